package krylov

import (
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Refine is iterative refinement, x ← x + M⁻¹·r (Higham, "Accuracy and Stability of
// Numerical Algorithms", 2002, chapter 12). A step that raises the residual is not taken.
func Refine[T dense.Scalar](s *system[T]) func(x, r []T) error {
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
			if !s.record(min(after, before)) || after > refineRatio*before {
				return nil
			}
			before = after
		}
	}
}
