package app

import (
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/blas"
)

const epsilon = 0x1p-52

// atRounding reports whether no residual lower than that of x can be expected:
// the largest backward error of its columns,
//
//	η = ‖b − A·x‖ / (‖A‖·‖x‖ + ‖b‖),
//
// is that of rounding (Higham, "Accuracy and Stability of Numerical Algorithms",
// 2002, theorem 7.1). A singular matrix passes that test with a huge x, so the
// condition number must also be well below 1/Tol.
func (a *matrix[T]) atRounding(x, b []T, count int) (eta float64, ok bool) {
	n, norm := a.summary.HeldRows, a.spectralNorm(a.operator)
	residual := make([]T, len(b))
	a.operator.Mul(residual, blas.NoTrans, x, count)
	simd.Axpy(residual, -1, b)
	var inverseNorm float64
	if a.factor != nil {
		inverseNorm = a.spectralNorm(a.factor.Inverse())
	}
	column := make([]T, n)
	for c := range count {
		size := func(v []T) float64 { return a.norm(dense.Wrap(v, n, count).Column(column, c)) }
		if sizeX, sizeB := size(x), size(b); sizeB > 0 {
			eta, inverseNorm = max(eta, size(residual)/(norm*sizeX+sizeB)), max(inverseNorm, sizeX/sizeB)
		}
	}
	return eta, eta <= roundingUlps*epsilon && norm*inverseNorm*a.summary.Tol <= maxConditionTol
}

// spectralNorm returns a lower bound on ‖A‖₂ that is close to it, by the power
// method on AᴴA.
func (a *matrix[T]) spectralNorm(op hmatrix.Linear[T]) (norm float64) {
	normalise := func(v []T) float64 {
		norm := a.norm(v)
		simd.Scale(v, dense.From[T](1/max(norm, dense.Tiny)), v)
		return norm
	}
	n, _ := op.Dims()
	x, y := assembly.Signs[T](n), make([]T, n)
	normalise(x)
	for range powerSteps {
		op.Mul(y, blas.NoTrans, x, 1)
		normalise(y)
		op.Mul(x, blas.ConjTrans, y, 1)
		norm = normalise(x)
	}
	return norm
}
