package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// An Operator is a square matrix that can multiply a vector. If it is also an
// hmatrix.Linear, several right-hand sides share their products.
type Operator[T kernel.Scalar] interface {
	Dims() (rows, cols int)

	// Apply sets dst to A·x. The solvers never pass overlapping slices.
	Apply(dst, x []T)
}

// Settings adjusts a solver. The zero value is the default.
type Settings[T kernel.Scalar] struct {
	// Tol is the relative residual to reach. The default is 1e-8.
	Tol float64

	// MaxIterations limits the iterations for each right-hand side. The
	// default is 1000.
	MaxIterations int

	// Restart is the number of GMRES iterations between restarts, and so of
	// vectors stored for each right-hand side. The default is 100.
	Restart int

	// Preconditioner, if not nil, approximates the inverse of the matrix.
	Preconditioner Operator[T]

	// Factoring is passed to the matrix when Solve asks it for a preconditioner,
	// with a tolerance of Solve's choosing.
	Factoring hmatrix.FactorSettings

	// Guess, if not nil, is the first iterate.
	Guess []T

	// Progress, if not nil, is called after each iteration with the largest
	// relative residual, as the iteration estimates it. The count starts again
	// for each 16 right-hand sides.
	Progress func(iteration int, residual float64)
}

// A Result is a solution, and how it was reached. With several right-hand
// sides, each figure is the largest of theirs.
type Result[T kernel.Scalar] struct {
	X          []T
	Iterations int
	Residual   float64 // ‖b - A·X‖/‖b‖, recomputed from X

	// History is the relative residual at the start and after each iteration,
	// as the iteration estimates it.
	History []float64
}

var (
	// ErrSetting is returned for a setting that is out of range.
	ErrSetting = hmatrix.ErrSetting

	// ErrNonFinite is returned when the right-hand side, the guess or a product
	// holds a NaN or an infinity.
	ErrNonFinite = errors.New("solver: NaN or infinity")

	// ErrNoConvergence is wrapped by every *ConvergenceError.
	ErrNoConvergence = errors.New("solver: no convergence")

	// ErrIterationLimit is the cause of a *ConvergenceError when MaxIterations
	// was reached.
	ErrIterationLimit = errors.New("the iteration limit was reached")

	// ErrNotPositiveDefinite, which is hmatrix's too, is wrapped by the cause when
	// CG finds that of the matrix or the preconditioner.
	ErrNotPositiveDefinite = hmatrix.ErrNotPositiveDefinite

	errIndefinite = fmt.Errorf("the matrix or the preconditioner is %w", ErrNotPositiveDefinite)
	errStalled    = errors.New("the residual stopped falling, so the matrix may be singular or the tolerance below rounding")
)

// A ConvergenceError reports a solve that stopped short of its tolerance. The
// solver returns Best as its result too.
type ConvergenceError[T kernel.Scalar] struct {
	Best  *Result[T]
	Cause error
}

func (e *ConvergenceError[T]) Error() string {
	return fmt.Sprintf("%v: residual %.2g after %d iterations: %v", ErrNoConvergence, e.Best.Residual, e.Best.Iterations, e.Cause)
}

// Unwrap returns ErrNoConvergence and the cause.
func (e *ConvergenceError[T]) Unwrap() []error { return []error{ErrNoConvergence, e.Cause} }

// complete returns a copy of the settings with every default filled in.
func (s *Settings[T]) complete() (Settings[T], error) {
	var c Settings[T]
	if s != nil {
		c = *s
	}
	c.Tol, c.MaxIterations, c.Restart = cmp.Or(c.Tol, 1e-8), cmp.Or(c.MaxIterations, 1000), cmp.Or(c.Restart, 100)
	if !(c.Tol > 0 && c.Tol < 1) || c.MaxIterations < 0 || c.Restart < 0 {
		return c, fmt.Errorf("%w: tolerance %g, limit %d, restart %d", ErrSetting, c.Tol, c.MaxIterations, c.Restart)
	}
	return c, nil
}

// A system is one right-hand side, scaled to unit norm, being solved.
type system[T kernel.Scalar] struct {
	*Settings[T]
	b, x     []T
	scale    float64 // the norm of the user's right-hand side
	residual float64 // the true one of x
	history  []float64

	// These return when the product is made. After a failure they give zeros.
	apply, precondition func(dst, x []T)
}

