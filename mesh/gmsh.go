package mesh

import (
	"fmt"
	"strings"

	"github.com/mosaic/mosaic/internal/base/text"
)

// gmshReader parses the MSH format, as the Gmsh reference manual gives it.
type gmshReader struct {
	*scanner
	gmshModel
	version2 bool
	sizeT    int         // the bytes in a binary size_t
	nodes    map[int]int // the vertex of each tag; tags may be sparse and unordered
	shapes   map[int]gmshType
}

// readGmsh returns the named physical groups or, given no names, the whole
// surface.
func readGmsh(raw []byte, groups, media []string) (*Mesh, error) {
	g := &gmshReader{scanner: newScanner(string(raw)), nodes: make(map[int]int), shapes: gmshTypes()}
	g.gmshModel = newGmshModel()
	if isBinary := g.word() == "$MeshFormat" && g.word() != "" && g.word() == "1"; isBinary {
		g.pos = 0
	} else {
		g.scanner = scanText(raw)
	}
	for g.more() {
		word := g.word()
		name, ok := strings.CutPrefix(word, "$")
		switch {
		case word == "$NOD":
			return nil, unsupportedGmsh(1)
		case !ok || g.sizeT == 0 && name != "MeshFormat" && name != "Comments":
			g.unexpected(word, "a section such as $MeshFormat")
		default:
			g.section(name)
		}
	}
	if g.err != nil {
		return nil, g.err
	}
	return g.surface(groups, media)
}

func unsupportedGmsh(version float64) error {
	return fmt.Errorf("%w: Gmsh format %g is not read; save as 4.1 or 2.2 (-format msh41)", ErrFormat, version)
}

func (g *gmshReader) section(name string) {
	if g.binary {
		g.leaveLine()
	}
	switch {
	case name == "MeshFormat":
		g.meshFormat()
	case name == "PhysicalNames":
		g.physicalNames()
	case g.version2 && (name == "Nodes" || name == "ParametricNodes"):
		g.nodes2(name != "Nodes")
	case g.version2 && name == "Elements":
		g.elements2()
	case name == "Nodes":
		g.nodes4()
	case name == "Elements":
		g.elements4()
	case !g.version2 && (name == "Entities" || name == "PartitionedEntities"):
		g.entities(name != "Entities")
	default:
		i := strings.Index(g.src[g.pos:], "$End"+name)
		if i < 0 {
			g.fail("section %.40q has no end", "$"+name)
			return
		}
		g.pos += i
	}
	g.expect("$End" + name)
}

func (g *gmshReader) meshFormat() {
	version, mode := g.float(), g.int()
	g.sizeT = g.int()
	g.version2 = 2 <= version && version < 3
	switch {
	case g.err != nil:
	case !g.version2 && version != 4.1:
		g.err = unsupportedGmsh(version)
	case mode != 0 && mode != 1:
		g.fail("file type %d is neither 0 (ASCII) nor 1 (binary)", mode)
	case g.sizeT != 8 && (g.sizeT != 4 || g.version2 && mode == 1):
		g.fail("data size %d is not supported", g.sizeT)
	case mode == 1:
		g.leaveLine()
		g.binary, g.bigEndian = true, false
		one := g.bits(4)
		g.bigEndian = one == 1<<24
		if one != 1 && !g.bigEndian {
			g.fail("the byte-order mark is damaged")
		}
	}
}

// physicalNames is text even in a binary file.
func (g *gmshReader) physicalNames() {
	for range g.times(g.checkCount(g.int(), 6, "physical names")) {
		dim, tag := g.int(), g.int()
		name := strings.TrimSuffix(strings.TrimPrefix(g.checkName(g.rest()), `"`), `"`)
		if decoded, err := text.Decode([]byte(name)); err == nil {
			name = string(decoded)
		}
		if 0 <= dim && dim <= 3 && name != "" {
			g.names[dim][tag] = name
		}
	}
}

// integer, size and real read the manual's int, size_t and double.
func (g *gmshReader) integer() int {
	if g.binary {
		return int(g.binaryInt(4))
	}
	return g.int()
}

func (g *gmshReader) size() int {
	if g.binary {
		return int(g.bits(g.sizeT))
	}
	return g.int()
}

func (g *gmshReader) real() float64 {
	if g.binary {
		return g.binaryFloat(8)
	}
	return g.float()
}

func (g *gmshReader) skipReals(n int) {
	for range n {
		g.real()
	}
}

// integers appends n integers to dst.
func (g *gmshReader) integers(dst []int, n int) []int {
	for range g.times(g.checkCount(n, 2, "tags")) {
		dst = append(dst, g.integer())
	}
	return dst
}

// node reads the coordinates of the node with the given tag.
func (g *gmshReader) node(tag int) {
	v := g.checkPoint(g.real(), g.real(), g.real())
	if i, ok := g.nodes[tag]; ok {
		if g.vertices[i] != v {
			g.fail("node %d is given twice, in different places", tag)
		}
		return
	}
	g.nodes[tag] = len(g.vertices)
	g.vertices = append(g.vertices, v)
}

func (g *gmshReader) elementType(code int) gmshType {
	t, ok := g.shapes[code]
	if !ok {
		g.fail("element type %d is unknown", code)
	}
	return t
}

