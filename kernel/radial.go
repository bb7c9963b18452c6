package kernel

import (
	"fmt"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/radial"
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
var ErrParameter = radial.ErrParameter

// Radial is a built-in kernel: a function of the distance r between two
// points, in any dimension. One that is singular is zero at r = 0.
//
// Sources evaluate it with AVX-512, AVX2 or NEON where the processor has them, to
// within 4 ulp for given r² and k·r. Package h2matrix may take fewer digits, if
// its tolerance allows.
type Radial[T Scalar] radial.Func

// Times returns the kernel multiplied by a constant.
func (k Radial[T]) Times(factor float64) Radial[T] { return Radial[T](k.function().Times(factor)) }

// Eval implements Kernel.
func (k Radial[T]) Eval(x, y []float64) T {
	var squared float64
	for d := range x {
		squared += (x[d] - y[d]) * (x[d] - y[d])
	}
	return scalar.Join[T](k.function().At(squared))
}

// function returns the kernel, for the zero Radial a real one that is zero.
func (k Radial[T]) function() radial.Func {
	if k == (Radial[T]{}) {
		return inverse.Func(0, 0)
	}
	return radial.Func(k)
}

func (k Radial[T]) check() error {
	f := k.function()
	if family, _, _ := f.Parts(); f.Err() == nil && family.IsComplex() != scalar.IsComplex[T]() {
		return fmt.Errorf("%w: the zero Radial is not a kernel", ErrParameter)
	}
	return f.Err()
}
