package mesh

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

var (
	// ErrEmpty reports a file or a mesh without a single usable panel.
	ErrEmpty = errors.New("no panels")
	// ErrInvalid reports a mesh that fails [Mesh.Validate].
	ErrInvalid = errors.New("invalid mesh")
)

// Mesh is a surface made of panels, flat or curved.
//
// Methods that return an error check the mesh first. The others expect one
// that passes [Mesh.Validate], as all those made by this package do.
type Mesh struct {
	Vertices []r3.Vec
	Panels   []Panel
	// Groups may be empty, which stands for one zero Group.
	Groups []Group
	// Notes tell the user what [Open] or [Read] left out of the file, or guessed at.
	// [Mesh.Repair], [Mesh.Select] and [Join] keep them.
	Notes []string

	histories []history // of the groups, or of the first few
}

// Panel is a triangle or a quadrilateral. Its corners run anticlockwise as
// seen from the front, the side that its normal points to. A flat quadrilateral is
// the two triangles (0, 1, 2) and (0, 2, 3).
type Panel struct {
	Corners [4]int // indices into Mesh.Vertices; a triangle ignores the last
	Quad    bool
	Group   int    // index into Mesh.Groups
	Curve   *Curve // nil if the panel is flat
}

// Len returns the number of corners, 3 or 4.
func (p Panel) Len() int {
	if p.Quad {
		return 4
	}
	return 3
}

func triangle(a, b, c, group int) Panel {
	return Panel{Corners: [4]int{a, b, c}, Group: group}
}

// side returns the vertices at the ends of side k, in the panel's direction.
func (p Panel) side(k int) (from, to int) {
	return p.Corners[k], p.Corners[(k+1)%p.Len()]
}

// flip reverses the normal and keeps a quadrilateral's diagonal.
func (p *Panel) flip() {
	last := p.Len() - 1
	p.Corners[1], p.Corners[last] = p.Corners[last], p.Corners[1]
	if p.Curve != nil {
		p.Curve = p.Curve.transposed(p.Quad)
	}
}

// Corners returns the corners of panel i in c[:n].
func (m *Mesh) Corners(i int) (c [4]r3.Vec, n int) { return m.corners(m.Panels[i]) }

func (m *Mesh) corners(p Panel) (c [4]r3.Vec, n int) {
	n = p.Len()
	for k, v := range p.Corners[:n] {
		c[k] = m.Vertices[v]
	}
	return c, n
}

// areaVectors returns the area vectors of p's two triangles. A triangle's second is zero.
func (m *Mesh) areaVectors(p Panel) (first, second r3.Vec) {
	c, n := m.corners(p)
	if n == 4 {
		second = areaVector(c[0], c[2], c[3])
	}
	return areaVector(c[0], c[1], c[2]), second
}

func areaVector(a, b, c r3.Vec) r3.Vec {
	return r3.Scale(0.5, r3.Cross(r3.Sub(b, a), r3.Sub(c, a)))
}

// unit is r3.Unit, but leaves the zero vector zero.
func unit(v r3.Vec) r3.Vec {
	n := r3.Norm(v)
	if n == 0 {
		return v
	}
	return r3.Vec{X: v.X / n, Y: v.Y / n, Z: v.Z / n}
}

// lerp returns the point a fraction t of the way from a to b.
func lerp(a, b r3.Vec, t float64) r3.Vec { return r3.Add(a, r3.Scale(t, r3.Sub(b, a))) }

func distance(a, b r3.Vec) float64 { return r3.Norm(r3.Sub(a, b)) }

func coordinates(v r3.Vec) [3]float64 { return [3]float64{v.X, v.Y, v.Z} }

// Area returns the area of panel i.
func (m *Mesh) Area(i int) float64 {
	if p := m.Panels[i]; p.Curve != nil {
		return m.integrate(p, func(_, areaVector r3.Vec) float64 { return r3.Norm(areaVector) })
	}
	first, second := m.areaVectors(m.Panels[i])
	return r3.Norm(first) + r3.Norm(second)
}

