package main

import (
	"math"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/mesh"
)

// unitSphere is the capacitance in farads of a sphere of radius 1 m.
const unitSphere = 4 * math.Pi * 8.8541878128e-12

func TestCapacitanceOfSpheres(t *testing.T) {
	const faceting = 5e-3
	s := newShell(t)
	o := s.json("capacitance samples/sphere.stl --unit cm --permittivity 3")
	s.about(o, "total_farad", 0.03*unitSphere, faceting)
	s.about(o, "panels", 1280, 1e-9)
	s.within(o, "iterations", 0, 30)
	s.about(s.json("capacitance samples/sphere.stl --format h2"), "total_farad", unitSphere, faceting)
	s.about(s.json("capacitance samples/coated-sphere.lst"), "total_farad", unitSphere*4/3, faceting)
	s.about(s.json("capacitance samples/two-spheres.obj --groups right"), "total_farad", unitSphere, faceting)

	// The series of images, for unit spheres whose centres are 3 apart.
	var self, mutual float64
	for n, u := 1.0, math.Acosh(1.5); n < 30; n++ {
		self += unitSphere * math.Sinh(u) / math.Sinh((2*n-1)*u)
		mutual -= unitSphere * math.Sinh(u) / math.Sinh(2*n*u)
	}
	o = s.json("capacitance samples/two-spheres.obj --out c.csv --vtk charge.vtp")
	s.about(o, "total_farad", 2*(self+mutual), faceting)
	if names := decode[[]string](s, o["conductors"]); !slices.Equal(names, []string{"left", "right"}) {
		t.Errorf("conductors %q", names)
	}
	matrix := decode[[][]float64](s, o["matrix_farad"])
	if math.Abs(matrix[1][1]/self-1) > 2*faceting || math.Abs(matrix[0][1]/mutual-1) > 2*faceting {
		t.Errorf("matrix %g, want %g and %g", matrix, self, mutual)
	}
	if column, _ := s.read("c.csv", "right"); real(column.At(0, 0)) != matrix[0][1] {
		t.Errorf("the table has %g for %g", column.At(0, 0), matrix[0][1])
	}
	s.holds(s.text("charge.vtp"), "charge density", "right at 1 V")
}

func TestCapacitanceExtrapolates(t *testing.T) {
	const want = 0.66067815 * unitSphere
	s := newShell(t)
	s.mesh("cube.stl", mesh.Cube(1))
	o := s.json("capacitance cube.stl --refine 4")
	s.about(o, "total_farad", want, 1e-4)
	s.within(o, "total_error_farad", math.Abs(s.number(o, "total_farad")-want), 1e-3*want)
	if levels := decode[[]object](s, o["levels"]); len(levels) != 4 || s.number(levels[3], "panels") != s.number(o, "panels") {
		t.Errorf("levels %s", o["levels"])
	}
	s.exits(cli.ExitDone, "capacitance cube.stl --refine 3 --unit um")
	s.holds(s.stdout, "1 × 1 × 1 um", "73.5", " ± ", " aF")
}

func TestCapacitanceReportsRepairsAndFailures(t *testing.T) {
	s := newShell(t)
	m := mesh.Cube(4)
	corners := &m.Panels[5].Corners
	corners[0], corners[1] = corners[1], corners[0]
	s.mesh("cube.stl", m)
	s.stdin = s.text("cube.stl")
	s.exits(cli.ExitDone, "capacitance -", "flipped 1 panel")
	s.exits(cli.ExitFailed, "capacitance cube.stl --max-iterations 2", "no convergence", "best iterate")
	s.holds(s.stdout, "NOT CONVERGED", "pF")
	s.exits(cli.ExitFailed, "capacitance samples/two-spheres.obj --groups middle", "middle", "left")
	s.exits(cli.ExitFailed, "capacitance samples/cube.stl --memory 100kB", "--memory")
}

func TestCapacitanceOfALossyList(t *testing.T) {
	s := newShell(t)
	s.mesh("cube.stl", mesh.Cube(1))
	s.write("lossy.lst", "A lossy cube\nC cube.stl 3-j0.02 0 0 0\n")
	o := s.json("capacitance lossy.lst --refine 3 --out c.csv")
	s.about(o, "total_farad", 3*0.66067815*unitSphere, 1e-4)
	s.about(o, "total_imag_farad", -0.02*0.66067815*unitSphere, 1e-4)
	s.holds(s.text("c.csv"), "GROUP1_im", ",-1.470")
	if o := s.json("capacitance cube.stl"); o["matrix_imag_farad"] != nil || o["contacts"] != nil {
		t.Errorf("without loss or contact: %s", o)
	}
	s.write("twice.lst", "*\nC cube.stl 1 0 0 0\nC cube.stl 1 0 0 0\n")
	s.exits(cli.ExitDone, "capacitance twice.lst", `"cube%GROUP2" repeats the panels of "cube%GROUP1"`)
	s.write("wrong.lst", "*\nC cube.stl 1 0 0 0\nD cube.stl 1 4 3 0 0 3 0 0\n")
	s.exits(cli.ExitFailed, "capacitance wrong.lst", "line 2 of wrong.lst", "line 3 of wrong.lst")
}

func TestCapacitanceQuestionsConductorsThatTouch(t *testing.T) {
	s := newShell(t)
	s.write("halves.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\ng lower\nf 1 2 3\ng upper\nf 1 3 4\n")
	s.exits(cli.ExitDone, "capacitance halves.obj", `"lower" and "upper" touch`, "--bodies")
	o := s.json("capacitance halves.obj --bodies --refine 4")
	s.about(o, "total_farad", 0.3667874*unitSphere, 1e-3)
	if names := decode[[]string](s, o["conductors"]); len(names) != 1 || s.stderr != "" {
		t.Errorf("conductors %q, and %s", names, s.stderr)
	}
}
