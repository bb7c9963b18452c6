package hmatrix

import (
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// A HODLR matrix has one block between the halves of each cluster, as weak
// admissibility gives. If it is positive definite it has a root that is found
// with no truncation, and for both halves at once (as in Ambikasaran, Singh and
// Sankaran, "HODLRlib: A Library for Hierarchical Matrices", 2019). That root is
// not triangular; see coupling.

// suitsHODLR reports whether the matrix, whose blocks are given, should be
// factored so. Nothing is dropped, so a looser Tol or a small budget is better
// served by elimination.
func (e *elimination[T]) suitsHODLR(blocks *quad[T]) bool {
	if !e.cholesky || e.Tol > e.matrix.tol || e.tree.IsLeaf(0) {
		return false
	}
	if top := blocks.part(1, 0); top != nil && top.Dense {
		return false
	}
	bytes, ok := e.hodlrBytes(0, blocks)
	return ok && (e.MaxBytes <= 0 || bytes <= e.MaxBytes)
}

// hodlrBytes returns the size of a diagonal block's root, and whether the
// block is HODLR.
func (e *elimination[T]) hodlrBytes(node int32, a *quad[T]) (bytes int64, ok bool) {
	n := int64(e.tree.Nodes[node].Len())
	halves, count := e.tree.Parts(node)
	if count == 1 {
		return 8 * (1 + n*n), true
	}
	if between := a.part(1, 0); between != nil && !between.isLeaf() {
		return 0, false
	} else if between != nil {
		k := int64(between.Rank())
		bytes = 8 * k * (n + k)
	}
	first, firstOK := e.hodlrBytes(halves[0], a.part(0, 0))
	second, secondOK := e.hodlrBytes(halves[1], a.part(1, 1))
	return tileBytes + 3*8 + bytes + first + second, firstOK && secondOK
}

// A burden is the vectors of the blocks above a cluster, to which the inverse of
// its root has to be applied. Each has a row for every position from origin on.
type burden[T kernel.Scalar] struct {
	vectors dense.Mat[T]
	origin  int32
	above   *burden[T]
}

// within appends the rows that lie in a range.
func (b *burden[T]) within(list []dense.Mat[T], r indextree.Range) []dense.Mat[T] {
	for ; b != nil; b = b.above {
		if rows := r.From(b.origin); b.vectors.Cols > 0 {
			list = append(list, b.vectors.RowRange(int(rows.Lo), int(rows.Hi)))
		}
	}
	return list
}

// usualDepth is the number of blocks above a cluster for which a list of them
// needs no allocation.
const usualDepth = 24

// factorHODLR returns the root of a diagonal block, and applies its inverse to the
// burden. After a failure it returns nil.
func (e *elimination[T]) factorHODLR(h *hand, node int32, a *quad[T], above *burden[T]) *triangle[T] {
	if e.ctx.Err() != nil {
		return nil
	}
	if e.tree.IsLeaf(node) {
		t := e.factorLeaf(h, node, a, update[T]{})
		if t != nil {
			t.solveLeafAll(&h.temp, above.within(make([]dense.Mat[T], 0, usualDepth), t.Range))
		}
		return t
	}
	halves, _ := e.tree.Parts(node)
	first, second := e.tree.Nodes[halves[0]].Range, e.tree.Nodes[halves[1]].Range
	t := &triangle[T]{Range: e.tree.Nodes[node].Range, coupling: newCoupling(h, first.Len(), second.Len(), a.part(1, 0))}
	e.account(t.bytes(), e.meter.Add(0))
	diagonal := [2]*quad[T]{a.part(0, 0), a.part(1, 1)}
	if a != nil {
		*a.parts = [2][2]*quad[T]{} // so that a consumed matrix is freed
	}
	burdens := [2]burden[T]{{unfinished(&t.coupling.p), first.Lo, above}, {unfinished(&t.coupling.q), second.Lo, above}}
	h.both(second.Len() > worthForking,
		func(h *hand) { t.halves[0] = e.factorHODLR(h, halves[0], diagonal[0], &burdens[0]) },
		func(h *hand) { t.halves[1] = e.factorHODLR(h, halves[1], diagonal[1], &burdens[1]) })
	if t.halves[0] == nil || t.halves[1] == nil || e.ctx.Err() != nil {
		return nil
	}
	if t.coupling.rank() == 0 {
		return t
	}
	if failed := t.coupling.complete(&h.temp); failed >= 0 {
		e.fail(&PivotError{ErrNotPositiveDefinite, int(e.tree.Order[int(second.Lo)+failed]), e.matrix.tol})
		return nil
	}
	if e.ctx.Err() != nil {
		return nil
	}
	t.coupling.solve(&h.temp, above.within(make([]dense.Mat[T], 0, usualDepth), t.Range)...)
	return t
}

// solveLeafAll applies the inverse of a leaf's root to many narrow matrices, side
// by side, which fills the processor's vectors.
func (t *triangle[T]) solveLeafAll(s *dense.Scratch, xs []dense.Mat[T]) {
	defer s.Release(s.Mark())
	all, at := dense.Temp[T](s, t.Len(), totalCols(xs)), 0
	for _, x := range xs {
		all.ColRange(at, at+x.Cols).Copy(x)
		at += x.Cols
	}
	t.solveLeaf(s, sideL, dense.N, all)
	at = 0
	for _, x := range xs {
		x.Copy(all.ColRange(at, at+x.Cols))
		at += x.Cols
	}
}
