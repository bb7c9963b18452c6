// Package krylov solves A·X = B by iteration, given only matrix–vector products:
// the loops of GMRES, conjugate gradients and iterative refinement, a driver that
// restarts them from the true residual, and shared products for several columns of B.
package krylov

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

// An Operator is a square matrix that can set dst to A·x.
type Operator[T dense.Scalar] interface {
	Dims() (rows, cols int)
	Apply(dst, x []T)
}

// Options are the fields of solver.Settings, without defaults.
type Options[T dense.Scalar] struct {
	Tol                    float64
	MaxIterations, Restart int
	Preconditioner         Operator[T]
	Guess                  []T
	Progress               func(iteration int, residual float64)
	Reduce                 Reduce // nil unless the vectors are distributed
}

// A Result is as solver.Result.
type Result[T dense.Scalar] struct {
	X          []T
	Iterations int
	Residual   float64
	History    []float64
}

// The errors of Solve. All but the first come with the best iterate.
var (
	ErrNonFinite      = errors.New("solver: NaN or infinity")
	ErrIterationLimit = errors.New("the iteration limit was reached")
	ErrIndefinite     = fmt.Errorf("the matrix or the preconditioner is %w", dense.ErrNotPositiveDefinite)
	ErrStalled        = errors.New("the residual stopped falling, so the matrix may be singular or the tolerance below rounding")
)

// A system is one right-hand side, scaled to unit norm, being solved.
type system[T dense.Scalar] struct {
	*Options[T]
	b, x     []T
	size     int     // of the whole system, of which those may be one rank's part
	scale    float64 // the norm of the user's right-hand side
	residual float64 // the true one of x
	history  []float64

	// These return when the product is made. After a failure they give zeros.
	apply, precondition func(dst, x []T)
	reduce              Reduce // likewise; it does nothing unless the vectors are distributed
}

// A Method improves the system's solution in cycles. One cycle, given the true
// residual r, which it may overwrite, adds its correction to x. It records each
// iteration, and returns when the system is finished or a fresh start is due.
type Method[T dense.Scalar] func(s *system[T]) (cycle func(x, r []T) error)

// record notes an iteration, and reports whether the cycle should go on.
func (s *system[T]) record(residual float64) bool {
	s.history = append(s.history, residual)
	return residual > s.Tol && len(s.history) <= s.MaxIterations
}

// solve runs cycles while they lower the true residual, and keeps the best
// iterate.
func (s *system[T]) solve(m Method[T]) error {
	x, r := slices.Clone(s.x), slices.Clone(s.b)
	measure := func() float64 {
		s.apply(r, x)
		simd.Scale(r, -1, r)
		simd.Axpy(r, 1, s.b)
		return s.norm(r)
	}
	s.residual = s.norm(r)
	if s.norm(x) > 0 {
		s.residual = measure()
	}
	s.history = append(s.history, s.residual)
	cycle := m(s)
	for s.residual > s.Tol {
		if len(s.history) > s.MaxIterations {
			return ErrIterationLimit
		}
		err, before := cycle(x, r), s.residual
		if residual := measure(); residual < before {
			s.residual = residual
			copy(s.x, x)
		}
		switch {
		case s.residual <= s.Tol:
		case err != nil:
			return err
		case s.residual > stallRatio*before && len(s.history) <= s.MaxIterations:
			return ErrStalled
		}
	}
	return nil
}

// Solve solves for every column of b, which is stored by rows. If one does not
// converge, the error says why, and the result holds the best iterates.
func Solve[T dense.Scalar](ctx context.Context, m Method[T], a Operator[T], b []T, o *Options[T]) (*Result[T], error) {
	systems, err := split(a, b, o)
	if err != nil {
		return nil, err
	}
	var unconverged error
	for group := range slices.Chunk(systems, groupSize) {
		failure, err := lockstep(ctx, a, group, m)
		if err != nil {
			return nil, err
		}
		unconverged = cmp.Or(unconverged, failure)
	}
	result := &Result[T]{X: make([]T, len(b))}
	for c, system := range systems {
		for i, v := range system.x {
			result.X[i*len(systems)+c] = dense.Times(system.scale, v)
		}
		result.Iterations = max(result.Iterations, len(system.history)-1)
		result.Residual = max(result.Residual, system.residual)
	}
	for k := range result.Iterations + 1 {
		result.History = append(result.History, residualAfter(systems, k))
	}
	return result, unconverged
}

// split checks the arguments, and returns a system for each column of b.
func split[T dense.Scalar](a Operator[T], b []T, s *Options[T]) ([]*system[T], error) {
	n, cols := a.Dims()
	if n != cols {
		panic(mat.ErrSquare)
	}
	size, total := s.Reduce.total(n), s.Reduce.total(len(b))
	if total == 0 || len(b) != n*(total/size) || s.Guess != nil && len(s.Guess) != len(b) {
		panic(mat.ErrShape)
	}
	systems := make([]*system[T], total/size)
	if err := checkFinite(s.Reduce, b, len(systems), "right-hand side"); err != nil {
		return nil, err
	}
	if err := checkFinite(s.Reduce, s.Guess, len(systems), "guess"); err != nil {
		return nil, err
	}
	scales := make([]float64, len(systems))
	for c := range systems {
		systems[c] = &system[T]{Options: s, b: dense.Wrap(b, n, len(systems)).Column(make([]T, n), c), x: make([]T, n), size: size}
		scales[c] = dense.Norm(systems[c].b)
	}
	s.Reduce.do(nil, scales)
	for c, one := range systems {
		one.scale = scales[c]
		switch {
		case one.scale == 0:
			continue
		case one.scale < dense.Tiny:
			return nil, fmt.Errorf("%w: a right-hand side of size %g is too small to scale", setting.Err, one.scale)
		}
		simd.Scale(one.b, dense.From[T](1/one.scale), one.b)
		if s.Guess != nil {
			dense.Wrap(s.Guess, n, len(systems)).Column(one.x, c)
			simd.Scale(one.x, dense.From[T](1/one.scale), one.x)
		}
	}
	return systems, nil
}

// checkFinite returns an error, on every rank, unless count vectors are finite.
func checkFinite[T dense.Scalar](r Reduce, x []T, count int, name string) error {
	k := dense.NonFinite(x)
	switch failures := r.total(min(k+1, 1)); {
	case k >= 0:
		return fmt.Errorf("%w in row %d of the %s", ErrNonFinite, k/count, name)
	case failures > 0:
		return fmt.Errorf("%w in another rank's part of the %s", ErrNonFinite, name)
	}
	return nil
}

// residualAfter returns the largest estimate after k iterations, or after the
// last of a system that took fewer.
func residualAfter[T dense.Scalar](systems []*system[T], k int) (largest float64) {
	for _, s := range systems {
		largest = max(largest, s.history[min(k, len(s.history)-1)])
	}
	return largest
}
