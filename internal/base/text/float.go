package text

import (
	"errors"
	"strconv"
	"strings"
)

// The errors of ParseFloat. They do not repeat the text, so that trying a word
// as a number allocates nothing; the caller knows the text and its place.
var (
	ErrSyntax = errors.New("not a number")
	ErrRange  = errors.New("number too large for float64")
)

// ParseFloat converts a decimal number as strconv.ParseFloat does, NaN and Inf
// included. It also takes Fortran's exponents (1.5D+03, 1.5Q3, and 1.5-103,
// where a third digit displaces the letter), and refuses Go's hexadecimal and
// underscores.
func ParseFloat[S string | []byte](s S) (float64, error) {
	start := skipSign(s, 0)
	end := SkipDigits(s, start)
	digits := end - start
	point := end < len(s) && s[end] == '.'
	if point {
		end = SkipDigits(s, end+1)
		digits = end - start - 1
	}
	if digits == 0 {
		return parseNonFinite(s, start)
	}
	if end == len(s) {
		return convert(string(s))
	}

	exponent := end
	switch s[end] {
	case 'e', 'E', 'd', 'D', 'q', 'Q':
		exponent++
	case '+', '-':
		if !point || len(s)-end != 4 || s[end+1] == '0' {
			return 0, ErrSyntax
		}
	default:
		return 0, ErrSyntax
	}
	if i := skipSign(s, exponent); i == len(s) || SkipDigits(s, i) != len(s) {
		return 0, ErrSyntax
	}
	if s[end] == 'e' || s[end] == 'E' {
		return convert(string(s))
	}
	return convert(string(s[:end]) + "e" + string(s[exponent:]))
}

// convert parses a number whose syntax is known to be right.
func convert(s string) (float64, error) {
	v, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return 0, ErrRange
	}
	return v, nil
}

// parseNonFinite parses NaN and Inf, whose letters begin at s[start].
func parseNonFinite[S string | []byte](s S, start int) (float64, error) {
	if len(s) > len("+infinity") {
		return 0, ErrSyntax
	}
	switch word := string(s[start:]); {
	case strings.EqualFold(word, "nan"):
		return convert(word)
	case strings.EqualFold(word, "inf"), strings.EqualFold(word, "infinity"):
		return convert(string(s))
	}
	return 0, ErrSyntax
}

func skipSign[S string | []byte](s S, i int) int {
	if i < len(s) && (s[i] == '+' || s[i] == '-') {
		i++
	}
	return i
}

// SkipDigits returns the index of the first byte from i on that is not a digit.
func SkipDigits[S string | []byte](s S, i int) int {
	for i < len(s) && '0' <= s[i] && s[i] <= '9' {
		i++
	}
	return i
}
