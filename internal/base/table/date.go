package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
)

const (
	epochYear      = 1970
	secondsPerDay  = 24 * 60 * 60
	secondsPerYear = 365.25 * secondsPerDay
)

// LastYear is the last that a date can have.
const LastYear = 9999

var (
	errNotDate   = errors.New("is not a date")
	errZoneName  = errors.New("names a time zone; give its offset instead, such as -05:00")
	errShortYear = errors.New("has a two-digit year, which leaves the century open; save the dates with four-digit years")
)

// ParseDate converts a date, spelled as in a table, to a decimal year:
// 1970 + (days since 1970-01-01)/365.25.
func ParseDate(s string, opts Options) (float64, error) {
	d, err := parseDate(trim([]byte(s)))
	if err != nil {
		return 0, fmt.Errorf("%s %w", quote(s), err)
	}
	order := opts.Dates
	if order == "" {
		order = d.onlyOrder()
		if order == "" && d.needsOrder() && !d.dotted {
			return 0, dayOrMonth([]byte(s))
		}
	}
	year, ok := d.decimalYear(order)
	if !ok {
		return 0, fmt.Errorf("%s is not a day in the calendar", quote(s))
	}
	return year, nil
}

// Time returns the time in UTC, to the millisecond, that a decimal year stands for.
func Time(year float64) time.Time {
	return time.UnixMilli(int64(math.Round((year - epochYear) * secondsPerYear * 1000))).UTC()
}

// FormatDate writes a decimal year as an ISO date, with the time unless it is midnight.
func FormatDate(year float64) string {
	return strings.TrimSuffix(Time(year).Format("2006-01-02T15:04:05.999"), "T00:00:00")
}

func dayOrMonth(field []byte) error {
	return fmt.Errorf("%w date: %s may start with the day or the month; say which with --dates dmy or --dates mdy",
		ErrAmbiguous, quote(field))
}

// date is a date as spelled, not yet checked against the calendar.
type date struct {
	year, month, day int
	seconds          float64 // since midnight UTC
	unordered        bool    // day and month were bare numbers, taken in that order
	dotted           bool    // as in 1.2.2024, which by custom starts with the day
}

func (d date) needsOrder() bool { return d.unordered && d.day != d.month }

// onlyOrder returns the order that d proves, or "".
func (d date) onlyOrder() string {
	switch {
	case d.unordered && d.day > 12 && d.month <= 12:
		return "dmy"
	case d.unordered && d.month > 12 && d.day <= 12:
		return "mdy"
	}
	return ""
}

// decimalYear converts d, and reports whether the calendar has such a day.
func (d date) decimalYear(order string) (float64, bool) {
	if d.unordered && order == "mdy" {
		d.day, d.month = d.month, d.day
	}
	t := time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)
	_, month, day := t.Date()
	days := (float64(t.Unix()) + d.seconds) / secondsPerDay
	return epochYear + days/365.25, int(month) == d.month && day == d.day
}

// datePart is a number or a month's name in a date.
type datePart struct {
	value  int
	digits int // 0 for a name
}

func (f datePart) isYear() bool  { return f.digits == 4 }
func (f datePart) isShort() bool { return f.digits == 1 || f.digits == 2 }
func (f datePart) isName() bool  { return f.digits == 0 }

