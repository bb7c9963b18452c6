package indextree

import "github.com/mosaic/mosaic/internal/base/container"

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
