// Package indextree is what a built matrix keeps of a cluster tree: the order of
// its points and the ranges of its clusters, without any geometry.
package indextree

import (
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/memory"
)

// A Range is the positions from Lo to Hi-1.
type Range struct{ Lo, Hi int32 }

// Len returns the number of positions.
func (r Range) Len() int { return int(r.Hi - r.Lo) }

// Holds reports whether a position is in the range.
func (r Range) Holds(position int32) bool { return r.Lo <= position && position < r.Hi }

// Covers reports whether other lies within the range.
func (r Range) Covers(other Range) bool { return r.Lo <= other.Lo && other.Hi <= r.Hi }

// From returns the range as seen from an origin.
func (r Range) From(origin int32) Range { return Range{r.Lo - origin, r.Hi - origin} }

// Of returns the range's part of x, which has width values at each position.
func Of[V any](x []V, r Range, width int) []V { return x[int(r.Lo)*width : int(r.Hi)*width] }

// A Node is a cluster. Its left child is the next node.
type Node struct {
	Range
	Right int32 // the index of the right child; 0 in a leaf
}

// A Tree has the same nodes, in the same order, as a cluster.Tree.
type Tree struct {
	Nodes    []Node
	Order    []int32 // the user's index at each position
	Position []int32 // the inverse of Order
}

// New returns the index tree of t.
func New(t *cluster.Tree) *Tree {
	n := len(t.Order())
	l := &Tree{make([]Node, len(t.Nodes())), memory.Make[int32](n), memory.Make[int32](n)}
	for position, i := range t.Order() {
		l.Order[position], l.Position[i] = int32(i), int32(position)
	}
	for i, node := range t.Nodes() {
		l.Nodes[i].Range = Range{int32(node.Lo), int32(node.Hi)}
		if !node.IsLeaf() {
			l.Nodes[i].Right = int32(node.Right.Index)
		}
	}
	return l
}

// Len returns the number of points.
func (t *Tree) Len() int { return len(t.Order) }

// Bytes returns the memory that the tree holds.
func (t *Tree) Bytes() int64 { return 12*int64(len(t.Nodes)) + 8*int64(t.Len()) }

// IsLeaf reports whether a node has no children.
func (t *Tree) IsLeaf(node int32) bool { return t.Nodes[node].Right == 0 }

// Parts returns the children of a node, or the node itself if it is a leaf, as
// the first n of parts.
func (t *Tree) Parts(node int32) (parts [2]int32, n int) {
	if t.IsLeaf(node) {
		return [2]int32{node}, 1
	}
	return [2]int32{node + 1, t.Nodes[node].Right}, 2
}

// ChildHolding returns the index, among a node's Parts, of the one that holds a position.
func (t *Tree) ChildHolding(node, position int32) int {
	if t.IsLeaf(node) || t.Nodes[node+1].Holds(position) {
		return 0
	}
	return 1
}
