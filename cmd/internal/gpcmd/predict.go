package gpcmd

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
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
	draws, seed      int
}

func (j *Predict) Define(cmd cli.Command) {
	cmd.Use = "predict MODEL (TABLE | --grid G) --out F"
	cmd.Short = "Predict from a fitted Gaussian process"
	cmd.Long = `Predict writes the inputs, then the columns mean and std, for each row of TABLE or
each point of a grid; then any draws, and the other columns of TABLE. std is the
standard deviation of the function, without noise, and the draws have none either.
The inputs are the columns of TABLE with the names that they had in the fit.`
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
	cmd.GridFile(&j.out, "out", "write the predictions to `FILE`: .csv, .tsv, .npy, .nc for a grid, other text, or - for standard output")
	cmd.Plot(&j.plot, "a band over one input, or a map over a grid of two,")
	flags.BoolVar(&j.meanOnly, "mean-only", false, "leave out std, which takes most of the time")
	cmd.Count(&j.draws, "draws", 0, "add `N` conditional simulations", 0, 1_000_000)
	cmd.Count(&j.seed, "seed", 0, "the `N` that chooses those", 0, math.MaxInt32)
	cmd.MarkFlagsOneRequired("out", "plot")
	cmd.MarkFlagsMutuallyExclusive("x", "grid")
	j.gpFlags.define(cmd)
}

func (j *Predict) check(c *cli.Console, path string) error {
	switch {
	case cli.InnerExtension(j.out) == ".nc" && j.grid == nil:
		return cli.Usagef("%s: NetCDF needs a --grid; predictions for a table can be written as .csv, .tsv, .npy or .txt", j.out)
	case j.draws > 0 && j.out == "":
		return cli.Usagef("--draws needs --out")
	}
	return cmp.Or(c.CheckFiles([]string{path, j.table}, j.out, j.plot), j.checkGrid())
}

func (j *Predict) Run(ctx context.Context, c *cli.Console, path string) error {
	err := j.check(c, path)
	var t *table.Table
	if err == nil && j.grid == nil {
		t, err = j.tables.Read(c, j.table)
	}
	if err != nil {
		return err
	}
	defer cli.CollectEagerly()()
	start := time.Now()
	p, err := j.load(ctx, c, path)
	if err != nil {
		return err
	}
	var r predictResult
	if j.grid != nil {
		p.x, p.ticks, err = j.gridPoints(p.data)
	} else {
		r.Skipped, err = j.readInputs(c, t, p)
	}
	if err != nil {
		return err
	}
	if j.plot != "" && p.plotted() == nil {
		return cli.Usagef("--plot needs a model with one input, or a --grid that has more than one point along just two")
	}
	if !p.data.Geographic {
		_ = checkDegrees(c, p.data) // which only warns
	}
	adviseOnModel(c, p.model)
	if err := j.predict(ctx, p); err != nil {
		return gpError{err}
	}
	r.Rows, r.PredictSeconds = len(p.mean), time.Since(start).Seconds()
	if err := cmp.Or(p.write(ctx, c, j.out), c.WritePicture(ctx, j.plot, p.picture)); err != nil {
		return err
	}
	s := new(report.Text)
	s.Line("Predicted", "%s in %s", report.Counted(r.Rows, "point"), report.Duration(r.PredictSeconds))
	s.Wrote(j.out, j.plot)
	return c.Print(r, s)
}

func (j *Predict) predict(ctx context.Context, p *prediction) (err error) {
	if j.meanOnly {
		p.mean, err = p.model.Mean(ctx, p.x)
	} else {
		p.mean, p.std, err = p.model.Predict(ctx, p.x)
	}
	if err == nil && j.draws > 0 {
		p.draws, err = p.model.Sample(ctx, p.x, 0, j.draws, uint64(j.seed))
	}
	return err
}

type predictResult struct {
	Rows           int     `json:"rows"`
	Skipped        int     `json:"skipped"`
	PredictSeconds float64 `json:"predict_seconds"`
}

