package mesh

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// GradingSettings adjusts [Mesh.RefineGraded]. The zero value is the default.
type GradingSettings struct {
	// SharpAngle is the angle between two panels' normals, in radians, above
	// which their edge is sharp. Zero means 0.5, a little under 30°.
	SharpAngle float64
}

// RefineGraded returns a new mesh in which every edge is cut into 2^level
// parts, algebraically graded toward sharp (feature) edges and their corners,
// where charge is singular. Within half a panel of a sharp edge, the distance of
// the ith cut from it grows as i³, so the panels along it are anisotropic.
//
// An edge is sharp if the surface folds, ends or branches there, or passes
// from one kind of group or permittivity to another. A quadrilateral becomes
// 4^level quadrilaterals, and a triangle that touches a sharp edge ¾·4^level
// quadrilaterals. Other triangles are cut as by [Mesh.Refine]. Groups,
// orientation and watertightness are kept.
//
// Levels 1, 2, 3, … of one mesh sample the same map ever more finely, as
// extrapolation requires. Refine the coarse mesh each time, not the last result.
func (m *Mesh) RefineGraded(level int, settings *GradingSettings) (*Mesh, error) {
	s := *cmp.Or(settings, new(GradingSettings))
	if !(0 <= s.SharpAngle && s.SharpAngle <= math.Pi) {
		return nil, fmt.Errorf("mesh: %w: sharp angle %g is not between 0 and π", ErrRefine, s.SharpAngle)
	}
	return m.refine(level, func(r *refiner) { r.markSharp(math.Cos(cmp.Or(s.SharpAngle, defaultSharpAngle))) })
}

// markSharp finds the sharp edges, and grades every edge toward an end that lies
// on one, except a sharp edge where it continues nearly straight into the next.
func (r *refiner) markSharp(cosine float64) {
	m := r.coarse
	degree := make([]int, len(m.Vertices))        // sharp edges at each vertex
	tangentSum := make([]r3.Vec, len(m.Vertices)) // the sum of their unit vectors
	for e := range r.edges.len() {
		u := r.edges.at(e)
		r.sharp[e] = m.isSharp(u, cosine)
		if r.sharp[e] {
			for _, v := range [2]int{u[0].lo, u[0].hi} {
				degree[v]++
				tangentSum[v] = r3.Add(tangentSum[v], m.tangent(m.Panels[u[0].panel], int(u[0].side), v))
			}
		}
	}
	for e := range r.edges.len() {
		u := r.edges.at(e)[0]
		for end, v := range [2]int{u.lo, u.hi} {
			// Two unit vectors that turn by θ sum to a squared length of 2 − 2 cos θ.
			straight := degree[v] == 2 && r3.Norm2(tangentSum[v]) < 2-2*cosine
			r.graded[e][end] = degree[v] > 0 && !(r.sharp[e] && straight)
		}
	}
}

func (m *Mesh) isSharp(u []halfEdge, cosine float64) bool {
	if len(u) != 2 {
		return true
	}
	g, h := m.GroupOf(u[0].panel), m.GroupOf(u[1].panel)
	dot := r3.Dot(m.normalOnSide(m.Panels[u[0].panel], int(u[0].side)), m.normalOnSide(m.Panels[u[1].panel], int(u[1].side)))
	if u[0].forward == u[1].forward {
		dot = -dot
		h.Front, h.Back = h.Back, h.Front
	}
	return dot < cosine || g.Kind != h.Kind || g.Front != h.Front || g.Back != h.Back
}

// isGraded reports whether a panel touches a sharp edge.
func (r *refiner) isGraded(panel int) bool {
	for _, e := range r.edges.ofPanel[panel][:r.coarse.Panels[panel].Len()] {
		if r.sharp[e] || r.graded[e][0] || r.graded[e][1] {
			return true
		}
	}
	return false
}

// spacing returns how far along half an edge, from 0 to 1, its ith cut lies.
func (r *refiner) spacing(i int, graded bool) float64 {
	t := float64(2*i) / float64(r.n)
	if graded {
		return t * t * t
	}
	return t
}

// cutIntoQuads cuts a panel along the medians from the middle of each side to its
// centre, which leaves a quadrilateral at each corner, and lays a grid on each.
func (r *refiner) cutIntoQuads(panel int) {
	c, corners := r.coarse.Corners(panel)
	half := r.n / 2
	centre := triangleCentroid(c[0], c[1], c[2])
	if corners == 4 {
		centre = lerp(lerp(c[0], c[1], 0.5), lerp(c[2], c[3], 0.5), 0.5)
	}
	barycentre := r.add(centre)
	for k, e := range r.edges.ofPanel[panel][:corners] {
		middle := r.fine.Vertices[r.onSide(panel, k, half)]
		for i := 1; i < half; i++ {
			r.add(lerp(middle, centre, r.spacing(i, r.sharp[e])))
		}
	}
	for k := range corners {
		r.gridCorner(panel, k, barycentre)
	}
}

// gridCorner lays the grid at corner k of a panel. The vertices on the medians are
// numbered after barycentre. Index i runs along side k, and j back along the side
// before it.
func (r *refiner) gridCorner(panel, k, barycentre int) {
	p, half := r.coarse.Panels[panel], r.n/2
	before := (k + p.Len() - 1) % p.Len()
	onMedian := func(side, i int) int {
		if i == half {
			return barycentre
		}
		return barycentre + side*(half-1) + i
	}
	corner, eI, eJ := p.Corners[k], r.edges.ofPanel[panel][k], r.edges.ofPanel[panel][before]
	graded := func(e int) bool {
		if r.edges.at(e)[0].lo == corner {
			return r.graded[e][0]
		}
		return r.graded[e][1]
	}
	origin, centre := r.fine.Vertices[corner], r.fine.Vertices[barycentre]
	endI, endJ := r.fine.Vertices[r.onSide(panel, k, half)], r.fine.Vertices[r.onSide(panel, before, half)]

	at := func(i, j int) *int { return &r.grid[j*(half+1)+i] }
	for j := 0; j <= half; j++ {
		for i := 0; i <= half; i++ {
			switch {
			case j == 0:
				*at(i, j) = r.onSide(panel, k, i)
			case i == 0:
				*at(i, j) = r.onSide(panel, before, r.n-j)
			case i == half:
				*at(i, j) = onMedian(k, j)
			case j == half:
				*at(i, j) = onMedian(before, i)
			default:
				// Opposite sides may be spaced differently. In the unit square,
				// join their cuts by straight lines and take the crossing.
				u0, u1 := r.spacing(i, graded(eI)), r.spacing(i, r.sharp[eJ])
				v0, v1 := r.spacing(j, graded(eJ)), r.spacing(j, r.sharp[eI])
				u := (u0 + v0*(u1-u0)) / (1 - (u1-u0)*(v1-v0))
				v := v0 + u*(v1-v0)
				*at(i, j) = r.add(lerp(lerp(origin, endI, u), lerp(endJ, centre, u), v))
			}
		}
	}
	for j := range half {
		for i := range half {
			corners := [4]int{*at(i, j), *at(i+1, j), *at(i+1, j+1), *at(i, j+1)}
			r.fine.Panels = append(r.fine.Panels, Panel{Corners: corners, Quad: true, Group: p.Group})
		}
	}
}
