package galerkin

import (
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/rectangle"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A discreteTerm is a term with its quadrature.
type discreteTerm[T scalar.Type] struct {
	*Term[T]
	tol   float64
	x, y  *farRule // on the test and the trial elements
	parts []farPart[T]

	cache      *Cache
	rectangles *rectangles // which all the terms of a matrix share
}

// rectangles has what the separable rule needs, for any goroutine.
type rectangles struct {
	sum         *rectangle.Sum
	integrators parallel.FreeList[rectangle.Integrator]
}

// A farPart is a form, with its samplings of the test and the trial space.
type farPart[T scalar.Type] struct {
	form[T]
	u, v *sampling
}

// discretise chooses the quadrature for terms, with an error of tol in each pair of elements.
func discretise[T scalar.Type](terms []Term[T], tol float64, cache *Cache) []discreteTerm[T] {
	var forms []form[T]
	rules, bounds := new(farRules), terms[0].Test.Bounds()
	for _, t := range terms {
		forms, rules.degree = t.appendForms(forms, false), max(rules.degree, t.Test.Degree, t.Trial.Degree)
		bounds = element.Union(bounds, element.Union(t.Test.Bounds(), t.Trial.Bounds()))
	}
	rules.accuracy, rules.origin = accuracyOf(forms, tol), bounds.Center()
	rules.accuracy.Derivatives = 0 // a derivative costs a far rule no more than it makes the kernel smaller
	all, separable := make([]discreteTerm[T], len(terms)), new(rectangles)
	for k := range terms {
		t := &terms[k]
		d := discreteTerm[T]{Term: t, tol: tol, x: rules.on(t.Test.Elements), y: rules.on(t.Trial.Elements), cache: cache, rectangles: separable}
		for _, f := range t.appendForms(nil, false) {
			part := farPart[T]{f, newSampling(f, t.Test, d.x), nil}
			if part.v = part.u; t.Test != t.Trial {
				part.v = newSampling(f, t.Trial, d.y)
			}
			d.parts = append(d.parts, part)
		}
		all[k] = d
	}
	separable.sum = rules.frames.Sum(tol / separableMargin)
	return all
}

// separates reports whether the separable rule serves two elements.
func (d *discreteTerm[T]) separates(i, j int) bool {
	return d.Wavenumber == 0 && d.Hyper == 0 && d.rectangles != nil && d.x.rectangles != nil && d.y.rectangles != nil &&
		rectangle.Aligned(&d.x.rectangles[i], &d.y.rectangles[j])
}

func (d *discreteTerm[T]) newIntegrator() *integrator[T] {
	return &integrator[T]{discreteTerm: *d}
}

// addFar adds alpha times the block between elements i and j to dst, as the far rules give
// it, with the kernels transposed if that is asked. It returns their largest value, over
// what the elements' size explains.
func (d *discreteTerm[T]) addFar(s *dense.Scratch, dst dense.Mat[T], alpha float64, i, j int, transposed bool) (amplification float64) {
	defer s.Release(s.Mark())
	x, y := d.x.pointsOf(i), d.y.pointsOf(j)
	values, spacing := dense.Temp[T](s, y.Len, x.Len), usualSpacing*min(d.x.elements[i].Radius, d.y.elements[j].Radius)
	for _, p := range d.parts {
		if !transposed { // since y comes first
			p.kernel = p.kernel.transposed()
		}
		p.kernel.between(s, values.Data, y, x)
		addProduct(s, dst, alpha, p.v.block(j), values, p.u.block(i))
		amplification = max(amplification, values.MaxAbs()/p.kernel.sizeAt(spacing))
	}
	return amplification
}
