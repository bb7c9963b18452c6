package mesh

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/mosaic/mosaic/internal/base/text"
	"gonum.org/v1/gonum/spatial/r3"
)

// A binary STL file is an 80-byte comment, a count, and a record a triangle:
// its normal and corners as twelve float32s, then two spare bytes.
const (
	stlComment = 80
	stlHeader  = stlComment + 4
	stlRecord  = 50
)

// hasBinarySTLSize is the one sure test, as the comment may begin with "solid".
func hasBinarySTLSize(raw []byte) bool {
	return len(raw) >= stlHeader &&
		uint64(len(raw)-stlHeader) == stlRecord*uint64(binary.LittleEndian.Uint32(raw[stlComment:]))
}

// readSTL ignores the stored normals, which exporters often leave zero or
// stale; the order of the corners says the same.
func readSTL(raw []byte) (*Mesh, error) {
	if !hasBinarySTLSize(raw) {
		whole := scanText(raw)
		if whole.more() {
			return readTextSTL(whole)
		}
		// Zeros at the end are padding, unless they complete a wide character.
		if s := scanText(bytes.TrimRight(raw, "\x00")); s.more() {
			return readTextSTL(s)
		}
		// Say why it is not text, unless it may be damaged binary STL.
		head := raw[:min(len(raw), 1024)]
		if whole.err != nil && (text.BinaryFormat(raw) != "" || bytes.Contains(bytes.ToLower(head), []byte("outer loop"))) {
			return nil, whole.err
		}
	}
	s := newScanner(string(raw))
	s.binary = true
	s.pos = min(stlComment, len(raw))
	n := s.checkCount(int(s.bits(4)), stlRecord, "triangles")
	b := newBuilder()
	b.Panels = make([]Panel, n)
	for i := range s.times(n) {
		s.pos += 12
		for k := range 3 {
			b.Panels[i].Corners[k] = b.vertex(s.checkPoint(s.binaryFloat(4), s.binaryFloat(4), s.binaryFloat(4)))
		}
		s.pos += 2
	}
	if extra := strings.TrimRight(s.src[s.pos:], "\x00 "); len(extra) >= stlRecord-2 {
		s.fail("%d bytes follow the %d triangles that the header claims", len(s.src)-s.pos, n)
	}
	return b.result(s.err)
}

func readTextSTL(s *scanner) (*Mesh, error) {
	b := newTextBuilder(s)
	var empty []string
	for s.more() {
		s.expect("solid")
		name, before := s.checkName(solidName(s)), len(b.Panels)
		group := b.group(Group{Name: name})
		for s.err == nil && !acceptKeyword(s, "end", "solid") {
			readFacet(s, b, group)
		}
		solidName(s)
		if len(b.Panels) == before && name != "" {
			empty = append(empty, name)
		}
	}
	b.noteNames("left out solids that have no facets: %s", empty)
	return b.result(s.err)
}

var firstFacet = regexp.MustCompile(`(?i)[ \t]facet[ \t]+normal[ \t]`)

// solidName reads to the end of the line, or to the first facet in a file
// that has no line breaks.
func solidName(s *scanner) string {
	start := s.pos
	name := s.rest()
	if at := firstFacet.FindStringIndex(s.src[start:s.pos]); at != nil {
		s.pos = start + at[0]
		name = strings.TrimSpace(s.src[start:s.pos])
	}
	return name
}

// acceptKeyword reads a keyword of two parts if it comes next: in either case,
// and as one word, as two, or joined by an underscore.
func acceptKeyword(s *scanner, first, second string) bool {
	start := s.pos
	if w := s.word(); len(w) >= len(first) && strings.EqualFold(w[:len(first)], first) {
		rest := strings.TrimPrefix(w[len(first):], "_")
		if rest == "" {
			rest = s.word()
		}
		if strings.EqualFold(rest, second) {
			return true
		}
	}
	s.pos = start
	return false
}

func expectKeyword(s *scanner, first, second, want string) {
	if !acceptKeyword(s, first, second) {
		s.unexpected(s.word(), want)
	}
}

func readFacet(s *scanner, b *builder, group int) {
	if acceptKeyword(s, "facet", "normal") {
		// Not parsed: that of a degenerate facet may be "-1.#IND00" or the like.
		for range 3 {
			s.word()
		}
	} else if w := s.word(); !strings.EqualFold(w, "facet") {
		s.unexpected(w, `"facet" or "endsolid"`)
	}
	expectKeyword(s, "outer", "loop", `"outer loop"`)
	p := Panel{Group: group}
	for k := range 3 {
		s.expect("vertex")
		p.Corners[k] = b.vertex(s.point())
	}
	expectKeyword(s, "end", "loop", `"endloop"`)
	expectKeyword(s, "end", "facet", `"endfacet"`)
	b.Panels = append(b.Panels, p)
}

// WriteSTL writes m as binary STL. That format has only triangles in single
// precision: quadrilaterals are halved, and groups are not kept.
func (m *Mesh) WriteSTL(w io.Writer) error {
	if err := m.Validate(); err != nil {
		return err
	}
	if box := m.Bounds(); max(maxNorm(box.Min), maxNorm(box.Max)) > math.MaxFloat32 {
		return fmt.Errorf("mesh: %w: coordinates beyond ±%.2g do not fit in STL", ErrInvalid, math.MaxFloat32)
	}
	var triangles uint32
	for _, p := range m.Panels {
		triangles += uint32(p.Len() - 2)
	}
	out := bufio.NewWriter(w) // keeps its first error for Flush
	out.Write(binary.LittleEndian.AppendUint32(fmt.Appendf(nil, "%-80s", "Mosaic mesh"), triangles))
	for i := range m.Panels {
		c, n := m.Corners(i)
		for k := 2; k < n; k++ {
			record := out.AvailableBuffer()
			for _, v := range [4]r3.Vec{unit(areaVector(c[0], c[k-1], c[k])), c[0], c[k-1], c[k]} {
				for _, x := range coordinates(v) {
					record = binary.LittleEndian.AppendUint32(record, math.Float32bits(float32(x)))
				}
			}
			out.Write(append(record, 0, 0))
		}
	}
	return out.Flush()
}
