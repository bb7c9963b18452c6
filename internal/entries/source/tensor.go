package source

import (
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Fused products take one vector at a time, which beyond so many is slower than filling. It is empirical.
const maxFusedWidth = 6

// A Tensor is the BlockKernel of a simd.Tensor. Inverse is the kernel 1/r.
type Tensor struct {
	simd.Tensor
	Inverse radial.Func
}

// Fill implements BlockKernel.
func (t *Tensor) Fill(s *dense.Scratch, dst dense.Mat[float64], x, y simd.Points) {
	if x.Len > 4*y.Len { // the values are symmetric and even, so the longer set can be the one in vectors
		transposed := dense.Temp[float64](s, dst.Cols, dst.Rows)
		t.Fill(s, transposed, y, x)
		dst.CopyT(transposed)
		return
	}
	a, b, inverses := s.Floats(y.Len), s.Floats(y.Len), s.Floats(y.Len)
	for i := range x.Len {
		simd.SquaredDistances(a, 0, x.Slice(i, i+1), y)
		radial.Apply(inverses, t.Inverse, a)
		if t.Diameter == 0 {
			simd.Scale(a, t.Amplitude*t.Diagonal, inverses)
			simd.Scale(b, t.Amplitude, inverses)
		}
		for j := 0; j < y.Len && t.Diameter > 0; j++ {
			a[j], b[j] = t.Factors(a[j], inverses[j])
			a[j], b[j] = t.Amplitude*a[j], t.Amplitude*b[j]
		}
		tensorRows(dst.RowRange(3*i, 3*i+3), [3]float64{x.Axis(0)[i], x.Axis(1)[i], x.Axis(2)[i]}, y, a, b, inverses)
	}
}

// tensorRows sets dst to a·I + b·u·uᵀ between x and each y.
func tensorRows(dst dense.Mat[float64], x [3]float64, y simd.Points, a, b, inverses []float64) {
	triples := func(row int) [][3]float64 { return unsafe.Slice((*[3]float64)(dst.Row(row)), len(inverses)) }
	n, first, second, third := len(inverses), triples(0), triples(1), triples(2)
	y0, y1, y2, a, b := y.Axis(0)[:n], y.Axis(1)[:n], y.Axis(2)[:n], a[:n], b[:n]
	first, second, third = first[:n], second[:n], third[:n]
	for j, g := range inverses {
		u0, u1, u2 := g*(x[0]-y0[j]), g*(x[1]-y1[j]), g*(x[2]-y2[j])
		a, v0, v1, v2 := a[j], b[j]*u0, b[j]*u1, b[j]*u2
		xy, xz, yz := v0*u1, v0*u2, v1*u2
		p, q, r := &first[j], &second[j], &third[j]
		p[0], p[1], p[2] = a+v0*u0, xy, xz
		q[0], q[1], q[2] = xy, a+v1*u1, yz
		r[0], r[1], r[2] = xz, yz, a+v2*u2
	}
}

func (t *Tensor) coarse() BlockKernel[float64] {
	coarse := *t
	coarse.Coarse, coarse.Inverse = true, t.Inverse.Coarse()
	return &coarse
}

func (t *Tensor) interact(s *dense.Scratch, x, y simd.Points, forward, backward dense.Operands[float64], width int) bool {
	if width > maxFusedWidth {
		return false
	}
	work := s.Floats(simd.TensorWork(max(x.Len, y.Len)))
	from := func(v []float64, k int) []float64 { return v[min(k, len(v)):] }
	for k := range width {
		t.Interact(x, y, from(forward.Y, k), from(forward.X, k), from(backward.Y, k), from(backward.X, k), width, work)
	}
	return true
}

// A Gradient is the BlockKernel Slope(r)·(x − y), with a row for each axis.
type Gradient[T dense.Scalar] struct{ Slope radial.Func }

// Fill implements BlockKernel.
func (g Gradient[T]) Fill(s *dense.Scratch, dst dense.Mat[T], x, y simd.Points) {
	slopes := g.slopes(s, x, y)
	for i := range x.Len {
		for d := range x.Dim {
			row, own, from := dst.Row(i*x.Dim+d), x.Axis(d)[i], y.Axis(d)
			for j, slope := range slopes.Row(i) {
				row[j] = dense.Times(own-from[j], slope)
			}
		}
	}
}

func (g Gradient[T]) slopes(s *dense.Scratch, x, y simd.Points) dense.Mat[T] {
	if x.Len > 4*y.Len {
		return dense.Temp[T](s, x.Len, y.Len).CopyT(g.slopes(s, y, x))
	}
	slopes := dense.Temp[T](s, x.Len, y.Len)
	radial.Fill(slopes.Data, g.Slope, x, y)
	return slopes
}

func (g Gradient[T]) coarse() BlockKernel[T] { return g }

func (g Gradient[T]) interact(s *dense.Scratch, x, y simd.Points, forward, backward dense.Operands[T], width int) bool {
	if width > 1 || x.Dim > 3 || scalar.IsComplex[T]() {
		return false
	}
	orZeros := func(v []T, n int) []float64 {
		if v == nil {
			return s.Filled(n, 0)
		}
		return scalar.Reals(v)
	}
	c, d := orZeros(forward.Y, x.Len*x.Dim), orZeros(backward.X, x.Len*x.Dim)
	in, out := orZeros(forward.X, y.Len), orZeros(backward.Y, y.Len)
	slopes, row, sums := dense.Vec[T](s, y.Len), s.Filled(6, 0), s.Floats(3)
	for i := range x.Len {
		radial.Fill(slopes, g.Slope, x.Slice(i, i+1), y)
		for k := range x.Dim {
			row[k], row[3+k], sums[k] = x.Axis(k)[i], d[i*x.Dim+k], c[i*x.Dim+k]
		}
		simd.GradientRow(sums, row, scalar.Reals(slopes), in, out, y)
		copy(c[i*x.Dim:][:x.Dim], sums)
	}
	return true
}