// A method improves the system's solution in cycles. One cycle, given the true
// residual r, which it may overwrite, adds its correction to x. It records each
// iteration, and returns when the system is finished or a fresh start is due.
type method[T kernel.Scalar] func(s *system[T]) (cycle func(x, r []T) error)

// record notes an iteration, and reports whether the cycle should go on.
func (s *system[T]) record(residual float64) bool {
	s.history = append(s.history, residual)
	return residual > s.Tol && len(s.history) <= s.MaxIterations
}

// solve runs cycles while they lower the true residual, and keeps the best
// iterate.
func (s *system[T]) solve(m method[T]) error {
	x, r := slices.Clone(s.x), slices.Clone(s.b)
	measure := func() float64 {
		s.apply(r, x)
		simd.Scale(r, -1, r)
		simd.Axpy(r, 1, s.b)
		return dense.Norm(r)
	}
	s.residual = dense.Norm(r)
	if simd.MaxAbs(x) > 0 {
		s.residual = measure()
	}
	s.history = append(s.history, s.residual)
	for cycle := m(s); s.residual > s.Tol; {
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
		case s.residual > 0.999*before && len(s.history) <= s.MaxIterations:
			return errStalled
		}
	}
	return nil
}

// solveAll solves for every right-hand side in b.
func solveAll[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T], m method[T]) (*Result[T], error) {
	s, err := settings.complete()
	if err != nil {
		return nil, err
	}
	systems, err := split(a, b, &s)
	if err != nil {
		return nil, err
	}
	var shortfall error
	for group := range slices.Chunk(systems, groupSize) {
		failure, err := lockstep(ctx, a, group, m)
		if err != nil {
			return nil, err
		}
		shortfall = cmp.Or(shortfall, failure)
	}
	result := &Result[T]{X: make([]T, len(b))}
	for c, system := range systems {
		for i, v := range system.x {
			result.X[i*len(systems)+c] = dense.Times(system.scale, v)
		}
		result.Iterations, result.Residual = max(result.Iterations, len(system.history)-1), max(result.Residual, system.residual)
	}
	for k := range result.Iterations + 1 {
		result.History = append(result.History, residualAfter(systems, k))
	}
	if shortfall != nil {
		return result, &ConvergenceError[T]{result, shortfall}
	}
	return result, nil
}

// split checks the arguments, and returns a system for each column of b.
func split[T kernel.Scalar](a Operator[T], b []T, s *Settings[T]) ([]*system[T], error) {
	n, cols := a.Dims()
	if n != cols {
		panic(mat.ErrSquare)
	}
	if len(b) == 0 || len(b)%n != 0 || s.Guess != nil && len(s.Guess) != len(b) {
		panic(mat.ErrShape)
	}
	systems := make([]*system[T], len(b)/n)
	if k := dense.NonFinite(b); k >= 0 {
		return nil, fmt.Errorf("%w in row %d of the right-hand side", ErrNonFinite, k/len(systems))
	}
	if k := dense.NonFinite(s.Guess); k >= 0 {
		return nil, fmt.Errorf("%w in row %d of the guess", ErrNonFinite, k/len(systems))
	}
	for c := range systems {
		one := &system[T]{Settings: s, b: dense.Wrap(b, n, len(systems)).Column(make([]T, n), c), x: make([]T, n)}
		if size := simd.MaxAbs(one.b); size > 0 && size < dense.Tiny {
			return nil, fmt.Errorf("%w: a right-hand side of size %g is too small to scale", ErrSetting, size)
		}
		one.scale = dense.Normalise(one.b)
		if one.scale > 0 && s.Guess != nil {
			dense.Wrap(s.Guess, n, len(systems)).Column(one.x, c)
			simd.Scale(one.x, dense.From[T](1/one.scale), one.x)
		}
		systems[c] = one
	}
	return systems, nil
}

// residualAfter returns the largest estimate after k iterations, or after the
// last of a system that took fewer.
func residualAfter[T kernel.Scalar](systems []*system[T], k int) (largest float64) {
	for _, s := range systems {
		largest = max(largest, s.history[min(k, len(s.history)-1)])
	}
	return largest
}
