package main

import (
	"fmt"
	"math"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/mesh"
)

func TestACurvedFileIsSolvedOnItsCurves(t *testing.T) {
	skipUnlessLong(t)
	s := newShell(t)
	for flags, unknowns := range map[string]float64{"": 180, "--order 1 --vtk a.vtu": 540, "--format h --tol 1e-4": 180} {
		r := s.json("capacitance samples/curved-sphere.msh " + flags)
		s.about(r, "total_farad", 4*math.Pi*bie.VacuumPermittivity, 2e-4)
		s.about(r, "unknowns", unknowns, 1e-9)
	}
	s.exits(cli.ExitUsage, "capacitance samples/curved-sphere.msh --order 3", "--order")

	r := s.json("scatter samples/curved-sphere.msh --wavenumber 1 --boundary hard --order 1 --tol 1e-4")
	want, _, _ := mie("hard", 2)
	s.about(r, "cross_section", want, 3e-4)
}

// A grounded sphere in the field (0, 0, 1) has the potential −z + z/r³, and so the gradient −3z·x on itself.
func TestGradientOnAndOffASphere(t *testing.T) {
	s := newShell(t)
	s.write("t.csv", "x,y,z\n0,0,1\n0.6,0,0.8\n0,0,2\n")
	s.exits(cli.ExitDone, "potential samples/curved-sphere.msh --order 2 --tol 1e-4 --field 0,0,1 --targets t.csv --out u.csv --gradient")
	for name, want := range map[string][]float64{"potential": {0, 0, -1.75}, "gradient_x": {0, -1.44, 0}, "gradient_z": {-3, -1.92, -1.25}} {
		got := s.column("u.csv", name)
		for i := range want {
			if !(math.Abs(got[i]-want[i]) < 0.01) {
				t.Errorf("%s: %v, want %v", name, got, want)
			}
		}
	}
	s.exits(cli.ExitUsage, "potential samples/sphere.stl --value 1 --gradient", "--targets")
}

func TestMixedDataOnABar(t *testing.T) {
	s := newShell(t)
	m, obj := mesh.Cube(1), ""
	for _, v := range m.Vertices {
		obj += fmt.Sprintf("v %g %g %g\n", 4*v.X, v.Y, v.Z)
	}
	for i, p := range m.Panels {
		name := []string{"cold", "wall", "hot"}[1+int(math.Round(m.Normal(i).X))]
		obj += fmt.Sprintf("g %s\nf %d %d %d\n", name, p.Corners[0]+1, p.Corners[1]+1, p.Corners[2]+1)
	}
	s.write("bar.obj", obj)
	s.write("t.csv", "x,y,z\n1,0,0\n1,0.5,0.5\n2,0.5,-0.5\n")
	const bar = "potential bar.obj --side interior --targets t.csv --out u.csv --gradient "
	for _, data := range []string{"--value cold=0,hot=8 --flux 0", "--value cold=0 --flux hot=2,wall=0 --order 1", "--value 0,hot=8 --flux wall=0"} {
		s.exits(cli.ExitDone, bar+data)
		s.holds(s.stdout, "interior mixed problem")
		u, slope := s.column("u.csv", "potential"), s.column("u.csv", "gradient_x")
		for i, x := range s.column("u.csv", "x") {
			if !(math.Abs(u[i]-2*x-4)+math.Abs(slope[i]-2) < 1e-4) {
				t.Errorf("%s: %g with the slope %g at x = %g", data, u[i], slope[i], x)
			}
		}
	}
	s.exits(cli.ExitFailed, bar+"--value 1 --flux 0", "bare number")
	s.exits(cli.ExitFailed, bar+"--value hot=1,0 --flux hot=0", `both name "hot"`)
	s.exits(cli.ExitFailed, bar+"--value hot=1 --flux wall=0", `nothing for "cold"`)
	s.exits(cli.ExitUsage, bar+"--value hot=1 --flux 0 --boundary neumann", "--boundary")
}
