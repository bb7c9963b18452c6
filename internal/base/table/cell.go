package table

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/internal/base/text"
)

var errNotNumber = errors.New("is not a number")

// cellReader converts the cells of the requested columns. The decimal mark and
// the order of dates are settled when first needed, by looking through the
// file for a cell that can be read in only one way.
type cellReader struct {
	src     *textSource
	req     request
	columns []columnState
	mark    convention[byte]
	hearsay bool // the mark was proved by a column that was not requested
}

type columnState struct {
	started bool // the column's first value has been seen, and has set dates
	dates   bool
	compact bool // the dates are spelled 20240131
	order   convention[string]
}

// convention is a choice between spellings. Its zero value is not yet made.
type convention[T comparable] struct {
	value T
	proof []byte // the cell that settled it, if one did
	at    int    // the offset of that cell's record
}

func newCellReader(src *textSource, req request) *cellReader {
	c := &cellReader{src: src, req: req, columns: make([]columnState, len(req.columns))}
	switch src.opts.Decimal {
	case "point":
		c.mark.value = '.'
	case "comma":
		c.mark.value = ','
	}
	for k := range c.columns {
		c.columns[k].order.value = src.opts.Dates
	}
	return c
}

// read converts a cell of the k-th requested column.
func (c *cellReader) read(k int, cell []byte) (v complex128, imaginary bool, err error) {
	col := &c.columns[k]
	if c.req.dates && !col.started {
		col.started = true
		if c.src.table.namesDates(c.req.columns[k]) {
			_, col.compact = parseCompactDate(cell)
		}
		col.dates = col.compact || isDate(cell)
	}
	if col.dates {
		year, err := c.date(k, cell)
		return complex(year, 0), false, err
	}

	mark := c.mark.value
	if mark == 0 {
		if hasMark(cell) && isNumber(cell) {
			if err := c.settleMark(cell); err != nil {
				return 0, false, err
			}
			return c.read(k, cell)
		}
		mark = '.'
	}
	if c.isDoubtful(cell) {
		return 0, false, thousandsOrDecimals(cell)
	}
	v, imaginary, err = parseComplex(cell, mark)
	if err != nil || !isFinite(v) || imaginary && !c.req.complex {
		return 0, false, c.explain(cell, err, v)
	}
	return v, imaginary, nil
}

// isDoubtful reports whether one decimal comma, which may be a slip, would turn
// 1.234 into 1234 in a file that is not laid out as continental ones are.
func (c *cellReader) isDoubtful(cell []byte) bool {
	continental := c.src.delimiter == ';' || c.src.delimiter == '\t' && !c.hearsay
	if c.mark.value != ',' || c.mark.proof == nil || continental || bytes.IndexByte(cell, '.') < 0 {
		return false
	}
	point, comma := readings(cell)
	return point && comma
}

func thousandsOrDecimals(cell []byte) error {
	return fmt.Errorf("%w number: the mark in %s may separate thousands or decimals; name the decimal mark with --decimal point or --decimal comma",
		ErrAmbiguous, quote(cell))
}

func (c *cellReader) explain(cell []byte, err error, v complex128) error {
	switch {
	case len(cell) == 0:
		return errors.New("the cell is empty")
	case errors.Is(err, text.ErrRange):
		return fmt.Errorf("%s is too large for a 64-bit number", quote(cell))
	case err == nil && !isFinite(v):
		return fmt.Errorf("%s is not a finite number", quote(cell))
	case err == nil:
		return fmt.Errorf("%s is complex, where a real number is needed", quote(cell))
	case !isNumber(cell):
		return fmt.Errorf("%s %w", quote(cell), errNotNumber)
	case c.mark.proof == nil:
		return fmt.Errorf("%s is not a number with --decimal %s", quote(cell), c.src.opts.Decimal)
	}
	return fmt.Errorf("%s has another decimal mark than %s on line %d", quote(cell), quote(c.mark.proof), c.src.lineAt(c.mark.at))
}

// settleMark chooses the decimal mark, given the first number that has one. The
// requested columns are asked first, then all columns of values.
func (c *cellReader) settleMark(first []byte) error {
	var values []int
	for j, k := range c.src.kinds[:c.src.table.width] {
		if k == kindValue {
			values = append(values, j)
		}
	}
	commas := false
	prove := func(cell []byte) byte {
		if !hasMark(cell) {
			return 0
		}
		point, comma := readings(cell)
		switch {
		case point && comma:
			commas = commas || bytes.IndexByte(cell, ',') >= 0
		case point:
			return '.'
		case comma:
			return ','
		}
		return 0
	}
	for i, columns := range [][]int{c.req.columns, values} {
		c.mark = findProof(c.src, columns, prove)
		if c.mark.value != 0 {
			c.hearsay = i > 0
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

func (c *cellReader) date(k int, cell []byte) (float64, error) {
	col := &c.columns[k]
	d, ok := parseCompactDate(cell)
	if !ok || !col.compact {
		var err error
		if d, err = parseDate(cell); errors.Is(err, errNotDate) {
			return 0, fmt.Errorf("%s is not a date, as the cells above are", quote(cell))
		} else if err != nil {
			return 0, fmt.Errorf("%s %w", quote(cell), err)
		}
	}

	if d.needsOrder() && col.order.value == "" {
		col.order = findProof(c.src, c.req.columns[k:k+1], func(cell []byte) string {
			d, _ := parseDate(cell)
			return d.onlyOrder()
		})
		if col.order.value == "" {
			if !d.dotted {
				return 0, dayOrMonth(cell)
			}
			col.order.value = "dmy"
		}
	}
	year, ok := d.decimalYear(col.order.value)
	switch only := d.onlyOrder(); {
	case ok:
		return year, nil
	case only == "" || only == col.order.value:
		return 0, fmt.Errorf("%s is not a day in the calendar", quote(cell))
	case col.order.proof == nil:
		return 0, fmt.Errorf("%s is not a date with --dates %s", quote(cell), col.order.value)
	}
	return 0, fmt.Errorf("%s has day and month in another order than %s on line %d", quote(cell), quote(col.order.proof), c.src.lineAt(col.order.at))
}

// findProof returns the first choice that a cell in the columns proves. The
// function prove returns zero for a cell that proves nothing.
func findProof[T comparable](src *textSource, columns []int, prove func(cell []byte) T) convention[T] {
	var none convention[T]
	for s := src.scanner(); s.next(); {
		if s.comment || !s.fits(src.table.width) {
			continue
		}
		for _, j := range columns {
			if v := prove(s.cells[j]); v != none.value {
				return convention[T]{value: v, proof: s.cells[j], at: s.start}
			}
		}
	}
	return none
}
