package gp

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/mosaic/mosaic/internal/base/cancel"
	"gonum.org/v1/gonum/mat"
)

const fileFormat, fileVersion = "mosaic-gp", 2

// readingVersions gives the lowest version of a file with each Column.Reading. Readers
// of version 1 ignore that field, and can then misread all but dates with the day first.
var readingVersions = map[string]int{"": 1, "dmy": 1, "mdy": 2, "serial": 2, "plain": 2}

type fileHeader struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// A file is a saved model. docs/gaussian-processes.md specifies it.
type file struct {
	fileHeader
	Covariance expression `json:"covariance"`
	Noise      float64    `json:"noise"`
	Columns    []Column   `json:"columns,omitempty"`
	X          []series   `json:"x"` // by feature
	Y          series     `json:"y"`
	RowNoise   series     `json:"row_noise,omitempty"`
}

// A series is a list of numbers in which a null does not pass for zero.
type series []float64

func (s *series) UnmarshalJSON(text []byte) error {
	var values []*float64
	err := json.Unmarshal(text, &values)
	*s = nil
	for _, v := range values {
		if v == nil {
			v = new(math.NaN())
		}
		*s = append(*s, *v)
	}
	return err
}

// Save writes the hyperparameters and the data, exactly, as JSON of the lowest version
// that holds them.
func (m *Model) Save(w io.Writer) error {
	d := m.obs.data
	f := file{fileHeader{fileFormat, 1}, m.expr, m.noise, d.Columns, nil, d.Y, d.RowNoise}
	for _, c := range d.Columns {
		f.Version = max(f.Version, readingVersions[c.Reading])
	}
	for feature := range m.obs.x.Dim {
		f.X = append(f.X, mat.Col(nil, feature, d.X))
	}
	return json.NewEncoder(w).Encode(f)
}

// Load reads what Save wrote, to the end of r, and factors the covariance again.
// settings may be nil.
func Load(ctx context.Context, r io.Reader, settings *Settings) (*Model, error) {
	text, err := io.ReadAll(cancel.Reader(ctx, r))
	if err != nil {
		return nil, err
	}
	f, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrFile, err)
	}
	x := mat.NewDense(len(f.Y), len(f.X), nil)
	for feature, values := range f.X {
		x.SetCol(feature, values)
	}
	o, err := newObservations(Data{x, f.Y, f.RowNoise, f.Columns})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrFile, err)
	}
	return newModel(ctx, o, f.Covariance, f.Noise, settings.orDefault(), Stats{})
}

func parse(text []byte) (f file, err error) {
	// The header comes first, since a later version may lay out the rest otherwise.
	if err := json.Unmarshal(text, &f.fileHeader); err != nil {
		return f, fmt.Errorf("it is cut short, or is not a model: %w", err)
	}
	switch {
	case f.Format != fileFormat || f.Version < 1:
		return f, fmt.Errorf("it does not give its format as %q, with a version", fileFormat)
	case f.Version > fileVersion:
		return f, fmt.Errorf("version %d needs a later release of Mosaic", f.Version)
	}
	if err := json.Unmarshal(text, &f); err != nil {
		return f, err
	}
	if len(f.X) == 0 || len(f.Y) == 0 {
		return f, fmt.Errorf("it has %d inputs and %d rows", len(f.X), len(f.Y))
	}
	for _, values := range f.X {
		if len(values) != len(f.Y) {
			return f, fmt.Errorf("an input has %d values and y has %d", len(values), len(f.Y))
		}
	}
	return f, cmp.Or(f.Covariance.check(len(f.X), false), checkPositive("noise", f.Noise, false))
}
