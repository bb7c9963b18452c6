package mesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// addFan adds the fan triangulation of a polygon from its first corner.
func (m *Mesh) addFan(corners []int, group int) {
	for k := 2; k < len(corners); k++ {
		m.Panels = append(m.Panels, triangle(corners[0], corners[k-1], corners[k], group))
	}
}

// polygonNormal returns the direction of a polygon's vector area. Where that cancels,
// as in a figure of eight, it returns the normal of the fan's largest triangle.
func (m *Mesh) polygonNormal(corners []int) r3.Vec {
	var sum, largest r3.Vec
	for k := 2; k < len(corners); k++ {
		area := areaVector(m.Vertices[corners[0]], m.Vertices[corners[k-1]], m.Vertices[corners[k]])
		sum = r3.Add(sum, area)
		if maxNorm(area) > maxNorm(largest) {
			largest = area
		}
	}
	if maxNorm(sum) < minFoldedArea*maxNorm(largest) {
		return unit(largest)
	}
	return unit(sum)
}

// signedArea returns the area of a triangle as seen against normal: positive if
// its corners run anticlockwise.
func (m *Mesh) signedArea(normal r3.Vec, a, b, c int) float64 {
	return r3.Dot(normal, areaVector(m.Vertices[a], m.Vertices[b], m.Vertices[c]))
}

// fanCovers reports whether the fan from the first corner covers the polygon
// once: it has no inverted triangle, and makes at most a full turn.
func (m *Mesh) fanCovers(corners []int) bool {
	if len(corners) <= 3 {
		return true
	}
	normal, apex := m.polygonNormal(corners), m.Vertices[corners[0]]
	var least, total, angle float64
	for k := 2; k < len(corners); k++ {
		area := m.signedArea(normal, corners[0], corners[k-1], corners[k])
		least, total = min(least, area), total+area
		if len(corners) > 4 { // two triangles cannot make more than a turn
			angle += math.Atan2(2*math.Abs(area), r3.Dot(r3.Sub(m.Vertices[corners[k-1]], apex), r3.Sub(m.Vertices[corners[k]], apex)))
		}
	}
	return !(least < -fanTol*total || angle > 2*math.Pi)
}

// addConcave triangulates a polygon, and reports false if it crosses itself.
func (m *Mesh) addConcave(corners []int, group int) bool {
	normal, box := m.polygonNormal(corners), m.extend(emptyBox, corners)
	slack := minFoldedArea * r3.Norm2(box.Size())
	if len(corners) == 4 && m.selfIntersects(Panel{Corners: [4]int(corners), Quad: true}) ||
		len(corners) > 4 && m.sidesCross(normal, corners, slack) {
		return false
	}
	// A crossing at a corner shows as a loop that runs the other way, and has no ear.
	rest := m.clipEars(corners, group)
	for k := 2; k < len(rest) && len(corners) > 4; k++ {
		if m.signedArea(normal, rest[0], rest[k-1], rest[k]) < -slack {
			return false
		}
	}
	m.addFan(rest, group)
	return true
}

// sidesCross reports whether two sides of a polygon cross, as seen against normal:
// each has the other's ends on either hand, by triangles of more than slack in area.
func (m *Mesh) sidesCross(normal r3.Vec, corners []int, slack float64) bool {
	separates := func(a, b, c, d int) bool {
		first, second := m.signedArea(normal, a, b, c), m.signedArea(normal, a, b, d)
		return min(first, second) < -slack && max(first, second) > slack
	}
	for i := 1; i < len(corners); i++ {
		for j := i + 1; j < len(corners); j++ {
			a, b, c, d := corners[i-1], corners[i], corners[j], corners[(j+1)%len(corners)]
			if separates(a, b, c, d) && separates(c, d, a, b) {
				return true
			}
		}
	}
	return false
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
