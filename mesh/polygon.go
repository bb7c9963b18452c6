package mesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// addFan adds the fan triangulation of a polygon from its first corner.
func (m *Mesh) addFan(corners []int, group int) {
	for k := 2; k < len(corners); k++ {
		m.Panels = append(m.Panels, triangle(corners[0], corners[k-1], corners[k], group))
	}
}

func (m *Mesh) polygonNormal(corners []int) r3.Vec {
	var sum r3.Vec
	for k := 2; k < len(corners); k++ {
		sum = r3.Add(sum, areaVector(m.Vertices[corners[0]], m.Vertices[corners[k-1]], m.Vertices[corners[k]]))
	}
	return unit(sum)
}

// signedArea returns the area of a triangle as seen against normal: positive if
// its corners run anticlockwise.
func (m *Mesh) signedArea(normal r3.Vec, a, b, c int) float64 {
	return r3.Dot(normal, areaVector(m.Vertices[a], m.Vertices[b], m.Vertices[c]))
}

// fanOverlaps reports whether the fan from the first corner has an inverted
// triangle, and so reaches outside the polygon.
func (m *Mesh) fanOverlaps(corners []int) bool {
	if len(corners) <= 3 {
		return false
	}
	normal := m.polygonNormal(corners)
	var least, total float64
	for k := 2; k < len(corners); k++ {
		area := m.signedArea(normal, corners[0], corners[k-1], corners[k])
		least, total = min(least, area), total+area
	}
	return least < -fanTol*total
}

// clipEars triangulates a concave polygon by ear clipping, and returns what is
// left: a last triangle, or more if the polygon intersects itself.
func (m *Mesh) clipEars(corners []int, group int) []int {
	normal := m.polygonNormal(corners)
	ring := slices.Clone(corners)
	for k, misses := 0, 0; len(ring) > 3 && misses < len(ring); {
		n := len(ring)
		a, b, c := ring[k%n], ring[(k+1)%n], ring[(k+2)%n]
		if !m.isEar(normal, ring, a, b, c) {
			k, misses = (k+1)%n, misses+1
			continue
		}
		m.Panels = append(m.Panels, triangle(a, b, c, group))
		tip := (k + 1) % n
		ring = slices.Delete(ring, tip, tip+1)
		k, misses = (tip+n-3)%(n-1), 0 // the tip's neighbours are the likeliest new ears
	}
	return ring
}

// isEar reports whether the corner b is convex, with no other corner of the
// ring in or on the triangle that it makes with its neighbours.
func (m *Mesh) isEar(normal r3.Vec, ring []int, a, b, c int) bool {
	area := m.signedArea(normal, a, b, c)
	if area <= 0 {
		return false
	}
	slack := -earTol * area
	for _, v := range ring {
		// The ring passes twice through each end of a slit that leads to a hole.
		if p := m.Vertices[v]; p == m.Vertices[a] || p == m.Vertices[b] || p == m.Vertices[c] {
			continue
		}
		if m.signedArea(normal, c, a, v) >= slack && m.signedArea(normal, a, b, v) >= slack && m.signedArea(normal, b, c, v) >= slack {
			return false
		}
	}
	return true
}
