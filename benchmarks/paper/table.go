package main

import (
	"encoding/csv"
	"io"
	"math"
	"path/filepath"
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

func (t table) markdown() string {
	var text strings.Builder
	for i, row := range t {
		text.WriteString("| " + strings.Join(row, " | ") + " |\n")
		if i == 0 {
			text.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	return text.String()
}

func (l *lab) write(name string, content func(io.Writer) error) {
	if l.err == nil {
		l.err = atomicfile.Write(filepath.Join(l.out, name), content)
	}
}

func (l *lab) writeCSV(name string, t table) {
	l.write(name+".csv", func(w io.Writer) error { return csv.NewWriter(w).WriteAll(t) })
}

// writeTable writes t as CSV and as Markdown.
func (l *lab) writeTable(name string, t table) {
	l.writeCSV(name, t)
	l.write(name+".md", func(w io.Writer) error {
		_, err := io.WriteString(w, t.markdown())
		return err
	})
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
