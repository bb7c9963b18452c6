// Package geom answers questions about triangles in space: which ones a ray, a
// point or another triangle meets. Its predicates have tolerances, and are not exact.
package geom

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Normal returns the unit normal of t, or zero if t has no area.
func Normal(t r3.Triangle) r3.Vec { return unit(r3.Cross(r3.Sub(t[1], t[0]), r3.Sub(t[2], t[0]))) }

func unit(v r3.Vec) r3.Vec {
	if v == (r3.Vec{}) {
		return v
	}
	return r3.Unit(v)
}

func along(p r3.Vec, s float64, direction r3.Vec) r3.Vec { return r3.Add(p, r3.Scale(s, direction)) }

// longestSide returns that side of t as a vector.
func longestSide(t r3.Triangle) (side r3.Vec) {
	for k := range 3 {
		if d := r3.Sub(t[(k+1)%3], t[k]); r3.Norm2(d) > r3.Norm2(side) {
			side = d
		}
	}
	return side
}

// rounding bounds the error of a position computed near p.
func rounding(p r3.Vec) float64 { return roundoff * max(math.Abs(p.X), math.Abs(p.Y), math.Abs(p.Z)) }

// segmentDistance returns the distance from p to the segment ab.
func segmentDistance(p, a, b r3.Vec) float64 {
	side, offset := r3.Sub(b, a), r3.Sub(p, a)
	var s float64
	if r3.Norm2(side) > 0 {
		s = min(max(r3.Dot(offset, side)/r3.Norm2(side), 0), 1)
	}
	return r3.Norm(along(offset, -s, side))
}

// distance returns that from p to t, whose unit normal is given.
func distance(p r3.Vec, t r3.Triangle, normal r3.Vec) float64 {
	nearest := math.Inf(1)
	for k := range 3 {
		a, b := t[k], t[(k+1)%3]
		if r3.Dot(normal, r3.Cross(r3.Sub(b, a), r3.Sub(p, a))) <= 0 {
			nearest = min(nearest, segmentDistance(p, a, b))
		}
	}
	if math.IsInf(nearest, 1) { // p is above the interior
		return math.Abs(r3.Dot(normal, r3.Sub(p, t[0])))
	}
	return nearest
}

// sideMeets returns a point on a side of s within tol of t. The nearest is a
// corner, or where the side crosses the plane of t, or where it passes a side of t.
func sideMeets(s, t r3.Triangle, tol float64) (at r3.Vec, ok bool) {
	normal := Normal(t)
	var height [3]float64
	for k, p := range s {
		height[k] = r3.Dot(normal, r3.Sub(p, t[0]))
	}
	if min(height[0], height[1], height[2]) > tol || max(height[0], height[1], height[2]) < -tol {
		return r3.Vec{}, false
	}
	for k, p := range s {
		next := (k + 1) % 3
		side := r3.Sub(s[next], p)
		fractions := [5]float64{0, height[k] / (height[k] - height[next])}
		for j, q := range t {
			other := r3.Sub(t[(j+1)%3], q)
			across := r3.Cross(side, other)
			fractions[2+j] = r3.Dot(r3.Cross(r3.Sub(q, p), other), across) / r3.Norm2(across)
		}
		for _, f := range fractions { // NaN if parallel
			if x := along(p, f, side); 0 <= f && f <= 1 && distance(x, t, normal) <= tol {
				return x, true
			}
		}
	}
	return r3.Vec{}, false
}

// meet returns a point at which s and t are no further apart than rounding, plus
// the given fraction of the smaller one's diameter.
func meet(s, t r3.Triangle, fraction float64) (at r3.Vec, ok bool) {
	a, b := r3.Norm(longestSide(s)), r3.Norm(longestSide(t))
	tol := fraction*min(a, b) + roundoff*max(a, b) + rounding(s[0])
	if at, ok = sideMeets(s, t, tol); ok {
		return at, true
	}
	return sideMeets(t, s, tol)
}

// crossing returns how far a ray goes to meet t, or +Inf (Möller and Trumbore, 1997).
func crossing(origin, direction r3.Vec, t r3.Triangle) float64 {
	e, f, offset := r3.Sub(t[1], t[0]), r3.Sub(t[2], t[0]), r3.Sub(origin, t[0])
	p, q := r3.Cross(direction, f), r3.Cross(offset, e)
	det := r3.Dot(e, p)
	u, v, s := r3.Dot(offset, p)/det, r3.Dot(direction, q)/det, r3.Dot(f, q)/det
	if min(u, v, 1-u-v) >= -edgeSlack && s > 0 {
		return s
	}
	return math.Inf(1)
}
