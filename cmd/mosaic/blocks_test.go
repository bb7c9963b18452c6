package main

import (
	"math"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// pairwise returns the product with x of a kernel whose value at r = x − y has the given size.
func pairwise(points *mat.Dense, x *mat.CDense, rows, cols int, entry func(r []float64, a, b int) float64) *mat.CDense {
	n, dim := points.Dims()
	y, r := mat.NewCDense(rows*n, 1, nil), make([]float64, dim)
	for i := range rows * n {
		for j := range cols * n {
			if floats.SubTo(r, points.RawRowView(i/rows), points.RawRowView(j/cols)); i/rows != j/cols {
				y.Set(i, 0, y.At(i, 0)+complex(entry(r, i%rows, j%cols), 0)*x.At(j, 0))
			}
		}
	}
	return y
}

func stokeslet(r []float64, a, b int) float64 {
	length := floats.Norm(r, 2)
	value := r[a] * r[b] / (length * length)
	if a == b {
		value++
	}
	return value / (8 * math.Pi * length)
}

func TestApplyBlockValuedKernels(t *testing.T) {
	s := newShell(t)
	points, forces, charges := s.points("p.csv", 400, 3), s.vectors("f.csv", 1200, 1, 0), s.vectors("q.csv", 400, 1, 0)
	velocities := pairwise(points, forces, 3, 3, stokeslet)
	s.exits(cli.ExitDone, "build p.csv --kernel stokeslet --out s.mosaic")
	for _, input := range []string{"p.csv --kernel stokeslet", "p.csv --kernel kelvin --poisson 0.5 --format h2", "p.csv --kernel stokeslet --products 1", "s.mosaic"} {
		s.exits(cli.ExitDone, "apply --vector f.csv --out u.csv "+input)
		u, _ := s.read("u.csv")
		s.near(input, u, velocities, 1e-6)
	}
	s.exits(cli.ExitDone, "apply p.csv --kernel inverse --gradient --vector q.csv --out e.csv")
	field, _ := s.read("e.csv")
	s.near("the gradient", field, pairwise(points, charges, 3, 1, func(r []float64, a, _ int) float64 { return -r[a] / math.Pow(floats.Norm(r, 2), 3) }), 1e-6)

	s.exits(cli.ExitFailed, "apply s.mosaic --vector q.csv --out u.csv", "1,200 components", "3 rows of each point")
	s.exits(cli.ExitUsage, "apply p.csv --kernel stokeslet --radius 2 --vector f.csv --out u.csv", "--radius")
	s.exits(cli.ExitUsage, "apply p.csv --kernel rpy --gradient --vector f.csv --out u.csv", "--gradient")
	s.exits(cli.ExitUsage, "apply p.csv --kernel log --gradient --diagonal 1 --vector q.csv --out u.csv", "not square")
	s.points("flat.csv", 400, 2)
	s.exits(cli.ExitFailed, "apply flat.csv --kernel rpy --vector f.csv --out u.csv", "3 coordinates")
}

func TestSolveWithAMobility(t *testing.T) {
	s := newShell(t)
	s.points("p.csv", 300, 3)
	want := s.vectors("u.csv", 900, 1, 0)
	for _, flags := range []string{"--method cg", "--method direct", "--products 20"} {
		s.exits(cli.ExitDone, "solve p.csv --kernel rpy --radius 0.02 --tol 1e-9 --rhs u.csv --out f.csv "+flags)
		s.exits(cli.ExitDone, "apply p.csv --kernel rpy --radius 0.02 --tol 1e-12 --vector f.csv --out back.csv")
		got, _ := s.read("back.csv")
		s.near(flags, got, want, 1e-7)
	}
	s.exits(cli.ExitDone, "compare p.csv --kernel rpy --radius 0.02 --tol 1e-3")
	s.holds(s.stdout, "loctsvd")
}

func TestFewProductsShareTheBases(t *testing.T) {
	s := newShell(t)
	points, x := s.points("p.npy", 3000, 2), s.vectors("x.npy", 3000, 1, 0)
	s.exits(cli.ExitDone, "build p.npy --kernel log --products 1 --out a.mosaic")
	if s.text("a.mosaic")[12] != 2 {
		t.Error("the file is not of version 2")
	}
	s.exits(cli.ExitDone, "apply a.mosaic --vector x.npy --out y.npy")
	y, _ := s.read("y.npy")
	s.near("log", y, logarithm.times(points, points, x), 1e-6)
}
