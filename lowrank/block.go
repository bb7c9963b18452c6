package lowrank

import (
	"cmp"
	"context"
	"math"
	"slices"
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
	src      kernel.Source[T]
	reader   *source.Reader[T]
	clusters [2]blockCluster
	scalings [2][]T // the source's diagonal scalings, or nil
}

// The axes of a block; the other one is 1-axis. Most code serves both, and calls
// a row or a column a fibre of its axis.
const rowAxis, colAxis = 0, 1

type blockCluster struct {
	span      source.Span
	all       *cluster.Points // the points that span refers to
	box       cluster.Box
	selection *atomic.Pointer[selection]
}

func (c *blockCluster) points() simd.Points {
	return simd.PointsOf(c.all.RawAxes()).Slice(c.span.Lo, c.span.Hi)
}

// components returns the number of fibres that each point has.
func (c *blockCluster) components() int { return c.all.Components() }

// NewBlock returns the whole of src as a block.
func NewBlock[T kernel.Scalar](ctx context.Context, src kernel.Source[T]) *Block[T] {
	return wholeBlock(source.InOrder[T](src, nil, nil).Reader(ctx), src)
}

func wholeBlock[T kernel.Scalar](r *source.Reader[T], src kernel.Source[T]) *Block[T] {
	return &Block[T]{src: src, reader: r, clusters: wholeClusters(src.Points()), scalings: source.Scalings(r.Filler)}
}

func wholeClusters(rows, cols *cluster.Points) (clusters [2]blockCluster) {
	for axis, points := range []*cluster.Points{rows, cols} {
		clusters[axis] = blockCluster{source.Span{Hi: points.Len()}, points, points.Bounds(), new(atomic.Pointer[selection])}
	}
	return clusters
}

// Dims returns the number of rows and of columns.
func (b *Block[T]) Dims() (rows, cols int) { return b.len(rowAxis), b.len(colAxis) }

// Points returns the points of the rows and of the columns.
func (b *Block[T]) Points() (rows, cols *cluster.Points) {
	r, c := &b.clusters[rowAxis], &b.clusters[colAxis]
	return r.all.Slice(r.span.Lo, r.span.Hi), c.all.Slice(c.span.Lo, c.span.Hi)
}

// Fill sets dst to the entries in the listed rows and columns, row after row.
// A nil list stands for all, and is the fastest.
func (b *Block[T]) Fill(dst []T, rows, cols []int) {
	b.reader.Read(dst, b.checkedSpan(rowAxis, rows), b.checkedSpan(colAxis, cols), false)
}

// FillColumns is Fill, column after column.
func (b *Block[T]) FillColumns(dst []T, rows, cols []int) {
	b.reader.Read(dst, b.checkedSpan(rowAxis, rows), b.checkedSpan(colAxis, cols), true)
}

// Evaluations returns the number of entries that have been read.
func (b *Block[T]) Evaluations() int64 { return b.reader.Count }

// Err returns the reason why the block reads as zeros, or nil.
func (b *Block[T]) Err() error { return b.reader.Err() }

// outcome prefers a read error to err, which may only be its consequence.
func (b *Block[T]) outcome(err error) error { return cmp.Or(b.Err(), err) }

func (b *Block[T]) scratch() *dense.Scratch { return &b.reader.Scratch }

func (b *Block[T]) len(axis int) int { return b.clusters[axis].span.Len() }

// components returns the lesser of a point's rows and columns, by which ranks are about multiplied.
func (b *Block[T]) components() int {
	return min(b.clusters[rowAxis].components(), b.clusters[colAxis].components())
}

// nearlyAdjacent reports whether the two clusters are very close for their size.
func (b *Block[T]) nearlyAdjacent() bool {
	rows, cols := b.clusters[rowAxis].box, b.clusters[colAxis].box
	return min(rows.Diameter(), cols.Diameter()) > adjacencyRatio*rows.Distance(cols)
}

// dist2 returns, in scratch memory, the squared distance from each fibre's point
// to the other cluster's box, or +Inf if the fibre's scaling is negligible.
func (b *Block[T]) dist2(axis int) []float64 {
	dist2, other := b.scratch().Floats(b.len(axis)), b.clusters[1-axis].box
	simd.SquaredDistancesToBox(dist2, b.clusters[axis].points(), other.Min, other.Max)
	if span, scalings := b.clusters[axis].span, b.scalings[axis]; scalings != nil {
		scalings = scalings[span.Lo:span.Hi]
		least := source.NegligibleScale * simd.MaxAbs(scalings)
		for i, scale := range scalings {
			if dense.Abs(scale) < least {
				dist2[i] = math.Inf(1)
			}
		}
	}
	return dist2
}

