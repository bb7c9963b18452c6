package main

import (
	"fmt"
	"math"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestSolve(t *testing.T) {
	s := newShell(t)
	points := s.points("p.txt", 500, 2)
	for flags, f := range map[string]formula{
		"gaussian --length-scale 0.5 --diagonal 0.1":                 gaussian.plus(0.1),
		"gaussian --length-scale 0.5 --diagonal 0.1 --method cg":     gaussian.plus(0.1),
		"gaussian --length-scale 0.5 --diagonal 0.1 --method direct": gaussian.plus(0.1),
		"gaussian --length-scale 0.5 --diagonal 0.1 --format h2":     gaussian.plus(0.1),
		"helmholtz --wavenumber 3 --method direct --format h2":       helmholtz3,
		"helmholtz --wavenumber 3 --method direct":                   helmholtz3,
		"helmholtz --wavenumber 3 --diagonal 50":                     helmholtz3.plus(50),
	} {
		for imaginary := range 2 {
			rhs := s.vectors("f.csv", 500, 2, float64(imaginary))
			o := s.json("solve p.txt --rhs f.csv --out u.npy --tol 1e-11 --residual 1e-8 --kernel " + flags)
			u, _ := s.read("u.npy")
			s.near(flags, f.times(points, points, u), rhs, 1e-7)
			s.within(o, "residual", 0, 1e-8)
			s.within(o, "exact_residual", 0, 1e-7)
			s.within(o, "iterations", 0, 200)
			s.within(o, "build_seconds", -1, math.Inf(1))
			if s.stderr != "" {
				t.Errorf("%s: %s", flags, s.stderr)
			}
		}
	}
}

func TestSolveDirectGivesTheLogDeterminant(t *testing.T) {
	const n = 401
	s := newShell(t)
	points := s.points("p.txt", n, 2)
	s.vectors("f.txt", n, 1, 0)
	const line = "solve p.txt --rhs f.txt --out u.csv --method direct --tol 1e-10 --kernel gaussian --length-scale 0.5"
	for diagonal, factorisation := range map[float64]string{0.1: "Cholesky", -1000: "LU"} {
		dense := mat.NewDense(n, n, nil)
		dense.Apply(func(i, j int, _ float64) float64 {
			return real(gaussian.plus(complex(diagonal, 0))(floats.Distance(points.RawRowView(i), points.RawRowView(j), 2)))
		}, dense)
		want, sign := mat.LogDet(dense)
		o := s.json(fmt.Sprint(line, " --diagonal ", diagonal))
		s.holds(string(o["factorisation"]), factorisation)
		s.within(o, "logdet", want-1e-5, want+1e-5)
		s.within(o, "phase", math.Acos(sign)-1e-9, math.Acos(sign)+1e-9)
		s.within(o, "factor_seconds", -1, math.Inf(1))
	}

	s.write("p.txt", "0\n0\n")
	s.write("f.txt", "1\n2\n")
	s.exits(cli.ExitFailed, line, "singular", "row 2", "--diagonal")
}

func TestSolveWritesItsBestIterate(t *testing.T) {
	s := newShell(t)
	points, rhs := s.points("p.txt", 300, 2), s.vectors("f.txt", 300, 1, 0)
	const line = "solve p.txt --rhs f.txt --out u.csv --kernel "
	s.exits(cli.ExitFailed, line+"gaussian --length-scale 0.5 --diagonal 0.1 --max-iterations 3 --json", "no convergence", "best iterate", "u.csv")
	o := decode[object](s, []byte(s.stdout))
	s.holds(string(o["converged"]), "false")
	s.within(o, "iterations", 2, 3)
	s.within(o, "residual", 1e-6, 0.9)
	u, _ := s.read("u.csv")
	s.near("the best iterate", gaussian.plus(0.1).times(points, points, u), rhs, 1.001*s.number(o, "residual"))

	s.exits(cli.ExitFailed, line+"log --method cg", "not positive definite", "--method gmres")
	s.holds(s.stdout, "NOT CONVERGED")
}

func TestSolveWarnsWhenCompressionSpoilsTheAnswer(t *testing.T) {
	s := newShell(t)
	s.points("p.txt", 400, 1)
	s.vectors("f.txt", 400, 1, 0)
	s.exits(cli.ExitDone, "solve p.txt --rhs f.txt --out u.csv --kernel matern12 --diagonal 1e-4 --tol 1e-4", "warning", "tighten --tol")

	// This matrix is singular but for the error of its compression.
	s.exits(cli.ExitFailed, "solve p.txt --rhs f.txt --out u.csv --kernel gaussian --tol 1e-3", "no solution", "--diagonal")
}
