package gpcmd

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/cli"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/picture"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/report"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/internal/base/text"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
)

// Predict is the command "mosaic gp predict".
type Predict struct {
	gpFlags
	x, grid          []string
	table, out, plot string
	meanOnly         bool
}

func (j *Predict) Define(cmd cli.Command) {
	cmd.Use = "predict MODEL (TABLE | --grid G) --out F"
	cmd.Short = "Predict from a fitted Gaussian process"
	cmd.Long = `Predict writes the inputs, then the columns mean and std, for each row of TABLE or
each point of a grid. std is the standard deviation of the function, without
noise. The inputs are the columns of TABLE with the names that they had in the fit.`
	cmd.Example = "  mosaic gp predict weather.json --grid 2021-01-01:2024-03-01:500 --out forecast.csv --plot forecast.png"
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) == 2 && j.grid == nil {
			j.table = args[1]
		} else if len(args) != 1 || len(j.grid) == 0 {
			return fmt.Errorf("predict takes a model, and either a table or --grid: mosaic gp %s", cmd.Use)
		}
		return nil
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&j.x, "x", nil, "the `COLUMNS` of the inputs in TABLE, by name or number")
	const gridUsage = "predict on a `GRID`: for each input or for all, FROM:TO:N, or N points over the data's range"
	flags.StringSliceVar(&j.grid, "grid", nil, gridUsage)
	cmd.TableFile(&j.out, "out", "write the predictions to `FILE`: .csv, .tsv, .npy, other text, or - for standard output")
	cmd.Plot(&j.plot, "a band over one input, or a map over a grid of two,")
	flags.BoolVar(&j.meanOnly, "mean-only", false, "leave out std, which takes most of the time")
	cmd.MarkFlagsOneRequired("out", "plot")
	cmd.MarkFlagsMutuallyExclusive("x", "grid")
	j.gpFlags.define(cmd)
}

func (j *Predict) Run(ctx context.Context, c *cli.Console, path string) error {
	if err := c.CheckFiles([]string{path, j.table}, j.out, j.plot); err != nil {
		return err
	}
	err := j.checkGrid()
	if err != nil {
		return err
	}
	var t *table.Table
	if j.grid == nil {
		if t, err = j.tables.Read(c, j.table); err != nil {
			return err
		}
	}
	start := time.Now()
	m, err := j.load(ctx, c, path)
	if err != nil {
		return err
	}
	p := prediction{data: m.Data()}
	_, dim := p.data.X.Dims()
	if p.data.Columns == nil {
		p.data.Columns = make([]gp.Column, dim+1)
	}
	var r predictResult
	if j.grid != nil {
		p.x, p.counts, err = j.gridPoints(p.data)
	} else {
		p.x, r.Skipped, err = j.inputs(c, t, p.data)
	}
	if err != nil {
		return err
	}
	if j.plot != "" && dim > 1 && (len(p.counts) != 2 || slices.Min(p.counts) < 2) {
		return cli.Usagef("--plot needs a model with one input, or one with two and a --grid of at least 2 by 2")
	}
	if j.meanOnly {
		p.mean, err = m.Mean(ctx, p.x)
	} else {
		p.mean, p.std, err = m.Predict(ctx, p.x)
	}
	if err != nil {
		return gpError{err}
	}
	r.Rows, r.PredictSeconds = len(p.mean), time.Since(start).Seconds()
	if err := p.write(ctx, c, j.out); err != nil {
		return err
	}
	if err := c.WritePicture(ctx, j.plot, p.picture); err != nil {
		return err
	}
	s := new(report.Text)
	s.Line("Predicted", "%s in %s", report.Counted(r.Rows, "point"), report.Duration(r.PredictSeconds))
	s.Wrote(j.out, j.plot)
	return c.Print(r, s)
}

type predictResult struct {
	Rows           int     `json:"rows"`
	Skipped        int     `json:"skipped"`
	PredictSeconds float64 `json:"predict_seconds"`
}

func (j *Predict) load(ctx context.Context, c *cli.Console, path string) (*gp.Model, error) {
	in := c.Stdin
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		in = f
	}
	// An editor or a shell's redirection may have changed the encoding.
	data, err := text.ReadAll(in)
	if err == nil {
		data, err = text.Decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not a model: %w", path, err)
	}
	m, err := gp.Load(ctx, bytes.NewReader(data), j.options.GPSettings())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, gpError{err})
	}
	return m, nil
}

