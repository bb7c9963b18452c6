package table

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/base/text"
)

// Table is a file whose layout is known. It holds the file's bytes, so let go
// of it once the columns are converted.
//
// Its methods take columns by name, in any letter case, or by number from 1.
// Given none, they take all but unnamed columns that are empty or label the rows.
type Table struct {
	file      string
	rowReader rowReader
	width     int
	headers   [][]string // the lines that name the columns
	omitted   []omitted  // for each column, or nil
	aside     *remark    // a line that could name them, but reads otherwise
	missing   missingSet
	dateOrder string // as in Options.Dates
	notes     []Note

	first, total int // as Loaded gives them; both 0 if the file was read whole
}

// omitted is the reason why a column is not among "all columns".
type omitted uint8

const (
	omittedEmpty omitted = iota + 1
	omittedLabels
)

// Read loads a text or .npy file, which may be gzipped; the content decides,
// not the name. The path "-" is standard input. Faults in the file, here and in
// the table's methods, are of type [*Error].
func Read(path string, opts Options) (*Table, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	file, r := "standard input", opts.Stdin
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, readError(path, err)
		}
		defer f.Close()
		file, r = path, f
	} else if r == nil {
		r = os.Stdin
	}
	raw, err := text.ReadAll(r)
	if err != nil {
		return nil, readError(file, err)
	}
	t := &Table{file: file, missing: newMissingSet(opts.Missing), dateOrder: opts.Dates}
	if bytes.HasPrefix(raw, []byte(npyMagic)) {
		err = t.openNPY(raw)
	} else {
		err = t.openText(raw, opts)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// readError names the file once.
func readError(file string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return &Error{File: file, Err: err}
}

// Points returns columns of real numbers, one row a point. Any other field, an
// empty one, NaN and Inf included, is an error.
func (t *Table) Points(columns ...string) (*mat.Dense, error) {
	b, _, err := t.convert(request{}, columns)
	if err != nil {
		return nil, err
	}
	return b.dense(), nil
}

// Vectors are columns of numbers. Exactly one of the fields is set.
type Vectors struct {
	Real    *mat.Dense
	Complex *mat.CDense
}

// Vectors returns columns of finite numbers. They are complex if any field is,
// or if names such as re and im, or u_real and u_imag, join two columns in one.
func (t *Table) Vectors(columns ...string) (Vectors, error) {
	b, indices, err := t.convert(request{complex: true}, columns)
	if err != nil {
		return Vectors{}, err
	}
	pairs, names := t.findParts(indices)
	if b.im == nil && len(pairs) == b.cols {
		return Vectors{Real: b.dense()}, nil
	}
	m := mat.NewCDense(b.rows, len(pairs), nil)
	for i := range b.rows {
		for k, p := range pairs {
			v := b.at(i, p.re)
			if p.im >= 0 {
				w := b.at(i, p.im)
				if imag(v) != 0 || imag(w) != 0 {
					return Vectors{}, t.errorf("columns %s and %s name the parts of a number, but hold complex numbers",
						quote(names[p.re]), quote(names[p.im]))
				}
				v = complex(real(v), real(w))
			}
			m.Set(i, k, v)
		}
	}
	return Vectors{Complex: m}, nil
}

// Selection is the complete rows of some columns.
type Selection struct {
	Data     *mat.Dense
	Names    []string  // for each column, its name in the file, or ""
	Dates    []bool    // for each column, whether it held dates
	Readings []Reading // for each column, what a later table should be told of it, or ""
	Kept     []int     // for each row of Data, its index from 0 among the table's rows
	Skipped  int       // the number of rows left out
}

// Select returns columns of real numbers or dates. Dates become decimal years,
// as in [ParseDate]. Rows with a missing value in one of the columns are left out
// and counted.
func (t *Table) Select(columns ...string) (*Selection, error) { return t.SelectWith(nil, columns...) }

// SelectWith is Select with hints for the first columns, or for all.
func (t *Table) SelectWith(hints []Hint, columns ...string) (*Selection, error) {
	b, indices, err := t.convert(request{dates: true, hints: hints, skipMissing: true}, columns)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(indices))
	for k, j := range indices {
		names[k] = t.name(j)
	}
	return &Selection{Data: b.dense(), Names: names, Dates: b.dates, Readings: b.readings, Kept: b.kept, Skipped: b.skipped}, nil
}

// Indices returns the index from 0 of each column that the methods above would take.
func (t *Table) Indices(columns ...string) (indices []int, err error) {
	for _, column := range columns {
		j, err := t.Index(column)
		if err != nil {
			return nil, err
		}
		indices = append(indices, j)
	}
	for j := range t.width {
		if len(columns) == 0 && (t.omitted == nil || t.omitted[j] == 0) {
			indices = append(indices, j)
		}
	}
	return indices, nil
}

// convert reads the columns, and returns their indices too.
func (t *Table) convert(req request, columns []string) (_ *rowBuffer, _ []int, err error) {
	if req.columns, err = t.Indices(columns...); err != nil {
		return nil, nil, err
	}
	for j, why := range t.omitted {
		if len(columns) == 0 && why == omittedEmpty {
			req.empty = append(req.empty, j)
		}
	}
	if len(req.columns) == 0 {
		return nil, nil, &Error{File: t.file, Err: ErrEmpty}
	}

	req.hints = slices.Concat(req.hints, make([]Hint, len(req.columns)))
	b := newRowBuffer(req, t.rowReader.maxRows())
	if err := t.rowReader.read(req, b); err != nil {
		return nil, nil, err
	}
	if b.rows == 0 {
		return nil, nil, t.errorf("%w: every row lacks a value in one of the columns", ErrEmpty)
	}
	return b, req.columns, t.reviewNumbers(req, b)
}

// reviewNumbers looks for dates and fill values in the columns that were read as numbers.
func (t *Table) reviewNumbers(req request, b *rowBuffer) (err error) {
	for k, j := range req.columns {
		c := numericDates{column{b, k}, t, j, req.hints[k], t.dateEvidence(j)}
		if !req.dates {
			c.warnOfCompactDates()
		} else if !b.dates[k] {
			if b.dates[k], b.readings[k], err = c.convert(); err != nil {
				return err
			}
		}
		if !b.dates[k] {
			t.warnOfFills(j, c.column)
		}
	}
	return nil
}

func (b *rowBuffer) dense() *mat.Dense {
	return mat.NewDense(b.rows, b.cols, b.re[:b.rows*b.cols])
}
