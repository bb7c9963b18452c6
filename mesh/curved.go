package mesh

import (
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/num/lagrange"
	"github.com/mosaic/mosaic/internal/num/quadrature"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Curve makes a panel an isoparametric Lagrange element. Copies of a panel share
// it, so replace a Curve rather than change it.
type Curve struct {
	// Order is the degree of the panel's map, from 2 to 10.
	Order int

	// Nodes are the indices into Mesh.Vertices of the nodes other than the corners, in
	// Gmsh's order: Order − 1 along each side in turn, and then those inside.
	Nodes []int
}

// reference returns the reference element of p's map.
func (p Panel) reference() lagrange.Element {
	if p.Curve == nil {
		return lagrange.Element{Quad: p.Quad, Degree: 1}
	}
	return lagrange.Element{Quad: p.Quad, Degree: p.Curve.Order}
}

// nodes returns the vertices at all of p's nodes, corners first.
func (p Panel) nodes() []int {
	if p.Curve == nil {
		return slices.Clone(p.Corners[:p.Len()])
	}
	return slices.Concat(p.Corners[:p.Len()], p.Curve.Nodes)
}

// Order returns the highest order of any panel: 1 if all are flat.
func (m *Mesh) Order() int {
	order := 1
	for _, p := range m.Panels {
		order = max(order, p.reference().Degree)
	}
	return order
}

// Nodes returns the corners of panel i, and then the nodes of its Curve.
func (m *Mesh) Nodes(i int) []r3.Vec { return m.points(m.Panels[i].nodes()) }

func (m *Mesh) points(vertices []int) []r3.Vec {
	points := make([]r3.Vec, len(vertices))
	for k, v := range vertices {
		points[k] = m.Vertices[v]
	}
	return points
}

// mapOf returns the map of p. That of a flat quadrilateral is bilinear.
func (m *Mesh) mapOf(p Panel) *lagrange.Map {
	f := lagrange.NewMap(p.reference(), m.points(p.nodes()))
	return &f
}

// Flat returns a new mesh of the flat panels through the corners of those of m.
func (m *Mesh) Flat() *Mesh {
	flat := Join(m)
	for i := range flat.Panels {
		flat.Panels[i].Curve = nil
	}
	flat.dropUnusedVertices()
	return flat
}

// integrate returns the integral of f(x, N) over the reference element of a curved
// panel, where N is the normal times the Jacobian.
func (m *Mesh) integrate(p Panel, f func(x, areaVector r3.Vec) float64) (sum float64) {
	curve := m.mapOf(p)
	nodes, weights := quadrature.Legendre(2*curve.Degree + 2)
	for i, u := range nodes {
		height := 1.0
		if !p.Quad {
			height = 1 - u
		}
		for j, v := range nodes {
			at := r2.Vec{X: u, Y: v * height}
			sum += height * weights[i] * weights[j] * f(curve.At(at), curve.AreaVector(at))
		}
	}
	return sum
}

// normalOnSide returns the unit normal of p in the middle of side k.
func (m *Mesh) normalOnSide(p Panel, k int) r3.Vec {
	if p.Curve == nil {
		return m.facetNormal(p)
	}
	curve := m.mapOf(p)
	return unit(curve.AreaVector(r2.Scale(0.5, r2.Add(curve.Corner(k), curve.Corner(k+1)))))
}

// tangent returns the unit vector along side k of p, as it leaves one of its ends.
func (m *Mesh) tangent(p Panel, k, end int) r3.Vec {
	from, to := p.side(k)
	a, b := k, k+1
	if end == to {
		from, to, a, b = to, from, b, a
	}
	if p.Curve == nil {
		return unit(r3.Sub(m.Vertices[to], m.Vertices[from]))
	}
	curve := m.mapOf(p)
	du, dv := curve.Tangents(curve.Corner(a))
	step := r2.Sub(curve.Corner(b), curve.Corner(a))
	return unit(r3.Add(r3.Scale(step.X, du), r3.Scale(step.Y, dv)))
}

// transposed returns the curve of a panel that has been turned over, which exchanges
// the two axes of its reference element.
func (c *Curve) transposed(quad bool) *Curve {
	e := lagrange.Element{Quad: quad, Degree: c.Order}
	lattice := e.Lattice()[e.Sides():]
	out := &Curve{c.Order, make([]int, len(c.Nodes))}
	for k, at := range lattice {
		out.Nodes[k] = c.Nodes[slices.Index(lattice, [2]int{at[1], at[0]})]
	}
	return out
}

// renumbered returns the curve with each node v replaced by index(v).
func (c *Curve) renumbered(index func(int) int) *Curve {
	if c == nil {
		return nil
	}
	out := &Curve{c.Order, make([]int, len(c.Nodes))}
	for k, v := range c.Nodes {
		out.Nodes[k] = index(v)
	}
	return out
}

// checkCurve says what is wrong with the Curve of a panel, if anything.
func (m *Mesh) checkCurve(p Panel) error {
	switch c := p.Curve; {
	case c == nil:
	case c.Order < 2 || c.Order > lagrange.MaxDegree:
		return fmt.Errorf("has a curve of order %d, not from 2 to %d", c.Order, lagrange.MaxDegree)
	case p.Len()+len(c.Nodes) != p.reference().Len():
		return fmt.Errorf("has %d nodes, where order %d takes %d", p.Len()+len(c.Nodes), c.Order, p.reference().Len())
	case slices.Min(c.Nodes) < 0 || slices.Max(c.Nodes) >= len(m.Vertices):
		return fmt.Errorf("uses vertices %v of %d", c.Nodes, len(m.Vertices))
	}
	return nil
}

// isStraight reports whether the nodes of p add nothing to its flat panel.
func (m *Mesh) isStraight(p Panel) bool {
	e, points := p.reference(), m.points(p.nodes())
	corners := lagrange.NewMap(lagrange.Element{Quad: p.Quad, Degree: 1}, points)
	tol := straightTol*distance(points[0], points[2]) + roundoff*maxNorm(points[0])
	for k, x := range points {
		height := r3.Dot(m.facetNormal(p), r3.Sub(x, points[0]))
		if distance(x, corners.At(e.Node(k))) > tol || max(height, -height) > tol {
			return false
		}
	}
	return true
}
