package table

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A remark is a line with a word for each column, which is not taken for their names.
type remark struct {
	line  int
	text  string
	names []string
	prose bool // it is surely a sentence; otherwise it only reads like a title
}

var (
	// sentenceWords are hardly ever a column's name, and joiningWords seldom are.
	sentenceWords = strings.Fields(`is are was were been has have had will may must should the this these those which that
		please see not do does sind ist wurde wurden und sont est les los las`)
	joiningWords = strings.Fields("of by from for with and at in on to per as von der für de des du del en")
	// usualNames tell a header that starts with a capital from a title.
	usualNames = strings.Fields(`year month day hour time date lon long longitude lat latitude east easting north northing
		depth height elevation altitude distance radius real imag imaginary value error index
		temperature temp pressure frequency wavelength flux charge weight`)
)

// asRemark returns the line r, whose words are names, if it reads as prose or a title.
// Only a comment is judged by its capitals, or by its distance from the data.
func (src *textReader) asRemark(r record, names []string, distant bool) *remark {
	text := string(bytes.TrimLeft(src.line(r), "#%!/ "))
	words := strings.Fields(text)
	found := &remark{line: src.lineAt(r.start), text: text, names: names}
	divided := strings.ContainsAny(text, "\t,;|\"") || src.delimiter != blanks && strings.IndexByte(text, src.delimiter) >= 0
	switch {
	case len(words) == 0:
		return nil
	case divided:
		if strings.Contains(text, ", ") && len(words) > len(names) && (r.comment || !strings.Contains(text, "?")) && isSentence(words) {
			return found
		}
		return nil
	case len(names) == 1 && !r.comment:
		return nil // one name may have any number of words
	case isSentence(words) || len(words) > 1 && strings.HasSuffix(words[0], ":"):
		found.prose = true
		return found
	case hasJoiningWord(words) || r.comment && readsAsTitle(words, distant):
		return found
	}
	return nil
}

// isSentence reports whether words hold one of a sentence, or end as one does and an
// abbreviation such as "temp." does not.
func isSentence(words []string) bool {
	if !slices.ContainsFunc(words, func(w string) bool { return isWord(w, 3) }) {
		return false
	}
	last, stopped := strings.CutSuffix(strings.Replace(words[len(words)-1], "!", ".", 1), ".")
	opens := len(words[0]) > 2 && slices.Contains(sentenceWords, strings.ToLower(words[0]))
	return opens || countIn(words[:len(words)-1], sentenceWords) > 0 || stopped && isWord(last, 6)
}

func hasJoiningWord(words []string) bool {
	for i := 1; i < len(words)-1; i++ {
		if slices.Contains(joiningWords, words[i]) && (isWord(words[i-1], 4) || isWord(words[i+1], 5)) && words[i-1] != "from" {
			return true
		}
	}
	return false
}

// readsAsTitle reports whether plain words, few of them usual names, start with a capital
// and either go on without one or stand away from the data.
func readsAsTitle(words []string, distant bool) bool {
	capital := func(w string) bool {
		first, _ := utf8.DecodeRuneInString(w)
		return unicode.IsUpper(first)
	}
	plain := !slices.ContainsFunc(words, func(w string) bool { return !isWord(strings.TrimSuffix(w, "."), 3) })
	usual := countIn(strings.Fields(strings.ToLower(strings.Join(words, " "))), usualNames)
	return len(words) > 1 && plain && 2*usual < len(words) && capital(words[0]) && (distant || !slices.ContainsFunc(words[1:], capital))
}

// isWord reports whether s is only letters, and at least n.
func isWord(s string, n int) bool {
	return utf8.RuneCountInString(s) >= n && !strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsLetter(r) })
}

// setAside keeps the remark that is likeliest to be a header after all.
func (t *Table) setAside(r *remark) {
	if t.aside == nil || t.aside.prose && !r.prose {
		t.aside = r
	}
}

// Adopt takes a line that was passed over as a remark for the header, if it has all
// of the names.
func (t *Table) Adopt(names ...string) {
	lacks := func(name string) bool {
		return !slices.ContainsFunc(t.aside.names, func(word string) bool { return foldName(word) == foldName(name) })
	}
	if t.aside != nil && len(names) > 0 && !slices.ContainsFunc(names, lacks) {
		t.headers, t.aside = append(t.headers, t.aside.names), nil
	}
}

var (
	// startsAsNumber matches 12abc, and surelyNumber 1.5abc, -12abc and 1e-3abc.
	startsAsNumber = regexp.MustCompile(`^[<>~≈$€£']* ?[-+−]?[.,]?\d`)
	surelyNumber   = regexp.MustCompile(`^[<>~≈$€£']* ?([-+−]\d|[-+−]?\d*[.,]\d|\d+[eE][-+]?\d)`)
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
	if len(cells) == 0 || !labelled && slices.ContainsFunc(cells, isName) {
		return -1, false
	}
	cell := r.fields[cells[0]]
	return cells[0], len(cells) == 1 && surelyNumber.Match(cell) && len(bytes.Fields(cell)) <= 2
}

// hasLabelLike reports whether column j holds label, or one that differs only in its digits.
func (s *sample) hasLabelLike(j int, label []byte) bool {
	pattern := digitRun.ReplaceAll(label, []byte("0"))
	return slices.ContainsFunc(s.body, func(r typedRecord) bool { return bytes.Equal(digitRun.ReplaceAll(r.fields[j], []byte("0")), pattern) })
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
			return src.ambiguous(r.start, j, "header: %s is neither a number nor a likely name; correct it, or "+cure, quote(r.fields[j]), at.Line)
		case j >= 0:
			t.warnf(at, "%s is not read as a row, but %s may be a damaged number; correct it, or "+cure, quote(src.line(r.record)), quote(r.fields[j]), at.Line)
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
