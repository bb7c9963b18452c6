package mesh

import (
	"fmt"

	"github.com/mosaic/mosaic/internal/base/text"
	"gonum.org/v1/gonum/spatial/r3"
)

// builder collects a mesh as a reader parses it. Polygonal faces wait until the
// end, since they may refer to vertices that come later.
type builder struct {
	Mesh
	vertexIndex map[r3.Vec]int
	groupIndex  map[Group]int
	faceCorners []int // of all the faces, end to end
	faces       []face
	firstIndex  int      // the file's number for vertex 0
	source      *scanner // if not nil, errors give the place of a face in it
	lines       int      // points and curves, which have no area
}

type face struct {
	end   int // in builder.faceCorners
	group int
	pos   int // in builder.source
	curve *Curve
}

func newBuilder() *builder {
	return &builder{vertexIndex: make(map[r3.Vec]int), groupIndex: make(map[Group]int)}
}

// newTextBuilder returns a builder for the numbers that s reads, which may have decimal commas.
func newTextBuilder(s *scanner) *builder {
	b := newBuilder()
	b.source, s.marks = s, new(decimalMarks)
	return b
}

// intern returns the position of key in list, and appends it if it is new.
func intern[K comparable](list *[]K, index map[K]int, key K) int {
	i, ok := index[key]
	if !ok {
		i = len(*list)
		index[key], *list = i, append(*list, key)
	}
	return i
}

// vertex returns the index of the vertex at exactly v, for the formats that
// repeat coordinates instead of indexing them.
func (b *builder) vertex(v r3.Vec) int { return intern(&b.Vertices, b.vertexIndex, v) }

func (b *builder) group(g Group) int { return intern(&b.Groups, b.groupIndex, g) }

// endFace makes a face of the corners appended since the last.
func (b *builder) endFace(group int) {
	f := face{end: len(b.faceCorners), group: group}
	if b.source != nil {
		f.pos = b.source.pos
	}
	b.faces = append(b.faces, f)
}

// faceError returns an error of the given kind about face i.
func (b *builder) faceError(kind error, i int, format string, args ...any) error {
	where := ""
	if b.source != nil {
		where = b.source.place(b.faces[i].pos) + ": "
	}
	return fmt.Errorf("%w: %sface %d %s", kind, where, i+1, fmt.Sprintf(format, args...))
}

// result triangulates the faces and returns the mesh, unless the reader failed.
func (b *builder) result(readErr error) (*Mesh, error) {
	if readErr != nil {
		return nil, readErr
	}
	m, start := b.Mesh, 0 // a copy, so that the builder's tables can be freed
	for i, f := range b.faces {
		corners := b.faceCorners[start:f.end]
		start = f.end
		for _, v := range corners {
			if v < 0 || v >= len(m.Vertices) {
				return nil, b.faceError(ErrMalformed, i, "uses vertex %d, but there are %d, numbered from %d",
					v+b.firstIndex, len(m.Vertices), b.firstIndex)
			}
		}
		switch {
		case len(corners) < 3:
			b.lines++
		case f.curve != nil:
			p := Panel{Quad: len(corners) == 4, Group: f.group, Curve: f.curve}
			copy(p.Corners[:], corners)
			m.Panels = append(m.Panels, p)
		case m.fanCovers(corners):
			m.addFan(corners, f.group)
		case len(corners) > maxConcaveCorners:
			return nil, b.faceError(ErrFormat, i, "is concave and has more than %d corners; export triangles instead", maxConcaveCorners)
		case !m.addConcave(corners, f.group):
			return nil, b.faceError(ErrMalformed, i, "crosses itself: its corners must be in order around it")
		}
	}
	if b.lines > 0 {
		m.notef("left out %s of points or lines, with no area", text.Count(b.lines, "element"))
	}
	if b.source != nil && b.source.marks.doubtful() {
		m.notef("took the comma in numbers such as %s for a decimal point", b.source.marks.comma)
	}
	return &m, nil
}
