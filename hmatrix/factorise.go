package hmatrix

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/lazy"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
)

// FactorSettings adjusts LU and Cholesky. The zero value is the default.
type FactorSettings struct {
	// Tol is about the relative distance allowed between the matrix and the
	// product of its factors. The default, the matrix's own tolerance, suits a
	// direct solve; 1e-3 makes a preconditioner in a fraction of the time.
	Tol float64

	// Consume gives up the matrix, whose memory is freed as the work goes on, by
	// a few runs of the garbage collector. Neither it nor a copy made by
	// AddDiagonal or WithWorkers may be used again, even after an error.
	Consume bool

	// The rest are as in Settings. MaxBytes counts only the factors, and
	// Workers is by default the matrix's.
	FullPrecision bool
	MaxBytes      int64
	Workers       int
	Progress      func(done float64)
}

// LU factors a square matrix that has one tree on its rows and columns. It
// pivots only within the leaves of that tree. settings may be nil.
//
// A matrix that is singular, or so nearly that the tolerances cannot tell, gives
// a *PivotError. The factors do not depend on the number of workers.
func LU[T kernel.Scalar](ctx context.Context, h *Matrix[T], settings *FactorSettings) (*Factor[T], error) {
	return factorise(ctx, h, settings, false, true)
}

// Cholesky is LU for a matrix that was built as symmetric and is positive
// definite, in half the time and memory.
//
// A HODLR matrix, as admissibility.Weak gives unless a block has to be split, is
// factored faster still at its own tolerance. Nothing is then truncated or
// rounded, so the factors take about half as much memory again.
func Cholesky(ctx context.Context, h *Matrix[float64], settings *FactorSettings) (*Factor[float64], error) {
	return factorise(ctx, h, settings, true, true)
}

// Precondition returns the inverse of a factorisation: Cholesky's if that succeeds,
// and else LU. It never consumes the matrix, and MaxBytes is by default what the
// build's left over. settings may be nil.
func (h *Matrix[T]) Precondition(ctx context.Context, settings *FactorSettings) (Linear[T], error) {
	s := *cmp.Or(settings, new(FactorSettings))
	s.Consume = false
	if s.MaxBytes <= 0 && h.maxBytes > 0 {
		s.MaxBytes = max(1, h.maxBytes-h.Stats().Bytes)
	}
	positive := h.symmetric && !scalar.IsComplex[T]()
	f, err := factorise(ctx, h, &s, positive, false)
	if errors.Is(err, ErrNotPositiveDefinite) {
		f, err = factorise(ctx, h, &s, false, false)
	}
	if err != nil {
		return nil, err
	}
	return f.Inverse(), nil
}

// Precondition builds src at the tolerance of settings, and returns what
// Matrix.Precondition does. MaxBytes and Progress cover both steps.
func Precondition[T kernel.Scalar](ctx context.Context, src kernel.Source[T], settings *FactorSettings) (Linear[T], error) {
	const building = 0.3 // of the work
	s := *cmp.Or(settings, new(FactorSettings))
	build := &Settings[T]{Tol: s.Tol, FullPrecision: s.FullPrecision, MaxBytes: s.MaxBytes, Workers: s.Workers}
	if report := s.Progress; report != nil {
		build.Progress = func(done float64) { report(building * done) }
		s.Progress = func(done float64) { report(1 - (1-building)*(1-done)) }
	}
	h, err := Build(ctx, src, build)
	if err != nil {
		return nil, err
	}
	s.MaxBytes = 0
	inverse, err := h.Precondition(ctx, &s)
	if short, ok := errors.AsType[*MemoryError](err); ok {
		return nil, &MemoryError{Budget: build.MaxBytes, Needed: short.Needed + h.Stats().Bytes}
	}
	return inverse, err
}

