package krylov

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Reduce is the method of a solver.Distributed.
type Reduce func(sums, norms []float64)

func (r Reduce) do(sums, norms []float64) {
	if r != nil {
		r(sums, norms)
	}
}

func (r Reduce) total(n int) int {
	sum := []float64{float64(n)}
	r.do(sum, nil)
	return int(sum[0])
}

// reduceAll serves the requests in one reduction, which also tells all ranks if any is cancelled.
func reduceAll[T dense.Scalar](ctx context.Context, reduce Reduce, requests []request[T]) error {
	sums, norms := []float64{0}, []float64(nil)
	if ctx.Err() != nil {
		sums[0] = 1
	}
	for _, r := range requests {
		sums, norms = append(sums, r.sums...), append(norms, r.norms...)
	}
	reduce(sums, norms)
	if sums[0] > 0 {
		return cmp.Or(ctx.Err(), context.Canceled)
	}
	sums = sums[1:]
	if dense.NonFinite(sums) >= 0 || dense.NonFinite(norms) >= 0 {
		return fmt.Errorf("%w in a product with the matrix or the preconditioner", ErrNonFinite)
	}
	for _, r := range requests {
		sums, norms = sums[copy(r.sums, sums):], norms[copy(r.norms, norms):]
	}
	return nil
}

func (s *system[T]) norm(x []T) float64 {
	norm := []float64{dense.Norm(x)}
	s.reduce(nil, norm)
	return norm[0]
}

// dot returns the real part of xᴴy.
func (s *system[T]) dot(x, y []T) float64 {
	sum := []float64{dense.Real(simd.Dot(x, y))}
	s.reduce(sum, nil)
	return sum[0]
}

// dotAndNorm returns that, and ‖x‖.
func (s *system[T]) dotAndNorm(x, y []T) (dot, norm float64) {
	both := []float64{dense.Real(simd.Dot(x, y)), dense.Norm(x)}
	s.reduce(both[:1], both[1:])
	return both[0], both[1]
}

// orthogonalise is dense.Orthogonalise. On distributed vectors it is classical Gram–Schmidt twice, with one
// reduction each time: the last norm follows by Pythagoras's theorem, since the second pass removes little.
func (s *system[T]) orthogonalise(c, x []T, basis dense.Mat[T], work []T) float64 {
	if s.Reduce == nil {
		return dense.Orthogonalise(c, x, basis, work)
	}
	overlaps, norm := make([]T, len(c)), []float64{0}
	for range min(len(c)+1, 2) {
		clear(overlaps)
		norm[0] = dense.Norm(x)
		dense.Conjugate(x)
		simd.Dots(scalar.Reals(basis.Data), basis.Stride, 1, overlaps, x)
		dense.Conjugate(x)
		dense.Conjugate(overlaps)
		s.reduce(scalar.Reals(overlaps), norm)
		simd.Axpys(scalar.Reals(basis.Data), basis.Stride, -1, x, overlaps)
		simd.Axpy(c, 1, overlaps)
	}
	removed := dense.Norm(overlaps) / norm[0]
	left := norm[0] * math.Sqrt(1-removed*removed)
	if !(removed < maxSecondPass && left >= dense.Tiny) {
		clear(x)
		return 0
	}
	simd.Scale(x, dense.From[T](1/left), x)
	return left
}
