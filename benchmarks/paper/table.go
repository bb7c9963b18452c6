package main

import (
	"encoding/csv"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/atomicfile"
)

// A table is rows of cells, of which the first is the header.
type table [][]string

// add starts a row.
func (t *table) add(cells ...string) { *t = append(*t, cells) }

// extend adds to the last row.
func (t table) extend(cells ...string) { t[len(t)-1] = append(t[len(t)-1], cells...) }

func (t table) writeMarkdown(w io.Writer) error {
	var lines []string
	for _, row := range t {
		lines = append(lines, "| "+strings.Join(row, " | ")+" |\n")
	}
	rule := strings.Repeat("|---", len(t[0])) + "|\n"
	_, err := io.WriteString(w, strings.Join(slices.Insert(lines, 1, rule), ""))
	return err
}

func (l *runner) write(name string, content func(io.Writer) error) {
	if l.err == nil {
		l.err = atomicfile.Write(filepath.Join(l.out, name), content)
	}
}

func (l *runner) writeCSV(name string, t table) {
	l.write(name+".csv", func(w io.Writer) error { return csv.NewWriter(w).WriteAll(t) })
}

// writeTable writes t as CSV and as Markdown.
func (l *runner) writeTable(name string, t table) {
	l.writeCSV(name, t)
	l.write(name+".md", t.writeMarkdown)
}

// declined stands for the NaN of a compressor that gave no result.
const declined = "declined"

func (r result) cells() []string {
	if math.IsNaN(r.error) {
		return []string{declined, declined}
	}
	return []string{strconv.Itoa(r.rank), scientific(r.error)}
}

func scientific(x float64) string { return exponential(x, 2) }

// power writes one digit and a power of ten, as in 1e-8.
func power(x float64) string { return exponential(x, 0) }

func exponential(x float64, decimals int) string {
	if math.IsNaN(x) {
		return declined
	}
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(x, 'e', decimals, 64))
}

// decimal writes at least three digits, without an exponent.
func decimal(x float64) string {
	if !(x > 0) {
		return scientific(x)
	}
	return strconv.FormatFloat(x, 'f', max(0, 2-int(math.Floor(math.Log10(x)))), 64)
}

func precise(x float64) string { return strconv.FormatFloat(x, 'g', 8, 64) }
