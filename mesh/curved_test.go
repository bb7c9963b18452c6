package mesh

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// sphereError returns the larger relative error of a unit sphere's area and volume.
func sphereError(m *Mesh) float64 {
	return max(math.Abs(m.TotalArea()/(4*math.Pi)-1), math.Abs(m.Volume()/(4*math.Pi/3)-1))
}

func TestCurvedSphereConverges(t *testing.T) {
	for order, rate := range map[int]float64{1: 2, 2: 4, 3: 4, 4: 6} {
		coarse, fine := CurvedSphere(4, order), CurvedSphere(8, order)
		if got := math.Log2(sphereError(coarse) / sphereError(fine)); got < rate-0.3 || fine.Order() != order {
			t.Errorf("order %d: the rate is %.2f, want %g", fine.Order(), got, rate)
		}
		if report, err := fine.Repair(nil); err != nil || report != (Report{}) || fine.CheckClosed() != nil {
			t.Errorf("order %d: repaired %v, %v", order, report, err)
		}
	}
}

func TestGmshCurvesAreKept(t *testing.T) {
	for name, order := range map[string]int{"tet20": 3, "quad8": 2, "quad16": 3} {
		m := open(t, "testdata/ball-"+name+".msh")
		repaired(t, m)
		if m.Order() != order || m.CheckClosed() != nil || sphereError(m) > sphereError(m.Flat())/10 || sphereError(m.Flat()) < 0.1 {
			t.Errorf("%s: order %d, error %.2g, and %.2g if flat; %v", name, m.Order(), sphereError(m), sphereError(m.Flat()), m.CheckClosed())
		}
	}
}

// A polynomial map on a piece of its element is a polynomial of the same order, or on a
// triangle cut from a quadrilateral of twice that.
func TestRefinementFollowsTheCurves(t *testing.T) {
	for name, m := range map[string]*Mesh{"triangles": CurvedSphere(1, 3), "quadrilaterals": open(t, "testdata/ball-quad16.msh")} {
		repaired(t, m)
		for how, refine := range map[string]func() (*Mesh, error){
			"Refine":       func() (*Mesh, error) { return m.Refine(2) },
			"RefineGraded": func() (*Mesh, error) { return m.RefineGraded(2, nil) },
			"Bisect":       func() (*Mesh, error) { return m.Bisect(0.4, 10000) },
		} {
			fine, err := refine()
			if err != nil {
				t.Fatal(err)
			}
			if change := math.Abs(fine.Volume()/m.Volume() - 1); change > 1e-12 || len(fine.Panels) < 4*len(m.Panels) || fine.CheckClosed() != nil {
				t.Errorf("%s, %s: %d panels, the volume changes by %.2g; %v", name, how, len(fine.Panels), change, fine.CheckClosed())
			}
		}
	}
}

func TestRepairAndTransformsKeepTheCurves(t *testing.T) {
	for _, m := range []*Mesh{CurvedSphere(1, 4), open(t, "testdata/ball-quad16.msh")} {
		repaired(t, m)
		want := 2 * 8 * m.Volume()
		for i := 0; i < len(m.Panels); i += 3 {
			m.Panels[i].flip()
		}
		other := Join(m)
		other.Translate(r3.Vec{X: 5})
		both := Join(m, other)
		both.Scale(2)
		if repaired(t, both); math.Abs(both.Volume()/want-1) > 1e-12 {
			t.Errorf("the volume is %v, want %v", both.Volume(), want)
		}
	}
}

func TestBadCurvesAreInvalid(t *testing.T) {
	for _, curve := range []Curve{{1, nil}, {11, nil}, {2, []int{0, 1}}, {2, []int{0, 1, -1}}, {2, []int{0, 1, 1000}}} {
		m := CurvedSphere(1, 2)
		if m.Panels[3].Curve = &curve; !errors.Is(m.Validate(), ErrInvalid) {
			t.Errorf("%v: %v", curve, m.Validate())
		}
	}
}
