package charge

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
)

// A Solver solves with a system and with its transpose, and shares its factors between them.
type Solver[T scalar.Type] struct {
	*System
	Settings solver.Settings[T]

	Iterations int     // the most of any solve
	Residual   float64 // likewise

	inverse    hmatrix.Linear[float64]
	inverseTol float64
}

// Factor makes a preconditioner at once, which pays for many right-hand sides or a small
// matrix. If the factorisation breaks down or does not fit, the solves will try again.
func (s *Solver[T]) Factor(ctx context.Context, tol float64) error {
	settings := s.Settings.Factoring
	settings.Tol = tol
	_, err := oriented[T]{Solver: s}.Precondition(ctx, &settings)
	if errors.As(err, new(*hmatrix.PivotError)) || errors.As(err, new(*hmatrix.MemoryError)) || errors.Is(err, hmatrix.ErrSetting) {
		return nil
	}
	return err
}

// Solve returns the solution of A·x = b, or of Aᵀ·x = b. If it does not converge, it returns the
// best one with the error. After any other error that has no rows.
func (s *Solver[T]) Solve(ctx context.Context, trans blas.Transpose, b dense.Mat[T]) (dense.Mat[T], error) {
	before, after := s.Matrix.Left, s.Matrix.Right
	if trans != blas.NoTrans {
		before, after = after, before
	}
	a, settings := oriented[T]{s, s.Matrix.Equilibrated, trans, nil}, s.Settings
	if s.shift != nil {
		a.shift = galerkin.ScaleRows(galerkin.ScaleRows(slices.Clone(s.shift), before), after)
	}
	if s.inverse != nil {
		settings.Preconditioner = oriented[T]{s, s.inverse, trans, nil}
	}
	result, err := solver.Solve(ctx, a, galerkin.ScaleRows(slices.Clone(b.Data), before), &settings)
	if err != nil && !errors.Is(err, solver.ErrNoConvergence) {
		return dense.Mat[T]{}, err
	}
	s.Iterations, s.Residual = max(s.Iterations, result.Iterations), max(s.Residual, result.Residual)
	return dense.Wrap(galerkin.ScaleRows(slices.Clone(result.X), after), b.Rows, b.Cols), err
}

// oriented is a real matrix or its transpose, plus a diagonal, as it acts on vectors of T.
type oriented[T scalar.Type] struct {
	*Solver[T]
	real  hmatrix.Linear[float64]
	trans blas.Transpose
	shift []complex128
}

func (a oriented[T]) Dims() (rows, cols int) { return a.real.Dims() }
func (a oriented[T]) Apply(dst, x []T)       { a.Mul(dst, blas.NoTrans, x, 1) }

// Mul takes real and imaginary parts as vectors of their own. It does not transpose further.
func (a oriented[T]) Mul(dst []T, _ blas.Transpose, x []T, count int) {
	a.real.Mul(scalar.Reals(dst), a.trans, scalar.Reals(x), scalar.Parts[T]()*count)
	addShift(dst, a.shift, x)
}

// Precondition returns the inverse of the real matrix, which differs only in equations of the second kind.
func (a oriented[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	if a.inverse == nil || settings.Tol < a.inverseTol {
		inverse, err := a.Matrix.Equilibrated.Precondition(ctx, settings)
		if err != nil {
			return nil, err
		}
		a.inverse, a.inverseTol = inverse, settings.Tol
	}
	return oriented[T]{a.Solver, a.inverse, a.trans, nil}, nil
}
