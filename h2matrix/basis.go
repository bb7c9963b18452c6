package h2matrix

import (
	"slices"
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A basis is the nested cluster basis of the rows or of the columns. The
// coefficients x̂_t = U_tᵀ·x of all clusters lie in one vector, siblings together; a
// place in it, which stands for one skeleton point, is a skeleton index.
type basis[T kernel.Scalar] struct {
	tree      *indextree.Tree
	transfers []transfer[T]
	size      int // the number of skeleton indices
}

// A transfer is a cluster's interpolation matrix: the leaf basis of a leaf, whose
// candidates are its points, or else the transfer matrix, whose candidates are the
// children's skeletons. Transposed, and with its columns in order, it is [I rest].
type transfer[T kernel.Scalar] struct {
	offset, rank int32 // the first skeleton index, and their number

	// order lists the candidates, the skeleton first, and rest has a column for
	// each of the others. With no order, the skeleton is all of them, or empty.
	order []uint16
	rest  quantised.Block[T]
}

func (t *transfer[T]) bytes() int64 {
	return int64(unsafe.Sizeof(*t)) + int64(2*len(t.order)+t.rest.Bytes())
}

// newBasis assigns the skeleton indices.
func newBasis[T kernel.Scalar](tree *indextree.Tree, transfers []transfer[T]) *basis[T] {
	b := &basis[T]{tree: tree, transfers: transfers}
	place := func(node int32) {
		transfers[node].offset = int32(b.size)
		b.size += int(transfers[node].rank)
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

// skeletonRange returns a cluster's skeleton indices.
func (b *basis[T]) skeletonRange(node int32) indextree.Range {
	t := &b.transfers[node]
	return indextree.Range{Lo: t.offset, Hi: t.offset + t.rank}
}

// candidates returns a leaf's positions, or else the children's skeleton indices.
func (b *basis[T]) candidates(node int32) indextree.Range {
	children, n := b.tree.Parts(node)
	if n == 1 {
		return b.tree.Nodes[node].Range
	}
	return indextree.Range{Lo: b.transfers[children[0]].offset, Hi: b.skeletonRange(children[1]).Hi}
}

// inputs returns the candidates' part of x for a leaf, or else of coeffs.
func (b *basis[T]) inputs(node int32, x, coeffs []T, width int) []T {
	if b.tree.IsLeaf(node) {
		return indextree.Of(x, b.candidates(node), width)
	}
	return indextree.Of(coeffs, b.candidates(node), width)
}

// order returns the user's index of the point at each skeleton index.
func (b *basis[T]) order() source.Order {
	order := memory.Make[int](b.size)
	for node := int32(len(b.transfers)) - 1; node >= 0; node-- {
		t, from := &b.transfers[node], b.candidates(node)
		for k := range t.rank {
			candidate := from.Lo + k
			if t.order != nil {
				candidate = from.Lo + int32(t.order[k])
			}
			if b.tree.IsLeaf(node) {
				order[t.offset+k] = int(b.tree.Order[candidate])
			} else {
				order[t.offset+k] = order[candidate]
			}
		}
	}
	return order
}

// forward is a step of the upward pass: it sets x̂_t from x, or from the children's x̂.
func (b *basis[T]) forward(s *dense.Scratch, node int32, x, coeffs []T, width int) {
	b.transfers[node].forward(s, indextree.Of(coeffs, b.skeletonRange(node), width), b.inputs(node, x, coeffs, width), width)
}

func (t *transfer[T]) forward(s *dense.Scratch, out, in []T, width int) {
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

// backward is a step of the downward pass, the transpose of forward: it adds ŷ_t,
// interpolated, to x or to the children's ŷ.
func (b *basis[T]) backward(s *dense.Scratch, node int32, x, coeffs []T, width int) {
	t, in, out := &b.transfers[node], indextree.Of(coeffs, b.skeletonRange(node), width), b.inputs(node, x, coeffs, width)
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

// A treeSplit divides the clusters within some positions for workers: whole subtrees, each a run of nodes, and the
// few nodes above them, parents first.
type treeSplit struct {
	subtrees []indextree.Range
	top      []int32
}

func newTreeSplit(tree *indextree.Tree, own indextree.Range, workers int) (split treeSplit) {
	size := max(minSubtree, own.Len()/(tasksPerWorker*workers))
	var visit func(node, end int32)
	visit = func(node, end int32) {
		children, n := tree.Parts(node)
		switch {
		case !own.Covers(tree.Nodes[node].Range):
			if n == 1 {
				return
			}
		case n == 1 || tree.Nodes[node].Len() <= size:
			split.subtrees = append(split.subtrees, indextree.Range{Lo: node, Hi: end})
			return
		default:
			split.top = append(split.top, node)
		}
		visit(children[0], children[1])
		visit(children[1], end)
	}
	visit(0, int32(len(tree.Nodes)))
	return split
}

// rowsAt returns the clusters t that hold a position, from its leaf up, and the row
// of each U_t for that position.
func (b *basis[T]) rowsAt(s *dense.Scratch, position int32) (nodes []int32, rows [][]T) {
	nodes = []int32{0}
	for !b.tree.IsLeaf(nodes[0]) {
		children, _ := b.tree.Parts(nodes[0])
		nodes = slices.Insert(nodes, 0, children[b.tree.ChildHolding(nodes[0], position)])
	}
	at, row := position, []T{1}
	for _, node := range nodes {
		t, from := &b.transfers[node], b.candidates(node)
		in, out := make([]T, from.Len()), make([]T, t.rank)
		copy(in[at-from.Lo:], row)
		t.forward(s, out, in, 1)
		rows, at, row = append(rows, out), t.offset, out
	}
	return nodes, rows
}
