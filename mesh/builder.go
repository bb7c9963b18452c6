package mesh

import (
	"fmt"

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
	firstIndex  int // the file's number for vertex 0
}

type face struct {
	end   int // in builder.faceCorners
	group int
}

func newBuilder() *builder {
	return &builder{vertexIndex: make(map[r3.Vec]int), groupIndex: make(map[Group]int)}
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
func (b *builder) endFace(group int) { b.faces = append(b.faces, face{len(b.faceCorners), group}) }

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
				return nil, fmt.Errorf("%w: face %d uses vertex %d, but there are %d, numbered from %d",
					ErrMalformed, i+1, v+b.firstIndex, len(m.Vertices), b.firstIndex)
			}
		}
		if len(corners) == 4 && m.selfIntersects(Panel{Corners: [4]int(corners), Quad: true}) {
			return nil, fmt.Errorf("%w: face %d crosses itself: its corners must be in order around it", ErrMalformed, i+1)
		}
		if m.fanOverlaps(corners) {
			if len(corners) > maxConcaveCorners {
				return nil, fmt.Errorf("%w: face %d is concave and has more than %d corners; export triangles instead",
					ErrFormat, i+1, maxConcaveCorners)
			}
			corners = m.clipEars(corners, f.group)
		}
		m.addFan(corners, f.group)
	}
	return &m, nil
}
