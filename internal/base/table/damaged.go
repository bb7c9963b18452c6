package table

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

var (
	// startsAsNumber matches 12abc, and surelyNumber 1.5abc, -12abc, 1e-3abc and 2024-01-3x.
	startsAsNumber = regexp.MustCompile(`^[<>~≈$€£']* ?[-+−]?[.,]?\d`)
	surelyNumber   = regexp.MustCompile(`^[<>~≈$€£']* ?([-+−]\d|[-+−]?\d*[.,]\d|\d+[eE][-+]?\d|\d{4}-\d\d-)`)
	// holdsNumber matches l.5 and abc12.75, but not PM2.5.
	holdsNumber = regexp.MustCompile(`^\pL[.,]\d|\d[.,]\d\d|[-+−]\d+[.,]\d`)
	digitRun    = regexp.MustCompile(`\d+`)
)

// damagedCell returns the column of a cell which suggests that r, with no number in it,
// is a row all the same, or -1. It is sure if r's only cell over numbers is as 1.5abc.
func (s *sample) damagedCell(r typedRecord) (j int, sure bool) {
	var cells []int
	labelled := false
	for j, k := range r.kinds[:min(len(r.kinds), len(s.columns))] {
		switch {
		case k == kindMissing:
		case s.columns[j] == kindValue:
			cells = append(cells, j)
		case s.columns[j] == kindText:
			labelled = labelled || s.hasLabelLike(j, r.fields[j])
		}
	}
	isName := func(j int) bool { return !startsAsNumber.Match(r.fields[j]) && !holdsNumber.Match(r.fields[j]) }
	if len(cells) == 0 {
		return -1, false
	}
	if !labelled && slices.ContainsFunc(cells, isName) {
		if i := slices.IndexFunc(cells, func(j int) bool { return surelyNumber.Match(r.fields[j]) }); i >= 0 {
			return cells[i], false
		}
		return -1, false
	}
	cell := r.fields[cells[0]]
	return cells[0], len(cells) == 1 && surelyNumber.Match(cell) && len(bytes.Fields(cell)) <= 2
}

// hasLabelLike reports whether column j holds label, or one that differs only in its digits.
func (s *sample) hasLabelLike(j int, label []byte) bool {
	pattern := digitRun.ReplaceAll(label, []byte("0"))
	return slices.ContainsFunc(s.body, func(r typedRecord) bool {
		return bytes.Equal(digitRun.ReplaceAll(r.fields[j], []byte("0")), pattern)
	})
}

// reviewTop goes over the records above the first row once more. It refuses or warns
// of a damaged row among the last of them, and takes remarks out of the header.
func (src *textReader) reviewTop(s *sample, top []typedRecord) error {
	t := src.table
	var headers [][]string
	for i, r := range top {
		names := namesOf(r.fields)
		isHeader := slices.ContainsFunc(t.headers, func(h []string) bool { return slices.Equal(h, names) })
		if isHeader && src.opts.Header == "yes" && headers == nil {
			headers = append(headers, names)
			continue
		}
		at := Error{Line: src.lineAt(r.start)}
		j, sure := -1, false
		if isHeader || i == len(top)-1 && r.used() <= s.width {
			j, sure = s.damagedCell(r)
		}
		cure := "if the line is a header or a title, use --header yes or --skip %d"
		if headers != nil {
			cure = "if line %d holds units, put them in brackets"
		}
		switch {
		case sure && r.fits(s.width):
			const neither = "header: %s is neither a number nor a likely name; correct it, or "
			return src.ambiguous(r.start, j, neither+cure, quote(r.fields[j]), at.Line)
		case j >= 0:
			t.warnf(at, "the line is not read as a row, but %s may be a damaged number; correct it, or "+cure, quote(r.fields[j]), at.Line)
		}
		if !isHeader {
			continue
		}
		if found := src.asRemark(r.record, names, false); found != nil {
			t.setAside(found)
			continue
		}
		if j < 0 && headers != nil && s.hasOneValue() && !strings.ContainsAny(string(src.line(r.record)), "([") {
			t.notef(at, "%s is taken for names or units, not for a row", quote(src.line(r.record)))
		}
		headers = append(headers, names)
	}
	if len(headers) > 0 || t.aside != nil {
		t.headers = headers
	}
	return nil
}

// hasOneValue reports whether a row has a single value, so that one damaged cell leaves it none.
func (s *sample) hasOneValue() bool {
	i := slices.Index(s.columns, kindValue)
	return !slices.Contains(s.columns[i+1:], kindValue)
}
