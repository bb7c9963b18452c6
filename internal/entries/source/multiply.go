package source

import "github.com/mosaic/mosaic/internal/num/dense"

// A multiplier is a Filler with a faster product than that of its entries.
type multiplier[T dense.Scalar] interface {
	multiply(s *dense.Scratch, rows, cols Span, forward, backward dense.Operands[T], width int)
}

// Multiply adds the products of a block and of its transpose with width vectors,
// computing the entries as they are needed. The spans have no lists.
func Multiply[T dense.Scalar](s *dense.Scratch, f Filler[T], rows, cols Span, forward, backward dense.Operands[T], width int) {
	mark := s.Mark()
	if m, ok := f.(multiplier[T]); ok {
		m.multiply(s, rows, cols, forward, backward, width)
	} else {
		multiplyPieces(s, f, rows, cols, forward, backward, width)
	}
	s.Release(mark)
}

// multiplyPieces fills pieces that fit the first-level cache.
func multiplyPieces[T dense.Scalar](s *dense.Scratch, f Filler[T], rows, cols Span, forward, backward dense.Operands[T], width int) {
	const pieceRows, pieceCols = 24, 128
	m, n := rows.Len(), cols.Len()
	buffer := dense.Vec[T](s, min(m, pieceRows)*min(n, pieceCols))
	mark := s.Mark()
	for j := 0; j < n; j += pieceCols {
		for i := 0; i < m; i += pieceRows {
			piece := dense.Wrap(buffer, min(pieceRows, m-i), min(pieceCols, n-j))
			f.Fill(s, piece.Data, rows.Slice(i, i+piece.Rows), cols.Slice(j, j+piece.Cols), false)
			s.Release(mark)
			dense.MultiplyPiece(s, piece, i, j, forward, backward, width)
		}
	}
}
