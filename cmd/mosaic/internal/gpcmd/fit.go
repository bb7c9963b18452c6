package gpcmd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/cli"
	"github.com/mosaic/mosaic/cmd/mosaic/internal/report"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/table"
	"gonum.org/v1/gonum/mat"
)

// Fit is the command "mosaic gp fit".
type Fit struct {
	gpFlags
	x                        []string
	y, rowNoise, kernel, out string
	variance, noise, holdout float64
	lengths                  []float64
	fixed                    bool
	seed                     int
}

func (j *Fit) Define(cmd cli.Command) {
	cmd.Use = "fit TABLE --x a,b --y c --kernel K --out MODEL"
	cmd.Short = "Find the most likely Gaussian process for a table"
	cmd.Long = `Fit finds the variance, length scales and noise that make a column of TABLE most
likely, and saves them with the data as a model. Values that are given are where
it starts; with --fixed they are only evaluated. The variance and the noise are
in units of the variance of y. Dates count in years. Rows with an empty cell, or
one of the values of --missing, are skipped.`
	cmd.Example = "  mosaic gp fit samples/weather.csv --x date --y temperature --kernel matern32 --holdout 0.1 --out weather.json"
	flags := cmd.Flags()
	flags.StringSliceVar(&j.x, "x", nil, "the `COLUMNS` of the inputs, by name or number")
	flags.StringVar(&j.y, "y", "", "the `COLUMN` to predict")
	cmd.Choice(&j.kernel, "kernel", "", "the covariance `K`", app.Covariances...)
	cmd.ModelFile(&j.out, "out", "save the model in `FILE`, as JSON")
	cmd.Require("x", "y", "kernel", "out")
	cmd.Number(&j.variance, "variance", 0, "the variance `V` of the process", 1e-60, 1e60)
	flags.Float64SliceVar(&j.lengths, "length-scale", nil, "a length scale `L` for each input, or one that all share")
	flags.Lookup("length-scale").DefValue = ""
	cmd.Number(&j.noise, "noise", 0, "the variance `N` of the noise", 1e-60, 1e60)
	flags.BoolVar(&j.fixed, "fixed", false, "keep the variance, length scales and noise as given")
	flags.StringVar(&j.rowNoise, "row-noise", "", "a `COLUMN` that multiplies each row's noise variance")
	cmd.Number(&j.holdout, "holdout", 0, "leave out this `FRACTION` of the rows, and test the model on them", 0, 0.9)
	cmd.Count(&j.seed, "seed", 0, "the `N` that chooses those rows", 0, math.MaxInt32)
	j.gpFlags.define(cmd)
}

func (j *Fit) check() error {
	switch n := len(j.lengths); {
	case len(j.x) == 0:
		return cli.Usagef("--x names no column")
	case n > 1 && n != len(j.x):
		return cli.Usagef("--length-scale has %d values for %s", n, report.Counted(len(j.x), "input"))
	case slices.ContainsFunc(j.lengths, func(l float64) bool { return !(l >= 1e-60 && l <= 1e60) }):
		return cli.Usagef("--length-scale must be from 1e-60 to 1e+60")
	case j.fixed && (n == 0 || j.variance == 0 || j.noise == 0):
		return cli.Usagef("--fixed needs --variance, --length-scale and --noise")
	}
	return nil
}

func (j *Fit) Run(ctx context.Context, c *cli.Console, path string) error {
	if err := j.check(); err != nil {
		return err
	}
	if err := c.CheckFiles([]string{path}, j.out); err != nil {
		return err
	}
	if ext := cli.InnerExtension(j.out); ext == ".csv" || ext == ".tsv" {
		c.Warnf("%s will hold the model as JSON, and no table; gp predict writes tables", j.out)
	}
	all, skipped, err := j.read(c, path)
	if err != nil {
		return err
	}
	train, test := app.HoldOut(all, j.holdout, uint64(j.seed))
	if j.holdout > 0 && (train.Y == nil || test.Y == nil) {
		return fmt.Errorf("--holdout %g of %s leaves none to test or none to fit", j.holdout, report.Counted(len(all.Y), "row"))
	}
	condition, start := gp.Fit, time.Now()
	if j.fixed {
		condition = gp.New
	}
	covariance := app.Covariance(j.kernel, j.lengths...).Times(j.variance)
	m, fitErr := condition(ctx, train, covariance, j.noise, j.options.GPSettings())
	if fitErr != nil && !errors.Is(fitErr, gp.ErrNoConvergence) {
		return gpError{fitErr}
	}
	r := newFitResult(m, skipped, fitErr == nil)
	// The model comes first, so that a failure below does not lose the fit.
	if err := c.WriteFile(ctx, j.out, m.Save); err != nil {
		return err
	}
	if r.Gradient, err = m.Gradient(ctx); err != nil {
		return gpError{err}
	}
	r.Factorisations += 2 * (len(r.Gradient) - 1) // the gradient's: two for each parameter but the noise
	r.FitSeconds = time.Since(start).Seconds()
	if test.Y != nil {
		if r.Holdout, err = app.Validate(ctx, m, test); err != nil {
			return gpError{err}
		}
	}
	if err := c.Print(r, j.describe(r, m.Stats().Distinct)); err != nil || fitErr == nil {
		return err
	}
	return gpError{fitErr}
}

