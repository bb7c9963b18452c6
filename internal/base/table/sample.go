package table

import (
	"slices"
	"unicode"
	"unicode/utf8"
)

// kind is what a field holds, or what a column mostly holds.
type kind uint8

const (
	kindMissing   kind = iota
	kindValue          // a number or a date
	kindMalformed      // nearly a value, as 1.O is: never a name
	kindText
)

func kindOf(field []byte) kind {
	switch {
	case isMissing(field):
		return kindMissing
	case isNumber(field) || isDate(field):
		return kindValue
	}
	digits, letters := 0, 0
	for _, r := range string(field) {
		if unicode.IsDigit(r) {
			digits++
		} else if unicode.IsLetter(r) {
			letters++
		}
	}
	first, _ := utf8.DecodeRune(field)
	if digits > 0 && letters <= digits && !unicode.IsLetter(first) || first == '#' && len(field) > 1 && !isComment(field) {
		return kindMalformed
	}
	return kindText
}

// typedRecord is a record with the kinds of its fields.
type typedRecord struct {
	record
	kinds []kind
}

func (r typedRecord) has(k kind) bool { return slices.Contains(r.kinds, k) }

// sample is the top of a file as one dialect divides it.
type sample struct {
	dialect
	records  []typedRecord
	comments []record      // the last ones above the first value
	body     []typedRecord // the records with values and the commonest number of fields
	columns  []kind        // what each field of the body mostly holds
	width    int           // the number of columns, less empty ones at the end
}

// sampleEnd returns the offset at which sampling stops. It is the same for all
// dialects, so that their scores compare.
func sampleEnd(text []byte, start int) int {
	s := scanner{dialect: dialect{delimiter: ','}, text: text, pos: start}
	for n := 0; n < sampleRecords && s.next(); {
		if !s.comment {
			n++
		} else if n == 0 {
			start = s.pos // leading comments do not count
		}
		if n >= minSampleRecords && s.pos-start >= sampleBytes {
			break
		}
	}
	return s.pos
}

func (src *textReader) takeSample(end int, d dialect) *sample {
	sam, sawValue := &sample{dialect: d}, false
	for s := (scanner{dialect: d, text: src.text, pos: src.start}); s.pos < end && s.next(); {
		r := typedRecord{record: s.record}
		r.fields = slices.Clone(r.fields)
		if r.comment {
			if !sawValue {
				sam.comments = append(sam.comments[max(0, len(sam.comments)-sampleRecords):], r.record)
			}
			continue
		}
		r.kinds = make([]kind, len(r.fields))
		for j, field := range r.fields {
			if !src.table.missing.hasWord(field) {
				r.kinds[j] = kindOf(field)
			}
		}
		sam.records, sawValue = append(sam.records, r), sawValue || r.has(kindValue)
	}
	sam.findBody()
	return sam
}

func (s *sample) findBody() {
	// Titles have words and come first, so in a short file rows of bare values
	// count for more, and rows with words win a tie by coming later.
	votes, fields := map[int]int{}, 0
	for _, r := range s.records {
		if !r.has(kindValue) {
			continue
		}
		n := len(r.fields)
		if r.has(kindText) {
			votes[n]++
		} else {
			votes[n] += numericRowVotes
		}
		if votes[n] > votes[fields] || votes[n] == votes[fields] && r.has(kindText) {
			fields = n
		}
	}

	values, words := make([]int, fields), make([]int, fields)
	for _, r := range s.records {
		if len(r.fields) != fields || !r.has(kindValue) {
			continue
		}
		s.body = append(s.body, r)
		s.width = max(s.width, r.used())
		for j, k := range r.kinds {
			if k == kindText {
				words[j]++
			} else if k != kindMissing {
				values[j]++
			}
		}
	}
	s.columns = make([]kind, fields)
	for j := range s.columns {
		if words[j] > values[j] {
			s.columns[j] = kindText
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
		for j, field := range r.fields {
			if r.kinds[j] != kindValue || len(r.fields) == 1 && isSpacedNumber(field) {
				continue
			}
			for _, c := range field {
				if isDigit(c) {
					digits++
				}
			}
		}
	}
	// Any title divides at blanks, but hardly by chance at another delimiter.
	if s.delimiter != blanks && s.width > 1 && slices.ContainsFunc(s.preamble(), s.isHeader) {
		digits *= headerBonus
	}
	return digits
}

// preamble returns the records above the first that is plainly a row.
func (s *sample) preamble() []typedRecord {
	for i, r := range s.records {
		if r.fits(s.width) && !s.hasMisplacedText(r) && !s.isShortTitle(r) {
			return s.records[:i]
		}
	}
	return s.records[:max(0, len(s.records)-len(s.body))]
}

// hasMisplacedText reports whether r has text in a column of values.
func (s *sample) hasMisplacedText(r typedRecord) bool {
	for j, k := range r.kinds[:min(len(r.kinds), len(s.columns))] {
		if k == kindText && s.columns[j] == kindValue {
			return true
		}
	}
	return false
}

// isShortTitle reports whether r is one field of text, which a spreadsheet pads
// to the width of the table, with a header still to come.
func (s *sample) isShortTitle(r typedRecord) bool {
	if r.used() != 1 || s.width == 1 {
		return false
	}
	return slices.ContainsFunc(s.records[:min(len(s.records), headerSearch)], func(h typedRecord) bool {
		return h.start > r.start && s.isHeader(h)
	})
}

// isHeader reports whether r could name the columns.
func (s *sample) isHeader(r typedRecord) bool {
	used := r.used()
	if len(r.fields) < s.width || used > len(s.columns) || used == 1 && s.width > 1 || !s.hasMisplacedText(r) {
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
func (s *sample) isTitle(r typedRecord) bool {
	if !r.has(kindValue) && r.has(kindText) {
		return !r.fits(s.width) || r.used() == 1 && s.width > 1
	}
	return !r.fits(s.width) && r.kinds[0] == kindText && s.hasMisplacedText(r) && !s.endsAsRow(r)
}

// endsAsRow reports whether r ends in a full set of values, as a row does whose
// label has been split in two.
func (s *sample) endsAsRow(r typedRecord) bool {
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

// bodyHas reports whether any field of the body passes the test.
func (s *sample) bodyHas(test func(field []byte) bool) bool {
	return slices.ContainsFunc(s.body, func(r typedRecord) bool { return slices.ContainsFunc(r.fields, test) })
}
