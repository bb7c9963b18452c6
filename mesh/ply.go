package mesh

import (
	"bytes"
	"cmp"
	"iter"
	"math"
	"regexp"
	"slices"
	"strings"
)

// plyType is one of PLY's types of number. The zero value is none.
type plyType struct {
	size          int
	signed, float bool
}

type plyProperty struct {
	name   string
	value  plyType
	length plyType // of a list
}

type plyElement struct {
	name       string
	count      int
	properties []plyProperty
}

var (
	plyBinary    = regexp.MustCompile(`[\r\n]\s*format\s+binary_`)
	plyHeaderEnd = regexp.MustCompile(`[\r\n][ \t]*end_header[ \t]*[\r\n]`)
)

// readPLY reads the "vertex", "face" and "tristrips" elements of the Stanford format, and
// steps over any others.
func readPLY(raw []byte) (*Mesh, error) {
	header, body := splitBinaryPLY(raw)
	s := scanText(header)
	elements, encoding := readPLYHeader(s)
	if s.err == nil && (encoding == "ascii") != (body == 0) {
		s.fail("the header says %s, but the data are not", encoding)
	}
	if s.err != nil {
		return nil, s.err
	}
	s.leaveLine()
	if body > 0 {
		s = newScanner(string(raw))
		s.pos, s.binary, s.bigEndian = body, true, encoding == "binary_big_endian"
	}

	b := newTextBuilder(s)
	for _, e := range elements {
		e.read(s, b)
	}
	if strings.Trim(s.src[s.pos:], " \t\r\n\x00") != "" {
		s.fail("more follows the elements that the header claims")
	}
	return b.result(s.err)
}

// splitBinaryPLY returns the header of a binary file and the offset of its
// data. For any other file it returns all of it, and zero.
func splitBinaryPLY(raw []byte) (header []byte, body int) {
	end := plyHeaderEnd.FindIndex(raw)
	if end == nil || !plyBinary.Match(raw[:end[0]]) {
		return raw, 0
	}
	body = end[1]
	// A line feed is data if the header's lines end in a bare carriage return.
	if bytes.HasPrefix(raw[body-1:], []byte("\r\n")) && raw[end[0]] == '\n' {
		body++
	}
	return raw[:body], body
}

func readPLYHeader(s *scanner) (elements []plyElement, encoding string) {
	s.nextLine("")
	s.expect("ply")
	for s.nextLine("") {
		switch keyword := s.word(); keyword {
		case "format":
			encoding = s.word()
			if !slices.Contains([]string{"ascii", "binary_little_endian", "binary_big_endian"}, encoding) {
				s.unexpected(encoding, "ascii, binary_little_endian or binary_big_endian")
			}
		case "element":
			elements = append(elements, plyElement{name: s.word(), count: s.int()})
		case "property":
			if len(elements) == 0 {
				s.fail("a property comes before any element")
				break
			}
			e := &elements[len(elements)-1]
			e.properties = append(e.properties, readPLYProperty(s))
		case "end_header":
			if encoding == "" {
				s.fail("the header has no format line")
			}
			return elements, encoding
		default:
			// A comment, which not every writer marks as one.
		}
	}
	s.unexpected("", `"end_header"`)
	return nil, ""
}

func readPLYProperty(s *scanner) (p plyProperty) {
	word := s.word()
	if word == "list" {
		p.length = parsePLYType(s, s.word())
		word = s.word()
	}
	p.value = parsePLYType(s, word)
	p.name = s.word()
	return p
}

// plyTypes has each type under its sized name, and plyAliases the older names.
var (
	plyTypes = map[string]plyType{
		"int8": {size: 1, signed: true}, "uint8": {size: 1},
		"int16": {size: 2, signed: true}, "uint16": {size: 2},
		"int32": {size: 4, signed: true}, "uint32": {size: 4}, "float32": {size: 4, float: true},
		"int64": {size: 8, signed: true}, "uint64": {size: 8}, "float64": {size: 8, float: true},
	}
	plyAliases = map[string]string{
		"char": "int8", "uchar": "uint8", "short": "int16", "ushort": "uint16",
		"int": "int32", "uint": "uint32", "float": "float32", "double": "float64",
	}
)

