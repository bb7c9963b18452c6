package table

import (
	"errors"
	"fmt"
	"strings"
)

// The kinds of error that a caller may want to tell apart, with errors.Is.
var (
	ErrAmbiguous = errors.New("ambiguous")      // a flag must settle how to read the file
	ErrEmpty     = errors.New("no data")        // the file has no row to use
	ErrNoColumn  = errors.New("no such column") // a selected column is not in the file
)

// Error is a fault in a file.
type Error struct {
	File   string
	Line   int    // from 1, in a text file; otherwise 0
	Row    int    // from 1, in a .npy file; otherwise 0
	Column int    // from 1; 0 if no one column is at fault
	Name   string // the column's name, if it has one
	Err    error
}

func (e *Error) Error() string {
	var b strings.Builder
	b.WriteString(e.File)
	if e.Line > 0 {
		fmt.Fprintf(&b, ", line %d", e.Line)
	}
	if e.Row > 0 {
		fmt.Fprintf(&b, ", row %d", e.Row)
	}
	if e.Column > 0 {
		fmt.Fprintf(&b, ", column %d", e.Column)
	}
	if e.Name != "" {
		fmt.Fprintf(&b, " (%s)", quote(e.Name))
	}
	return fmt.Sprintf("%s: %v", &b, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

func (t *Table) errorf(format string, args ...any) error {
	return &Error{File: t.file, Err: fmt.Errorf(format, args...)}
}

// quote shortens a file's text for a message, and makes it safe to print.
func quote[S string | []byte](s S) string {
	const most = 60
	if len(s) > most {
		return fmt.Sprintf("%q…", strings.ToValidUTF8(string(s[:most]), ""))
	}
	return fmt.Sprintf("%q", s)
}
