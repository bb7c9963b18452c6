package mesh

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/num/geom"
	"gonum.org/v1/gonum/spatial/r3"
)

// A material is a dielectric solid.
type material struct {
	*Mesh        // its boundary, repaired
	name         string
	permittivity float64
	tree         *geom.Tree // for rays and points
	boxes        *bvh       // for panels
	triangles    []r3.Triangle
	ofCavity     []bool // whether each is on the wall of one
}

func (s ReadSettings) parse(raw []byte, format Format, path string) (*Mesh, error) {
	names := slices.Sorted(maps.Keys(s.Materials))
	var materials []material
	for _, name := range names {
		eps := s.Materials[name]
		if name == "" || !(eps > 0 && eps < 1e100) {
			return nil, fmt.Errorf("%w: material %q has permittivity %g; each needs a name and a positive one", ErrMedia, name, eps)
		}
		boundary, err := parse(raw, format, path, []string{name})
		if err == nil {
			_, err = boundary.Repair(&s.Repair)
		}
		if err == nil {
			err = boundary.CheckClosed()
		}
		if err != nil {
			return nil, fmt.Errorf("material %q: %w", name, err)
		}
		materials = append(materials, newMaterial(boundary, name, eps))
	}
	m, err := parse(raw, format, path, s.Groups, names...)
	if materials != nil && errors.Is(err, ErrEmpty) {
		return nil, fmt.Errorf("%w: there is no conductor beside the materials", ErrEmpty)
	} else if err != nil || materials == nil {
		return m, err
	}
	slices.SortStableFunc(materials, func(a, b material) int { return cmp.Compare(a.Volume(), b.Volume()) })
	return m.among(materials)
}

func newMaterial(boundary *Mesh, name string, permittivity float64) material {
	triangles, panels := boundary.triangles(func(int) bool { return true })
	body, n := boundary.Bodies()
	volumes, ofCavity := make([]float64, n), make([]bool, len(triangles))
	for i, p := range boundary.Panels {
		volumes[body[i]] += boundary.coneVolume(p, boundary.Vertices[0])
	}
	for k, i := range panels {
		ofCavity[k] = volumes[body[i]] < 0
	}
	return material{boundary, name, permittivity, geom.NewTree(triangles, panels), newBVH(boundary, [][]int{slices.Compact(slices.Clone(panels))}), triangles, ofCavity}
}

// skewRay runs along no likely edge.
var skewRay = r3.Unit(r3.Vec{X: 0.5377, Y: 0.3188, Z: 0.7805})

// holds reports whether a point is within the material: whether a ray from it first meets a back.
func (s *material) holds(x r3.Vec) bool {
	hit, _ := s.tree.Cast(x, skewRay, -1)
	return hit >= 0 && r3.Dot(geom.Normal(s.triangles[hit]), skewRay) > 0
}

// mediaBeside returns the permittivities just in front of a panel and behind it, 0 being the background's.
func (m *Mesh) mediaBeside(p Panel, materials []material) (front, back float64) {
	offset := r3.Scale(m.gapBeside(p), m.facetNormal(p))
	at := func(x r3.Vec) float64 {
		for _, s := range materials {
			if s.holds(x) {
				return s.permittivity
			}
		}
		return 0
	}
	return at(r3.Add(m.facetCentroid(p), offset)), at(r3.Sub(m.facetCentroid(p), offset))
}

// placeOf names a panel by where its corners are.
func (m *Mesh) placeOf(p Panel) (corners [4]r3.Vec) {
	corners, n := m.corners(p)
	clear(corners[n:])
	slices.SortFunc(corners[:n], func(a, b r3.Vec) int {
		return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y), cmp.Compare(a.Z, b.Z))
	})
	return corners
}

