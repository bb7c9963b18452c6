package hmatrix

import (
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/hier/hlu"
	"github.com/mosaic/mosaic/kernel"
)

// A Factor is an LU or Cholesky factorisation. It does not change, is safe for
// concurrent use, and keeps no reference to its matrix.
type Factor[T kernel.Scalar] struct {
	factors                    *hlu.Factor[T]
	inverse, root, inverseRoot Linear[T]
}

func newFactor[T kernel.Scalar](factors *hlu.Factor[T], workers int) *Factor[T] {
	f := &Factor[T]{factors: factors, inverse: factors.Inverse(workers)}
	if factors.Cholesky {
		f.root, f.inverseRoot = factors.L(workers), factors.InverseL(workers)
	}
	return f
}

// Inverse returns A⁻¹. Its products are solves, for one right-hand side or many
// and with A, Aᵀ or Aᴴ, and it serves package solver as a preconditioner.
func (f *Factor[T]) Inverse() Linear[T] { return f.inverse }

// Root returns the symmetric factor R of A = R·Rᵀ, or nil if the factorisation is
// not Cholesky's. R times a vector of standard normal numbers has covariance A.
// It need not be triangular.
func (f *Factor[T]) Root() Linear[T] { return f.root }

// InverseRoot returns R⁻¹, or nil if the factorisation is not Cholesky's.
func (f *Factor[T]) InverseRoot() Linear[T] { return f.inverseRoot }

// WithWorkers returns the same factorisation, with solves that use at most n
// goroutines, or GOMAXPROCS if n is not positive.
func (f *Factor[T]) WithWorkers(n int) *Factor[T] {
	return newFactor(f.factors, parallel.Workers(n))
}

// LogDet returns the determinant as phase·exp(log). The phase of a real matrix
// is its sign.
func (f *Factor[T]) LogDet() (log float64, phase T) { return f.factors.LogDet() }

// Stats describes the factors. Symmetric is set for Cholesky's.
func (f *Factor[T]) Stats() Stats {
	n := f.factors.Tree.Len()
	s := Stats{Rows: n, Cols: n, Symmetric: f.factors.Cholesky, Tol: f.factors.Tol}
	s.Bytes = f.factors.Count(s.count)
	return s
}
