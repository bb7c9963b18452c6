package distributed

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
)

// Precondition returns the symmetric preconditioner, for the points that this rank passed.
func (a *Matrix[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	p, err := a.twoLevel(ctx, settings)
	if err != nil {
		return nil, err
	}
	return asPassed[T]{a, balanced[T]{p}}, nil
}

// asPassed is an operator on the points that each rank passed, given one on those that it owns.
type asPassed[T kernel.Scalar] struct {
	a       *Matrix[T]
	spatial hmatrix.Linear[T]
}

func (o asPassed[T]) Dims() (rows, cols int)       { return o.a.Dims() }
func (o asPassed[T]) Apply(dst, x []T)             { o.Mul(dst, blas.NoTrans, x, 1) }
func (o asPassed[T]) Reduce(sums, norms []float64) { o.a.comm.Reduce(sums, norms) }

func (o asPassed[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	o.a.mul(o.spatial, dst, op, x, count)
}

// spatial is the matrix on the points that each rank owns, as package solver takes it.
type spatial[T kernel.Scalar] struct {
	hmatrix.Linear[T]
	a         *Matrix[T]
	symmetric bool // whether the preconditioner must be
}

func (o spatial[T]) Reduce(sums, norms []float64) { o.a.comm.Reduce(sums, norms) }

func (o spatial[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	p, err := o.a.twoLevel(ctx, settings)
	switch {
	case err != nil:
		return nil, err
	case o.symmetric:
		return balanced[T]{p}, nil
	}
	return restricted[T]{p}, nil
}

// Solve is solver.Solve, or solver.SolvePositive.
func (a *Matrix[T]) Solve(ctx context.Context, positive bool, b []T, settings *solver.Settings[T]) (*solver.Result[T], error) {
	s, solve := *cmp.Or(settings, new(solver.Settings[T])), solver.Solve[T]
	if positive {
		solve = solver.SolvePositive[T]
	}
	if !a.IsSquare() {
		return nil, fmt.Errorf("%w: only a matrix between points and themselves can be solved with", setting.Err)
	}
	if s.Preconditioner != nil {
		return solve(ctx, asPassed[T]{a, a.Spatial}, b, &s)
	}
	// A rank without points cannot tell the number of vectors, nor whether there is a guess.
	shape := []float64{float64(len(b) / max(1, a.passed[rowAxis])), float64(len(s.Guess))}
	a.comm.Max(shape)
	count := int(shape[0])
	if err := cmp.Or(a.checkFinite(b, count, "right-hand side"), a.checkFinite(s.Guess, count, "guess")); err != nil {
		return nil, err
	}
	if shape[1] > 0 {
		s.Guess = a.toSpatial(a.comm, colAxis, s.Guess, count)
	}
	u, err := solve(ctx, spatial[T]{a.Spatial, a, positive}, a.toSpatial(a.comm, rowAxis, b, count), &s)
	if u != nil {
		u.X = move(a.comm, a.toOwners[colAxis].Reversed(), memory.Make[T](len(b)), u.X, count*a.source.Components(colAxis))
	}
	return u, err
}

// checkFinite returns the same error on all ranks, unless count vectors are finite.
func (a *Matrix[T]) checkFinite(x []T, count int, name string) error {
	row := []float64{math.Inf(-1)} // negated
	if k := dense.NonFinite(x); k >= 0 {
		row[0] = -float64(a.firstRow + k/count)
	}
	a.comm.Max(row)
	if math.IsInf(row[0], -1) {
		return nil
	}
	return fmt.Errorf("%w in row %d of the %s", solver.ErrNonFinite, int(-row[0]), name)
}
