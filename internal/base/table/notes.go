package table

import (
	"fmt"
	"slices"
)

// A Note says what was guessed in reading a table. A warning is of a guess that
// may well be wrong.
type Note struct {
	Text    string
	Warning bool
}

// Notes returns the notes on the layout, and on the columns converted so far.
func (t *Table) Notes() []Note {
	if a := t.aside; a != nil && !a.prose && t.headers == nil {
		text := fmt.Sprintf("%s, line %d: %s is taken for a remark; if it names the columns, select them by those names",
			t.file, a.line, quote(a.text))
		return append(slices.Clip(t.notes), Note{Text: text})
	}
	return t.notes
}

// notef and warnf add a note that is placed as an error would be.
func (t *Table) notef(at Error, format string, args ...any) { t.addNote(at, false, format, args) }
func (t *Table) warnf(at Error, format string, args ...any) { t.addNote(at, true, format, args) }

func (t *Table) addNote(at Error, warning bool, format string, args []any) {
	at.File, at.Err = t.file, fmt.Errorf(format, args...)
	t.notes = append(t.notes, Note{at.Error(), warning})
}

// inColumn is the place of a note or an error on column j.
func (t *Table) inColumn(j int) Error { return Error{File: t.file, Column: j + 1, Name: t.name(j)} }

func (t *Table) columnErrorf(j int, format string, args ...any) error {
	e := t.inColumn(j)
	e.Err = fmt.Errorf(format, args...)
	return &e
}
