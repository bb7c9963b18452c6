package cubature

import (
	"math"

	"github.com/mosaic/mosaic/bie/internal/element"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// A polygon is a convex part of a reference element, by its corners in anticlockwise order.
type polygon []corner

type corner struct {
	at r2.Vec
	x  r3.Vec // its image, less the element's origin
}

func between(e *element.Element, a, b corner, t float64) corner {
	at := lerp(a.at, b.at, t)
	return corner{at, e.Offset(at)}
}

// wholePolygon returns an element as a polygon, in the memory of room.
func wholePolygon(room *[4]corner, e *element.Element) polygon {
	for k := range e.Sides() {
		room[k] = corner{e.Corner(k), r3.Sub(e.Corners[k], e.Origin)}
	}
	return room[:e.Sides()]
}

// appendPatches cuts an element into patches.
func appendPatches(dst []patch, e *element.Element) []patch {
	return wholePolygon(new([4]corner), e).appendPatches(dst, e)
}

// appendPatches cuts a polygon into patches whose axes are far from parallel, without
// which bisection could not close in on a point.
func (p polygon) appendPatches(dst []patch, e *element.Element) []patch {
	n := len(p)
	if n > 4 {
		return append(polygon{p[0]}, p[3:]...).appendPatches(p[:4].appendPatches(dst, e), e)
	}
	for k, c := range p {
		a, b := p[(k+1)%n], p[(k+n-1)%n]
		switch {
		case !(r3.Cos(r3.Sub(a.x, c.x), r3.Sub(b.x, c.x)) < -maxObtuseCosine):
		case n == 4:
			opposite := p[(k+2)%n]
			return polygon{c, opposite, b}.appendPatches(polygon{c, a, opposite}.appendPatches(dst, e), e)
		default: // along the altitude
			base := r3.Sub(b.x, a.x)
			foot := between(e, a, b, r3.Dot(r3.Sub(c.x, a.x), base)/r3.Norm2(base))
			return append(dst, trianglePatch(e, c.at, a.at, foot.at), trianglePatch(e, c.at, foot.at, b.at))
		}
	}
	if n == 3 {
		return append(dst, trianglePatch(e, p[0].at, p[1].at, p[2].at))
	}
	return append(dst, patch{[4]r2.Vec{p[0].at, p[1].at, p[3].at, p[2].at}, [4]r3.Vec{p[0].x, p[1].x, p[3].x, p[2].x}})
}

// appendCut adds the polygon to dst, in two pieces if a segment passes close over it. The
// cut is beneath the segment, where the pieces can then be graded along one axis.
func (p polygon) appendCut(dst []polygon, e *element.Element, segment [2]r3.Vec) []polygon {
	across := r3.Cross(e.Normal, r3.Sub(segment[1], segment[0]))
	heights, differences := make([]float64, len(p)), make([]r3.Vec, 0, 2*len(p))
	var lo, hi float64
	for k, c := range p {
		heights[k] = r3.Dot(across, r3.Sub(c.x, segment[0]))
		lo, hi, differences = min(lo, heights[k]), max(hi, heights[k]), append(differences, r3.Sub(c.x, segment[0]), r3.Sub(c.x, segment[1]))
	}
	rounding := cutTol * (hi - lo)
	if _, distance := separate(differences); min(hi, -lo) <= rounding || distance*r3.Norm(across) > cutDistance*(hi-lo) {
		return append(dst, p)
	}
	var pieces [2]polygon
	for k, c := range p {
		h, next := heights[k], heights[(k+1)%len(p)]
		for side, sign := range [2]float64{1, -1} {
			if sign*h >= -rounding {
				pieces[side] = append(pieces[side], c)
			}
			if h*next < 0 && min(math.Abs(h), math.Abs(next)) > rounding {
				pieces[side] = append(pieces[side], between(e, c, p[(k+1)%len(p)], h/(h-next)))
			}
		}
	}
	return append(dst, pieces[:]...)
}
