package table

import (
	"bytes"
	"errors"
	"fmt"
)

// textSource holds the rows of a delimited text file.
type textSource struct {
	table *Table
	opts  Options
	text  []byte
	dialect
	start int    // the offset of the first row
	kinds []kind // what each column mostly holds
}

func (src *textSource) scanner() *scanner {
	return &scanner{dialect: src.dialect, text: src.text, pos: src.start, single: src.table.width == 1}
}

func (src *textSource) maxRows() int {
	// Each row takes a line, and a byte for each of its cells.
	rest := src.text[src.start:]
	return 1 + min(bytes.Count(rest, []byte("\n")), len(rest)/src.table.width)
}

func (src *textSource) read(req request, dst *block) error {
	cells := newCellReader(src, req)
	last := 0
	for s := src.scanner(); s.next(); {
		if s.comment {
			if err := src.checkComment(s.record); err != nil {
				return err
			}
			continue
		}
		if !s.fits(src.table.width) {
			return src.wrongWidth(s.record)
		}
		for _, j := range req.empty {
			if len(s.cells[j]) > 0 {
				return src.errorAt(s.start, j, fmt.Errorf("%s is in a column that is empty above", quote(s.cells[j])))
			}
		}
		complete := true
		for k, j := range req.columns {
			cell := s.cells[j]
			if req.skipMissing && isMissing(cell) {
				complete = false
				continue
			}
			v, imaginary, err := cells.read(k, cell)
			if err != nil {
				return src.errorAt(s.start, j, src.withHint(err, s.record, j))
			}
			dst.set(k, v, imaginary)
		}
		dst.endRow(complete)
		last = s.start
	}
	for k, c := range cells.columns {
		dst.dates[k] = c.dates
	}
	return src.checkTotals(last)
}

// checkTotals refuses a last row that sums up the others, as a spreadsheet's
// may. A label that also occurs above is an ordinary one.
func (src *textSource) checkTotals(last int) error {
	s := src.scanner()
	s.pos = last
	if last <= src.start || !s.next() {
		return nil
	}
	for j, cell := range s.cells {
		if isOneOf(bytes.TrimSuffix(cell, []byte(":")), "total", "totals", "grand total", "sum", "mean", "average") {
			if findProof(src, []int{j}, func(other []byte) bool { return bytes.Equal(other, cell) }).at < last {
				return nil
			}
			return src.errorAt(last, j, fmt.Errorf("%w row: %s looks like a summary of the rows above; remove the row, or rename it if it is data",
				ErrAmbiguous, quote(cell)))
		}
	}
	return nil
}

// checkComment refuses a comment that may be a row with a label such as #12.
func (src *textSource) checkComment(r record) error {
	line := bytes.TrimLeft(src.line(r), " ")
	if src.kinds[0] != kindWord || !r.fits(src.table.width) || bytes.HasPrefix(bytes.TrimLeft(line, "#%!/"), []byte(" ")) {
		return nil
	}
	for j, cell := range r.cells[:src.table.width] {
		if src.kinds[j] == kindValue && kindOf(cell) == kindWord {
			return nil
		}
	}
	return src.errorAt(r.start, -1, fmt.Errorf("%w line: %s may be a row or a comment; quote its first cell, or put a blank after the comment mark",
		ErrAmbiguous, quote(line)))
}

func (src *textSource) wrongWidth(r record) error {
	n := len(r.cells)
	if n > src.table.width {
		n = r.used()
	}
	hint := ""
	switch {
	case src.delimiter == '\t' && len(bytes.Fields(src.line(r))) != n:
		hint = "; if tabs only line the columns up, use --delimiter blank"
	case src.delimiter == ',' && src.table.width <= 2 && n <= 2 && src.opts.Decimal == "" && isNumber(src.line(r)):
		hint = "; if the commas are decimal commas, use --decimal comma"
	case r.start <= src.start && src.table.headers == nil:
		hint = fmt.Sprintf("; if the table starts below, use --skip %d", src.lineAt(r.end))
	}
	return src.errorAt(r.start, -1, fmt.Errorf("%s has %s, but the table has %s%s",
		quote(src.line(r)), count(n, "cell"), count(src.table.width, "column"), hint))
}

// withHint adds to an error in the first row that it may not be a row at all.
func (src *textSource) withHint(err error, r record, j int) error {
	if r.start != src.start || src.table.headers != nil || src.opts.Header != "" || !errors.Is(err, errNotNumber) || isMissing(r.cells[j]) {
		return err
	}
	return fmt.Errorf("%w; if the line is a header or a title, use --header yes or --skip %d", err, src.lineAt(r.end))
}

func (src *textSource) line(r record) []byte { return trim(src.text[r.start:r.end]) }

func (src *textSource) lineAt(offset int) int {
	return 1 + bytes.Count(src.text[:offset], []byte("\n"))
}

// errorAt places err at an offset, and in column j unless that is -1.
func (src *textSource) errorAt(offset, j int, err error) error {
	return &Error{File: src.table.file, Line: src.lineAt(offset), Column: j + 1, Name: src.table.name(j), Err: err}
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
