package table

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/internal/base/text"
)

var errNotNumber = errors.New("is not a number")

// fieldParser converts the fields of the requested columns. The decimal mark and
// the order of dates are sniffed when first needed, from the first field in the
// file that can be read in only one way.
type fieldParser struct {
	src            *textReader
	req            request
	columns        []columnState
	mark           convention[byte]
	markFromOthers bool // the evidence for the mark is in a column that was not requested
}

type columnState struct {
	started   bool // the column's first value has been seen, and has set dates
	dates     bool
	compact   bool // the dates are spelled 20240131
	unordered bool // some may start with the day or the month
	order     convention[string]
}

// convention is a choice between spellings. Its zero value is not yet made.
type convention[T comparable] struct {
	value    T
	evidence []byte // the field that decided it, if one did
	at       int    // the offset of that field's record
}

func newFieldParser(src *textReader, req request) *fieldParser {
	c := &fieldParser{src: src, req: req, columns: make([]columnState, len(req.columns))}
	c.mark.value = map[string]byte{"point": '.', "comma": ','}[src.opts.Decimal]
	for k := range c.columns {
		c.columns[k].order.value = src.opts.Dates
	}
	return c
}

// readGiven is read, but returns errMissing for a value of Options.Missing.
func (c *fieldParser) readGiven(k int, field []byte) (v complex128, imaginary bool, err error) {
	missing := &c.src.table.missing
	if len(missing.words) == 0 {
		return c.read(k, field)
	}
	if missing.hasField(field) {
		return 0, false, errMissing
	}
	v, imaginary, err = c.read(k, field)
	switch {
	case err != nil || c.columns[k].dates:
		return v, imaginary, err
	case missing.has(v):
		return 0, false, errMissing
	}
	return v, imaginary, missing.checkJoined(field, v)
}

// read converts a field of the k-th requested column.
func (c *fieldParser) read(k int, field []byte) (v complex128, imaginary bool, err error) {
	col := &c.columns[k]
	if c.req.dates && !col.started {
		col.started = true
		t, j, hint := c.src.table, c.req.columns[k], c.req.hints[k]
		if d, ok := parseCompactDate(field); ok && t.namesDates(j) && hint.Reading != Plain {
			col.compact = true
			year, _ := d.decimalYear("")
			t.noteDates(j, hint, "dates as "+string(yearMonthDay), string(field), year)
		}
		col.dates = col.compact || isDate(field)
	}
	if col.dates {
		year, err := c.date(k, field)
		return complex(year, 0), false, err
	}

	mark := c.mark.value
	if mark == 0 {
		if hasMark(field) && isNumber(field) {
			if err := c.sniffDecimalMark(field); err != nil {
				return 0, false, err
			}
			return c.read(k, field)
		}
		mark = '.'
	}
	if c.isAmbiguous(field) {
		return 0, false, thousandsOrDecimals(field)
	}
	v, imaginary, err = parseComplex(field, mark)
	if err != nil || !isFinite(v) || imaginary && !c.req.complex {
		return 0, false, c.explain(field, err, v)
	}
	return v, imaginary, nil
}

// isAmbiguous reports whether one decimal comma, which may be a slip, would turn
// 1.234 into 1234 in a file that is not laid out as continental ones are.
func (c *fieldParser) isAmbiguous(field []byte) bool {
	continental := c.src.delimiter == ';' || c.src.delimiter == '\t' && !c.markFromOthers
	if c.mark.value != ',' || c.mark.evidence == nil || continental || bytes.IndexByte(field, '.') < 0 {
		return false
	}
	point, comma := parsesWith(field)
	return point && comma
}

func thousandsOrDecimals(field []byte) error {
	return fmt.Errorf("%w number: the mark in %s may separate thousands or decimals; "+
		"name the decimal mark with --decimal point or --decimal comma", ErrAmbiguous, quote(field))
}

func (c *fieldParser) explain(field []byte, err error, v complex128) error {
	switch {
	case len(field) == 0:
		return errors.New("the cell is empty")
	case errors.Is(err, text.ErrRange):
		return fmt.Errorf("%s is too large for a 64-bit number", quote(field))
	case err == nil && !isFinite(v):
		return fmt.Errorf("%s is not a finite number", quote(field))
	case err == nil:
		return fmt.Errorf("%s is complex, where a real number is needed", quote(field))
	case !isNumber(field):
		return fmt.Errorf("%s %w", quote(field), errNotNumber)
	case c.mark.evidence == nil:
		return fmt.Errorf("%s is not a number with --decimal %s", quote(field), c.src.opts.Decimal)
	}
	return fmt.Errorf("%s has another decimal mark than %s on line %d",
		quote(field), quote(c.mark.evidence), c.src.lineAt(c.mark.at))
}

