package mesh

import (
	"fmt"
	"regexp"

	"gonum.org/v1/gonum/spatial/r3"
)

// offKeyword matches the optional first word of an OFF file. Its prefixes
// announce texture coordinates, colours, normals, homogeneous coordinates and
// a stated dimension. Some writers leave no space before the first count.
var offKeyword = regexp.MustCompile(`^((?:ST)?[CN]{0,2}(4?)(n?)OFF)[0-9]*$`)

// readOFF reads Geomview's format as text, with a vertex or a face to a line.
func readOFF(raw []byte) (*Mesh, error) {
	head := newScanner(string(raw[:min(len(raw), 32)]))
	if offKeyword.MatchString(head.word()) && head.word() == "BINARY" {
		return nil, fmt.Errorf("%w: binary OFF is not read; save it as text", ErrFormat)
	}
	s := scanText(raw)
	header := func() int {
		if !s.more() {
			s.nextLine("#")
		}
		return s.int()
	}
	s.nextLine("#")
	start := s.pos
	keyword := offKeyword.FindStringSubmatch(s.word())
	s.pos = start
	homogeneous := false
	if keyword != nil {
		s.pos += len(keyword[1])
		homogeneous = keyword[2] != ""
		if keyword[3] != "" && header() != 3 {
			s.fail("the vertices are not in three dimensions")
		}
	}
	vertices := s.checkCount(header(), len("0 0 0\n"), "vertices")
	count := s.checkCount(header(), len("0\n"), "faces") // the number of edges follows, unused

	b := &builder{Mesh: Mesh{Vertices: make([]r3.Vec, 0, vertices)}}
	for range s.times(vertices) {
		s.nextLine("#")
		v := s.point()
		if homogeneous {
			w := s.float()
			v = s.checkPoint(v.X/w, v.Y/w, v.Z/w)
		}
		b.Vertices = append(b.Vertices, v)
	}
	for range s.times(count) {
		s.nextLine("#")
		n := s.checkCount(s.int(), 2, "corners")
		for range s.times(n) {
			b.faceCorners = append(b.faceCorners, s.int())
		}
		if n == 1 && s.more() {
			s.fail("more follows a face of one corner: a face starts with its number of corners")
		}
		b.endFace(0) // a colour may follow
	}
	if s.nextLine("#") {
		s.fail("more follows the %d faces that the header claims", count)
	}
	return b.result(s.err)
}
