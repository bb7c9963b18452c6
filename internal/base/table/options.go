package table

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Options settle what a text file leaves open. Each string is the value of the
// command's flag of the same name; when it is empty, the file decides.
type Options struct {
	Delimiter string // "comma", "semicolon", "tab", "blank", or a punctuation mark
	Decimal   string // "point" or "comma"
	Dates     string // "dmy" or "mdy"
	Header    string // "yes" or "no"
	Encoding  string // a name such as "windows-1251" or "shift_jis"
	Skip      int    // lines to ignore at the top

	Missing []string // numbers, in any spelling, and words that stand for an empty cell

	Stdin io.Reader // read for the path "-"; os.Stdin if nil
}

// Validate reports a value that its flag does not take. Read does so too;
// a command calls it to tell wrong usage from a bad file.
func (o Options) Validate() error {
	for _, f := range []struct{ flag, value, a, b string }{
		{"decimal", o.Decimal, "point", "comma"},
		{"dates", o.Dates, "dmy", "mdy"},
		{"header", o.Header, "yes", "no"},
	} {
		if f.value != "" && f.value != f.a && f.value != f.b {
			return fmt.Errorf("--%s takes %s or %s, not %q", f.flag, f.a, f.b, f.value)
		}
	}
	if o.Skip < 0 {
		return fmt.Errorf("--skip takes a number of lines, not %d", o.Skip)
	}
	if o.Delimiter != "" && o.delimiter() == 0 {
		return fmt.Errorf("--delimiter takes comma, semicolon, tab, blank or a punctuation mark, not %q", o.Delimiter)
	}
	if o.Encoding != "" && o.encoding() == nil {
		return fmt.Errorf("--encoding takes a name such as utf-8, windows-1251 or shift_jis, not %q", o.Encoding)
	}
	return nil
}

// delimiter returns the delimiter asked for, or 0.
func (o Options) delimiter() byte {
	switch d := strings.ToLower(o.Delimiter); d {
	case "comma":
		return ','
	case "semicolon":
		return ';'
	case "tab", `\t`, "\t":
		return '\t'
	case "blank", "space", " ":
		return blanks
	default:
		if len(d) == 1 && d[0] > ' ' && d[0] < utf8.RuneSelf && !isDigit(d[0]) && !isLetter(d[0]) && !strings.Contains(`"#.+-`, d) {
			return d[0]
		}
		return 0
	}
}

// encoding returns the encoding asked for, or nil.
func (o Options) encoding() encoding.Encoding {
	switch strings.ToLower(o.Encoding) {
	case "":
		return nil
	case "utf-32", "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	}
	if enc, err := htmlindex.Get(o.Encoding); err == nil {
		return enc
	}
	enc, _ := ianaindex.IANA.Encoding(o.Encoding) // the DOS code pages; nil if unknown
	return enc
}
