package source

import (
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
	// The values are symmetric and even, so the longer set can be the one in vectors.
	down, across := dst.Stride, 1
	if x.Len > 4*y.Len {
		x, y, down, across = y, x, across, down
	}
	squares, inverses := s.Floats(y.Len), s.Floats(y.Len)
	y0, y1, y2 := y.Axis(0), y.Axis(1), y.Axis(2)
	for i := range x.Len {
		simd.SquaredDistances(squares, 0, x.Slice(i, i+1), y)
		radial.Apply(inverses, t.Inverse, squares)
		x0, x1, x2 := x.Axis(0)[i], x.Axis(1)[i], x.Axis(2)[i]
		first, second, third := dst.Data[3*i*down:], dst.Data[(3*i+1)*down:], dst.Data[(3*i+2)*down:]
		for j, g := range inverses {
			a, b := t.Diagonal*g, g
			if t.Diameter > 0 {
				a, b = t.Factors(squares[j], g)
			}
			a, b = t.Amplitude*a, t.Amplitude*b
			u0, u1, u2 := g*(x0-y0[j]), g*(x1-y1[j]), g*(x2-y2[j])
			v0, v1, k0 := b*u0, b*u1, 3*j*across
			k1, k2 := k0+across, k0+2*across
			first[k0], first[k1], first[k2] = a+v0*u0, v0*u1, v0*u2
			second[k0], second[k1], second[k2] = v0*u1, a+v1*u1, v1*u2
			third[k0], third[k1], third[k2] = v0*u2, v1*u2, a+b*u2*u2
		}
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
