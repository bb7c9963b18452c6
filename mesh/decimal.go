package mesh

import (
	"fmt"
	"regexp"
	"strings"
)

// decimalMarks records how a file writes its fractions. Exporters that follow
// the locale write 0,5; a file with both marks may mean something else by a comma.
type decimalMarks struct {
	point    bool
	comma    string // the first number with one
	commaPos int
	certain  bool // some comma cannot be a thousands separator
}

var (
	decimalComma = regexp.MustCompile(`^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$`)
	thousands    = regexp.MustCompile(`^[-+]?[1-9][0-9]{0,2},[0-9]{3}$`)
)

// doubtful reports whether there were commas, and all could separate thousands.
func (d *decimalMarks) doubtful() bool { return d != nil && d.comma != "" && !d.certain }

// withDecimalPoint returns word with a point for its decimal comma, where those are allowed.
func (s *scanner) withDecimalPoint(word string) string {
	d := s.marks
	if d == nil {
		return word
	}
	d.point = d.point || strings.Contains(word, ".")
	if strings.Contains(word, ",") && decimalComma.MatchString(word) {
		if d.comma == "" {
			d.comma, d.commaPos = word, s.pos
		}
		d.certain = d.certain || !thousands.MatchString(word)
		word = strings.Replace(word, ",", ".", 1)
	}
	if d.point && d.comma != "" && s.err == nil {
		s.pos = d.commaPos
		s.unexpected(d.comma, "a number")
		s.err = fmt.Errorf("%w, in a file whose other numbers have decimal points", s.err)
	}
	return word
}
