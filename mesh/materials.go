package mesh

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/num/geom"
	"gonum.org/v1/gonum/spatial/r3"
)

// A material is a dielectric solid.
type material struct {
	*Mesh        // its boundary, repaired
	name         string
	permittivity float64
	tree         *geom.Tree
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
	var triangles []r3.Triangle
	var panels []int
	for i, p := range boundary.Panels {
		c, n := boundary.corners(p)
		for k := 2; k < n; k++ {
			triangles, panels = append(triangles, r3.Triangle{c[0], c[k-1], c[k]}), append(panels, i)
		}
	}
	body, n := boundary.Bodies()
	volumes, ofCavity := make([]float64, n), make([]bool, len(triangles))
	for i, p := range boundary.Panels {
		volumes[body[i]] += boundary.coneVolume(p, boundary.Vertices[0])
	}
	for k, i := range panels {
		ofCavity[k] = volumes[body[i]] < 0
	}
	return material{boundary, name, permittivity, geom.NewTree(triangles, panels), triangles, ofCavity}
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
	first, second := m.areaVectors(p)
	offset := r3.Scale(besideGap*math.Sqrt(r3.Norm(r3.Add(first, second))), m.facetNormal(p))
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
	for i, p := range m.Panels {
		g := m.GroupOf(i)
		if isMaterial(g.Name, materials) || g.Name == "" && bounding[m.placeOf(p)] && !m.isWallOfCavity(p, materials) {
			continue
		}
		taken[m.placeOf(p)] = true
		pieces, err := out.cutByInterfaces(p, materials)
		if err != nil {
			return nil, fmt.Errorf("%w: conductor %q %w", ErrMedia, g.Name, err)
		}
		for _, piece := range pieces {
			if g.Front, g.Back = out.mediaBeside(piece, materials); g.Name != "" {
				g.Kind = Conductor
			}
			piece.Group = intern(&out.Groups, groups, g)
			out.Panels = append(out.Panels, piece)
		}
	}
	for _, s := range materials {
		first := len(out.Vertices)
		out.Vertices = append(out.Vertices, s.Vertices...)
		for _, p := range s.Panels {
			g, place := Group{Name: s.name, Kind: Dielectric}, s.placeOf(p)
			if g.Front, g.Back = s.mediaBeside(p, materials); taken[place] || g.Front == g.Back {
				continue
			}
			for k := range p.Len() {
				p.Corners[k] += first
			}
			p.Curve, p.Group, taken[place] = p.Curve.renumbered(func(v int) int { return v + first }), intern(&out.Groups, groups, g), true
			out.Panels = append(out.Panels, p)
		}
	}
	out.dropUnusedVertices()
	return out, nil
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
	first, second := m.areaVectors(p)
	x := r3.Add(m.facetCentroid(p), r3.Scale(besideGap*math.Sqrt(r3.Norm(r3.Add(first, second))), outward))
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
