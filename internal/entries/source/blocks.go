package source

import (
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A BlockKernel gives a small matrix for each pair of points.
type BlockKernel[T dense.Scalar] interface {
	// Fill sets dst to all the entries between x and y, with each point's rows, and its
	// columns, together. The caller releases what it takes from s.
	Fill(s *dense.Scratch, dst dense.Mat[T], x, y simd.Points)
}

// A builtInBlocks is a cheap BlockKernel.
type builtInBlocks[T dense.Scalar] interface {
	coarse() BlockKernel[T]

	// interact is Multiply by a fused routine. It reports false, and does nothing, if there is none.
	interact(s *dense.Scratch, x, y simd.Points, forward, backward dense.Operands[T], width int) bool
}

// NewBlocks returns the filler of a kernel whose values have the given size. Index i of an
// order is component i mod size of point i/size.
func NewBlocks[T dense.Scalar](k BlockKernel[T], size [2]int, x, y simd.Points, rows, cols Order) Filler[T] {
	f := &blocks[T]{kernel: k, axes: [2]blockAxis{newBlockAxis(x, size[0], rows)}}
	if f.axes[1] = f.axes[0]; size[0] != size[1] || &x.Data[0] != &y.Data[0] || x.Len != y.Len || !rows.Is(cols) {
		f.axes[1] = newBlockAxis(y, size[1], cols)
	}
	return f
}

type blocks[T dense.Scalar] struct {
	kernel BlockKernel[T]
	axes   [2]blockAxis
}

// A blockAxis is the rows or the columns. If an order keeps each point's components together,
// the points are sorted in its place.
type blockAxis struct {
	points     simd.Points
	components int
	order      Order
}

func newBlockAxis(points simd.Points, components int, order Order) blockAxis {
	if order == nil || len(order)%components != 0 {
		return blockAxis{points, components, order}
	}
	ofPoints := make(Order, len(order)/components)
	for k := range ofPoints {
		ofPoints[k] = order[k*components] / components
		for c, i := range order[k*components:][:components] {
			if i != ofPoints[k]*components+c {
				return blockAxis{points, components, order}
			}
		}
	}
	return blockAxis{ofPoints.Points(points), components, nil}
}

// whole returns the points of a span, if it is a run of whole ones.
func (a *blockAxis) whole(span Span) (simd.Points, bool) {
	if p := a.components; a.order == nil && span.List == nil && span.Lo%p == 0 && span.Hi%p == 0 {
		return a.points.Slice(span.Lo/p, span.Hi/p), true
	}
	return simd.Points{}, false
}

// pointsOf returns the points of a span, and the place of each position among all their
// components. The places are nil if they are all of those, in order.
func (a *blockAxis) pointsOf(s *dense.Scratch, span Span) (points simd.Points, places []int) {
	if points, ok := a.whole(span); ok {
		return points, nil
	}
	if indices, ok := a.wholeList(s, span); ok {
		return a.points.Gather(s.Floats(len(indices)*a.points.Dim), indices), nil
	}
	p, indices, places := a.components, s.Ints(span.Len())[:0], s.Ints(span.Len())
	for k, first := 0, 0; k < len(places); k++ {
		i := a.order.Index(span.At(k))
		if k == 0 || i < first || i >= first+p {
			indices, first = append(indices, i/p), i-i%p
		}
		places[k] = (len(indices)-1)*p + i - first
	}
	return a.points.Gather(s.Floats(len(indices)*a.points.Dim), indices), places
}

// wholeList returns the points of a span, if its list is of whole ones.
func (a *blockAxis) wholeList(s *dense.Scratch, span Span) (indices []int, ok bool) {
	p := a.components
	if a.order != nil || span.List == nil || len(span.List)%p != 0 {
		return nil, false
	}
	indices = s.Ints(len(span.List) / p)
	for k := range indices {
		point := int(uint32(span.Lo+span.List[k*p]) / uint32(p))
		for c, offset := range span.List[k*p:][:p] {
			if span.Lo+offset != point*p+c {
				return nil, false
			}
		}
		indices[k] = point
	}
	return indices, true
}

func (f *blocks[T]) Fill(s *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	x, down := f.axes[0].pointsOf(s, rows)
	y, across := f.axes[1].pointsOf(s, cols)
	out := dense.Wrap(dst, rows.Len(), cols.Len())
	if down == nil && across == nil && !byColumns {
		f.kernel.Fill(s, out, x, y)
		return
	}
	if _, even := any(f.kernel).(*Tensor); even && down == nil && across == nil {
		f.kernel.Fill(s, dense.Wrap(dst, out.Cols, out.Rows), y, x)
		return
	}
	all := dense.Temp[T](s, x.Len*f.axes[0].components, y.Len*f.axes[1].components)
	f.kernel.Fill(s, all, x, y)
	if down == nil && across == nil {
		dense.Wrap(dst, out.Cols, out.Rows).CopyT(all)
		return
	}
	rowStride, colStride := Strides(rows, cols, byColumns)
	for a := range out.Rows {
		row := all.Row(Order(down).Index(a))
		for b := range out.Cols {
			dst[a*rowStride+b*colStride] = row[Order(across).Index(b)]
		}
	}
}

func (f *blocks[T]) coarse() Filler[T] {
	if k, ok := f.kernel.(builtInBlocks[T]); ok {
		return &blocks[T]{k.coarse(), f.axes}
	}
	return f
}

func (f *blocks[T]) cheap() bool {
	_, ok := f.kernel.(builtInBlocks[T])
	return ok
}

func (f *blocks[T]) scalings() (none [2][]T) { return none }

func (f *blocks[T]) multiply(s *dense.Scratch, rows, cols Span, forward, backward dense.Operands[T], width int) {
	x, wholeRows := f.axes[0].whole(rows)
	y, wholeCols := f.axes[1].whole(cols)
	if k, ok := f.kernel.(builtInBlocks[T]); ok && wholeRows && wholeCols && k.interact(s, x, y, forward, backward, width) {
		return
	}
	p, q := f.axes[0].components, f.axes[1].components
	multiplyInPieces(s, f, rows, cols, forward, backward, width, max(pieceRows/p, 1)*p, max(pieceCols/q, 1)*q)
}

// WholePoints returns the offsets of all the components of each point that has one in the list,
// in memory from s. A point is repeated only if others come between.
func WholePoints(s *dense.Scratch, list []int, components int) []int {
	if components == 1 || list == nil {
		return list
	}
	whole := s.Ints(len(list) * components)[:0]
	for _, i := range list {
		if first := i - i%components; len(whole) == 0 || whole[len(whole)-components] != first {
			for c := range components {
				whole = append(whole, first+c)
			}
		}
	}
	return whole
}

// LargestOfBlocks returns the largest modulus in each block of the given size, in memory from s.
func LargestOfBlocks[T dense.Scalar](s *dense.Scratch, a dense.Mat[T], height, width int) dense.Mat[float64] {
	sizes := dense.Temp[float64](s, a.Rows/height, a.Cols/width).Zero()
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			size := &sizes.Row(i / height)[j/width]
			*size = max(*size, dense.Abs(v))
		}
	}
	return sizes
}
