package geom

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// A box is an oriented bounding box. Boxes along the coordinate axes would all
// overlap on slanted slivers, and make searches quadratic.
type box struct {
	centre r3.Vec
	axes   [3]r3.Vec
	half   [3]float64 // of the extent along each axis
}

// newBox bounds some triangles, along the plane and longest side of the largest.
func newBox(triangles []r3.Triangle, members []int) box {
	b := box{axes: [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}}
	var largest r3.Triangle
	var most float64
	for _, i := range members {
		t := triangles[i]
		if size := r3.Norm2(r3.Cross(r3.Sub(t[1], t[0]), r3.Sub(t[2], t[0]))); size > most {
			largest, most = t, size
		}
	}
	u := unit(longestSide(largest))
	if v := r3.Cross(Normal(largest), u); r3.Norm2(v) > 0.5 {
		b.axes = [3]r3.Vec{u, unit(v), r3.Cross(u, unit(v))}
	}

	origin := triangles[members[0]][0]
	b.centre = origin
	var size float64
	for k, axis := range b.axes {
		var lo, hi float64
		for _, i := range members {
			for _, p := range triangles[i] {
				if x := r3.Dot(axis, r3.Sub(p, origin)); x < lo {
					lo = x
				} else if x > hi {
					hi = x
				}
			}
		}
		b.centre, b.half[k], size = along(b.centre, (lo+hi)/2, axis), (hi-lo)/2, size+hi-lo
	}
	for k := range b.half {
		b.half[k] += edgeSlack*size + rounding(b.centre)
	}
	return b
}

// size is at least the box's diameter.
func (b *box) size() float64 { return 2 * (b.half[0] + b.half[1] + b.half[2]) }

// holds reports whether p is within b, grown by margin.
func (b *box) holds(p r3.Vec, margin float64) bool {
	offset := r3.Sub(p, b.centre)
	for k, axis := range b.axes {
		if math.Abs(r3.Dot(axis, offset)) > b.half[k]+margin {
			return false
		}
	}
	return true
}

// separates reports whether one of b's axes shows c to be more than margin away.
func (b *box) separates(c *box, margin float64) bool {
	offset := r3.Sub(c.centre, b.centre)
	for k, axis := range b.axes {
		reach := b.half[k] + margin
		for j, other := range c.axes {
			reach += c.half[j] * math.Abs(r3.Dot(axis, other))
		}
		if math.Abs(r3.Dot(axis, offset)) > reach {
			return true
		}
	}
	return false
}

// entry returns how far a ray goes to enter b, or +Inf, by the slab test.
func (b *box) entry(origin, direction r3.Vec) float64 {
	offset := r3.Sub(b.centre, origin)
	enter, leave := 0.0, math.Inf(1)
	for k, axis := range b.axes {
		x, slope := r3.Dot(axis, offset), r3.Dot(axis, direction)
		near, far := (x-b.half[k])/slope, (x+b.half[k])/slope
		if near > far {
			near, far = far, near
		}
		// Unlike min and max, these pass over the NaN of a ray along a face.
		if near > enter {
			enter = near
		}
		if far < leave {
			leave = far
		}
	}
	if enter > leave {
		return math.Inf(1)
	}
	return enter
}
