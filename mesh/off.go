package mesh

import (
	"regexp"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// An OFF file's optional first word has prefixes that announce texture coordinates,
// colours, normals, homogeneous coordinates and a stated dimension.
const offPrefixes = `((?:ST)?[CN]{0,2})(4?)(n?)OFF`

var (
	offKeyword = regexp.MustCompile(`^(` + offPrefixes + `)[0-9]*$`) // some writers leave no space before the first count
	binaryOFF  = regexp.MustCompile(`^\s*` + offPrefixes + `[ \t]+BINARY[^\n]*\n`)
)

// An offLayout says what line breaks mean. By Geomview's manual they end a face's
// colour and nothing else, but most writers put each vertex on a line, with
// whatever extras they like, and a few put several faces on one.
type offLayout int

const (
	offByLines    offLayout = iota // a vertex or a face to a line
	offFree                        // as the manual has it
	offColourless                  // line breaks mean nothing
)

// readOFF reads Geomview's format, in the first layout that accounts for the whole file.
func readOFF(raw []byte) (*Mesh, error) {
	if header := binaryOFF.Find(raw); header != nil {
		r := offReader{scanner: newScanner(string(raw)), layout: offFree}
		r.keyword()
		r.pos, r.binary, r.bigEndian = len(header), true, true
		b := r.body()
		return b.result(r.err)
	}
	start := scanText(raw)
	var failed *scanner
	for _, layout := range []offLayout{offByLines, offFree, offColourless} {
		r := offReader{scanner: new(*start), layout: layout}
		r.keyword()
		b := r.body()
		if r.err == nil {
			return b.result(nil)
		}
		// Of the usual two layouts, the one that got further is likelier to name the true fault.
		if failed == nil || layout == offFree && failed.pos < r.pos {
			failed = r.scanner
		}
	}
	return nil, failed.err
}

type offReader struct {
	*scanner
	layout                    offLayout
	extras                    int // the numbers after a vertex's coordinates
	homogeneous, hasDimension bool
}

func (r *offReader) keyword() {
	r.newLine()
	start := r.pos
	match := offKeyword.FindStringSubmatch(r.word())
	r.pos = start
	if match == nil {
		return
	}
	r.pos += len(match[1])
	r.extras = 2*strings.Count(match[2], "ST") + 4*strings.Count(match[2], "C") + 3*strings.Count(match[2], "N")
	r.homogeneous, r.hasDimension = match[3] != "", match[4] != ""
}

func (r *offReader) newLine() bool {
	ok := r.nextLine("#")
	r.cutComment()
	return ok
}

// advance moves to the next word, on whatever line it is.
func (r *offReader) advance() {
	if !r.binary && !r.more() {
		r.newLine()
	}
}

func (r *offReader) integer() int {
	if r.binary {
		return int(r.binaryInt(4))
	}
	if r.layout != offByLines {
		r.advance()
	}
	return r.int()
}

func (r *offReader) real() float64 {
	if r.binary {
		return r.binaryFloat(4)
	}
	if r.layout != offByLines {
		r.advance()
	}
	return r.float()
}

// body reads all that follows the keyword.
func (r *offReader) body() *builder {
	b := newTextBuilder(r.scanner)
	header := func() int {
		r.advance()
		return r.integer()
	}
	if r.hasDimension && header() != 3 {
		r.fail("the vertices are not in three dimensions")
	}
	vertices := r.checkCount(header(), len("0 0 0\n"), "vertices")
	faces := r.checkCount(header(), len("0\n"), "faces")
	if r.layout != offByLines {
		header() // the number of edges, which writers by lines may omit
	}
	for range r.times(vertices) {
		b.Vertices = append(b.Vertices, r.vertex())
	}
	if r.layout == offFree && !r.binary {
		r.expectEnd("the first face on a new line") // or a missing coordinate could go unnoticed
	}
	for range r.times(faces) {
		r.face(b)
	}
	if r.binary && strings.TrimSpace(r.src[r.pos:]) != "" || !r.binary && (r.layout == offColourless && r.more() || r.newLine()) {
		r.fail("more follows the %d faces that the header claims", faces)
	}
	return b
}

func (r *offReader) vertex() r3.Vec {
	if r.layout == offByLines {
		r.newLine()
	}
	v := r.checkPoint(r.real(), r.real(), r.real())
	if r.homogeneous {
		w := r.real()
		v = r.checkPoint(v.X/w, v.Y/w, v.Z/w)
	}
	if r.layout != offByLines {
		for range r.extras {
			r.real()
		}
	}
	return v
}

func (r *offReader) face(b *builder) {
	if r.layout != offColourless && !r.binary {
		r.newLine()
	}
	n := r.checkCount(r.integer(), 2, "corners")
	for range r.times(n) {
		b.faceCorners = append(b.faceCorners, r.integer())
	}
	b.endFace(0)
	switch {
	case r.binary: // a colour follows its length
		for range r.times(r.checkCount(r.integer(), 4, "colour components")) {
			r.real()
		}
	case n == 0 && r.layout != offByLines:
		r.fail("a face has no corners")
	case n == 1 && r.layout != offColourless && r.more():
		r.fail("more follows a face of one corner: a face starts with its number of corners")
	}
}
