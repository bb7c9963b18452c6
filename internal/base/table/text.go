package table

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/internal/base/text"
)

// textReader holds the rows of a delimited text file.
type textReader struct {
	table *Table
	opts  Options
	text  []byte
	dialect
	start int    // the offset of the first row
	kinds []kind // what each column mostly holds
}

func (src *textReader) scanner() *scanner {
	return &scanner{dialect: src.dialect, text: src.text, pos: src.start, single: src.table.width == 1}
}

func (src *textReader) maxRows() int {
	// Each row takes a line, and a byte for each of its fields.
	rest := src.text[src.start:]
	return 1 + min(bytes.Count(rest, []byte("\n")), len(rest)/src.table.width)
}

func (src *textReader) read(req request, dst *rowBuffer) error {
	fields := newFieldParser(src, req)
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
			if len(s.fields[j]) > 0 {
				return src.errorAt(s.start, j, fmt.Errorf("%s is in a column that is empty above", quote(s.fields[j])))
			}
		}
		complete := true
		for k, j := range req.columns {
			field := s.fields[j]
			if req.skipMissing && isMissing(field) {
				complete = false
				continue
			}
			v, imaginary, err := fields.readGiven(k, field)
			if req.skipMissing && err == errMissing {
				complete = false
				continue
			}
			if err != nil {
				return src.errorAt(s.start, j, src.withHint(err, s.record, j, req.skipMissing))
			}
			dst.set(k, v, imaginary)
		}
		dst.endRow(complete)
		last = s.start
	}
	for k, c := range fields.columns {
		dst.dates[k] = c.dates
		if c.unordered {
			dst.readings[k] = Reading(c.order.value)
		}
	}
	return src.checkTotals(last)
}

const summaryRow = "%s looks like a summary of the rows above; remove the row, or rename it if it is data"

func isSummaryLabel(field []byte) bool {
	return isOneOf(bytes.TrimSuffix(field, []byte(":")), "total", "totals", "grand total", "sum", "mean", "average")
}

// checkTotals refuses a last row that sums up the others, as a spreadsheet's
// may. A label that also occurs above is an ordinary one.
func (src *textReader) checkTotals(last int) error {
	s := src.scanner()
	s.pos = last
	if last <= src.start || !s.next() {
		return nil
	}
	for j, field := range s.fields {
		if isSummaryLabel(field) {
			if findEvidence(src, []int{j}, func(other []byte) bool { return bytes.Equal(other, field) }).at < last {
				return nil
			}
			return src.ambiguous(last, j, "row: "+summaryRow, quote(field))
		}
	}
	return nil
}

// checkComment refuses a comment that may be a row with a label such as #12.
func (src *textReader) checkComment(r record) error {
	line := bytes.TrimLeft(src.line(r), " ")
	if src.kinds[0] != kindText || !r.fits(src.table.width) || bytes.HasPrefix(bytes.TrimLeft(line, "#%!/"), []byte(" ")) {
		return nil
	}
	for j, field := range r.fields[:src.table.width] {
		if src.kinds[j] == kindValue && kindOf(field) == kindText && !src.table.missing.hasWord(field) {
			return nil
		}
	}
	const message = "line: %s may be a row or a comment; quote its first cell, or put a blank after the comment mark"
	return src.ambiguous(r.start, -1, message, quote(line))
}

func (src *textReader) wrongWidth(r record) error {
	n := len(r.fields)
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
		quote(src.line(r)), text.Count(n, "cell"), text.Count(src.table.width, "column"), hint))
}

// withHint adds to an error that a word may stand for no data, if rows can be skipped,
// or that the first row may not be a row at all.
func (src *textReader) withHint(err error, r record, j int, skipping bool) error {
	switch field := r.fields[j]; {
	case err == errMissing:
		return fmt.Errorf("%s %w", quote(field), err)
	case r.start > src.start && isSummaryLabel(field):
		return fmt.Errorf("%w row: "+summaryRow, ErrAmbiguous, quote(field))
	case errors.Is(err, errNotNumber) && r.start > src.start && skipping && kindOf(field) == kindText:
		return fmt.Errorf("%w; if it stands for no data, name it with --missing", err)
	}
	mayBeHeader := r.start == src.start && src.table.headers == nil && src.opts.Header == ""
	if !mayBeHeader || !errors.Is(err, errNotNumber) || isMissing(r.fields[j]) {
		return err
	}
	return fmt.Errorf("%w; if the line is a header or a title, use --header yes or --skip %d", err, src.lineAt(r.end))
}

func (src *textReader) line(r record) []byte { return trim(src.text[r.start:r.end]) }

func (src *textReader) lineAt(offset int) int {
	return 1 + bytes.Count(src.text[:offset], []byte("\n"))
}

// errorAt places err at an offset, and in column j unless that is -1.
func (src *textReader) errorAt(offset, j int, err error) error {
	return &Error{File: src.table.file, Line: src.lineAt(offset), Column: j + 1, Name: src.table.name(j), Err: err}
}

// ambiguous is errorAt for an ErrAmbiguous.
func (src *textReader) ambiguous(offset, j int, format string, args ...any) error {
	return src.errorAt(offset, j, fmt.Errorf("%w %s", ErrAmbiguous, fmt.Sprintf(format, args...)))
}
