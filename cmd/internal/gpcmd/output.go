package gpcmd

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/picture"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/table"
	"gonum.org/v1/gonum/mat"
)

// A prediction is a model's answer at some points.
type prediction struct {
	model *gp.Model
	data  gp.Data // of the model
	x     *mat.Dense
	ticks [][]float64 // along each feature, if x is a grid
	kept  []outputColumn

	mean, std []float64  // std may be nil
	draws     *mat.Dense // may be nil
}

type outputColumn struct {
	name string
	at   func(row int) table.Cell
}

func numbers(name string, at func(row int) float64) outputColumn {
	return outputColumn{name, func(i int) table.Cell { return table.Number(at(i)) }}
}

// keepColumns keeps those of a table that are not the model's inputs, in the given rows.
func (p *prediction) keepColumns(t *table.Table, inputs, rows []int) {
	all, _ := t.Indices()
	var others []int
	for j, name := range t.Names() {
		if !slices.Contains(inputs, j) && (name != "" || slices.Contains(all, j) || j == 0) {
			others = append(others, j)
		}
	}
	if others == nil {
		return
	}
	cells := t.Cells(others)
	for k, j := range others {
		at := func(i int) table.Cell { return cells[rows[i]*len(others)+k] }
		p.kept = append(p.kept, outputColumn{cmp.Or(t.Names()[j], fmt.Sprint("column", j+1)), at})
	}
}

func (p *prediction) results() []outputColumn {
	columns := []outputColumn{numbers("mean", func(i int) float64 { return p.mean[i] })}
	if p.std != nil {
		columns = append(columns, numbers("std", func(i int) float64 { return p.std[i] }))
	}
	for k := 0; p.draws != nil && k < p.draws.RawMatrix().Cols; k++ {
		columns = append(columns, numbers(fmt.Sprint("draw_", k+1), func(i int) float64 { return p.draws.At(i, k) }))
	}
	return columns
}

// columns returns the inputs, the results, and the other columns that the table had.
func (p *prediction) columns(c *cli.Console, isText bool) []outputColumn {
	var inputs, kept []outputColumn
	for d, column := range p.data.Columns[:len(p.data.Columns)-1] {
		input := numbers(columnName(p.data.Columns, d), func(i int) float64 { return p.x.At(i, d) })
		if column.Date && isText {
			input.at = func(i int) table.Cell { return dateCell(p.x.At(i, d)) }
		}
		if d < features(p.data) || featureOf(p.data, d) < 0 {
			inputs = append(inputs, input)
		}
	}
	if isText {
		kept = p.kept
	} else if len(p.kept) > 0 {
		c.Notef("a .npy file has no names, so it holds only the inputs and the results; a .csv keeps the other %s", report.Counted(len(p.kept), "column"))
	}
	results := p.results()
	columns, taken := slices.Concat(inputs, results, kept), []string{"mean", "std"}
	for _, result := range results {
		taken = append(taken, result.name)
	}
	for j := range columns {
		if j < len(inputs) || j >= len(inputs)+len(results) {
			for slices.Contains(taken, columns[j].name) {
				columns[j].name = "input_" + columns[j].name
			}
			taken = append(taken, columns[j].name)
		}
	}
	return columns
}

func (p *prediction) write(ctx context.Context, c *cli.Console, path string) error {
	if path == "" {
		return nil
	} else if cli.InnerExtension(path) == ".nc" {
		return c.WriteFile(ctx, path, p.netCDF().Write)
	}
	columns := p.columns(c, cli.InnerExtension(path) != ".npy")
	var header []string
	for _, column := range columns {
		header = append(header, column.name)
	}
	return c.WriteTable(ctx, path, header, func(out table.Output) error {
		return out.WriteCells(len(p.mean), len(columns), func(i, j int) table.Cell { return columns[j].at(i) })
	})
}

// dateCell writes a decimal year as an ISO date, with the time unless it is midnight.
func dateCell(year float64) table.Cell {
	if year < 1 || year > table.LastYear {
		return table.Number(year)
	}
	return table.Text(table.FormatDate(year))
}

// plotted returns the features that a picture would show: the only one, or the two along which a grid varies.
func (p *prediction) plotted() (shown []int) {
	if features(p.data) == 1 {
		return []int{0}
	}
	for d, axis := range p.ticks {
		if len(axis) > 1 {
			shown = append(shown, d)
		}
	}
	if len(shown) != 2 {
		return nil
	}
	return shown
}

func (p *prediction) picture() *picture.Picture {
	shown := p.plotted()
	x := mat.NewDense(len(p.mean), len(shown), nil)
	r := picture.Regression{X: x, Mean: p.mean, Std: p.std, Observed: p.data.X, Values: p.data.Y}
	for k, d := range shown {
		x.SetCol(k, mat.Col(nil, d, p.x))
		r.Inputs = append(r.Inputs, report.Printable(columnName(p.data.Columns, d)))
	}
	title := report.Printable(columnName(p.data.Columns, len(p.data.Columns)-1))
	subtitle := "Gaussian process on " + report.Counted(len(p.data.Y), "row")
	if len(shown) > 1 {
		return r.Map(len(p.ticks[shown[0]]), len(p.ticks[shown[1]])).Titled(title, subtitle)
	}
	if p.std != nil {
		subtitle += ": the mean, and the 95% band of the function without noise"
	}
	return r.Band(app.Interval95).Titled(title, subtitle)
}
