package hlu

import (
	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A HODLR (hierarchically off-diagonal low-rank) matrix has one leaf between the
// children of each cluster, as weak admissibility gives. If it is positive definite,
// a symmetric factor A = L·Lᵀ is found with no truncation, and for both children at
// once (as in Ambikasaran, Singh and Sankaran, "HODLRlib: A Library for
// Hierarchical Matrices", 2019). That L is not triangular; see hodlrUpdate.

// suitsHODLR reports whether the matrix, whose blocks are given, should be
// factored so. Nothing is dropped, so a looser Tol or a small MaxBytes is better
// served by elimination.
func (e *elimination[T]) suitsHODLR(blocks *blocktree.Node[T]) bool {
	if !e.cholesky || e.Tol > e.matrix.Tol || e.tree.IsLeaf(0) {
		return false
	}
	if top := blocks.Child(1, 0); top != nil && top.Dense {
		return false
	}
	bytes, ok := e.hodlrBytes(0, blocks)
	return ok && (e.MaxBytes <= 0 || bytes <= e.MaxBytes)
}

// hodlrBytes returns the size of a diagonal block's factor, and whether the
// block is HODLR.
func (e *elimination[T]) hodlrBytes(node int32, a *blocktree.Node[T]) (bytes int64, ok bool) {
	n := int64(e.tree.Nodes[node].Len())
	children, count := e.tree.Parts(node)
	if count == 1 {
		return 8 * (1 + n*n), true
	}
	if between := a.Child(1, 0); between != nil {
		if !between.IsLeaf() {
			return 0, false
		}
		k := int64(between.Rank())
		bytes = 8 * k * (n + k)
	}
	first, firstOK := e.hodlrBytes(children[0], a.Child(0, 0))
	second, secondOK := e.hodlrBytes(children[1], a.Child(1, 1))
	return blocktree.LeafBytes + 3*8 + bytes + first + second, firstOK && secondOK
}

// ancestorBases lists the P or Q of each of a cluster's ancestors, to which its
// L⁻¹ must be applied. Each has a row for every position from origin on.
type ancestorBases[T dense.Scalar] struct {
	vectors dense.Mat[T]
	origin  int32
	parent  *ancestorBases[T]
}

// within appends the rows that lie in a range.
func (b *ancestorBases[T]) within(list []dense.Mat[T], r indextree.Range) []dense.Mat[T] {
	for ; b != nil; b = b.parent {
		if rows := r.From(b.origin); b.vectors.Cols > 0 {
			list = append(list, b.vectors.RowRange(int(rows.Lo), int(rows.Hi)))
		}
	}
	return list
}

// factorHODLR returns the L of a diagonal block, and applies L⁻¹ to the ancestors'
// bases. After a failure it returns nil.
func (e *elimination[T]) factorHODLR(w *workspace, node int32, a *blocktree.Node[T], ancestors *ancestorBases[T]) *factorNode[T] {
	if e.ctx.Err() != nil {
		return nil
	}
	if e.tree.IsLeaf(node) {
		t := e.factorLeaf(w, node, a, update[T]{})
		if t != nil {
			t.solveLeafAll(&w.temp, ancestors.within(make([]dense.Mat[T], 0, usualDepth), t.Range))
		}
		return t
	}
	children, _ := e.tree.Parts(node)
	first, second := e.tree.Nodes[children[0]].Range, e.tree.Nodes[children[1]].Range
	t := &factorNode[T]{Range: e.tree.Nodes[node].Range}
	t.hodlr = newHODLRUpdate(w, first.Len(), second.Len(), a.Child(1, 0))
	e.account(t.bytes(), e.meter.Add(0))
	e.release(w, a, 1, 0)
	bases := [2]ancestorBases[T]{{unfinished(&t.hodlr.p), first.Lo, ancestors}, {unfinished(&t.hodlr.q), second.Lo, ancestors}}
	w.fork(second.Len() > minForkSize,
		func(w *workspace) { t.children[0] = e.factorHODLR(w, children[0], a.Child(0, 0), &bases[0]) },
		func(w *workspace) { t.children[1] = e.factorHODLR(w, children[1], a.Child(1, 1), &bases[1]) })
	if t.children[0] == nil || t.children[1] == nil || e.ctx.Err() != nil {
		return nil
	}
	e.release(w, a, 0, 0)
	e.release(w, a, 1, 1)
	if t.hodlr.rank() == 0 {
		return t
	}
	if failed := t.hodlr.complete(&w.temp); failed >= 0 {
		e.fail(e.singular(int(e.tree.Order[int(second.Lo)+failed])))
		return nil
	}
	if e.ctx.Err() != nil {
		return nil
	}
	t.hodlr.solve(&w.temp, ancestors.within(make([]dense.Mat[T], 0, usualDepth), t.Range)...)
	return t
}

// solveLeafAll applies a leaf's L⁻¹ to many narrow matrices, side by side, which
// fills the SIMD registers.
func (t *factorNode[T]) solveLeafAll(s *dense.Scratch, xs []dense.Mat[T]) {
	defer s.Release(s.Mark())
	all, at := dense.Temp[T](s, t.Len(), totalCols(xs)), 0
	for _, x := range xs {
		all.ColRange(at, at+x.Cols).Copy(x)
		at += x.Cols
	}
	t.solveLeaf(s, factorL, dense.N, all)
	at = 0
	for _, x := range xs {
		x.Copy(all.ColRange(at, at+x.Cols))
		at += x.Cols
	}
}

// A factorOp is one of L, Lᵀ, L⁻¹ and L⁻ᵀ.
type factorOp struct {
	op      dense.Op
	inverse bool
}

// applyHODLR overwrites x with f·x. The children are independent, and can go at once.
func (t *factorNode[T]) applyHODLR(w *workspace, f factorOp, x dense.Mat[T]) {
	if t.isLeaf() && f.inverse {
		t.solveLeaf(&w.temp, factorL, f.op, x)
		return
	}
	if t.isLeaf() {
		defer w.temp.Release(w.temp.Mark())
		x.Copy(dense.Product(&w.temp, f.op.Flip(), t.leaf.Plain(), dense.N, x))
		return
	}
	childrenFirst := f.inverse == (f.op == dense.N)
	if !childrenFirst {
		t.hodlr.apply(&w.temp, f, x)
	}
	if first, second := t.split(x); x.Rows*x.Cols > minForkWork {
		w.fork(true,
			func(w *workspace) { t.children[0].applyHODLR(w, f, first) },
			func(w *workspace) { t.children[1].applyHODLR(w, f, second) })
	} else {
		t.children[0].applyHODLR(w, f, first)
		t.children[1].applyHODLR(w, f, second)
	}
	if childrenFirst {
		t.hodlr.apply(&w.temp, f, x)
	}
}
