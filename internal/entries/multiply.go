package entries

import (
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Multiply is quantised.Block.Multiply for a block that is computed as it is
// needed. The spans have no lists.
func Multiply[T dense.Scalar](s *dense.Scratch, f Filler[T], rows, cols Span, forward, backward dense.Operands[T], width int) {
	mark := s.Mark()
	if shifted, ok := f.(*Shifted[T]); ok && shifted.Column == nil {
		f = shifted.Inner
		for i := max(rows.Lo, cols.Lo); i < min(rows.Hi, cols.Hi); i++ {
			addScaled(forward, i-rows.Lo, shifted.Diagonal[i], i-cols.Lo, width)
			addScaled(backward, i-cols.Lo, shifted.Diagonal[i], i-rows.Lo, width)
		}
	}
	if radial, ok := f.(*Radial[T]); !ok || width > 1 || !radial.interact(s, rows, cols, forward, backward) {
		multiplyPieces(s, f, rows, cols, forward, backward, width)
	}
	s.Release(mark)
}

// addScaled adds a multiple of row j of a flow's X to row i of its Y.
func addScaled[T dense.Scalar](flow dense.Operands[T], i int, factor T, j, width int) {
	for c := 0; c < width && flow.Y != nil; c++ {
		flow.Y[i*width+c] += factor * flow.X[j*width+c]
	}
}

// interact multiplies by a fused routine, if there is one.
func (f *Radial[T]) interact(s *dense.Scratch, rows, cols Span, forward, backward dense.Operands[T]) bool {
	x, y := f.X.Slice(rows.Lo, rows.Hi), f.Y.Slice(cols.Lo, cols.Hi)
	if forward.Y == nil {
		x, y, forward, backward = y, x, backward, forward
	}
	if backward.Y == nil { // the routine's second product costs little
		backward = dense.Operands[T]{Y: dense.Vec[T](s, y.Len), X: dense.Vec[T](s, x.Len)}
		clear(backward.Y)
		clear(backward.X)
	}
	return simd.Interact(f.Profile, x, y, scalar.Reals(forward.Y), scalar.Reals(forward.X),
		scalar.Reals(backward.Y), scalar.Reals(backward.X), s.Floats(simd.InteractWork))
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

// IsBuiltIn reports whether f is a built-in kernel, whose entries cost little
// more to compute than to load.
func IsBuiltIn[T dense.Scalar](f Filler[T]) bool {
	switch f := f.(type) {
	case *Shifted[T]:
		return IsBuiltIn(f.Inner)
	case *Scaled[T]:
		return IsBuiltIn(f.Inner)
	}
	_, ok := f.(*Radial[T])
	return ok
}
