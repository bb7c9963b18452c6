package hmatrix

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// EstimateError returns an estimate of ‖A - H‖/‖A‖ in the Frobenius norm, where
// A is the source. It compares the products with a few random vectors on 256
// rows, which it reads whole, and so is independent of the checks in Build.
// It uses at most workers goroutines, or GOMAXPROCS if that is not positive.
func EstimateError[T kernel.Scalar](ctx context.Context, h Linear[T], src kernel.Source[T], workers int) (float64, error) {
	m, n := h.Dims()
	x, y := assembly.Signs[T](n*probeVectors), make([]T, m*probeVectors)
	h.Mul(y, blas.NoTrans, x, probeVectors)
	residual, norm, err := assembly.SampleProduct(ctx, src, x, y, probeVectors, sampledRows, workers)
	if err != nil || residual == 0 {
		return 0, err
	}
	return residual / math.Sqrt(probeVectors) / norm, nil
}

// EstimateResidual returns an estimate of ‖A·x - b‖/‖b‖, where A is the source
// itself and not an approximation of it, from 256 of its rows. x and b hold
// count vectors, as in [Matrix.Mul].
func EstimateResidual[T kernel.Scalar](ctx context.Context, src kernel.Source[T], x, b []T, count, workers int) (float64, error) {
	residual, _, err := assembly.SampleProduct(ctx, src, x, b, count, sampledRows, workers)
	if err != nil || residual == 0 {
		return 0, err
	}
	return residual / dense.Norm(b), nil
}