func factorise[T kernel.Scalar](ctx context.Context, h *Matrix[T], settings *FactorSettings, cholesky, checked bool) (_ *Factor[T], err error) {
	h.checkUsable()
	defer parallel.Recover(&err)
	e := &elimination[T]{matrix: h, tree: h.rows, cholesky: cholesky}
	if settings != nil {
		e.FactorSettings = *settings
	}
	e.Tol = cmp.Or(e.Tol, h.tol)
	if e.Workers <= 0 {
		e.Workers = h.workers
	}
	switch err := setting.CheckTol(e.Tol); {
	case err != nil:
		return nil, err
	case h.rows != h.cols:
		return nil, fmt.Errorf("%w: only a square matrix with one tree on its rows and columns can be factored", ErrSetting)
	case cholesky && !h.symmetric:
		return nil, fmt.Errorf("%w: Cholesky needs a source that says it is; see kernel.AsSymmetric", ErrNotSymmetric)
	case dense.NonFinite(h.diagonal) >= 0:
		i := dense.NonFinite(h.diagonal)
		return nil, &kernel.NonFiniteError{Row: i, Col: i}
	}
	e.ctx, e.fail = context.WithCancelCause(ctx)
	defer e.fail(nil)
	e.scales, e.noise, e.meter = newScales(h), lazy.NewGaussianStock(), parallel.NewMeter(e.Progress, int64(h.rows.Len()))
	blocks := h.quadtree()
	if e.Consume {
		e.collectEvery = max(32<<20, h.Stats().Bytes/8)
		h.consumed, h.leaves, h.root = true, nil, nil
	}
	var root *triangle[T]
	if e.suitsHODLR(blocks) {
		root = e.factorHODLR(newCrew(e.Workers), 0, blocks, nil)
	} else {
		root = e.factor(newCrew(e.Workers), 0, blocks, update[T]{})
	}
	if e.ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), context.Cause(e.ctx))
	}
	f := newFactor(h.rows, root, cholesky, e.Tol, e.Workers)
	if checked {
		if err := cmp.Or(e.checkGrowth(f), e.checkConditioning(f)); err != nil {
			return nil, err
		}
	}
	e.meter.Finish()
	return f, nil
}

// checkGrowth fails if U has grown so far beyond A that its rounding errors exceed
// the tolerance. Pivots from within leaves do not rule that out.
func (e *elimination[T]) checkGrowth(f *Factor[T]) error {
	norm := e.scales.unit * math.Sqrt(floats.Sum(e.scales.lines[assembly.Rows]))
	if e.cholesky || 1e-16*f.top.norm[sideW] <= e.Tol*norm {
		return nil
	}
	worst := f.top
	for !worst.isLeaf() {
		if first, second := worst.halves[0], worst.halves[1]; first.norm[sideW] > second.norm[sideW] {
			worst = first
		} else {
			worst = second
		}
	}
	return &PivotError{ErrUnstable, int(e.tree.Order[worst.Lo]), e.Tol}
}

// checkConditioning fails if the matrix, with its rows and columns scaled to
// unit norm, has a singular value below the errors made in it. Compression
// turns a zero singular value into a small one, which the pivots need not show.
func (e *elimination[T]) checkConditioning(f *Factor[T]) error {
	level := e.matrix.errorBound
	if e.lossy.Load() {
		level = max(level, e.Tol)
	}
	limit := 1 / max(level/4, 1e-15)

	n, random := e.tree.Len(), rand.New(rand.NewPCG(1, 1))
	x, weights := make([]T, n), make([]T, n)
	for position, i := range e.tree.Order {
		size := math.Sqrt(e.scales.lines[0][position]) * math.Sqrt(e.scales.lines[1][position])
		x[i], weights[i] = dense.From[T](random.Float64()-0.5), dense.From[T](math.Sqrt(e.scales.unit*math.Sqrt(size)))
	}
	// Inverse iteration. Its first step can fall short of the norm by √n.
	for _, shortfall := range []float64{10 * math.Sqrt(float64(n)), 1} {
		dense.Normalise(x)
		simd.Mul(x, x, weights)
		f.Inverse().Apply(x, x)
		simd.Mul(x, x, weights)
		if shortfall*dense.Norm(x) < limit {
			return nil
		}
	}
	row, _ := simd.ArgMaxAbs(x)
	failure := &PivotError{ErrSingular, row, max(e.Tol, e.matrix.tol)}
	if e.cholesky {
		failure.Cause = ErrNotPositiveDefinite
	}
	return failure
}
