// Package blocktree is the block cluster tree of an H-matrix, with the stored
// blocks at its leaves.
package blocktree

import (
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A Leaf is the stored block between two clusters, which are nodes of index trees.
type Leaf[T dense.Scalar] struct {
	Row, Col int32
	quantised.Block[T]
}

// Bytes returns the memory of the leaf and of its numbers.
func (l *Leaf[T]) Bytes() int64 { return LeafBytes + int64(l.Block.Bytes()) }

// LeafBytes is the size of a Leaf without its numbers.
const LeafBytes = int64(unsafe.Sizeof(Leaf[float64]{}))

// A Node is a leaf, or has the blocks between the parts of its clusters, as
// indextree.Tree.Parts gives them. A nil Node is a zero block.
type Node[T dense.Scalar] struct {
	Leaf[T]
	Children *[2][2]*Node[T]
}

// NewInner returns a node whose children are all zero.
func NewInner[T dense.Scalar](row, col int32) *Node[T] {
	return &Node[T]{Leaf[T]{Row: row, Col: col}, new([2][2]*Node[T])}
}

// IsLeaf reports whether the node is a stored block.
func (n *Node[T]) IsLeaf() bool { return n.Children == nil }

// Child returns the block between parts i and j. n may be nil, but not a leaf.
func (n *Node[T]) Child(i, j int) *Node[T] {
	if n == nil {
		return nil
	}
	return n.Children[i][j]
}

// Each visits the leaves in the order of the partition: depth first, row by row.
func (n *Node[T]) Each(visit func(*Leaf[T])) {
	switch {
	case n == nil:
	case n.IsLeaf():
		visit(&n.Leaf)
	default:
		for k := range 4 {
			n.Children[k/2][k%2].Each(visit)
		}
	}
}

// New returns the tree of the block between two clusters. It copies its leaves
// from the front of a list in the order of the partition, and returns the rest.
func New[T dense.Scalar](leaves []Leaf[T], rows, cols *indextree.Tree, row, col int32) (*Node[T], []Leaf[T]) {
	if len(leaves) == 0 {
		return nil, nil
	}
	next := leaves[0]
	if next.Row == row && next.Col == col {
		return &Node[T]{Leaf: next}, leaves[1:]
	}
	inside := rows.Nodes[row].Covers(rows.Nodes[next.Row].Range) && cols.Nodes[col].Covers(cols.Nodes[next.Col].Range)
	if !inside || rows.IsLeaf(row) && cols.IsLeaf(col) {
		return nil, leaves
	}
	node := NewInner[T](row, col)
	rowParts, m := rows.Parts(row)
	colParts, n := cols.Parts(col)
	for i := range m {
		for j := range n {
			node.Children[i][j], leaves = New(leaves, rows, cols, rowParts[i], colParts[j])
		}
	}
	return node, leaves
}

// Write adds the places and headers of some leaves to a section, and returns
// their blocks, for quantised.WriteBlocks.
func Write[T dense.Scalar](w *container.Writer, each func(visit func(*Leaf[T]))) (blocks []*quantised.Block[T]) {
	each(func(l *Leaf[T]) { blocks = append(blocks, &l.Block) })
	w.Int(len(blocks))
	each(func(l *Leaf[T]) {
		w.Int(int(l.Row))
		w.Int(int(l.Col))
		l.Write(w)
	})
	return blocks
}

// Read reads what Write wrote of the block between two clusters, as a list and
// as a tree. Neither has numbers yet.
func Read[T dense.Scalar](r *container.Reader, rows, cols *indextree.Tree, row, col int32) ([]Leaf[T], *Node[T]) {
	const savedBytes = 24 // of a leaf
	leaves := make([]Leaf[T], r.Count(savedBytes))
	for i := range leaves {
		l := &leaves[i]
		l.Row, l.Col = int32(r.Int(len(rows.Nodes))), int32(r.Int(len(cols.Nodes)))
		l.Block = quantised.ReadHeader[T](r, rows.Nodes[l.Row].Len(), cols.Nodes[l.Col].Len())
		r.Require(l.Rank() > 0, "a block is empty")
	}
	node, rest := New(leaves, rows, cols, row, col)
	if !r.Require(len(rest) == 0, "a block is out of place") {
		return nil, nil
	}
	return leaves, node
}
