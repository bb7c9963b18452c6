package bie

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/refine"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// errorAsGiven estimates the error of each entry and of their sum on a mesh that was not
// adapted. It returns nil if the mesh is too coarse for its features to say.
func (e *electrostatics) errorAsGiven(c *chargeSolution, collocated bool) (errs *mat.Dense, total float64, err error) {
	g, degree, n := e.geometry(c.problem.Elements), c.problem.Degree, c.maxwell.Rows
	edges := g.Edges()
	if coarse, err := g.Unresolved(edges, degree); err != nil || coarse != nil {
		return nil, 0, err
	}
	errs = mat.NewDense(n, n, nil)
	if degree < MaxOrder {
		products := c.edgeProducts(edges, collocated)
		errs.Copy(products)
		total = products.At(n, n)
	}
	if degree > 0 {
		errs.Apply(func(i, j int, v float64) float64 { return v + surplusPart[degree]*c.discretisation.At(i, j) }, errs)
		total += surplusPart[degree] * c.total
	}
	algebra := e.algebraError(c)
	errs.Apply(func(i, j int, v float64) float64 {
		return max(v+algebra.At(i, j), cmplx.Abs(c.maxwell.At(i, j)-c.maxwell.At(j, i)))
	}, errs)
	if !(largestRatio(errs, allowedErrors(c, maxEstimate)) <= 1) {
		return nil, 0, nil
	}
	return errs, total + mat.Sum(algebra), nil
}

// algebraError returns what the tolerance adds to each entry. Within a dielectric, a free charge
// is ε times the small part of it that the bound charge leaves, so the latter's error counts ε times.
func (e *electrostatics) algebraError(c *chargeSolution) *mat.Dense {
	n, tol := c.maxwell.Rows, max(e.settings.Tol, c.Residual)
	errs := mat.NewDense(n, n, nil)
	if c.algebra != nil {
		errs.Scale(tol, c.algebra)
		return errs
	}
	bound, densest := make([]float64, n), 0.0
	for i, m := range c.problem.Media {
		if m.Conductor >= 0 {
			densest = max(densest, cmplx.Abs(m.Mean))
			continue
		}
		for j, q := range c.charges.Row(i) {
			bound[j] += cmplx.Abs(q)
		}
	}
	errs.Apply(func(i, j int, _ float64) float64 {
		size := math.Sqrt(cmplx.Abs(c.maxwell.At(i, i) * c.maxwell.At(j, j)))
		return 2 * tol * max(size, densest*math.Sqrt(bound[i]*bound[j]))
	}, errs)
	return errs
}

// shapeError estimates, as edgeProducts does, how far curved panels are from the smooth shape that
// they stand for. They meet at small angles, and miss it by about that angle times their width.
func (e *electrostatics) shapeError(c *chargeSolution) *mat.Dense {
	if e.given.Order() == 1 {
		return mat.NewDense(c.maxwell.Rows+1, c.maxwell.Rows+1, nil)
	}
	if e.misses == nil {
		elements, _ := e.elements() // which have been solved on
		e.misses = e.geometry(elements).Misses(len(e.conductor))

		// Each level hides three quarters of the miss, and mends none of it.
		floats.Scale(math.Ldexp(1, 2*e.level), e.misses)
	}
	products := newProducts(c)
	for i := range c.problem.Elements {
		products.add(shapeSafety*e.misses[c.problem.Elements[i].Panel]*products.areas[i], func(column int) complex128 { return products.density(i, column) })
	}
	return products.sum()
}

// products sums, for each two columns, a weight times the moduli of a value in each.
type products struct {
	*chargeSolution
	areas []float64
	roots []float64     // of the permittivity that each element's field is in
	total *mat.SymDense // whose last column is for the sum of all
	rows  []float64     // that wait to be added
}

func newProducts(c *chargeSolution) *products {
	p := &products{chargeSolution: c, total: mat.NewSymDense(c.charges.Cols+1, nil)}
	for i := range c.problem.Elements {
		p.areas, p.roots = append(p.areas, elementArea(&c.problem.Elements[i])), append(p.roots, math.Sqrt(c.permittivity(i)))
	}
	return p
}

// permittivity returns the lesser of an interface's two. That of a conductor between two media is
// its free charge over its total charge, since all of its field may be on one side.
func (c *chargeSolution) permittivity(i int) float64 {
	m := c.problem.Media[i]
	front, back := cmplx.Abs(m.Mean+m.Jump/2), cmplx.Abs(m.Mean-m.Jump/2)
	if total := cmplxs.Norm(c.totals.Row(i), 1); m.Conductor >= 0 && total > 0 {
		return max(min(front, back), min(cmplxs.Norm(c.charges.Row(i), 1)/total, max(front, back)))
	}
	return min(front, back)
}

