package solver

import (
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
)

// A Preconditionable operator can approximate its own inverse, as Mosaic's
// matrices do by a loose factorisation.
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
// converges slowly it asks for a loose one, and then for tighter ones, each time
// going on from the best iterate. Settings and failures are as for [GMRES].
func Solve[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T]) (*Result[T], error) {
	return escalate(ctx, a, b, settings, GMRES[T])
}

// SolvePositive is [Solve] by [CG], for a positive definite matrix.
func SolvePositive[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T]) (*Result[T], error) {
	return escalate(ctx, a, b, settings, CG[T])
}

// ladder lists the tolerances of the preconditioners, 0 being none, and the
// iterations that each is given. A factorisation costs as much as a hundred
// products or so, and the last goes on to the limit.
var ladder = []struct {
	tol        float64
	iterations int
}{{0, 60}, {1e-3, 50}, {1e-6, 50}, {1e-9, 50}, {1e-12, 0}}

func escalate[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T],
	iterate func(context.Context, Operator[T], []T, *Settings[T]) (*Result[T], error),
) (*Result[T], error) {
	s, err := settings.complete()
	matrix, ok := a.(Preconditionable[T])
	if err != nil || !ok || s.Preconditioner != nil {
		return iterate(ctx, a, b, settings)
	}
	total, limit := new(Result[T]), s.MaxIterations
	if progress := s.Progress; progress != nil {
		s.Progress = func(iteration int, residual float64) { progress(total.Iterations+iteration, residual) }
	}
	var short *ConvergenceError[T]
	var refusal error // why the last preconditioner asked for was not to be had
	for k, rung := range ladder {
		last := k == len(ladder)-1
		if rung.tol > 0 {
			s.Factoring.Tol = rung.tol
			inverse, err := matrix.Precondition(ctx, &s.Factoring)
			_, badPivot := errors.AsType[*hmatrix.PivotError](err)
			_, noMemory := errors.AsType[*hmatrix.MemoryError](err)
			refusal = err
			switch {
			case err == nil:
				s.Preconditioner = inverse
			case badPivot && !last: // a tighter one may succeed
				continue
			case badPivot || noMemory || errors.Is(err, hmatrix.ErrSetting): // make do with what there is
				last = true
			default:
				return nil, err
			}
		}
		s.MaxIterations = limit - total.Iterations
		if !last {
			s.MaxIterations = min(s.MaxIterations, rung.iterations)
		}
		result, err := iterate(ctx, a, b, &s)
		if err != nil && !errors.As(err, &short) {
			return nil, err
		}
		total.extend(result)
		if err == nil {
			return total, nil
		}
		hopeless := s.Preconditioner == nil && errors.Is(err, ErrNotPositiveDefinite)
		s.Guess = total.X
		if last || hopeless || total.Iterations >= limit {
			break
		}
	}
	if refusal != nil {
		return total, &ConvergenceError[T]{total, fmt.Errorf("%w, and a preconditioner failed: %w", short.Cause, refusal)}
	}
	return total, &ConvergenceError[T]{total, short.Cause}
}

// extend continues a result with one that started from its solution.
func (r *Result[T]) extend(next *Result[T]) {
	r.X, r.Residual, r.Iterations = next.X, next.Residual, r.Iterations+next.Iterations
	r.History = append(r.History, next.History[min(1, len(r.History)):]...)
}
