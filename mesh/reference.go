package mesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// frontsOfShells tells, for each of the panels, whether a point is on its front side,
// if they make closed shells. The side is that of the space which holds the point,
// even for a panel that is hidden from it. inside is set if that space is the solid.
// There are no fronts if the surface is open, or passes through the point.
func frontsOfShells(vertices []r3.Vec, panels []Panel, point r3.Vec) (fronts []bool, inside bool) {
	b := newBuilder()
	for _, p := range panels {
		for k, v := range p.Corners[:p.Len()] {
			p.Corners[k] = b.vertex(vertices[v])
		}
		p.Group = 0
		b.Panels = append(b.Panels, p)
	}
	m := &b.Mesh
	box := m.Bounds()
	m.weld(box, defaultWeldTol*distance(box.Min, box.Max))
	given := slices.Clone(m.Panels)
	m.orient()
	if m.CheckClosed() != nil {
		return nil, false
	}
	winding := m.winding(point)
	if inside = winding > 0.5; math.Abs(winding-math.Round(winding)) > windingTol {
		return nil, false
	}
	for i, p := range given {
		fronts = append(fronts, (p == m.Panels[i]) != inside)
	}
	return fronts, inside
}

// winding returns the solid angle of the panels' backs at a point, over 4π. With unit
// vectors to a triangle's corners, tan(Ω/2) = a·(b × c)/(1 + a·b + b·c + c·a).
func (m *Mesh) winding(point r3.Vec) (sum float64) {
	triangles, _ := m.triangles(func(int) bool { return true })
	for _, t := range triangles {
		a, b, c := unit(r3.Sub(t[0], point)), unit(r3.Sub(t[1], point)), unit(r3.Sub(t[2], point))
		volume, rest := r3.Dot(a, r3.Cross(b, c)), 1+r3.Dot(a, b)+r3.Dot(b, c)+r3.Dot(c, a)
		if math.Abs(volume) < inPlaneSine && rest < inPlaneSine {
			return 0.5 // on the triangle
		}
		sum += math.Atan2(volume, rest)
	}
	return sum / (2 * math.Pi)
}
