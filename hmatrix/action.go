package hmatrix

import "github.com/mosaic/mosaic/internal/num/dense"

// An action is one of the four things that a root L does to vectors.
type action struct {
	op      dense.Op
	inverse bool
}

// act overwrites x with the action's result, for a leaf or a triangle with a
// coupling. The halves do not depend on each other, so they can go at once.
func (t *triangle[T]) act(h *hand, a action, x dense.Mat[T]) {
	if t.isLeaf() {
		t.actOnLeaf(&h.temp, a, x)
		return
	}
	halvesFirst := a.inverse == (a.op == dense.N)
	if !halvesFirst {
		t.coupling.act(&h.temp, a, x)
	}
	if first, second := t.split(x); x.Rows*x.Cols > worthSharing {
		t.actOnBoth(h, a, first, second)
	} else {
		t.halves[0].act(h, a, first)
		t.halves[1].act(h, a, second)
	}
	if halvesFirst {
		t.coupling.act(&h.temp, a, x)
	}
}

func (t *triangle[T]) actOnBoth(h *hand, a action, first, second dense.Mat[T]) {
	h.both(true, func(h *hand) { t.halves[0].act(h, a, first) }, func(h *hand) { t.halves[1].act(h, a, second) })
}

func (t *triangle[T]) actOnLeaf(s *dense.Scratch, a action, x dense.Mat[T]) {
	if a.inverse {
		t.solveLeaf(s, sideL, a.op, x)
		return
	}
	defer s.Release(s.Mark())
	x.Copy(dense.Product(s, a.op.Flip(), t.leaf.Plain(), dense.N, x))
}

func (c *coupling[T]) act(s *dense.Scratch, a action, x dense.Mat[T]) {
	switch {
	case c.rank() == 0:
	case !a.inverse:
		c.multiply(s, a.op, x)
	case a.op == dense.N:
		c.solve(s, x)
	default:
		c.solveTransposed(s, x)
	}
}
