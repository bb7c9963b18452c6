package simd

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
)

// A Shape is a function of a distance r and a rate a. The singular ones are
// zero at r = 0.
type Shape int

// The shapes, with t = a·r. Saved files hold their numbers.
const (
	Inverse      Shape = iota // 1/r
	Log                       // ln r²
	Cos                       // cos(t)/r
	Yukawa                    // exp(-t)/r
	Gaussian                  // exp(-a·r²)
	Multiquadric              // √(1 + a·r²)
	Matern12                  // exp(-t)
	Matern32                  // (1 + t)·exp(-t)
	Matern52                  // (1 + t + t²/3)·exp(-t)
	Helmholtz                 // exp(i·t)/r, the only complex one
	shapeCount
)

// A Profile is a radial kernel: a multiple of a shape.
type Profile struct {
	Shape           Shape
	Rate, Amplitude float64

	// Coarse lets the vector routines be wrong by CoarseError, relative to each
	// value, where that makes them faster.
	Coarse bool
}

// CoarseError bounds the relative error of a coarse profile.
const CoarseError = 0x1p-27

// At returns the profile's value at the squared distance s.
func (p Profile) At(s float64) (re, im float64) {
	re, im = p.Shape.at(s, p.Rate)
	return p.Amplitude * re, p.Amplitude * im
}

// Apply sets dst to the profile's values at the squared distances s, which may
// be the last len(s) reals of dst itself.
func Apply[T scalar.Type](dst []T, p Profile, s []float64) {
	if scalar.IsComplex[T]() != (p.Shape == Helmholtz) {
		panic("simd: profile of the wrong scalar type")
	}
	active.of(p).apply(scalar.Reals(dst[:len(s)]), s, p.Rate, p.Amplitude)
}

// fillChunk is how many distances are found before they are turned into
// kernel values: few enough to stay in the first-level cache.
const fillChunk = 1024

// Fill sets dst[i*y.Len+j] to the profile's value between point i of x and
// point j of y.
func Fill[T scalar.Type](dst []T, p Profile, x, y Points) {
	if y.Len == 0 {
		return
	}
	rows := max(1, fillChunk/y.Len)
	// Columns are outermost, so that a piece of y serves every row from cache.
	for j := 0; j < y.Len; j += fillChunk {
		cols := y.Slice(j, min(j+fillChunk, y.Len))
		for i := 0; i < x.Len; i += rows {
			some := x.Slice(i, min(i+rows, x.Len))
			out := dst[i*y.Len+j:][:some.Len*cols.Len]
			s := scalar.Reals(out)[(scalar.Parts[T]()-1)*len(out):]
			SquaredDistances(s, cols.Len, some, cols)
			Apply(out, p, s)
		}
	}
}

func (shape Shape) applyGo(dst, s []float64, rate, amplitude float64) {
	for i, v := range s {
		re, im := shape.at(v, rate)
		if shape == Helmholtz {
			dst[2*i], dst[2*i+1] = amplitude*re, amplitude*im
		} else {
			dst[i] = amplitude * re
		}
	}
}

func (shape Shape) at(s, rate float64) (re, im float64) {
	r := math.Sqrt(s)
	t := rate * r
	switch shape {
	case Gaussian:
		return expNeg(rate * s), 0
	case Multiquadric:
		return math.Sqrt(1 + rate*s), 0
	case Matern12:
		return expNeg(t), 0
	case Matern32:
		return (1 + min(t, expLimit)) * expNeg(t), 0
	case Matern52:
		capped := min(t, expLimit)
		return (1 + capped + capped*capped/3) * expNeg(t), 0
	}
	if s < 0x1p-1022 {
		return 0, 0
	}
	switch shape {
	case Inverse:
		return 1 / r, 0
	case Log:
		return math.Log(s), 0
	case Cos:
		return math.Cos(t) / r, 0
	case Yukawa:
		return expNeg(t) / r, 0
	}
	sin, cos := math.Sincos(t)
	return cos / r, sin / r
}

// Past expLimit an exponential, about 1e-300, counts as zero: subnormal
// numbers are slow.
const expLimit = 690

func expNeg(t float64) float64 {
	if t > expLimit {
		return 0
	}
	return math.Exp(-t)
}
