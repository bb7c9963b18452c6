package mesh

import (
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/text"
	"gonum.org/v1/gonum/spatial/r3"
)

// scanner reads words and numbers from text or binary data. It keeps its first
// error and from then on yields zeros, so a parser checks it once, at the end.
type scanner struct {
	src       string
	pos, end  int  // what remains to read: the rest of the line, or of src
	binary    bool // errors give a byte offset rather than a line
	bigEndian bool
	marks     *decimalMarks // nil if numbers have decimal points only
	err       error
}

// joinedLine stands for a line break that a continuation mark has cancelled.
// It is white space, and never occurs in decoded text.
const joinedLine = "\r"

func newScanner(src string) *scanner { return &scanner{src: src, end: len(src)} }

// scanText returns a scanner for text in any encoding.
func scanText(raw []byte) *scanner {
	decoded, err := text.Decode(raw)
	if err != nil {
		return &scanner{err: fmt.Errorf("%w: %w", ErrMalformed, err)}
	}
	return newScanner(string(decoded))
}

// fail records a fault at the current position.
func (s *scanner) fail(format string, args ...any) {
	if s.err != nil {
		return
	}
	s.err = fmt.Errorf("%w: %s: %w", ErrMalformed, s.place(s.pos), fmt.Errorf(format, args...))
}

// place names a position: its line, or in binary data its byte.
func (s *scanner) place(pos int) string {
	if s.binary {
		return fmt.Sprintf("byte %d", pos)
	}
	return fmt.Sprintf("line %d", 1+strings.Count(s.src[:pos], "\n")+strings.Count(s.src[:pos], joinedLine))
}

// unexpected fails on a word that is not what was wanted.
func (s *scanner) unexpected(word, want string) {
	switch {
	case word != "":
		s.fail("expected %s, found %.40q", want, word)
	case s.pos < len(s.src):
		s.fail("expected %s, found the end of the line", want)
	default:
		s.fail("expected %s, found the end of the file", want)
	}
}

// nextLine confines the scanner to the next line that has anything on it, up
// to any comment, and reports whether there is one. A comment starts at a word
// that begins with one of the given marks.
func (s *scanner) nextLine(marks string) bool {
	if s.pos > 0 {
		s.pos = s.lineEnd()
	}
	for s.err == nil {
		s.end = len(s.src)
		if !s.more() {
			return false
		}
		s.end = s.lineEnd()
		if marks != "" {
			s.end = s.commentStart(marks)
		}
		if s.end > s.pos {
			return true
		}
		s.pos = s.lineEnd()
	}
	return false
}

func (s *scanner) commentStart(marks string) int {
	for i := s.pos; i < s.end; i++ {
		if (i == s.pos || isSpace(s.src[i-1])) && strings.IndexByte(marks, s.src[i]) >= 0 {
			return i
		}
	}
	return s.end
}

// cutComment ends the line at a # that follows a word with no space between.
// That of "1.#INF" is part of the word.
func (s *scanner) cutComment() {
	if s.err != nil { // pos may then be past end
		return
	}
	if i := strings.IndexByte(s.src[s.pos:s.end], '#'); i > 0 && s.src[s.pos+i-1] != '.' {
		s.end = s.pos + i
	}
}

func (s *scanner) lineEnd() int {
	if i := strings.IndexByte(s.src[s.pos:], '\n'); i >= 0 {
		return s.pos + i
	}
	return len(s.src)
}

// leaveLine moves to the start of the next line and lifts any confinement.
func (s *scanner) leaveLine() { s.pos, s.end = min(s.lineEnd()+1, len(s.src)), len(s.src) }

// isSpace counts control characters too, such as the ^Z that ends DOS files.
func isSpace(c byte) bool { return c <= ' ' }

// more skips white space and reports whether a word follows.
func (s *scanner) more() bool {
	for s.pos < s.end && isSpace(s.src[s.pos]) {
		s.pos++
	}
	return s.err == nil && s.pos < s.end
}

// word returns the next word, or "" if there is none.
func (s *scanner) word() string {
	if !s.more() {
		return ""
	}
	start := s.pos
	for s.pos < s.end && !isSpace(s.src[s.pos]) {
		s.pos++
	}
	return s.src[start:s.pos]
}

// rest returns the remainder of the line, trimmed.
func (s *scanner) rest() string {
	start := s.pos
	s.pos = min(s.lineEnd(), s.end)
	return strings.TrimSpace(s.src[start:s.pos])
}

// checkName returns name if it is not too long.
func (s *scanner) checkName(name string) string {
	if len(name) > maxNameBytes {
		s.fail("the name %.40q… is longer than %d bytes", name, maxNameBytes)
		return ""
	}
	return name
}

// expect reads the given keywords, in either case.
func (s *scanner) expect(keywords ...string) {
	for _, k := range keywords {
		if w := s.word(); !strings.EqualFold(w, k) {
			s.unexpected(w, strconv.Quote(k))
		}
	}
}

// expectEnd fails if a word remains.
func (s *scanner) expectEnd(want string) {
	if s.more() {
		s.unexpected(s.word(), want)
	}
}

func (s *scanner) int() int { return s.parseInt(s.word()) }

func (s *scanner) parseInt(word string) int {
	n, err := strconv.Atoi(word)
	if err != nil {
		s.unexpected(word, "a whole number")
		return 0
	}
	return n
}

func (s *scanner) float() float64 {
	w := s.word()
	x, err := text.ParseFloat(s.withDecimalPoint(w))
	if err != nil {
		s.unexpected(w, "a number")
		return 0
	}
	return x
}

// point reads three coordinates as text.
func (s *scanner) point() r3.Vec { return s.checkPoint(s.float(), s.float(), s.float()) }

func (s *scanner) checkPoint(x, y, z float64) r3.Vec {
	v := r3.Vec{X: x, Y: y, Z: z}
	if !(maxNorm(v) <= maxCoordinate) {
		s.fail("coordinates %s are not finite numbers within ±%g", formatPoint(v), maxCoordinate)
		return r3.Vec{}
	}
	return v
}

// checkCount returns n if what remains could hold that many things of at least size
// bytes each. Every count that a file claims passes through here before use.
func (s *scanner) checkCount(n, size int, things string) int {
	if n < 0 || n > (len(s.src)-s.pos)/size {
		s.fail("the file claims %d %s, but only %d bytes follow", n, things, len(s.src)-s.pos)
	}
	if s.err != nil {
		return 0
	}
	return n
}

// times yields 0 to n−1, but stops at the first error.
func (s *scanner) times(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range n {
			if s.err != nil || !yield(i) {
				return
			}
		}
	}
}

// bits reads a binary unsigned integer of the given size in bytes.
func (s *scanner) bits(size int) uint64 {
	if s.err != nil || len(s.src)-s.pos < size {
		s.fail("the file ends early")
		return 0
	}
	var u uint64
	for i := range size {
		if b := uint64(s.src[s.pos+i]); s.bigEndian {
			u = u<<8 | b
		} else {
			u |= b << (8 * i)
		}
	}
	s.pos += size
	return u
}

// binaryFloat reads an IEEE number of 4 or 8 bytes.
func (s *scanner) binaryFloat(size int) float64 {
	if size == 4 {
		return float64(math.Float32frombits(uint32(s.bits(4))))
	}
	return math.Float64frombits(s.bits(8))
}

// binaryInt reads a two's-complement integer of the given size in bytes.
func (s *scanner) binaryInt(size int) int64 {
	unused := 64 - 8*size
	return int64(s.bits(size)) << unused >> unused
}
