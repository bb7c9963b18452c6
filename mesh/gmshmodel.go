package mesh

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"
)

// gmshModel is what a Gmsh file holds that bears on its surface.
type gmshModel struct {
	vertices []r3.Vec
	faces    []Panel    // surface elements; Group is the entity
	cells    []gmshCell // volume elements
	// By dimension: the physical tags of each entity, and the name of each physical tag.
	physicals [4]map[int][]int
	names     [4]map[int]string
	bounds    map[int][]int // the surface entities around each volume entity
	parents   map[int]int   // the surface entity of which a partition's is a piece; 0 for a cut between partitions
	curves    gmshCurves
}

func newGmshModel() gmshModel {
	g := gmshModel{bounds: make(map[int][]int), parents: make(map[int]int)}
	g.curves = gmshCurves{make(map[[4]int]Panel), make(map[gmshCell]*Curve)}
	for dim := range g.names {
		g.physicals[dim], g.names[dim] = make(map[int][]int), make(map[int]string)
	}
	return g
}

type gmshCell struct {
	corners   [8]int
	n, entity int
}

func (c gmshCell) face(corners []int) Panel {
	p := Panel{Quad: len(corners) == 4}
	for k, i := range corners {
		p.Corners[k] = c.corners[i]
	}
	return p
}

// physicalName returns the name of a physical group. One without a name goes by
// its tag, and a volume as "volume N" if a surface has that tag's name too.
func (g *gmshModel) physicalName(dim, tag int, taken map[string]bool) string {
	number := strconv.Itoa(tag)
	if taken[number] {
		number = "volume " + number
	}
	return cmp.Or(g.names[dim][tag], number)
}

// physicalGroups are the physical groups of one dimension.
type physicalGroups struct {
	names []string         // in the order of their tags, empty groups included
	of    map[int][]string // each entity's
	size  map[string]int   // in elements
}

// groups returns the physical groups of a dimension, given the number of
// elements in each entity.
func (g *gmshModel) groups(dim int, elements map[int]int, taken map[string]bool) physicalGroups {
	p := physicalGroups{of: make(map[int][]string), size: make(map[string]int)}
	byTag := make(map[int]string)
	for tag := range g.names[dim] {
		byTag[tag] = g.physicalName(dim, tag, taken)
	}
	for entity, tags := range g.physicals[dim] {
		for _, tag := range tags {
			tag = max(tag, -tag) // the sign gives an orientation
			name := g.physicalName(dim, tag, taken)
			byTag[tag], p.of[entity] = name, append(p.of[entity], name)
			p.size[name] += elements[entity]
		}
	}
	for _, tag := range slices.Sorted(maps.Keys(byTag)) {
		p.names = append(p.names, byTag[tag])
	}
	return p
}

// surface returns the named physical surfaces and the boundaries of the named
// physical volumes. Given no names, it returns the surfaces of the conductors.
func (g *gmshModel) surface(selected, media []string) (*Mesh, error) {
	surfaces, volumes := g.surfacesAndVolumes()
	known := slices.Concat(surfaces.names, volumes.names)
	selected, err := resolveNames(selected, known)
	if err != nil {
		return nil, err
	}
	b := newBuilder()
	b.Vertices = g.vertices
	for _, name := range known {
		b.group(Group{Name: name})
	}
	faceOwners, cellOwners := newOwnership(surfaces.size, selected), newOwnership(volumes.size, selected)
	c := g.newComplex(surfaces, volumes, faceOwners, cellOwners)
	var explained []string
	if len(selected) == 0 {
		explained = c.classify(&b.Mesh, media)
	}
	used := make(map[string]bool)
	b.faces = make([]face, 0, len(g.faces))
	for _, f := range c.facets {
		if p, name, ok := c.panel(f, len(selected) > 0); ok {
			b.faceCorners = append(b.faceCorners, p.Corners[:p.Len()]...)
			b.endFace(b.group(Group{Name: name}))
			b.faces[len(b.faces)-1].curve = g.curves.curve(&b.Mesh, p, f.cell)
			used[name] = true
		}
	}

	faceOwners.note(&b.Mesh, surfaces.names)
	cellOwners.note(&b.Mesh, volumes.names)
	if len(selected) == 0 {
		noted := setOf(explained)
		g.noteUnused(&b.Mesh, surfaces, volumes, func(name string) bool {
			return !used[name] && !noted[name] && !faceOwners.losers[name] && !cellOwners.losers[name]
		})
	}
	if len(b.faces) == 0 && len(selected) == 0 {
		return nil, fmt.Errorf("%w: the file has no surface or volume elements; mesh in the dimension of its physical groups (gmsh -2 or -3)", ErrEmpty)
	}
	return b.result(nil)
}

func (g *gmshModel) surfacesAndVolumes() (surfaces, volumes physicalGroups) {
	faces, cells := make(map[int]int), make(map[int]int)
	for _, p := range g.faces {
		faces[p.Group]++
	}
	for _, c := range g.cells {
		cells[c.entity]++
	}
	for volume := range g.unmeshedVolumes() {
		cells[volume] = 1
	}
	surfaces = g.groups(2, faces, nil)
	return surfaces, g.groups(3, cells, setOf(surfaces.names))
}

// modelSurface returns the entity of the unpartitioned model that a surface entity is, or is part of.
func (g *gmshModel) modelSurface(entity int) int {
	if parent, ok := g.parents[entity]; ok {
		return parent
	}
	return entity
}

// unmeshedVolumes returns the bounding surfaces of each volume entity that is
// known by those alone: the file has no cells, but elements on all of them.
func (g *gmshModel) unmeshedVolumes() map[int][]int {
	if len(g.cells) > 0 {
		return nil
	}
	meshed := make(map[int]bool)
	for _, p := range g.faces {
		meshed[g.modelSurface(p.Group)] = true
	}
	volumes := maps.Clone(g.bounds)
	maps.DeleteFunc(volumes, func(_ int, surfaces []int) bool {
		return len(surfaces) == 0 || slices.ContainsFunc(surfaces, func(s int) bool { return !meshed[s] })
	})
	return volumes
}

// noteUnused accounts for the physical groups that name no panel.
func (g *gmshModel) noteUnused(m *Mesh, surfaces, volumes physicalGroups, unused func(string) bool) {
	m.noteNames("left out physical points, which have no area: %s", g.groups(0, nil, nil).names)
	m.noteNames("left out physical curves, which have no area: %s", g.groups(1, nil, nil).names)
	having := func(p physicalGroups, elements bool) []string {
		return filter(p.names, func(name string) bool { return unused(name) && (p.size[name] > 0) == elements })
	}
	m.noteNames("left out physical groups that have no elements in the file: %s",
		slices.Concat(having(surfaces, false), having(volumes, false)))
	m.noteNames("left out physical surfaces inside a solid: %s; select them as groups to read them", having(surfaces, true))
	m.noteNames("physical volumes give their names to no panel, as other groups cover their boundaries: %s", having(volumes, true))
}
