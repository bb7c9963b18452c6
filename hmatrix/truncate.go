package hmatrix

import (
	"math"

	"github.com/mosaic/mosaic/internal/hier/lazy"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// isSmall reports whether the block between two clusters is summed densely.
func (e *elimination[T]) isSmall(row, col int32) bool {
	return max(e.tree.Nodes[row].Len(), e.tree.Nodes[col].Len()) <= wholeSide || e.tree.IsLeaf(row) && e.tree.IsLeaf(col)
}

// isWhole reports whether a target becomes one tile.
func (e *elimination[T]) isWhole(t target[T]) bool {
	return t.source == nil || t.source.isLeaf() || e.isSmall(t.row, t.col)
}

// sum returns a target's block of the Schur complement, in h.temp.
func (e *elimination[T]) sum(h *hand, t target[T]) lazy.Sum[T] {
	terms := t.evaluate(h, e.tree, true).terms
	t.source.each(func(tile *tile[T]) {
		term := termOf(&h.temp, e.tree, tile)
		if t.flipped {
			term = term.Transposed()
		}
		terms = append(terms, term)
	})
	return lazy.Sum[T]{Rows: e.tree.Nodes[t.row].Range, Cols: e.tree.Nodes[t.col].Range, Terms: terms}
}

// simplify returns the update of a block that will be split, as at most one
// term, in h.kept, and pairs without leaves.
func (e *elimination[T]) simplify(h *hand, row, col int32, u update[T]) update[T] {
	if e.ctx.Err() != nil {
		return update[T]{}
	}
	defer h.temp.Release(h.temp.Mark())
	inherited := len(u.terms)
	u = u.evaluate(h, e.tree, false)
	if len(u.terms) == inherited {
		return u
	}
	sum := lazy.Sum[T]{Rows: e.tree.Nodes[row].Range, Cols: e.tree.Nodes[col].Range, Terms: u.terms}
	switch allowed := e.Tol * e.scales.RefNorm(row, col); {
	case e.isSmall(row, col):
		u.terms = []lazy.Term[T]{lazy.Full(sum.Rows, sum.Cols, dense.N, sum.Dense(&h.kept, &h.temp))}
	case row == col:
		// What is dropped here has one sign, and would bias the determinant.
		u.terms = e.compress(h, sum, allowed/30)
	default:
		u.terms = e.compress(h, sum, allowed/2)
	}
	return u
}

// compress returns the sum as one low-rank term in h.kept, or none.
func (e *elimination[T]) compress(h *hand, sum lazy.Sum[T], allowed float64) []lazy.Term[T] {
	u, v := sum.LowRank(&h.kept, &h.temp, e.noise, allowed)
	e.noteLoss()
	if u.Rows == 0 {
		return nil
	}
	return []lazy.Term[T]{lazy.Outer(sum.Rows, sum.Cols, dense.T, u, dense.T, v)}
}

func (e *elimination[T]) noteLoss() {
	if !e.lossy.Load() { // so that workers need not share the cache line
		e.lossy.Store(true)
	}
}

// allowed returns the error that a target's block of L·Wᵀ may have.
func (e *elimination[T]) allowed(t target[T]) float64 {
	if t.side == sideW {
		return e.Tol * e.scales.RefNorm(t.col, t.row)
	}
	return e.Tol * e.scales.RefNorm(t.row, t.col)
}

// prepare does all the work on a target that needs no factor of its columns. If
// it is to be one tile, its update becomes its whole Schur complement, as at
// most one term in h.kept.
func (e *elimination[T]) prepare(h *hand, t target[T]) target[T] {
	if !e.isWhole(t) {
		t.update = e.simplify(h, t.row, t.col, t.update)
		return t
	}
	if e.ctx.Err() != nil {
		return t
	}
	defer h.temp.Release(h.temp.Mark())
	sum := e.sum(h, t)
	t.source, t.update = nil, update[T]{}
	switch {
	case len(sum.Terms) == 0:
	case e.isSmall(t.row, t.col):
		t.terms = e.compressSmall(h, sum, e.allowed(t))
	default:
		t.terms = e.compress(h, sum, e.allowed(t))
	}
	return t
}

// compressSmall is compress by way of the dense sum, which it keeps if that is
// the smaller.
func (e *elimination[T]) compressSmall(h *hand, sum lazy.Sum[T], allowed float64) []lazy.Term[T] {
	a := sum.Dense(&h.kept, &h.temp)
	cut := dense.Cut{Rank: max(1, min(a.Rows*a.Cols/(a.Rows+a.Cols), wholeSide/2)), Absolute: sum.Reachable(0.9 * allowed)}
	qr := dense.PivotedQR(&h.temp, dense.Temp[T](&h.temp, a.Rows, a.Cols).Copy(a), cut)
	if qr.Residual > cut.Absolute {
		return []lazy.Term[T]{lazy.Full(sum.Rows, sum.Cols, dense.N, a)}
	}
	if qr.Residual > sum.Rounding() {
		e.noteLoss()
	}
	if qr.Q.Rows == 0 {
		return nil
	}
	u, v := dense.Temp[T](&h.kept, qr.Q.Rows, a.Rows).Copy(qr.Q), dense.Temp[T](&h.kept, qr.R.Rows, a.Cols).Copy(qr.R)
	return []lazy.Term[T]{lazy.Outer(sum.Rows, sum.Cols, dense.T, u, dense.T, v)}
}

// finishWhole is finish for a target that becomes one tile.
func (e *elimination[T]) finishWhole(h *hand, t target[T], f *triangle[T]) (*quad[T], float64) {
	if len(t.terms) == 0 {
		return nil, 0
	}
	s := &h.temp
	defer s.Release(s.Mark())
	u, v, isFull := t.terms[0].Vectors()
	before := rowNorms(s, v)
	columns := dense.Temp[T](s, v.Cols, v.Rows).CopyT(v)
	f.solve(h, e.tree, 1-t.side, dense.N, columns)
	v.CopyT(columns)

	// What rounding does to the tile is multiplied by F in L·Wᵀ.
	gain, sizes := f.norm[1-t.side]/math.Sqrt(float64(v.Cols)), rowNorms(s, v)
	for l := 0; l < u.Rows && !isFull; l++ {
		gain = max(gain, before[l]/max(sizes[l], dense.Tiny))
		sizes[l] *= dense.Norm(u.Row(l))
	}
	allowed := quantisationFraction * e.allowed(t) / gain
	if e.FullPrecision {
		allowed = 0
	}
	q := &quad[T]{tile: tile[T]{row: t.row, col: t.col}}
	if isFull {
		q.Block, _ = quantised.Dense(&h.Arena, v, allowed)
	} else {
		for l := range before {
			before[l] = 1
		}
		q.Block = quantised.LowRank(&h.Arena, s, dense.LowRank[T]{U: u, V: v, Weights: before}, allowed)
	}
	if !q.IsExact() {
		e.noteLoss()
	}
	e.account(tileBytes+int64(q.Bytes()), e.meter.Add(0))
	return q, dense.Norm(sizes)
}

func rowNorms[T dense.Scalar](s *dense.Scratch, a dense.Mat[T]) []float64 {
	norms := s.Floats(a.Rows)
	for i := range norms {
		norms[i] = dense.Norm(a.Row(i))
	}
	return norms
}
