package main

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
)

// hankel returns the spherical Hankel function of order n, and its derivative.
// Their real parts are Bessel's.
func hankel(n int, x float64) (h, dh complex128) {
	z := complex(x, 0)
	before, h := cmplx.Rect(1/x, x), -1i*cmplx.Rect(1/x, x)
	for m := range n {
		before, h = h, complex(float64(2*m+1), 0)/z*h-before
	}
	return h, before - complex(float64(n+1), 0)/z*h
}

// mie returns, for the unit sphere at k = 1, the cross-section, the forward
// amplitude, and the scattered wave at a distance r straight ahead.
func mie(boundary string, r float64) (crossSection float64, forward, wave complex128) {
	for n := range 7 {
		h, dh := hankel(n, 1)
		if boundary == "hard" {
			h = dh
		}
		a := -complex(float64(2*n+1)*real(h), 0) / h
		outgoing, _ := hankel(n, r)
		crossSection += 4 * math.Pi * real(a*cmplx.Conj(a)) / float64(2*n+1)
		forward, wave = forward-1i*a, wave+a*cmplx.Pow(1i, complex(float64(n), 0))*outgoing
	}
	return crossSection, forward, wave
}

func TestScatterFromASphere(t *testing.T) {
	const faceting = 0.03
	s := newShell(t)
	s.write("t.txt", "0 -2 0\n")
	one := func(z complex128) *mat.CDense { return mat.NewCDense(1, 1, []complex128{z}) }
	first := func(path, name string) *mat.CDense {
		return one(complex(s.column(path, name+"_re")[0], s.column(path, name+"_im")[0]))
	}
	for _, boundary := range []string{"soft", "hard"} {
		o := s.json("scatter samples/sphere.stl --wavenumber 1 --direction 0,-3,0 --tol 1e-4 " +
			"--targets t.txt --out u.csv --far-field f.csv --vtk u.vtp --boundary " + boundary)
		crossSection, forward, wave := mie(boundary, 2)
		s.about(o, "cross_section", crossSection, faceting)
		s.about(o, "extinction", crossSection, faceting)
		s.within(o, "iterations", 0, 30)
		s.near("the far field", first("f.csv", "f"), one(forward), faceting)
		s.near("the scattered wave", first("u.csv", "scattered"), one(wave), faceting)
		s.near("the total wave", first("u.csv", "total"), one(wave+cmplx.Exp(2i)), faceting)
		s.holds(s.text("u.vtp"), "magnitude")
		if s.stderr != "" {
			t.Error(s.stderr)
		}
	}
}

func TestScatterWarnsOfACoarseMesh(t *testing.T) {
	skipUnlessLong(t)
	s := newShell(t)
	s.mesh("cube.stl", mesh.Cube(1))
	s.exits(cli.ExitDone, "scatter cube.stl --wavenumber 1.5 --tol 1e-3 --plot f.png --slice u.png", "too coarse", "--refine 2")
	s.picture("f.png")
	s.picture("u.png")
	s.exits(cli.ExitDone, "scatter cube.stl --wavenumber 1.5 --refine 2")
	if s.stderr != "" {
		t.Error(s.stderr)
	}
}
