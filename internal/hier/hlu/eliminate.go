package hlu

import (
	"math"

	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A pendingBlock is a block of L or Uᵀ that is yet to be computed.
type pendingBlock[T dense.Scalar] struct {
	factor     int // factorL or factorUT
	row, col   int32
	source     *blocktree.Node[T] // its block of A
	transposed bool               // whether source is the transpose of that
	update[T]
}

// eliminate returns the factors of S, a diagonal block of A plus its accumulated
// update, or nil after a failure. It is left-looking block elimination, in which
// each block of a factor is computed once, and quantised at once:
//
//	L₁₁·U₁₁ = S₁₁,   L₂₁ = S₂₁·U₁₁⁻¹,   U₁₂ = L₁₁⁻¹·S₁₂,   L₂₂·U₂₂ = S₂₂ - L₂₁·U₁₂
func (e *elimination[T]) eliminate(w *workspace, node int32, a *blocktree.Node[T], u update[T]) *factorNode[T] {
	if e.ctx.Err() != nil {
		return nil
	}
	if e.tree.IsLeaf(node) {
		return e.factorLeaf(w, node, a, u)
	}
	defer w.kept.Release(w.kept.Mark())
	children, _ := e.tree.Parts(node)
	first, second := e.tree.Nodes[children[0]].Range, e.tree.Nodes[children[1]].Range
	t, large := &factorNode[T]{Range: e.tree.Nodes[node].Range}, second.Len() > minForkSize
	pending := []pendingBlock[T]{{factorL, children[1], children[0], a.Child(1, 0), false, u.part(1, 0, second, first)}}
	if !e.cholesky {
		upper := pendingBlock[T]{factorUT, children[1], children[0], a.Child(1, 0), false, u.part(0, 1, first, second).transpose()}
		if !e.matrix.Symmetric {
			upper.source, upper.transposed = a.Child(0, 1), true
		}
		pending = append(pending, upper)
	}

	// While S₁₁ is factored, evaluate the updates of the other blocks.
	rest := u.part(1, 1, second, second)
	w.fork(large, func(w *workspace) {
		defer w.kept.Release(w.kept.Mark())
		u11 := e.accumulate(w, children[0], children[0], u.part(0, 0, first, first))
		t.children[0] = e.eliminate(w, children[0], a.Child(0, 0), u11)
	}, func(w *workspace) {
		for k := range pending {
			pending[k] = e.prepare(w, pending[k])
		}
		rest = e.accumulate(w, children[1], children[1], rest)
	})
	if t.children[0] == nil {
		return nil
	}
	var norms [2]float64
	finish := func(factor int) func(*workspace) {
		return func(w *workspace) { t.below[factor], norms[factor] = e.finish(w, pending[factor], t.children[0]) }
	}
	if e.cholesky {
		finish(factorL)(w)
		t.below[factorUT], norms[factorUT] = t.below[factorL], norms[factorL]
	} else {
		w.fork(large, finish(factorL), finish(factorUT))
	}
	clear(pending)
	e.release(w, a, 0, 0)
	e.release(w, a, 0, 1)
	e.release(w, a, 1, 0)

	rest = rest.minus(t.below[factorL], t.below[factorUT])
	t.children[1] = e.eliminate(w, children[1], a.Child(1, 1), e.accumulate(w, children[1], children[1], rest))
	if t.children[1] == nil {
		return nil
	}
	e.release(w, a, 1, 1)
	for factor, norm := range norms {
		t.norm[factor] = math.Hypot(norm, math.Hypot(t.children[0].norm[factor], t.children[1].norm[factor]))
	}
	return t
}

// factorLeaf is eliminate for a leaf cluster, by dense Cholesky or pivoted LU.
func (e *elimination[T]) factorLeaf(w *workspace, node int32, a *blocktree.Node[T], u update[T]) *factorNode[T] {
	defer w.temp.Release(w.temp.Mark())
	t := &factorNode[T]{Range: e.tree.Nodes[node].Range}
	n, order := t.Len(), e.tree.Order[t.Lo:t.Hi]
	t.leaf = quantised.NewPlain[T](&w.Arena, n, n)
	sum := e.schurComplement(w, pendingBlock[T]{row: node, col: node, source: a, update: u})
	leaf := t.leaf.Plain().Copy(sum.toDense(&w.temp, &w.temp))
	for k, i := range order {
		leaf.Set(k, k, leaf.At(k, k)+e.matrix.Diagonal[i])
	}
	var failed int
	if e.cholesky {
		failed = dense.Cholesky(&w.temp, leaf)
	} else {
		t.swaps = make([]int, n)
		failed = dense.LU(&w.temp, leaf, t.swaps)
	}
	if failed >= 0 {
		e.fail(e.singular(int(order[failed])))
		return nil
	}
	t.norm[factorL] = math.Sqrt(float64(n))
	for k := range n {
		t.norm[factorUT] = math.Hypot(t.norm[factorUT], dense.Norm(leaf.Row(k)[k:]))
		if e.cholesky {
			t.norm[factorL] = t.norm[factorUT]
		} else {
			t.norm[factorL] = math.Hypot(t.norm[factorL], dense.Norm(leaf.Row(k)[:k]))
		}
	}
	e.account(t.bytes(), e.meter.Add(int64(n)))
	return t
}

// finish returns X = S·F⁻ᵀ and its norm. S is a prepared block of the Schur
// complement, and F the other factor's diagonal block on its columns. By block rows,
//
//	Xᵢ₁ = Sᵢ₁·F₁₁⁻ᵀ,   Xᵢ₂ = (Sᵢ₂ - Xᵢ₁·F₂₁ᵀ)·F₂₂⁻ᵀ
func (e *elimination[T]) finish(w *workspace, b pendingBlock[T], f *factorNode[T]) (*blocktree.Node[T], float64) {
	if e.ctx.Err() != nil {
		return nil, 0
	}
	if e.becomesLeaf(b) {
		return e.finishLeaf(w, b, f)
	}
	block := blocktree.NewInner[T](b.row, b.col)
	rows, m := e.tree.Parts(b.row)
	cols, n := e.tree.Parts(b.col)
	var norms [2]float64
	makeRow := func(i int) func(*workspace) {
		return func(w *workspace) {
			for j := range n {
				mark, diagonal := w.kept.Mark(), f
				part := pendingBlock[T]{b.factor, rows[i], cols[j], b.source.Child(i, j), b.transposed,
					b.part(i, j, e.tree.Nodes[rows[i]].Range, e.tree.Nodes[cols[j]].Range)}
				if b.transposed {
					part.source = b.source.Child(j, i)
				}
				if n == 2 {
					diagonal = f.children[j]
				}
				if j == 1 {
					part.update = part.minus(block.Children[i][0], f.below[1-b.factor])
				}
				var norm float64
				block.Children[i][j], norm = e.finish(w, e.prepare(w, part), diagonal)
				norms[i] = math.Hypot(norms[i], norm)
				w.kept.Release(mark)
			}
		}
	}
	if m == 1 {
		makeRow(0)(w)
	} else {
		w.fork(e.tree.Nodes[b.row].Len() > minForkSize, makeRow(0), makeRow(1))
	}
	if *block.Children == ([2][2]*blocktree.Node[T]{}) {
		return nil, 0
	}
	return block, math.Hypot(norms[0], norms[1])
}