// sniffDecimalMark chooses the decimal mark, given the first number that has one. The
// requested columns are searched first, then all columns of values.
func (c *fieldParser) sniffDecimalMark(first []byte) error {
	var values []int
	for j, k := range c.src.kinds[:c.src.table.width] {
		if k == kindValue {
			values = append(values, j)
		}
	}
	commas := false
	prove := func(field []byte) byte {
		if !hasMark(field) || c.src.table.missing.hasField(field) {
			return 0
		}
		point, comma := parsesWith(field)
		switch {
		case point && comma:
			commas = commas || bytes.IndexByte(field, ',') >= 0
		case point:
			return '.'
		case comma:
			return ','
		}
		return 0
	}
	for i, columns := range [][]int{c.req.columns, values} {
		c.mark = findEvidence(c.src, columns, prove)
		if c.mark.value != 0 {
			c.markFromOthers = i > 0
			return nil
		}
	}

	// 1.234 is taken at face value unless the file looks continental.
	if commas || c.src.delimiter == ';' {
		return thousandsOrDecimals(first)
	}
	c.mark.value = '.'
	return nil
}

func (c *fieldParser) date(k int, field []byte) (float64, error) {
	col := &c.columns[k]
	d, ok := parseCompactDate(field)
	if !ok || !col.compact {
		var err error
		d, err = parseDate(field)
		if errors.Is(err, errNotDate) {
			return 0, fmt.Errorf("%s is not a date, as the cells above are; if it stands for no data, name it with --missing", quote(field))
		} else if err != nil {
			return 0, fmt.Errorf("%s %w", quote(field), err)
		}
	}

	if d.needsOrder() && col.order.value == "" {
		if err := c.sniffOrder(k, field, d.dotted); err != nil {
			return 0, err
		}
	}
	col.unordered = col.unordered || d.unordered
	year, ok := d.decimalYear(col.order.value)
	switch only := d.onlyOrder(); {
	case ok:
		return year, nil
	case only == "" || only == col.order.value:
		return 0, fmt.Errorf("%s is not a day in the calendar", quote(field))
	case col.order.evidence == nil:
		return 0, fmt.Errorf("%s is not a date with --dates %s", quote(field), col.order.value)
	}
	return 0, fmt.Errorf("%s has day and month in another order than %s on line %d",
		quote(field), quote(col.order.evidence), c.src.lineAt(col.order.at))
}

// sniffOrder chooses the order of day and month in the k-th column, given the first date
// that needs one: as a cell proves, or else as the hint says, or else by custom.
func (c *fieldParser) sniffOrder(k int, first []byte, dotted bool) error {
	t, j, order, hinted := c.src.table, c.req.columns[k], &c.columns[k].order, c.req.hints[k].Reading.order()
	*order = findEvidence(c.src, []int{j}, func(field []byte) string {
		if d, _ := parseDate(field); !t.missing.hasField(field) {
			return d.onlyOrder()
		}
		return ""
	})
	switch {
	case order.value != "" && hinted != "" && order.value != hinted:
		t.notef(t.inColumn(j), "dates are read as %s, which %s proves, though the model's were %s", order.value, quote(order.evidence), hinted)
	case order.value != "":
	case hinted != "":
		order.value = hinted
	case dotted:
		order.value = "dmy"
		t.notef(t.inColumn(j), "%s is taken to start with the day; if it starts with the month, use --dates mdy", quote(first))
	default:
		return dayOrMonth(first)
	}
	return nil
}

// findEvidence returns the first choice that a field in the columns proves. The
// function prove returns zero for a field that proves nothing.
func findEvidence[T comparable](src *textReader, columns []int, prove func(field []byte) T) convention[T] {
	var none convention[T]
	for s := src.scanner(); s.next(); {
		if s.comment || !s.fits(src.table.width) {
			continue
		}
		for _, j := range columns {
			if v := prove(s.fields[j]); v != none.value {
				return convention[T]{value: v, evidence: s.fields[j], at: s.start}
			}
		}
	}
	return none
}
