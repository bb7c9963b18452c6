package gpcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/picture"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/table"
	"gonum.org/v1/gonum/mat"
)

// Fit is the command "mosaic gp fit".
type Fit struct {
	gpFlags
	modelFlags
	x, covariates       []string
	y, rowNoise, errors string
	out, plot           string
	holdout             float64
	seed                int
	crossValidate       bool
}

func (j *Fit) Define(cmd cli.Command) {
	cmd.Use = "fit TABLE --x a,b --y c --kernel K --out MODEL"
	cmd.Short = "Find the most likely Gaussian process for a table"
	cmd.Long = `Fit finds the variance, length scales and noise that make a column of TABLE most
likely, and saves them with the data as a model. Values that are given are where
it starts, unless --hold or --fixed keeps them. The variance and the noise are
in units of the variance of y. The mean is the average of y, unless --trend or
--covariates estimates it. Dates count in years. Rows with an empty cell, or
one of the values of --missing, are skipped.`
	cmd.Example = "  mosaic gp fit samples/weather.csv --x date --y temperature --kernel matern32 --holdout 0.1 --out weather.json"
	flags := cmd.Flags()
	flags.StringSliceVar(&j.x, "x", nil, "the `COLUMNS` of the inputs, by name or number")
	flags.StringVar(&j.y, "y", "", "the `COLUMN` to predict")
	cmd.ModelFile(&j.out, "out", "save the model in `FILE`, as JSON")
	j.modelFlags.define(cmd)
	cmd.Require("x", "y", "kernel", "out")
	flags.StringSliceVar(&j.covariates, "covariates", nil, "`COLUMNS` on which the mean depends linearly")
	flags.StringVar(&j.errors, "errors", "", "a `COLUMN` of known standard deviations of y; there is no other noise without --noise")
	flags.StringVar(&j.rowNoise, "row-noise", "", "a `COLUMN` that multiplies each row's noise variance")
	flags.BoolVar(&j.crossValidate, "cross-validate", false, "score the prediction of each row from all the others")
	cmd.Number(&j.holdout, "holdout", 0, "leave out this `FRACTION` of the rows, and test the model on them", 0, 0.9)
	cmd.Count(&j.seed, "seed", 0, "the `N` that chooses those rows", 0, math.MaxInt32)
	cmd.Plot(&j.plot, "the empirical variogram beside the fitted one")
	j.gpFlags.define(cmd)
}

func (j *Fit) check(c *cli.Console, path string) error {
	if j.rowNoise != "" && j.noise == 0 && (j.errors != "" || c.Given("noise")) {
		return cli.Usagef("--row-noise multiplies the noise, so here it needs a --noise above 0")
	}
	if j.trend == "none" && j.covariates != nil {
		return cli.Usagef("--covariates needs a --trend of at least constant")
	}
	return cmp.Or(j.modelFlags.check(c, j.x, j.errors != ""), c.CheckFiles([]string{path}, j.out, j.plot))
}

func (j *Fit) Run(ctx context.Context, c *cli.Console, path string) error {
	if err := j.check(c, path); err != nil {
		return err
	}
	all, skipped, err := j.read(c, path)
	if err != nil {
		return err
	}
	covariance, err := j.covariance(names(all)[:len(j.x)])
	if err != nil {
		return err
	}
	train, test := app.HoldOut(all, j.holdout, uint64(j.seed))
	if j.holdout > 0 && (train.Y == nil || test.Y == nil) {
		return fmt.Errorf("--holdout %g of %s leaves none to test or none to fit", j.holdout, report.Counted(len(all.Y), "row"))
	}
	defer cli.CollectEagerly()()
	condition, settings, start := gp.Fit, j.settings(c, j.options.GPSettings()), time.Now()
	if j.fixed {
		condition = gp.New
	}
	m, fitErr := condition(ctx, train, covariance, j.noise, settings)
	if fitErr != nil && !errors.Is(fitErr, gp.ErrNoConvergence) {
		return gpError{fitErr}
	}
	// The model comes first, so that a failure below does not lose the fit.
	if h := c.Held(j.out); h != nil {
		h.Models[j.out] = m
	} else if err := c.WriteFile(ctx, j.out, m.Save); err != nil {
		return err
	}
	if copies := len(train.Y) - m.Stats().Rows; copies > 0 {
		c.Notef("left out %s with the same inputs and y as an earlier one", report.Counted(copies, "row"))
	}
	adviseOnModel(c, m)
	r, err := newFitResult(ctx, m, settings.Likelihood)
	if err != nil {
		return gpError{err}
	}
	r.Skipped, r.Converged, r.FitSeconds = skipped, fitErr == nil, time.Since(start).Seconds()
	warnOfUnidentified(c, r.estimates)
	if err := j.assess(ctx, c, m, test, &r); err != nil {
		return gpError{err}
	}
	if err := c.Print(r, j.describe(r, m)); err != nil || fitErr == nil {
		return err
	}
	return gpError{fitErr}
}

