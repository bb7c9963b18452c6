package solver

import (
	"context"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// CG solves A·x = b by conjugate gradients (Hestenes and Stiefel, 1952). The
// matrix and the preconditioner must be positive definite and equal to their
// adjoints, which a complex symmetric matrix is not. It stores only a few
// vectors. Settings and failures are as for [GMRES].
func CG[T kernel.Scalar](ctx context.Context, a Operator[T], b []T, settings *Settings[T]) (*Result[T], error) {
	return solveAll(ctx, a, b, settings, cg[T])
}

func cg[T kernel.Scalar](s *system[T]) func(x, r []T) error {
	n := len(s.b)
	iterate, z, p, q := make([]T, n), make([]T, n), make([]T, n), make([]T, n)
	return func(x, r []T) error {
		copy(iterate, x)
		clear(p)
		best, previous := dense.Norm(r), 0.0
		for {
			s.precondition(z, r)
			rz := dense.Real(simd.Dot(r, z))
			if previous > 0 {
				simd.Scale(p, dense.From[T](rz/previous), p)
			}
			simd.Axpy(p, 1, z)
			s.apply(q, p)
			curvature := dense.Real(simd.Dot(p, q))
			if !(rz > 0 && curvature > 0) {
				return errIndefinite
			}
			step := dense.From[T](rz / curvature)
			simd.Axpy(iterate, step, p)
			simd.Axpy(r, -step, q)
			// The residual of CG does not always fall.
			residual := dense.Norm(r)
			previous = rz
			if residual < best {
				best = residual
				copy(x, iterate)
			}
			if !s.record(residual) {
				return nil
			}
		}
	}
}
