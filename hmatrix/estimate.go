package hmatrix

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/roughness"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// EstimateError returns an estimate of ‖A - H‖/‖A‖ in the Frobenius norm, where
// A is the source. It compares the products with a few random vectors on rows
// that it reads whole, and so is independent of the checks in Build: 256 rows of
// a built-in kernel. Any other source may be rough, with all of its error in a few
// entries, so of that it reads 2²⁶ entries if those are more: every row, up to
// 8,192 points.
// It uses at most workers goroutines, or GOMAXPROCS if that is not positive.
func EstimateError[T kernel.Scalar](ctx context.Context, h Linear[T], src kernel.Source[T], workers int) (float64, error) {
	m, n := h.Dims()
	rows, count := sampledRows, min(probeVectors, max(1, probeEntries/max(m, n)))
	if !source.Wrap(src).Smooth {
		rows, count = max(rows, roughness.ExhaustiveEntries/n), roughProbeVectors
	}
	x, y := assembly.Signs[T](n*count), make([]T, m*count)
	h.Mul(y, blas.NoTrans, x, count)
	residual, norm, err := assembly.SampleProduct(ctx, src, x, y, count, rows, workers)
	if err != nil || residual == 0 {
		return 0, err
	}
	return residual / math.Sqrt(float64(count)) / norm, nil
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
