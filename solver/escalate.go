package solver

import (
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/num/krylov"
	"github.com/mosaic/mosaic/kernel"
)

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
