package hmatrix

import (
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// A factorisation is A = L·Wᵀ with L and W both lower triangular by blocks, so
// that one code serves both. In Cholesky's they are the same, and in a HODLR
// matrix's root they have couplings. These index them.
const sideL, sideW = 0, 1

// A triangle is the part of L and W on the diagonal block of one cluster.
type triangle[T kernel.Scalar] struct {
	indextree.Range

	// A cluster with children has their triangles, and the blocks below the first.
	halves [2]*triangle[T]
	below  [2]*quad[T]

	// In the root of a HODLR matrix, every such cluster has this in place of below.
	coupling *coupling[T]

	// A leaf has what dense.LU made, or without swaps what dense.Cholesky did.
	leaf  quantised.Block[T]
	swaps []int

	norm [2]float64 // of L and W, roughly; only while factoring
}

func (t *triangle[T]) isLeaf() bool { return t.halves[0] == nil }

// each visits the triangle and all those within it, from the top left.
func (t *triangle[T]) each(visit func(*triangle[T])) {
	visit(t)
	if !t.isLeaf() {
		t.halves[0].each(visit)
		t.halves[1].each(visit)
	}
}

// split returns the rows of x that belong to each half.
func (t *triangle[T]) split(x dense.Mat[T]) (first, second dense.Mat[T]) {
	n := t.halves[0].Len()
	return x.RowRange(0, n), x.RowRange(n, x.Rows)
}

// solve overwrites the columns of x with op(F)⁻¹·x, where F is L or W.
func (t *triangle[T]) solve(h *hand, tree *indextree.Tree, side int, op dense.Op, x dense.Mat[T]) {
	if t.isLeaf() {
		t.solveLeaf(&h.temp, side, op, x)
		return
	}
	if t.coupling != nil {
		t.act(h, action{op, true}, x)
		return
	}
	first, second := t.split(x)
	if op == dense.N {
		t.halves[0].solve(h, tree, side, op, first)
		t.below[side].multiply(h, tree, second, -1, op, first)
		t.halves[1].solve(h, tree, side, op, second)
	} else {
		t.halves[1].solve(h, tree, side, op, second)
		t.below[side].multiply(h, tree, first, -1, op, second)
		t.halves[0].solve(h, tree, side, op, first)
	}
}

func (t *triangle[T]) solveLeaf(s *dense.Scratch, side int, op dense.Op, x dense.Mat[T]) {
	switch {
	case side == sideW || t.swaps == nil:
		dense.Solve(s, dense.Upper, op.Flip(), t.leaf.Plain(), x)
	case op == dense.N:
		dense.Permute(op, t.swaps, x)
		dense.Solve(s, dense.UnitLower, op, t.leaf.Plain(), x)
	default:
		dense.Solve(s, dense.UnitLower, op, t.leaf.Plain(), x)
		dense.Permute(op, t.swaps, x)
	}
}

// multiplyRoot adds op(L)·x to y, where L is Cholesky's factor.
func (t *triangle[T]) multiplyRoot(h *hand, tree *indextree.Tree, y dense.Mat[T], op dense.Op, x dense.Mat[T]) {
	if t.isLeaf() {
		dense.Gemm(&h.temp, y, 1, op.Flip(), t.leaf.Plain(), dense.N, x)
		return
	}
	y0, y1 := t.split(y)
	x0, x1 := t.split(x)
	h.both(t.Len() > worthSharing,
		func(h *hand) { t.halves[0].multiplyRoot(h, tree, y0, op, x0) },
		func(h *hand) { t.halves[1].multiplyRoot(h, tree, y1, op, x1) })
	if op == dense.N {
		t.below[sideL].multiply(h, tree, y1, 1, op, x0)
	} else {
		t.below[sideL].multiply(h, tree, y0, 1, op, x1)
	}
}

// worthSharing is the number of rows times vectors at which a product with a
// block repays a second goroutine.
const worthSharing = 4096

// multiply adds alpha·op(Q)·x to y. Neither has gaps between its rows.
func (q *quad[T]) multiply(h *hand, tree *indextree.Tree, y dense.Mat[T], alpha float64, op dense.Op, x dense.Mat[T]) {
	switch {
	case q == nil:
	case q.isLeaf() && op == dense.N:
		q.Multiply(&h.temp, alpha, dense.Operands[T]{Y: y.Data, X: x.Data}, dense.Operands[T]{}, x.Cols)
	case q.isLeaf():
		q.Multiply(&h.temp, alpha, dense.Operands[T]{}, dense.Operands[T]{Y: y.Data, X: x.Data}, x.Cols)
	case y.Rows*y.Cols > worthSharing:
		h.both(true,
			func(h *hand) { q.multiplyInto(h, tree, 0, y, alpha, op, x) },
			func(h *hand) { q.multiplyInto(h, tree, 1, y, alpha, op, x) })
	default:
		q.multiplyInto(h, tree, 0, y, alpha, op, x)
		q.multiplyInto(h, tree, 1, y, alpha, op, x)
	}
}

// multiplyInto does the part of multiply that changes one half of y.
func (q *quad[T]) multiplyInto(h *hand, tree *indextree.Tree, half int, y dense.Mat[T], alpha float64, op dense.Op, x dense.Mat[T]) {
	within := func(a dense.Mat[T], part, whole int32) dense.Mat[T] {
		r := tree.Nodes[part].From(tree.Nodes[whole].Lo)
		return a.RowRange(int(r.Lo), int(r.Hi))
	}
	for other := range 2 {
		if part := q.parts[half][other]; op == dense.N && part != nil {
			part.multiply(h, tree, within(y, part.row, q.row), alpha, op, within(x, part.col, q.col))
		}
		if part := q.parts[other][half]; op != dense.N && part != nil {
			part.multiply(h, tree, within(y, part.col, q.col), alpha, op, within(x, part.row, q.row))
		}
	}
}

// bytes returns the memory of a leaf, or of what joins the halves.
func (t *triangle[T]) bytes() int64 {
	total := int64(t.leaf.Bytes() + 8*len(t.swaps))
	t.eachTile(func(tile *tile[T]) { total += tileBytes + int64(tile.Bytes()) })
	if t.coupling != nil {
		total += tileBytes + int64(t.coupling.p.Bytes()+t.coupling.q.Bytes()+t.coupling.r.Bytes())
	}
	return total
}

// eachTile visits the stored tiles below the first half.
func (t *triangle[T]) eachTile(visit func(*tile[T])) {
	t.below[sideL].each(visit)
	if t.below[sideW] != t.below[sideL] {
		t.below[sideW].each(visit)
	}
}
