package bie_test

import (
	"flag"
	"math"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

var long = flag.Bool("long", false, "run the costly tests too")

// farad is the capacitance of a sphere of radius 1 m.
const farad = 4 * math.Pi * bie.VacuumPermittivity

func within(t *testing.T, name string, got, want, tol float64) {
	t.Helper()
	if gap := math.Abs(got/want - 1); gap <= tol {
		t.Logf("%s: off by %.2g", name, gap)
	} else {
		t.Errorf("%s is %.10g, want %.10g to %g: off by %.2g", name, got, want, tol, gap)
	}
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("short")
	}
}

func open(t *testing.T, name string, groups ...string) *mesh.Mesh {
	return repaired(testkit.Must(mesh.Open(testkit.Data(t, name), groups...)))
}

func repaired(m *mesh.Mesh) *mesh.Mesh {
	testkit.Must(m.Repair(nil))
	return m
}

func capacitance(t *testing.T, m *mesh.Mesh, s *bie.CapacitanceSettings) *bie.Capacitances {
	t.Helper()
	c, err := bie.Capacitance(t.Context(), m, s)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func skipUnlessLong(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
}

func below(t *testing.T, name string, got, bound float64) {
	t.Helper()
	if got <= bound {
		t.Logf("%s: %.2g", name, got)
	} else {
		t.Errorf("%s is %.3g, above %.3g", name, got, bound)
	}
}

func sphere(n int, radius float64, centre r3.Vec, group ...mesh.Group) *mesh.Mesh {
	m := mesh.Sphere(n)
	m.Scale(radius)
	m.Translate(centre)
	m.Groups = group
	return m
}
