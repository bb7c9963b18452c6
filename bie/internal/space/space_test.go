package space

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func elementsOf(m *mesh.Mesh) []element.Element { return testkit.Must(element.FromMesh(m)) }

func TestDiscontinuousBasesAreOrthonormalInTheMean(t *testing.T) {
	for _, m := range []*mesh.Mesh{mesh.CurvedSphere(1, 3), testkit.Must(mesh.Cube(1).RefineGraded(2, nil))} {
		s := Discontinuous(elementsOf(m), 2)
		for i, area := range s.Areas {
			block := new(Mass).Block(s, i, s, i)
			for k, entry := range block.Data {
				if k%(block.Cols+1) == 0 {
					entry -= area
				}
				if math.Abs(entry) > 1e-10*area || math.Abs(area/m.Area(i)-1) > 1e-7 {
					t.Fatalf("element %d of area %v: entry %d is off by %v", i, area, k, entry)
				}
			}
		}
	}
}

// By Euler's formula, a closed surface of F triangles has 2 + F·p²/2 nodes of degree p.
func TestContinuousSpacesHoldPolynomials(t *testing.T) {
	for degree := 1; degree <= MaxDegree; degree++ {
		closed, open := testkit.Must(Continuous(elementsOf(mesh.Cube(2)), degree, ZeroRim)), testkit.Must(Continuous(elementsOf(mesh.Plate(3)), degree, ZeroRim))
		if closed.Len != 2+24*degree*degree || open.Len != (3*degree-1)*(3*degree-1) {
			t.Errorf("degree %d: %d and %d functions", degree, closed.Len, open.Len)
		}
		d := float64(degree)
		f := testkit.Must(Project(t.Context(), closed, func(p Point) float64 { return math.Pow(p.X.X+p.X.Y, d) }))
		for _, p := range closed.Spread(30) {
			gradient := r3.Scale(d*math.Pow(p.X.X+p.X.Y, d-1), r3.Vec{X: 1, Y: 1})
			gradient = r3.Sub(gradient, r3.Scale(r3.Dot(gradient, p.Normal), p.Normal))
			if math.Abs(f.At(p)-math.Pow(p.X.X+p.X.Y, d))+r3.Norm(r3.Sub(Gradient(f, p.Element, p.At), gradient)) > 1e-10 {
				t.Errorf("degree %d at %v: %v, with the gradient %v", degree, p.X, f.At(p), Gradient(f, p.Element, p.At))
			}
		}
	}
}

func TestMomentsOfAWave(t *testing.T) {
	moments := Moments(Discontinuous(elementsOf(mesh.Plate(1)), 0), func(p Point) complex128 { return cmplx.Rect(1, math.Pi*p.X.X) })
	if got := moments[0] + moments[1]; cmplx.Abs(got-2/math.Pi) > 1e-7 {
		t.Errorf("got %v, want 2/π", got)
	}
}