// span returns the listed fibres of an axis, or all for nil.
func (b *Block[T]) span(axis int, list []int) source.Span {
	if list == nil {
		return b.clusters[axis].span
	}
	return b.clusters[axis].span.Only(list)
}

func (b *Block[T]) checkedSpan(axis int, list []int) source.Span {
	if !within(list, b.len(axis)) {
		panic(mat.ErrIndexOutOfRange)
	}
	return b.span(axis, list)
}

func within(list []int, n int) bool {
	return !slices.ContainsFunc(list, func(i int) bool { return i < 0 || i >= n })
}

// submatrix returns A(I, J) for the index lists I and J (nil for all), in scratch memory.
func (b *Block[T]) submatrix(indices [2][]int) dense.Mat[T] {
	return b.reader.Block(b.span(rowAxis, indices[rowAxis]), b.span(colAxis, indices[colAxis]))
}

// readFibres sets the rows of dst to the listed fibres of an axis.
func (b *Block[T]) readFibres(dst dense.Mat[T], axis int, list []int) {
	b.readFibresWithin(dst, axis, list, 0, b.len(1-axis))
}

// readFibresWithin is readFibres for entries lo to hi-1 of each.
func (b *Block[T]) readFibresWithin(dst dense.Mat[T], axis int, list []int, lo, hi int) {
	var spans [2]source.Span
	spans[axis], spans[1-axis] = b.clusters[axis].span.Only(list), b.clusters[1-axis].span.Slice(lo, hi)
	b.reader.Read(dst.Data, spans[rowAxis], spans[colAxis], axis == colAxis)
}

// Blocks is a source with a tree on its rows and one on its columns. The blocks
// of a cluster share its LoC-NS selection. It is for those who assemble a
// hierarchical format, as package hmatrix does.
type Blocks[T kernel.Scalar] struct {
	src        kernel.Source[T]
	matrix     source.Ordered[T]
	scalings   [2][]T
	trees      [2]*cluster.Tree
	selections [2][]atomic.Pointer[selection]
}

// NewBlocks returns the blocks of src between clusters of two trees, which may
// be the same.
func NewBlocks[T kernel.Scalar](src kernel.Source[T], rows, cols *cluster.Tree) *Blocks[T] {
	bs := &Blocks[T]{src: src, matrix: source.InOrder[T](src, rows.Order(), cols.Order()), trees: [2]*cluster.Tree{rows, cols}}
	bs.scalings = source.Scalings(bs.matrix.Filler)
	bs.selections[rowAxis] = make([]atomic.Pointer[selection], len(rows.Nodes()))
	bs.selections[colAxis] = bs.selections[rowAxis]
	if cols != rows {
		bs.selections[colAxis] = make([]atomic.Pointer[selection], len(cols.Nodes()))
	}
	return bs
}

// A Cursor is one goroutine's reader of the blocks, one at a time.
type Cursor[T kernel.Scalar] struct {
	owner *Blocks[T]
	block Block[T]
	other *source.Reader[T]
}

// Cursor returns a new cursor, whose blocks stop being read when ctx is done.
func (bs *Blocks[T]) Cursor(ctx context.Context) *Cursor[T] {
	return &Cursor[T]{bs, Block[T]{src: bs.src, reader: bs.matrix.Reader(ctx), scalings: bs.scalings}, bs.matrix.Reader(ctx)}
}

// Whole is [NewBlock] in the cursor's memory. It is valid until the next call.
func (c *Cursor[T]) Whole(src kernel.Source[T]) *Block[T] {
	c.other.Ordered, c.other.Count = source.InOrder[T](src, nil, nil), 0
	return wholeBlock(c.other, src)
}

// Block returns the block between two clusters, with its rows and columns in the
// trees' order. It is valid until the next call.
func (c *Cursor[T]) Block(row, col *cluster.Node) *Block[T] {
	b := &c.block
	for k, node := range [2]*cluster.Node{row, col} {
		if node.Tree != c.owner.trees[k] {
			panic("lowrank: cluster of another tree")
		}
		span := source.Span{Lo: node.Lo, Hi: node.Hi}
		b.clusters[k] = blockCluster{span, node.Tree.Sorted(), node.Box, &c.owner.selections[k][node.Index]}
	}
	// A few huge blocks should not leave every worker with huge buffers.
	if s := b.scratch(); s.Mark() == (dense.Mark{}) && s.Bytes() > keptScratch+keptScratchPerRow*(row.Len()+col.Len()) {
		*s = dense.Scratch{}
	}
	b.reader.Count = 0
	return b
}
