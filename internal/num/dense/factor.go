package dense

import (
	"math"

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

// Permute applies the exchanges of LU to the rows of b, or with T undoes them.
func Permute[S Scalar](op Op, swaps []int, b Mat[S]) {
	for step := range swaps {
		if op != N {
			step = len(swaps) - 1 - step
		}
		b.SwapRows(step, swaps[step])
	}
}

// SolveLU overwrites b with op(A)⁻¹·b, given what LU made of A.
func SolveLU[S Scalar](s *Scratch, op Op, lu Mat[S], swaps []int, b Mat[S]) {
	if op == N {
		Permute(N, swaps, b)
		Solve(s, UnitLower, N, lu, b)
		Solve(s, Upper, N, lu, b)
		return
	}
	Solve(s, Upper, T, lu, b)
	Solve(s, UnitLower, T, lu, b)
	Permute(T, swaps, b)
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
