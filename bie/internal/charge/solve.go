package charge

import (
	"context"
	"errors"
	"slices"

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
	_, err := factored[T]{solver: s}.Precondition(ctx, &settings)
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
	a, settings := Shifted[T]{Real: factored[T]{s.Matrix.Equilibrated, s}, Transposed: trans != blas.NoTrans}, s.Settings
	if s.shift != nil {
		a.Shift = dense.ScaleRows(dense.ScaleRows(slices.Clone(s.shift), before), after)
	}
	if s.inverse != nil {
		settings.Preconditioner = Shifted[T]{Real: s.inverse, Transposed: a.Transposed}
	}
	result, err := solver.Solve(ctx, a, dense.ScaleRows(slices.Clone(b.Data), before), &settings)
	if err != nil && !errors.Is(err, solver.ErrNoConvergence) {
		return dense.Mat[T]{}, err
	}
	s.Iterations, s.Residual = max(s.Iterations, result.Iterations), max(s.Residual, result.Residual)
	return dense.Wrap(dense.ScaleRows(slices.Clone(result.X), after), b.Rows, b.Cols), err
}

// factored is the equilibrated matrix, whose preconditioner the solver keeps.
type factored[T scalar.Type] struct {
	hmatrix.Linear[float64]
	solver *Solver[T]
}

func (a factored[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[float64], error) {
	s := a.solver
	if s.inverse == nil || settings.Tol < s.inverseTol {
		inverse, err := s.Matrix.Equilibrated.Precondition(ctx, settings)
		if err != nil {
			return nil, err
		}
		s.inverse, s.inverseTol = inverse, settings.Tol
	}
	return s.inverse, nil
}