// inputs finds the model's inputs in a table: by name if both have names, and
// otherwise in order if the table has nothing else.
func (j *Predict) inputs(c *cli.Console, t *table.Table, data gp.Data) (x *mat.Dense, skipped int, err error) {
	columns, hints := j.x, inputHints(data)
	want := data.Columns[:len(hints)]
	var names []string
	for _, column := range want {
		names = append(names, column.Name)
	}
	t.Adopt(names...)
	named := slices.Max(t.Names()) != "" && !slices.Contains(names, "")
	if columns == nil && named {
		for _, column := range want {
			// A name such as "1" must not be taken for a column's number.
			if i, err := t.Index(column.Name); err != nil {
				return nil, 0, fmt.Errorf("%w; name the model's inputs with --x", err)
			} else if t.Names()[i] == "" {
				return nil, 0, fmt.Errorf("%s has no column named %q; name the model's inputs with --x", j.table, column.Name)
			}
			columns = append(columns, column.Name)
		}
	}
	s, err := j.selectColumns(c, t, j.table, columns, hints)
	if err != nil {
		return nil, 0, cli.SuggestColumns(err, t, columns, "x")
	}
	if len(s.Names) != len(want) {
		inputs := report.Counted(len(want), "input")
		return nil, 0, fmt.Errorf("the model has %s, not the %d taken from %s; name them with --x", inputs, len(s.Names), j.table)
	}
	for d, isDate := range s.Dates {
		switch {
		case isDate == want[d].Date:
		case isDate && hints[d].Reading == table.Plain:
			return nil, 0, fmt.Errorf("%s: "+plainInModel, j.table, d+1)
		case !isDate && mat.Norm(s.Data.ColView(d), math.Inf(1)) > table.LastYear:
			return nil, 0, fmt.Errorf("%s: input %d is a date in the model, and its numbers are not years", j.table, d+1)
		default:
			c.Notef("input %d has dates in only one of the model and %s; numbers count as years", d+1, j.table)
		}
	}
	return s.Data, s.Skipped, nil
}

// A prediction is a model's answer at some points.
type prediction struct {
	data      gp.Data // of the model
	x         *mat.Dense
	counts    []int     // along each axis, if x is a grid
	mean, std []float64 // std may be nil
}

func (p prediction) write(ctx context.Context, c *cli.Console, path string) error {
	rows, dim := p.x.Dims()
	var header []string
	for d := range dim {
		name := columnName(p.data.Columns, d)
		if name == "mean" || name == "std" {
			name = "input_" + name
		}
		header = append(header, name)
	}
	header = append(header, "mean")
	if p.std != nil {
		header = append(header, "std")
	}
	isText := cli.InnerExtension(path) != ".npy"
	return c.WriteTable(ctx, path, header, func(out table.Output) error {
		return out.WriteCells(rows, len(header), func(i, j int) table.Cell {
			switch {
			case j == dim:
				return table.Number(p.mean[i])
			case j > dim:
				return table.Number(p.std[i])
			case p.data.Columns[j].Date && isText:
				return dateCell(p.x.At(i, j))
			}
			return table.Number(p.x.At(i, j))
		})
	})
}

// dateCell writes a decimal year as an ISO date, with the time unless it is midnight.
func dateCell(year float64) table.Cell {
	if year < 1 || year > table.LastYear {
		return table.Number(year)
	}
	return table.Text(table.FormatDate(year))
}

func (p prediction) picture() *picture.Picture {
	n, dim := p.data.X.Dims()
	r := picture.Regression{X: p.x, Mean: p.mean, Std: p.std, Observed: p.data.X, Values: p.data.Y}
	for d := range dim {
		r.Inputs = append(r.Inputs, report.Printable(columnName(p.data.Columns, d)))
	}
	title, subtitle := report.Printable(columnName(p.data.Columns, dim)), "Gaussian process on "+report.Counted(n, "row")
	if dim > 1 {
		return r.Map(p.counts[0], p.counts[1]).Titled(title, subtitle)
	}
	if p.std != nil {
		subtitle += ": the mean, and the 95% band of the function without noise"
	}
	return r.Band(app.Interval95).Titled(title, subtitle)
}
