package simd

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
)

// Dot returns Σ conj(x[i])·y[i].
func Dot[T scalar.Type](x, y []T) T {
	if scalar.IsComplex[T]() {
		return scalar.Join[T](active.dotComplex(scalar.Reals(x), scalar.Reals(y[:len(x)])))
	}
	return scalar.Join[T](active.dot(scalar.Reals(x), scalar.Reals(y[:len(x)])), 0)
}

// SumSquares returns Σ |x[i]|².
func SumSquares[T scalar.Type](x []T) float64 { return active.dot(scalar.Reals(x), scalar.Reals(x)) }

// Scale sets dst to alpha·x. The two may be the same slice.
func Scale[T scalar.Type](dst []T, alpha T, x []T) {
	if re, im := scalar.Split(alpha); im != 0 {
		active.scaleComplex(scalar.Reals(dst[:len(x)]), re, im, scalar.Reals(x))
	} else {
		active.scale(scalar.Reals(dst[:len(x)]), re, scalar.Reals(x))
	}
}

// Axpy adds alpha·x to dst.
func Axpy[T scalar.Type](dst []T, alpha T, x []T) {
	if re, im := scalar.Split(alpha); im != 0 {
		active.axpyComplex(scalar.Reals(dst[:len(x)]), re, im, scalar.Reals(x))
	} else {
		active.axpy(scalar.Reals(dst[:len(x)]), re, scalar.Reals(x))
	}
}

// Mul sets dst[i] to x[i]·y[i].
func Mul[T scalar.Type](dst, x, y []T) {
	dst, y = dst[:len(x)], y[:len(x)]
	if scalar.IsComplex[T]() {
		mulGo(dst, x, y)
	} else {
		active.mul(scalar.Reals(dst), scalar.Reals(x), scalar.Reals(y))
	}
}

// MaxAbs returns the largest magnitude of a real or imaginary part in x. It
// ignores NaN.
func MaxAbs[T scalar.Type](x []T) float64 { return active.maxAbs(scalar.Reals(x)) }

// ArgMaxAbs returns MaxAbs of x, which must not be empty, and the first entry
// that attains it.
func ArgMaxAbs[T scalar.Type](x []T) (int, float64) {
	largest := MaxAbs(x)
	return min(active.findAbs(scalar.Reals(x), largest)/scalar.Parts[T](), len(x)-1), largest
}

// ArgMinAbs returns the smallest magnitude in x, which must not be empty, and
// the first entry that attains it.
func ArgMinAbs(x []float64) (int, float64) {
	smallest := MinAbs(x)
	return min(active.findAbs(x, smallest), len(x)-1), smallest
}

// MinAbs returns the smallest magnitude in x.
func MinAbs(x []float64) float64 { return active.minAbs(x) }

// Bounds returns the least and the greatest value in x.
func Bounds(x []float64) (lo, hi float64) { return active.bounds(x) }

func dotGo(x, y []float64) float64 {
	var even, odd float64
	y = y[:len(x)]
	for i := 1; i < len(x); i += 2 {
		even += x[i-1] * y[i-1]
		odd += x[i] * y[i]
	}
	if last := len(x) - 1; last%2 == 0 {
		even += x[last] * y[last]
	}
	return even + odd
}

func dotComplexGo(x, y []float64) (re, im float64) {
	for i := 0; i < len(x); i += 2 {
		re += x[i]*y[i] + x[i+1]*y[i+1]
		im += x[i]*y[i+1] - x[i+1]*y[i]
	}
	return re, im
}

func scaleGo(dst []float64, alpha float64, x []float64) {
	for i, v := range x {
		dst[i] = alpha * v
	}
}

func scaleComplexGo(dst []float64, re, im float64, x []float64) {
	for i := 0; i < len(x); i += 2 {
		dst[i], dst[i+1] = re*x[i]-im*x[i+1], re*x[i+1]+im*x[i]
	}
}

func axpyGo(dst []float64, alpha float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] += alpha * v
	}
}

func axpyComplexGo(dst []float64, re, im float64, x []float64) {
	for i := 0; i < len(x); i += 2 {
		dst[i], dst[i+1] = dst[i]+re*x[i]-im*x[i+1], dst[i+1]+re*x[i+1]+im*x[i]
	}
}

func mulGo[T scalar.Type](dst, x, y []T) {
	for i, v := range x {
		dst[i] = v * y[i]
	}
}

func maxAbsGo(x []float64) float64 {
	var largest float64
	for _, v := range x {
		if math.Abs(v) > largest {
			largest = math.Abs(v)
		}
	}
	return largest
}

func minAbsGo(x []float64) float64 {
	smallest := math.Inf(1)
	for _, v := range x {
		if math.Abs(v) < smallest {
			smallest = math.Abs(v)
		}
	}
	return smallest
}

func boundsGo(x []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range x {
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	return lo, hi
}

// findAbsGo returns the first index at which |x[i]| is v, or len(x).
func findAbsGo(x []float64, v float64) int {
	for i := range x {
		if math.Abs(x[i]) == v {
			return i
		}
	}
	return len(x)
}
