package galerkin

import (
	"math"

	"github.com/mosaic/mosaic/bie/internal/cubature"
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/lagrange"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Term is a combination of the identity, S, K, K′ and N between two spaces. N needs
// continuous ones that vanish on their rims. A real term has no wavenumber.
type Term[T scalar.Type] struct {
	Test, Trial *space.Space
	Wavenumber  float64

	Identity, Single, Double, Adjoint, Hyper T

	// Weights, if not nil, multiplies the identity on each element of Test.
	Weights []float64
}

// isSymmetric holds for the single layer of a mirror image too.
func (t *Term[T]) isSymmetric() bool {
	return t.Test == t.Trial && t.Double == t.Adjoint || t.Test == t.Trial.Original && t.Double == 0 && t.Adjoint == 0
}

// isHalved reports whether each pair of elements need be integrated only once.
func (t *Term[T]) isHalved() bool { return t.Test == t.Trial || t.isSymmetric() }

// vanishes reports whether the term, and its kernel too, is zero between two elements.
func (t *Term[T]) vanishes(e, f *element.Element) bool {
	if t.Single != 0 || t.Hyper != 0 || t.Identity != 0 && sameElement(e, f) {
		return false
	}
	return t.Double == 0 && t.Adjoint == 0 || element.Coplanar(e, f)
}

// A form is ∬ kernel(x, y)·u(x)·v(y), where u and v are the test and trial functions,
// or else their surface curls.
type form[T scalar.Type] struct {
	kernel pointKernel[T]
	curls  bool
}

// components returns the number that u and v have.
func (f form[T]) components() int {
	if f.curls {
		return 3
	}
	return 1
}

// weighted returns u·dA for each monomial, as element.Samples does.
func (f form[T]) weighted(s *dense.Scratch, at *element.Samples, reference lagrange.Element, weights []float64) dense.Mat[float64] {
	if f.curls {
		return at.Curls(s, reference, weights)
	}
	return at.Weighted(s, reference, weights)
}

// appendForms adds those that make up the term but for its identity. N is weakly singular
// by Maue's formula: ⟨Nv, u⟩ = ∬ G·(k²·n·n·u·v − curl u·curl v). Within a plane, K and K′ vanish.
func (t *Term[T]) appendForms(forms []form[T], coplanar bool) []form[T] {
	k, over4π := t.Wavenumber, func(v T) T { return dense.Times(1/(4*math.Pi), v) }
	values := pointKernel[T]{simd.Layers[T]{Wavenumber: k, Single: over4π(t.Single), Normals: dense.Times(k*k, over4π(t.Hyper))}}
	if !coplanar {
		values.Double, values.Adjoint = over4π(t.Double), over4π(t.Adjoint)
	}
	if !values.isZero() {
		forms = append(forms, form[T]{kernel: values})
	}
	if t.Hyper != 0 {
		forms = append(forms, form[T]{pointKernel[T]{simd.Layers[T]{Wavenumber: k, Single: -over4π(t.Hyper)}}, true})
	}
	return forms
}

// accuracyOf returns what quadrature must know of some forms.
func accuracyOf[T scalar.Type](forms []form[T], tol float64) cubature.Accuracy {
	a := cubature.Accuracy{Tol: tol}
	for _, f := range forms {
		a.Wavenumber, a.Derivatives = max(a.Wavenumber, f.kernel.Wavenumber), max(a.Derivatives, f.kernel.derivatives())
	}
	return a
}

// realTimes adds alpha·op(a)·b to c, where only a must be real.
func realTimes[T scalar.Type](c dense.Mat[T], alpha float64, op dense.Op, a dense.Mat[float64], b dense.Mat[T]) {
	parts, down, across := scalar.Parts[T](), a.Stride, 1
	if op == dense.T {
		down, across = across, down
	}
	simd.Gemm(c.Rows, parts*c.Cols, b.Rows, alpha, a.Data, down, across, scalar.Reals(b.Data), parts*b.Stride, scalar.Reals(c.Data), parts*c.Stride)
}

// addSandwich adds alpha·(u·a·vᵀ)ᵀ to c.
func addSandwich[T scalar.Type](s *dense.Scratch, c dense.Mat[T], alpha float64, u dense.Mat[float64], a dense.Mat[T], v dense.Mat[float64]) {
	defer s.Release(s.Mark())
	left := dense.Temp[T](s, u.Rows, a.Cols).Zero()
	realTimes(left, 1, dense.N, u, a)
	realTimes(c, alpha, dense.N, v, dense.Temp[T](s, a.Cols, u.Rows).CopyT(left))
}

// addProduct adds to c the transpose of a form's block, given its kernel between two
// sets of points, and the weighted functions there.
func addProduct[T scalar.Type](s *dense.Scratch, c dense.Mat[T], alpha float64, u dense.Mat[float64], values dense.Mat[T], v dense.Mat[float64]) {
	m, n := values.Rows, values.Cols
	for d := range u.Cols / m {
		addSandwich(s, c, alpha, u.ColRange(d*m, (d+1)*m), values, v.ColRange(d*n, (d+1)*n))
	}
}
