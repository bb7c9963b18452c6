package dense

import (
	"math"
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Scalar is the type of a matrix entry.
type Scalar = scalar.Type

// From converts a real number.
func From[T Scalar](v float64) T { return scalar.Join[T](v, 0) }

func Real[T Scalar](v T) float64 {
	re, _ := scalar.Split(v)
	return re
}

// Times returns alpha·v.
func Times[T Scalar](alpha float64, v T) T { return scalar.Join[T](alpha, 0) * v }

func Abs[T Scalar](v T) float64 {
	re, im := scalar.Split(v)
	if scalar.IsComplex[T]() {
		return math.Hypot(re, im)
	}
	return math.Abs(re)
}

func Conj[T Scalar](v T) T {
	if unsafe.Sizeof(v) == 16 {
		*(*float64)(unsafe.Add(unsafe.Pointer(&v), 8)) *= -1
	}
	return v
}

// Conjugate conjugates x in place.
func Conjugate[T Scalar](x []T) {
	if scalar.IsComplex[T]() {
		for i, v := range x {
			x[i] = Conj(v)
		}
	}
}

// NonFinite returns the index of the first NaN or infinity in x, or -1.
func NonFinite[T Scalar](x []T) int {
	if simd.SumSquares(x) <= math.MaxFloat64 {
		return -1
	}
	for i, v := range x {
		if v-v != 0 {
			return i
		}
	}
	return -1
}

// Tiny is the magnitude below which a number is not divided by.
const Tiny = 1e-300

// Norm returns the Euclidean norm of x, whatever its scale.
func Norm[T Scalar](x []T) float64 {
	sum := simd.SumSquares(x)
	if sum > 1e-280 && sum < 1e300 || math.IsNaN(sum) {
		return math.Sqrt(sum)
	}
	largest := simd.MaxAbs(x)
	if largest == 0 || math.IsInf(largest, 0) {
		return largest
	}
	sum = 0
	for _, v := range scalar.Reals(x) {
		sum += (v / largest) * (v / largest)
	}
	return largest * math.Sqrt(sum)
}

// Normalise scales x to unit norm and returns the norm that it had. A vector
// too small to scale becomes zero.
func Normalise[T Scalar](x []T) float64 {
	norm := Norm(x)
	if norm < Tiny {
		clear(x)
		return 0
	}
	simd.Scale(x, From[T](1/norm), x)
	return norm
}

// AddSquares adds alpha·|x[j]|² to each dst[j].
func AddSquares[T Scalar](s *Scratch, dst []float64, alpha float64, x []T) {
	const piece = 1024
	mark, squares := s.Mark(), s.Floats(min(piece, len(dst))*scalar.Parts[T]())
	for lo := 0; lo < len(dst); lo += piece {
		n := min(piece, len(dst)-lo)
		reals := scalar.Reals(x[lo : lo+n])
		simd.Mul(squares, reals, reals)
		if scalar.IsComplex[T]() {
			for j := range n {
				squares[j] = squares[2*j] + squares[2*j+1]
			}
		}
		simd.Axpy(dst[lo:], alpha, squares[:n])
	}
	s.Release(mark)
}
