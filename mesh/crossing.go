package mesh

import (
	"errors"
	"math"

	"github.com/mosaic/mosaic/internal/num/geom"
	"gonum.org/v1/gonum/spatial/r3"
)

// cutByInterfaces returns the pieces of a panel that each lie within one medium, adding their vertices to m.
func (m *Mesh) cutByInterfaces(p Panel, materials []material) ([]Panel, error) {
	waiting, pieces := []Panel{p}, []Panel(nil)
	for len(waiting) > 0 {
		p, waiting = waiting[0], waiting[1:]
		plane, crosses := m.crossedInterface(p, materials)
		switch {
		case !crosses:
			pieces = append(pieces, p)
		case p.Curve != nil || len(pieces)+len(waiting) > maxCrossingPieces:
			return nil, errors.New("crosses a dielectric where one is curved, which is not supported; mesh them with common edges")
		default:
			waiting = append(waiting, m.cutByPlane(p, plane)...)
		}
	}
	return pieces, nil
}

// crossedInterface returns a triangle of a material's boundary that a side of p passes through.
func (m *Mesh) crossedInterface(p Panel, materials []material) (r3.Triangle, bool) {
	c, n := m.corners(p)
	centre := m.facetCentroid(p)
	inset := func(x r3.Vec) r3.Vec { return lerp(x, centre, besideGap) }
	for _, s := range materials {
		for k := range n {
			from, to := inset(c[k]), inset(c[(k+1)%n])
			hit, at := s.tree.Cast(from, r3.Unit(r3.Sub(to, from)), -1)
			if hit < 0 || distance(from, at) >= distance(from, to) {
				continue
			}
			if t := s.triangles[hit]; heightOver(t, from, distance(from, to))*heightOver(t, to, distance(from, to)) < 0 {
				return t, true
			}
		}
	}
	return r3.Triangle{}, false
}

// heightOver returns that of x over the plane of t, or 0 if it is within rounding for things of a size.
func heightOver(t r3.Triangle, x r3.Vec, size float64) float64 {
	if h := r3.Dot(geom.Normal(t), r3.Sub(x, t[0])); math.Abs(h) > besideGap*size/10 {
		return h
	}
	return 0
}

// cutByPlane returns the triangles and quadrilaterals of a convex panel on either side of the plane of t.
func (m *Mesh) cutByPlane(p Panel, t r3.Triangle) (pieces []Panel) {
	var sides [2][]int
	for k := range p.Len() {
		a, b := p.side(k)
		from, to := m.Vertices[a], m.Vertices[b]
		h, next := heightOver(t, from, distance(from, to)), heightOver(t, to, distance(from, to))
		for side, sign := range [2]float64{1, -1} {
			if sign*h >= 0 {
				sides[side] = append(sides[side], a)
			}
			if h*next < 0 {
				sides[side] = append(sides[side], len(m.Vertices))
			}
		}
		if h*next < 0 {
			m.Vertices = append(m.Vertices, lerp(from, to, h/(h-next)))
		}
	}
	for _, corners := range sides {
		for k := 2; k < len(corners); k += 2 {
			piece := triangle(corners[0], corners[k-1], corners[k], p.Group)
			if k+1 < len(corners) {
				piece.Corners[3], piece.Quad = corners[k+1], true
			}
			pieces = append(pieces, piece)
		}
	}
	return pieces
}
