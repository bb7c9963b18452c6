package dense

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Interpolate returns the interpolative decomposition a ≈ a[:, pivots]·x whose
// error has a Frobenius norm of about bound. It overwrites a, and the results'
// memory is from s.
//
// It is PivotedQR without Q. The last seven digits come from a pivoted Cholesky
// factorisation of the residual's Gram matrix, which has the same pivots and the
// same R, and spends its time in one matrix product.
func Interpolate[S Scalar](s *Scratch, a Mat[S], bound float64) (pivots []int, x Mat[S]) {
	limit := min(a.Rows, a.Cols)
	r, pivots := Temp[S](s, limit, a.Cols), s.Ints(limit)[:0]
	if limit == 0 {
		return pivots, r
	}
	defer s.Release(s.Mark())
	reducer, q := NewReducer(s, a), Vec[S](s, a.Rows)
	bound = max(bound, Tiny*math.Sqrt(float64(a.Cols)))
	for len(pivots) < limit && reducer.Residual() > gramRange*bound {
		j, _ := reducer.Largest()
		reducer.Project(j, q, r.Row(len(pivots)))
		pivots = append(pivots, j)
	}
	if first := len(pivots); first < limit && reducer.Residual() > bound {
		pivots = pivotedCholesky(s, gram(s, a), r, pivots, bound/reducer.scale)
		r.RowRange(first, len(pivots)).Scale(reducer.scale)
	}
	return pivots, QR[S]{R: r.RowRange(0, len(pivots)), Pivots: pivots}.Interpolation(s)
}

// gram returns aᴴ·a, in memory from s. Only half of it is multiplied out.
func gram[S Scalar](s *Scratch, a Mat[S]) Mat[S] {
	n, left := a.Cols, a
	g := Temp[S](s, n, n).Zero()
	if scalar.IsComplex[S]() {
		left = Temp[S](s, a.Rows, n).Copy(a)
		Conjugate(left.Data)
	}
	for lo := 0; lo < n; lo += gramBand {
		hi := min(lo+gramBand, n)
		Gemm(s, g.View(lo, n, lo, hi), 1, T, left.ColRange(lo, n), N, a.ColRange(lo, hi))
		if hi < n {
			mirror := g.View(lo, hi, hi, n).CopyT(g.View(hi, n, lo, hi))
			if scalar.IsComplex[S]() {
				for i := range mirror.Rows {
					Conjugate(mirror.Row(i))
				}
			}
		}
	}
	return g
}

// pivotedCholesky appends to pivots, and sets the rows of r that go with them,
// until the trace of g - rᴴ·r is at most bound² or r is full. g is zero in the
// rows and columns of the pivots that it is given.
func pivotedCholesky[S Scalar](s *Scratch, g, r Mat[S], pivots []int, bound float64) []int {
	first, n := len(pivots), g.Cols
	diagonal, ones, column := s.Floats(n), s.Floats(n), Vec[S](s, r.Rows)
	for j := range diagonal {
		diagonal[j], ones[j] = Real(g.At(j, j)), 1
	}
	for k := first; k < r.Rows; k++ {
		j, _ := simd.ArgMaxAbs(diagonal)
		if !(simd.Dot(diagonal, ones) > bound*bound && diagonal[j] > 0) {
			break // the bound is met, or only rounding error is left
		}
		row, earlier := r.Row(k), r.RowRange(first, k)
		copy(row, g.Row(j))
		if k > first {
			Conjugate(earlier.Column(column, j))
			simd.Axpys(scalar.Reals(earlier.Data), earlier.Stride, -1, row, column[:k-first])
		}
		pivot := math.Sqrt(diagonal[j])
		simd.Scale(row, From[S](1/pivot), row)
		for _, done := range pivots[first:] {
			row[done] = 0
		}
		AddSquares(s, diagonal, -1, row)
		row[j], diagonal[j], pivots = From[S](pivot), 0, append(pivots, j)
	}
	return pivots
}
