package table

import (
	"bytes"

	"github.com/mosaic/mosaic/internal/base/text"
)

// parseClock converts h:mm[:ss[.fff]] [AM|PM] [zone] to seconds since midnight UTC.
func parseClock(s []byte) (seconds float64, ok bool) {
	n := leadingDigits(s)
	if n == 0 || n > 2 || n == len(s) || s[n] != ':' || leadingDigits(s[n+1:]) != 2 {
		return 0, false
	}
	hour, minute := atoi(s[:n]), atoi(s[n+1:n+3])
	s = s[n+3:]
	if len(s) > 0 && s[0] == ':' && leadingDigits(s[1:]) == 2 {
		seconds, s = float64(atoi(s[1:3])), s[3:]
		if len(s) > 1 && (s[0] == '.' || s[0] == ',') {
			n := leadingDigits(s[1:])
			fraction, err := text.ParseFloat("." + string(s[1:1+n]))
			if err != nil {
				return 0, false
			}
			seconds, s = seconds+fraction, s[1+n:]
		}
	}
	s = trim(s)
	if len(s) >= 2 && isOneOf(s[:2], "am", "pm") {
		if hour > 12 {
			return 0, false
		}
		hour %= 12
		if isOneOf(s[:2], "pm") {
			hour += 12
		}
		s = trim(s[2:])
	}
	offset, ok := parseZone(s)
	ok = ok && minute < 60 && seconds < 61 && (hour < 24 || hour == 24 && minute == 0 && seconds == 0)
	return float64(60*(60*hour+minute-offset)) + seconds, ok
}

// parseZone converts "", Z, UTC, GMT, ±hh, ±hhmm or ±hh:mm to minutes east.
func parseZone(s []byte) (minutes int, ok bool) {
	if len(s) >= 3 && isOneOf(s[:3], "utc", "gmt") {
		s = s[3:]
	}
	if len(s) == 0 || isOneOf(s, "z") {
		return 0, true
	}
	if len(s) < 3 || s[0] != '+' && s[0] != '-' || leadingDigits(s[1:3]) != 2 {
		return 0, false
	}
	rest := bytes.TrimPrefix(s[3:], []byte(":"))
	if len(s) > 3 && (len(rest) != 2 || leadingDigits(rest) != 2) {
		return 0, false
	}
	minutes = 60*atoi(s[1:3]) + atoi(rest)
	ok = minutes < 24*60 && atoi(rest) < 60
	if s[0] == '-' {
		minutes = -minutes
	}
	return minutes, ok
}

// continuesTime reports whether field belongs to the date or time in previous: it is
// a time of day, a word that follows one, or a zone's offset.
func continuesTime(previous, field []byte) bool {
	_, ok := parseClock(field)
	return ok || isOneOf(field, "am", "pm", "utc", "gmt") || isOffset(field) && bytes.Contains(previous, []byte(":"))
}

// isOffset reports whether field is a zone's offset that would be an odd way to
// write a number: +05:00, +0530 or -0800, but not -1000.
func isOffset(field []byte) bool {
	_, ok := parseZone(field)
	return ok && len(field) >= 5 && (field[0] == '+' || field[1] == '0' || field[3] == ':')
}
