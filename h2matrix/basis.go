package h2matrix

import (
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A basis is the nested skeletons of one side. Every skeleton point has a slot
// in one long vector, where those of siblings lie together.
type basis[T kernel.Scalar] struct {
	tree      *indextree.Tree
	transfers []transfer[T]
	slots     int
}

// A transfer interpolates a cluster's candidates from its skeleton. The
// candidates are a leaf's points, or the skeletons of another cluster's children.
type transfer[T kernel.Scalar] struct {
	slot, rank int32

	// order lists the candidates, the skeleton first, and rest has a column for
	// each of the others. With no order, the skeleton is all of them, or empty.
	order []uint16
	rest  quantised.Block[T]
}

func (t *transfer[T]) bytes() int64 {
	return int64(unsafe.Sizeof(*t)) + int64(2*len(t.order)+t.rest.Bytes())
}

// newBasis gives the skeletons their slots.
func newBasis[T kernel.Scalar](tree *indextree.Tree, transfers []transfer[T]) *basis[T] {
	b := &basis[T]{tree: tree, transfers: transfers}
	place := func(node int32) {
		transfers[node].slot = int32(b.slots)
		b.slots += int(transfers[node].rank)
	}
	place(0)
	for node := range int32(len(tree.Nodes)) {
		if children, n := tree.Parts(node); n == 2 {
			place(children[0])
			place(children[1])
		}
	}
	return b
}

// slotsOf returns the slots of a cluster's skeleton.
func (b *basis[T]) slotsOf(node int32) indextree.Range {
	t := &b.transfers[node]
	return indextree.Range{Lo: t.slot, Hi: t.slot + t.rank}
}

// candidates returns the positions of a leaf, or the slots of another cluster's
// children.
func (b *basis[T]) candidates(node int32) indextree.Range {
	children, n := b.tree.Parts(node)
	if n == 1 {
		return b.tree.Nodes[node].Range
	}
	return indextree.Range{Lo: b.transfers[children[0]].slot, Hi: b.slotsOf(children[1]).Hi}
}

// inputs returns the candidates' part of the values at points, or at slots.
func (b *basis[T]) inputs(node int32, points, slots []T, width int) []T {
	if b.tree.IsLeaf(node) {
		return indextree.Of(points, b.candidates(node), width)
	}
	return indextree.Of(slots, b.candidates(node), width)
}

// order returns the user's index of the point in each slot.
func (b *basis[T]) order() source.Order {
	order := memory.Make[int](b.slots)
	for node := int32(len(b.transfers)) - 1; node >= 0; node-- {
		t, from := &b.transfers[node], b.candidates(node)
		for k := range t.rank {
			candidate := from.Lo + k
			if t.order != nil {
				candidate = from.Lo + int32(t.order[k])
			}
			if b.tree.IsLeaf(node) {
				order[t.slot+k] = int(b.tree.Order[candidate])
			} else {
				order[t.slot+k] = order[candidate]
			}
		}
	}
	return order
}

// gather sets a cluster's slots from its candidates' values.
func (b *basis[T]) gather(s *dense.Scratch, node int32, points, slots []T, width int) {
	b.transfers[node].gather(s, indextree.Of(slots, b.slotsOf(node), width), b.inputs(node, points, slots, width), width)
}

func (t *transfer[T]) gather(s *dense.Scratch, out, in []T, width int) {
	if t.order == nil {
		copy(out, in)
		return
	}
	mark, rest := s.Mark(), dense.Vec[T](s, len(in)-len(out))
	pick(out, in, t.order[:t.rank], width)
	pick(rest, in, t.order[t.rank:], width)
	t.rest.Multiply(s, 1, dense.Operands[T]{Y: out, X: rest}, dense.Operands[T]{}, width)
	s.Release(mark)
}

// scatter is the transpose of gather: it adds to the candidates' values.
func (b *basis[T]) scatter(s *dense.Scratch, node int32, points, slots []T, width int) {
	t, in, out := &b.transfers[node], indextree.Of(slots, b.slotsOf(node), width), b.inputs(node, points, slots, width)
	if t.order == nil {
		simd.Axpy(out, 1, in)
		return
	}
	mark, sorted := s.Mark(), dense.Vec[T](s, len(out))
	rest := sorted[copy(sorted, in):]
	clear(rest)
	t.rest.Multiply(s, 1, dense.Operands[T]{}, dense.Operands[T]{Y: rest, X: in}, width)
	for k, j := range t.order {
		if width == 1 {
			out[j] += sorted[k]
		} else {
			simd.Axpy(out[int(j)*width:], 1, sorted[k*width:][:width])
		}
	}
	s.Release(mark)
}

// pick sets the rows of dst to the listed rows of src.
func pick[T kernel.Scalar](dst, src []T, rows []uint16, width int) {
	for k, j := range rows {
		if width == 1 {
			dst[k] = src[j]
		} else {
			copy(dst[k*width:][:width], src[int(j)*width:])
		}
	}
}

// A cut divides a tree for workers: whole subtrees, each a run of nodes, and the
// few nodes above them, parents first.
type cut struct {
	subtrees []indextree.Range
	top      []int32
}

func newCut(tree *indextree.Tree, workers int) (c cut) {
	size := max(4096, tree.Len()/(8*workers))
	var visit func(node, end int32)
	visit = func(node, end int32) {
		children, n := tree.Parts(node)
		if n == 1 || tree.Nodes[node].Len() <= size {
			c.subtrees = append(c.subtrees, indextree.Range{Lo: node, Hi: end})
			return
		}
		c.top = append(c.top, node)
		visit(children[0], children[1])
		visit(children[1], end)
	}
	visit(0, int32(len(tree.Nodes)))
	return c
}

// path returns, for each cluster that holds a position, from its leaf up, the
// weights with which its skeleton interpolates that point.
func (b *basis[T]) path(s *dense.Scratch, position int32) (nodes []int32, weights [][]T) {
	var down []int32
	for node := int32(0); ; {
		down = append(down, node)
		children, n := b.tree.Parts(node)
		if n == 1 {
			break
		}
		node = children[b.tree.ChildHolding(node, position)]
	}
	at, known := position, []T{1}
	for k := len(down) - 1; k >= 0; k-- {
		node, from := down[k], b.candidates(down[k])
		in, out := make([]T, from.Len()), make([]T, b.transfers[node].rank)
		copy(in[at-from.Lo:], known)
		b.transfers[node].gather(s, out, in, 1)
		nodes, weights, at, known = append(nodes, node), append(weights, out), b.transfers[node].slot, out
	}
	return nodes, weights
}
