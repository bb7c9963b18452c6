package table

import (
	"bytes"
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
	// titleWords are common in titles, and usualNames in headers.
	titleWords = strings.Fields(`data values results measurements readings observations records report file dataset
		copyright license licence reserved generated created written exported measured updated preliminary provisional
		hourly daily weekly monthly annual yearly observatory institute university
		contact courtesy prepared produced provided compiled collected revised unpublished downloaded retrieved`)
	usualNames = strings.Fields(`year month day hour time date lon long longitude lat latitude east easting north northing
		depth height elevation altitude distance radius real imag imaginary value error index
		temperature temp pressure frequency wavelength flux charge weight`)
)

// asRemark returns the line r, which divides into names, if it reads as prose or a title.
// A line is misplaced if a header would hardly stand where it does.
func (src *textReader) asRemark(r record, names []string, misplaced bool) *remark {
	text := string(bytes.TrimLeft(src.line(r), "#%!/ "))
	words := strings.Fields(text)
	if len(words) < 2 || len(names) == 1 && !r.comment { // one name may have any number of words
		return nil
	}
	prose := isSentence(words) || strings.HasSuffix(words[0], ":")
	found := &remark{line: src.lineAt(r.start), text: text, names: names}
	if strings.ContainsAny(text, "\t,;|\"") || src.delimiter != blanks && strings.IndexByte(text, src.delimiter) >= 0 {
		// Names that are divided by a mark may be phrases, or a survey's questions.
		if prose && len(words) > len(names) && isCapitalised(words[0]) && strings.Contains(text, ", ") && !strings.ContainsAny(text, "?([") {
			return found
		}
		return nil
	}
	found.prose = prose
	if prose || hasJoiningWord(words) || readsAsTitle(words, r.comment, misplaced) {
		return found
	}
	return nil
}

// isSentenceLine reports whether a record without values reads as a sentence.
func isSentenceLine(r typedRecord, line []byte) bool {
	words := strings.Fields(string(line))
	return !r.has(kindValue) && !r.has(kindMalformed) && len(words) > 2 && isSentence(words)
}

// isMisplaced reports whether the i-th comment stands away from the data, or goes on
// with the prose above it: in mid-sentence, or with a capital after a longer line.
func (src *textReader) isMisplaced(s *sample, i int) bool {
	if src.table.headers == nil && i < len(s.comments)-1 {
		return true
	}
	if i == 0 || s.comments[i-1].end+1 != s.comments[i].start {
		return false
	}
	above := strings.Fields(string(src.line(s.comments[i-1])))
	end := above[max(0, len(above)-1):]
	line := strings.TrimLeft(string(src.line(s.comments[i])), "#%!/ ")
	paragraph := src.table.headers == nil && len(above) > s.width+1 && isCapitalised(line)
	return paragraph || countIn(end, joiningWords)+countIn(end, sentenceWords) > 0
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

// readsAsTitle reports whether plain words, few of them usual names, hold one of a title,
// or are a comment with only its first letter a capital, or are misplaced.
func readsAsTitle(words []string, comment, misplaced bool) bool {
	lower := strings.Fields(strings.ToLower(strings.Join(words, " ")))
	usual := countIn(lower, usualNames)
	if 2*usual >= len(words) || slices.ContainsFunc(words, func(w string) bool { return !isWord(strings.TrimSuffix(w, "."), 3) }) {
		return false
	}
	sentenceCase := isCapitalised(words[0]) && !slices.ContainsFunc(words[1:], isCapitalised)
	return countIn(lower, titleWords) > 0 || comment && sentenceCase || misplaced && usual == 0
}

func isCapitalised(word string) bool {
	first, _ := utf8.DecodeRuneInString(word)
	return unicode.IsUpper(first)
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

// Adopt takes a line that was passed over as a remark for a header, if it has all of the
// names and no other line has any.
func (t *Table) Adopt(names ...string) {
	if t.aside == nil || len(names) == 0 {
		return
	}
	for _, name := range names {
		same := func(word string) bool { return foldName(word) == foldName(name) }
		if !slices.ContainsFunc(t.aside.names, same) || slices.ContainsFunc(slices.Concat(t.headers...), same) {
			return
		}
	}
	t.headers, t.aside = slices.Insert(t.headers, 0, t.aside.names), nil
}
