package h2matrix

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/hlu"
	"github.com/mosaic/mosaic/internal/hier/srs"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// A factoriser is the state of one factorisation. Its builders partition each matrix on the
// factorisation's tree, and sample its far fields.
type factoriser[T kernel.Scalar] struct {
	hlu.Settings
	own                 *builder[T]
	square, rectangular []*builder[T]
	condition           admissibility.Condition
	unchecked           bool // for their error and for singularity, as a preconditioner's factors are
	problem             *srs.Problem[T]
}

// newFactoriser prepares to factor a square source, with what else is known of it.
func newFactoriser[T kernel.Scalar](ctx context.Context, src kernel.Source[T], known given, settings *hmatrix.FactorSettings) (*factoriser[T], error) {
	f := &factoriser[T]{Settings: hlu.Settings(*cmp.Or(settings, new(hmatrix.FactorSettings))), condition: known.condition}
	defaults, err := (&Settings[T]{Tol: f.Tol, Workers: f.Workers}).complete()
	if err != nil {
		return nil, err
	}
	f.Tol, f.Workers = defaults.Tol, defaults.Workers
	if report, most := f.Progress, 0.0; report != nil { // which a second attempt does not take back
		f.Progress = func(done float64) {
			most = max(most, done)
			report(most)
		}
	}
	if known.tree == nil {
		if known.tree, err = factorTree(src, f.Workers); err != nil {
			return nil, err
		}
	}
	if f.condition == nil {
		f.condition = assembly.SkeletonCondition
	}
	f.own = f.newBuilder(src, known.tree, known.tree)
	f.own.Exhaustive = known.exhaustive
	return f, f.own.prepare(ctx, known.rough)
}

var errNotOneTree = fmt.Errorf("%w: only a square matrix with one tree on its rows and columns can be factored", setting.Err)

// factorTree returns the default tree of a factorisation.
func factorTree[T kernel.Scalar](src kernel.Source[T], workers int) (*cluster.Tree, error) {
	points, cols := src.Points()
	if points == nil || points != cols {
		return nil, errNotOneTree
	}
	size := min(assembly.NestedLeafSize(src), max(factorLeafSize, factorBlockLeafSize*points.Components()))
	return cluster.NewTree(points, &cluster.Settings{LeafSize: size, Workers: workers}), nil
}

// completeFactoring returns the settings, by default with the matrix's tolerance and workers.
func (h *Matrix[T]) completeFactoring(settings *hmatrix.FactorSettings) hmatrix.FactorSettings {
	s := *cmp.Or(settings, new(hmatrix.FactorSettings))
	s.Tol = cmp.Or(s.Tol, h.tol)
	if s.Workers <= 0 {
		s.Workers = h.workers
	}
	return s
}

// factoriserOf prepares to factor the matrix's source. As a method it would be compiled by every importer.
func factoriserOf[T kernel.Scalar](ctx context.Context, h *Matrix[T], settings *hmatrix.FactorSettings) (*factoriser[T], error) {
	s := h.completeFactoring(settings)
	if !h.hasOneTree() {
		return nil, errNotOneTree
	} else if i := dense.NonFinite(h.diagonal); i >= 0 {
		return nil, &kernel.NonFiniteError{Row: i, Col: i}
	}
	return newFactoriser(ctx, h.shiftedSource(), h.given, &s)
}

func (h *Matrix[T]) hasOneTree() bool {
	rows, cols := h.src.Points()
	return rows == cols || h.trees[rowAxis] == h.trees[colAxis]
}

// shiftedSource returns the source with the diagonal that has been added since the build.
func (h *Matrix[T]) shiftedSource() kernel.Source[T] {
	if h.diagonal == nil {
		return h.src
	}
	return kernel.AddDiagonal(h.src, h.diagonal...)
}