// among returns the conductors of m with the interfaces of the materials, smallest first. A panel
// of m that lies on a material's boundary is a conductor only if it has a name of its own.
func (m *Mesh) among(materials []material) (*Mesh, error) {
	bounding := make(map[[4]r3.Vec]bool)
	for _, s := range materials {
		for _, p := range s.Panels {
			bounding[s.placeOf(p)] = true
		}
	}
	if slices.ContainsFunc(m.Groups, func(g Group) bool { return g.Front != 0 || g.Back != 0 }) {
		return nil, fmt.Errorf("%w: the file gives permittivities of its own, so it takes no materials", ErrMedia)
	}
	out, groups, taken := &Mesh{Vertices: slices.Clone(m.Vertices), Notes: m.Notes}, make(map[Group]int), make(map[[4]r3.Vec]bool)
	add := func(p Panel, g Group) {
		p.Group = intern(&out.Groups, groups, g)
		out.Panels = append(out.Panels, p)
	}
	var conductors []Panel
	for i, p := range m.Panels {
		if name := m.GroupOf(i).Name; !isMaterial(name, materials) && (name != "" || !bounding[m.placeOf(p)] || m.isWallOfCavity(p, materials)) {
			conductors, taken[m.placeOf(p)] = append(conductors, p), true
		}
	}
	conductors, err := out.cutByInterfaces(conductors, materials)
	if err != nil {
		return nil, fmt.Errorf("%w: a conductor %w", ErrMedia, err)
	}
	for _, p := range conductors {
		g := m.groups()[p.Group]
		if g.Front, g.Back = out.mediaBeside(p, materials); g.Name != "" {
			g.Kind = Conductor
		}
		add(p, g)
	}
	for k, s := range materials {
		pieces, err := out.cutByInterfaces(out.adopt(s.Mesh, taken), slices.Concat(materials[:k], materials[k+1:]))
		if err != nil {
			return nil, fmt.Errorf("%w: material %q %w", ErrMedia, s.name, err)
		}
		for _, p := range pieces { // a face that two share is the first one's
			g := Group{Name: s.name, Kind: Dielectric}
			if g.Front, g.Back = out.mediaBeside(p, materials); g.Front != g.Back && !out.liesOn(p, materials[:k]) {
				add(p, g)
			}
		}
	}
	out.dropUnusedVertices()
	return out, nil
}

// adopt adds the vertices of another mesh to m, and returns its panels on those, unless their places are taken.
func (m *Mesh) adopt(other *Mesh, taken map[[4]r3.Vec]bool) (panels []Panel) {
	first := len(m.Vertices)
	m.Vertices = append(m.Vertices, other.Vertices...)
	for _, p := range other.Panels {
		if place := other.placeOf(p); !taken[place] {
			for k := range p.Len() {
				p.Corners[k] += first
			}
			p.Curve, taken[place] = p.Curve.renumbered(func(v int) int { return v + first }), true
			panels = append(panels, p)
		}
	}
	return panels
}

// liesOn reports whether a panel is on the boundary of any of the materials.
func (m *Mesh) liesOn(p Panel, materials []material) bool {
	return slices.ContainsFunc(materials, func(s material) bool { return s.tree.Near(m.facetCentroid(p), m.gapBeside(p)) >= 0 })
}

func isMaterial(name string, materials []material) bool {
	return slices.ContainsFunc(materials, func(s material) bool { return s.name == name })
}

// isWallOfCavity reports whether a panel of a material's boundary faces a hollow that it
// encloses, which stands for a conductor as it does in any other volume.
func (m *Mesh) isWallOfCavity(p Panel, materials []material) bool {
	front, back := m.mediaBeside(p, materials)
	if front != 0 && back != 0 {
		return false
	}
	outward := m.facetNormal(p)
	if front != 0 {
		outward = r3.Scale(-1, outward)
	}
	x := r3.Add(m.facetCentroid(p), r3.Scale(m.gapBeside(p), outward))
	return slices.ContainsFunc(materials, func(s material) bool { return s.surrounds(x) })
}

// surrounds reports whether a point outside the material is within one of its cavities.
func (s *material) surrounds(x r3.Vec) bool {
	hit, _ := s.tree.Cast(x, skewRay, -1)
	return hit >= 0 && s.ofCavity[hit]
}

// HasInterfaces reports whether any panel is a dielectric interface.
func (m *Mesh) HasInterfaces() bool {
	for i := range m.Panels {
		if m.GroupOf(i).Kind == Dielectric {
			return true
		}
	}
	return false
}
