package hmatrix

import (
	"context"
	"math"
	"runtime"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/lazy"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// An elimination is a factorisation under way. It is block Gaussian elimination
// that looks left: each block of a factor is made once, from the block of A and
// its update, and is packed at once.
type elimination[T kernel.Scalar] struct {
	FactorSettings
	ctx      context.Context
	fail     context.CancelCauseFunc
	matrix   *Matrix[T]
	tree     *indextree.Tree
	cholesky bool
	scales   scales
	noise    lazy.GaussianStock
	meter    *parallel.Meter

	// collectEvery, if not zero, is the growth of the factors after which the
	// garbage is collected. Else a consumed matrix would be held until the heap
	// had doubled.
	collectEvery int64

	bytes atomic.Int64
	lossy atomic.Bool // whether anything beyond rounding has been dropped
}

const (
	// wholeSide is the size up to which a block is summed densely, and is not
	// subdivided in the factors.
	wholeSide = 160

	// worthForking is the size of cluster whose work repays a goroutine.
	worthForking = 200
)

// A target is a block of L or W that is to be made.
type target[T kernel.Scalar] struct {
	side     int
	row, col int32
	source   *quad[T] // its block of A
	flipped  bool     // whether source is the transpose of that
	update[T]
}

// factor returns the factors of a diagonal block of A plus its update, which
// has been simplified. After a failure it returns nil.
func (e *elimination[T]) factor(h *hand, node int32, a *quad[T], u update[T]) *triangle[T] {
	if e.ctx.Err() != nil {
		return nil
	}
	if e.tree.IsLeaf(node) {
		return e.factorLeaf(h, node, a, u)
	}
	defer h.kept.Release(h.kept.Mark())
	halves, _ := e.tree.Parts(node)
	first, second := e.tree.Nodes[halves[0]].Range, e.tree.Nodes[halves[1]].Range
	t, large := &triangle[T]{Range: e.tree.Nodes[node].Range}, second.Len() > worthForking
	targets := []target[T]{{sideL, halves[1], halves[0], a.part(1, 0), false, u.part(1, 0, second, first)}}
	if !e.cholesky {
		w := target[T]{sideW, halves[1], halves[0], a.part(1, 0), false, u.part(0, 1, first, second).transpose()}
		if !e.matrix.symmetric {
			w.source, w.flipped = a.part(0, 1), true
		}
		targets = append(targets, w)
	}

	// What the other blocks can do without the first one's factors, they do
	// meanwhile.
	rest := u.part(1, 1, second, second)
	h.both(large, func(h *hand) {
		defer h.kept.Release(h.kept.Mark())
		t.halves[0] = e.factor(h, halves[0], a.part(0, 0), e.simplify(h, halves[0], halves[0], u.part(0, 0, first, first)))
	}, func(h *hand) {
		for k := range targets {
			targets[k] = e.prepare(h, targets[k])
		}
		rest = e.simplify(h, halves[1], halves[1], rest)
	})
	if t.halves[0] == nil {
		return nil
	}
	var norms [2]float64
	makeSide := func(side int) func(*hand) {
		return func(h *hand) { t.below[side], norms[side] = e.finish(h, targets[side], t.halves[0]) }
	}
	if e.cholesky {
		makeSide(sideL)(h)
		t.below[sideW], norms[sideW] = t.below[sideL], norms[sideL]
	} else {
		h.both(large, makeSide(sideL), makeSide(sideW))
	}
	clear(targets)
	if a != nil {
		*a.parts = [2][2]*quad[T]{1: {1: a.part(1, 1)}} // so that a consumed matrix is freed
	}

	rest = rest.less(t.below[sideL], t.below[sideW])
	t.halves[1] = e.factor(h, halves[1], a.part(1, 1), e.simplify(h, halves[1], halves[1], rest))
	if t.halves[1] == nil {
		return nil
	}
	for side, norm := range norms {
		t.norm[side] = math.Hypot(norm, math.Hypot(t.halves[0].norm[side], t.halves[1].norm[side]))
	}
	return t
}

func (e *elimination[T]) factorLeaf(h *hand, node int32, a *quad[T], u update[T]) *triangle[T] {
	defer h.temp.Release(h.temp.Mark())
	t := &triangle[T]{Range: e.tree.Nodes[node].Range}
	n, order := t.Len(), e.tree.Order[t.Lo:t.Hi]
	t.leaf = quantised.NewPlain[T](&h.Arena, n, n)
	leaf := t.leaf.Plain().Copy(e.sum(h, target[T]{row: node, col: node, source: a, update: u}).Dense(&h.temp, &h.temp))
	for k, i := range order {
		leaf.Set(k, k, leaf.At(k, k)+e.matrix.diagonal[i])
	}
	failed, cause := -1, ErrSingular
	if e.cholesky {
		failed, cause = dense.Cholesky(&h.temp, leaf), ErrNotPositiveDefinite
	} else {
		t.swaps = make([]int, n)
		failed = dense.LU(&h.temp, leaf, t.swaps)
	}
	if failed >= 0 {
		e.fail(&PivotError{cause, int(order[failed]), max(e.Tol, e.matrix.tol)})
		return nil
	}
	t.norm[sideL] = math.Sqrt(float64(n))
	for k := range n {
		t.norm[sideW] = math.Hypot(t.norm[sideW], dense.Norm(leaf.Row(k)[k:]))
		if e.cholesky {
			clear(leaf.Row(k)[:k])
			t.norm[sideL] = t.norm[sideW]
		} else {
			t.norm[sideL] = math.Hypot(t.norm[sideL], dense.Norm(leaf.Row(k)[:k]))
		}
	}
	e.account(t.bytes(), e.meter.Add(int64(n)))
	return t
}

// account counts new factors, and stops the work if they outgrow their budget.
func (e *elimination[T]) account(bytes int64, done float64) {
	total := e.bytes.Add(bytes)
	if e.MaxBytes > 0 && total > e.MaxBytes {
		e.fail(&MemoryError{Budget: e.MaxBytes, Needed: int64(float64(total) / max(done, 0.01))})
	}
	if e.collectEvery > 0 && total/e.collectEvery > (total-bytes)/e.collectEvery {
		runtime.GC()
	}
}

// finish returns the target's block, which is its block of the Schur complement
// times F⁻ᵀ, where F is the other side's factor on its columns. It returns the
// block's norm too. The target has been prepared.
func (e *elimination[T]) finish(h *hand, t target[T], f *triangle[T]) (*quad[T], float64) {
	if e.ctx.Err() != nil {
		return nil, 0
	}
	if e.isWhole(t) {
		return e.finishWhole(h, t, f)
	}
	q := &quad[T]{tile[T]{row: t.row, col: t.col}, new([2][2]*quad[T])}
	rows, m := e.tree.Parts(t.row)
	cols, n := e.tree.Parts(t.col)
	var norms [2]float64
	makeRow := func(i int) func(*hand) {
		return func(h *hand) {
			for j := 0; j < n && i < m; j++ {
				mark, diagonal := h.kept.Mark(), f
				part := target[T]{t.side, rows[i], cols[j], t.source.part(i, j), t.flipped,
					t.part(i, j, e.tree.Nodes[rows[i]].Range, e.tree.Nodes[cols[j]].Range)}
				if t.flipped {
					part.source = t.source.part(j, i)
				}
				if n == 2 {
					diagonal = f.halves[j]
				}
				if j == 1 {
					part.update = part.less(q.parts[i][0], f.below[1-t.side])
				}
				var norm float64
				q.parts[i][j], norm = e.finish(h, e.prepare(h, part), diagonal)
				norms[i] = math.Hypot(norms[i], norm)
				h.kept.Release(mark)
			}
		}
	}
	h.both(m == 2 && e.tree.Nodes[t.row].Len() > worthForking, makeRow(0), makeRow(1))
	if *q.parts == ([2][2]*quad[T]{}) {
		return nil, 0
	}
	return q, math.Hypot(norms[0], norms[1])
}
