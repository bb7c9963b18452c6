package galerkin

import (
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A family is the forms of a matrix that share one G in an admissible block, whose rank is then
// about that of one form. Those of curls are apart, and so are those of mirror images.
type family[T scalar.Type] struct {
	curls, mirrored bool
	tests, trials   []*supported
	members         []member[T]
	forms           []form[T]
}

// A member is a form's kernel, with the index of its test space and of its trial space.
type member[T scalar.Type] struct {
	kernel      pointKernel[T]
	test, trial int
}

func familiesOf[T scalar.Type](terms []*termEntries[T]) (all []*family[T]) {
	for _, t := range terms {
		for _, f := range t.appendForms(nil, false) {
			mirrored := t.Trial != t.Trial.Original
			k := slices.IndexFunc(all, func(g *family[T]) bool { return g.curls == f.curls && g.mirrored == mirrored })
			if k < 0 {
				k, all = len(all), append(all, &family[T]{curls: f.curls, mirrored: mirrored})
			}
			g := all[k]
			g.members, g.forms = append(g.members, member[T]{f.kernel, include(&g.tests, t.test), include(&g.trials, t.trial)}), append(g.forms, f)
		}
	}
	return all
}

// include returns the index of v in a list, to which it is added if need be.
func include(list *[]*supported, v *supported) int {
	if k := slices.IndexFunc(*list, func(w *supported) bool { return w.Space == v.Space }); k >= 0 {
		return k
	}
	*list = append(*list, v)
	return len(*list) - 1
}

// quadratures returns the function of that name in source.Matrix, for diag(left)·A·diag(right).
// Each block has its own rules, which suit the distance between its rows and its columns.
func quadratures[T scalar.Type](families []*family[T], left, right []float64, tol float64) source.Quadratures[T] {
	return func(s *dense.Scratch, rows, cols []int) (parts []source.Quadrature[T], ok bool) {
		for _, g := range families {
			x, y := newBlockRule[T](g.tests, rows), newBlockRule[T](g.trials, cols)
			if x.elements == nil || y.elements == nil {
				continue
			}
			if element.BoxDistance(x.box, y.box) == 0 {
				return nil, false
			}
			accuracy, origin := accuracyOf(g.forms, tol), x.box.Center()
			x.sample(s, g.forms[0], accuracy, y.box, origin, left)
			y.sample(s, g.forms[0], accuracy, x.box, origin, right)
			src, err := g.source(x, y)
			if err != nil {
				return nil, false
			}
			parts = append(parts, source.Quadrature[T]{Kernel: kernel.Scale(x.scales, src, y.scales), Left: x.integrate, Right: y.integrate})
		}
		return parts, true
	}
}

// source returns G between the points of two rules.
func (g *family[T]) source(x, y *blockRule[T]) (kernel.Source[T], error) {
	rowPoints, err := clusterPoints(x.points)
	if err != nil {
		return nil, err
	}
	colPoints, err := clusterPoints(y.points)
	if err != nil {
		return nil, err
	}
	return newSource(rowPoints, colPoints, false, func(rows, cols source.Order) source.Filler[T] {
		return &familyFiller[T]{g.members, x, y, rows, cols}
	}), nil
}

// A familyFiller is a family's G in a given order.
type familyFiller[T scalar.Type] struct {
	members    []member[T]
	x, y       *blockRule[T]
	rows, cols source.Order
}

// Fill implements source.Filler.
func (f *familyFiller[T]) Fill(s *dense.Scratch, dst []T, rows, cols source.Span, byColumns bool) {
	out := dense.Wrap(dst, rows.Len(), cols.Len()).Zero()
	if byColumns {
		out = dense.Wrap(dst, cols.Len(), rows.Len())
	}
	for _, m := range f.members {
		mark := s.Mark()
		x, down := f.x.pointsOf(s, m.test, f.rows, rows)
		y, across := f.y.pointsOf(s, m.trial, f.cols, cols)
		if byColumns {
			x, y, down, across, m.kernel = y, x, across, down, m.kernel.transposed()
		}
		if x.Len > 0 && y.Len > 0 {
			values := dense.Temp[T](s, x.Len, y.Len)
			m.kernel.between(s, values.Data, x, y)
			for a := range x.Len {
				addAt(out.Row(down.At(a)), across, values.Row(a))
			}
		}
		s.Release(mark)
	}
}

func addAt[T scalar.Type](dst []T, at source.Span, values []T) {
	if at.List == nil {
		simd.Axpy(dst[at.Lo:at.Hi], 1, values)
	}
	for k, i := range at.List {
		dst[i] += values[k]
	}
}
