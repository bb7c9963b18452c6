package source

import (
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Radial is the Filler of a built-in kernel between points X and Y.
type Radial[T dense.Scalar] struct {
	Kernel radial.Func
	X, Y   simd.Points
}

// Fill implements Filler.
func (f *Radial[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	x, y := rows.Points(scratch, f.X), cols.Points(scratch, f.Y)
	if byColumns {
		x, y = y, x
	}
	radial.Fill(dst, f.Kernel, x, y)
}

func (f *Radial[T]) coarse() Filler[T]       { return &Radial[T]{f.Kernel.Coarse(), f.X, f.Y} }
func (f *Radial[T]) cheap() bool             { return true }
func (f *Radial[T]) scalings() (none [2][]T) { return none }

func (f *Radial[T]) multiply(s *dense.Scratch, rows, cols Span, forward, backward dense.Operands[T], width int) {
	if width > 1 || !f.interact(s, rows, cols, forward, backward) {
		multiplyPieces(s, f, rows, cols, forward, backward, width)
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
	return f.Kernel.Interact(x, y, scalar.Reals(forward.Y), scalar.Reals(forward.X),
		scalar.Reals(backward.Y), scalar.Reals(backward.X), s.Floats(simd.InteractWork))
}
