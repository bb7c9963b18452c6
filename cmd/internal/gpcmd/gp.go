// Package gpcmd holds the commands on Gaussian processes: gp fit and gp predict.
package gpcmd

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
)

// New returns the command "mosaic gp".
func New(c *cli.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gp",
		Short: "Fit a Gaussian process to a table, and predict from it",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return cli.Usagef("gp needs a command: fit or predict") },
	}
	c.Add(cmd, new(Fit), new(Predict))
	fit, predict := cmd.Commands()[0], cmd.Commands()[1]
	cmd.Example = fit.Example + "\n" + predict.Example
	return cmd
}

// gpFlags are those that both commands have.
type gpFlags struct {
	options                    app.Options
	tables                     cli.TableFlags
	dateColumns, numberColumns []string
}

func (f *gpFlags) define(cmd cli.Command) {
	f.tables.Define(cmd)
	cmd.Choice(&f.tables.Dates, "dates", "", "the `ORDER` of day and month in dates such as 01/02/2024", "dmy", "mdy")
	cmd.Flags().StringSliceVar(&f.dateColumns, "date-columns", nil, "`COLUMNS` whose numbers are dates, such as 20240131 or 45322")
	cmd.Flags().StringSliceVar(&f.numberColumns, "number-columns", nil, "`COLUMNS` whose numbers are plain, though they look like dates")
	cmd.Compression(&f.options)
	f.options.Tol = 0
	tol := cmd.Flags().Lookup("tol")
	tol.DefValue, tol.Usage = "", tol.Usage+" (by default it follows the conditioning)"
	cmd.Flags().Lookup("format").Usage = "the `FORMAT` of the products that give predicted means: " + strings.Join(app.Formats, ", ")
}

// columnName returns the name of a model's column i, or makes one up.
func columnName(columns []gp.Column, i int) string {
	switch {
	case columns[i].Name != "":
		return columns[i].Name
	case i == len(columns)-1:
		return "y"
	}
	return fmt.Sprint("x", i+1)
}

// features returns the number of columns of X that are not covariates.
func features(d gp.Data) int {
	_, columns := d.X.Dims()
	return columns - d.Covariates
}

// A gpError words an error of package gp for the command.
type gpError struct{ cause error }

// Worded returns such an error, or nil for nil.
func Worded(err error) error {
	if err == nil {
		return nil
	}
	return gpError{err}
}

func (e gpError) Unwrap() error { return e.cause }

func (e gpError) Error() string {
	if m, ok := errors.AsType[*hmatrix.MemoryError](e.cause); ok {
		return cli.Shortage(m) + "; use fewer rows, or raise --memory if the machine has more"
	}
	return strings.NewReplacer("gp: bad data: ", "", "gp: bad parameter: ", "", "gp: ", "",
		"fix them instead", "give them, with --fixed").Replace(cli.Explain(e.cause))
}

// names returns those of the columns of X.
func names(d gp.Data) (all []string) {
	for _, column := range d.Columns[:len(d.Columns)-1] {
		all = append(all, column.Name)
	}
	return all
}

// featureOf returns the feature that a covariate repeats, or -1.
func featureOf(d gp.Data, covariate int) int {
	values := mat.Col(nil, covariate, d.X)
	for feature := range features(d) {
		if d.Columns[feature].Name == d.Columns[covariate].Name && slices.Equal(values, mat.Col(nil, feature, d.X)) {
			return feature
		}
	}
	return -1
}