func parsePLYType(s *scanner, name string) plyType {
	t, ok := plyTypes[cmp.Or(plyAliases[name], name)]
	if !ok {
		s.unexpected(name, "a PLY type")
	}
	return t
}

// read takes text as written, without rounding it to the type.
func (t plyType) read(s *scanner) float64 {
	switch {
	case !s.binary:
		return s.float()
	case t.float:
		return s.binaryFloat(t.size)
	case t.signed:
		return float64(s.binaryInt(t.size))
	}
	return float64(s.bits(t.size))
}

// skip steps over a value. Text is not parsed, since C libraries spell what is
// not a number in many ways: -nan(ind), 1.#QNAN, NaNQ.
func (t plyType) skip(s *scanner) {
	if s.binary {
		s.bits(t.size)
	} else if s.word() == "" {
		s.unexpected("", "a number")
	}
}

func (t plyType) readInt(s *scanner) int { return plyInt(s, t.read(s)) }

func plyInt(s *scanner, x float64) int {
	if x != math.Trunc(x) || math.Abs(x) > math.MaxInt32 {
		s.fail("%g is not a count or an index", x)
		return 0
	}
	return int(x)
}

// find returns the index of the scalar or list property with one of the names.
func (e plyElement) find(s *scanner, list bool, names ...string) int {
	i := slices.IndexFunc(e.properties, func(p plyProperty) bool {
		return (p.length.size > 0) == list && slices.Contains(names, strings.ToLower(p.name))
	})
	if i < 0 {
		s.fail("the %s element has no property %q", e.name, names[0])
	}
	return i
}

// read reads all the instances of e, and keeps vertices and faces.
func (e plyElement) read(s *scanner, b *builder) {
	if e.count == 0 {
		return
	}
	x, y, z, corners := -1, -1, -1, -1
	switch e.name {
	case "vertex":
		x, y, z = e.find(s, false, "x"), e.find(s, false, "y"), e.find(s, false, "z")
	case "face", "tristrips":
		corners = e.find(s, true, "vertex_indices", "vertex_index")
	}
	if len(e.properties) == 0 {
		return
	}
	values := make([]float64, len(e.properties))
	for range s.times(s.checkCount(e.count, len(e.properties), e.name+" elements")) {
		for k, p := range e.properties {
			switch {
			case k == x || k == y || k == z:
				values[k] = p.value.read(s)
			case p.length.size == 0:
				p.value.skip(s)
			case k != corners:
				for range p.entries(s) {
					p.value.skip(s)
				}
			case e.name == "tristrips":
				p.readStrips(s, b)
			default:
				for range p.entries(s) {
					b.faceCorners = append(b.faceCorners, p.value.readInt(s))
				}
				b.endFace(0)
			}
		}
		switch e.name {
		case "vertex":
			b.Vertices = append(b.Vertices, s.checkPoint(values[x], values[y], values[z]))
		case "edge":
			b.lines++
		}
	}
}

// entries reads the length of a list, and yields once for each entry.
func (p plyProperty) entries(s *scanner) iter.Seq[int] {
	return s.times(s.checkCount(p.length.readInt(s), 1, "list entries"))
}

// readStrips reads a list of triangle strips, with −1 between them. Each vertex makes
// a triangle with the two before it, and every second triangle is listed backwards.
// One that repeats a vertex only joins two strips, or turns a corner.
func (p plyProperty) readStrips(s *scanner, b *builder) {
	var first, second, n int
	for range p.entries(s) {
		x := p.value.read(s)
		if x == -1 || x == math.MaxUint32 {
			n = 0
			continue
		}
		third := plyInt(s, x)
		if n >= 2 && first != second && second != third && third != first {
			if n%2 == 0 {
				b.faceCorners = append(b.faceCorners, first, second, third)
			} else {
				b.faceCorners = append(b.faceCorners, second, first, third)
			}
			b.endFace(0)
		}
		first, second, n = second, third, n+1
	}
}
