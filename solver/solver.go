package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/num/krylov"
	"github.com/mosaic/mosaic/kernel"
)

// An Operator is a square matrix that can multiply a vector. If it is also an
// hmatrix.Linear, several right-hand sides share their products.
type Operator[T kernel.Scalar] interface {
	Dims() (rows, cols int)

	// Apply sets dst to A·x. The solvers never pass overlapping slices.
	Apply(dst, x []T)
}

// A Distributed operator is one rank's part of a square matrix, such as an mpi.Part. Every rank
// calls the solver with the same settings, and its own part of each vector. GMRES and CG make two
// reductions an iteration, for all right-hand sides together.
type Distributed[T kernel.Scalar] interface {
	Operator[T]

	// Reduce replaces each of sums by its total over the ranks, and each of norms by the root of the
	// total of its squares. Every rank must get the same bits.
	Reduce(sums, norms []float64)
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
	ErrNonFinite = krylov.ErrNonFinite

	// ErrNoConvergence is wrapped by every *ConvergenceError.
	ErrNoConvergence = errors.New("solver: no convergence")

	// ErrIterationLimit is the cause of a *ConvergenceError when MaxIterations
	// was reached.
	ErrIterationLimit = krylov.ErrIterationLimit

	// ErrNotPositiveDefinite, which is hmatrix's too, is wrapped by the cause when
	// CG finds that of the matrix or the preconditioner.
	ErrNotPositiveDefinite = hmatrix.ErrNotPositiveDefinite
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
	c := *cmp.Or(s, new(Settings[T]))
	c.Tol, c.MaxIterations, c.Restart = cmp.Or(c.Tol, 1e-8), cmp.Or(c.MaxIterations, 1000), cmp.Or(c.Restart, 100)
	if !(c.Tol > 0 && c.Tol < 1) || c.MaxIterations < 0 || c.Restart < 0 {
		return c, fmt.Errorf("%w: tolerance %g, limit %d, restart %d", ErrSetting, c.Tol, c.MaxIterations, c.Restart)
	}
	return c, nil
}

// GMRES solves A·x = b by restarted GMRES (Saad and Schultz, 1986). The
// preconditioner is applied on the right, so the residual that is minimised is
// the true one. settings may be nil.
//
// If the tolerance is not reached, the best iterate is returned with a
// *ConvergenceError.
func GMRES[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T]) (*Result[T], error) {
	return iterate(ctx, krylov.GMRES[T], a, b, settings)
}

// CG solves A·x = b by conjugate gradients (Hestenes and Stiefel, 1952). The
// matrix and the preconditioner must be Hermitian and positive definite, which a
// complex symmetric matrix is not. It stores only a few vectors. Settings and
// failures are as for [GMRES].
func CG[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T]) (*Result[T], error) {
	return iterate(ctx, krylov.CG[T], a, b, settings)
}

// Refine is a direct solve with iterative refinement. It needs a preconditioner,
// which should be the inverse from an accurate factorisation: the first iteration
// applies that to b, and later ones to the residual. Settings and failures are as
// for [GMRES].
func Refine[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T]) (*Result[T], error) {
	if settings == nil || settings.Preconditioner == nil {
		return nil, fmt.Errorf("%w: Refine needs the inverse from a factorisation as its Preconditioner", ErrSetting)
	}
	return iterate(ctx, krylov.Refine[T], a, b, settings)
}

// iterate runs a method, and puts its outcome in this package's terms.
func iterate[T kernel.Scalar](ctx context.Context, m krylov.Method[T], a Operator[T], b []T,
	settings *Settings[T]) (*Result[T], error) {
	s, err := settings.complete()
	if err != nil {
		return nil, err
	}
	options := &krylov.Options[T]{
		Tol: s.Tol, MaxIterations: s.MaxIterations, Restart: s.Restart,
		Preconditioner: s.Preconditioner, Guess: s.Guess, Progress: s.Progress,
	}
	if part, ok := a.(Distributed[T]); ok {
		options.Reduce = part.Reduce
	}
	solution, err := krylov.Solve(ctx, m, a, b, options)
	result := (*Result[T])(solution)
	if result == nil || err == nil {
		return result, err
	}
	return result, &ConvergenceError[T]{result, err}
}

