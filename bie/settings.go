package bie

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
)

// Settings adjusts how an equation is solved, and its solution evaluated. The
// zero value is the default, and so is a nil pointer.
type Settings[T kernel.Scalar] struct {
	// Tol is the relative error allowed in each matrix, and the relative
	// residual to reach, from 1e-14 to 0.5. The default is 1e-6. The error of
	// the discretisation comes on top.
	Tol float64

	// Workers is the most goroutines to use, by default GOMAXPROCS. A Format
	// that is not nil has a count of its own for its matrices.
	Workers int

	// Format builds every matrix, and is the place for a compressor, a memory
	// budget and the progress of a build. Nil is an hmatrix with its defaults.
	Format hmatrix.Format[T]

	// The rest are as in solver.Settings.
	MaxIterations, Restart int
	Progress               func(iteration int, residual float64)
	Factoring              hmatrix.FactorSettings
}

// A Report says how a linear system was solved. With several right-hand sides,
// each figure is the largest of theirs.
type Report struct {
	Iterations int
	Residual   float64 // relative, recomputed from the solution of the scaled system
	Stats      hmatrix.Stats
}

// complete returns a copy with the defaults filled in.
func (s *Settings[T]) complete() (Settings[T], error) {
	c := *cmp.Or(s, new(Settings[T]))
	c.Tol = cmp.Or(c.Tol, setting.DefaultTol)
	if err := setting.CheckTol(c.Tol); err != nil {
		return c, err
	}
	if c.MaxIterations < 0 || c.Restart < 0 {
		return c, fmt.Errorf("%w: a limit on iterations is negative", ErrSetting)
	}
	if c.Format == nil {
		c.Format = &hmatrix.Settings[T]{Workers: c.Workers}
	}
	return c, nil
}

// entryTol is the quadrature error allowed in one entry.
func (s *Settings[T]) entryTol() float64 { return max(s.Tol/entryMargin, minEntryTol) }

// solve compresses src and solves with it, as iterate does.
func (s *Settings[T]) solve(ctx context.Context, src kernel.Source[T], b []T) ([]T, Report, error) {
	a, err := s.Format.Compress(ctx, src, s.Tol)
	if err != nil {
		return nil, Report{}, err
	}
	return s.iterate(ctx, a, a.Stats(), b)
}

// iterate solves A·x = b. If that fails to converge it returns the best x with
// the error; after any other error x is nil.
func (s *Settings[T]) iterate(ctx context.Context, a solver.Operator[T], stats hmatrix.Stats, b []T) ([]T, Report, error) {
	result, err := solver.Solve(ctx, a, b, &solver.Settings[T]{
		Tol: s.Tol, MaxIterations: s.MaxIterations, Restart: s.Restart, Progress: s.Progress, Factoring: s.Factoring,
	})
	if err != nil && !errors.Is(err, solver.ErrNoConvergence) {
		return nil, Report{}, err
	}
	// The error keeps its own copy, which the caller's scaling must not touch.
	return append([]T(nil), result.X...), Report{result.Iterations, result.Residual, stats}, err
}

// apply compresses src and returns its product with the vectors in x.
func (s *Settings[T]) apply(ctx context.Context, src kernel.Source[T], x []T) ([]T, error) {
	a, err := s.Format.Compress(ctx, src, s.Tol)
	if err != nil {
		return nil, err
	}
	rows, cols := a.Dims()
	y := make([]T, rows*(len(x)/cols))
	a.Mul(y, blas.NoTrans, x, len(x)/cols)
	return y, nil
}
