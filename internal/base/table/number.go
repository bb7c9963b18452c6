package table

import (
	"bytes"
	"errors"
	"unicode/utf8"

	"github.com/mosaic/mosaic/internal/base/text"
)

// parseReal converts a number whose decimal mark is mark, '.' or ','. The
// other of the two, a space or an apostrophe may group its digits in threes.
func parseReal(field []byte, mark byte) (float64, error) {
	if mark == '.' {
		if v, err := text.ParseFloat(field); !errors.Is(err, text.ErrSyntax) {
			return v, err
		}
	}

	var buf [64]byte
	plain, rest := buf[:0], unwrap(field)
	if r, size := utf8.DecodeRune(rest); r == '-' || r == '−' || r == '–' {
		plain, rest = append(plain, '-'), rest[size:]
	} else if r == '+' {
		plain, rest = append(plain, '+'), rest[size:]
	}
	plain, rest = appendWholePart(plain, rest, mark)
	for len(rest) > 0 {
		r, size := utf8.DecodeRune(rest)
		switch {
		case r == rune(mark):
			plain = append(plain, '.')
		case r == '−':
			plain = append(plain, '-')
		case r == '.' || r >= utf8.RuneSelf:
			return 0, text.ErrSyntax
		default:
			plain = append(plain, byte(r))
		}
		rest = rest[size:]
	}
	return text.ParseFloat(plain)
}

// unwrap removes what spreadsheets and scripts put round a number to keep it
// as text: '1.5', '1.5 and ="1.5".
func unwrap(field []byte) []byte {
	if rest, ok := bytes.CutPrefix(field, []byte("'")); ok {
		return bytes.TrimSuffix(rest, []byte("'"))
	}
	if rest, ok := bytes.CutPrefix(field, []byte(`="`)); ok {
		return bytes.Trim(rest, `"`)
	}
	return field
}

// appendWholePart moves the digits before the decimal mark from s to dst. It
// stops at a group separator that is out of place.
func appendWholePart(dst, s []byte, mark byte) (digits, rest []byte) {
	n := leadingDigits(s)
	dst, rest = append(dst, s[:n]...), s[n:]
	if n == 0 || n > 3 || s[0] == '0' {
		return dst, rest
	}
	separator, size := utf8.DecodeRune(rest)
	switch separator {
	case rune(mark):
	case '.', ',', ' ', '\'', '’', '\u00a0', '\u2009', '\u202f':
		prefix := rest[:size]
		for bytes.HasPrefix(rest, prefix) && leadingDigits(rest[size:]) == 3 {
			dst, rest = append(dst, rest[size:size+3]...), rest[size+3:]
		}
	}
	return dst, rest
}

// parseComplex converts a real number, or one such as 2i, 1+2i, 1 - 2im or
// (1+2j). It reports whether the field had an imaginary part.
func parseComplex(field []byte, mark byte) (v complex128, imaginary bool, err error) {
	s, imaginary := cutImaginaryUnit(field)
	if !imaginary {
		re, err := parseReal(field, mark)
		return complex(re, 0), false, err
	}

	// The parts meet at the last sign that is not an exponent's.
	i := len(s) - 1
	for i > 0 && (s[i] != '+' && s[i] != '-' || isLetter(s[i-1])) {
		i--
	}
	if i <= 0 {
		im, err := parseReal(s, mark)
		return complex(0, im), true, err
	}
	left, right := s[:i], s[i+1:]
	if bytes.HasSuffix(left, []byte(" ")) != bytes.HasPrefix(right, []byte(" ")) {
		return 0, true, text.ErrSyntax // "1 -2i" is two numbers
	}
	re, err := parseReal(trim(bytes.TrimSuffix(left, []byte("+"))), mark) // NumPy may write 1+-2j
	if err != nil {
		return 0, true, err
	}
	im := 1.0
	if len(right) > 0 {
		im, err = parseReal(trim(right), mark)
	}
	if s[i] == '-' {
		im = -im
	}
	return complex(re, im), true, err
}

// cutImaginaryUnit removes a complex number's brackets and final i, j or im.
func cutImaginaryUnit(field []byte) (rest []byte, found bool) {
	n := len(field)
	if n < 2 || isDigit(field[n-1]) {
		return field, false
	}
	if field[0] == '(' && field[n-1] == ')' {
		field = field[1 : n-1]
	}
	for _, unit := range [...]string{"i", "j", "I", "J", "im"} {
		rest, found = bytes.CutSuffix(field, []byte(unit))
		if found {
			return bytes.TrimSuffix(rest, []byte("*")), true
		}
	}
	return field, false
}

// parsesWith reports whether field is a number with a decimal point, and whether
// it is one with a decimal comma. Both hold for 12 and for 1.234.
func parsesWith(field []byte) (point, comma bool) {
	_, _, pointErr := parseComplex(field, '.')
	_, _, commaErr := parseComplex(field, ',')
	return !errors.Is(pointErr, text.ErrSyntax), !errors.Is(commaErr, text.ErrSyntax)
}

func isNumber(field []byte) bool {
	point, comma := parsesWith(field)
	return point || comma
}

// leadingDigits returns the number of digits that s starts with.
func leadingDigits(s []byte) int { return text.SkipDigits(s, 0) }

func hasMark(field []byte) bool {
	return bytes.IndexByte(field, '.') >= 0 || bytes.IndexByte(field, ',') >= 0
}

// isSpacedNumber reports whether field could as well be several numbers, as
// 100 200 could.
func isSpacedNumber(field []byte) bool {
	_, imaginary := cutImaginaryUnit(field)
	return !imaginary && bytes.IndexByte(field, ' ') >= 0 && isNumber(field)
}