// A Preconditionable operator can approximate its own inverse, as Mosaic's
// matrices do by a low-accuracy factorisation.
type Preconditionable[T kernel.Scalar] interface {
	Operator[T]

	// Precondition returns the inverse of a matrix within about settings.Tol of
	// this one.
	Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error)
}

// Solve solves A·x = b by GMRES, and chooses the preconditioner if settings has
// none and the operator is Preconditionable.
//
// It starts without one, which suits equations of the second kind. If that
// converges slowly it asks for one of low accuracy, then for better ones, each time
// going on from the best iterate. Settings and failures are as for [GMRES].
func Solve[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T]) (*Result[T], error) {
	return escalate(ctx, krylov.GMRES[T], a, b, settings)
}

// SolvePositive is [Solve] by preconditioned [CG], for a symmetric (or Hermitian)
// positive definite matrix.
func SolvePositive[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T]) (*Result[T], error) {
	return escalate(ctx, krylov.CG[T], a, b, settings)
}

// schedule lists the tolerances of the preconditioners, 0 being none, and the
// iterations that each is given. A factorisation costs as much as a hundred
// products or so, and the last goes on to the limit. It is empirical; only time rests on it.
var schedule = []struct {
	tol        float64
	iterations int
}{{0, 60}, {1e-3, 50}, {1e-6, 50}, {1e-9, 50}, {1e-12, 0}}

// escalate runs a method with each preconditioner of the schedule, until it converges.
func escalate[T kernel.Scalar](ctx context.Context, m krylov.Method[T], a Operator[T], b []T,
	settings *Settings[T]) (*Result[T], error) {
	s, err := settings.complete()
	matrix, ok := a.(Preconditionable[T])
	if err != nil || !ok || s.Preconditioner != nil {
		return iterate(ctx, m, a, b, settings)
	}
	total, limit := new(Result[T]), s.MaxIterations
	if progress := s.Progress; progress != nil {
		s.Progress = func(iteration int, residual float64) { progress(total.Iterations+iteration, residual) }
	}
	var unconverged *ConvergenceError[T]
	var factorErr error // of the last request for a preconditioner
	for k, stage := range schedule {
		last := k == len(schedule)-1
		if stage.tol > 0 {
			s.Factoring.Tol = stage.tol
			inverse, err := matrix.Precondition(ctx, &s.Factoring)
			_, badPivot := errors.AsType[*hmatrix.PivotError](err)
			_, noMemory := errors.AsType[*hmatrix.MemoryError](err)
			factorErr = err
			switch {
			case err == nil:
				s.Preconditioner = inverse
			case badPivot && !last: // a tighter one may succeed
				continue
			case badPivot || noMemory || errors.Is(err, hmatrix.ErrSetting): // go on with the last one
				last = true
			default:
				return nil, err
			}
		}
		s.MaxIterations = limit - total.Iterations
		if !last {
			s.MaxIterations = min(s.MaxIterations, stage.iterations)
		}
		result, err := iterate(ctx, m, a, b, &s)
		if err != nil && !errors.As(err, &unconverged) {
			return nil, err
		}
		total.extend(result)
		if err == nil {
			return total, nil
		}
		indefinite := s.Preconditioner == nil && errors.Is(err, ErrNotPositiveDefinite)
		s.Guess = total.X
		if last || indefinite || total.Iterations >= limit {
			break
		}
	}
	if factorErr != nil {
		return total, &ConvergenceError[T]{total, fmt.Errorf("%w, and a preconditioner failed: %w", unconverged.Cause, factorErr)}
	}
	return total, &ConvergenceError[T]{total, unconverged.Cause}
}

// extend continues a result with one that started from its solution.
func (r *Result[T]) extend(next *Result[T]) {
	r.X, r.Residual, r.Iterations = next.X, next.Residual, r.Iterations+next.Iterations
	r.History = append(r.History, next.History[min(1, len(r.History)):]...)
}
