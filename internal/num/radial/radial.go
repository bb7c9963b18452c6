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

	"github.com/mosaic/mosaic/internal/base/scalar"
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

	// One of these is 2·∂f/∂s, the derivative in r over r.
	Slope        func(s, a float64) float64
	ComplexSlope func(s, a float64) complex128

	Singular  bool    // whether the kernel is taken as zero at r = 0
	Cusp      bool    // whether only its slope is
	Amplitude float64 // 1 if not given
	Parameter Parameter
	Rate      func(parameter float64) float64 // the identity if not given

	full, coarse simd.Radial
	slope        *Family
}

var families []*Family

// Register adds a family to the registry, while packages are initialised.
func Register(f Family) *Family {
	if Named(f.Name) != nil || Numbered(f.Number) != nil {
		panic("radial: the name or the number of " + f.Name + " is taken")
	}
	f.full, f.coarse = simd.RadialRoutines(f.Name)
	f.slope = &Family{Name: f.Name + "slope", Number: f.Number, Real: f.Slope, Complex: f.ComplexSlope, Singular: f.Singular || f.Cusp}
	f.slope.full, f.slope.coarse = simd.RadialRoutines(f.slope.Name)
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

// A Func is one kernel of a family. A kernel.Radial converts to and from it.
type Func struct {
	family          *Family
	rate, amplitude float64
	routines        *simd.Radial // the family's full or coarse ones
	err             error
}

// Parts returns the arguments of Family.Func that make k.
func (k Func) Parts() (family *Family, rate, amplitude float64) { return k.family, k.rate, k.amplitude }

// Err says why the kernel cannot be used, if so.
func (k Func) Err() error { return k.err }

// Times returns the kernel multiplied by a constant.
func (k Func) Times(factor float64) Func {
	k.amplitude *= factor
	if factor-factor != 0 && k.err == nil {
		k.err = fmt.Errorf("%w: factor %g is not finite", ErrParameter, factor)
	}
	return k
}

// Slope returns the derivative in r over r. Its family has the number of k's.
func (k Func) Slope() Func { return k.family.slope.Func(k.rate, k.amplitude) }

// Coarse returns the kernel with a relative error of up to simd.CoarseError in
// each value, where that makes its vector routines faster.
func (k Func) Coarse() Func {
	k.routines = &k.family.coarse
	return k
}

// Below smallestNormal a squared distance counts as zero.
const smallestNormal = 0x1p-1022

// At returns the value at the squared distance s.
func (k Func) At(s float64) (re, im float64) {
	switch f := k.family; {
	case f.Singular && s < smallestNormal:
	case f.IsComplex():
		re, im = scalar.Split(f.Complex(s, k.rate))
	default:
		re = f.Real(s, k.rate)
	}
	return k.amplitude * re, k.amplitude * im
}

// Apply sets dst to the values at the squared distances s, which may be the last
// len(s) reals of dst itself.
func Apply[T scalar.Type](dst []T, k Func, s []float64) {
	if scalar.IsComplex[T]() != k.family.IsComplex() {
		panic("radial: a kernel of the wrong scalar type")
	}
	if apply := k.routines.Apply; apply != nil {
		apply(scalar.Reals(dst[:len(s)]), s, k.rate, k.amplitude)
		return
	}
	if k.family.IsComplex() {
		for i, v := range s {
			dst[i] = scalar.Join[T](k.At(v))
		}
		return
	}
	k.applyReal(scalar.Reals(dst)[:len(s)], s)
}

// applyReal is At in a loop, which spares each value a call and a copy of k.
func (k Func) applyReal(dst, s []float64) {
	f, singular := k.family.Real, k.family.Singular
	for i, v := range s {
		var value float64
		if !(singular && v < smallestNormal) {
			value = f(v, k.rate)
		}
		dst[i] = k.amplitude * value
	}
}

// fillChunk is how many distances are found before they are turned into
// kernel values: few enough to stay in the first-level cache.
const fillChunk = 1024

// Fill sets dst[i*y.Len+j] to the value between point i of x and point j of y.
func Fill[T scalar.Type](dst []T, k Func, x, y simd.Points) {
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
			simd.SquaredDistances(s, cols.Len, some, cols)
			Apply(out, k, s)
		}
	}
}

// Interact is simd.Radial.Interact for this kernel.
func (k Func) Interact(rows, cols simd.Points, c, x, y, d, work []float64) bool {
	return k.routines.Interact(k.rate, k.amplitude, rows, cols, c, x, y, d, work)
}
