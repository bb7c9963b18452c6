package main

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/internal/app/sysmem"
	"github.com/mosaic/mosaic/mesh"
)

// The need that a refusal names is the same every time, and near the true one.
func TestRefusalsNameTheNeed(t *testing.T) {
	s := newShell(t)
	s.mesh("cube.stl", mesh.Cube(1))
	for _, line := range []string{"capacitance cube.stl --refine 3", applySample + "--kernel laplace"} {
		bytes := s.number(s.json(line), "bytes")
		s.exits(cli.ExitFailed, line+" --memory 100kB --workers 1", "100 kB")
		first := s.stderr
		s.exits(cli.ExitFailed, line+" --memory 100kB", first)
		need, err := sysmem.Parse(regexp.MustCompile(`about (\S+ \S+)`).FindStringSubmatch(first)[1])
		if err != nil || math.Abs(float64(need)/bytes-1) > 0.15 {
			t.Errorf("mosaic %s takes %g bytes, but: %s", line, bytes, first)
		}
		s.exits(cli.ExitDone, fmt.Sprintf("%s --memory %.0fB", line, 1.02*bytes))
	}
}

func TestResidualAtRounding(t *testing.T) {
	s := newShell(t)
	s.points("x.txt", 1500, 1)
	s.vectors("f.txt", 1500, 2, 0)
	const solve = " --kernel gaussian --length-scale 0.1 --rhs f.txt --out u.txt --tol 1e-14 --method "
	for _, method := range []string{"direct", "gmres", "cg"} {
		line := "solve x.txt" + solve + method + " --diagonal 1e-3 --max-iterations 200"
		r := s.json(line)
		s.holds(s.stderr, "as low as rounding allows")
		s.within(r, "backward_error", 0, 2e-15)
		s.within(r, "exact_residual", 1e-14, 1e-9)
	}
	s.exits(cli.ExitFailed, "solve x.txt"+solve+"direct --diagonal 1e-3 --residual 1e-14", "rounding allows no less")

	// Without a diagonal, or with a point repeated, the matrix is singular.
	s.exits(cli.ExitFailed, "solve x.txt"+solve+"direct")
	s.exits(cli.ExitFailed, "solve x.txt"+solve+"gmres --max-iterations 200")
	lines := strings.SplitAfter(s.text("x.txt"), "\n")
	s.write("twice.txt", lines[1]+strings.Join(lines[1:], ""))
	s.exits(cli.ExitFailed, "solve twice.txt"+solve+"direct --kernel matern12")
}
