package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/kernel"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
)

// tableFlags settle what a text file leaves open. They apply to every table
// that a command reads.
type tableFlags struct{ table.Options }

var tableFlagNames = []string{"delimiter", "decimal", "header", "encoding", "skip"}

func (f *tableFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.Delimiter, "delimiter", "", "the `MARK` between a table's cells: comma, semicolon, tab, blank or another")
	choiceFlag(cmd, &f.Decimal, "decimal", "a table's decimal `MARK`", "point", "comma")
	choiceFlag(cmd, &f.Header, "header", "an `ANSWER` to whether tables have a header", "yes", "no")
	cmd.Flags().StringVar(&f.Encoding, "encoding", "", "the `NAME` of a table's encoding, such as windows-1251")
	countFlag(cmd, &f.Skip, "skip", "ignore `N` lines at the top of each table", 0, math.MaxInt32)
}

func (f *tableFlags) read(c *console, path string) (*table.Table, error) {
	if err := f.Validate(); err != nil {
		return nil, usageError{err}
	}
	f.Stdin = c.stdin
	return table.Read(path, f.Options)
}

// readPoints returns points, and the names that their file gives its columns.
// Unless columns are chosen, those with just the expected names are taken in the
// order of these.
func (f *tableFlags) readPoints(c *console, path string, columns, expected []string) (*cluster.Points, []string, error) {
	t, err := f.read(c, path)
	if err != nil {
		return nil, nil, err
	}
	names := slices.DeleteFunc(t.Names(), func(name string) bool { return name == "" })
	x, err := t.Points(columns...)
	if err != nil {
		return nil, nil, suggestColumns(err, t, columns, "columns")
	}
	if _, dim := x.Dims(); len(columns) == 0 && dim == len(names) && isPermutation(names, expected) {
		if x, err = t.Points(expected...); err != nil {
			return nil, nil, err
		}
	}
	points, err := cluster.NewPoints(x)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return points, names, nil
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

// suggestColumns names the flag that would leave out a faulty column, if all of
// several were taken.
func suggestColumns(err error, t *table.Table, chosen []string, flag string) error {
	e, ok := errors.AsType[*table.Error](err)
	if !ok || e.Column == 0 || len(chosen) > 0 || len(t.Names()) < 2 || errors.Is(err, table.ErrAmbiguous) {
		return err
	}
	return fmt.Errorf("%w; correct or remove that row, or if the column is not wanted, list the others with --%s", err, flag)
}

// vectorFlags name a table of vectors, and its columns.
type vectorFlags struct {
	path, columnsFlag string
	columns           []string
}

func (f *vectorFlags) register(cmd *cobra.Command, name, what string) {
	fileFlag(cmd, &f.path, name, "read "+what+" from `FILE`")
	f.columnsFlag = name + "-columns"
	cmd.Flags().StringSliceVar(&f.columns, f.columnsFlag, nil, "its `COLUMNS`, by name or number (default all)")
}

// vectors are count columns, stored by rows.
type vectors[T kernel.Scalar] struct {
	data  []T
	count int

	// paired marks complex vectors for a real matrix: each is two columns, its
	// real part and its imaginary part.
	paired bool
}

// readVectors reads columns that have a row for each of n points or panels.
func readVectors[T kernel.Scalar](c *console, f *tableFlags, from vectorFlags, n int, noun string) (vectors[T], error) {
	var v vectors[T]
	t, err := f.read(c, from.path)
	if err != nil {
		return v, err
	}
	read, err := t.Vectors(from.columns...)
	if err != nil {
		return v, suggestColumns(err, t, from.columns, from.columnsFlag)
	}
	if read.Real != nil {
		v.data, v.count = promote[T](read.Real.RawMatrix().Data), read.Real.RawMatrix().Cols
	} else {
		raw := read.Complex.RawCMatrix()
		switch data := any(&v.data).(type) {
		case *[]complex128:
			*data, v.count = raw.Data, raw.Cols
		case *[]float64:
			*data, v.count, v.paired = make([]float64, 0, 2*len(raw.Data)), 2*raw.Cols, true
			for _, z := range raw.Data {
				*data = append(*data, real(z), imag(z))
			}
		}
	}
	if rows := len(v.data) / v.count; rows != n {
		return v, fmt.Errorf("%s has %s, and needs one for each of the %s", from.path, counted(rows, "row"), counted(n, noun))
	}
	return v, nil
}

// promote returns real numbers as values of type T.
func promote[T kernel.Scalar](x []float64) []T {
	if same, ok := any(x).([]T); ok {
		return same
	}
	z := make([]complex128, len(x))
	for i, v := range x {
		z[i] = complex(v, 0)
	}
	return any(z).([]T)
}

// columns returns the number of vectors as the user sees them.
func (v vectors[T]) columns() int {
	if v.paired {
		return v.count / 2
	}
	return v.count
}

// with returns vectors of the same kind that hold other data.
func (v vectors[T]) with(data []T) vectors[T] {
	v.data = data
	return v
}

func (v vectors[T]) write(ctx context.Context, c *console, path string) error {
	// Zero times NaN or infinity is not zero.
	if slices.ContainsFunc(v.data, func(x T) bool { return x*0 != 0 }) {
		return errors.New("the result overflows: scale the vectors down")
	}
	rows := len(v.data) / v.count
	return c.writeTable(ctx, path, nil, func(out table.Output) error {
		z, _ := any(v.data).([]complex128)
		if x, isReal := any(v.data).([]float64); isReal {
			if !v.paired {
				return out.WriteReal(mat.NewDense(rows, v.count, x))
			}
			for pair := range slices.Chunk(x, 2) {
				z = append(z, complex(pair[0], pair[1]))
			}
		}
		return out.WriteComplex(mat.NewCDense(rows, v.columns(), z))
	})
}