// read returns the observations, and how many rows had an empty cell.
func (j *Fit) read(c *cli.Console, path string) (d gp.Data, skipped int, err error) {
	t, err := j.tables.Read(c, path)
	if err != nil {
		return d, 0, err
	}
	dim, columns := len(j.x), append(slices.Clone(j.x), j.y)
	var taken []int
	for _, column := range columns {
		i, err := t.Index(column)
		if err != nil {
			return d, 0, err
		}
		if slices.Contains(taken, i) {
			return d, 0, cli.Usagef("--x and --y name column %q twice", column)
		}
		taken = append(taken, i)
	}
	if j.rowNoise != "" {
		columns = append(columns, j.rowNoise)
	}
	// Predictions of y, and length scales that are given, are in the numbers' own unit.
	hints := slices.Repeat([]table.Hint{{KeepDays: true}}, len(columns))
	if len(j.lengths) == 0 {
		clear(hints[:dim])
	}
	s, err := j.selectColumns(c, t, path, columns, hints)
	if err != nil {
		return d, 0, err
	}
	d.X, d.Y = s.Data.Slice(0, len(s.Kept), 0, dim), mat.Col(nil, dim, s.Data)
	for i, name := range s.Names[:dim+1] {
		d.Columns = append(d.Columns, gp.Column{Name: name, Date: s.Dates[i], Reading: string(s.Readings[i])})
	}
	if j.rowNoise != "" {
		d.RowNoise = mat.Col(nil, dim+1, s.Data)
	}
	if i := slices.IndexFunc(d.RowNoise, func(v float64) bool { return v <= 0 }); i >= 0 {
		return d, 0, fmt.Errorf("%s: the noise in row %d is %g, and must be positive", path, s.Kept[i]+1, d.RowNoise[i])
	}
	return d, s.Skipped, nil
}

type fitResult struct {
	Rows           int        `json:"rows"`
	Skipped        int        `json:"skipped"`
	LogLikelihood  float64    `json:"log_likelihood"`
	Gradient       []float64  `json:"gradient"`
	Variance       float64    `json:"variance"`
	LengthScale    []float64  `json:"length_scale"`
	Noise          float64    `json:"noise"`
	YMean          float64    `json:"y_mean"`
	YStd           float64    `json:"y_std"`
	Method         string     `json:"method"`
	Converged      bool       `json:"converged"`
	Iterations     int        `json:"iterations"`
	Factorisations int        `json:"factorisations"`
	Subsets        int        `json:"subset_factorisations"`
	FitSeconds     float64    `json:"fit_seconds"`
	Holdout        *app.Score `json:"holdout,omitempty"`
}

func newFitResult(m *gp.Model, skipped int, converged bool) fitResult {
	stats, parameters := m.Stats(), m.Covariance().Parameters()
	r := fitResult{
		Rows: stats.Rows, Skipped: skipped, LogLikelihood: m.LogLikelihood(),
		Variance: parameters[0], LengthScale: parameters[1:], Noise: m.Noise(), Method: stats.Method.String(),
		Converged: converged, Iterations: stats.Iterations, Factorisations: stats.Factorisations, Subsets: stats.SubsetFactorisations,
	}
	r.YMean, r.YStd = m.Standardisation()
	return r
}

func (j *Fit) describe(r fitResult, distinct int) *report.Text {
	s := new(report.Text)
	s.Line("Data", "%s at %s", report.Counted(r.Rows, "row"), report.Counted(distinct, "point"))
	s.Line("Covariance", "%s", j.kernel)
	s.Line("Variance", "%.6g (a standard deviation of %.4g in y)", r.Variance, r.YStd*math.Sqrt(r.Variance))
	s.Line("Length scale", "%s", listed(r.LengthScale))
	s.Line("Noise", "%.6g (a standard deviation of %.4g in y)", r.Noise, r.YStd*math.Sqrt(r.Noise))
	s.Line("Log likelihood", "%.3f", r.LogLikelihood)
	s.Line("Gradient", "%.3g", r.Gradient)
	s.Line("Cost", "%s in %v", report.Counted(r.Factorisations, r.Method+" factorisation"), report.Duration(r.FitSeconds))
	if h := r.Holdout; h != nil {
		rows := report.Counted(h.Rows, "row")
		s.Line("Held out", "%s: RMS error %.4g, and %.1f%% inside the 95%% interval", rows, h.RMSE, 100*h.Coverage)
	}
	s.Wrote(j.out)
	return s
}
