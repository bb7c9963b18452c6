package table

import (
	"slices"
	"unicode"
	"unicode/utf8"
)

// A layout is worked out from this much of the file, and enforced on the rest.
const (
	sampleRecords = 1000
	sampleBytes   = 1 << 18
)

// kind is what a cell holds, or what a column mostly holds.
type kind uint8

const (
	kindMissing kind = iota
	kindValue        // a number or a date
	kindDamaged      // nearly a value, as 1.O is: never a name
	kindWord
)

func kindOf(cell []byte) kind {
	switch {
	case isMissing(cell):
		return kindMissing
	case isNumber(cell) || isDate(cell):
		return kindValue
	}
	digits, letters := 0, 0
	for _, r := range string(cell) {
		if unicode.IsDigit(r) {
			digits++
		} else if unicode.IsLetter(r) {
			letters++
		}
	}
	first, _ := utf8.DecodeRune(cell)
	if digits > 0 && letters <= digits && !unicode.IsLetter(first) || first == '#' && len(cell) > 1 && !isComment(cell) {
		return kindDamaged
	}
	return kindWord
}

// sampled is a record with the kinds of its cells.
type sampled struct {
	record
	kinds []kind
}

func (r sampled) has(k kind) bool { return slices.Contains(r.kinds, k) }

// sample is the top of a file as one dialect divides it.
type sample struct {
	dialect
	records  []sampled
	comments []record  // the last ones above the first value
	body     []sampled // the records with values and the commonest number of cells
	columns  []kind    // what each cell of the body mostly holds
	width    int       // the number of columns, less empty ones at the end
}

// sampleEnd returns the offset at which sampling stops. It is the same for all
// dialects, so that their scores compare.
func sampleEnd(text []byte, start int) int {
	s := scanner{dialect: dialect{delimiter: ','}, text: text, pos: start}
	for n := 0; n < sampleRecords && (n < 3 || s.pos-start < sampleBytes) && s.next(); {
		if s.comment && n == 0 {
			start = s.pos
		} else if !s.comment {
			n++
		}
	}
	return s.pos
}

func takeSample(text []byte, start, end int, d dialect) *sample {
	sam, sawValue := &sample{dialect: d}, false
	for s := (scanner{dialect: d, text: text, pos: start}); s.pos < end && s.next(); {
		r := sampled{record: s.record}
		r.cells = slices.Clone(r.cells)
		if r.comment {
			if !sawValue {
				sam.comments = append(sam.comments[max(0, len(sam.comments)-sampleRecords):], r.record)
			}
			continue
		}
		r.kinds = make([]kind, len(r.cells))
		for j, cell := range r.cells {
			r.kinds[j] = kindOf(cell)
		}
		sam.records, sawValue = append(sam.records, r), sawValue || r.has(kindValue)
	}
	sam.findBody()
	return sam
}

func (s *sample) findBody() {
	// Titles have words and come first, so in a short file rows of bare values
	// count for more, and rows with words win a tie by coming later.
	votes, cells := map[int]int{}, 0
	for _, r := range s.records {
		if !r.has(kindValue) {
			continue
		}
		n := len(r.cells)
		votes[n]++
		if !r.has(kindWord) {
			votes[n]++
		}
		if votes[n] > votes[cells] || votes[n] == votes[cells] && r.has(kindWord) {
			cells = n
		}
	}

	values, words := make([]int, cells), make([]int, cells)
	for _, r := range s.records {
		if len(r.cells) != cells || !r.has(kindValue) {
			continue
		}
		s.body = append(s.body, r)
		s.width = max(s.width, r.used())
		for j, k := range r.kinds {
			if k == kindWord {
				words[j]++
			} else if k != kindMissing {
				values[j]++
			}
		}
	}
	s.columns = make([]kind, cells)
	for j := range s.columns {
		if words[j] > values[j] {
			s.columns[j] = kindWord
		} else if values[j] > 0 {
			s.columns[j] = kindValue
		}
	}
}

// score rates the dialect by the digits that it puts in values: the wrong
// delimiter leaves numbers stuck together, or cuts them apart.
func (s *sample) score() int {
	digits := 0
	for _, r := range s.body {
		for j, cell := range r.cells {
			if r.kinds[j] != kindValue || len(r.cells) == 1 && isSpacedNumber(cell) {
				continue
			}
			for _, c := range cell {
				if isDigit(c) {
					digits++
				}
			}
		}
	}
	// Any title divides at blanks, but hardly by chance at another delimiter.
	if s.delimiter != blanks && s.width > 1 && slices.ContainsFunc(s.preamble(), s.isHeader) {
		digits *= 2
	}
	return digits
}

// preamble returns the records above the first that is plainly a row.
func (s *sample) preamble() []sampled {
	for i, r := range s.records {
		if r.fits(s.width) && !s.hasMisplacedWord(r) && !s.isShortTitle(r) {
			return s.records[:i]
		}
	}
	return s.records[:max(0, len(s.records)-len(s.body))]
}

// hasMisplacedWord reports whether r has a word in a column of values.
func (s *sample) hasMisplacedWord(r sampled) bool {
	for j, k := range r.kinds[:min(len(r.kinds), len(s.columns))] {
		if k == kindWord && s.columns[j] == kindValue {
			return true
		}
	}
	return false
}

// isShortTitle reports whether r is one cell of text, which a spreadsheet pads
// to the width of the table, with a header still to come.
func (s *sample) isShortTitle(r sampled) bool {
	if r.used() != 1 || s.width == 1 {
		return false
	}
	return slices.ContainsFunc(s.records[:min(len(s.records), 20)], func(h sampled) bool {
		return h.start > r.start && s.isHeader(h)
	})
}

// isHeader reports whether r could name the columns.
func (s *sample) isHeader(r sampled) bool {
	used := r.used()
	if len(r.cells) < s.width || used > len(s.columns) || used == 1 && s.width > 1 || !s.hasMisplacedWord(r) {
		return false
	}
	for j, k := range r.kinds[:used] {
		if k == kindValue && s.columns[j] == kindValue {
			return false
		}
	}
	return true
}

// isTitle reports whether r, above a table without a header, can be passed over
// without losing a row.
func (s *sample) isTitle(r sampled) bool {
	if !r.has(kindValue) && r.has(kindWord) {
		return !r.fits(s.width) || r.used() == 1 && s.width > 1
	}
	return !r.fits(s.width) && r.kinds[0] == kindWord && s.hasMisplacedWord(r) && !s.endsAsRow(r)
}

// endsAsRow reports whether r ends in a full set of values, as a row does whose
// label has been split in two.
func (s *sample) endsAsRow(r sampled) bool {
	rest := r.kinds[:r.used()]
	for _, k := range s.columns {
		if k != kindValue {
			continue
		}
		if len(rest) == 0 || rest[len(rest)-1] != kindValue {
			return false
		}
		rest = rest[:len(rest)-1]
	}
	return true
}

// bodyHas reports whether any cell of the body passes the test.
func (s *sample) bodyHas(test func(cell []byte) bool) bool {
	return slices.ContainsFunc(s.body, func(r sampled) bool { return slices.ContainsFunc(r.cells, test) })
}
