package hlu

import (
	"math"

	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// isSmall reports whether the block between two clusters is summed densely.
func (e *elimination[T]) isSmall(row, col int32) bool {
	return max(e.tree.Nodes[row].Len(), e.tree.Nodes[col].Len()) <= denseSize || e.tree.IsLeaf(row) && e.tree.IsLeaf(col)
}

// becomesLeaf reports whether a pending block is stored without subdivision.
func (e *elimination[T]) becomesLeaf(b pendingBlock[T]) bool {
	return b.source == nil || b.source.IsLeaf() || e.isSmall(b.row, b.col)
}

// schurComplement returns A's block plus its update, as terms in w.temp.
func (e *elimination[T]) schurComplement(w *workspace, b pendingBlock[T]) termSum[T] {
	terms := b.evaluate(w, e.tree, true).terms
	b.source.Each(func(leaf *blocktree.Leaf[T]) {
		next := termOf(&w.temp, e.tree, leaf)
		if b.transposed {
			next = next.transposed()
		}
		terms = append(terms, next)
	})
	return termSum[T]{rows: e.tree.Nodes[b.row].Range, cols: e.tree.Nodes[b.col].Range, terms: terms}
}

// accumulate evaluates and truncates the update of a block that will be split. What
// is left is at most one term, in w.kept, and the products of two inner nodes.
func (e *elimination[T]) accumulate(w *workspace, row, col int32, u update[T]) update[T] {
	if e.ctx.Err() != nil {
		return update[T]{}
	}
	defer w.temp.Release(w.temp.Mark())
	inherited := len(u.terms)
	u = u.evaluate(w, e.tree, false)
	if len(u.terms) == inherited {
		return u
	}
	sum := termSum[T]{rows: e.tree.Nodes[row].Range, cols: e.tree.Nodes[col].Range, terms: u.terms}
	switch absTol := e.Tol * e.scales.RefNorm(row, col); {
	case e.isSmall(row, col):
		u.terms = []term[T]{denseTerm(sum.rows, sum.cols, dense.N, sum.toDense(&w.kept, &w.temp))}
	case row == col:
		u.terms = e.compress(w, sum, absTol/diagonalDivisor)
	default:
		u.terms = e.compress(w, sum, absTol/offDiagonalDivisor)
	}
	return u
}

// compress returns the sum as one low-rank term in w.kept, or none.
func (e *elimination[T]) compress(w *workspace, sum termSum[T], absTol float64) []term[T] {
	u, v := sum.toLowRank(&w.kept, &w.temp, e.gaussian, absTol)
	e.noteLoss()
	if u.Rows == 0 {
		return nil
	}
	return []term[T]{lowRankTerm(sum.rows, sum.cols, dense.T, u, dense.T, v)}
}

func (e *elimination[T]) noteLoss() {
	if !e.lossy.Load() { // so that workers need not share the cache line
		e.lossy.Store(true)
	}
}

// blockTol returns the error that a pending block may cause in L·U.
func (e *elimination[T]) blockTol(b pendingBlock[T]) float64 {
	if b.factor == factorUT {
		return e.Tol * e.scales.RefNorm(b.col, b.row)
	}
	return e.Tol * e.scales.RefNorm(b.row, b.col)
}

// prepare does all the work on a block that needs no factor of its columns. If
// it becomes a leaf, its update becomes its whole Schur complement, as at
// most one term in w.kept.
func (e *elimination[T]) prepare(w *workspace, b pendingBlock[T]) pendingBlock[T] {
	if !e.becomesLeaf(b) {
		b.update = e.accumulate(w, b.row, b.col, b.update)
		return b
	}
	if e.ctx.Err() != nil {
		return b
	}
	defer w.temp.Release(w.temp.Mark())
	sum := e.schurComplement(w, b)
	b.source, b.update = nil, update[T]{}
	switch {
	case len(sum.terms) == 0:
	case e.isSmall(b.row, b.col):
		b.terms = e.compressSmall(w, sum, e.blockTol(b))
	default:
		b.terms = e.compress(w, sum, e.blockTol(b))
	}
	return b
}

// compressSmall is compress by pivoted QR of the dense sum, which it keeps if
// that is the smaller.
func (e *elimination[T]) compressSmall(w *workspace, sum termSum[T], absTol float64) []term[T] {
	a := sum.toDense(&w.kept, &w.temp)
	breakEven := a.Rows * a.Cols / (a.Rows + a.Cols)
	cut := dense.Cut{Rank: max(1, min(breakEven, denseSize/2)), Absolute: sum.reachable(qrFraction * absTol)}
	qr := dense.PivotedQR(&w.temp, dense.Temp[T](&w.temp, a.Rows, a.Cols).Copy(a), cut)
	if qr.Residual > cut.Absolute {
		return []term[T]{denseTerm(sum.rows, sum.cols, dense.N, a)}
	}
	if qr.Residual > sum.epsFloor() {
		e.noteLoss()
	}
	if qr.Q.Rows == 0 {
		return nil
	}
	u, v := dense.Temp[T](&w.kept, qr.Q.Rows, a.Rows).Copy(qr.Q), dense.Temp[T](&w.kept, qr.R.Rows, a.Cols).Copy(qr.R)
	return []term[T]{lowRankTerm(sum.rows, sum.cols, dense.T, u, dense.T, v)}
}

// finishLeaf is finish for a leaf: of S = uᵀ·v, or S = v, only v changes.
func (e *elimination[T]) finishLeaf(w *workspace, b pendingBlock[T], f *factorNode[T]) (*blocktree.Node[T], float64) {
	if len(b.terms) == 0 {
		return nil, 0
	}
	s := &w.temp
	defer s.Release(s.Mark())
	u, v, isDense := b.terms[0].p.Mat, b.terms[0].q.Mat, b.terms[0].isDense
	if isDense {
		u, v = dense.Mat[T]{}, u
	}
	before := rowNorms(s, v)
	columns := dense.Temp[T](s, v.Cols, v.Rows).CopyT(v)
	f.solve(w, e.tree, 1-b.factor, dense.N, columns)
	v.CopyT(columns)

	// In L·U, the leaf's quantisation error is multiplied by F.
	gain, sizes := f.norm[1-b.factor]/math.Sqrt(float64(v.Cols)), rowNorms(s, v)
	for l := range u.Rows { // none if it is dense
		gain = max(gain, before[l]/max(sizes[l], dense.Tiny))
		sizes[l] *= dense.Norm(u.Row(l))
	}
	absTol := quantisationFraction * e.blockTol(b) / gain
	if e.FullPrecision {
		absTol = 0
	}
	block := &blocktree.Node[T]{Leaf: blocktree.Leaf[T]{Row: b.row, Col: b.col}}
	if isDense {
		block.Block, _ = quantised.Dense(&w.Arena, v, absTol)
	} else {
		block.Block = quantised.LowRank(&w.Arena, s, dense.LowRank[T]{U: u, V: v, Weights: s.Filled(u.Rows, 1)}, absTol)
	}
	if !block.IsExact() {
		e.noteLoss()
	}
	e.account(block.Bytes(), e.meter.Add(0))
	return block, dense.Norm(sizes)
}

func rowNorms[T dense.Scalar](s *dense.Scratch, a dense.Mat[T]) []float64 {
	norms := s.Floats(a.Rows)
	for i := range norms {
		norms[i] = dense.Norm(a.Row(i))
	}
	return norms
}
