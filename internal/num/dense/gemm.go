package dense

import (
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// An Op says how a matrix enters a product or a solve.
type Op uint8

const (
	N Op = iota // as it is
	T           // transposed, not conjugated
	H           // transposed and conjugated
)

// Flip returns the operation that gives the transpose of what N or T does.
func (op Op) Flip() Op { return T - op }

// Dims returns the dimensions of op(m).
func (m Mat[S]) Dims(op Op) (rows, cols int) {
	if op == N {
		return m.Rows, m.Cols
	}
	return m.Cols, m.Rows
}

// Part returns the part of m that op turns into rows i0 to i1-1 and columns
// j0 to j1-1.
func (m Mat[S]) Part(op Op, i0, i1, j0, j1 int) Mat[S] {
	if op == N {
		return m.View(i0, i1, j0, j1)
	}
	return m.View(j0, j1, i0, i1)
}

// Gemm adds alpha·opA(a)·opB(b) to c. Only opB may be H.
func Gemm[S Scalar](s *Scratch, c Mat[S], alpha float64, opA Op, a Mat[S], opB Op, b Mat[S]) {
	m, k := a.Dims(opA)
	if inner, n := b.Dims(opB); inner != k || c.Rows != m || c.Cols != n || opA == H {
		panic("dense: operands of a product do not fit")
	}
	switch {
	case m == 0 || k == 0 || c.Cols == 0:
		return
	case c.Cols == 1 && c.Stride == 1 && opB == N && b.Stride == 1:
		if opA == N {
			simd.Dots(scalar.Reals(a.Data), a.Stride, alpha, c.Data[:m], b.Data[:k])
		} else {
			simd.Axpys(scalar.Reals(a.Data), a.Stride, alpha, c.Data[:m], b.Data[:k])
		}
		return
	case opB == N && m <= pieceRows && k <= 2*pieceInner && !scalar.IsComplex[S]():
		gemmPiece(c, alpha, opA, a, b, Mat[S]{})
		return
	}
	for j := 0; j < c.Cols; j += pieceCols {
		j1 := min(j+pieceCols, c.Cols)
		for l := 0; l < k; l += pieceInner {
			l1, mark := min(l+pieceInner, k), s.Mark()
			right, timesI := pack(s, opB, b.Part(opB, l, l1, j, j1), m > pieceRows/4 && c.Cols > pieceCols)
			for i := 0; i < m; i += pieceRows {
				i1 := min(i+pieceRows, m)
				gemmPiece(c.View(i, i1, j, j1), alpha, opA, a.Part(opA, i, i1, l, l1), right, timesI)
			}
			s.Release(mark)
		}
	}
}

// pack returns op(b) stored by rows and, if it is complex, i times that.
func pack[S Scalar](s *Scratch, op Op, b Mat[S], compact bool) (right, timesI Mat[S]) {
	right = b
	if op != N {
		right = Temp[S](s, b.Cols, b.Rows).CopyT(b)
	} else if compact {
		right = Temp[S](s, b.Rows, b.Cols).Copy(b)
	}
	if op == H {
		Conjugate(right.Data)
	}
	if scalar.IsComplex[S]() {
		timesI = Temp[S](s, right.Rows, right.Cols)
		to, from := timesI, right
		if right.Stride == right.Cols {
			to, from = to.flat(), from.flat()
		}
		for i := range from.Rows {
			simd.Scale(to.Row(i), scalar.Join[S](0, 1), from.Row(i))
		}
	}
	return right, timesI
}

// gemmPiece forms a complex product from two real ones: Re(A)·B + Im(A)·iB.
func gemmPiece[S Scalar](c Mat[S], alpha float64, op Op, a, b, timesI Mat[S]) {
	parts := scalar.Parts[S]()
	aRow, aCol := a.Stride*parts, parts
	if op != N {
		aRow, aCol = aCol, aRow
	}
	left, out := scalar.Reals(a.Data), scalar.Reals(c.Data)
	simd.Gemm(c.Rows, c.Cols*parts, b.Rows, alpha, left, aRow, aCol, scalar.Reals(b.Data), b.Stride*parts, out, c.Stride*parts)
	if parts == 2 {
		simd.Gemm(c.Rows, c.Cols*2, b.Rows, alpha, left[1:], aRow, aCol, scalar.Reals(timesI.Data), timesI.Stride*2, out, c.Stride*2)
	}
}

// Product returns opA(a)·opB(b), in memory from s.
func Product[S Scalar](s *Scratch, opA Op, a Mat[S], opB Op, b Mat[S]) Mat[S] {
	m, _ := a.Dims(opA)
	_, n := b.Dims(opB)
	c := Temp[S](s, m, n).Zero()
	Gemm(s, c, 1, opA, a, opB, b)
	return c
}

// Combine replaces the first t.Rows rows of a with t·a, a few columns at a
// time, so that no copy of a is needed.
func Combine[S Scalar](s *Scratch, t, a Mat[S]) Mat[S] {
	for j := 0; j < a.Cols; j += pieceCols {
		mark, piece := s.Mark(), a.ColRange(j, min(j+pieceCols, a.Cols))
		piece.RowRange(0, t.Rows).Copy(Product(s, N, t, N, piece))
		s.Release(mark)
	}
	return a.RowRange(0, t.Rows)
}

// Operands are the vectors of one product with a block B: Y += B·X, or
// Y += Bᵀ·X. The zero value asks for none.
type Operands[E Scalar] struct{ Y, X []E }

// MultiplyPiece adds to forward.Y and backward.Y the products, with width
// vectors, of the piece of a block that starts in row i and column j.
func MultiplyPiece[E Scalar](s *Scratch, piece Mat[E], i, j int, forward, backward Operands[E], width int) {
	m, n := piece.Rows, piece.Cols
	if forward.Y != nil {
		Gemm(s, Wrap(forward.Y[i*width:], m, width), 1, N, piece, N, Wrap(forward.X[j*width:], n, width))
	}
	if backward.Y != nil {
		Gemm(s, Wrap(backward.Y[j*width:], n, width), 1, T, piece, N, Wrap(backward.X[i*width:], m, width))
	}
}
