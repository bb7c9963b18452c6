// Package rectangle integrates Laplace's kernels over pairs of rectangles whose sides are
// parallel or perpendicular, as those of chips and boards are.
//
// It writes 1/r as a sum of Gaussians (Beylkin and Monzón, Approximation by exponential sums
// revisited, 2010). Each of those is a product over the three axes, so a fourfold singular
// integral becomes a sum of products of smooth ones on intervals. The cost is the same whether the
// rectangles touch, overlap, or lie across a narrow gap, and whatever their aspect ratios.
package rectangle

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"gonum.org/v1/gonum/spatial/r3"
)

// An interval is a rectangle's extent along one axis. Along its normal it is a point.
type interval struct{ lo, hi float64 }

// A Rectangle is an element in the coordinates of a frame.
type Rectangle struct {
	frame  int // from 1; 0 if the element is no rectangle
	extent [3]interval
	axes   [3]int     // along which run u, v and the normal
	signs  [3]float64 // of those directions
}

// Aligned reports whether both are rectangles with the same axes.
func Aligned(a, b *Rectangle) bool { return a.frame != 0 && a.frame == b.frame }

func (r *Rectangle) distance(other *Rectangle) float64 {
	var square float64
	for d, x := range r.extent {
		gap := max(x.lo-other.extent[d].hi, other.extent[d].lo-x.hi, 0)
		square += gap * gap
	}
	return math.Sqrt(square)
}

// Frames sorts rectangles by the directions of their sides.
type Frames struct {
	axes [][3]r3.Vec
	all  []Rectangle
}

// Add returns each element as a rectangle, or nil if none is one.
func (f *Frames) Add(elements []element.Element) (rectangles []Rectangle) {
	for i := range elements {
		r := f.of(&elements[i])
		if r.frame == 0 {
			continue
		}
		if rectangles == nil {
			rectangles = make([]Rectangle, len(elements))
		}
		rectangles[i], f.all = r, append(f.all, r)
	}
	return rectangles
}

func (f *Frames) of(e *element.Element) Rectangle {
	if !e.Quad || e.Degree > 1 {
		return Rectangle{}
	}
	for k := range f.axes {
		if r, ok := inFrame(e, f.axes[k]); ok {
			r.frame = k + 1
			return r
		}
	}
	u := r3.Unit(r3.Sub(e.Corners[1], e.Corners[0]))
	axes := [3]r3.Vec{u, r3.Cross(e.Normal, u), e.Normal}
	r, ok := inFrame(e, axes)
	if !ok || len(f.axes) == maxFrames {
		return Rectangle{}
	}
	f.axes = append(f.axes, axes)
	r.frame = len(f.axes)
	return r
}

// inFrame reports false if the element's sides do not run along the axes.
func inFrame(e *element.Element, axes [3]r3.Vec) (r Rectangle, ok bool) {
	rounding, found := alignmentTol*(r3.Norm(e.Middle)+e.Radius), 0
	for d, axis := range axes {
		var c [4]float64
		for k := range c {
			c[k] = r3.Dot(axis, e.Corners[k])
		}
		same := func(a, b int) bool { return math.Abs(c[a]-c[b]) <= rounding }
		k, direction := 2, r3.Dot(axis, e.Normal)
		switch {
		case same(0, 1) && same(0, 2) && same(0, 3):
			c[2] = c[0]
		case same(0, 3) && same(1, 2):
			k, direction = 0, c[2]-c[0]
		case same(0, 1) && same(3, 2):
			k, direction = 1, c[2]-c[0]
		default:
			return r, false
		}
		r.extent[d], r.axes[k], r.signs[k], found = interval{min(c[0], c[2]), max(c[0], c[2])}, d, math.Copysign(1, direction), found|1<<k
	}
	return r, found == 7
}

// scales returns the diameter of all the rectangles, their least width, and the least
// distance between two planes that rounding does not explain.
func (f *Frames) scales() (diameter, width, gap float64) {
	width, gap = math.Inf(1), math.Inf(1)
	for frame := range f.axes {
		var square float64
		for d := range 3 {
			var planes []float64
			lo, hi := math.Inf(1), math.Inf(-1)
			for _, r := range f.all {
				x := r.extent[d]
				if r.frame != frame+1 {
					continue
				}
				if lo, hi, planes = min(lo, x.lo), max(hi, x.hi), append(planes, x.lo, x.hi); x.lo < x.hi {
					width = min(width, x.hi-x.lo)
				}
			}
			slices.Sort(planes)
			for k := 1; k < len(planes); k++ {
				if step := planes[k] - planes[k-1]; step > planeTol*max(hi, -lo) {
					gap = min(gap, step)
				}
			}
			square += (hi - lo) * (hi - lo)
		}
		diameter = max(diameter, math.Sqrt(square))
	}
	return diameter, width, gap
}
