package krylov

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// GMRES is restarted and right-preconditioned (Saad and Schultz, "GMRES: a generalized
// minimal residual algorithm for solving nonsymmetric linear systems", 1986). Arnoldi's
// process gives A·M⁻¹·Vₖ = Vₖ₊₁·H, and x ← x + M⁻¹·Vₖ·y, where y minimises ‖‖r‖·e₁ − H·y‖.
func GMRES[T dense.Scalar](s *system[T]) func(x, r []T) error {
	n := len(s.b)
	var vectors []T // of the Krylov basis, grown as needed
	z := make([]T, n)
	basis := func(size int) dense.Mat[T] {
		if old := vectors; len(old) < size*n {
			vectors = memory.Make[T]((1 + min(3*size+7, s.Restart, s.size)) * n)
			copy(vectors, old)
		}
		return dense.Wrap(vectors, size, n)
	}
	return func(x, r []T) error {
		fit := leastSquares[T]{rhs: []T{dense.From[T](s.orthogonalise(nil, r, basis(0), z))}}
		copy(basis(1).Row(0), r)
		for k := 1; k <= min(s.Restart, s.size); k++ {
			v, column := basis(k+1), make([]T, k+1)
			s.precondition(z, v.Row(k-1))
			s.apply(v.Row(k), z)
			column[k] = dense.From[T](s.orthogonalise(column[:k], v.Row(k), v, z))
			invariant := column[k] == 0
			independent := fit.add(column)
			proceed := s.record(fit.residual())
			if !proceed || invariant || !independent {
				break
			}
		}
		clear(r)
		simd.Axpys(scalar.Reals(vectors), n, 1, r, fit.solve())
		s.precondition(z, r)
		simd.Axpy(x, 1, z)
		return nil
	}
}

// leastSquares is the problem min ‖rhs − H·y‖. Givens rotations keep the
// Hessenberg matrix H triangular as columns arrive.
type leastSquares[T dense.Scalar] struct {
	columns  [][]T
	cos, sin []T
	rhs      []T
}

// add appends a column, unless it depends on the others.
func (l *leastSquares[T]) add(column []T) bool {
	k, size := len(l.columns), dense.Norm(column)
	for i := range k {
		l.rotate(i, column)
	}
	diagonal := math.Hypot(dense.Abs(column[k]), dense.Abs(column[k+1]))
	if diagonal <= max(breakdownRatio*size, dense.Tiny) {
		return false
	}
	l.cos, l.sin = append(l.cos, dense.Times(1/diagonal, column[k])), append(l.sin, dense.Times(1/diagonal, column[k+1]))
	l.columns, l.rhs = append(l.columns, column), append(l.rhs, 0)
	l.rotate(k, column)
	l.rotate(k, l.rhs)
	return true
}

func (l *leastSquares[T]) rotate(i int, x []T) {
	c, s := l.cos[i], l.sin[i]
	x[i], x[i+1] = dense.Conj(c)*x[i]+dense.Conj(s)*x[i+1], c*x[i+1]-s*x[i]
}

func (l *leastSquares[T]) residual() float64 { return dense.Abs(l.rhs[len(l.columns)]) }

func (l *leastSquares[T]) solve() []T {
	y := l.rhs[:len(l.columns)]
	for k := len(y) - 1; k >= 0; k-- {
		y[k] /= l.columns[k][k]
		simd.Axpy(y[:k], -y[k], l.columns[k][:k])
	}
	return y
}

// CG is preconditioned conjugate gradients (Hestenes and Stiefel, "Methods of
// conjugate gradients for solving linear systems", 1952). With z = M⁻¹·r, each step is
// p ← z + (rᴴz/previous rᴴz)·p, α = rᴴz/pᴴAp, x ← x + α·p and r ← r − α·A·p.
func CG[T dense.Scalar](s *system[T]) func(x, r []T) error {
	n := len(s.b)
	iterate, z, p, q := make([]T, n), make([]T, n), make([]T, n), make([]T, n)
	var rz float64
	precondition := func(r []T) (residual float64) {
		s.precondition(z, r)
		rz, residual = s.dotAndNorm(r, z)
		return residual
	}
	return func(x, r []T) error {
		copy(iterate, x)
		clear(p)
		best, previous := precondition(r), 0.0
		for {
			if previous > 0 {
				simd.Scale(p, dense.From[T](rz/previous), p)
			}
			simd.Axpy(p, 1, z)
			s.apply(q, p)
			curvature := s.dot(p, q)
			if !(rz > 0 && curvature > 0) {
				return ErrIndefinite
			}
			alpha := dense.From[T](rz / curvature)
			simd.Axpy(iterate, alpha, p)
			simd.Axpy(r, -alpha, q)
			previous = rz
			var residual float64
			if s.Reduce != nil {
				residual = precondition(r) // perhaps in vain, but in one reduction
			} else {
				residual = dense.Norm(r)
			}
			// The residual of CG does not always fall.
			if residual < best {
				best = residual
				copy(x, iterate)
			}
			if !s.record(residual) {
				return nil
			}
			if s.Reduce == nil {
				precondition(r)
			}
		}
	}
}

// Refine is iterative refinement, x ← x + M⁻¹·r (Higham, "Accuracy and Stability of
// Numerical Algorithms", 2002, chapter 12). A step that raises the residual is not taken.
func Refine[T dense.Scalar](s *system[T]) func(x, r []T) error {
	correction, change := make([]T, len(s.b)), make([]T, len(s.b))
	return func(x, r []T) error {
		for before := s.norm(r); ; {
			s.precondition(correction, r)
			s.apply(change, correction)
			simd.Axpy(r, -1, change)
			after := s.norm(r)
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
