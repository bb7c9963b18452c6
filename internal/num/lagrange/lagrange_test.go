package lagrange

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// The orders are those of the figures in Gmsh's manual, under "Node ordering".
func TestNodesAreInGmshOrder(t *testing.T) {
	for e, want := range map[Element][][2]int{
		{Degree: 3}:             {{0, 0}, {3, 0}, {0, 3}, {1, 0}, {2, 0}, {2, 1}, {1, 2}, {0, 2}, {0, 1}, {1, 1}},
		{Quad: true, Degree: 2}: {{0, 0}, {2, 0}, {2, 2}, {0, 2}, {1, 0}, {2, 1}, {1, 2}, {0, 1}, {1, 1}},
	} {
		if !slices.Equal(e.Lattice(), want) {
			t.Errorf("%+v: %v, want %v", e, e.Lattice(), want)
		}
	}
}

func mapThrough(e Element, f func(r2.Vec) r3.Vec) Map {
	var points []r3.Vec
	for k := range e.Len() {
		points = append(points, f(e.Node(k)))
	}
	return NewMap(e, points)
}

func TestMapsReproducePolynomials(t *testing.T) {
	for _, quad := range []bool{false, true} {
		for degree := 1; degree <= MaxDegree; degree++ {
			d := float64(degree)
			m := mapThrough(Element{quad, degree}, func(p r2.Vec) r3.Vec { return r3.Vec{X: 5 + p.X, Y: p.Y, Z: math.Pow(p.X-p.Y/2, d)} })
			p := r2.Vec{X: 0.6, Y: 0.2}
			du, dv := m.Tangents(p)
			slope := d * math.Pow(0.5, d-1)
			for _, gap := range []r3.Vec{
				r3.Sub(m.At(p), r3.Vec{X: 5.6, Y: 0.2, Z: math.Pow(0.5, d)}), r3.Sub(du, r3.Vec{X: 1, Z: slope}), r3.Sub(dv, r3.Vec{Y: 1, Z: -slope / 2}),
			} {
				if r3.Norm(gap) > 1e-11 {
					t.Errorf("%+v: off by %v", m.Element, gap)
				}
			}
		}
	}
}

func TestClosestIsNoFurtherThanAnyNode(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		m := mapThrough(Element{trial%2 == 0, 2}, func(p r2.Vec) r3.Vec { return r3.Vec{X: p.X + 0.3*p.Y, Y: 0.2 * p.Y, Z: 0.2 * p.X * p.X} })
		x := r3.Vec{X: 2*rng.Float64() - 0.5, Y: rng.Float64() - 0.4, Z: 0.4*rng.Float64() - 0.1}
		at, distance := m.Closest(x)
		grid := Element{m.Quad, MaxDegree}
		for k := range grid.Len() {
			if other := r3.Norm(r3.Sub(m.At(grid.Node(k)), x)); other < distance-1e-9 || math.Abs(r3.Norm(r3.Sub(m.At(at), x))-distance) > 1e-14 {
				t.Fatalf("from %v: %v at %v, but %v at %v", x, distance, at, other, grid.Node(k))
			}
		}
	}
}

func TestBlendIsExactForQuadratics(t *testing.T) {
	f := func(p r2.Vec) r3.Vec { return r3.Vec{X: p.X, Y: p.Y, Z: p.X*p.X - 2*p.X*p.Y + 3*p.Y*p.Y} }
	for _, e := range []Element{{Degree: 3}, {Quad: true, Degree: 2}, {Quad: true, Degree: 4}} {
		var sides []r3.Vec
		for k := range e.Sides() * e.Degree {
			sides = append(sides, f(e.Node(k)))
		}
		if p := (r2.Vec{X: 0.3, Y: 0.45}); r3.Norm(r3.Sub(Blend(e, sides, p), f(p))) > 1e-14 {
			t.Errorf("%+v: %v, want %v", e, Blend(e, sides, p), f(p))
		}
	}
}
