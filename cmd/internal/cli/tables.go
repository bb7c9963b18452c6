package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/base/table"
	"gonum.org/v1/gonum/mat"
)

// TableFlags settle what a text file leaves open. They apply to every table
// that a command reads.
type TableFlags struct{ table.Options }

// TableFlagNames are the flags that Define adds.
var TableFlagNames = []string{"delimiter", "decimal", "header", "encoding", "skip", "missing"}

// Define adds the flags.
func (f *TableFlags) Define(cmd Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.Delimiter, "delimiter", "", "the `MARK` between a table's cells: comma, semicolon, tab, blank or another")
	cmd.Choice(&f.Decimal, "decimal", "", "a table's decimal `MARK`", "point", "comma")
	cmd.Choice(&f.Header, "header", "", "an `ANSWER` to whether tables have a header", "yes", "no")
	flags.StringVar(&f.Encoding, "encoding", "", "the `NAME` of a table's encoding, such as windows-1251")
	cmd.Count(&f.Skip, "skip", 0, "ignore `N` lines at the top of each table", 0, math.MaxInt32)
	flags.StringSliceVar(&f.Missing, "missing", nil, "numbers or words `V,…` that stand for an empty cell, such as -999")
}

// Read reads a table, from standard input if the path is "-".
func (f *TableFlags) Read(c *Console, path string) (*table.Table, error) {
	if err := f.Validate(); err != nil {
		return nil, usageError{err}
	}
	f.Stdin = c.Stdin
	return table.Read(path, f.Options)
}

// TableNotes prints the notes on a table that were not printed before.
func (c *Console) TableNotes(t *table.Table) { c.printNotes(t.Notes()) }

// counted matches the part of a warning of a fill value that differs between the ranks' rows.
var counted = regexp.MustCompile(` in [\d,]+ rows? looks like a fill value.*`)

func (c *Console) printNotes(notes []table.Note) {
	for _, note := range notes {
		subject := counted.ReplaceAllString(note.Text, "")
		switch {
		case slices.Contains(c.noted, subject):
		case note.Warning:
			c.Warnf("%s", note.Text)
		default:
			c.Notef("%s", note.Text)
		}
		c.noted = append(c.noted, subject)
	}
}

// ReadPoints returns points, and the names that their file gives its columns.
// If no columns are chosen and the file has just the expected names, they are
// taken in the expected order.
func (f *TableFlags) ReadPoints(c *Console, path string, columns, expected []string) (*cluster.Points, []string, error) {
	run, names, err := f.ReadPointRun(c, app.Options{}, path, columns, expected)
	return run.Own, names, err
}

// ReadPointRun is ReadPoints for this rank's run of them.
func (f *TableFlags) ReadPointRun(c *Console, o app.Options, path string, columns, expected []string) (run app.PointRun, names []string, err error) {
	if h := c.Held(path); h != nil {
		run, err = h.pointRun(path)
		return run, nil, err
	}
	part := partOf(o, 1)
	t, err := f.readPart(c, path, part)
	if err != nil {
		return run, nil, err
	}
	defer c.TableNotes(t)
	t.Adopt(expected...)
	x, err := t.Points(columns...)
	if err != nil {
		return run, nil, SuggestColumns(err, t, columns, "columns")
	}
	names = slices.DeleteFunc(t.Names(), func(name string) bool { return name == "" })
	rows, dim := x.Dims()
	if len(columns) == 0 && dim == len(names) && isPermutation(names, expected) {
		if x, err = t.Points(expected...); err != nil {
			return run, nil, err
		}
	}
	lo, hi, total := c.keep(t, rows, part)
	run = app.PointRun{Total: total, Dim: dim}
	if lo < hi {
		run.Own, err = cluster.NewPoints(x.Slice(lo, hi, 0, dim))
	}
	if e, ok := errors.AsType[*cluster.CoordinateError](err); ok {
		first, _ := o.Run(total)
		e.Row += first
	}
	if err != nil {
		return run, nil, fmt.Errorf("%s: %w", path, err)
	}
	return run, names, nil
}

// isPermutation reports whether a and b hold the same distinct names, in any
// letter case.
func isPermutation(a, b []string) bool {
	set := func(names []string) []string {
		var lower []string
		for _, name := range names {
			lower = append(lower, strings.ToLower(name))
		}
		slices.Sort(lower)
		return slices.Compact(lower)
	}
	return len(a) == len(b) && len(set(a)) == len(a) && slices.Equal(set(a), set(b))
}

