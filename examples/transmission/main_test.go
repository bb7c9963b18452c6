package main

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
)

// hankel returns the spherical Hankel function of the first kind, and its derivative.
func hankel(l int, x float64) (h, derivative complex128) {
	z := complex(x, 0)
	before, h := cmplx.Exp(1i*z)/z, -1i*cmplx.Exp(1i*z)/z
	for n := range l {
		before, h = h, complex(float64(2*n+1), 0)/z*h-before
	}
	return h, before - complex(float64(l+1), 0)/z*h
}

// series returns the wave that the unit sphere scatters to a point on the z axis.
func series(outside, inside, z float64) (sum complex128) {
	for l := range 7 {
		h, dh := hankel(l, outside)
		in, din := hankel(l, inside)
		admittance := complex(inside*real(din)/(outside*real(in)), 0)
		amplitude := (admittance*complex(real(h), 0) - complex(real(dh), 0)) / (dh - admittance*h)
		far, _ := hankel(l, outside*math.Abs(z))
		sum += cmplx.Rect(float64(2*l+1), math.Copysign(float64(l)*math.Pi/2, z)) * amplitude * far
	}
	return sum
}

func TestScatterMatchesTheSeries(t *testing.T) {
	got, err := scatter(t.Context(), mesh.CurvedSphere(2, 4), 1, 1.5, mat.NewDense(2, 3, []float64{0, 0, 2, 0, 0, -2}))
	if err != nil {
		t.Fatal(err)
	}
	for i, z := range []float64{2, -2} {
		if want := series(1, 1.5, z); cmplx.Abs(got[i]-want) > 1e-4 {
			t.Errorf("at z = %g: %v, want %v", z, got[i], want)
		}
	}
}
