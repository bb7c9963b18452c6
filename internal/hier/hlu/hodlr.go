package hlu

import (
	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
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

// A hodlrUpdate is the K that joins the factors of a cluster's children, L₁ and L₂:
//
//	L = ⎡L₁   ⎤ · K,   K = ⎡ I           0        ⎤
//	    ⎣   L₂⎦            ⎣Q·Pᵀ   I + Q·(Rᵀ-I)·Qᵀ⎦
//
// Here Q·Pᵀ = L₂⁻¹·A₂₁·L₁⁻ᵀ, Q has orthonormal columns, and Rᵀ·R = I - Pᵀ·P. The
// blocks hold Pᵀ, Qᵀ and R as float64, with a row for each term of A₂₁.
type hodlrUpdate[T dense.Scalar] struct{ p, q, r quantised.Block[T] }

func (k *hodlrUpdate[T]) rank() int { return int(k.r.Rows) }

// split returns the rows of x that belong to each child.
func (k *hodlrUpdate[T]) split(x dense.Mat[T]) (first, second dense.Mat[T]) {
	return x.RowRange(0, int(k.p.Cols)), x.RowRange(int(k.p.Cols), x.Rows)
}

// newHODLRUpdate starts an update with Q·Pᵀ equal to the block, which may be nil,
// between children of the given sizes.
func newHODLRUpdate[T dense.Scalar](w *workspace, first, second int, block *blocktree.Node[T]) *hodlrUpdate[T] {
	s, rank := &w.temp, 0
	defer s.Release(s.Mark())
	if block != nil {
		rank = block.Rank()
	}
	plain := func(cols int) quantised.Block[T] { return quantised.NewPlain[T](&w.Arena, rank, cols) }
	k := &hodlrUpdate[T]{plain(first), plain(second), plain(rank)}
	switch {
	case block == nil:
	case block.Dense:
		unfinished(&k.p).CopyT(block.Unpack(s))
		unfinished(&k.q).Copy(dense.Identity[T](s, rank))
	default:
		setTransposed(s, unfinished(&k.p), block.UnpackRight)
		setTransposed(s, unfinished(&k.q), func(u dense.Mat[T], from int) { block.UnpackLeft(s, u, from) })
	}
	return k
}

// setTransposed sets dst to the transpose of a matrix that it reads in pieces.
func setTransposed[T dense.Scalar](s *dense.Scratch, dst dense.Mat[T], read func(piece dense.Mat[T], from int)) {
	const width = 512
	for from := 0; from < dst.Rows; from += width {
		mark, piece := s.Mark(), dense.Temp[T](s, dst.Cols, min(width, dst.Rows-from))
		read(piece, from)
		dst.RowRange(from, from+piece.Cols).CopyT(piece)
		s.Release(mark)
	}
}

// unfinished returns P or Q as it lies until its update is complete: with the
// values at each position together, as solves take them.
func unfinished[T dense.Scalar](b *quantised.Block[T]) dense.Mat[T] {
	return dense.Wrap(b.Plain().Data, int(b.Cols), int(b.Rows))
}

// complete makes Q orthonormal and finds R, once L₁⁻¹ and L₂⁻¹ have
// been applied to P and Q. If the matrix is not positive definite it returns a
// row of the second child that shows it, and else -1.
func (k *hodlrUpdate[T]) complete(s *dense.Scratch) int {
	defer s.Release(s.Mark())
	p, q, r := k.p.Plain(), k.q.Plain(), k.r.Plain().Copy(dense.Identity[T](s, k.rank()))
	for _, b := range []*quantised.Block[T]{&k.p, &k.q} {
		mark := s.Mark()
		b.Plain().CopyT(dense.Temp[T](s, int(b.Cols), k.rank()).Copy(unfinished(b)))
		s.Release(mark)
	}
	dense.Combine(s, dense.Temp[T](s, r.Rows, r.Rows).CopyT(dense.Orthonormalise(s, q)), p)
	dense.Gemm(s, r, -1, dense.N, p, dense.T, p)
	if failed := dense.Cholesky(s, r); failed >= 0 {
		row, _ := simd.ArgMaxAbs(q.Row(failed))
		return row
	}
	return -1
}

// apply overwrites x with K, Kᵀ, K⁻¹ or K⁻ᵀ times it. Each changes the second child's
// part only through its coordinates in Q.
func (k *hodlrUpdate[T]) apply(s *dense.Scratch, f factorOp, x dense.Mat[T]) {
	if k.rank() == 0 {
		return
	}
	if f.inverse && f.op == dense.N {
		k.solve(s, x)
		return
	}
	defer s.Release(s.Mark())
	p, q, r := k.p.Plain(), k.q.Plain(), k.r.Plain()
	first, second := k.split(x)
	old := dense.Product(s, dense.N, q, dense.N, second)
	var coordinates dense.Mat[T]
	switch {
	case f.inverse:
		coordinates = dense.Temp[T](s, old.Rows, old.Cols).Copy(old)
		dense.Solve(s, dense.Upper, dense.N, r, coordinates)
		dense.Gemm(s, first, -1, dense.T, p, dense.N, coordinates)
	case f.op == dense.N:
		coordinates = dense.Product(s, dense.T, r, dense.N, old)
		dense.Gemm(s, coordinates, 1, dense.N, p, dense.N, first)
	default:
		coordinates = dense.Product(s, dense.N, r, dense.N, old)
		dense.Gemm(s, first, 1, dense.T, p, dense.N, old)
	}
	coordinates.Add(-1, old)
	dense.Gemm(s, second, 1, dense.T, q, dense.N, coordinates)
}

// solve overwrites each of xs with K⁻¹ times it.
func (k *hodlrUpdate[T]) solve(s *dense.Scratch, xs ...dense.Mat[T]) {
	defer s.Release(s.Mark())
	p, q, width := k.p.Plain(), k.q.Plain(), totalCols(xs)
	// The second child's coordinates in Q, as they are and as they will be.
	old, coordinates := dense.Temp[T](s, k.rank(), width).Zero(), dense.Temp[T](s, k.rank(), width).Zero()
	at := 0
	for _, x := range xs {
		first, second := k.split(x)
		dense.Gemm(s, coordinates.ColRange(at, at+x.Cols), -1, dense.N, p, dense.N, first)
		dense.Gemm(s, old.ColRange(at, at+x.Cols), 1, dense.N, q, dense.N, second)
		at += x.Cols
	}
	coordinates.Add(1, old)
	dense.Solve(s, dense.Upper, dense.T, k.r.Plain(), coordinates)
	coordinates.Add(-1, old)
	at = 0
	for _, x := range xs {
		_, second := k.split(x)
		dense.Gemm(s, second, 1, dense.T, q, dense.N, coordinates.ColRange(at, at+x.Cols))
		at += x.Cols
	}
}

func totalCols[T dense.Scalar](xs []dense.Mat[T]) (total int) {
	for _, x := range xs {
		total += x.Cols
	}
	return total
}
