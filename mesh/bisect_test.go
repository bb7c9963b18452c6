package mesh

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

func areaByGroup(m *Mesh) (areas [2]float64) {
	for i, p := range m.Panels {
		areas[p.Group] += m.Area(i)
	}
	return areas
}

func TestBisectKeepsTheSolid(t *testing.T) {
	quads, err := Cube(1).RefineGraded(1, nil)
	if err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		m := Join(rapid.SampledFrom([]*Mesh{Cube(1), Cube(2), Sphere(2), quads}).Draw(t, "shape"))
		stretch, length := rapid.Float64Range(0.01, 3).Draw(t, "stretch"), rapid.Float64Range(0.4, 3).Draw(t, "length")
		for i := range m.Vertices {
			m.Vertices[i].Z *= stretch
		}
		m.Groups = []Group{{Name: "a"}, {Name: "b"}}
		for i := range m.Panels {
			m.Panels[i].Group = min(i%5, 1)
		}
		fine, err := m.Bisect(length, 0)
		if err != nil {
			t.Fatal(err)
		}
		if err := fine.CheckClosed(); err != nil {
			t.Fatal(err)
		}
		got, want := areaByGroup(fine), areaByGroup(m)
		if math.Abs(fine.Volume()-m.Volume())+math.Abs(got[0]-want[0])+math.Abs(got[1]-want[1]) > 1e-11 {
			t.Errorf("volume %g and areas %g, want %g and %g", fine.Volume(), got, m.Volume(), want)
		}
		for _, p := range fine.Panels {
			for k := range 3 {
				if a, b := p.side(k); distance(fine.Vertices[a], fine.Vertices[b]) > length {
					t.Fatalf("panel %v is too long", p)
				}
			}
		}
	})
}

func TestBisectMakesAStripDelaunay(t *testing.T) {
	strip := Plate(1)
	for i := range strip.Vertices {
		strip.Vertices[i].X *= 64
	}
	fine, err := strip.Bisect(1.5, 0)
	if err != nil {
		t.Fatal(err)
	}
	if n := len(fine.Panels); n > 256 { // four to each square; equal cuts would take 8,192
		t.Errorf("%d panels", n)
	}
	// Delaunay's condition: the angles that face an edge sum to at most π.
	facing := map[edge]float64{}
	for i, p := range fine.Panels {
		c, _ := fine.Corners(i)
		for k := range 3 {
			e, apex := edgeOf(p.side(k)), c[(k+2)%3]
			facing[e] += math.Acos(r3.Cos(r3.Sub(c[k], apex), r3.Sub(c[(k+1)%3], apex)))
			if facing[e] > math.Pi+1e-4 {
				t.Errorf("the angles that face %v sum to %g", e, facing[e])
			}
		}
	}
}

func TestBisectRefuses(t *testing.T) {
	for _, c := range []struct {
		length float64
		limit  int
		want   error
	}{{0, 0, ErrRefine}, {math.NaN(), 0, ErrRefine}, {1, -1, ErrRefine}, {1e-300, 0, ErrTooManyPanels}, {1, 20, ErrTooManyPanels}} {
		if _, err := Cube(1).Bisect(c.length, c.limit); !errors.Is(err, c.want) {
			t.Errorf("%v: error %v", c, err)
		}
	}
}
