package dense

import (
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Triangle names a triangular part of a square matrix.
type Triangle uint8

const (
	Lower     Triangle = iota
	UnitLower          // with ones for its diagonal
	Upper
)

// Solve overwrites b with op(t)⁻¹·b, where t is read as the given triangle
// and op is N or T.
func Solve[S Scalar](s *Scratch, part Triangle, op Op, t, b Mat[S]) {
	if b.Cols == 1 && b.Stride == 1 {
		solveVector(part, op, t, b.Data[:b.Rows])
		return
	}
	for j := 0; j < b.Cols; j += pieceCols {
		solve(s, part, op, t, b.ColRange(j, min(j+pieceCols, b.Cols)))
	}
}

// solveVector takes a few rows of t at a time, in which it substitutes, and reads
// the rest of them in one product.
func solveVector[S Scalar](part Triangle, op Op, t Mat[S], x []S) {
	n, forward := t.Rows, (part == Upper) == (op != N)
	for done := 0; done < n; done += vectorBand {
		lo, hi := done, min(done+vectorBand, n)
		if !forward {
			lo, hi = n-hi, n-lo
		}
		from, to := 0, lo // the band's columns off the diagonal block
		if part == Upper {
			from, to = hi, n
		}
		rest := scalar.Reals(t.Data[lo*t.Stride+from:])
		if op == N && from < to {
			simd.Dots(rest, t.Stride, -1, x[lo:hi], x[from:to])
		}
		substituteVector(part, op, t.Data[lo*t.Stride+lo:], t.Stride, x[lo:hi], forward)
		if op != N && from < to {
			simd.Axpys(rest, t.Stride, -1, x[from:to], x[lo:hi])
		}
	}
}

func substituteVector[S Scalar](part Triangle, op Op, t []S, stride int, x []S, forward bool) {
	n, down, across := len(x), stride, 1
	if op != N {
		down, across = across, down
	}
	for step := range n {
		i, lo, hi := step, 0, step
		if !forward {
			i, lo, hi = n-1-step, n-step, n
		}
		sum := x[i]
		for l := lo; l < hi; l++ {
			sum -= t[i*down+l*across] * x[l]
		}
		x[i] = sum
		if part != UnitLower {
			x[i] /= t[i*down+i*across]
		}
	}
}

// solve halves the triangle, which turns most of the work into products.
func solve[S Scalar](s *Scratch, part Triangle, op Op, t, b Mat[S]) {
	n, forward := t.Rows, (part == Upper) == (op != N)
	if n <= smallTriangle {
		substitute(s, part, op, t, b, forward)
		return
	}
	first, second := [2]int{0, n / 2}, [2]int{n / 2, n}
	if !forward {
		first, second = second, first
	}
	known, rest := b.RowRange(first[0], first[1]), b.RowRange(second[0], second[1])
	solve(s, part, op, t.View(first[0], first[1], first[0], first[1]), known)
	Gemm(s, rest, -1, op, t.Part(op, second[0], second[1], first[0], first[1]), N, known)
	solve(s, part, op, t.View(second[0], second[1], second[0], second[1]), rest)
}

func substitute[S Scalar](s *Scratch, part Triangle, op Op, t, b Mat[S], forward bool) {
	mark, n, down, across := s.Mark(), t.Rows, t.Stride, 1
	if op != N {
		down, across = across, down
	}
	coefficients := Vec[S](s, n)
	for step := range n {
		i, lo, hi := step, 0, step
		if !forward {
			i, lo, hi = n-1-step, n-step, n
		}
		entries, row := t.Data[i*down:], b.Row(i)
		for l := lo; l < hi; l++ {
			coefficients[l] = entries[l*across]
		}
		if lo < hi {
			simd.Axpys(scalar.Reals(b.Data[lo*b.Stride:]), b.Stride, -1, row, coefficients[lo:hi])
		}
		if part != UnitLower {
			simd.Scale(row, 1/entries[i*across], row)
		}
	}
	s.Release(mark)
}

// solveRows applies op(t)⁻¹ to each row of b.
func solveRows[S Scalar](s *Scratch, part Triangle, op Op, t, b Mat[S]) {
	for i := 0; i < b.Rows; i += pieceCols {
		mark, rows := s.Mark(), b.RowRange(i, min(i+pieceCols, b.Rows))
		columns := Temp[S](s, rows.Cols, rows.Rows).CopyT(rows)
		solve(s, part, op, t, columns)
		rows.CopyT(columns)
		s.Release(mark)
	}
}
