// Package gpcmd holds the commands on Gaussian processes: gp fit and gp predict.
package gpcmd

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/cli"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/spf13/cobra"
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
	tol.DefValue, tol.Usage = "", tol.Usage+" (by default it follows the noise)"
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

// A gpError words an error of package gp for the command.
type gpError struct{ cause error }

func (e gpError) Error() string {
	if m, ok := errors.AsType[*hmatrix.MemoryError](e.cause); ok {
		return cli.Shortage(m) + "; use fewer rows, or raise --memory if the machine has more"
	}
	return strings.NewReplacer("gp: bad data: ", "", "gp: bad parameter: ", "", "gp: ", "",
		"fix them instead", "give them, with --fixed").Replace(cli.Explain(e.cause))
}

// listed writes numbers with commas between them.
func listed(values []float64) string {
	var words []string
	for _, v := range values {
		words = append(words, fmt.Sprintf("%.6g", v))
	}
	return strings.Join(words, ", ")
}