// assess scores the model, and draws its variogram, as the flags ask.
func (j *Fit) assess(ctx context.Context, c *cli.Console, m *gp.Model, test gp.Data, r *fitResult) (err error) {
	if test.Y != nil {
		if r.Holdout, err = app.Validate(ctx, m, test); err != nil {
			return err
		}
	}
	if j.crossValidate {
		if r.LeaveOneOut, err = app.CrossValidate(ctx, m); err != nil {
			return err
		}
		if needed := r.Rows - r.LeaveOneOut.Rows; needed > 0 {
			c.Notef("leave-one-out skips %s without which the trend cannot be estimated", report.Counted(needed, "row"))
		}
	}
	if j.plot == "" {
		return nil
	}
	v, err := m.Variogram(ctx)
	if err != nil {
		return err
	}
	return c.WritePicture(ctx, j.plot, func() *picture.Picture { return variogramPicture(v, m) })
}

func variogramPicture(v gp.Variogram, m *gp.Model) *picture.Picture {
	d := m.Data()
	p := picture.Variogram{Lag: "Distance in " + report.Printable(columnName(d.Columns, v.Feature))}
	groups := features(d)
	if d.Columns[v.Feature].Date {
		p.Lag += ", years"
	}
	if d.Geographic {
		groups--
		if v.Feature == 0 {
			p.Lag = "Distance, km"
		}
	}
	if groups > 1 {
		p.Lag += " (other inputs scaled by their length scales)"
	}
	for _, b := range v.Bins {
		p.Lags, p.Pairs = append(p.Lags, b.Lag), append(p.Pairs, b.Pairs)
		p.Empirical, p.Model = append(p.Empirical, b.Empirical), append(p.Model, b.Model)
	}
	title := "Variogram of " + report.Printable(columnName(d.Columns, len(d.Columns)-1))
	if m.Trend() > gp.Constant || d.Covariates > 0 {
		title += ", about its trend"
	}
	return p.Picture().Titled(title, rounded(m.Covariance().String()))
}

