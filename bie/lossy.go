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

// solveLossy solves with a system that differs from the real one, R, by a phase
// in each row: A = I + diag(phase)·(R − I). So only R is compressed.
func solveLossy(ctx context.Context, s *Settings[float64], r hmatrix.Compressed[float64], phase []complex128, b []float64,
) ([]complex128, Report, error) {
	settings := Settings[complex128]{
		Tol: s.Tol, MaxIterations: s.MaxIterations, Restart: s.Restart, Progress: s.Progress, Factoring: s.Factoring,
	}
	return settings.iterate(ctx, phased{r, phase}, r.Stats(), toComplex(b))
}

func toComplex(x []float64) []complex128 {
	z := make([]complex128, len(x))
	for i, v := range x {
		z[i] = complex(v, 0)
	}
	return z
}

// phased is I + diag(phase)·(R − I) for a real R. A nil phase is 1.
type phased struct {
	r     hmatrix.Linear[float64]
	phase []complex128
}

func (a phased) Dims() (rows, cols int)    { return a.r.Dims() }
func (a phased) Apply(dst, x []complex128) { a.Mul(dst, blas.NoTrans, x, 1) }

// Mul takes the real and imaginary parts as vectors of their own. It does not transpose.
func (a phased) Mul(dst []complex128, _ blas.Transpose, x []complex128, count int) {
	a.r.Mul(scalar.Reals(dst), blas.NoTrans, scalar.Reals(x), 2*count)
	for i, phase := range a.phase {
		for k := i * count; k < (i+1)*count && phase != 1; k++ {
			dst[k] = x[k] + phase*(dst[k]-x[k])
		}
	}
}

// Precondition returns the inverse of R, which differs only in equations of the second kind.
func (a phased) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[complex128], error) {
	r, ok := a.r.(solver.Preconditionable[float64])
	if !ok {
		return nil, fmt.Errorf("%w: the format has no preconditioner", ErrSetting)
	}
	inverse, err := r.Precondition(ctx, settings)
	if err != nil {
		return nil, err
	}
	return phased{r: inverse}, nil
}

func anyComplex(z []complex128) bool {
	return slices.ContainsFunc(z, func(v complex128) bool { return imag(v) != 0 })
}

// splitParts separates pairs of real and imaginary parts.
func splitParts(pairs []float64) (re, im []float64) {
	for k := 0; k < len(pairs); k += 2 {
		re, im = append(re, pairs[k]), append(im, pairs[k+1])
	}
	return re, im
}