// SuggestColumns names the flag that would leave out a faulty column, if all of
// several were taken.
func SuggestColumns(err error, t *table.Table, chosen []string, flag string) error {
	e, ok := errors.AsType[*table.Error](err)
	if !ok || e.Column == 0 || len(chosen) > 0 || len(t.Names()) < 2 || errors.Is(err, table.ErrAmbiguous) {
		return err
	}
	return fmt.Errorf("%w; correct or remove that row, or if the column is not wanted, list the others with --%s", err, flag)
}

// VectorFlags name a table of vectors, and its columns.
type VectorFlags struct {
	Path, columnsFlag string
	columns           []string
}

// Define adds --NAME and --NAME-columns.
func (f *VectorFlags) Define(cmd Command, name, what string) {
	cmd.File(&f.Path, name, "read "+what+" from `FILE`")
	f.columnsFlag = name + "-columns"
	cmd.Flags().StringSliceVar(&f.columns, f.columnsFlag, nil, "its `COLUMNS`, by name or number (default all)")
}

// Read reads columns that have a row for each of n points or panels.
func (f *VectorFlags) Read(c *Console, tables *TableFlags, n int, noun string) (app.Vectors, error) {
	return f.ReadRun(c, app.Options{}, tables, n, 1, noun)
}

// ReadRun is Read for the rows of this rank's run of points, each of which has so many components.
func (f *VectorFlags) ReadRun(c *Console, o app.Options, tables *TableFlags, n, components int, noun string) (v app.Vectors, err error) {
	if h := c.Held(f.Path); h != nil {
		return h.vectors(f.Path, n, noun)
	}
	part := partOf(o, components)
	t, err := tables.readPart(c, f.Path, part)
	if err != nil {
		return v, err
	}
	defer c.TableNotes(t)
	read, err := t.Vectors(f.columns...)
	if err != nil {
		return v, SuggestColumns(err, t, f.columns, f.columnsFlag)
	}
	var rows int
	if read.Real != nil {
		rows, v.Count = read.Real.Dims()
		v.Data = read.Real.RawMatrix().Data
	} else {
		rows, v.Count = read.Complex.Dims()
		v.Data, v.Complex = scalar.Reals(read.Complex.RawCMatrix().Data), true
	}
	lo, hi, total := c.keep(t, rows, part)
	if total != n {
		return v, rowsError(f.Path, total, n, noun)
	}
	if width := len(v.Data) / rows; hi-lo < rows {
		v.Data = slices.Clone(v.Data[lo*width : hi*width])
	}
	return v, nil
}

func rowsError(path string, rows, n int, noun string) error {
	return fmt.Errorf("%s has %s, and needs one for each of the %s", path, report.Counted(rows, "row"), report.Counted(n, noun))
}

// WriteVectors writes vectors as a table, unless they are not finite.
func (c *Console) WriteVectors(ctx context.Context, path string, v app.Vectors) error {
	if err := checkFinite(v); err != nil {
		return err
	}
	return c.WriteTable(ctx, path, nil, func(out table.Output) error {
		if v.Complex {
			z := scalar.FromReals[complex128](v.Data)
			return out.WriteComplex(mat.NewCDense(len(z)/v.Count, v.Count, z))
		}
		return out.WriteReal(mat.NewDense(len(v.Data)/v.Count, v.Count, v.Data))
	})
}

func checkFinite(v app.Vectors) error {
	if slices.ContainsFunc(v.Data, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return errors.New("the result overflows: scale the vectors down")
	}
	return nil
}

// WriteRows writes a table of numbers.
func (c *Console) WriteRows(ctx context.Context, path string, header []string, n int, row func(i int) []float64) error {
	return c.WriteTable(ctx, path, header, func(out table.Output) error { return writeRows(out, n, row) })
}

// Checkpoint is WriteRows for a table that is not finished, unless that goes to a stream. A failure
// is left for the last write to report.
func (c *Console) Checkpoint(path string, header []string, n int, row func(i int) []float64) {
	if !c.mute && c.Held(path) == nil && !isStdout(path) && !isStream(path) {
		_ = writeRows(table.Output{Path: path, Header: header}, n, row)
	}
}

func writeRows(out table.Output, n int, row func(i int) []float64) error {
	rows := mat.NewDense(n, len(out.Header), nil)
	for i := range n {
		rows.SetRow(i, row(i))
	}
	return out.WriteReal(rows)
}
