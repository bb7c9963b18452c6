package gpcmd

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/table"
	"gonum.org/v1/gonum/mat"
)

// checkGrid finds the faults of --grid that need no model.
func (j *Predict) checkGrid() error {
	for _, word := range j.grid {
		if _, _, err := j.parseAxis(word, table.Hint{Reading: table.DayFirst}); err != nil {
			return err
		}
	}
	return nil
}

// parseAxis reads N or FROM:TO:N, and reports whether an end is spelled as a date.
func (j *Predict) parseAxis(word string, hint table.Hint) (axis app.Axis, dates bool, err error) {
	parts := strings.Split(word, ":")
	ends := parts[:len(parts)-1]
	axis.Count, err = strconv.Atoi(parts[len(ends)])
	if err != nil || axis.Count < 1 || len(ends) != 0 && len(ends) != 2 {
		return axis, false, cli.Usagef("--grid %s is neither N nor FROM:TO:N, with N at least 1", word)
	}
	if axis.Ends, dates, err = table.ParseValues(ends, j.tables.Options, hint); err != nil {
		return axis, false, cli.Usagef("--grid %s: an end must be a number or a date: %w", word, err)
	}
	if i := slices.IndexFunc(axis.Ends, func(v float64) bool { return !(math.Abs(v) <= 1e60) }); i >= 0 {
		return axis, false, cli.Usagef("--grid %s: %s is too large, or not a number", word, ends[i])
	}
	return axis, dates, nil
}

// gridPoints reads the axes as the model's inputs were read, and returns their grid.
// One axis serves for every input.
func (j *Predict) gridPoints(data gp.Data) (x *mat.Dense, ticks [][]float64, err error) {
	words, hints := j.grid, inputHints(data)[:features(data)]
	if len(words) == 1 {
		words = slices.Repeat(words, len(hints))
	}
	if len(words) != len(hints) {
		return nil, nil, cli.Usagef("--grid has %d axes, and the model %s", len(words), report.Counted(len(hints), "input"))
	}
	var axes []app.Axis
	total := 1
	for d, word := range words {
		axis, dates, err := j.parseAxis(word, hints[d])
		switch {
		case err != nil:
			return nil, nil, err
		case dates && hints[d].Reading == table.Plain:
			return nil, nil, cli.Usagef("--grid %s: "+plainInModel, word, d+1)
		case data.Geographic && d == 1 && slices.ContainsFunc(axis.Ends, func(v float64) bool { return math.Abs(v) > 90 }):
			return nil, nil, cli.Usagef("--grid %s: the second axis is latitude, from -90 to 90", word)
		case axis.Count > app.MaxGridPoints/total:
			return nil, nil, cli.Usagef("--grid has more than %s points", report.Grouped(app.MaxGridPoints))
		}
		axes, total = append(axes, axis), total*axis.Count
	}
	if err := j.options.CheckGrid(total, len(axes), j.draws); err != nil {
		return nil, nil, err
	}
	ticks = app.GridAxes(axes, data)
	x, err = withCovariates(app.Grid(ticks), data)
	return x, ticks, err
}

// withCovariates adds those that are features too. A grid has no others.
func withCovariates(grid *mat.Dense, data gp.Data) (*mat.Dense, error) {
	_, dim := grid.Dims()
	x := grid.Grow(0, data.Covariates).(*mat.Dense)
	for d := dim; d < dim+data.Covariates; d++ {
		feature := featureOf(data, d)
		if feature < 0 {
			return nil, cli.Usagef("the model needs the covariate %s at each point, which --grid cannot give; predict on a table that has it",
				columnName(data.Columns, d))
		}
		x.SetCol(d, mat.Col(nil, feature, grid))
	}
	return x, nil
}
