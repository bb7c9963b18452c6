// Package report writes results in words.
package report

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Text is a result as labelled lines and tables.
type Text struct {
	strings.Builder
	outputs   []string
	outputsAt int // the offset at which they are listed
}

// Line adds a labelled line.
func (s *Text) Line(label, format string, args ...any) {
	fmt.Fprintf(s, "%-15s %s\n", label, Printable(fmt.Sprintf(format, args...)))
}

// Wrote marks the place where the command's outputs are listed.
func (s *Text) Wrote(paths ...string) { s.outputs, s.outputsAt = append(s.outputs, paths...), s.Len() }

// Render returns the text, with those of the outputs that were written.
func (s *Text) Render(written func(path string) bool) string {
	var list Text
	label := "Wrote"
	for _, path := range s.outputs {
		if written(path) {
			list.Line(label, "%s", path)
			label = ""
		}
	}
	return s.String()[:s.outputsAt] + list.String() + s.String()[s.outputsAt:]
}

// Gap adds a blank line.
func (s *Text) Gap() { s.WriteByte('\n') }

// Table sets rows in columns, the first flush left and the rest flush right. A
// row that is shorter than the first ends in a remark, which runs on.
func (s *Text) Table(rows [][]string) {
	widths := make([]int, len(rows[0]))
	remark := func(row []string, j int) bool { return len(row) < len(widths) && j == len(row)-1 }
	for _, row := range rows {
		for j, cell := range row {
			if !remark(row, j) {
				widths[j] = max(widths[j], utf8.RuneCountInString(cell))
			}
		}
	}
	for _, row := range rows {
		fmt.Fprintf(s, "%-*s", widths[0], Printable(row[0]))
		for j := 1; j < len(row); j++ {
			fmt.Fprintf(s, "  %*s", widths[j], Printable(row[j]))
		}
		s.Gap()
	}
}

// Printable keeps a name from a file from steering the terminal.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Grouped writes a count with commas between its thousands.
func Grouped[N int | int64](n N) string {
	if n < 1000 {
		return strconv.Itoa(int(n))
	}
	return fmt.Sprintf("%s,%03d", Grouped(n/1000), n%1000)
}

// Counted writes "1 panel" or "1,200 panels".
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Grouped(n) + " " + noun + "s"
}

// Duration writes a time to about three digits.
func Duration(seconds float64) string {
	switch {
	case seconds < 0.9995:
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	case seconds < 100:
		return fmt.Sprintf("%.3g s", seconds)
	}
	return fmt.Sprintf("%.0f s", seconds)
}

// Verdict ends the line that describes a solve.
func Verdict(converged bool) string {
	if converged {
		return ""
	}
	return ": NOT CONVERGED"
}
