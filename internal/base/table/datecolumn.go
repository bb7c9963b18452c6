package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Reading is how a column was read, where its cells alone may not tell.
type Reading string

// The readings, as a model's file spells them.
const (
	DayFirst   Reading = "dmy"
	MonthFirst Reading = "mdy"
	Serial     Reading = "serial" // numbers are a spreadsheet's days
	Plain      Reading = "plain"  // numbers are not dates
)

// order returns r as a value of Options.Dates, or "".
func (r Reading) order() string {
	if r == DayFirst || r == MonthFirst {
		return string(r)
	}
	return ""
}

// A Hint is what is known of a column from elsewhere than its file.
type Hint struct {
	Dates    bool    // it holds dates or years, whatever its name
	Reading  Reading // an order yields to Options.Dates, and to one that the cells prove
	KeepDays bool    // day numbers that only the name suggests must keep their unit
}

// A dateEvidence is how strongly a column's name suggests dates.
type dateEvidence uint8

const (
	namedOther dateEvidence = iota
	namedTime
	namedDate
)

var (
	dateWords = strings.Fields(`date dates datetime datestamp obsdate dated datum dato fecha päivämäärä pvm tarih tanggal
		дата ημερομηνία ymd yyyymm yyyymmdd yyyymmddhh`)
	dateEndings = strings.Fields("datum 日期 日付 年月日 날짜") // of languages that join their words
	timeWords   = strings.Fields(`time timestamp day month yearmonth yearmo period epoch zeit zeitstempel tag monat
		jour mois temps dia día mes giorno mese tijd dag maand время месяц 年月 时间 時刻`)
	otherCalendars = strings.Fields("julian jd mjd sas stata unix since")
)

// nameWords divides a name at what is no letter, and where a capital follows a small letter.
func nameWords(name string) []string {
	var b strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(b.String(), func(r rune) bool { return !unicode.IsLetter(r) })
}

func (t *Table) dateEvidence(j int) dateEvidence {
	var words []string
	for _, names := range t.headers {
		if j < len(names) {
			words = append(words, nameWords(names[j])...)
		}
	}
	isDateWord := func(word string) bool {
		return slices.Contains(dateWords, word) || slices.ContainsFunc(dateEndings, func(end string) bool { return strings.HasSuffix(word, end) })
	}
	switch {
	case countIn(words, otherCalendars) > 0:
		return namedOther
	case slices.ContainsFunc(words, isDateWord):
		return namedDate
	case countIn(words, timeWords) > 0:
		return namedTime
	}
	return namedOther
}

// countIn returns how many of the words are in a list.
func countIn(words, list []string) (n int) {
	for _, word := range words {
		if slices.Contains(list, word) {
			n++
		}
	}
	return n
}

// A numericDates is a column of numbers that may stand for dates.
type numericDates struct {
	column
	table *Table
	j     int // the column's index in the table
	hint  Hint
	named dateEvidence
}

// convert replaces the numbers by decimal years if the name or the hint says that
// they are dates, and otherwise warns if they look like them.
func (c numericDates) convert() (converted bool, _ Reading, _ error) {
	lo, hi := c.extent()
	if c.hint.Dates {
		c.named = namedDate
	}
	if c.hint.Reading == Plain {
		return false, Plain, nil
	}
	if l, ok := c.findLayout(layouts, 0); ok {
		if c.named != namedOther {
			return c.convertCompact(l)
		}
		if c.looksCompact(l, lo, hi) {
			c.doubt(fmt.Sprint("dates as ", l))
		}
		return false, "", nil
	}
	if c.warnOfPeriods(lo, hi) || c.named == namedOther {
		return false, "", nil
	}
	if l, ok := c.findLayout(layouts, max(c.rows/rowsPerBadDate, min(1, c.rows-2))); ok && c.named == namedDate {
		i := c.firstFailure(l)
		return false, "", c.table.columnErrorf(c.j, "%w dates: the column holds dates as %s, but %s in row %d is none; "+
			"correct it, or use --missing or --number-columns", ErrAmbiguous, l, spell(c.at(i)), c.row(i))
	}
	if hi >= 1e5 {
		return false, "", c.checkCentury()
	}
	return c.convertSerial(lo, hi)
}

