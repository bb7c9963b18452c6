package bie

import (
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
)

// solveLossy solves with a system that is real but for its diagonal, so that only a real
// matrix is compressed. It returns pairs of real and imaginary parts.
func solveLossy(ctx context.Context, s *Settings[float64], a shifted, stats hmatrix.Stats, b []float64) ([]float64, Report, error) {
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

// shifted is R + diag(shift) for a real R. A nil shift is 0.
type shifted struct {
	r     hmatrix.Linear[float64]
	shift []complex128
}

func (a shifted) Dims() (rows, cols int)    { return a.r.Dims() }
func (a shifted) Apply(dst, x []complex128) { a.Mul(dst, blas.NoTrans, x, 1) }

// Mul takes the real and imaginary parts as vectors of their own. It does not transpose.
func (a shifted) Mul(dst []complex128, _ blas.Transpose, x []complex128, count int) {
	a.r.Mul(scalar.Reals(dst), blas.NoTrans, scalar.Reals(x), 2*count)
	for i, shift := range a.shift {
		for k := i * count; k < (i+1)*count && shift != 0; k++ {
			dst[k] += shift * x[k]
		}
	}
}

// Precondition returns the inverse of R, which differs only in equations of the second kind.
func (a shifted) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[complex128], error) {
	r, ok := a.r.(solver.Preconditionable[float64])
	if !ok {
		return nil, fmt.Errorf("%w: the format has no preconditioner", ErrSetting)
	}
	inverse, err := r.Precondition(ctx, settings)
	if err != nil {
		return nil, err
	}
	return shifted{r: inverse}, nil
}

func anyComplex(z []complex128) bool {
	return slices.ContainsFunc(z, func(v complex128) bool { return imag(v) != 0 })
}
