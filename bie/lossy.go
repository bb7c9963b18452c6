package bie

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/charge"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
)

// solveLossy solves with a system that is real but for its diagonal, so that only a real
// matrix is compressed. It returns pairs of real and imaginary parts.
func solveLossy(ctx context.Context, s *Settings[float64], a charge.Shifted[complex128], stats hmatrix.Stats, b []float64) ([]float64, Report, error) {
	settings := Settings[complex128]{
		Tol: s.Tol, MaxIterations: s.MaxIterations, Restart: s.Restart, Progress: s.Progress, Factoring: s.Factoring,
	}
	x, report, err := settings.iterate(ctx, a, stats, toComplex(b))
	if x == nil {
		return nil, report, err
	}
	return scalar.Reals(x), report, err
}

func toComplex[T scalar.Type](x []T) []complex128 {
	z := make([]complex128, len(x))
	for i, v := range x {
		z[i] = complex(scalar.Split(v))
	}
	return z
}

func anyComplex(z []complex128) bool {
	return slices.ContainsFunc(z, func(v complex128) bool { return imag(v) != 0 })
}
