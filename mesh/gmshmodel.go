package mesh

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"
)

// gmshModel is what a Gmsh file holds that bears on its surface.
type gmshModel struct {
	vertices  []r3.Vec
	faces     []Panel        // surface elements; Group is the entity
	cells     []gmshCell     // volume elements
	physicals map[int][]int  // the physical tags of each surface entity
	names     map[int]string // the names of physical surfaces
}

type gmshCell struct {
	corners [8]int
	n       int
}

// gmshType describes a type of element.
type gmshType struct{ dim, corners, nodes int }

// gmshTypes returns the element types by their codes.
func gmshTypes() map[int]gmshType {
	types := map[int]gmshType{15: {0, 1, 1}}
	for _, shape := range []struct {
		dim, corners, edges int
		nodes               func(n int) int // with n on each edge
		// The codes by order, of complete elements and of those that have
		// nodes on their edges only. Zero fills the places where they coincide.
		complete, incomplete []int
	}{
		{1, 2, 1, func(n int) int { return n }, []int{1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, nil},
		{2, 3, 3, func(n int) int { return n * (n + 1) / 2 },
			[]int{2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, []int{0, 0, 20, 22, 24, 52, 53, 54, 55, 56}},
		{2, 4, 4, func(n int) int { return n * n },
			[]int{3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, []int{0, 16, 39, 40, 41, 57, 58, 59, 60, 61}},
		{3, 4, 6, func(n int) int { return n * (n + 1) * (n + 2) / 6 },
			[]int{4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, []int{0, 0, 137, 32, 33, 79, 80, 81, 82, 83}},
		{3, 5, 8, func(n int) int { return n * (n + 1) * (2*n + 1) / 6 },
			[]int{7, 14, 118, 119, 120, 121, 122, 123, 124}, []int{0, 19, 125, 126, 127, 128, 129, 130, 131}},
		{3, 6, 9, func(n int) int { return n * n * (n + 1) / 2 },
			[]int{6, 13, 90, 91, 106, 107, 108, 109, 110}, []int{0, 18, 111, 112, 113, 114, 115, 116, 117}},
		{3, 8, 12, func(n int) int { return n * n * n },
			[]int{5, 12, 92, 93, 94, 95, 96, 97, 98}, []int{0, 17, 99, 100, 101, 102, 103, 104, 105}},
	} {
		for i, code := range shape.complete {
			types[code] = gmshType{shape.dim, shape.corners, shape.nodes(i + 2)}
		}
		for i, code := range shape.incomplete {
			types[code] = gmshType{shape.dim, shape.corners, shape.corners + i*shape.edges}
		}
	}
	delete(types, 0)
	return types
}

// cellFaces lists, by a cell's number of corners, the corners of its faces.
var cellFaces = [9][][]int{
	4: {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}},
	5: {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
	6: {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
	8: {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
}

func (c gmshCell) face(corners []int) Panel {
	p := Panel{Quad: len(corners) == 4}
	for k, i := range corners {
		p.Corners[k] = c.corners[i]
	}
	return p
}

// surface returns the named physical surfaces. Given no names, it returns the
// boundary of the cells, and the surface elements that are no cell's face.
func (g *gmshModel) surface(selected []string) (*Mesh, error) {
	b := newBuilder()
	b.Vertices = g.vertices
	owner, names := g.owners(selected)
	if err := checkNames(selected, names); err != nil {
		return nil, err
	}
	for _, name := range names {
		b.group(Group{Name: name})
	}

	// Version 2 repeats an element for each physical group that it is in.
	var faces []Panel
	index := make(map[[4]int]int, len(g.faces))
	for _, p := range g.faces {
		switch i, ok := index[cornerSet(p)]; {
		case len(selected) > 0 && owner[p.Group].name == "":
		case !ok || faces[i].Group == p.Group && len(g.cells) == 0: // a true repeat is for Repair to report
			index[cornerSet(p)] = len(faces)
			faces = append(faces, p)
		case owner[p.Group].precedes(owner[faces[i].Group]):
			faces[i].Group = p.Group
		}
	}

	add := func(p Panel, name string) {
		b.faceCorners = append(b.faceCorners, p.Corners[:p.Len()]...)
		b.endFace(b.group(Group{Name: name}))
	}
	var onCell map[[4]int]int
	if len(selected) == 0 {
		onCell = g.boundary(func(p Panel) {
			name := ""
			if i, ok := index[cornerSet(p)]; ok {
				name = owner[faces[i].Group].name
			}
			add(p, name)
		})
	}
	for _, p := range faces {
		if _, ok := onCell[cornerSet(p)]; !ok {
			add(p, owner[p.Group].name)
		}
	}
	return b.result(nil)
}

// A physicalSurface is a named set of elements. Where several overlap the smallest
// takes precedence, so that a catch-all such as "walls" does not hide "inlet".
type physicalSurface struct {
	name string
	size int
}

func (c physicalSurface) precedes(d physicalSurface) bool {
	return c.name != "" && (d.name == "" || c.size < d.size)
}

// owners returns the physical surface that each entity goes to, among the selected
// ones if there are any, and the names of all physical surfaces in the order of
// their tags. One without a name goes by its tag.
func (g *gmshModel) owners(selected []string) (owner map[int]physicalSurface, names []string) {
	elements := make(map[int]int)
	for _, p := range g.faces {
		elements[p.Group]++
	}
	size := make(map[int]int)
	for entity, tags := range g.physicals {
		for i, tag := range tags {
			tags[i] = max(tag, -tag) // the sign gives an orientation
			size[tags[i]] += elements[entity]
		}
	}
	name := func(tag int) string { return cmp.Or(g.names[tag], strconv.Itoa(tag)) }
	owner = make(map[int]physicalSurface)
	for entity, tags := range g.physicals {
		for _, tag := range tags {
			c := physicalSurface{name(tag), size[tag]}
			if (len(selected) == 0 || slices.Contains(selected, c.name)) && c.precedes(owner[entity]) {
				owner[entity] = c
			}
		}
	}
	for _, tag := range slices.Sorted(maps.Keys(size)) {
		names = append(names, name(tag))
	}
	return owner, names
}

// boundary calls visit with each face that belongs to one cell, facing out of
// it. It returns a map whose keys are the corner sets of all the cells' faces.
func (g *gmshModel) boundary(visit func(Panel)) map[[4]int]int {
	const shared = -1
	cellOf := make(map[[4]int]int, 2*len(g.cells))
	for i, c := range g.cells {
		for _, corners := range cellFaces[c.n] {
			key := cornerSet(c.face(corners))
			if j, ok := cellOf[key]; !ok {
				cellOf[key] = i
			} else if j != shared && g.cells[j] != c { // not merely repeated for another group
				cellOf[key] = shared
			}
		}
	}
	m := &Mesh{Vertices: g.vertices}
	for i, c := range g.cells {
		for _, corners := range cellFaces[c.n] {
			p := c.face(corners)
			if cellOf[cornerSet(p)] != i {
				continue
			}
			// Not every writer numbers its cells right-handedly.
			var volume float64
			for _, v := range c.corners[:c.n] {
				volume += m.coneVolume(p, g.vertices[v])
			}
			if volume < 0 {
				p.flip()
			}
			visit(p)
		}
	}
	return cellOf
}