// parseDate reads a day or a month, and a time of day if one follows. The time
// package wants one layout for each spelling, and allocates for each that fails.
func parseDate(field []byte) (date, error) {
	var buf [48]byte
	if extended := expandBasic(buf[:0], field); extended != nil {
		field = extended
	}
	var d date
	day := field
	if colon := bytes.IndexByte(field, ':'); colon >= 0 {
		day = bytes.TrimRight(field[:colon], "0123456789")
		clock, ok := field[len(day):], false
		if d.seconds, ok = parseClock(clock); !ok {
			if _, ok := parseClock(bytes.TrimRightFunc(clock, unicode.IsUpper)); ok && isDate(day) {
				return d, errZoneName
			}
			return d, errNotDate
		}
		if n := len(day); n > 1 && day[n-1] == 'T' && isDigit(day[n-2]) {
			day = day[:n-1]
		}
	}

	f, n := splitDate(day)
	a, b, c := f[0], f[1], f[2]
	switch {
	case n == 3 && (a.isName() || b.isName()) && (a.isShort() || b.isShort()) && c.isYear():
		if a.isName() {
			a, b = b, a
		}
		d.day, d.month, d.year = a.value, b.value, c.value
	case n == 2 && a.isName() && b.isYear():
		d.day, d.month, d.year = 1, a.value, b.value
	case n == 3 && a.isYear() && b.isName() && c.isShort():
		d.year, d.month, d.day = a.value, b.value, c.value
	case n == 3 && a.digits <= 2 && b.digits <= 2 && (a.isName() || b.isName()) && c.digits == 2:
		return d, errShortYear
	case !hasOneSeparator(day, n):
		return d, errNotDate // numbers between blanks or commas are only numbers
	case n == 3 && a.isYear() && b.isShort() && c.isShort():
		d.year, d.month, d.day = a.value, b.value, c.value
	case n == 2 && a.isYear() && b.digits == 2 && day[4] != '.':
		d.year, d.month, d.day = a.value, b.value, 1
	case n == 3 && a.isShort() && b.isShort() && c.isYear():
		d.day, d.month, d.year = a.value, b.value, c.value
		d.unordered, d.dotted = true, day[a.digits] == '.'
	case n == 3 && a.isShort() && b.isShort() && c.digits == 2:
		return d, errShortYear
	default:
		return d, errNotDate
	}
	return d, nil
}

// parseCompactDate reads a date such as 20240131.
func parseCompactDate(field []byte) (date, bool) {
	if len(field) != 8 || leadingDigits(field) != 8 {
		return date{}, false
	}
	d := date{year: atoi(field[:4]), month: atoi(field[4:6]), day: atoi(field[6:])}
	_, ok := d.decimalYear("")
	return d, ok
}

// hasOneSeparator reports whether the same one of "-/." divides all n parts.
func hasOneSeparator(day []byte, n int) bool {
	for _, separator := range [...]string{"-", "/", "."} {
		if n > 1 && bytes.Count(bytes.TrimRight(day, ". "), []byte(separator)) == n-1 {
			return true
		}
	}
	return false
}

// splitDate returns the parts of a date and their number, 0 if it is not one.
func splitDate(s []byte) (parts [3]datePart, n int) {
	if len(s) == 0 || !isDigit(s[0]) && !isLetter(s[0]) {
		return parts, 0
	}
	for ; len(s) > 0; s = bytes.TrimLeft(s, "-/., ") {
		size := leadingDigits(s)
		part := datePart{digits: size}
		if size > 0 {
			part.value = atoi(s[:size])
		} else {
			for size < len(s) && isLetter(s[size]) {
				size++
			}
			part.value = monthNamed(s[:size])
		}
		word := s[:size]
		s = s[size:]
		switch {
		case part.isName() && part.value == 0:
			if !(n == 0 && isWeekday(word) || n > 0 && isOneOf(word, "st", "nd", "rd", "th")) {
				return parts, 0
			}
		case n == len(parts):
			return parts, 0
		default:
			parts[n] = part
			n++
		}
	}
	return parts, n
}

func monthNamed(word []byte) int {
	for m := time.January; m <= time.December; m++ {
		if abbreviates(word, m.String()) {
			return int(m)
		}
	}
	return 0
}

func isWeekday(word []byte) bool {
	for d := time.Sunday; d <= time.Saturday; d++ {
		if abbreviates(word, d.String()) {
			return true
		}
	}
	return false
}

func abbreviates(word []byte, name string) bool {
	return 3 <= len(word) && len(word) <= len(name) && isOneOf(word, name[:len(word)])
}

func isDate(field []byte) bool {
	_, err := parseDate(field)
	return !errors.Is(err, errNotDate)
}

// atoi converts a few digits.
func atoi(digits []byte) int {
	n := 0
	for _, c := range digits {
		n = 10*n + int(c-'0')
	}
	return n
}