// Normal returns the unit normal of panel i, or zero if the panel has no area.
// That of a warped quadrilateral is its triangles' mean, weighted by area, and that
// of a curved panel is taken at its Centroid.
func (m *Mesh) Normal(i int) r3.Vec {
	p := m.Panels[i]
	if p.Curve != nil {
		return unit(m.mapOf(p).AreaVector(p.reference().Centre()))
	}
	return m.facetNormal(p)
}

// facetNormal returns the normal of the flat panel through the corners of p.
func (m *Mesh) facetNormal(p Panel) r3.Vec { return unit(r3.Add(m.areaVectors(p))) }

// Centroid returns the centre of area of panel i. For a curved panel it returns a
// point on it: the image of the centre of the reference triangle or square.
func (m *Mesh) Centroid(i int) r3.Vec {
	p := m.Panels[i]
	if p.Curve != nil {
		return m.mapOf(p).At(p.reference().Centre())
	}
	return m.facetCentroid(p)
}

// facetCentroid returns the centroid of the flat panel through the corners of p.
func (m *Mesh) facetCentroid(p Panel) r3.Vec {
	c, n := m.corners(p)
	centre := triangleCentroid(c[0], c[1], c[2])
	if n == 3 {
		return centre
	}
	first, second := m.areaVectors(p)
	a, b := r3.Norm(first), r3.Norm(second)
	if b == 0 {
		return centre
	}
	return lerp(centre, triangleCentroid(c[0], c[2], c[3]), b/(a+b))
}

func triangleCentroid(a, b, c r3.Vec) r3.Vec {
	return r3.Add(a, r3.Scale(1.0/3, r3.Add(r3.Sub(b, a), r3.Sub(c, a))))
}

// TotalArea returns the sum of the panels' areas.
func (m *Mesh) TotalArea() float64 {
	var sum float64
	for i := range m.Panels {
		sum += m.Area(i)
	}
	return sum
}

// Volume returns the volume behind a closed surface: positive if the normals
// point outward, and less any cavities. It means nothing for an open one.
func (m *Mesh) Volume() float64 {
	// An origin within the mesh avoids cancellation when it lies far away.
	origin := m.Bounds().Center()
	var sum float64
	for _, p := range m.Panels {
		sum += m.coneVolume(p, origin)
	}
	return sum
}

// coneVolume returns the signed volume of the cone on p with the given apex.
func (m *Mesh) coneVolume(p Panel, apex r3.Vec) float64 {
	if p.Curve != nil {
		return m.integrate(p, func(x, areaVector r3.Vec) float64 { return r3.Dot(r3.Sub(x, apex), areaVector) / 3 })
	}
	return r3.Dot(r3.Sub(m.Vertices[p.Corners[0]], apex), r3.Add(m.areaVectors(p))) / 3
}

// Bounds returns the smallest axis-aligned box that holds all the panels' corners and nodes.
func (m *Mesh) Bounds() r3.Box {
	if len(m.Panels) == 0 {
		return r3.Box{}
	}
	box := emptyBox
	for _, p := range m.Panels {
		box = m.extend(box, p.Corners[:p.Len()])
		if p.Curve != nil {
			box = m.extend(box, p.Curve.Nodes)
		}
	}
	return box
}

var (
	infinity = r3.Vec{X: math.Inf(1), Y: math.Inf(1), Z: math.Inf(1)}
	emptyBox = r3.Box{Min: infinity, Max: r3.Scale(-1, infinity)} // the identity of boxUnion
)

// extend returns box grown to hold the given vertices.
func (m *Mesh) extend(box r3.Box, vertices []int) r3.Box {
	for _, v := range vertices {
		box = boxUnion(box, r3.Box{Min: m.Vertices[v], Max: m.Vertices[v]})
	}
	return box
}

