package hmatrix

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// sampledRows is the number of rows that are compared with the source.
const sampledRows = 256

// EstimateError returns an estimate of ‖A - H‖/‖A‖ in the Frobenius norm, where
// A is the source. It compares the products with a few random vectors on 256
// rows, which it reads whole, and so owes nothing to the checks made in building.
// It uses at most workers goroutines, or GOMAXPROCS if that is not positive.
func EstimateError[T kernel.Scalar](ctx context.Context, h Linear[T], src kernel.Source[T], workers int) (float64, error) {
	const count = 4
	m, n := h.Dims()
	x, y := assembly.Signs[T](n*count), make([]T, m*count)
	h.Mul(y, blas.NoTrans, x, count)
	gap, norm, err := assembly.SampleProduct(ctx, src, x, y, count, sampledRows, workers)
	if err != nil || gap == 0 {
		return 0, err
	}
	return gap / math.Sqrt(count) / norm, nil
}

// EstimateResidual returns an estimate of ‖A·x - b‖/‖b‖, where A is the source
// itself and not an approximation of it, from 256 of its rows. x and b hold
// count vectors, as in [Matrix.Mul].
func EstimateResidual[T kernel.Scalar](ctx context.Context, src kernel.Source[T], x, b []T, count, workers int) (float64, error) {
	gap, _, err := assembly.SampleProduct(ctx, src, x, b, count, sampledRows, workers)
	if err != nil || gap == 0 {
		return 0, err
	}
	return gap / dense.Norm(b), nil
}
