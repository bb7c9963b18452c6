package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/sysmem"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/spf13/cobra"
)

func newGP(c *console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gp",
		Short: "Fit a Gaussian process to a table, and predict from it",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return usagef("gp needs a command: fit or predict") },
	}
	fit, predict := newGPFit(c), newGPPredict(c)
	cmd.Example = fit.Example + "\n" + predict.Example
	cmd.AddCommand(fit, predict)
	return cmd
}

// gpFlags are those that both gp commands have.
type gpFlags struct {
	format formatFlags
	tables tableFlags
}

func (f *gpFlags) register(cmd *cobra.Command) {
	f.tables.register(cmd)
	choiceFlag(cmd, &f.tables.Dates, "dates", "the `ORDER` of day and month in dates such as 01/02/2024", "dmy", "mdy")
	f.format.register(cmd)
	f.format.tol = 0
	tol := cmd.Flags().Lookup("tol")
	tol.DefValue, tol.Usage = "", tol.Usage+" (by default it follows the noise)"
	cmd.Flags().Lookup("format").Usage = "the `FORMAT` of the products that give predicted means: h, h2"
}

func (f *gpFlags) settings(c *console) *gp.Settings {
	s := &gp.Settings{
		Tol: f.format.tol, Compressor: newCompressor[float64](f.format.compressor),
		MaxBytes: f.format.budget(0), Workers: f.format.workers,
		Progress: func(stage string, done float64) { c.show("gp", stage, done) },
	}
	if f.format.nested() {
		s.Format = newBuilder[float64](c, f.format)
	}
	return s
}

// selectColumns is Table.Select with a note on the rows that it skips.
func selectColumns(c *console, t *table.Table, path string, columns []string) (*table.Selection, error) {
	s, err := t.Select(columns...)
	if err == nil && s.Skipped > 0 {
		c.notef("%s: skipped %s with an empty cell", path, counted(s.Skipped, "row"))
	}
	return s, err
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
		return fmt.Sprintf("this needs at least about %v of memory and the budget is %v; use fewer rows, or raise --memory if the machine has more",
			sysmem.Size(m.Needed), sysmem.Size(m.Budget))
	}
	return strings.NewReplacer("gp: bad data: ", "", "gp: bad parameter: ", "", "gp: ", "",
		"fix them instead", "give them, with --fixed").Replace(explain(e.cause))
}

// listed writes numbers with commas between them.
func listed(values []float64) string {
	var words []string
	for _, v := range values {
		words = append(words, fmt.Sprintf("%.6g", v))
	}
	return strings.Join(words, ", ")
}
