package galerkin

import (
	"slices"

	"github.com/mosaic/mosaic/bie/internal/cubature"
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// An integrator computes the blocks of a term between pairs of elements, for one goroutine.
type integrator[T scalar.Type] struct {
	*Term[T]
	tol     float64
	scratch dense.Scratch
	rules   cubature.Rules
	mass    space.Mass

	// The pair in hand, and each form's sum so far: a row for each monomial of the trial element.
	i, j  int
	forms []form[T]
	sums  [maxForms]dense.Mat[T]
}

// maxForms counts those of a term, and the transpose of its first.
const maxForms = 3

// block returns the entries between test element i and trial element j, in memory from g.scratch.
func (g *integrator[T]) block(i, j int) dense.Mat[T] {
	if g.isSymmetric() && i < j { // so that the two agree to the last bit
		lower := g.block(j, i)
		return dense.Temp[T](&g.scratch, lower.Cols, lower.Rows).CopyT(lower)
	}
	return g.blocks(i, j, 1)[0]
}

// blocks returns that block and, if count is 2, the transpose of the one between j and i.
// The two spaces must then be one, and i not j.
func (g *integrator[T]) blocks(i, j, count int) (blocks [2]dense.Mat[T]) {
	s, x, y := &g.scratch, g.Test.Factor(i), g.Trial.Factor(j)
	for k := range count {
		blocks[k] = dense.Temp[T](s, len(g.Test.Indices(i)), len(g.Trial.Indices(j))).Zero()
	}
	defer s.Release(s.Mark())
	g.i, g.j, g.forms = i, j, g.appendForms(g.forms[:0], element.Coplanar(x.Element, y.Element))
	own := len(g.forms)
	if count == 2 && own > 0 && !g.forms[0].kernel.isSymmetric() {
		g.forms = append(g.forms, form[T]{kernel: g.forms[0].kernel.transposed()})
	}
	for k := range g.forms {
		g.sums[k] = dense.Temp[T](s, g.Trial.Reference(j).Len(), g.Test.Reference(i).Len()).Zero()
	}
	tol := g.tol
	if g.Hyper != 0 { // on a sliver, the large curls of a function's pieces nearly cancel
		tol *= max(sliverMargin, min(1, g.Test.Areas[i]/(x.Radius*x.Radius), g.Trial.Areas[j]/(y.Radius*y.Radius)))
	}
	if g.rules.Accuracy = accuracyOf(g.forms, tol); own > 0 {
		g.rules.Pair(g, x, y)
	}
	for _, block := range blocks[:count] {
		for _, sum := range g.sums[:own] {
			addSandwich(s, block, 1, g.Trial.Basis(j), sum, g.Test.Basis(i))
		}
		if len(g.forms) > own {
			g.sums[0] = g.sums[own]
		}
	}
	block := blocks[0]
	if g.Identity != 0 && sameElement(x.Element, y.Element) {
		g.addMass(block)
	}
	if g.isSymmetric() && i == j {
		block.Add(1, dense.Temp[T](s, block.Rows, block.Cols).CopyT(block))
		block.Scale(0.5)
	}
	return blocks
}

func sameElement(e, f *element.Element) bool {
	return e.Element == f.Element && e.Origin == f.Origin && slices.Equal(e.Coefficients, f.Coefficients)
}

func (g *integrator[T]) addMass(block dense.Mat[T]) {
	mass, factor := g.mass.Block(g.Test, g.i, g.Trial, g.j), g.Identity
	if g.Weights != nil {
		factor = dense.Times(g.Weights[g.i], factor)
	}
	for k, entry := range mass.Data[:mass.Rows*mass.Cols] {
		block.Data[k] += dense.Times(entry, factor)
	}
}

func (g *integrator[T]) sample(x, y cubature.Nodes) (xs, ys element.Samples) {
	e, f := &g.Test.Elements[g.i], &g.Trial.Elements[g.j]
	return e.Sample(&g.scratch, x.U, x.V, g.Test.Degree, e.Origin), f.Sample(&g.scratch, y.U, y.V, g.Trial.Degree, e.Origin)
}

// Product implements cubature.Integrand.
func (g *integrator[T]) Product(x, y cubature.Nodes) {
	s := &g.scratch
	defer s.Release(s.Mark())
	xs, ys := g.sample(x, y)
	values := dense.Temp[T](s, x.Len(), y.Len())
	for k, f := range g.forms {
		f.kernel.between(s, values.Data, xs.Points, ys.Points)
		addProduct(s, g.sums[k], 1, f.weighted(s, &xs, g.Test.Reference(g.i), x.W), values, f.weighted(s, &ys, g.Trial.Reference(g.j), y.W))
	}
}

// Diagonal implements cubature.Integrand.
func (g *integrator[T]) Diagonal(x, y cubature.Nodes) {
	s, n := &g.scratch, x.Len()
	defer s.Release(s.Mark())
	xs, ys := g.sample(x, y)
	args := pairwise(s, xs.Points, ys.Points, slices.ContainsFunc(g.forms, func(f form[T]) bool { return !f.kernel.isRadial() }))
	weights, areas, values := s.Floats(n), s.Floats(n), dense.Vec[T](s, n)
	simd.Mul(weights, x.W, y.W)
	simd.Mul(areas, weights, xs.Jacobians)
	simd.Mul(areas, areas, ys.Jacobians)
	for k, f := range g.forms {
		f.kernel.apply(s, values, args)
		if f.curls {
			g.addCurls(g.sums[k], &xs, &ys, split(s, values, weights))
		} else {
			addMoments(s, g.sums[k], xs.Monomials, ys.Monomials, split(s, values, areas))
		}
	}
}

// split returns a row for the real parts of values·weights, and one for any imaginary parts.
func split[T scalar.Type](s *dense.Scratch, values []T, weights []float64) dense.Mat[float64] {
	parts, reals := dense.Temp[float64](s, scalar.Parts[T](), len(values)), scalar.Reals(values)
	if parts.Rows == 1 {
		simd.Mul(parts.Data, reals, weights)
		return parts
	}
	re, im := parts.Row(0), parts.Row(1)
	for k, w := range weights {
		re[k], im[k] = w*reals[2*k], w*reals[2*k+1]
	}
	return parts
}

// addMoments adds to entry (b, a) of dst the sum of the weights times monomial a of x and b of y.
func addMoments[T scalar.Type](s *dense.Scratch, dst dense.Mat[T], x, y []float64, weights dense.Mat[float64]) {
	defer s.Release(s.Mark())
	n, parts := weights.Cols, weights.Rows
	weighted, dots := s.Floats(n), s.Floats(dst.Cols)
	for b := range dst.Rows {
		for part := range parts {
			simd.Mul(weighted, weights.Row(part), y[b*n:][:n])
			clear(dots)
			simd.Dots(x, n, 1, dots, weighted)
			for a, dot := range dots {
				scalar.Reals(dst.Row(b))[parts*a+part] += dot
			}
		}
	}
}

// addCurls is addMoments for curl u·curl v. That is the sum over an axis p of x and q of y of
// ±∂u/∂p·∂v/∂q times the dot product of the tangents along the other two.
func (g *integrator[T]) addCurls(dst dense.Mat[T], x, y *element.Samples, weights dense.Mat[float64]) {
	s, n, u, v := &g.scratch, weights.Cols, g.Test.Reference(g.i), g.Trial.Reference(g.j)
	defer s.Release(s.Mark())
	moments, factors := dense.Temp[T](s, v.Derivatives(), u.Derivatives()), dense.Temp[float64](s, weights.Rows, n)
	for axes := range 4 {
		p, q := axes%2, axes/2
		metric := dots(s, dense.Wrap(x.Tangents[3*(1-p)*n:], 3, n), dense.Wrap(y.Tangents[3*(1-q)*n:], 3, n))
		for part := range weights.Rows {
			simd.Mul(factors.Row(part), weights.Row(part), metric)
		}
		addMoments(s, moments.Zero(), x.Monomials, y.Monomials, factors)
		for b := 1; b < dst.Rows; b++ {
			row, ofV := v.Derivative(b, q)
			for a := 1; a < dst.Cols; a++ {
				col, ofU := u.Derivative(a, p)
				dst.Row(b)[a] += dense.Times(float64(1-2*(p^q))*ofU*ofV, moments.At(row, col))
			}
		}
	}
}
