package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// isMissing reports whether field is empty or a usual way to say "no value".
func isMissing(field []byte) bool {
	return len(field) == 0 || !isDigit(field[len(field)-1]) &&
		isOneOf(field, "NA", "N/A", "#N/A", "#NV", "n.a.", "<NA>", "NaN", "-NaN", "NaT",
			"null", "none", "missing", `\N`, "-", "--", "–", "—", "?", ".")
}

var errMissing = errors.New("stands for an empty cell, by --missing, and a number is needed here")

// missingSet holds the values that the user says stand for an empty cell.
type missingSet struct {
	words   []string
	numbers []float64
	joined  []float64 // what neighbours in the list mean if the comma between them is a decimal one
}

func newMissingSet(values []string) (m missingSet) {
	for i, value := range values {
		value = strings.TrimSpace(value)
		m.words = append(m.words, value)
		if v, err := parseReal([]byte(value), '.'); err == nil {
			m.numbers = append(m.numbers, v)
		} else if v, err := parseReal([]byte(value), ','); err == nil {
			m.numbers = append(m.numbers, v)
		}
		if i == 0 || values[i] == "" || !isInteger([]byte(values[i-1])) {
			continue
		}
		if v, err := parseReal([]byte(values[i-1]+","+values[i]), ','); err == nil {
			m.joined = append(m.joined, v)
		}
	}
	return m
}

// hasWord reports whether field is one of the values, and not a number.
func (m missingSet) hasWord(field []byte) bool { return isOneOf(field, m.words...) && !isNumber(field) }

// hasField reports whether field is one of the values whatever the decimal mark.
func (m missingSet) hasField(field []byte) bool {
	if len(m.words) == 0 {
		return false
	}
	if isOneOf(field, m.words...) {
		return true
	}
	point, _, pointErr := parseComplex(field, '.')
	comma, _, commaErr := parseComplex(field, ',')
	return (pointErr == nil || commaErr == nil) && (pointErr != nil || m.has(point)) && (commaErr != nil || m.has(comma))
}

// has reports whether v is one of the numbers. A complex fill value is in the real
// part, or in both.
func (m missingSet) has(v complex128) bool {
	return slices.ContainsFunc(m.numbers, func(fill float64) bool {
		return sameFill(real(v), fill) && (imag(v) == 0 || imag(v) == real(v))
	})
}

// hasSingle is has for a number that was stored in single precision.
func (m missingSet) hasSingle(v complex128) bool {
	return m.has(v) || slices.ContainsFunc(m.numbers, func(fill float64) bool { return v == complex(float64(float32(fill)), 0) })
}

// checkJoined refuses the value -999,9 if the list has -999 and then 9.
func (m missingSet) checkJoined(field []byte, v complex128) error {
	if !slices.Contains(m.joined, real(v)) || !slices.Contains(field, ',') {
		return nil
	}
	return fmt.Errorf("%w --missing: its comma divides two values, so it does not match %s; "+
		"write one value as %g, or give each of two a decimal point", ErrAmbiguous, quote(field), real(v))
}

// sameFill reports whether v is the value fill, perhaps after a passage through single
// precision, which turns -999.99 into -999.98999 and 1e20 into 1.00000002e20.
func sameFill(v, fill float64) bool {
	switch size := math.Abs(fill); {
	case v == fill:
		return true
	case size >= hugeFill:
		return math.Abs(v/fill-1) <= hugeFillTol
	}
	return fill != math.Trunc(fill) && float32(fill) != 0 && float32(v) == float32(fill)
}
