package lowrank

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// A Block is the part of a source that a compressor is given, with rows and
// columns numbered from 0. It is for one goroutine at a time.
//
// Once its context is cancelled, or the source panics or gives an entry that is
// not finite, a block reads as zeros and Err tells why.
type Block[T kernel.Scalar] struct {
	src     kernel.Source[T]
	reader  *source.Reader[T]
	sides   [2]side
	factors [2][]T // by which the source's lines are scaled
}

// The indices of Block.sides. Most of what is done to rows is done to columns
// too, so the code speaks of a side, of its lines (rows or columns), and of
// the other side, 1-side.
const rowSide, colSide = 0, 1

type side struct {
	span      source.Span
	all       *cluster.Points // the points that span refers to
	box       cluster.Box
	selection *atomic.Pointer[selection]
}

func (s *side) points() simd.Points {
	return simd.PointsOf(s.all.RawAxes()).Slice(s.span.Lo, s.span.Hi)
}

// NewBlock returns the whole of src as a block.
func NewBlock[T kernel.Scalar](ctx context.Context, src kernel.Source[T]) *Block[T] {
	b := &Block[T]{src: src, reader: source.InOrder[T](src, nil, nil).Reader(ctx)}
	b.factors = source.Scalings(b.reader.Filler)
	rows, cols := src.Points()
	for k, points := range []*cluster.Points{rows, cols} {
		b.sides[k] = side{source.Span{Hi: points.Len()}, points, points.Bounds(), new(atomic.Pointer[selection])}
	}
	return b
}

// Dims returns the number of rows and of columns.
func (b *Block[T]) Dims() (rows, cols int) { return b.len(rowSide), b.len(colSide) }

// Points returns the points of the rows and of the columns.
func (b *Block[T]) Points() (rows, cols *cluster.Points) {
	r, c := &b.sides[rowSide], &b.sides[colSide]
	return r.all.Slice(r.span.Lo, r.span.Hi), c.all.Slice(c.span.Lo, c.span.Hi)
}

// Fill sets dst to the entries in the listed rows and columns, row after row.
// A nil list stands for all, and is the fastest.
func (b *Block[T]) Fill(dst []T, rows, cols []int) {
	b.reader.Read(dst, b.checked(rowSide, rows), b.checked(colSide, cols), false)
}

// FillColumns is Fill, column after column.
func (b *Block[T]) FillColumns(dst []T, rows, cols []int) {
	b.reader.Read(dst, b.checked(rowSide, rows), b.checked(colSide, cols), true)
}

// Evaluations returns the number of entries that have been read.
func (b *Block[T]) Evaluations() int64 { return b.reader.Count }

// Err returns the reason why the block reads as zeros, or nil.
func (b *Block[T]) Err() error { return b.reader.Err() }

// outcome puts a failure to read before what a compressor made of the zeros.
func (b *Block[T]) outcome(err error) error { return cmp.Or(b.Err(), err) }

func (b *Block[T]) scratch() *dense.Scratch { return &b.reader.Scratch }

func (b *Block[T]) len(side int) int { return b.sides[side].span.Len() }

// touches reports whether the two sides are very close for their size.
func (b *Block[T]) touches() bool {
	rows, cols := b.sides[rowSide].box, b.sides[colSide].box
	return min(rows.Diameter(), cols.Diameter()) > 8*rows.Distance(cols)
}

// gaps returns each line's squared distance to the other side's box, in scratch
// memory, or +Inf for a line that is scaled to nearly nothing.
func (b *Block[T]) gaps(side int) []float64 {
	gaps, other := b.scratch().Floats(b.len(side)), b.sides[1-side].box
	simd.SquaredDistancesToBox(gaps, b.sides[side].points(), other.Min, other.Max)
	if span, factors := b.sides[side].span, b.factors[side]; factors != nil {
		factors = factors[span.Lo:span.Hi]
		least := source.NegligibleScale * simd.MaxAbs(factors)
		for i, factor := range factors {
			if dense.Abs(factor) < least {
				gaps[i] = math.Inf(1)
			}
		}
	}
	return gaps
}

// span returns the listed lines of a side, or all for nil.
func (b *Block[T]) span(side int, list []int) source.Span {
	if list == nil {
		return b.sides[side].span
	}
	return b.sides[side].span.Only(list)
}

func (b *Block[T]) checked(side int, list []int) source.Span {
	if !within(list, b.len(side)) {
		panic(mat.ErrIndexOutOfRange)
	}
	return b.span(side, list)
}

func within(list []int, n int) bool {
	for _, i := range list {
		if i < 0 || i >= n {
			return false
		}
	}
	return true
}

// cross returns the entries in the listed rows and columns, in scratch memory.
func (b *Block[T]) cross(lines [2][]int) dense.Mat[T] {
	return b.reader.Block(b.span(rowSide, lines[rowSide]), b.span(colSide, lines[colSide]))
}

// lines sets each row of dst to one of the listed lines of a side, whole.
func (b *Block[T]) lines(dst dense.Mat[T], side int, list []int) {
	b.linesWithin(dst, side, list, 0, b.len(1-side))
}

// linesWithin is lines for entries lo to hi-1 of each.
func (b *Block[T]) linesWithin(dst dense.Mat[T], side int, list []int, lo, hi int) {
	var spans [2]source.Span
	spans[side], spans[1-side] = b.sides[side].span.Only(list), b.sides[1-side].span.Slice(lo, hi)
	b.reader.Read(dst.Data, spans[rowSide], spans[colSide], side == colSide)
}