func (f *factoriser[T]) newBuilder(src kernel.Source[T], rows, cols *cluster.Tree) *builder[T] {
	s := Settings[T]{Tol: f.Tol, RowTree: rows, ColTree: cols, Condition: f.condition, FullPrecision: f.FullPrecision, Workers: f.Workers}
	return &builder[T]{Settings: s, src: src, oversampling: 1}
}

// choleskyOrLU returns Cholesky's factors if there are any.
func (f *factoriser[T]) choleskyOrLU(ctx context.Context) (srs.Factor[T], error) {
	factors, err := f.factorise(ctx, f.own.trees.Symmetric && !scalar.IsComplex[T]())
	if errors.Is(err, hmatrix.ErrNotPositiveDefinite) {
		return f.factorise(ctx, false)
	}
	return factors, err
}

// factorise eliminates until the factors pass the checks that a build's bases must.
func (f *factoriser[T]) factorise(ctx context.Context, cholesky bool) (srs.Factor[T], error) {
	var estimate float64
	for attempt := range maxAttempts {
		factors, err := f.eliminate(ctx, cholesky)
		if again, err := f.distrustRefuted(ctx); err != nil {
			return nil, err
		} else if again {
			continue
		}
		if err != nil || f.unchecked {
			return factors, err
		}
		if estimate, err = f.estimateError(ctx, factors); err != nil {
			return nil, err
		}
		if estimate <= max(factorAcceptFraction*f.Tol, acceptFloor) {
			return factors, nil
		}
		if err := f.own.tighten(ctx, estimate, attempt); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("%w: the factors' error is about %.2g", ErrInaccurate, estimate)
}

func (f *factoriser[T]) eliminate(ctx context.Context, cholesky bool) (srs.Factor[T], error) {
	both := func(b *builder[T]) srs.Matrix[T] {
		if b.trees.Symmetric {
			return b.forElimination(1)
		}
		return b.forElimination(2)
	}
	f.problem = &srs.Problem[T]{Matrix: both(f.own), Tree: f.own.trees.Rows, Components: f.own.fields[rowAxis].components, Cholesky: cholesky}
	for _, b := range f.square {
		f.problem.Square = append(f.problem.Square, both(b))
	}
	for _, b := range f.rectangular {
		f.problem.Rectangular = append(f.problem.Rectangular, b.forElimination(1))
	}
	s := f.Settings
	s.Tol = f.own.tol
	factors, err := srs.Factorise(ctx, f.problem, s, !f.unchecked)
	switch failure := err.(type) {
	case nil:
		factors.Describe().Tol = f.Tol
	case hlu.PivotFailure:
		err = (*hmatrix.PivotError)(&failure)
	case hlu.MemoryFailure:
		err = &hmatrix.MemoryError{Budget: f.MaxBytes, Needed: int64(failure)}
	}
	return factors, err
}

// distrustRefuted reports whether any source has turned out to be rough.
func (f *factoriser[T]) distrustRefuted(ctx context.Context) (found bool, err error) {
	for _, b := range slices.Concat([]*builder[T]{f.own}, f.square, f.rectangular) {
		if b.refuted.Swap(false) && b.canDistrust() && err == nil {
			found, err = true, b.distrust(ctx)
		}
	}
	return found, err
}

// estimateError compares some rows of a product by the factors with the source's.
func (f *factoriser[T]) estimateError(ctx context.Context, factors srs.Factor[T]) (float64, error) {
	n := factors.Describe().Tree.Len()
	count := checkVectors(n, n)
	x, y := assembly.Signs[T](n*count), memory.Make[T](n*count)
	factors.Product(f.Workers).Mul(y, blas.NoTrans, x, count)
	residual, norm, err := assembly.SampleProduct(ctx, f.own.src, x, y, count, max(minCheckedRows, checkedEntries/n), f.Workers)
	return residual / math.Sqrt(float64(count)) / max(norm, math.SmallestNonzeroFloat64), err
}

func (f *factoriser[T]) finish() {
	if f.Progress != nil {
		f.Progress(1)
	}
}
