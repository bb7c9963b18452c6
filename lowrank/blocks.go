package lowrank

import (
	"context"
	"sync/atomic"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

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
}

// Cursor returns a new cursor, whose blocks stop being read when ctx is done.
func (bs *Blocks[T]) Cursor(ctx context.Context) *Cursor[T] {
	return &Cursor[T]{bs, Block[T]{src: bs.src, reader: bs.matrix.Reader(ctx), scalings: bs.scalings}}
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
