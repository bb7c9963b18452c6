package rectangle

import (
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/lagrange"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Kernel is 1/r, or its derivative along one of the two normals.
type Kernel int

// The kernels of S, K and K′.
const (
	Single Kernel = iota
	Double
	Adjoint
)

// An Integrator is one goroutine's workspace. It keeps the factors that it has made, since
// the rectangles of a mesh have few distinct intervals.
type Integrator struct {
	sum            *Sum
	factors        map[factor]dense.Mat[float64]
	store, scratch dense.Scratch
}

// NewIntegrator returns one for the rectangles of a sum.
func NewIntegrator(s *Sum) *Integrator {
	return &Integrator{sum: s, factors: make(map[factor]dense.Mat[float64])}
}

// Moments returns the integrals of a kernel over two aligned rectangles, with a row for each
// monomial on y and a column for each on x. They last until the next call.
func (g *Integrator) Moments(k Kernel, x *Rectangle, xDegree int, y *Rectangle, yDegree int) dense.Mat[float64] {
	s := &g.scratch
	if s.Release(dense.Mark{}); len(g.factors) > maxFactors {
		clear(g.factors)
		g.store.Release(dense.Mark{})
	}
	var factors [3]dense.Mat[float64]
	var xStrides, yStrides [3]int // of the degrees along each axis, in the table of products
	sign, size := 1.0, 1
	for d := 2; d >= 0; d-- {
		f := factor{x.extent[d].lo - y.extent[d].lo, x.extent[d].hi - x.extent[d].lo, y.extent[d].hi - y.extent[d].lo, xDegree + 1, yDegree + 1, false}
		if d == x.axes[2] {
			if f.xCount = 1; k == Adjoint {
				f.derivative, sign = true, x.signs[2]
			}
		}
		if d == y.axes[2] {
			if f.yCount = 1; k == Double {
				f.derivative, sign = true, -y.signs[2]
			}
		}
		factors[d] = g.factor(f)
		xStrides[d], yStrides[d], size = size*f.yCount, size, size*f.xCount*f.yCount
	}
	table := g.products(factors)
	xAt, xSigns := x.places(s, xDegree, xStrides)
	yAt, ySigns := y.places(s, yDegree, yStrides)
	moments := dense.Temp[float64](s, len(yAt), len(xAt))
	for b, at := range yAt {
		for a := range xAt {
			moments.Data[b*len(xAt)+a] = sign * xSigns[a] * ySigns[b] * table[at+xAt[a]]
		}
	}
	return moments
}

func (g *Integrator) factor(f factor) dense.Mat[float64] {
	values, ok := g.factors[f]
	if !ok {
		values = dense.Temp[float64](&g.store, f.xCount*f.yCount, len(g.sum.rates))
		g.sum.integrate(&g.scratch, values, f)
		g.factors[f] = values
	}
	return values
}

// products returns the weighted sum over the Gaussians for each row of each of three factors.
func (g *Integrator) products(factors [3]dense.Mat[float64]) []float64 {
	strides, most := [3]int{factors[1].Rows * factors[2].Rows, factors[2].Rows, 1}, 0
	for d, f := range factors {
		if f.Rows > factors[most].Rows {
			most = d
		}
	}
	s, p, q := &g.scratch, (most+1)%3, (most+2)%3
	table, first, both := s.Floats(strides[0]*factors[0].Rows), s.Floats(len(g.sum.rates)), s.Floats(len(g.sum.rates))
	dots := s.Floats(factors[most].Rows)
	for a := range factors[p].Rows {
		simd.Mul(first, g.sum.weights, factors[p].Row(a))
		for b := range factors[q].Rows {
			simd.Mul(both, first, factors[q].Row(b))
			clear(dots)
			simd.Dots(factors[most].Data, factors[most].Stride, 1, dots, both)
			for c, dot := range dots {
				table[a*strides[p]+b*strides[q]+c*strides[most]] = dot
			}
		}
	}
	return table
}

// places returns each monomial's part of an index into that table, and its sign there.
func (r *Rectangle) places(s *dense.Scratch, degree int, strides [3]int) (at []int, signs []float64) {
	powers := lagrange.Element{Quad: true, Degree: degree}.Powers()
	at, signs = s.Ints(len(powers)), s.Floats(len(powers))
	for k, power := range powers {
		at[k], signs[k] = power[0]*strides[r.axes[0]]+power[1]*strides[r.axes[1]], 1
		for axis, n := range power {
			if n%2 == 1 {
				signs[k] *= r.signs[axis]
			}
		}
	}
	return at, signs
}
