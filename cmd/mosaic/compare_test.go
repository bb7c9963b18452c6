package main

import (
	"math"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/mesh"
)

func TestCompare(t *testing.T) {
	s := newShell(t)
	s.points("p.txt", 800, 2)
	s.vectors("f.txt", 800, 2, 1)
	s.mesh("plate.stl", mesh.Plate(20))
	for _, problem := range []string{"p.txt --kernel helmholtz --diagonal 50 --rhs f.txt", "plate.stl"} {
		trials := decode[[]object](s, s.json("compare --tol 1e-4 --out c.csv --plot c.png " + problem)["compressors"])
		for _, trial := range trials {
			if trial["failure"] != nil {
				t.Fatalf("%s fails on %s: %s", trial["name"], problem, trial["failure"])
			}
		}
		ranks, _ := s.read("c.csv", "mean_rank")
		for i, name := range []string{"locca", "aca", "si", "loctsvd"} {
			s.holds(string(trials[i]["name"]), name)
			s.within(trials[i], "error", 0, 1e-4)
			s.within(trials[i], "residual", 0, 1e-4)
			s.within(trials[i], "iterations", 0, 60)
			s.within(trials[i], "bytes", 0, 8*800*800)
			s.within(trials[i], "build_seconds", -1, math.Inf(1))
			s.about(trials[i], "mean_rank", real(ranks.At(i, 0)), 1e-12)
		}
		// Without recompression, only the SVD's ranks are nearly the lowest.
		s.within(trials[3], "mean_rank", 0, 0.95*s.number(trials[0], "mean_rank"))
		s.picture("c.png")
	}
}

func TestCompareGivesEachFailureARow(t *testing.T) {
	s := newShell(t)
	s.points("p.txt", 300, 2)
	for flags, reason := range map[string]string{"--memory 1kB": "failed: this needs", "--max-iterations 1": "failed: no convergence"} {
		s.exits(cli.ExitFailed, "compare p.txt --kernel log --out c.csv --plot c.svg "+flags, "no compressor")
		if strings.Count(s.stdout, reason) != 4 || strings.Count(s.text("c.csv"), "\n") != 5 {
			t.Errorf("%s:\n%s%s", flags, s.stdout, s.text("c.csv"))
		}
		s.holds(s.text("c.svg"), "failed")
	}
}
