package gpcmd

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/base/table"
	"gonum.org/v1/gonum/mat"
)

// selectColumns reads columns with their hints, unless the flags overrule those, and
// prints what was guessed or skipped.
func (f *gpFlags) selectColumns(c *cli.Console, t *table.Table, path string, columns []string, hints []table.Hint) (*table.Selection, error) {
	defer c.TableNotes(t)
	selected, err := t.Indices(columns...)
	if err != nil {
		return nil, err
	}
	hints = slices.Concat(hints, make([]table.Hint, len(selected)))
	for i, column := range slices.Concat(f.dateColumns, f.numberColumns) {
		j, err := t.Index(column)
		if err != nil {
			return nil, err
		}
		k := slices.Index(selected, j)
		switch {
		case k < 0:
		case i >= len(f.dateColumns):
			hints[k] = table.Hint{Reading: table.Plain}
		case !hints[k].Dates:
			hints[k] = table.Hint{Dates: true, Reading: table.Serial}
		}
	}
	s, err := t.SelectWith(hints, columns...)
	if err == nil && s.Skipped > 0 {
		cell := "an empty cell"
		if len(f.tables.Missing) > 0 {
			cell += " or a value of --missing"
		}
		c.Notef("%s: skipped %s with %s", path, report.Counted(s.Skipped, "row"), cell)
	}
	return s, err
}

// inputHints tells a table how a model's inputs were read. Numbers that the model took
// as they were, and that cannot have been years, stay plain.
func inputHints(d gp.Data) (hints []table.Hint) {
	n, dim := d.X.Dims()
	for i, column := range d.Columns[:dim] {
		hint := table.Hint{Dates: column.Date, Reading: table.Reading(column.Reading), KeepDays: true}
		if !column.Date && mat.Norm(mat.NewVecDense(n, mat.Col(nil, i, d.X)), math.Inf(1)) > table.LastYear {
			hint.Reading = table.Plain
		}
		hints = append(hints, hint)
	}
	return hints
}

// plainInModel is the message for dates where a model has numbers that are not years.
const plainInModel = "input %d is a plain number in the model, and cannot take dates; " +
	"spell it as in the fit, or fit again with --date-columns"
