package app

import (
	"cmp"
	"fmt"
	"iter"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/kernel"
)

// The parameters that only block-valued kernels have.
const Radius, PoissonsRatio radial.Parameter = "radius", "Poisson's ratio"

var tensors = []struct {
	name      string
	parameter radial.Parameter
	with      func(float64) kernel.Block[float64]
}{
	{"stokeslet", radial.None, func(float64) kernel.Block[float64] { return kernel.Stokeslet() }},
	{"rpy", Radius, kernel.RPY},
	{"kelvin", PoissonsRatio, kernel.Kelvin},
}

// Kernels yields the name and the parameter of each built-in kernel.
func Kernels() iter.Seq2[string, radial.Parameter] {
	return func(yield func(string, radial.Parameter) bool) {
		for f := range radial.Families() {
			if !yield(f.Name, f.Parameter) {
				return
			}
		}
		for _, t := range tensors {
			if !yield(t.name, t.parameter) {
				return
			}
		}
	}
}

// A Kernel is one of the Kernels, the value of its parameter, and what is added to the diagonal.
type Kernel struct {
	Name            string
	Value, Diagonal float64
	Gradient        bool // of a radial kernel, in its place
}

// Parameter returns what Value stands for.
func (k Kernel) Parameter() radial.Parameter {
	for name, parameter := range Kernels() {
		if name == k.Name {
			return parameter
		}
	}
	return radial.None
}

func (k Kernel) String() string {
	s := k.Name
	if k.Gradient {
		s = "the gradient of " + s
	}
	if k.Parameter() != radial.None {
		s += fmt.Sprintf(", %s %g", k.Parameter(), k.Value)
	}
	if k.Diagonal != 0 {
		s += fmt.Sprintf(", %g added to the diagonal", k.Diagonal)
	}
	return s
}

// Matrix returns the kernel's matrix between targets and points, or between the
// points and themselves if targets is nil. Only the latter takes the diagonal.
func (k Kernel) Matrix(targets, points *cluster.Points) (Matrix, error) {
	if k.isComplex() {
		return kernelMatrix[complex128](k, targets, points)
	}
	return kernelMatrix[float64](k, targets, points)
}

func (k Kernel) isComplex() bool {
	f := radial.Named(k.Name)
	return f != nil && f.IsComplex()
}

func kernelMatrix[T kernel.Scalar](k Kernel, targets, points *cluster.Points) (Matrix, error) {
	src, err := between[T](k, cmp.Or(targets, points), points)
	if err != nil {
		return nil, err
	}
	if k.Diagonal != 0 && targets == nil && !k.Gradient {
		src = kernel.AddDiagonal(src, scalar.Join[T](k.Diagonal, 0))
	}
	return NewMatrix(src), nil
}

// between returns the kernel's matrix without the diagonal. T must suit the kernel.
func between[T kernel.Scalar](k Kernel, targets, points *cluster.Points) (kernel.Source[T], error) {
	for _, t := range tensors {
		if t.name == k.Name {
			return kernel.BlocksBetween(any(t.with(k.Value)).(kernel.Block[T]), targets, points)
		}
	}
	f := kernel.Radial[T](radial.Named(k.Name).With(k.Value))
	if k.Gradient {
		return kernel.BlocksBetween(f.Gradient(), targets, points)
	}
	return kernel.Between[T](f, targets, points)
}
