package table

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"time"
)

// A layout spells a date as one whole number, with a letter for each digit. J is the
// day of the year.
type layout string

const (
	yearMonthDay layout = "YYYYMMDD"
	yearMonth    layout = "YYYYMM"
	yearDay      layout = "YYYYJJJ"
	dayFirst     layout = "DDMMYYYY"
	monthFirst   layout = "MMDDYYYY"
)

// layouts are in order of preference. shortLayouts leave the century open.
var (
	layouts = []layout{
		yearMonthDay, yearMonth, "YYYYMMDDhh", "YYYYMMDDhhmm", "YYYYMMDDhhmmss", yearDay, dayFirst, monthFirst,
	}
	shortLayouts = []layout{"YYMMDD", "DDMMYY", "MMDDYY", "YYMMDDhh", "YYMMDDhhmm"}
)

// year converts v to a decimal year, and reports whether it is a date in this layout.
// A fraction after YYYYMMDD is one of a day.
func (l layout) year(v float64) (float64, bool) {
	whole, fraction := math.Modf(v)
	if whole < math.Pow10(len(l)-2) || whole >= math.Pow10(len(l)) || fraction != 0 && l != yearMonthDay {
		return 0, false
	}
	field := func(letter byte, absent int) int {
		first, last := strings.IndexByte(string(l), letter), strings.LastIndexByte(string(l), letter)
		if first < 0 {
			return absent
		}
		return int(int64(whole) / int64(math.Pow10(len(l)-1-last)) % int64(math.Pow10(last+1-first)))
	}
	d := date{year: field('Y', 0), month: field('M', 1), day: field('D', 1)}
	if slices.Contains(shortLayouts, l) {
		d.year += 2000
	}
	hour, minute, second, day := field('h', 0), field('m', 0), field('s', 0), field('J', 1)
	clock := 3600*hour + 60*minute + second
	d.seconds = float64(clock) + secondsPerDay*(float64(day-1)+fraction)

	first, last := firstCompactYear, lastCompactYear
	if len(l) > len(yearMonthDay) {
		first = firstClockYear
	} else if l == yearMonth {
		last = lastMonthlyYear
	}
	if d.year < first || d.year > last || minute > 59 || second > 60 || clock > secondsPerDay ||
		day < 1 || day > 365 && day > time.Date(d.year, 12, 31, 0, 0, 0, 0, time.UTC).YearDay() {
		return 0, false
	}
	return d.decimalYear("")
}

// serialYear converts a spreadsheet's day number. Day 1 is 1900-01-01, and day 60 the
// 29 February that 1900 did not have (ECMA-376, the 1900 date system).
func serialYear(v float64) (float64, bool) {
	const epoch, phantom, last = 25569, 60, 2958465 // 1970-01-01, 1900-02-29, 9999-12-31
	days := v - epoch
	if v < phantom {
		days++
	}
	return epochYear + days/365.25, 1 <= v && v < last+1
}

// expandBasic rewrites a date with a time in ISO 8601's basic format, such as
// 20221031T1200Z, in the extended one. A blank, _ or - may stand for the T. It returns
// nil for anything else.
func expandBasic(dst, s []byte) []byte {
	switch n := leadingDigits(s); {
	case n == 8 && len(s) > 9 && strings.IndexByte("T _-", s[8]) >= 0:
		dst = append(dst, s[0], s[1], s[2], s[3], '-', s[4], s[5], '-', s[6], s[7], 'T')
		if s[8] != 'T' && leadingDigits(s[9:]) < 4 && bytes.IndexByte(s, ':') < 0 {
			return nil // an hour alone needs the T: 12345678-12 is likelier a label
		}
		s = s[9:]
	case n == 4 && len(s) > 11 && s[10] == 'T' && leadingDigits(s[11:]) > 1 && (len(s) == 13 || s[min(13, len(s)-1)] != ':'):
		dst, s = append(dst, s[:11]...), s[11:]
	default:
		return nil
	}
	switch n := leadingDigits(s); {
	case n < len(s) && n <= 2 && s[n] == ':':
		return append(dst, s...)
	case n == 2:
		return append(append(dst, s[0], s[1], ':', '0', '0'), s[n:]...)
	case n == 4:
		return append(append(dst, s[0], s[1], ':'), s[2:]...)
	case n == 6:
		return append(append(dst, s[0], s[1], ':', s[2], s[3], ':'), s[4:]...)
	}
	return nil
}
