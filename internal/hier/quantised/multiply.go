package quantised

import (
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Multiply adds alpha times the block's products to forward.Y, and its
// transpose's to backward.Y, reading the block from memory once. Each X and Y
// holds width vectors, as the columns of a matrix stored by rows.
func (b *Block[T]) Multiply(s *dense.Scratch, alpha float64, forward, backward dense.Operands[T], width int) {
	k := b.Rank()
	if k == 0 {
		return
	}
	mark := s.Mark()
	if b.Dense {
		scale, rows := b.rows()
		rows.multiply(s, alpha*scale, forward, backward, width)
		s.Release(mark)
		return
	}
	scales, u, v := b.parts()
	if forward.Y == nil {
		forward, backward, u, v = backward, forward, v, u
	}
	work := dense.Vec[T](s, 2*k*width)
	clear(work)
	fromV, fromU := work[:k*width], work[k*width:]
	v.multiply(s, alpha, dense.Operands[T]{Y: fromV, X: forward.X}, dense.Operands[T]{}, width)
	scaleRows(fromV, scales, width)
	if backward.Y == nil {
		u.multiply(s, 1, dense.Operands[T]{}, dense.Operands[T]{Y: forward.Y, X: fromV}, width)
	} else {
		u.multiply(s, 1, dense.Operands[T]{Y: fromU, X: backward.X}, dense.Operands[T]{Y: forward.Y, X: fromV}, width)
		scaleRows(fromU, scales, width)
		v.multiply(s, alpha, dense.Operands[T]{}, dense.Operands[T]{Y: backward.Y, X: fromU}, width) // from cache
	}
	s.Release(mark)
}

func scaleRows[T dense.Scalar](a []T, scales []float64, width int) {
	if width > 1 {
		dense.Wrap(a, len(scales), width).ScaleRows(scales)
		return
	}
	for l, scale := range scales {
		a[l] = dense.Times(scale, a[l])
	}
}

// multiply is Multiply for alpha times the matrix whose rows are the vectors.
func (v *vectors[T]) multiply(s *dense.Scratch, alpha float64, forward, backward dense.Operands[T], width int) {
	if width > 1 {
		v.multiplyMany(s, alpha, forward, backward, width)
		return
	}
	w, m, n, second, third := v.words()
	multiplyTier(w, v.length, 0, second, alpha, &forward, &backward)
	multiplyTier(m, v.length, second, third, alpha, &forward, &backward)
	multiplyTier(n, v.length, third, third+int(v.count[i16]), alpha, &forward, &backward)
}

// multiplyTier multiplies by vectors lo to hi-1, which words holds, in one pass.
func multiplyTier[T dense.Scalar, W simd.Word](words []W, length, lo, hi int, alpha float64, forward, backward *dense.Operands[T]) {
	switch {
	case lo == hi:
	case backward.Y == nil:
		simd.Dots(words, length, alpha, forward.Y[lo:hi], forward.X)
	case forward.Y == nil:
		simd.Axpys(words, length, alpha, backward.Y, backward.X[lo:hi])
	default:
		simd.Both(words, length, alpha, forward.Y[lo:hi], forward.X, backward.Y, backward.X[lo:])
	}
}

// multiplyMany decodes the matrix piece by piece, for Gemm.
func (v *vectors[T]) multiplyMany(s *dense.Scratch, alpha float64, forward, backward dense.Operands[T], width int) {
	k := int(v.count[f64] + v.count[i32] + v.count[i16])
	buffer := dense.Vec[T](s, min(k, pieceRows)*min(v.length, pieceCols))
	for j := 0; j < v.length; j += pieceCols {
		for i := 0; i < k; i += pieceRows {
			piece := dense.Wrap(buffer, min(pieceRows, k-i), min(pieceCols, v.length-j))
			v.decode(piece, alpha, i, j)
			dense.MultiplyPiece(s, piece, i, j, forward, backward, width)
		}
	}
}
