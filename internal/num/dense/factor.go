package dense

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// LU overwrites the square matrix a with the factors of P·a = L·U, blocked, by partial
// pivoting: step i exchanges rows i and swaps[i]. It returns the first step
// that finds no pivot, or -1.
func LU[S Scalar](s *Scratch, a Mat[S], swaps []int) int {
	n := a.Rows
	for lo := 0; lo < n; lo += panel {
		hi, mark := min(lo+panel, n), s.Mark()
		// Transposed, the panel's columns are contiguous.
		columns := Temp[S](s, hi-lo, n-lo).CopyT(a.View(lo, n, lo, hi))
		for j := range columns.Rows {
			offset, size := simd.ArgMaxAbs(columns.Row(j)[j:])
			if !(size >= Tiny) {
				s.Release(mark)
				return lo + j
			}
			swaps[lo+j] = lo + j + offset
			a.SwapRows(lo+j, swaps[lo+j])
			for l := range columns.Rows {
				column := columns.Row(l)
				column[j], column[j+offset] = column[j+offset], column[j]
			}
			below := columns.Row(j)[j+1:]
			simd.Scale(below, 1/columns.At(j, j), below)
			for l := j + 1; l < columns.Rows; l++ {
				simd.Axpy(columns.Row(l)[j+1:], -columns.At(l, j), below)
			}
		}
		a.View(lo, n, lo, hi).CopyT(columns)
		s.Release(mark)
		right := a.View(lo, hi, hi, n)
		Solve(s, UnitLower, N, a.View(lo, hi, lo, hi), right)
		Gemm(s, a.View(hi, n, hi, n), -1, N, a.View(hi, n, lo, hi), N, right)
	}
	return -1
}

// SolveL overwrites b with op(Pᵀ·L)⁻¹·b, given what LU made.
func SolveL[S Scalar](s *Scratch, op Op, lu Mat[S], swaps []int, b Mat[S]) {
	if op == N {
		for i, j := range swaps {
			b.SwapRows(i, j)
		}
		Solve(s, UnitLower, N, lu, b)
		return
	}
	Solve(s, UnitLower, T, lu, b)
	for i, j := range slices.Backward(swaps) {
		b.SwapRows(i, j)
	}
}

// SolveLU overwrites b with op(A)⁻¹·b, given what LU made of A.
func SolveLU[S Scalar](s *Scratch, op Op, lu Mat[S], swaps []int, b Mat[S]) {
	if op == N {
		SolveL(s, N, lu, swaps, b)
		Solve(s, Upper, N, lu, b)
	} else {
		Solve(s, Upper, T, lu, b)
		SolveL(s, T, lu, swaps, b)
	}
}

// Cholesky overwrites the real symmetric matrix a with the upper triangular R
// of a = Rᵀ·R. It returns the first step whose pivot is not positive, or -1.
func Cholesky[S Scalar](s *Scratch, a Mat[S]) int {
	n := a.Rows
	if n > panel {
		h := n / 2
		corner, right, rest := a.View(0, h, 0, h), a.View(0, h, h, n), a.View(h, n, h, n)
		if failed := Cholesky(s, corner); failed >= 0 {
			return failed
		}
		a.View(h, n, 0, h).Zero()
		Solve(s, Upper, T, corner, right)
		Gemm(s, rest, -1, T, right, N, right)
		if failed := Cholesky(s, rest); failed >= 0 {
			return h + failed
		}
		return -1
	}
	for i := range n {
		clear(a.Row(i)[:i])
		row := a.Row(i)[i:]
		pivot := Real(row[0])
		if !(pivot >= Tiny) {
			return i
		}
		simd.Scale(row, From[S](1/math.Sqrt(pivot)), row)
		for l := 1; l < len(row); l++ {
			simd.Axpy(a.Row(i + l)[i+l:], -row[l], row[l:])
		}
	}
	return -1
}

// ErrNotPositiveDefinite is wrapped by every failure of Cholesky's method or of CG.
var ErrNotPositiveDefinite = errors.New("not positive definite")

// TiledCholesky sets the zero matrix u to the upper triangular factor of
// A + diag(shift) = UᵀU, with the same bits for any number of workers. fill must set
// a contiguous tile to the part of A that starts in row i and column j.
//
// It is left-looking: a tile is filled when its turn comes, and takes all its
// updates in one product, U[i,j] = U[i,i]⁻ᵀ·(A[i,j] - U[:i,i]ᵀ·U[:i,j]).
func TiledCholesky(ctx context.Context, workers int, u Mat[float64], shift []float64,
	fill func(s *Scratch, tile Mat[float64], i, j int), progress func(done float64),
) error {
	n, tiles := u.Rows, (u.Rows+choleskyTile-1)/choleskyTile
	// Even stages update a row of tiles and factor the diagonal one; odd stages solve for the rest.
	size := func(stage int) int { return tiles - stage/2 }
	return parallel.Stages(ctx, workers, 2*tiles, size, func(context.Context) func(stage, k int) error {
		s := new(Scratch)
		return func(stage, k int) error {
			defer s.Release(s.Mark())
			i0, j0 := stage/2*choleskyTile, (stage/2+k)*choleskyTile
			i1, j1 := min(i0+choleskyTile, n), min(j0+choleskyTile, n)
			tile := u.View(i0, i1, j0, j1)
			switch {
			case stage%2 == 0:
				entries := Temp[float64](s, tile.Rows, tile.Cols)
				fill(s, entries, i0, j0)
				Gemm(s, tile.Copy(entries), -1, T, u.View(0, i0, i0, i1), N, u.View(0, i0, j0, j1))
				if k == 0 {
					return factorDiagonalTile(s, tile, shift[i0:i1])
				}
			case k == 0:
				progress(float64(i1) / float64(n))
			default:
				Solve(s, Upper, T, u.View(i0, i1, i0, i1), tile)
			}
			return nil
		}
	})
}

func factorDiagonalTile(s *Scratch, tile Mat[float64], shift []float64) error {
	for i, v := range shift {
		tile.Row(i)[i] += v
	}
	if Cholesky(s, tile) >= 0 {
		return ErrNotPositiveDefinite
	}
	return nil
}
