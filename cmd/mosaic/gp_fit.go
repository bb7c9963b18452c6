package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
)

func newGPFit(c *console) *cobra.Command {
	return command(c, new(gpFitJob), &cobra.Command{
		Use:   "fit TABLE --x a,b --y c --kernel K --out MODEL",
		Short: "Find the most likely Gaussian process for a table",
		Long: `Fit finds the variance, length scales and noise that make a column of TABLE most
likely, and saves them with the data as a model. Values that are given are where
it starts; with --fixed they are only evaluated. The variance and the noise are
in units of the variance of y. Dates count in years. Rows with an empty cell are
skipped.`,
		Example: "  mosaic gp fit samples/weather.csv --x date --y temperature --kernel matern32 --holdout 0.1 --out weather.json",
	})
}

var covariances = map[string]func(lengths ...float64) gp.Covariance{
	"gaussian": gp.Gaussian, "rbf": gp.Gaussian, "matern12": gp.Matern12, "matern32": gp.Matern32, "matern52": gp.Matern52,
}

type gpFitJob struct {
	gpFlags
	x                        []string
	y, rowNoise, kernel, out string
	variance, noise, holdout float64
	lengths                  []float64
	fixed                    bool
	seed                     int
}

func (j *gpFitJob) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringSliceVar(&j.x, "x", nil, "the `COLUMNS` of the inputs, by name or number")
	flags.StringVar(&j.y, "y", "", "the `COLUMN` to predict")
	choiceFlag(cmd, &j.kernel, "kernel", "the covariance `K`", "gaussian", "rbf", "matern12", "matern32", "matern52")
	fileFlag(cmd, &j.out, "out", "save the model in `FILE`")
	require(cmd, "x", "y", "kernel", "out")
	numberFlag(cmd, &j.variance, "variance", "the variance `V` of the process", 1e-60, 1e60)
	flags.Float64SliceVar(&j.lengths, "length-scale", nil, "a length scale `L` for each input, or one that all share")
	flags.Lookup("length-scale").DefValue = ""
	numberFlag(cmd, &j.noise, "noise", "the variance `N` of the noise", 1e-60, 1e60)
	flags.BoolVar(&j.fixed, "fixed", false, "keep the variance, length scales and noise as given")
	flags.StringVar(&j.rowNoise, "row-noise", "", "a `COLUMN` that multiplies each row's noise variance")
	numberFlag(cmd, &j.holdout, "holdout", "leave out this `FRACTION` of the rows, and test the model on them", 0, 0.9)
	countFlag(cmd, &j.seed, "seed", "the `N` that chooses those rows", 0, math.MaxInt32)
	j.gpFlags.register(cmd)
}

func (j *gpFitJob) check() error {
	switch n := len(j.lengths); {
	case len(j.x) == 0:
		return usagef("--x names no column")
	case n > 1 && n != len(j.x):
		return usagef("--length-scale has %d values for %s", n, counted(len(j.x), "input"))
	case slices.ContainsFunc(j.lengths, func(l float64) bool { return !(l >= 1e-60 && l <= 1e60) }):
		return usagef("--length-scale must be from 1e-60 to 1e+60")
	case j.fixed && (n == 0 || j.variance == 0 || j.noise == 0):
		return usagef("--fixed needs --variance, --length-scale and --noise")
	}
	return nil
}

func (j *gpFitJob) run(ctx context.Context, c *console, path string) error {
	if err := j.check(); err != nil {
		return err
	}
	if err := c.checkFiles([]string{path}, j.out); err != nil {
		return err
	}
	all, err := j.read(c, path)
	if err != nil {
		return err
	}
	train, test, err := j.split(all)
	if err != nil {
		return err
	}
	condition, start := gp.Fit, time.Now()
	if j.fixed {
		condition = gp.New
	}
	m, err := condition(ctx, train, covariances[j.kernel](j.lengths...).Times(j.variance), j.noise, j.settings(c))
	var unsettled error
	if errors.Is(err, gp.ErrNoConvergence) {
		unsettled = gpError{err}
	} else if err != nil {
		return gpError{err}
	}
	r := newGPFitResult(m, j)
	r.Skipped, r.Converged = all.Skipped, unsettled == nil
	// The model comes first, so that a failure below does not lose the fit.
	if err := c.writeFile(ctx, j.out, m.Save); err != nil {
		return err
	}
	if r.Gradient, err = m.Gradient(ctx); err != nil {
		return gpError{err}
	}
	r.Factorisations += 2 * (len(r.Gradient) - 1)
	r.FitSeconds = since(start)
	if test.Y != nil {
		if r.Holdout, err = score(ctx, m, test); err != nil {
			return gpError{err}
		}
	}
	return cmp.Or(c.print(r), unsettled)
}

// read returns the inputs, the output and any noise, as columns in that order.
func (j *gpFitJob) read(c *console, path string) (*table.Selection, error) {
	t, err := j.tables.read(c, path)
	if err != nil {
		return nil, err
	}
	columns := append(slices.Clone(j.x), j.y)
	var taken []int
	for _, column := range columns {
		i, err := t.Index(column)
		if err != nil {
			return nil, err
		}
		if slices.Contains(taken, i) {
			return nil, usagef("--x and --y name column %q twice", column)
		}
		taken = append(taken, i)
	}
	if j.rowNoise == "" {
		return selectColumns(c, t, path, columns)
	}
	s, err := selectColumns(c, t, path, append(columns, j.rowNoise))
	if err != nil {
		return nil, err
	}
	for i, row := range s.Kept {
		if v := s.Data.At(i, len(columns)); v <= 0 {
			return nil, fmt.Errorf("%s: the noise in row %d is %g, and must be positive", path, row+1, v)
		}
	}
	return s, nil
}

// split deals the rows into those to fit and those to hold out.
func (j *gpFitJob) split(s *table.Selection) (train, test gp.Data, err error) {
	n, dim := len(s.Kept), len(j.x)
	held := int(math.Round(j.holdout * float64(n)))
	if j.holdout > 0 && (held == 0 || held == n) {
		return train, test, fmt.Errorf("--holdout %g of %s leaves none to test or none to fit", j.holdout, counted(n, "row"))
	}
	take := func(rows []int) (d gp.Data) {
		if len(rows) == 0 {
			return d
		}
		slices.Sort(rows)
		x := mat.NewDense(len(rows), dim, nil)
		for k, i := range rows {
			row := s.Data.RawRowView(i)
			x.SetRow(k, row[:dim])
			d.Y, d.RowNoise = append(d.Y, row[dim]), append(d.RowNoise, row[dim+1:]...)
		}
		for i, name := range s.Names[:dim+1] {
			d.Columns = append(d.Columns, gp.Column{Name: name, Date: s.Dates[i]})
		}
		d.X = x
		return d
	}
	rows := rand.New(rand.NewPCG(uint64(j.seed), 0)).Perm(n)
	return take(rows[held:]), take(rows[:held]), nil
}
