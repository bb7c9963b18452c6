package kernel

import (
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Scalar is the type of a matrix entry.
type Scalar interface{ float64 | complex128 }

// A Kernel is a function of two points. Eval must be safe for concurrent use,
// and must neither keep nor change its arguments.
type Kernel[T Scalar] interface {
	Eval(x, y []float64) T
}

// Func makes a Kernel of a plain function.
type Func[T Scalar] func(x, y []float64) T

// Eval returns f(x, y).
func (f Func[T]) Eval(x, y []float64) T { return f(x, y) }

// ErrParameter is returned when a source is made from an unusable kernel,
// such as one with a negative length scale, or from points that do not fit.
var ErrParameter = errors.New("kernel: bad parameter")

// Radial is a built-in kernel: a function of the distance r between two
// points, in any dimension. One that is singular is zero at r = 0.
//
// Sources evaluate it with AVX-512 or AVX2 where the processor has them, to
// within 4 ulp for given r² and k·r. Package h2matrix may take fewer digits, if
// its tolerance allows.
type Radial[T Scalar] struct {
	profile simd.Profile
	err     error
}

// Inverse returns 1/r.
func Inverse() Radial[float64] { return radial[float64](simd.Inverse, 0, 1) }

// Laplace returns 1/(4πr).
func Laplace() Radial[float64] { return radial[float64](simd.Inverse, 0, 1/(4*math.Pi)) }

// Log returns ln r.
func Log() Radial[float64] { return radial[float64](simd.Log, 0, 0.5) }

// Cos returns cos(kr)/r.
func Cos(k float64) Radial[float64] { return wave[float64](simd.Cos, k, 1) }

// Helmholtz returns exp(ikr)/(4πr).
func Helmholtz(k float64) Radial[complex128] {
	return wave[complex128](simd.Helmholtz, k, 1/(4*math.Pi))
}

// Yukawa returns exp(-kr)/(4πr).
func Yukawa(k float64) Radial[float64] { return wave[float64](simd.Yukawa, k, 1/(4*math.Pi)) }

// Gaussian returns exp(-r²/2ℓ²).
func Gaussian(length float64) Radial[float64] {
	return scaled(simd.Gaussian, length, 0.5/(length*length))
}

// Multiquadric returns √(1 + r²/ℓ²).
func Multiquadric(length float64) Radial[float64] {
	return scaled(simd.Multiquadric, length, 1/(length*length))
}

// Matern12 returns exp(-r/ℓ).
func Matern12(length float64) Radial[float64] { return scaled(simd.Matern12, length, 1/length) }

// Matern32 returns (1 + t)·exp(-t), where t = √3·r/ℓ.
func Matern32(length float64) Radial[float64] {
	return scaled(simd.Matern32, length, math.Sqrt(3)/length)
}

// Matern52 returns (1 + t + t²/3)·exp(-t), where t = √5·r/ℓ.
func Matern52(length float64) Radial[float64] {
	return scaled(simd.Matern52, length, math.Sqrt(5)/length)
}

func radial[T Scalar](shape simd.Shape, rate, amplitude float64) Radial[T] {
	return Radial[T]{profile: simd.Profile{Shape: shape, Rate: rate, Amplitude: amplitude}}
}

func wave[T Scalar](shape simd.Shape, k, amplitude float64) Radial[T] {
	r := radial[T](shape, k, amplitude)
	if !(k >= 0 && k <= 1e150) {
		r.err = fmt.Errorf("%w: wavenumber %g is not between 0 and 1e150", ErrParameter, k)
	}
	return r
}

func scaled(shape simd.Shape, length, rate float64) Radial[float64] {
	r := radial[float64](shape, rate, 1)
	if !(length >= 1e-150 && length <= 1e150) {
		r.err = fmt.Errorf("%w: length scale %g is not between 1e-150 and 1e150", ErrParameter, length)
	}
	return r
}

// Times returns the kernel multiplied by a constant.
func (k Radial[T]) Times(factor float64) Radial[T] {
	k.profile.Amplitude *= factor
	if factor-factor != 0 && k.err == nil {
		k.err = fmt.Errorf("%w: factor %g is not finite", ErrParameter, factor)
	}
	return k
}

// Eval implements Kernel.
func (k Radial[T]) Eval(x, y []float64) T {
	var squared float64
	for d := range x {
		squared += (x[d] - y[d]) * (x[d] - y[d])
	}
	return scalar.Join[T](k.profile.At(squared))
}

func (k Radial[T]) check() error {
	if k.err == nil && scalar.IsComplex[T]() != (k.profile.Shape == simd.Helmholtz) {
		return fmt.Errorf("%w: the zero Radial is not a kernel", ErrParameter)
	}
	return k.err
}