// Open reads a model's file.
func Open(ctx context.Context, path string, o app.Options) (*gp.Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return readModel(ctx, f, path, o)
}

func readModel(ctx context.Context, in io.Reader, path string, o app.Options) (*gp.Model, error) {
	// An editor or a shell's redirection may have changed the encoding.
	data, err := text.ReadAll(in)
	if err == nil {
		data, err = text.Decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not a model: %w", path, err)
	}
	m, err := gp.Load(ctx, bytes.NewReader(data), o.GPSettings())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, gpError{err})
	}
	return m, nil
}

func (j *Predict) load(ctx context.Context, c *cli.Console, path string) (_ *prediction, err error) {
	var m *gp.Model
	if path == "-" {
		m, err = readModel(ctx, c.Stdin, path, j.options)
	} else {
		m, err = Open(ctx, path, j.options)
	}
	if err != nil {
		return nil, err
	}
	p := &prediction{model: m, data: m.Data()}
	if _, columns := p.data.X.Dims(); p.data.Columns == nil {
		p.data.Columns = make([]gp.Column, columns+1)
	}
	return p, nil
}

// inputColumns finds the model's inputs in a table: by name if both have names, and otherwise
// in order if the table has nothing else. --x may leave out covariates that have names.
func (j *Predict) inputColumns(t *table.Table, data gp.Data) (columns []string, err error) {
	want := names(data)
	t.Adopt(want...)
	columns = slices.Clone(j.x)
	if slices.Max(t.Names()) == "" || slices.Contains(want, "") || len(columns) != 0 && len(columns) != features(data) {
		return columns, nil
	}
	for d := len(columns); d < len(want); d++ {
		if d >= features(data) && featureOf(data, d) >= 0 {
			columns = append(columns, columns[featureOf(data, d)])
			continue
		}
		// A name such as "1" must not be taken for a column's number.
		if i, err := t.Index(want[d]); err != nil {
			return nil, fmt.Errorf("%w; name the model's inputs with --x", err)
		} else if t.Names()[i] == "" {
			return nil, fmt.Errorf("%s has no column named %q; name the model's inputs with --x", j.table, want[d])
		}
		columns = append(columns, want[d])
	}
	return columns, nil
}

// readInputs sets the points of a prediction, and the columns that it keeps.
func (j *Predict) readInputs(c *cli.Console, t *table.Table, p *prediction) (skipped int, err error) {
	columns, err := j.inputColumns(t, p.data)
	if err != nil {
		return 0, err
	}
	hints := inputHints(p.data)
	s, err := j.selectColumns(c, t, j.table, columns, hints)
	if err != nil {
		return 0, cli.SuggestColumns(err, t, columns, "x")
	}
	if len(s.Names) != len(hints) {
		inputs := report.Counted(len(hints), "input")
		return 0, fmt.Errorf("the model has %s, not the %d taken from %s; name them with --x", inputs, len(s.Names), j.table)
	}
	for d, isDate := range s.Dates {
		switch {
		case isDate == p.data.Columns[d].Date:
		case isDate && hints[d].Reading == table.Plain:
			return 0, fmt.Errorf("%s: "+plainInModel, j.table, d+1)
		case !isDate && mat.Norm(s.Data.ColView(d), math.Inf(1)) > table.LastYear:
			return 0, fmt.Errorf("%s: input %d is a date in the model, and its numbers are not years", j.table, d+1)
		default:
			c.Notef("input %d has dates in only one of the model and %s; numbers count as years", d+1, j.table)
		}
	}
	inputs, _ := t.Indices(columns...)
	p.x = s.Data
	p.keepColumns(t, inputs, s.Kept)
	return s.Skipped, cmp.Or(checkRows(j.table, gp.Data{X: p.x, Geographic: p.data.Geographic}, s.Kept), j.options.CheckGrid(len(s.Kept), len(hints), j.draws))
}
