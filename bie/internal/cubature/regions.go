package cubature

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// A region is a part of the product of two reference elements, as a multilinear image of
// the unit cube in four dimensions. The elements touch where t[0] = 0, and x − y over
// t[0] is smooth and not zero. The Jacobian w has a factor t[0] or more, which cancels
// the singularity, and is bilinear in t[2] and t[3].
//
// Elements that share a corner have it at the origin, and a shared side is the first axis.
type region struct {
	at      func(t [4]float64) (x, y r2.Vec, w float64)
	degree  [4]int // of w/t[0]
	further int    // from the common corner: 0 for x, 1 for y
}

// mirrored returns the region with its two elements exchanged.
func (r region) mirrored() region {
	return region{func(t [4]float64) (x, y r2.Vec, w float64) {
		y, x, w = r.at(t)
		return x, y, w
	}, r.degree, 1 - r.further}
}

// regions lists those of each kind of contact, by whether each element is a quadrilateral.
var regions = func() (all [contactKinds][2][2][]region) {
	for i, xQuad := range [2]bool{false, true} {
		all[coincident][i][i] = coincidentRegions(xQuad)
		for j, yQuad := range [2]bool{false, true} {
			for kind, half := range map[int]func(bool, bool) []region{commonSide: sideRegions, commonCorner: cornerRegions} {
				all[kind][i][j] = half(xQuad, yQuad)
				for _, r := range half(yQuad, xQuad) {
					all[kind][i][j] = append(all[kind][i][j], r.mirrored())
				}
			}
		}
	}
	return all
}()

// coincidentRegions cuts the polygon of the differences z = x − y into sectors. For
// each z, y runs over what the element and its translate have in common.
func coincidentRegions(quad bool) (all []region) {
	outline, degree := []r2.Vec{{X: 1}, {Y: 1}, {X: -1, Y: 1}, {X: -1}, {Y: -1}, {X: 1, Y: -1}}, [4]int{2, 0, 1, 0}
	if quad {
		outline = []r2.Vec{{X: 1}, {X: 1, Y: 1}, {Y: 1}, {X: -1, Y: 1}, {X: -1}, {X: -1, Y: -1}, {Y: -1}, {X: 1, Y: -1}}
		degree = [4]int{2, 1, 0, 0}
	}
	for k, from := range outline {
		to := outline[(k+1)%len(outline)]
		all = append(all, region{func(t [4]float64) (x, y r2.Vec, w float64) {
			z := r2.Scale(t[0], lerp(from, to, t[1]))
			if quad {
				width, height := 1-math.Abs(z.X), 1-math.Abs(z.Y)
				y, w = r2.Vec{X: width * t[2], Y: height * t[3]}, width*height
			} else {
				size := (1 - t[0]) * t[2]
				y, w = r2.Vec{X: size * (1 - t[3]), Y: size * t[3]}, size*(1-t[0])
			}
			y = r2.Vec{X: y.X + max(0, -z.X), Y: y.Y + max(0, -z.Y)}
			return r2.Add(y, z), y, t[0] * w
		}, degree, 0})
	}
	return all
}

// sideRegions covers the pairs in which x is the further along the common side. Their
// relative coordinates are that lead, and the heights of x and of y above the side. Each
// region is the cone over one face of the polyhedron that those fill.
func sideRegions(xQuad, yQuad bool) (all []region) {
	vec := func(lead, x, y float64) r3.Vec { return r3.Vec{X: lead, Y: x, Z: y} }
	square := func(origin, first, second r3.Vec) [4]r3.Vec {
		return [4]r3.Vec{origin, r3.Add(origin, first), r3.Add(origin, second), r3.Add(origin, r3.Add(first, second))}
	}
	triangle := func(apex, a, b r3.Vec) [4]r3.Vec { return [4]r3.Vec{apex, a, apex, b} }
	lead, xHeight, yHeight := vec(1, 0, 0), vec(0, 1, 0), vec(0, 0, 1)
	faces, degree := [][4]r3.Vec{square(lead, xHeight, yHeight), square(yHeight, lead, xHeight)}, [4]int{2, 2, 1, 0}
	switch {
	case !xQuad:
		faces = [][4]r3.Vec{square(lead, vec(-1, 1, 0), yHeight), triangle(yHeight, vec(1, 0, 1), vec(0, 1, 1))}
	case yQuad:
		faces = append(faces, square(xHeight, lead, yHeight))
	default: // the room along the side has a kink across this face
		faces = append(faces, triangle(xHeight, vec(1, 1, 0), vec(1, 1, 1)), triangle(xHeight, vec(1, 1, 1), vec(0, 1, 1)))
	}
	if xQuad == yQuad {
		degree = [4]int{2, 1, 0, 0}
	}
	// room returns the length of an element at a height.
	room := func(quad bool, height float64) float64 {
		if quad {
			return 1
		}
		return 1 - height
	}
	between := func(a, b r3.Vec, t float64) r3.Vec { return r3.Add(a, r3.Scale(t, r3.Sub(b, a))) }
	for _, face := range faces {
		all = append(all, region{func(t [4]float64) (x, y r2.Vec, w float64) {
			z := r3.Scale(t[0], between(between(face[0], face[1], t[1]), between(face[2], face[3], t[1]), t[2]))
			length := min(room(xQuad, z.Y)-z.X, room(yQuad, z.Z))
			w = t[0] * t[0] * length
			if face[0] == face[2] {
				w *= t[1]
			}
			return r2.Vec{X: length*t[3] + z.X, Y: z.Y}, r2.Vec{X: length * t[3], Y: z.Z}, w
		}, degree, 0})
	}
	return all
}

// cornerRegions covers the pairs in which x is the further from the common corner, as a
// fraction of the way to a far side of its element.
func cornerRegions(xQuad, yQuad bool) (all []region) {
	farSides := func(quad bool) [][2]r2.Vec {
		if quad {
			return [][2]r2.Vec{{{X: 1}, {X: 1, Y: 1}}, {{X: 1, Y: 1}, {Y: 1}}}
		}
		return [][2]r2.Vec{{{X: 1}, {Y: 1}}}
	}
	for _, a := range farSides(xQuad) {
		for _, b := range farSides(yQuad) {
			all = append(all, region{func(t [4]float64) (x, y r2.Vec, w float64) {
				return r2.Scale(t[0], lerp(a[0], a[1], t[2])), r2.Scale(t[0]*t[1], lerp(b[0], b[1], t[3])), t[0] * t[0] * t[0] * t[1]
			}, [4]int{2, 1, 0, 0}, 0})
		}
	}
	return all
}
