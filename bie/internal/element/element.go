// Package element is the geometry of a surface as boundary elements: flat or curved
// triangles and quadrilaterals, each a polynomial map from a reference element.
package element

import (
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/num/lagrange"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// An Element is a panel of a mesh, or half of a flat quadrilateral that is warped or
// not convex.
type Element struct {
	lagrange.Map
	Panel    int
	Vertices [4]int // of the mesh, at the corners
	Corners  [4]r3.Vec

	Affine bool   // whether the map is; then the Jacobian is constant
	Normal r3.Vec // at the centre

	// Bend is about the factor by which the Chebyshev coefficients of the geometry
	// fall from one degree to the next. It is zero on a flat element.
	Bend float64

	// The element lies within Radius of Middle, the image of its centre, and within Box.
	Middle r3.Vec
	Radius float64
	Box    r3.Box
}

// A FoldError names a curved panel whose Jacobian changes sign.
type FoldError struct{ Panel int }

func (e *FoldError) Error() string { return fmt.Sprintf("panel %d folds over itself", e.Panel) }

// FromMesh returns the elements of a valid mesh, in the order of its panels.
func FromMesh(m *mesh.Mesh) ([]Element, error) {
	elements := make([]Element, 0, len(m.Panels))
	for i, p := range m.Panels {
		nodes, c := m.Nodes(i), p.Corners
		switch {
		case p.Curve != nil:
			e := New(lagrange.Element{Quad: p.Quad, Degree: p.Curve.Order}, nodes)
			if e.folds() {
				return nil, &FoldError{i}
			}
			elements = append(elements, e.of(i, c))
		case !p.Quad || isBilinear(nodes):
			elements = append(elements, New(lagrange.Element{Quad: p.Quad, Degree: 1}, nodes).of(i, c))
		default:
			for k := 2; k < 4; k++ {
				half := []r3.Vec{nodes[0], nodes[k-1], nodes[k]}
				if r3.Triangle(half).Area() > minHalf*m.Area(i) {
					elements = append(elements, New(lagrange.Element{Degree: 1}, half).of(i, [4]int{c[0], c[k-1], c[k]}))
				}
			}
		}
	}
	return elements, nil
}

func (e Element) of(panel int, vertices [4]int) Element {
	e.Panel, e.Vertices = panel, vertices
	return e
}

// isBilinear reports whether the bilinear map of four corners covers their two triangles.
func isBilinear(c []r3.Vec) bool {
	area := r3.Cross(r3.Sub(c[2], c[0]), r3.Sub(c[3], c[1]))
	for k := range 4 {
		corner := r3.Cross(r3.Sub(c[(k+1)%4], c[k]), r3.Sub(c[(k+3)%4], c[k]))
		if r3.Dot(corner, area) < minCorner*r3.Norm2(area) || r3.Norm(r3.Cross(r3.Unit(corner), r3.Unit(area))) > maxWarp {
			return false
		}
	}
	return true
}

// New returns the element through the nodes of a reference element.
func New(reference lagrange.Element, nodes []r3.Vec) Element {
	e := Element{Map: lagrange.NewMap(reference, nodes), Affine: reference.Degree == 1}
	copy(e.Corners[:], nodes[:e.Sides()])
	e.Middle, e.Normal = e.At(e.Centre()), r3.Unit(e.AreaVector(e.Centre()))
	if e.Affine && e.Quad {
		du, dv := e.Tangents(e.Centre())
		twist := r3.Sub(r3.Sub(nodes[2], nodes[1]), r3.Sub(nodes[3], nodes[0]))
		e.Affine = r3.Norm(twist) <= maxTwist*min(r3.Norm(du), r3.Norm(dv))
	}
	if e.Degree > 1 {
		e.Bend = e.bend()
	}
	e.Box = r3.Box{Min: e.Middle, Max: e.Middle}
	for _, x := range nodes {
		e.Radius = max(e.Radius, r3.Norm(r3.Sub(x, e.Middle)))
		e.Box.Min = r3.Vec{X: min(e.Box.Min.X, x.X), Y: min(e.Box.Min.Y, x.Y), Z: min(e.Box.Min.Z, x.Z)}
		e.Box.Max = r3.Vec{X: max(e.Box.Max.X, x.X), Y: max(e.Box.Max.Y, x.Y), Z: max(e.Box.Max.Z, x.Z)}
	}
	// Between its nodes, an arc rises above the chord by about this much.
	sag := 2 * e.Bend * e.Radius / float64(e.Degree*e.Degree)
	margin := r3.Vec{X: sag, Y: sag, Z: sag}
	e.Box = r3.Box{Min: r3.Sub(e.Box.Min, margin), Max: r3.Add(e.Box.Max, margin)}
	return e
}

// bend takes the larger of two estimates. One is from the map's terms of each degree j,
// as ½(j·aⱼ/a₁)^(1/(j−1)); the other from the change of the area vector.
func (e *Element) bend() (bend float64) {
	var sizes [2*lagrange.MaxDegree + 1]float64
	n, c := e.Len(), e.Coefficients
	for k, power := range e.Powers() {
		j := power[0] + power[1]
		sizes[j] = max(sizes[j], r3.Norm(r3.Vec{X: c[k], Y: c[n+k], Z: c[2*n+k]}))
	}
	for j := 2; j <= e.Degree; j++ {
		bend = max(bend, math.Pow(float64(j)*sizes[j]/sizes[1], 1/float64(j-1))/2)
	}
	centre := e.AreaVector(e.Centre())
	for k := range e.Sides() {
		bend = max(bend, r3.Norm(r3.Sub(e.AreaVector(e.Corner(k)), centre))/r3.Norm(centre)/2)
	}
	return bend
}

// folds reports whether the area vector reverses between neighbouring points of a grid.
func (e *Element) folds() bool {
	if e.Bend < safeBend {
		return false
	}
	grid := lagrange.Element{Quad: e.Quad, Degree: lagrange.MaxDegree}
	const inset = 0.02 // a Jacobian that vanishes at a corner does no harm
	for k := range grid.Len() {
		towardCentre := r2.Sub(e.Centre(), grid.Node(k))
		outer, inner := r2.Add(grid.Node(k), r2.Scale(inset, towardCentre)), r2.Add(grid.Node(k), r2.Scale(0.5, towardCentre))
		if !(r3.Dot(e.AreaVector(outer), e.AreaVector(inner)) > 0) {
			return true
		}
	}
	return false
}

// Coplanar reports whether two elements are flat and lie in one plane, to within rounding.
func Coplanar(e, f *Element) bool {
	if e.Degree > 1 || f.Degree > 1 {
		return false
	}
	if e.Radius < f.Radius {
		e, f = f, e
	}
	tol := planeTol * (r3.Norm(e.Middle) + e.Radius)
	for _, x := range f.Corners[:f.Sides()] {
		if math.Abs(r3.Dot(e.Normal, r3.Sub(x, e.Origin))) > tol {
			return false
		}
	}
	return true
}

// Distance returns a lower bound on the distance from x to the element.
func (e *Element) Distance(x r3.Vec) float64 {
	return max(r3.Norm(r3.Sub(x, e.Middle))-e.Radius, BoxDistance(e.Box, r3.Box{Min: x, Max: x}))
}

// BoxDistance returns the least distance between two boxes.
func BoxDistance(a, b r3.Box) float64 {
	x := max(a.Min.X-b.Max.X, b.Min.X-a.Max.X, 0)
	y := max(a.Min.Y-b.Max.Y, b.Min.Y-a.Max.Y, 0)
	z := max(a.Min.Z-b.Max.Z, b.Min.Z-a.Max.Z, 0)
	return math.Sqrt(x*x + y*y + z*z)
}
