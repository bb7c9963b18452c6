package bie_test

import (
	"errors"
	"math"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func media(kind mesh.Kind, front, back complex128) mesh.Group {
	return mesh.Group{Kind: kind, Front: real(front), FrontImag: imag(front), Back: real(back), BackImag: imag(back)}
}

// roundEntry is roundLimit for one entry of a lossy problem.
func roundEntry(t *testing.T, spheres func(n int) *mesh.Mesh, i, j int) complex128 {
	entry := func(n int) complex128 {
		c := capacitance(t, spheres(n), nil)
		return complex(c.Matrix.At(i, j)/farad, c.Imag.Matrix.At(i, j)/farad)
	}
	return (4*entry(6) - entry(3)) / 3
}

func TestLossyCoatedSphereMatchesItsClosedForm(t *testing.T) {
	skipIfShort(t)
	for _, eps := range [][2]complex128{{4 - 3i, 1.5 - 0.1i}, {2 - 1e-3i, 2}} {
		coat, outside := eps[0], eps[1]
		got := roundEntry(t, func(n int) *mesh.Mesh {
			return mesh.Join(sphere(n, 1, r3.Vec{}, media(mesh.Surface, coat, coat)), sphere(n, 2, r3.Vec{}, media(mesh.Dielectric, outside, coat)))
		}, 0, 0)
		want := 1 / (0.5/coat + 0.5/outside)
		within(t, "real part", real(got), real(want), 1e-3)
		within(t, "imaginary part", imag(got), imag(want), 1e-3)
	}
}

func TestLossySheetBetweenDielectrics(t *testing.T) {
	const eps = 3 - 1i
	got := roundEntry(t, func(n int) *mesh.Mesh {
		return mesh.Join(sphere(n, 1, r3.Vec{}, media(mesh.Surface, eps, eps)), sphere(n, 2, r3.Vec{}, media(mesh.Surface, 1, eps)))
	}, 1, 1)
	within(t, "real part", real(got), real(2*eps+2), 2e-3)
	within(t, "imaginary part", imag(got), imag(2*eps+2), 2e-3)
}

func TestLossyRefinementCoversItsError(t *testing.T) {
	m := mesh.Cube(1)
	m.Groups = []mesh.Group{media(mesh.Surface, 3-0.02i, 3-0.02i)}
	c := capacitance(t, m, &bie.CapacitanceSettings{Refine: 3})
	for factor, l := range map[float64]*bie.Limit{3: c.Limit, -0.02: c.Imag.Limit} {
		within(t, "limit", l.Total/farad, factor*0.66067815, 1e-4)
		below(t, "error over estimate", math.Abs(l.Total-factor*0.66067815*farad)/l.TotalError, 1)
	}
}

// A plate in the plane between two media has the capacitance of their mean.
func TestPlateThatDisplacesAnInterface(t *testing.T) {
	plate, sheet := mesh.Plate(2), mesh.Plate(6)
	sheet.Scale(3)
	sheet.Groups = []mesh.Group{media(mesh.Dielectric, 1, 4)}
	plate.Groups = []mesh.Group{media(mesh.Conductor, 1, 1)}
	within(t, "total", capacitance(t, repaired(mesh.Join(plate, sheet)), nil).Total, 2.5*capacitance(t, plate, nil).Total, 1e-5)
}

// The same holds if the interface goes on beneath the plate, on nearly the same cells.
func TestPlateOnAnInterface(t *testing.T) {
	for _, angle := range []float64{0, 1} {
		plate, sheet := mesh.Plate(4), mesh.Plate(12)
		sheet.Scale(3)
		sheet.Translate(r3.Vec{X: 1e-3})
		sheet.Groups = []mesh.Group{media(mesh.Dielectric, 1, 4)}
		m := mesh.Join(plate, sheet)
		for i, v := range m.Vertices {
			m.Vertices[i] = r3.Rotate(v, angle, r3.Vec{X: 1, Y: 2, Z: 3})
		}
		within(t, "total", capacitance(t, m, nil).Total, 2.5*capacitance(t, plate, nil).Total, 5e-3)
	}
}

func TestCapacitanceChecksTheGeometry(t *testing.T) {
	c := capacitance(t, mesh.Join(sphere(2, 1, r3.Vec{}), sphere(2, 1, r3.Vec{X: 1.5})), nil)
	if len(c.Contacts) != 1 || c.Imag != nil {
		t.Errorf("contacts %v, imaginary part %v", c.Contacts, c.Imag)
	}
	m := mesh.Join(sphere(2, 1, r3.Vec{}), sphere(2, 2, r3.Vec{}, media(mesh.Dielectric, 1, 4)))
	if _, err := bie.Capacitance(t.Context(), m, nil); !errors.Is(err, bie.ErrProblem) || !errors.Is(err, mesh.ErrMedia) {
		t.Errorf("a conductor in the wrong medium gives %v", err)
	}
}
