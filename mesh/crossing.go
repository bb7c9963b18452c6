package mesh

import (
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/num/geom"
	"gonum.org/v1/gonum/spatial/r3"
)

// cutByInterfaces returns the pieces of some panels that each have one medium on either side, and
// adds their vertices to m.
func (m *Mesh) cutByInterfaces(panels []Panel, materials []material) (pieces []Panel, err error) {
	for _, whole := range m.joinCrossedHalves(panels, materials) {
		first := len(pieces)
		for waiting := []Panel{whole}; len(waiting) > 0; waiting = waiting[1:] {
			p := waiting[0]
			switch plane, crosses := m.crossedInterface(p, materials); {
			case !crosses:
				pieces = append(pieces, p)
			case p.Curve != nil || len(pieces)-first+len(waiting) > maxCrossingPieces:
				return nil, fmt.Errorf("crosses a dielectric near %s where one is curved, which is not supported; mesh them with common edges",
					formatPoint(m.facetCentroid(p)))
			default:
				waiting = append(waiting, m.cutByPlane(p, plane)...)
			}
		}
	}
	return pieces, nil
}

// joinCrossedHalves makes a quadrilateral of two triangles that are its halves, if either must be
// cut. The pieces of a box's face are then rectangles, and not slivers along its diagonal.
func (m *Mesh) joinCrossedHalves(panels []Panel, materials []material) (joined []Panel) {
	isCrossed := func(p Panel) bool {
		_, crosses := m.crossedInterface(p, materials)
		return crosses
	}
	waiting := make(map[[2]r3.Vec]int) // by the longest side, which the corners begin with
	for _, p := range panels {
		if p.Quad || p.Curve != nil {
			joined = append(joined, p)
			continue
		}
		half, c := m.longestSideFirst(p)
		if i, ok := waiting[[2]r3.Vec{c[1], c[0]}]; ok && !joined[i].Quad && joined[i].Group == p.Group {
			other, _ := m.longestSideFirst(joined[i])
			quad := Panel{Corners: [4]int{half.Corners[0], other.Corners[2], half.Corners[1], half.Corners[2]}, Quad: true, Group: p.Group}
			if corners, _ := m.corners(quad); isConvex(corners) && m.isPlanar(quad) && isCrossed(quad) {
				joined[i] = quad
				continue
			}
		}
		waiting[[2]r3.Vec{c[0], c[1]}], joined = len(joined), append(joined, p)
	}
	return joined
}

// longestSideFirst turns a triangle so, and returns its corners too.
func (m *Mesh) longestSideFirst(p Panel) (Panel, [4]r3.Vec) {
	c, _ := m.corners(p)
	lengths := []float64{distance(c[0], c[1]), distance(c[1], c[2]), distance(c[2], c[0])}
	k := slices.Index(lengths, slices.Max(lengths))
	return triangle(p.Corners[k], p.Corners[(k+1)%3], p.Corners[(k+2)%3], p.Group), [4]r3.Vec{c[k], c[(k+1)%3], c[(k+2)%3]}
}

// gapBeside returns how far from a panel its media are sampled. What is nearer lies on it.
func (m *Mesh) gapBeside(p Panel) float64 {
	return besideGap * math.Sqrt(r3.Norm(r3.Add(m.areaVectors(p))))
}

func (m *Mesh) isPlanar(p Panel) bool {
	c, n := m.corners(p)
	return p.Curve == nil && math.Abs(r3.Dot(m.facetNormal(p), r3.Sub(c[n-1], c[0]))) < m.gapBeside(p)/10
}

// crossedInterface returns a triangle of a material's boundary that passes through p, or stands on it.
func (m *Mesh) crossedInterface(p Panel, materials []material) (r3.Triangle, bool) {
	c, n := m.corners(p)
	gap, planar := m.gapBeside(p), m.isPlanar(p)
	box, margin := m.extend(emptyBox, p.Corners[:n]), r3.Vec{X: gap, Y: gap, Z: gap}
	for _, s := range materials {
		for t := range s.boxes.overlapping(r3.Box{Min: r3.Sub(box.Min, margin), Max: r3.Add(box.Max, margin)}) {
			// The neighbours of a panel that is not planar only seem to meet it.
			isNeighbour := !planar && slices.ContainsFunc(t[:], func(x r3.Vec) bool { return slices.Contains(c[:n], x) })
			if !isNeighbour && meetsWithin(t, c[:n], m.facetNormal(p), gap) {
				return t, true
			}
		}
	}
	return r3.Triangle{}, false
}

// meetsWithin reports whether a triangle meets a convex polygon in a segment that is more than gap within its rim.
func meetsWithin(t r3.Triangle, polygon []r3.Vec, normal r3.Vec, gap float64) bool {
	var heights [3]float64
	for k, x := range t {
		if h := r3.Dot(normal, r3.Sub(x, polygon[0])); math.Abs(h) > gap {
			heights[k] = h
		}
	}
	ends := make([]r3.Vec, 0, 3)
	for k, h := range heights {
		if next := heights[(k+1)%3]; h == 0 {
			ends = append(ends, t[k])
		} else if h*next < 0 {
			ends = append(ends, lerp(t[k], t[(k+1)%3], h/(h-next)))
		}
	}
	if len(ends) != 2 {
		return false
	}
	lo, hi, lowest, highest := 0.0, 1.0, 0.0, 0.0
	for k, from := range polygon {
		side := r3.Sub(polygon[(k+1)%len(polygon)], from)
		inward := unit(r3.Cross(normal, side))
		a, b := r3.Dot(inward, r3.Sub(ends[0], from))-gap, r3.Dot(inward, r3.Sub(ends[1], from))-gap
		switch {
		case a <= 0 && b <= 0:
			return false
		case a < 0:
			lo = max(lo, a/(a-b))
		case b < 0:
			hi = min(hi, a/(a-b))
		}
		h := heightOver(t, from, r3.Norm(side))
		lowest, highest = min(lowest, h), max(highest, h)
	}
	return (hi-lo)*distance(ends[0], ends[1]) > gap && lowest*highest < 0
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
