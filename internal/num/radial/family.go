// Package radial evaluates the built-in kernels, which are functions of the
// distance r between two points, and is their one registry. Package kernel
// registers them beside its constructors; saved files, Gaussian processes and
// the front ends look them up here.
package radial

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/num/simd"
)

// ErrParameter is exported by package kernel.
var ErrParameter = errors.New("kernel: bad parameter")

// A Parameter is what the one parameter of a family means.
type Parameter string

// The parameters.
const (
	None        Parameter = ""
	Wavenumber  Parameter = "wavenumber"
	LengthScale Parameter = "length scale"
)

// MaxParameter and its reciprocal bound a parameter, so that its square is finite.
const MaxParameter = 1e150

// A Family is a kernel Amplitude·f(s, a) of the squared distance s = r², whose
// rate a follows from a parameter.
type Family struct {
	Name   string // as users give it; also that of f's vector routines, if it has any
	Number int    // stands for f in saved files

	// One of these is f. It is the portable reference of the vector routines.
	Real    func(s, a float64) float64
	Complex func(s, a float64) complex128

	Singular  bool    // whether the kernel is taken as zero at r = 0
	Amplitude float64 // 1 if not given
	Parameter Parameter
	Rate      func(parameter float64) float64 // the identity if not given

	full, coarse simd.Radial
}

var families []*Family

// Register adds a family to the registry, while packages are initialised.
func Register(f Family) *Family {
	if Named(f.Name) != nil || Numbered(f.Number) != nil {
		panic("radial: the name or the number of " + f.Name + " is taken")
	}
	f.full, f.coarse = simd.RadialRoutines(f.Name)
	return f.Alias(f.Name, cmp.Or(f.Amplitude, 1))
}

// Alias registers the same function under another name and amplitude.
func (f Family) Alias(name string, amplitude float64) *Family {
	f.Name, f.Amplitude = name, amplitude
	families = append(families, &f)
	return &f
}

// Families yields every family, in the order of registration.
func Families() iter.Seq[*Family] { return slices.Values(families) }

// Named returns the family of that name, or nil.
func Named(name string) *Family { return find(func(f *Family) bool { return f.Name == name }) }

// Numbered returns the first family of that number, or nil.
func Numbered(number int) *Family { return find(func(f *Family) bool { return f.Number == number }) }

func find(match func(*Family) bool) *Family {
	if i := slices.IndexFunc(families, match); i >= 0 {
		return families[i]
	}
	return nil
}

// IsComplex reports whether the family's values are complex.
func (f *Family) IsComplex() bool { return f.Complex != nil }

// With returns the member that has the given parameter, or 0 if there is none.
func (f *Family) With(parameter float64) Func {
	k := f.Func(parameter, f.Amplitude)
	if f.Rate != nil {
		k.rate = f.Rate(parameter)
	}
	switch {
	case f.Parameter == Wavenumber && !(parameter >= 0 && parameter <= MaxParameter):
		k.err = fmt.Errorf("%w: wavenumber %g is not between 0 and 1e150", ErrParameter, parameter)
	case f.Parameter == LengthScale && !(parameter >= 1/MaxParameter && parameter <= MaxParameter):
		k.err = fmt.Errorf("%w: length scale %g is not between 1e-150 and 1e150", ErrParameter, parameter)
	}
	return k
}

// Func returns amplitude·f(s, rate).
func (f *Family) Func(rate, amplitude float64) Func {
	return Func{family: f, rate: rate, amplitude: amplitude, routines: &f.full}
}

// ExpNeg returns exp(-t) as the vector routines do: zero past simd.ExpLimit.
func ExpNeg(t float64) float64 {
	if t > simd.ExpLimit {
		return 0
	}
	return math.Exp(-t)
}
