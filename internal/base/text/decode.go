package text

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrBinary reports data that is not text.
var ErrBinary = errors.New("not a text file")

const (
	utf8Mark   = "\ufeff"
	sniffBytes = 4096 // searched for signs of a wide encoding or of binary data; empirical
)

// wideEncoding is a Unicode encoding with code units of several bytes.
type wideEncoding struct {
	encoding.Encoding
	name  string
	mark  string // the byte-order mark, which is one code unit long
	least int    // the position of a unit's least significant byte
}

// UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
var wideEncodings = []wideEncoding{
	{utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "UTF-32", "\xff\xfe\x00\x00", 0},
	{utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "UTF-32", "\x00\x00\xfe\xff", 3},
	{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16", "\xff\xfe", 0},
	{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16", "\xfe\xff", 1},
}

// Decode returns raw as UTF-8 with "\n" line ends and no byte-order mark. It
// recognises UTF-8, UTF-16 and UTF-32, with or without a mark, and takes other
// text for Windows-1252. Data that is not text is an ErrBinary.
//
// Decode never changes raw, but the result shares its memory if it was clean.
func Decode(raw []byte) ([]byte, error) {
	return DecodeAs(raw, nil)
}

// DecodeAs is Decode for text known to be in enc, which a byte-order mark
// overrides. A nil enc is detected.
func DecodeAs(raw []byte, enc encoding.Encoding) ([]byte, error) {
	if what := BinaryFormat(raw); what != "" {
		return nil, fmt.Errorf("%w: it is %s", ErrBinary, what)
	}
	if wide, ok := detectWide(raw, enc == nil); ok {
		if len(raw)%len(wide.mark) != 0 {
			return nil, fmt.Errorf("%s text ends in the middle of a character", wide.name)
		}
		enc = wide.Encoding
	} else if rest, marked := bytes.CutPrefix(raw, []byte(utf8Mark)); marked || enc == nil {
		raw, enc = rest, nil
		if !utf8.Valid(raw) {
			raw = repairUTF8(raw)
		}
	}
	if enc != nil {
		var err error
		if raw, err = enc.NewDecoder().Bytes(raw); err != nil {
			return nil, fmt.Errorf("decoding text: %w", err)
		}
	}

	// Files joined end to end keep a mark each; DOS ends a file with Ctrl-Z.
	raw = bytes.TrimRight(bytes.TrimLeft(raw, utf8Mark), "\x1a")
	if bytes.Contains(raw, []byte(utf8Mark)) {
		raw = bytes.ReplaceAll(raw, []byte(utf8Mark), nil)
	}
	raw = unifyLineEnds(raw)
	if i := indexBinary(raw); i >= 0 {
		line := 1 + bytes.Count(raw[:i], []byte("\n"))
		return nil, fmt.Errorf("%w: line %d holds the control byte %#02x", ErrBinary, line, raw[i])
	}
	return raw, nil
}

// repairUTF8 takes the lines that are not UTF-8 for Windows-1252. Going by
// lines, one stray byte does not garble the accents in the rest of the file.
func repairUTF8(raw []byte) []byte {
	out := make([]byte, 0, len(raw))
	for line := range bytes.Lines(raw) {
		if utf8.Valid(line) {
			out = append(out, line...)
			continue
		}
		for _, c := range line {
			out = utf8.AppendRune(out, charmap.Windows1252.DecodeByte(c))
		}
	}
	return out
}

// BinaryFormat describes raw if it is in a binary format often mistaken for a text file.
func BinaryFormat(raw []byte) string {
	for _, c := range []struct{ magic, what string }{
		{"PK\x03\x04", "a zip archive (such as .xlsx, .ods or .npz); unpack it or export it as text"},
		{"\xd0\xcf\x11\xe0", "an Office document (such as .xls); export it as text"},
		{"\x89HDF", "an HDF5 file; export it as text"},
		{"\xfd7zXZ\x00", "compressed with xz; decompress it first"},
		{"\x28\xb5\x2f\xfd", "compressed with zstd; decompress it first"},
		{"BZh91AY&SY", "compressed with bzip2; decompress it first"},
	} {
		if bytes.HasPrefix(raw, []byte(c.magic)) {
			return c.what
		}
	}
	return ""
}

// detectWide finds a wide encoding by its mark or, if guess is set, because
// most of the first code units are ASCII, as they are in any file of numbers.
func detectWide(raw []byte, guess bool) (wideEncoding, bool) {
	for _, w := range wideEncodings {
		if bytes.HasPrefix(raw, []byte(w.mark)) {
			return w, true
		}
	}
	if !guess {
		return wideEncoding{}, false
	}
	head := raw[:min(len(raw), sniffBytes)]
	for _, w := range wideEncodings {
		size, ascii := len(w.mark), 0
		for rest := head; len(rest) >= size; rest = rest[size:] {
			if c := rest[w.least]; c != 0 && c < utf8.RuneSelf && bytes.Count(rest[:size], []byte{0}) == size-1 {
				ascii++
			}
		}
		if 2*ascii > len(head)/size {
			return w, true
		}
	}
	return wideEncoding{}, false
}

// unifyLineEnds turns CR LF, CR, and the CR CR LF of a file converted twice
// into LF. Unicode's own line ends count in text that has no others.
func unifyLineEnds(s []byte) []byte {
	if bytes.IndexByte(s, '\r') < 0 {
		if bytes.IndexByte(s, '\n') < 0 {
			for _, end := range []string{"\u0085", "\u2028", "\u2029"} {
				if bytes.Contains(s, []byte(end)) {
					s = bytes.ReplaceAll(s, []byte(end), []byte("\n"))
				}
			}
		}
		return s
	}
	out := make([]byte, 0, len(s))
	for {
		line, rest, found := bytes.Cut(s, []byte("\r"))
		out = append(out, line...)
		if !found {
			return out
		}
		out = append(out, '\n')
		s, found = bytes.CutPrefix(rest, []byte("\r\n"))
		if !found {
			s = bytes.TrimPrefix(rest, []byte("\n"))
		}
	}
}

// indexBinary returns the index of a byte that text does not hold, or -1: a
// control character near the start, or a NUL anywhere.
func indexBinary(s []byte) int {
	for i, c := range s[:min(len(s), sniffBytes)] {
		if c < ' ' && strings.IndexByte("\t\n\v\f\x1b", c) < 0 {
			return i
		}
	}
	return bytes.IndexByte(s, 0)
}