// read returns the observations, and how many rows had an empty cell.
func (j *Fit) read(c *cli.Console, path string) (d gp.Data, skipped int, err error) {
	if h := c.Held(path); h != nil {
		d, err = j.fromArray(c, h, path)
		return d, 0, err
	}
	t, err := j.tables.Read(c, path)
	if err != nil {
		return d, 0, err
	}
	if err := cmp.Or(checkDistinct(t, "--x", j.x, j.y), checkDistinct(t, "--covariates", j.covariates, j.y)); err != nil {
		return d, 0, err
	}
	dim, columns := len(j.x)+len(j.covariates), slices.Concat(j.x, j.covariates, []string{j.y, j.rowNoise, j.errors})
	columns = slices.Concat(columns[:dim+1], slices.DeleteFunc(columns[dim+1:], func(name string) bool { return name == "" }))
	// Predictions of y, and lengths or periods that are given, are in the numbers' own unit.
	hints := slices.Repeat([]table.Hint{{KeepDays: true}}, len(columns))
	if len(j.lengths) == 0 && !hasNumbers.MatchString(j.kernel) {
		clear(hints[:dim])
	}
	s, err := j.selectColumns(c, t, path, columns, hints)
	if err != nil {
		return d, 0, err
	}
	d = gp.Data{X: s.Data.Slice(0, len(s.Kept), 0, dim), Y: mat.Col(nil, dim, s.Data), Covariates: len(j.covariates), Geographic: j.geographic}
	for i, name := range s.Names[:dim+1] {
		d.Columns = append(d.Columns, gp.Column{Name: name, Date: s.Dates[i], Reading: string(s.Readings[i])})
	}
	if j.rowNoise != "" {
		d.RowNoise = mat.Col(nil, dim+1, s.Data)
		if name := s.Names[dim+1]; errorName.MatchString(name) {
			c.Notef("--row-noise takes %s for multiples of a variance, and fits their scale; if they are standard deviations, use --errors", name)
		}
	}
	if j.errors != "" {
		d.Errors = mat.Col(nil, len(columns)-1, s.Data)
	}
	return d, s.Skipped, cmp.Or(checkDegrees(c, d), checkRows(path, d, s.Kept))
}

// fromArray is read for a host's array, which has the columns that the flags name, in their order.
func (j *Fit) fromArray(c *cli.Console, h *cli.Host, path string) (d gp.Data, err error) {
	a, err := cli.Input(h.Arrays, path, "array")
	if err != nil {
		return d, err
	}
	names := slices.Concat(j.x, j.covariates, []string{j.y})
	dim, next := len(names)-1, len(names)
	if want := len(names) + min(len(j.rowNoise), 1) + min(len(j.errors), 1); a.Rows == 0 || a.Cols != want || a.Complex {
		return d, fmt.Errorf("%s must have some rows, of %d real columns", path, want)
	}
	all := mat.NewDense(a.Rows, a.Cols, slices.Clone(a.Data))
	d = gp.Data{X: all.Slice(0, a.Rows, 0, dim), Y: mat.Col(nil, dim, all), Covariates: len(j.covariates), Geographic: j.geographic}
	for _, name := range names {
		d.Columns = append(d.Columns, gp.Column{Name: name})
	}
	if j.rowNoise != "" {
		d.RowNoise, next = mat.Col(nil, next, all), next+1
	}
	if j.errors != "" {
		d.Errors = mat.Col(nil, next, all)
	}
	return d, cmp.Or(checkDegrees(c, d), checkRows(path, d, memory.Indices(a.Rows)))
}

var hasNumbers = regexp.MustCompile(`\(\s*[\d.]`)

// checkDistinct refuses a column that a flag and --y name twice.
func checkDistinct(t *table.Table, flag string, columns []string, y string) error {
	var taken []int
	for _, column := range append(slices.Clone(columns), y) {
		i, err := t.Index(column)
		if err != nil {
			return err
		}
		if slices.Contains(taken, i) {
			return cli.Usagef("%s and --y name column %q twice", flag, column)
		}
		taken = append(taken, i)
	}
	return nil
}

// checkRows finds bad values, and names their rows as the table counts them.
func checkRows(path string, d gp.Data, kept []int) error {
	if i := slices.IndexFunc(d.RowNoise, func(v float64) bool { return v <= 0 }); i >= 0 {
		return fmt.Errorf("%s: the noise in row %d is %g, and must be positive", path, kept[i]+1, d.RowNoise[i])
	}
	if i := slices.IndexFunc(d.Errors, func(v float64) bool { return v < 0 }); i >= 0 {
		return fmt.Errorf("%s: the error in row %d is %g, and must not be negative", path, kept[i]+1, d.Errors[i])
	}
	for i := 0; i < len(kept) && d.Geographic; i++ {
		if latitude := d.X.At(i, 1); math.Abs(latitude) > 90 {
			return fmt.Errorf("%s: the latitude in row %d is %g; --geographic takes longitude and then latitude, in degrees", path, kept[i]+1, latitude)
		}
	}
	return nil
}