// boxUnion differs from r3.Box.Union in not ignoring flat boxes.
func boxUnion(a, b r3.Box) r3.Box {
	return r3.Box{
		Min: r3.Vec{X: min(a.Min.X, b.Min.X), Y: min(a.Min.Y, b.Min.Y), Z: min(a.Min.Z, b.Min.Z)},
		Max: r3.Vec{X: max(a.Max.X, b.Max.X), Y: max(a.Max.Y, b.Max.Y), Z: max(a.Max.Z, b.Max.Z)},
	}
}

// maxNorm returns the largest absolute coordinate, or NaN if there is one.
func maxNorm(v r3.Vec) float64 { return max(math.Abs(v.X), math.Abs(v.Y), math.Abs(v.Z)) }

// Validate returns [ErrEmpty] if m has no panels, and [ErrInvalid] if an index
// is out of range, a coordinate is NaN or beyond ±1e100, or a permittivity is
// negative or not finite.
func (m *Mesh) Validate() error {
	if len(m.Panels) == 0 {
		return fmt.Errorf("mesh: %w", ErrEmpty)
	}
	for i, v := range m.Vertices {
		if !(maxNorm(v) <= maxCoordinate) {
			return fmt.Errorf("mesh: %w: vertex %d is at %s", ErrInvalid, i, formatPoint(v))
		}
	}
	for i, p := range m.Panels {
		for _, v := range p.Corners[:p.Len()] {
			if v < 0 || v >= len(m.Vertices) {
				return fmt.Errorf("mesh: %w: panel %d uses vertex %d of %d", ErrInvalid, i, v, len(m.Vertices))
			}
		}
		if err := m.checkCurve(p); err != nil {
			return fmt.Errorf("mesh: %w: panel %d %w", ErrInvalid, i, err)
		}
		if p.Group < 0 || p.Group >= max(len(m.Groups), 1) {
			return fmt.Errorf("mesh: %w: panel %d is in group %d of %d", ErrInvalid, i, p.Group, len(m.Groups))
		}
	}
	for _, g := range m.Groups {
		if !(min(g.Front, g.Back) >= 0 && max(g.Front, g.Back) <= math.MaxFloat64) {
			return fmt.Errorf("mesh: %w: group %q has permittivities %g and %g", ErrInvalid, g.Name, g.Front, g.Back)
		}
		if !(max(math.Abs(g.FrontImag), math.Abs(g.BackImag)) <= math.MaxFloat64) {
			return fmt.Errorf("mesh: %w: group %q has imaginary permittivities %g and %g", ErrInvalid, g.Name, g.FrontImag, g.BackImag)
		}
	}
	return nil
}

func formatPoint(v r3.Vec) string { return fmt.Sprintf("(%.6g, %.6g, %.6g)", v.X, v.Y, v.Z) }

// dropUnusedVertices removes the vertices that no panel uses. The rest keep
// their order, in a new slice.
func (m *Mesh) dropUnusedVertices() {
	used := m.usedCorners()
	for _, p := range m.Panels {
		if p.Curve != nil {
			for _, v := range p.Curve.Nodes {
				used[v] = true
			}
		}
	}
	index := make([]int, len(m.Vertices))
	var kept []r3.Vec
	for i, v := range m.Vertices {
		if used[i] {
			index[i] = len(kept)
			kept = append(kept, v)
		}
	}
	m.Vertices = kept
	m.renumber(index)
}

func (m *Mesh) usedCorners() []bool {
	used := make([]bool, len(m.Vertices))
	for _, p := range m.Panels {
		for _, v := range p.Corners[:p.Len()] {
			used[v] = true
		}
	}
	return used
}

// renumber replaces each vertex v by index[v].
func (m *Mesh) renumber(index []int) {
	for i := range m.Panels {
		p := &m.Panels[i]
		for k, v := range p.Corners[:p.Len()] {
			p.Corners[k] = index[v]
		}
		p.Curve = p.Curve.renumbered(func(v int) int { return index[v] })
	}
}
