// Package indextree is what a built matrix keeps of a cluster tree: the order of
// its points and the ranges of its clusters, without any geometry.
package indextree

import (
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/container"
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

// MeetsAny reports whether the range shares a position with any of some others.
func (r Range) MeetsAny(others []Range) bool {
	return slices.ContainsFunc(others, func(other Range) bool { return r.Lo < other.Hi && other.Lo < r.Hi })
}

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

	// Counts, unless nil, has the rows that each node stands for, where the tree has only a sample of them.
	Counts []float64
}

// New returns the index tree of t.
func New(t *cluster.Tree) *Tree {
	tree := Flat(t.Order())
	tree.Nodes = make([]Node, len(t.Nodes()))
	for i, node := range t.Nodes() {
		tree.Nodes[i].Range = Range{int32(node.Lo), int32(node.Hi)}
		if !node.IsLeaf() {
			tree.Nodes[i].Right = int32(node.Right.Index)
		}
	}
	return tree
}

// Flat returns the tree that has an order, and only its root.
func Flat(order []int) *Tree {
	n := len(order)
	tree := &Tree{Nodes: []Node{{Range: Range{Hi: int32(n)}}}, Order: memory.Make[int32](n), Position: memory.Make[int32](n)}
	for position, i := range order {
		tree.Order[position], tree.Position[i] = int32(i), int32(position)
	}
	return tree
}

// Len returns the number of points.
func (t *Tree) Len() int { return len(t.Order) }

// Count returns the number of rows that a node stands for.
func (t *Tree) Count(node int32) float64 {
	if t.Counts != nil {
		return t.Counts[node]
	}
	return float64(t.Nodes[node].Len())
}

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

// Write adds the tree to a section: its order, then the size of each node's left
// child, or 0 for a leaf.
func (t *Tree) Write(w *container.Writer) {
	w.Int(t.Len())
	for _, i := range t.Order {
		w.Int(int(i))
	}
	for node := range t.Nodes {
		if t.IsLeaf(int32(node)) {
			w.Int(0)
		} else {
			w.Int(t.Nodes[node+1].Len())
		}
	}
}

// Read reads what Write wrote. After a failure the tree has one empty node.
func Read(r *container.Reader) *Tree {
	n := r.Count(4)
	t := &Tree{Order: make([]int32, n), Position: make([]int32, n)}
	for position := range t.Order {
		t.Order[position] = int32(r.Int(n))
		t.Position[t.Order[position]] = int32(position)
	}
	for position, i := range t.Order {
		r.Require(t.Position[i] == int32(position), "a tree has a point twice")
	}
	// Halving a box cannot go on for longer than floating point allows.
	const deepest = 1 << 16
	var read func(span Range, depth int)
	read = func(span Range, depth int) {
		node, left := len(t.Nodes), int32(r.Int(span.Len()))
		t.Nodes = append(t.Nodes, Node{Range: span})
		if left > 0 && r.Require(depth < deepest, "a tree is too deep") {
			read(Range{span.Lo, span.Lo + left}, depth+1)
			t.Nodes[node].Right = int32(len(t.Nodes))
			read(Range{span.Lo + left, span.Hi}, depth+1)
		}
	}
	read(Range{0, int32(n)}, 0)
	if r.Err() != nil {
		return &Tree{Nodes: make([]Node, 1)}
	}
	return t
}
