package table

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/text"
)

// openText sniffs the dialect, the header and the first row of a text file.
func (t *Table) openText(raw []byte, opts Options) error {
	decoded, err := text.DecodeAs(raw, opts.encoding())
	if err != nil {
		return &Error{File: t.file, Err: err}
	}
	src := &textReader{table: t, opts: opts, text: decoded}
	t.rowReader = src
	src.skipLines(opts.Skip)
	src.readDelimiterLine()

	s := src.sniffDialect()
	if len(s.body) == 0 {
		return src.explainNoValues(s)
	}
	src.dialect, src.kinds, t.width = s.dialect, s.columns, s.width
	first, err := src.findHeader(s)
	if err != nil {
		return err
	}
	if first == len(s.records) {
		return t.errorf("%w below the header", ErrEmpty)
	}
	src.start = s.records[first].start
	if t.headers != nil {
		src.start = s.records[first-1].end + 1
	}
	if err := src.checkDelimiter(s, first); err != nil {
		return err
	}
	if err := src.reviewTop(s, s.records[:first]); err != nil {
		return err
	}
	if t.headers == nil && opts.Header != "no" {
		src.findCommentedHeader(s)
	}
	t.preferNamesToUnits()
	src.findOmittedColumns(s.records[first:])
	return nil
}

func (src *textReader) skipLines(n int) {
	for ; n > 0 && src.start < len(src.text); n-- {
		line, _, _ := bytes.Cut(src.text[src.start:], []byte("\n"))
		src.start += len(line) + 1
	}
}

// readDelimiterLine obeys the line "sep=;" with which a file tells a
// spreadsheet its delimiter.
func (src *textReader) readDelimiterLine() {
	line, _, _ := bytes.Cut(src.text[min(src.start, len(src.text)):], []byte("\n"))
	mark, found := bytes.CutPrefix(bytes.Trim(line, `"`), []byte("sep="))
	if found && (Options{Delimiter: string(mark)}).delimiter() != 0 {
		src.start += len(line) + 1
		src.opts.Delimiter = cmp.Or(src.opts.Delimiter, string(mark))
	}
}

// sniffDialect returns the sample under the delimiter that scores highest. The earlier
// in the list wins a tie.
func (src *textReader) sniffDialect() *sample {
	delimiters := []byte{'\t', ';', '|', ',', blanks}
	if d := src.opts.delimiter(); d != 0 {
		delimiters = []byte{d}
	} else if src.opts.Decimal == "comma" {
		delimiters = []byte{'\t', ';', '|', blanks, ','}
	}
	end := sampleEnd(src.text, src.start)
	var best *sample
	for _, d := range delimiters {
		s := src.takeSample(end, dialect{delimiter: d})
		// A single column is left to the comma, or else 1,2 would be one number.
		single := d == ',' || len(delimiters) == 1 || d == blanks && src.opts.Decimal == "comma"
		if len(s.columns) < 2 && !single {
			continue
		}
		if best == nil || s.score() > best.score() {
			best = s
		}
	}
	if best.delimiter == blanks && best.bodyHas(isDate) && !slices.ContainsFunc(best.preamble(), best.isHeader) {
		return src.takeSample(end, dialect{delimiter: blanks, joinTimes: true})
	}
	return best
}

func (src *textReader) explainNoValues(s *sample) error {
	if len(s.records) == 0 {
		return &Error{File: src.table.file, Err: ErrEmpty}
	}
	r := s.records[min(1, len(s.records)-1)].record
	const message = "%w: found no numbers in %s or the lines near it; see --delimiter, --skip and --encoding"
	return src.errorAt(r.start, -1, fmt.Errorf(message, ErrEmpty, quote(src.line(r))))
}

// checkDelimiter reports signs that what divides the fields is part of the numbers.
func (src *textReader) checkDelimiter(s *sample, first int) error {
	if src.opts.Delimiter != "" || src.table.headers != nil {
		return nil
	}
	switch s.delimiter {
	case '\t':
		return src.checkSpacedNumbers(s, "tab")
	case ',':
		return cmp.Or(src.checkDecimalCommas(s, first), src.checkAlternatingCommas(s), src.checkSpacedNumbers(s, "comma"))
	case blanks:
		divided := func(r typedRecord) bool { return !isSpacedNumber(src.line(r.record)) }
		if first > 0 && s.records[first-1].used() == 1 && !slices.ContainsFunc(s.body, divided) {
			return src.oneOrSeveral(s.body[0].start, -1, src.line(s.body[0].record), "tab")
		}
	}
	return nil
}

// checkSpacedNumbers refuses a field such as 100 200, unless it is quoted.
func (src *textReader) checkSpacedNumbers(s *sample, delimiter string) error {
	for _, r := range s.body {
		j := slices.IndexFunc(r.fields, isSpacedNumber)
		if j >= 0 && !bytes.Contains(src.line(r.record), fmt.Appendf(nil, `"%s"`, r.fields[j])) {
			return src.oneOrSeveral(r.start, j, r.fields[j], delimiter)
		}
	}
	return nil
}

func (src *textReader) oneOrSeveral(offset, j int, field []byte, delimiter string) error {
	const message = "delimiter: %s may be one number or several; say which with --delimiter %s or --delimiter blank"
	return src.ambiguous(offset, j, message, quote(field), delimiter)
}

// checkDecimalCommas takes lines such as 1,5 for two columns, unless one word names
// them, or the second has the leading zero of a fraction.
func (src *textReader) checkDecimalCommas(s *sample, first int) error {
	if src.opts.Decimal != "" || s.width != 2 {
		return nil
	}
	if slices.ContainsFunc(s.body, func(r typedRecord) bool { return !isNumber(src.line(r.record)) }) {
		return nil
	}
	for _, r := range s.body {
		fraction := r.fields[1]
		leadingZero := len(fraction) > 1 && fraction[0] == '0' && isDigit(fraction[1])
		if first > 0 || leadingZero || string(r.fields[0]) == "-0" {
			const message = "comma: %s may be one number or two; say which with --decimal comma or --delimiter comma"
			return src.ambiguous(r.start, -1, message, quote(src.line(r.record)))
		}
	}
	return nil
}

// checkAlternatingCommas refuses rows such as "1,5, 2,25", which a program prints
// where the decimal mark is a comma.
func (src *textReader) checkAlternatingCommas(s *sample) error {
	notDecimal := func(field []byte) bool {
		_, comma := parsesWith(field)
		return !comma || !bytes.Contains(field, []byte(","))
	}
	for _, r := range s.body {
		if fields := bytes.Split(src.line(r.record), []byte(", ")); len(fields) < 2 || slices.ContainsFunc(fields, notDecimal) {
			return nil
		}
	}
	r := s.body[0].record
	return src.ambiguous(r.start, -1, "comma: %s may hold decimal commas; if so put semicolons between the numbers, "+
		"and if not use --delimiter comma", quote(src.line(r)))
}
