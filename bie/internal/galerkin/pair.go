package galerkin

import (
	"slices"

	"github.com/mosaic/mosaic/bie/internal/cubature"
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/rectangle"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// An integrator computes the blocks of a term between pairs of elements, for one goroutine.
type integrator[T scalar.Type] struct {
	discreteTerm[T]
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
	if own > 0 {
		g.integrate(x, y)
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

// integrate sets the sums, by the cheapest rule that applies.
func (g *integrator[T]) integrate(x, y cubature.Factor) {
	laplace, tol := g.Wavenumber == 0 && g.Hyper == 0, g.tol
	if g.Hyper != 0 { // on a sliver, the large curls of a function's pieces nearly cancel
		tol *= max(sliverMargin, min(1, g.Test.Areas[g.i]/(x.Radius*x.Radius), g.Trial.Areas[g.j]/(y.Radius*y.Radius)))
	}
	g.rules.Accuracy = accuracyOf(g.forms, tol)
	switch {
	case g.separates(g.i, g.j):
		g.integrateRectangles()
	case laplace && g.cache != nil && !scalar.IsComplex[T]():
		g.integrateOnce(x, y)
	default:
		g.rules.Pair(g, x, y)
	}
}

func (g *integrator[T]) integrateRectangles() {
	separable := g.rectangles.integrators.Get()
	if separable == nil {
		separable = rectangle.NewIntegrator(g.rectangles.sum)
	}
	defer g.rectangles.integrators.Put(separable)
	for k, f := range g.forms {
		for kernel, factor := range [3]T{rectangle.Single: f.kernel.Single, rectangle.Double: f.kernel.Double, rectangle.Adjoint: f.kernel.Adjoint} {
			if factor == 0 {
				continue
			}
			moments := separable.Moments(rectangle.Kernel(kernel), &g.x.rectangles[g.i], g.Test.Degree, &g.y.rectangles[g.j], g.Trial.Degree)
			for at := range g.sums[k].Data {
				g.sums[k].Data[at] += dense.Times(moments.Data[at], factor)
			}
		}
	}
}

// integrateOnce goes through the cache.
func (g *integrator[T]) integrateOnce(x, y cubature.Factor) {
	key := func(k int) pairKey {
		kernel := &g.forms[k].kernel
		return pairKey{keyOf(x.Element, g.sums[k].Cols), keyOf(y.Element, g.sums[k].Rows),
			dense.Real(kernel.Single), dense.Real(kernel.Double), dense.Real(kernel.Adjoint)}
	}
	known := true
	for k := range g.forms {
		known = known && g.cache.get(scalar.Reals(g.sums[k].Data), key(k), g.tol)
	}
	if known {
		return
	}
	for k := range g.forms {
		g.sums[k].Zero()
	}
	g.rules.Pair(g, x, y)
	for k := range g.forms {
		g.cache.put(scalar.Reals(g.sums[k].Data), key(k), g.tol)
	}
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
