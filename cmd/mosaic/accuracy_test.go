package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/mesh"
)

const cubeFarads = 73.51036e-12

// boxes writes an OBJ file with a group for each name, from the two corners that follow it.
func (s *shell) boxes(path string, corners map[string][6]float64, order ...string) {
	var obj strings.Builder
	for k, name := range order {
		m, c := mesh.Cube(1), corners[name]
		fmt.Fprintf(&obj, "o %s\n", name)
		for _, v := range m.Vertices {
			fmt.Fprintln(&obj, "v", c[int(3*(v.X+0.5))], c[1+int(3*(v.Y+0.5))], c[2+int(3*(v.Z+0.5))])
		}
		for _, p := range m.Panels {
			fmt.Fprintln(&obj, "f", 8*k+p.Corners[0]+1, 8*k+p.Corners[1]+1, 8*k+p.Corners[2]+1)
		}
	}
	s.write(path, obj.String())
}

func TestAccuracyAndItsOutputs(t *testing.T) {
	s := newShell(t)
	s.boxes("a.obj", map[string][6]float64{"0 (ж)": {0, 0, 0.5, 1, 1, 1.5}, "GND": {1e3, 0, 1, 1001, 1, 2}}, "0 (ж)", "GND")
	r := s.json("capacitance a.obj --ground-plane 0 --floating GND --accuracy 3e-3 --plot a.png --vtk a.vtu")
	s.about(r, "total_farad", 111.515e-12, 3e-3)
	s.holds(s.stdout, `"accurate": true`, "matrix_error_farad", `"floating"`)
	s.picture("a.png")

	s.exits(cli.ExitDone, "capacitance a.obj --accuracy 1e-5 --max-panels 30 --json", "not accurate")
	s.holds(s.stdout, `"accurate": false`)
	s.exits(cli.ExitDone, "capacitance a.obj --ground-plane 0.499", "too coarse", "--accuracy")
	s.exits(cli.ExitUsage, "capacitance a.obj --ground-plane 0 --substrate 0:3", "substrate")
	s.exits(cli.ExitUsage, "capacitance a.obj --substrate 3", "0:11.45")

	s.exits(cli.ExitDone, "capacitance a.obj --accuracy 1e-2 --spice a.cir")
	s.holds(s.text("a.cir"), `"0 (ж)"`, ".subckt mosaic", "C1_0 n1_0 ref 7.3")
	if _, err := exec.LookPath("ngspice"); err == nil { // a volt at 1/2π Hz drives as many amperes as there are farads
		s.write("run.cir", "test\n.include a.cir\nX1 a 0 0 mosaic\nV1 a 0 ac 1\n.ac lin 1 0.159155 0.159155\n.print ac mag(i(V1))\n.end\n")
		out, _ := exec.Command("ngspice", "-b", "run.cir").CombinedOutput()
		s.holds(string(out), "7.3", "e-11")
	}
}

// The H² format's check of its own error also sees that of the quadrature.
func TestAccuracyWithTheEntriesInH2(t *testing.T) {
	skipUnlessLong(t)
	s := newShell(t)
	s.about(s.json("capacitance samples/cube.stl --accuracy 1e-3 --format h2"), "total_farad", cubeFarads, 1e-3)
}

// A cube that is half sunk in a wide block has the mean of the two permittivities.
func TestMaterials(t *testing.T) {
	s := newShell(t)
	s.boxes("a.obj", map[string][6]float64{"pad": {0, 0, -0.5, 1, 1, 0.5}, "board": {-500, -500, -1000, 500, 500, 0}}, "pad", "board")
	s.about(s.json("capacitance a.obj --material board=3 --accuracy 1e-2"), "total_farad", 2*cubeFarads, 1e-2)
	s.exits(cli.ExitFailed, "capacitance a.obj --material chip=3", "chip", "board")
	s.exits(cli.ExitFailed, "capacitance samples/coated-sphere.lst --material GROUP2=3", "permittivities of its own")

	s.write("t.csv", "x,y,z\n10.5,0.5,0\n0.5,0.5,-10\n")
	for _, flags := range []string{"--material board=3", "--groups pad --substrate 0:3"} {
		s.exits(cli.ExitDone, "potential a.obj --value pad=1 --accuracy 1e-2 --targets t.csv --out u.csv "+flags)
		for _, u := range s.column("u.csv", "potential") {
			if math.Abs(u/0.066068-1) > 0.02 {
				t.Errorf("%s: the potential is %g ten sides away", flags, u)
			}
		}
	}
}

func TestCuttingAConductorThatRestsOnAMaterial(t *testing.T) {
	s := newShell(t)
	s.boxes("a.obj", map[string][6]float64{"pad": {0, 0, 0, 1, 1, 1}, "board": {-1, -1, -1, 3, 3, 0}}, "pad", "board")
	var want float64
	if err := json.Unmarshal(s.json("capacitance a.obj --material board=4 --accuracy 1e-2")["total_farad"], &want); err != nil {
		t.Fatal(err)
	}
	s.about(s.json("capacitance a.obj --material board=4 --max-edge 0.5"), "total_farad", want, 4e-2)
}

// Layers need not have the same panels where they meet, and may overlap.
func TestStackedMaterials(t *testing.T) {
	s := newShell(t)
	for _, bottom := range []float64{0, -300} {
		s.boxes("a.obj", map[string][6]float64{
			"pad": {0, 0, -0.5, 1, 1, 0.5}, "board": {-900, -800, -800, 800, 900, 0}, "coat": {-1000, -1100, bottom, 700, 1000, 2000},
		}, "pad", "board", "coat")
		s.about(s.json("capacitance a.obj --material board=3,coat=2 --accuracy 1e-2"), "total_farad", 2.5*cubeFarads, 1e-2)
	}
}
