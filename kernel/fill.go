package kernel

import (
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// byPoint returns the coordinates with each point's together.
func byPoint(c simd.Points) []float64 {
	coordinates := memory.Make[float64](c.Len * c.Dim)
	simd.Transpose(coordinates, c.Dim, c.Data, c.Stride, c.Dim, c.Len)
	return coordinates
}

type funcFiller[T Scalar] struct {
	eval Func[T]
	dim  int
	x, y []float64
}

func (f *funcFiller[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols source.Span, byColumns bool) {
	x, y, dim, eval := f.points(scratch, f.x, rows), f.points(scratch, f.y, cols), f.dim, f.eval
	if byColumns {
		for j := 0; j < len(y); j, dst = j+dim, dst[rows.Len():] {
			eval.down(dst[:rows.Len()], x, y[j:j+dim:j+dim])
		}
		return
	}
	for i := 0; i < len(x); i, dst = i+dim, dst[cols.Len():] {
		eval.across(dst[:cols.Len()], x[i:i+dim:i+dim], y)
	}
}

// across sets dst to the values between x and each of the points in ys. Every
// variable is saved around each call, so the loop has few.
func (f Func[T]) across(dst []T, x, ys []float64) {
	for k := range dst {
		dst[k] = f(x, ys[k*len(x):][:len(x):len(x)])
	}
}

// down is across with the roles exchanged.
func (f Func[T]) down(dst []T, xs, y []float64) {
	for k := range dst {
		dst[k] = f(xs[k*len(y):][:len(y):len(y)], y)
	}
}

// points returns the coordinates of a span's points, one point after another.
func (f *funcFiller[T]) points(scratch *dense.Scratch, all []float64, span source.Span) []float64 {
	all = all[span.Lo*f.dim : span.Hi*f.dim]
	if span.List == nil {
		return all
	}
	listed := scratch.Floats(len(span.List) * f.dim)
	for k, i := range span.List {
		copy(listed[k*f.dim:][:f.dim], all[i*f.dim:])
	}
	return listed
}

type entryFiller[T Scalar] struct {
	entry      func(i, j int) T
	rows, cols source.Order
}

func (f entryFiller[T]) Fill(_ *dense.Scratch, dst []T, rows, cols source.Span, byColumns bool) {
	down, across := source.Strides(rows, cols, byColumns)
	for a := range rows.Len() {
		i := f.rows.Index(rows.At(a))
		for b := range cols.Len() {
			dst[a*down+b*across] = f.entry(i, f.cols.Index(cols.At(b)))
		}
	}
}