// findLayout returns the first layout in which all but a few of the numbers are dates.
func (c numericDates) findLayout(among []layout, few int) (layout, bool) {
	i := slices.IndexFunc(among, func(l layout) bool {
		failures := 0
		for i := 0; i < c.rows && failures <= few; i++ {
			if _, ok := l.year(c.at(i)); !ok {
				failures++
			}
		}
		return failures <= few
	})
	return among[max(i, 0)], i >= 0
}

func (c numericDates) firstFailure(l layout) (i int) {
	for ; i < c.rows-1; i++ {
		if _, ok := l.year(c.at(i)); !ok {
			break
		}
	}
	return i
}

// looksCompact reports whether the numbers are unlikely to fit a layout by chance, as
// a short count or a map's coordinates may.
func (c numericDates) looksCompact(l layout, lo, hi float64) bool {
	if l == yearMonth {
		return hi-lo > 12 && c.any(func(v float64) bool { return math.Mod(v-lo, 100) != 0 })
	}
	return l != yearDay && c.rows > 2 && lo < hi && !c.any(func(v float64) bool { return v != math.Trunc(v) })
}

// warnOfPeriods warns of a year joined to its week or month, and reports whether it did.
// Such numbers are evenly spaced until a year ends, so it takes a year's end to tell.
func (c numericDates) warnOfPeriods(lo, hi float64) bool {
	for _, form := range []struct {
		name           string
		scale, perYear float64
		most           float64 // periods in a long year
	}{{"YYYYWW", 1, 52, 53}, {"YYYY.MM", 100, 12, 12}} {
		first, last := math.Floor(lo*form.scale/100), math.Floor(hi*form.scale/100)
		if first < firstCompactYear || last > lastMonthlyYear || first == last {
			continue
		}
		period := func(v float64) float64 { return math.Mod(math.Round(v*form.scale), 100) }
		unfit := func(v float64) bool {
			return math.Round(v*form.scale)/form.scale != v || period(v) < 1 || period(v) > form.most
		}
		if !c.any(unfit) && c.any(func(v float64) bool { return period(v) == 1 }) && c.any(func(v float64) bool { return period(v) == form.perYear }) {
			c.table.warnf(c.table.inColumn(c.j), "values such as %s are read as plain numbers, but look like dates as %s, "+
				"which jump at each new year; write dates as 2024-03-01, or use --number-columns %d", spell(c.at(0)), form.name, c.j+1)
			return true
		}
	}
	return false
}

func (c numericDates) doubt(what string) {
	c.table.warnf(c.table.inColumn(c.j), "values such as %s are read as plain numbers, but look like %s; "+
		"say which with --date-columns %[3]d or --number-columns %[3]d", spell(c.at(0)), what, c.j+1)
}

func (c numericDates) convertCompact(l layout) (bool, Reading, error) {
	reading := map[layout]Reading{dayFirst: DayFirst, monthFirst: MonthFirst}[l]
	if _, both := c.findLayout([]layout{monthFirst}, 0); both && l == dayFirst {
		reading = c.hint.Reading
		if order := c.table.dateOrder; order != "" {
			reading = Reading(order)
		}
		if reading.order() == "" {
			return false, "", c.table.columnErrorf(c.j, "%w", dayOrMonth([]byte(spell(c.at(0)))))
		}
		if reading == MonthFirst {
			l = monthFirst
		}
	}
	c.replace(l.year, fmt.Sprint("dates as ", l))
	return true, reading, nil
}

