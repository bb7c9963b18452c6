package lagrange

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// The Gauss–Newton iteration stops at a step this short, or after so many.
const stepTol, maxSteps = 1e-14, 30

// Closest returns the point of the reference element whose image is nearest to x, and
// the distance. It finds local minima by Gauss–Newton, inside and then on each side,
// which suffices when x is nearer than the radius of curvature.
func (m *Map) Closest(x r3.Vec) (best r2.Vec, distance float64) {
	x = r3.Sub(x, m.Origin)
	if p, ok := m.closestInside(x); ok {
		return p, r3.Norm(r3.Sub(m.Offset(p), x))
	}
	distance = math.Inf(1)
	for k := range m.Sides() {
		p := r2.Add(m.Corner(k), r2.Scale(m.closestOnSide(x, k), r2.Sub(m.Corner(k+1), m.Corner(k))))
		if d := r3.Norm(r3.Sub(m.Offset(p), x)); d < distance {
			best, distance = p, d
		}
	}
	return best, distance
}

// closestInside reports false if the foot of the perpendicular is outside the element.
func (m *Map) closestInside(x r3.Vec) (p r2.Vec, ok bool) {
	p = m.Centre()
	for range maxSteps {
		du, dv := m.Tangents(p)
		n, gap := r3.Cross(du, dv), r3.Sub(x, m.Offset(p))
		step := r2.Scale(1/r3.Norm2(n), r2.Vec{X: r3.Dot(n, r3.Cross(gap, dv)), Y: r3.Dot(n, r3.Cross(du, gap))})
		p = r2.Add(p, step)
		if r2.Norm2(step) < stepTol*stepTol || !(r2.Norm2(r2.Sub(p, m.Centre())) < 4) {
			break
		}
	}
	return p, min(p.X, p.Y) >= 0 && max(p.X, p.Y) <= 1 && (m.Quad || p.X+p.Y <= 1)
}

// ClosestOnSide returns the part of the way along side k at which it is nearest to x.
func (m *Map) ClosestOnSide(x r3.Vec, k int) float64 { return m.closestOnSide(r3.Sub(x, m.Origin), k) }

func (m *Map) closestOnSide(x r3.Vec, k int) float64 {
	from, along, t := m.Corner(k), r2.Sub(m.Corner(k+1), m.Corner(k)), 0.5
	for range maxSteps {
		p := r2.Add(from, r2.Scale(t, along))
		du, dv := m.Tangents(p)
		tangent, last := r3.Add(r3.Scale(along.X, du), r3.Scale(along.Y, dv)), t
		t = min(max(t+r3.Dot(tangent, r3.Sub(x, m.Offset(p)))/r3.Norm2(tangent), 0), 1)
		if !(math.Abs(t-last) >= stepTol) {
			break
		}
	}
	return t
}
