package lagrange

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Map is a polynomial map from a reference element into space.
type Map struct {
	Element
	Origin r3.Vec // the first corner

	// Coefficients has nine rows, with a column for each monomial: the coordinates
	// of x − Origin, then of the tangents ∂x/∂u and ∂x/∂v.
	Coefficients []float64
}

// NewMap returns the isoparametric map that takes the nodes of e to the given points.
func NewMap(e Element, points []r3.Vec) Map {
	n, basis := e.Len(), e.Basis()
	m := Map{e, points[0], make([]float64, 9*n)}
	row := func(i int) []float64 { return m.Coefficients[i*n:][:n] }
	// At a high degree the basis is ill conditioned, and a step of iterative refinement
	// closes the cracks between neighbours.
	residuals := make([]r3.Vec, n)
	for pass := range 1 + e.Degree/5 {
		for k, x := range points[:n] {
			if residuals[k] = r3.Sub(x, m.Origin); pass > 0 {
				residuals[k] = r3.Sub(residuals[k], m.Offset(e.Node(k)))
			}
		}
		for k, x := range residuals {
			for d, value := range [3]float64{x.X, x.Y, x.Z} {
				floats.AddScaled(row(d), value, basis[k*n:][:n])
			}
		}
	}
	for d := range 3 {
		e.Differentiate(row(3+d), row(d), 0)
		e.Differentiate(row(6+d), row(d), 1)
	}
	return m
}

// At returns the image of p.
func (m *Map) At(p r2.Vec) r3.Vec { return r3.Add(m.Origin, m.Offset(p)) }

// Offset returns the image of p less Origin, which keeps the digits of a small element.
func (m *Map) Offset(p r2.Vec) r3.Vec {
	var x [1]r3.Vec
	m.evaluate(x[:], 0, p)
	return x[0]
}

// Tangents returns ∂x/∂u and ∂x/∂v at p.
func (m *Map) Tangents(p r2.Vec) (du, dv r3.Vec) {
	var t [2]r3.Vec
	m.evaluate(t[:], 1, p)
	return t[0], t[1]
}

// AreaVector returns ∂x/∂u × ∂x/∂v at p: the normal times the Jacobian.
func (m *Map) AreaVector(p r2.Vec) r3.Vec { return r3.Cross(m.Tangents(p)) }

// evaluate sets dst to the vectors of Coefficients from the given one on.
func (m *Map) evaluate(dst []r3.Vec, first int, p r2.Vec) {
	var small [16]float64 // up to degree 3, so that the usual cases allocate nothing
	n, monomials := m.Len(), small[:]
	if n > len(small) {
		monomials = make([]float64, n)
	}
	m.Monomials(monomials, p)
	for i := range dst {
		c := m.Coefficients[3*(first+i)*n:]
		x, y, z := c[:n], c[n:][:n], c[2*n:][:n]
		var sum r3.Vec
		for k, t := range monomials[:n] {
			sum.X, sum.Y, sum.Z = sum.X+t*x[k], sum.Y+t*y[k], sum.Z+t*z[k]
		}
		dst[i] = sum
	}
}

// Blend returns the image of the interior point p under the transfinite map of the
// sides of e alone, whose nodes are the first points. It is Coons's patch on the square,
// and on the triangle the blending of Szabó and Babuška, Finite element analysis, 1991.
func Blend(e Element, points []r3.Vec, p r2.Vec) r3.Vec {
	corners := NewMap(Element{e.Quad, 1}, points)
	x := corners.At(p)
	for k := range e.Sides() {
		// The side's bulge at t counts with this weight.
		t, weight := [4]float64{p.X, p.Y, 1 - p.X, 1 - p.Y}[k], [4]float64{1 - p.Y, p.X, p.Y, 1 - p.X}[k]
		if !e.Quad {
			barycentric := [4]float64{1 - p.X - p.Y, p.X, p.Y, 1 - p.X - p.Y}
			a, b := barycentric[k], barycentric[k+1]
			t = (1 + b - a) / 2
			weight = a * b / (t * (1 - t))
		}
		for i := 1; i < e.Degree; i++ {
			node, cardinal := e.SideNode(k, i), weight
			for j := range e.Degree + 1 {
				if j != i {
					cardinal *= (t*float64(e.Degree) - float64(j)) / float64(i-j)
				}
			}
			x = r3.Add(x, r3.Scale(cardinal, r3.Sub(points[node], corners.At(e.Node(node)))))
		}
	}
	return x
}
