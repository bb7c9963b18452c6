// Package cell integrates a weakly singular kernel times a polynomial over a
// curved square or cube, from a point in it or near it.
package cell

import "github.com/mosaic/mosaic/internal/num/quadrature"

// A Map sets x to the image of a point t of the unit square or cube, and returns
// the factor by which it scales areas or volumes there.
type Map = func(x, t []float64) float64

// A Basis is the Lagrange polynomials on a product of Gauss rules. The last axis
// runs fastest.
type Basis struct {
	Dim, Order, Len int

	nodes, weights []float64
	scales         []float64 // make each polynomial 1 at its node
}

// NewBasis returns the basis with order nodes along each of dim axes.
func NewBasis(dim, order int) *Basis {
	b := &Basis{Dim: dim, Order: order, Len: 1}
	for range dim {
		b.Len *= order
	}
	b.nodes, b.weights = quadrature.Legendre(order)
	for j, t := range b.nodes {
		scale := 1.0
		for i, other := range b.nodes {
			if i != j {
				scale /= t - other
			}
		}
		b.scales = append(b.scales, scale)
	}
	return b
}

// Node sets t to node j, and returns its weight.
func (b *Basis) Node(t []float64, j int) float64 {
	weight := 1.0
	for d := b.Dim - 1; d >= 0; d, j = d-1, j/b.Order {
		t[d], weight = b.nodes[j%b.Order], weight*b.weights[j%b.Order]
	}
	return weight
}

// lagrange sets dst to the polynomials of one axis at t.
func (b *Basis) lagrange(dst []float64, t float64) {
	product := 1.0
	for j, node := range b.nodes {
		dst[j], product = product*b.scales[j], product*(t-node)
	}
	product = 1
	for j := len(b.nodes) - 1; j >= 0; j-- {
		dst[j], product = dst[j]*product, product*(t-b.nodes[j])
	}
}
