package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A formula is a kernel as the reference gives it, apart from package kernel.
type formula func(r float64) complex128

func smooth(f func(r float64) float64) formula {
	return func(r float64) complex128 { return complex(f(r), 0) }
}

func (f formula) singular() formula {
	return func(r float64) complex128 {
		if r == 0 {
			return 0
		}
		return f(r)
	}
}

// plus adds to the diagonal of a matrix on distinct points.
func (f formula) plus(d complex128) formula {
	return func(r float64) complex128 {
		if r == 0 {
			return f(0) + d
		}
		return f(r)
	}
}

// times returns the product with x by direct summation.
func (f formula) times(targets, points *mat.Dense, x *mat.CDense) *mat.CDense {
	m, _ := targets.Dims()
	n, count := x.Dims()
	y := mat.NewCDense(m, count, nil)
	for i := range m {
		for j := range n {
			entry := f(floats.Distance(targets.RawRowView(i), points.RawRowView(j), 2))
			for l := range count {
				y.Set(i, l, y.At(i, l)+entry*x.At(j, l))
			}
		}
	}
	return y
}

var (
	helmholtz3 = formula(func(r float64) complex128 { return cmplx.Rect(1/(4*math.Pi*r), 3*r) }).singular()
	yukawa4    = smooth(func(r float64) float64 { return math.Exp(-4*r) / (4 * math.Pi * r) }).singular()
	gaussian   = smooth(func(r float64) float64 { return math.Exp(-r * r / (2 * 0.25)) }) // of length 0.5
	logarithm  = smooth(math.Log).singular()
)

func TestApplyEveryKernel(t *testing.T) {
	s := newShell(t)
	points, x := s.points("p.txt", 500, 2), s.vectors("x.npy", 500, 1, 0)
	for flags, f := range map[string]formula{
		"inverse":                              smooth(func(r float64) float64 { return 1 / r }).singular(),
		"laplace":                              smooth(func(r float64) float64 { return 1 / (4 * math.Pi * r) }).singular(),
		"log --diagonal -7":                    logarithm.plus(-7),
		"cos --wavenumber 3":                   smooth(func(r float64) float64 { return math.Cos(3*r) / r }).singular(),
		"helmholtz --wavenumber 3":             helmholtz3,
		"yukawa --wavenumber 4":                yukawa4,
		"yukawa --length-scale 0.25":           yukawa4,
		"gaussian --length-scale 0.5":          gaussian,
		"RBF --length-scale 0.5":               gaussian,
		"multiquadric":                         smooth(func(r float64) float64 { return math.Hypot(1, r) }),
		"matern12 --length-scale 0.5":          smooth(func(r float64) float64 { return math.Exp(-2 * r) }),
		"matern32 --length-scale 0.5":          smooth(func(r float64) float64 { t := math.Sqrt(12) * r; return (1 + t) * math.Exp(-t) }),
		"matern52 --length-scale 0.5":          smooth(func(r float64) float64 { t := math.Sqrt(20) * r; return (1 + t + t*t/3) * math.Exp(-t) }),
		"log --format h2":                      logarithm,
		"helmholtz --wavenumber 3 --format h2": helmholtz3,
		"log --compressor aca":                 logarithm,
		"log --compressor si":                  logarithm,
		"log --compressor loctsvd --workers 1": logarithm,
	} {
		o := s.json("apply p.txt --vector x.npy --out y.csv --tol 1e-8 --kernel " + flags)
		y, _ := s.read("y.csv")
		s.near(flags, y, f.times(points, points, x), 1e-8)
		s.within(o, "error_estimate", 0, 1e-8)
		s.within(o, "bytes", 0, 16*500*500)
		s.within(o, "build_seconds", -1, math.Inf(1))
		s.within(o, "apply_seconds", -1, math.Inf(1))
	}
}

func TestApplyMixesRealAndComplex(t *testing.T) {
	s := newShell(t)
	points, targets := s.points("p.csv", 400, 3), s.points("t.npy", 150, 3)
	for flags, f := range map[string]formula{"log": logarithm, "helmholtz --wavenumber 3": helmholtz3} {
		for imaginary, out := range []string{"y.npy", "y.txt"} {
			x := s.vectors("x.csv", 400, 3, float64(imaginary))
			s.exits(cli.ExitDone, fmt.Sprintf("apply p.csv --targets t.npy --vector x.csv --out %s --kernel %s", out, flags))
			s.holds(s.stdout, "3 vectors", "150 targets", out)
			y, isComplex := s.read(out)
			s.near(flags, y, f.times(targets, points, x), 1e-6)
			if isComplex != (imaginary == 1 || flags != "log") {
				t.Errorf("%s with imaginary part %d: complex is %v", flags, imaginary, isComplex)
			}
		}
	}
}

func TestApplyInAPipeWithColumnsOfOneTable(t *testing.T) {
	s := newShell(t)
	s.stdin = "Name;X;Y;Charge\na;0;0;1,5\nb;0;2;4\n"
	s.write("q.csv", s.stdin)
	s.exits(cli.ExitFailed, "apply - --vector q.csv --kernel inverse --out -", "Name", "with --columns")
	s.exits(cli.ExitFailed, "apply - --columns 2,3 --vector q.csv --kernel inverse --out -", "with --vector-columns")
	s.exits(cli.ExitDone, "apply - --columns x,y --vector q.csv --vector-columns charge --kernel inverse --out -", "2 in 2 dimensions")
	if s.stdout != "2\n0.75\n" {
		t.Errorf("got %q", s.stdout)
	}
}