// checkCentury refuses or warns of large numbers, under a date's name, that fit no layout.
func (c numericDates) checkCentury() error {
	l, short := c.findLayout(shortLayouts, 0)
	switch {
	case c.hint.Dates && short:
		return c.table.columnErrorf(c.j, "%s %w", spell(c.at(0)), errShortYear)
	case c.hint.Dates:
		return c.notYear()
	case short && (c.named == namedDate || c.rows > 2*rowsPerBadDate):
		c.table.warnf(c.table.inColumn(c.j), "values such as %s are read as plain numbers, but look like dates as %s; "+
			"save dates with four-digit years, or use --number-columns %d", spell(c.at(0)), l, c.j+1)
	}
	return nil
}

func (c numericDates) notYear() error {
	lo, hi := c.extent()
	return c.table.columnErrorf(c.j, "numbers from %s to %s are neither years nor dates; write dates as 2024-03-01", spell(lo), spell(hi))
}

func (c numericDates) convertSerial(lo, hi float64) (bool, Reading, error) {
	const what = "a spreadsheet's day numbers"
	years := max(-lo, hi) <= LastYear
	if c.hint.Reading == Serial {
		years = firstCompactYear <= lo && hi <= lastCompactYear
	}
	switch {
	case years || c.named != namedDate:
		return false, "", nil
	case c.hint.Dates && (lo < 1 || lo <= LastYear && c.hint.Reading != Serial):
		return false, "", c.notYear()
	case lo < 1:
		return false, "", nil
	case !c.hint.Dates && (c.hint.KeepDays || hi > lastLikelySerial || lo <= lastCompactYear):
		c.doubt(what)
		return false, "", nil
	}
	c.replace(serialYear, what)
	return true, Serial, nil
}

// replace converts every number, with a note.
func (c numericDates) replace(year func(float64) (float64, bool), what string) {
	first := c.at(0)
	for i := range c.rows {
		v, _ := year(c.at(i))
		c.set(i, v)
	}
	c.table.noteDates(c.j, c.hint, what, spell(first), c.at(0))
}

func (t *Table) noteDates(j int, hint Hint, what, example string, year float64) {
	cure := ""
	if !hint.Dates {
		cure = fmt.Sprintf("; if they are plain numbers, use --number-columns %d", j+1)
	}
	t.notef(t.inColumn(j), "read as %s, so that %s is %s and distances are in years%s", what, example, FormatDate(year), cure)
}

// warnOfCompactDates is for a column that must be read as numbers.
func (c numericDates) warnOfCompactDates() {
	if l, ok := c.findLayout(layouts, 0); ok && c.named == namedDate {
		c.table.warnf(c.table.inColumn(c.j), "values such as %s are read as plain numbers, but look like dates as %s; "+
			"if they are, convert them to a count of days", spell(c.at(0)), l)
	}
}

// ParseValues converts numbers or dates from a command line as those of a column
// would be, and reports whether any was a date.
func ParseValues(words []string, opts Options, hint Hint) (values []float64, dates bool, err error) {
	for _, word := range words {
		if d, err := parseDate([]byte(word)); err == nil && opts.Dates == "" {
			opts.Dates = d.onlyOrder()
		}
	}
	if opts.Dates == "" {
		opts.Dates = hint.Reading.order()
	}
	for _, word := range words {
		v, err := strconv.ParseFloat(word, 64)
		if err != nil {
			v, err = ParseDate(word, opts)
			dates = true
		} else if hint.Dates && math.Abs(v) <= math.MaxInt64 {
			one := &rowBuffer{cols: 1, rows: 1, re: []float64{v}}
			_, _, err = numericDates{column: column{one, 0}, table: &Table{dateOrder: opts.Dates}, hint: hint}.convert()
			if e, ok := err.(*Error); ok {
				err = e.Err
			}
			v = one.re[0]
		}
		if err != nil {
			return nil, false, err
		}
		values = append(values, v)
	}
	return values, dates, nil
}
