package main

import (
	"os"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/atomicfile"
)

func TestSavedMatrixGivesTheSameResults(t *testing.T) {
	s := newShell(t)
	s.points("p.txt", 700, 2)
	s.points("t.txt", 300, 2)
	s.vectors("x.csv", 700, 2, 1)
	const apply, solve = "apply --vector x.csv", "solve --rhs x.csv"
	for _, c := range []struct{ matrix, build, use string }{
		{"--kernel log --targets t.txt", "", apply},
		{"--kernel helmholtz --format h2 --tol 1e-4", "", apply},
		{"--kernel matern32 --diagonal 1 --format h2", "", solve},
		{"--kernel matern32 --diagonal 1", "", solve + " --method direct"},
		{"--kernel matern32 --diagonal 1", " --factor", solve + " --method direct"},
		{"--kernel helmholtz --diagonal 50", " --factor", solve + " --method direct"},
		{"--kernel matern32 --diagonal 1 --format h2", " --factor", solve + " --method direct"},
		{"--kernel helmholtz --diagonal 50 --format h2", " --factor", solve + " --method direct"},
	} {
		fresh := s.json(c.use + " p.txt --workers 1 --out fresh.csv " + c.matrix)
		s.exits(cli.ExitDone, "build p.txt --out a.mosaic "+c.matrix+c.build)
		loaded := s.json(c.use + " a.mosaic --workers 1 --out loaded.csv")
		if s.text("fresh.csv") != s.text("loaded.csv") {
			t.Errorf("%v: the results differ", c)
		}
		for _, key := range []string{"format", "tolerance", "error_estimate", "exact_residual", "logdet", "iterations"} {
			if string(fresh[key]) != string(loaded[key]) {
				t.Errorf("%v: %s is %s, and was %s", c, key, loaded[key], fresh[key])
			}
		}
		if c.build != "" {
			s.within(loaded, "factor_seconds", -1, 0)
			s.within(s.json(solve+" a.mosaic --out loaded.csv"), "iterations", 0, 3)
		}
	}
}

func TestInspect(t *testing.T) {
	s := newShell(t)
	s.points("p.txt", 600, 1)
	s.json("build p.txt --kernel matern12 --out a.mosaic")
	o := s.json("inspect a.mosaic --plot a.png")
	s.picture("a.png")
	s.about(o, "rows", 600, 1e-9)
	s.about(o, "max_rank", 1, 1e-9) // in one dimension, exp(-|x - y|) separates
	s.within(o, "error_estimate", 0, 1e-6)
	s.exits(cli.ExitDone, "inspect a.mosaic --plot a.svg")
	s.holds(s.text("a.svg"), "600 × 600", ">1</text>")
}

func TestSavedMatrixIsChecked(t *testing.T) {
	s := newShell(t)
	s.points("p.txt", 200, 1)
	s.points("t.txt", 100, 1)
	s.json("build p.txt --kernel log --out a.mosaic")
	s.json("build p.txt --kernel log --targets t.txt --out wide.mosaic")
	const use = "solve --rhs p.txt --out u.txt "
	s.exits(cli.ExitDone, use+"a.mosaic --tol 1e-4 --format h")
	s.exits(cli.ExitUsage, use+"a.mosaic --tol 1e-8", "built at tolerance 1e-06")
	s.exits(cli.ExitUsage, use+"a.mosaic --format h2", "has the format h")
	s.exits(cli.ExitFailed, use+"a.mosaic --memory 1kB", "--memory")
	s.exits(cli.ExitFailed, use+"wide.mosaic", "100 × 200", "square")

	whole, other := s.text("a.mosaic"), s.text("wide.mosaic")
	middle := len(whole) / 2
	for _, c := range []struct{ content, word string }{
		{"", "truncated"},
		{whole[:middle], "truncated"},
		{whole[:len(whole)-1], "truncated"},
		{whole[:middle] + "12345678" + whole[middle+8:], "checksum"},
		{"x,y\n1,2\n", "did not save it"},
		{whole + other, "only one"},
		{whole + other[strings.LastIndex(other, whole[:8]):], "differ in size"},
	} {
		s.write("bad.mosaic", c.content)
		s.exits(cli.ExitFailed, use+"bad.mosaic", "bad.mosaic", c.word)
	}
}

func TestSavedMatrixPassesToAndFromTheLibrary(t *testing.T) {
	s := newShell(t)
	points, x := s.points("p.txt", 200, 1), s.vectors("x.txt", 200, 1, 0)
	s.json("build p.txt --kernel log --factor --out a.mosaic")
	file, err := os.Open("a.mosaic")
	s.check(err)
	defer file.Close()
	h, err := hmatrix.Load[float64](file)
	s.check(err)
	s.check(atomicfile.Write("bare.mosaic", h.Save))

	if o := s.json("apply bare.mosaic --vector x.txt --out y.txt"); o["error_estimate"] != nil {
		t.Errorf("an estimate of %s without the kernel", o["error_estimate"])
	}
	y, _ := s.read("y.txt")
	s.near("the product", y, logarithm.times(points, points, x), 1e-6)
	s.exits(cli.ExitDone, "solve bare.mosaic --rhs y.txt --out u.txt")
}
