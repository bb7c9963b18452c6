package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// newReleaseShell returns a shell that has the files which the first release wrote.
func newReleaseShell(t *testing.T) *shell {
	dir, err := os.OpenRoot("testdata")
	if err != nil {
		t.Fatal(err)
	}
	defer dir.Close()
	s := newShell(t)
	s.check(os.CopyFS(".", dir.FS()))
	return s
}

// Each line of the listing is a command, a colon, and its flags.
func TestReleasedFlagsRemain(t *testing.T) {
	s := newReleaseShell(t)
	for line := range strings.Lines(s.text("v1-flags.txt")) {
		command, flags, _ := strings.Cut(line, ":")
		s.exits(cli.ExitDone, strings.TrimPrefix(command, "mosaic")+" --help")
		s.holds(s.stdout, "Usage:\n  "+command)
		for _, flag := range strings.Fields(flags) {
			if !regexp.MustCompile(`(?m)^ +(-\w, )?` + flag + `[ ,]`).MatchString(s.stdout) {
				t.Errorf("%s has lost %s", command, flag)
			}
		}
	}
}

var (
	releasedMatern = smooth(func(r float64) float64 {
		t := math.Sqrt(3) * r / 2
		return (1 + t) * math.Exp(-t)
	}).plus(0.1)
	releasedHelmholtz = formula(func(r float64) complex128 { return cmplx.Rect(1/(4*math.Pi*r), 2*r) }).singular()
)

func TestReleasedMatricesOpen(t *testing.T) {
	s := newReleaseShell(t)
	points := s.columns("v1-points.csv", "x", "y")
	x := s.vectors("x.csv", points.RawMatrix().Rows, 2, 1)
	for _, c := range []struct {
		file, format string
		kernel       formula
	}{{"v1-factored.mosaic", `"h"`, releasedMatern}, {"v1-complex.mosaic", `"h"`, releasedHelmholtz}, {"v1-h2.mosaic", `"h2"`, logarithm}} {
		o := s.json(fmt.Sprintf("apply %s --vector x.csv --out y.csv", c.file))
		y, _ := s.read("y.csv")
		s.near(c.file, y, c.kernel.times(points, points, x), 1e-6)
		s.holds(string(o["format"]), c.format)
		s.within(o, "error_estimate", -1, 1e-6) // there is one only if the kernel was read too
	}
}

func TestReleasedFactorsSolve(t *testing.T) {
	s := newReleaseShell(t)
	points := s.columns("v1-points.csv", "x", "y")
	n, _ := points.Dims()
	o := s.json("solve v1-factored.mosaic --rhs v1-points.csv --rhs-columns value --method direct --out u.csv")
	s.holds(string(o["factorisation"]), "Cholesky")
	s.within(o, "factor_seconds", -1, 0)
	s.within(o, "iterations", 0, 2)

	u, _ := s.read("u.csv")
	f, _ := s.read("v1-points.csv", "value")
	s.near("the right-hand side", releasedMatern.times(points, points, u), f, 1e-5)
	dense := mat.NewDense(n, n, nil)
	dense.Apply(func(i, j int, _ float64) float64 {
		return real(releasedMatern(floats.Distance(points.RawRowView(i), points.RawRowView(j), 2)))
	}, dense)
	want, _ := mat.LogDet(dense)
	s.about(o, "logdet", want, 1e-6)
}

func TestReleasedModelPredicts(t *testing.T) {
	s := newReleaseShell(t)
	s.exits(cli.ExitDone, "gp predict v1-model.json --grid 3 --out p.csv")
	for _, column := range []string{"x", "y", "mean", "std"} {
		got, _ := s.read("p.csv", column)
		want, _ := s.read("v1-predicted.csv", column)
		s.near(column, got, want, 1e-6)
	}

	// The posterior mean is ȳ + kᵀ(K + σ²I)⁻¹(y - ȳ).
	model := decode[object](s, []byte(s.text("v1-model.json")))
	covariance := decode[object](s, model["covariance"])
	variance, lengths := s.number(covariance, "variance"), decode[[]float64](s, covariance["length_scale"])
	data := s.columns("v1-points.csv", "x", "y")
	n, _ := data.Dims()
	against := func(x *mat.Dense) *mat.Dense {
		k := mat.NewDense(x.RawMatrix().Rows, n, nil)
		k.Apply(func(i, j int, _ float64) float64 {
			t := math.Sqrt(5) * math.Hypot((x.At(i, 0)-data.At(j, 0))/lengths[0], (x.At(i, 1)-data.At(j, 1))/lengths[1])
			return variance * (1 + t + t*t/3) * math.Exp(-t)
		}, k)
		return k
	}
	k, y := against(data), s.column("v1-points.csv", "value")
	for i := range n {
		k.Set(i, i, k.At(i, i)+s.number(model, "noise"))
	}
	average := floats.Sum(y) / float64(n)
	floats.AddConst(-average, y)
	var weights, want mat.VecDense
	s.check(weights.SolveVec(k, mat.NewVecDense(n, y)))
	want.MulVec(against(s.columns("p.csv", "x", "y")), &weights)
	floats.AddConst(average, want.RawVector().Data)
	if got := s.column("p.csv", "mean"); !floats.EqualApprox(got, want.RawVector().Data, 1e-6) {
		t.Errorf("the means are %v, want %v", got, want.RawVector().Data)
	}
}
