package radial

import (
	"fmt"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/simd"
)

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

// Coarse returns the kernel with a relative error of up to simd.CoarseError in
// each value, where that makes its vector routines faster.
func (k Func) Coarse() Func {
	k.routines = &k.family.coarse
	return k
}

// At returns the value at the squared distance s.
func (k Func) At(s float64) (re, im float64) {
	const smallestNormal = 0x1p-1022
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
	for i, v := range s {
		dst[i] = scalar.Join[T](k.At(v))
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
