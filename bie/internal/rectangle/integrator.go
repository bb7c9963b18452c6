package rectangle

import (
	"math"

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
	factors        map[factorKey]dense.Mat[float64]
	store, scratch dense.Scratch
}

// A factorKey is the bits of a factor, which hash faster than it does.
type factorKey [4]uint64

// NewIntegrator returns one for the rectangles of a sum.
func NewIntegrator(s *Sum) *Integrator {
	return &Integrator{sum: s, factors: make(map[factorKey]dense.Mat[float64])}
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
	var yCounts [3]int
	sign, terms := 1.0, g.sum.terms(x.distance(y))
	for d := range factors {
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
		factors[d], yCounts[d] = g.factor(f, terms), f.yCount
	}
	table, strides := g.products(factors, terms)
	xAt, xSigns := x.places(s, xDegree, [3]int{strides[0] * yCounts[0], strides[1] * yCounts[1], strides[2] * yCounts[2]})
	yAt, ySigns := y.places(s, yDegree, strides)
	moments := dense.Temp[float64](s, len(yAt), len(xAt))
	for b, at := range yAt {
		for a := range xAt {
			moments.Data[b*len(xAt)+a] = sign * xSigns[a] * ySigns[b] * table[at+xAt[a]]
		}
	}
	return moments
}

// factor returns the integrals for at least so many Gaussians.
func (g *Integrator) factor(f factor, terms int) dense.Mat[float64] {
	key := factorKey{math.Float64bits(f.offset), math.Float64bits(f.xLength), math.Float64bits(f.yLength), uint64(f.xCount<<8 | f.yCount<<1)}
	if f.derivative {
		key[3]++
	}
	values := g.factors[key]
	if values.Rows < terms {
		gap := max(f.offset-f.yLength, -f.offset-f.xLength, 0)
		values = dense.Temp[float64](&g.store, max(terms, min(terms+spareTerms, g.sum.terms(gap))), f.xCount*f.yCount)
		g.sum.integrate(&g.scratch, values, f)
		g.factors[key] = values
	}
	return values
}

// products returns the weighted sum over some Gaussians for each column of each of three
// factors, with the stride of each one's columns.
func (g *Integrator) products(factors [3]dense.Mat[float64], terms int) (table []float64, strides [3]int) {
	most := 0
	for d, f := range factors {
		if f.Cols > factors[most].Cols {
			most = d
		}
	}
	p, q, last := factors[(most+1)%3], factors[(most+2)%3], factors[most]
	strides[(most+1)%3], strides[(most+2)%3], strides[most] = q.Cols*last.Cols, last.Cols, 1
	both, at := g.scratch.Floats(terms*p.Cols*q.Cols), 0
	for k, weight := range g.sum.weights[:terms] {
		second := q.Data[k*q.Cols:][:q.Cols]
		for _, a := range p.Data[k*p.Cols:][:p.Cols] {
			for _, b := range second {
				both[at] = weight * a * b
				at++
			}
		}
	}
	table = g.scratch.Floats(p.Cols * q.Cols * last.Cols)
	clear(table)
	simd.Gemm(p.Cols*q.Cols, last.Cols, terms, 1, both, 1, p.Cols*q.Cols, last.Data, last.Cols, table, last.Cols)
	return table, strides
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