// density returns an element's total density in a column, times that root: its square is an energy.
func (p *products) density(i, column int) complex128 {
	row, scale := p.totals.Row(i), complex(p.roots[i]/p.areas[i], 0)
	if column < len(row) {
		return scale * row[column]
	}
	return scale * cmplxs.Sum(row)
}

func (p *products) add(weight float64, value func(column int) complex128) {
	for column := 0; column < p.total.SymmetricDim() && weight > 0; column++ {
		p.rows = append(p.rows, math.Sqrt(weight)*cmplx.Abs(value(column)))
	}
	if len(p.rows) > batchValues {
		p.sum()
	}
}

func (p *products) sum() *mat.Dense {
	if n := p.total.SymmetricDim(); len(p.rows) > 0 {
		p.total.SymRankK(p.total, 1, mat.NewDense(len(p.rows)/n, n, p.rows).T())
	}
	p.rows = p.rows[:0]
	return mat.DenseCopyOf(p.total)
}

// edgeProducts estimates the error of each entry, and last of their sum, from the mean densities.
// An element of width w beside an edge of length ℓ misses an energy of about ℓ·w² times the
// square of the density's step there, and at a sharp edge times that of the density itself.
func (c *chargeSolution) edgeProducts(edges []refine.Edge, collocated bool) *mat.Dense {
	p, products := &c.problem, newProducts(c)
	areas, add, density := products.areas, products.add, products.density
	for _, edge := range edges {
		sharpness := edgeError * edge.Angle / float64((p.Degree+1)*(p.Degree+1))
		if !collocated {
			sharpness *= min(edge.Angle, 1)
		}
		var volume float64
		for _, s := range edge.Sides {
			x := &p.Elements[s.Element]
			length := r3.Norm(r3.Sub(x.Corners[(s.Index+1)%x.Sides()], x.Corners[s.Index]))
			width := float64(5-x.Sides()) * areas[s.Element] / length
			own := length * width * min(width, maxWidthRatio*length)
			volume += own
			add(sharpness*own, func(column int) complex128 { return density(s.Element, column) })
		}
		if len(edge.Sides) == 2 && p.Degree == 0 && edge.Angle < math.Pi {
			weight := stepError
			if m := p.Media[edge.Sides[0].Element]; collocated && m.Conductor < 0 {
				weight += interfaceStepError * square(m.Jump/(2*m.Mean))
			}
			add(weight*volume, func(column int) complex128 {
				return density(edge.Sides[0].Element, column) - density(edge.Sides[1].Element, column)
			})
		}
	}
	return products.sum()
}

// elementArea is exact for a flat element, and near enough for a curved one.
func elementArea(x *element.Element) float64 {
	return r3.Norm(x.AreaVector(x.Centre())) * float64(x.Sides()-2) / 2
}

// defects names the properties of a Maxwell matrix that this one lacks, by more than its errors
// explain: symmetry, a positive diagonal, entries off it that are not, and rows whose sums are not negative.
func defects(c, errs *mat.Dense, names []string) (doubts []string) {
	var seen [3]bool
	note := func(kind int, format string, args ...any) {
		if !seen[kind] {
			doubts, seen[kind] = append(doubts, fmt.Sprintf(format, args...)), true
		}
	}
	for i, name := range names {
		var sum, slack float64
		for j, other := range names {
			margin := defectTol * min(math.Abs(c.At(i, i)), math.Abs(c.At(j, j)))
			if errs != nil {
				margin = max(margin, errs.At(i, j)+errs.At(j, i))
			}
			if sum, slack = sum+c.At(i, j), slack+margin; math.Abs(c.At(i, j)-c.At(j, i)) > margin {
				note(0, "the matrix is not symmetric, as it must be: %q and %q give each other %.4g F and %.4g F", name, other, c.At(i, j), c.At(j, i))
			}
			if i == j && !(c.At(i, j) > 0) || i != j && c.At(i, j) > margin {
				note(1, "the entry for %q and %q has the wrong sign: %.4g F", name, other, c.At(i, j))
			}
		}
		if sum < -slack {
			note(2, "the matrix is not diagonally dominant, as it must be: the row of %q sums to %.4g F", name, sum)
		}
	}
	return doubts
}
