package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/floats"
)

func TestPotentialOutsideASphere(t *testing.T) {
	s := newShell(t)
	for flags, exact := range map[string]func(z float64) float64{
		"--value 2":                        func(z float64) float64 { return 2 / z },
		"--value 2 --green":                func(z float64) float64 { return 2 / z },
		"--value -1 --boundary neumann":    func(z float64) float64 { return 1 / z },
		"--field 0,0,1":                    func(z float64) float64 { return -z + 1/(z*z) },
		"--field 0,0,1 --boundary neumann": func(z float64) float64 { return -z - 0.5/(z*z) },
	} {
		s.exits(cli.ExitDone, "potential samples/sphere.stl --tol 1e-4 --targets samples/probes.csv --out u.csv "+flags)
		u := s.column("u.csv", "potential")
		for i, z := range s.column("u.csv", "z") {
			if math.Abs(u[i]-exact(z)) > 0.01 {
				t.Errorf("%s: %g at z = %g, want %g", flags, u[i], z, exact(z))
			}
		}
	}
}

func TestPotentialFromDataOnThePanels(t *testing.T) {
	s := newShell(t)
	s.mesh("cube.stl", mesh.Cube(4))
	s.write("t.txt", "0.2 0.1 0\n0 0 2\n")
	const cube = "potential cube.stl --refine 1 --side interior "
	s.about(s.json(cube+"--panels p.csv"), "panels", 768, 1e-9)

	// The potential x has the flux nx.
	for _, data := range []string{"x", "nx --boundary neumann"} {
		s.exits(cli.ExitDone, cube+"--green --targets t.txt --out u.txt --panels q.csv --vtk u.vtk --data p.csv --data-columns "+data, "1 target", "row 2")
		var inside, outside float64
		_, err := fmt.Sscanf(s.text("u.txt"), "# x y z potential\n0.2 0.1 0 %g\n0 0 2 %g", &inside, &outside)
		if err != nil || math.Abs(inside-0.2) > 0.005 || !math.IsNaN(outside) {
			t.Errorf("%s: %v in %s", data, err, s.text("u.txt"))
		}
		got, _ := s.read("q.csv", "potential")
		want, _ := s.read("q.csv", "x")
		s.near(data, got, want, 0.05)
		weights := floats.MulTo(make([]float64, 768), s.column("q.csv", "area"), s.column("q.csv", "nx"))
		if through := floats.Dot(weights, s.column("q.csv", "flux")) / 2; math.Abs(through-1) > 0.05 {
			t.Errorf("%s: the flux through a face is %g", data, through)
		}
		s.holds(s.text("u.vtk"), "potential", "flux")
	}
	s.exits(cli.ExitFailed, cube+"--data p.csv", "--data-columns")
	s.exits(cli.ExitFailed, cube+"--value 1 --boundary neumann", "net flux")
}

func TestPotentialOnNamedParts(t *testing.T) {
	s := newShell(t)
	const spheres = "potential samples/two-spheres.obj --tol 1e-4 --value "
	parts := decode[[]object](s, s.json(spheres + "left=1,0")["surfaces"])
	s.about(parts[0], "flux", -4*math.Pi*1.14629, 0.01) // from the series of images
	s.about(parts[1], "flux", 4*math.Pi*0.38908, 0.01)
	s.exits(cli.ExitFailed, spheres+"left=1", `"right"`)
	s.exits(cli.ExitFailed, spheres+"lift=1,0", `"lift"`, `"left"`)
}

func TestPotentialDrawsASliceOfAnOpenSurface(t *testing.T) {
	s := newShell(t)
	s.mesh("a<b>.stl", mesh.Plate(2))
	s.exits(cli.ExitDone, "potential a<b>.stl --value 1 --slice u.svg")
	if svg := s.text("u.svg"); !strings.Contains(svg, "data:image/png;") || !strings.Contains(svg, "a&lt;b&gt;.stl") {
		t.Errorf("the picture lacks its image or its caption: %.500s", svg)
	}
}