// element reads an element's nodes with nextTag. The corners come first at every order.
func (g *gmshReader) element(t gmshType, entity int, nextTag func() int) {
	var corners [8]int
	var curve *Curve
	if t.dim >= 2 && t.order > 1 {
		curve = &Curve{Order: t.order}
	}
	for k := range t.nodes {
		tag := nextTag()
		if k >= t.corners && curve == nil {
			continue
		}
		v, ok := g.nodes[tag]
		switch {
		case !ok:
			g.fail("an element uses node %d, which is not defined", tag)
		case k < t.corners:
			corners[k] = v
		default:
			curve.Nodes = append(curve.Nodes, v)
		}
	}
	switch t.dim {
	case 2:
		p := Panel{Corners: [4]int(corners[:4]), Quad: t.corners == 4, Group: entity}
		g.faces = append(g.faces, p)
		if curve != nil {
			p.Curve = curve
			g.curves.faces[cornerSet(p)] = p
		}
	case 3:
		g.cells = append(g.cells, gmshCell{corners, t.corners, entity})
		if curve != nil {
			g.curves.cells[gmshCell{corners: corners, n: t.corners}] = curve
		}
	}
}

// textCount reads the count that opens a version 2 section, always as text.
func (g *gmshReader) textCount(things string) int {
	n := g.int()
	if g.binary {
		g.leaveLine()
	}
	return g.checkCount(n, 8, things)
}

func (g *gmshReader) nodes2(parametric bool) {
	for range g.times(g.textCount("nodes")) {
		g.node(g.integer())
		if parametric {
			if dim, _ := g.integer(), g.integer(); dim == 1 || dim == 2 {
				g.skipReals(dim)
			}
		}
	}
}

func (g *gmshReader) elements2() {
	var tags []int
	element := func(t gmshType, numTags int) {
		tags = g.integers(tags[:0], numTags)
		// An element has one physical tag, so that can stand for its entity.
		physical := 0
		if len(tags) > 0 {
			physical = tags[0]
		}
		if physical != 0 && g.physicals[t.dim][physical] == nil {
			g.physicals[t.dim][physical] = []int{physical}
		}
		g.element(t, physical, g.integer)
	}
	for left := g.textCount("elements"); left > 0 && g.err == nil; {
		if !g.binary {
			g.integer()
			element(g.elementType(g.integer()), g.integer())
			left--
			continue
		}
		t, n, numTags := g.elementType(g.integer()), g.integer(), g.integer()
		if n < 0 || n > left {
			g.fail("a block claims %d elements, of the %d that remain", n, left)
		}
		left -= n
		for range g.times(n) {
			g.integer()
			element(t, numTags)
		}
	}
}

// entities keeps the physical tags of the entities, and the surfaces around each volume.
func (g *gmshReader) entities(partitioned bool) {
	if partitioned {
		g.size()
		g.integers(nil, 2*g.checkCount(g.size(), 4, "ghost entities"))
	}
	for dim, count := range [4]int{g.size(), g.size(), g.size(), g.size()} {
		for range g.times(g.checkCount(count, 8, "entities")) {
			// A partition's entity has the physical tags of its parent, which
			// for a cut between partitions is a volume.
			tag, parentDim, parent := g.integer(), dim, 0
			if partitioned {
				parentDim, parent = g.integer(), g.integer()
				g.integers(nil, g.size())
			}
			g.skipReals(3 * min(dim+1, 2)) // a point, or a box
			physicals := g.integers(nil, g.size())
			var bounds []int
			if dim > 0 {
				bounds = g.integers(nil, g.size())
			}
			if parentDim == dim {
				g.physicals[dim][tag] = physicals
			} else {
				parent = 0
			}
			switch {
			case partitioned && dim == 2:
				g.parents[tag] = parent
			case !partitioned && dim == 3:
				for _, s := range bounds {
					g.bounds[tag] = append(g.bounds[tag], max(s, -s)) // the sign gives an orientation
				}
			}
		}
	}
}

// blocks reads a version 4 section of nodes or elements, whose layouts agree
// as far as each block's header.
func (g *gmshReader) blocks(things string, block func(dim, entity, kind, n int)) {
	blocks, total, _, _ := g.size(), g.size(), g.size(), g.size()
	blocks, total = g.checkCount(blocks, 8, "blocks"), g.checkCount(total, 4, things)
	found := 0
	for range g.times(blocks) {
		dim, entity, kind, n := g.integer(), g.integer(), g.integer(), g.checkCount(g.size(), 4, things)
		if dim < 0 || dim > 3 {
			g.fail("an entity has dimension %d", dim)
		}
		block(dim, entity, kind, n)
		found += n
	}
	if found != total {
		g.fail("the section claims %d %s, but has %d", total, things, found)
	}
}

func (g *gmshReader) nodes4() {
	var tags []int
	g.blocks("nodes", func(dim, _, parametric, n int) {
		tags = tags[:0]
		for range g.times(n) {
			tags = append(tags, g.size())
		}
		for i := range g.times(n) {
			g.node(tags[i])
			if parametric != 0 {
				g.skipReals(dim)
			}
		}
	})
}

func (g *gmshReader) elements4() {
	g.blocks("elements", func(_, entity, code, n int) {
		t := g.elementType(code)
		for range g.times(n) {
			g.size()
			g.element(t, entity, g.size)
		}
	})
}
