package solver

import (
	"context"
	"fmt"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// Refine is a direct solve with iterative refinement. It needs a preconditioner,
// which should be the inverse from an accurate factorisation: the first iteration
// applies that to b, and later ones to the residual. Settings and failures are as
// for [GMRES].
func Refine[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T]) (*Result[T], error) {
	if settings == nil || settings.Preconditioner == nil {
		return nil, fmt.Errorf("%w: Refine needs the inverse from a factorisation as its Preconditioner", ErrSetting)
	}
	return solveAll(ctx, a, b, settings, refine[T])
}

func refine[T kernel.Scalar](s *system[T]) func(x, r []T) error {
	correction, change := make([]T, len(s.b)), make([]T, len(s.b))
	return func(x, r []T) error {
		for before := dense.Norm(r); ; {
			s.precondition(correction, r)
			s.apply(change, correction)
			simd.Axpy(r, -1, change)
			after := dense.Norm(r)
			if after < before {
				simd.Axpy(x, 1, correction)
			}
			if !s.record(min(after, before)) || after > 0.9*before {
				return nil
			}
			before = after
		}
	}
}
