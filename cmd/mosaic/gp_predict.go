package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/picture"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/internal/base/text"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
)

func newGPPredict(c *console) *cobra.Command {
	j := new(gpPredictJob)
	cmd := command(c, j, &cobra.Command{
		Use:   "predict MODEL (TABLE | --grid G) --out F",
		Short: "Predict from a fitted Gaussian process",
		Long: `Predict writes the inputs, then the columns mean and std, for each row of TABLE or
each point of a grid. std is the standard deviation of the function, without
noise. The inputs are the columns of TABLE with the names that they had in the fit.`,
		Example: "  mosaic gp predict weather.json --grid 2021-01-01:2024-03-01:500 --out forecast.csv --plot forecast.png",
	})
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) == 2 && j.grid == nil {
			j.table = args[1]
		} else if len(args) != 1 || len(j.grid) == 0 {
			return fmt.Errorf("predict takes a model, and either a table or --grid: mosaic gp %s", cmd.Use)
		}
		return nil
	}
	return cmd
}

type gpPredictJob struct {
	gpFlags
	x, grid          []string
	table, out, plot string
	meanOnly         bool
}

func (j *gpPredictJob) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringSliceVar(&j.x, "x", nil, "the `COLUMNS` of the inputs in TABLE, by name or number")
	flags.StringSliceVar(&j.grid, "grid", nil, "predict on a `GRID`: for each input or for all, FROM:TO:N, or N points over the data's range")
	fileFlag(cmd, &j.out, "out", "write the predictions to `FILE`: .csv, .tsv, .npy, other text, or - for standard output")
	plotFlag(cmd, &j.plot, "a band over one input, or a map over a grid of two,")
	flags.BoolVar(&j.meanOnly, "mean-only", false, "leave out std, which takes most of the time")
	cmd.MarkFlagsOneRequired("out", "plot")
	cmd.MarkFlagsMutuallyExclusive("x", "grid")
	j.gpFlags.register(cmd)
}

func (j *gpPredictJob) run(ctx context.Context, c *console, path string) error {
	if err := c.checkFiles([]string{path, j.table}, j.out, j.plot); err != nil {
		return err
	}
	axes, err := parseGrid(j.grid, j.tables.Options)
	if err != nil {
		return err
	}
	var t *table.Table
	if axes == nil {
		if t, err = j.tables.read(c, j.table); err != nil {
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
	r := gpPredictResult{out: j.out, plot: j.plot}
	if axes != nil {
		p.x, p.counts, err = gridPoints(axes, p.data.X)
	} else {
		p.x, r.Skipped, err = j.inputs(c, t, p.data.Columns[:dim])
	}
	if err != nil {
		return err
	}
	if j.plot != "" && dim > 1 && (len(p.counts) != 2 || slices.Min(p.counts) < 2) {
		return usagef("--plot needs a model with one input, or one with two and a --grid of at least 2 by 2")
	}
	if j.meanOnly {
		p.mean, err = m.Mean(ctx, p.x)
	} else {
		p.mean, p.std, err = m.Predict(ctx, p.x)
	}
	if err != nil {
		return gpError{err}
	}
	r.Rows, r.PredictSeconds = len(p.mean), since(start)
	if err := p.write(ctx, c, j.out); err != nil {
		return err
	}
	if err := writePicture(ctx, c, j.plot, p.picture); err != nil {
		return err
	}
	return c.print(r)
}

func (j *gpPredictJob) load(ctx context.Context, c *console, path string) (*gp.Model, error) {
	in := c.stdin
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
	m, err := gp.Load(ctx, bytes.NewReader(data), j.settings(c))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, gpError{err})
	}
	return m, nil
}

// inputs finds the model's inputs in a table: by name if both have names, and
// otherwise in order if the table has nothing else.
func (j *gpPredictJob) inputs(c *console, t *table.Table, want []gp.Column) (x *mat.Dense, skipped int, err error) {
	columns := j.x
	named := slices.Max(t.Names()) != "" && !slices.ContainsFunc(want, func(c gp.Column) bool { return c.Name == "" })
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
	s, err := selectColumns(c, t, j.table, columns)
	if err != nil {
		return nil, 0, suggestColumns(err, t, columns, "x")
	}
	if len(s.Names) != len(want) {
		return nil, 0, fmt.Errorf("the model has %s, not the %d taken from %s; name them with --x", counted(len(want), "input"), len(s.Names), j.table)
	}
	for d, isDate := range s.Dates {
		if isDate == want[d].Date {
			continue
		}
		if size := mat.Norm(s.Data.ColView(d), math.Inf(1)); !isDate && size > lastYear {
			return nil, 0, fmt.Errorf("%s: input %d is a date in the model, and %.10g is not a year; write dates as 2024-03-01", j.table, d+1, size)
		}
		c.notef("input %d has dates in only one of the model and %s; numbers count as years", d+1, j.table)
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

func (p prediction) write(ctx context.Context, c *console, path string) error {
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
	isText := extension(strings.TrimSuffix(strings.ToLower(path), ".gz")) != ".npy"
	return c.writeTable(ctx, path, header, func(out table.Output) error {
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

const lastYear = 9999

// dateCell writes a decimal year as an ISO date, with the time unless it is midnight.
func dateCell(year float64) table.Cell {
	if year < 1 || year > lastYear {
		return table.Number(year)
	}
	return table.Text(strings.TrimSuffix(table.Time(year).Format("2006-01-02T15:04:05.999"), "T00:00:00"))
}

func (p prediction) picture() *picture.Picture {
	n, dim := p.data.X.Dims()
	r := picture.Regression{X: p.x, Mean: p.mean, Std: p.std, Seen: p.data.X, Values: p.data.Y}
	for d := range dim {
		r.Inputs = append(r.Inputs, printable(columnName(p.data.Columns, d)))
	}
	var drawn *picture.Picture
	subtitle := "Gaussian process on " + counted(n, "row")
	if dim > 1 {
		drawn = r.Map(p.counts[0], p.counts[1])
	} else if drawn = r.Band(interval95); p.std != nil {
		subtitle += ": the mean, and the 95% band of the function without noise"
	}
	drawn.Title, drawn.Subtitle = printable(columnName(p.data.Columns, dim)), subtitle
	return drawn
}

type gpPredictResult struct {
	Rows           int     `json:"rows"`
	Skipped        int     `json:"skipped"`
	PredictSeconds seconds `json:"predict_seconds"`

	out, plot string
}

func (r gpPredictResult) describe(s *sheet) {
	s.line("Predicted", "%s in %v", counted(r.Rows, "point"), r.PredictSeconds)
	s.wrote(r.out, r.plot)
}
