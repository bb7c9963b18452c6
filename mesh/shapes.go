package mesh

import (
	"math"

	"github.com/mosaic/mosaic/internal/num/lagrange"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// Sphere returns the sphere of radius 1 about the origin as 20n² triangles
// with outward normals: an icosahedron with each edge cut into n parts, and
// the vertices moved onto the sphere. It panics if n < 1.
func Sphere(n int) *Mesh {
	m := icosahedron()
	for n != 1 {
		// Projecting after each halving gives more even triangles.
		step := n
		if n%2 == 0 && n > 0 {
			step = 2
		}
		m = m.subdivided(step)
		for i, v := range m.Vertices {
			m.Vertices[i] = unit(v)
		}
		n /= step
	}
	return m
}

// CurvedSphere returns [Sphere] with curved panels of the given order, all of whose
// nodes lie on the sphere. Order 1 gives flat ones. It panics if n < 1, or the order is
// not from 1 to 10.
func CurvedSphere(n, order int) *Mesh {
	if order < 1 || order > lagrange.MaxDegree {
		panic("mesh: a curve's order must be from 1 to 10")
	}
	m := Sphere(n)
	if order == 1 {
		return m
	}
	placer := newNodePlacer(m)
	for i, p := range m.Panels {
		facet := m.mapOf(p)
		m.Panels[i] = placer.bend(p, order, func(t r2.Vec) r3.Vec { return unit(facet.At(t)) })
	}
	return m
}

// Cube returns the cube [−½, ½]³ as 12n² triangles with outward normals: each
// face is an n × n grid of halved squares. It panics if n < 1.
func Cube(n int) *Mesh {
	m := new(Mesh)
	for i := range 8 {
		m.Vertices = append(m.Vertices, r3.Vec{X: float64(i&1) - 0.5, Y: float64(i>>1&1) - 0.5, Z: float64(i>>2) - 0.5})
	}
	for _, f := range [][4]int{{0, 2, 3, 1}, {5, 7, 6, 4}, {0, 1, 5, 4}, {3, 2, 6, 7}, {0, 4, 6, 2}, {3, 7, 5, 1}} {
		m.addFan(f[:], 0)
	}
	return m.subdivided(n)
}

// Plate returns the square [−½, ½]² in the plane z = 0 as 2n² triangles with
// normals along +z. It panics if n < 1.
func Plate(n int) *Mesh {
	m := &Mesh{
		Vertices: []r3.Vec{{X: -0.5, Y: -0.5}, {X: 0.5, Y: -0.5}, {X: 0.5, Y: 0.5}, {X: -0.5, Y: 0.5}},
		Panels:   []Panel{triangle(0, 1, 2, 0), triangle(0, 2, 3, 0)},
	}
	return m.subdivided(n)
}

// subdivided cuts each triangle of m into n².
func (m *Mesh) subdivided(n int) *Mesh {
	if n < 1 {
		panic("mesh: a shape needs at least one division of each edge")
	}
	return newRefiner(m, n).subdivide()
}

// icosahedron has a vertex at each pole and two staggered rings of five.
func icosahedron() *Mesh {
	const north, south = 10, 11
	m := &Mesh{Groups: []Group{{}}}
	for i := range 10 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 5)
		m.Vertices = append(m.Vertices, unit(r3.Vec{X: cos, Y: sin, Z: 0.5 - float64(i%2)}))
		next, second := (i+1)%10, (i+2)%10
		if i%2 == 0 {
			m.Panels = append(m.Panels, triangle(i, second, north, 0), triangle(i, next, second, 0))
		} else {
			m.Panels = append(m.Panels, triangle(second, i, south, 0), triangle(next, i, second, 0))
		}
	}
	m.Vertices = append(m.Vertices, r3.Vec{Z: 1}, r3.Vec{Z: -1})
	return m
}
