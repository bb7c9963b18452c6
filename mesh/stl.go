package mesh

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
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
		if whole.err != nil && (text.BinaryFormat(raw) != "" || bytes.Contains(head, []byte("outer loop"))) {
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
	b := newBuilder()
	for s.more() {
		s.expect("solid")
		group := b.group(Group{Name: s.checkName(solidName(s))})
		w := s.word()
		for s.err == nil && !strings.EqualFold(w, "endsolid") && !strings.EqualFold(w, "end") {
			readFacet(s, b, w, group)
			w = s.word()
		}
		if strings.EqualFold(w, "end") {
			s.expect("solid")
		}
		solidName(s)
	}
	return b.result(s.err)
}

// solidName reads to the end of the line, or to the first facet in a file
// that has no line breaks.
func solidName(s *scanner) string {
	start := s.pos
	name := s.rest()
	if i := strings.Index(s.src[start:s.pos], " facet normal "); i >= 0 {
		s.pos = start + i
		name = strings.TrimSpace(s.src[start:s.pos])
	}
	return name
}

func readFacet(s *scanner, b *builder, first string, group int) {
	if !strings.EqualFold(first, "facet") {
		s.unexpected(first, `"facet" or "endsolid"`)
	}
	w := s.word()
	if strings.EqualFold(w, "normal") {
		// Not parsed: that of a degenerate facet may be "-1.#IND00" or the like.
		for range 4 {
			w = s.word()
		}
	}
	if !strings.EqualFold(w, "outer") {
		s.unexpected(w, `"outer loop"`)
	}
	s.expect("loop")
	p := Panel{Group: group}
	for k := range 3 {
		s.expect("vertex")
		p.Corners[k] = b.vertex(s.point())
	}
	s.expect("endloop", "endfacet")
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
