package hmatrix

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/hier/hlu"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// FactorSettings adjusts LU and Cholesky. The zero value is the default.
type FactorSettings struct {
	// Tol is about the relative distance allowed between the matrix and the
	// product of its factors. The default, the matrix's own tolerance, suits a
	// direct solve; 1e-3 makes a preconditioner in a fraction of the time.
	Tol float64

	// Consume gives up the matrix. As each block is eliminated, its memory is reused
	// for the factors, or left to the garbage collector if Tol is looser than the
	// matrix's. Neither the matrix nor a copy made by AddDiagonal or WithWorkers
	// may be used again, even after an error.
	Consume bool

	// The rest are as in Settings. MaxBytes counts only the factors, and
	// Workers is by default the matrix's.
	FullPrecision bool
	MaxBytes      int64
	Workers       int
	Progress      func(done float64)
}

// LU factors a square matrix that has one tree on its rows and columns (H-LU). It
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
// quantised, so the factors take about half as much memory again.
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
	const building = 0.3 // of the work, for Progress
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

func factorise[T kernel.Scalar](ctx context.Context, h *Matrix[T], settings *FactorSettings,
	cholesky, check bool) (_ *Factor[T], err error) {
	h.checkUsable()
	defer parallel.Recover(&err)
	s := hlu.Settings(*cmp.Or(settings, new(FactorSettings)))
	s.Tol = cmp.Or(s.Tol, h.tol)
	if s.Workers <= 0 {
		s.Workers = h.workers
	}
	switch err := setting.CheckTol(s.Tol); {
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
	a := hlu.Matrix[T]{Tree: h.rows, Diagonal: h.diagonal, Symmetric: h.symmetric, Tol: h.tol, ErrorBound: h.errorBound}
	blocks := h.blockTree()
	if s.Consume {
		h.consumed, h.leaves, h.root = true, nil, nil
	}
	factors, err := hlu.Factorise(ctx, a, blocks, s, cholesky, check)
	switch failure := err.(type) {
	case nil:
		return newFactor(factors, s.Workers), nil
	case hlu.PivotFailure:
		return nil, (*PivotError)(&failure)
	case hlu.MemoryFailure:
		return nil, &MemoryError{Budget: s.MaxBytes, Needed: int64(failure)}
	}
	return nil, err
}
