package container

import "github.com/mosaic/mosaic/internal/base/scalar"

// WriteOptional adds scalars that may be nil.
func WriteOptional[T scalar.Type](w *Writer, values []T) {
	w.Bool(values != nil)
	w.Floats(scalar.Reals(values)...)
}

// ReadOptional reads n scalars, or nil.
func ReadOptional[T scalar.Type](r *Reader, n int) []T {
	if !r.Bool() {
		return nil
	}
	return scalar.FromReals[T](r.Floats(n * scalar.Parts[T]()))
}

// HeaderOf returns the header of an object with entries of type T.
func HeaderOf[T scalar.Type](kind Kind) Header { return Header{kind, scalar.IsComplex[T]()} }
