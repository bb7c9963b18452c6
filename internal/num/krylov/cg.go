package krylov

import (
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// CG is preconditioned conjugate gradients (Hestenes and Stiefel, "Methods of
// conjugate gradients for solving linear systems", 1952). With z = M⁻¹·r, each step is
// p ← z + (rᴴz/previous rᴴz)·p, α = rᴴz/pᴴAp, x ← x + α·p and r ← r − α·A·p.
func CG[T dense.Scalar](s *system[T]) func(x, r []T) error {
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
				return ErrIndefinite
			}
			alpha := dense.From[T](rz / curvature)
			simd.Axpy(iterate, alpha, p)
			simd.Axpy(r, -alpha, q)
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
