package gp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Data are observations of a function.
type Data struct {
	X mat.Matrix // a row of features for each observation
	Y []float64

	// RowNoise, if not nil, makes the noise heteroscedastic: the noise variance of
	// observation i is RowNoise[i] times the model's noise.
	RowNoise []float64

	// Columns, if not nil, describes each feature and then the output. It is only
	// kept, and saved, for the caller.
	Columns []Column
}

// A Column says where a feature or the output came from.
type Column struct {
	Name string `json:"name"`
	Date bool   `json:"date,omitempty"` // it held dates, as decimal years

	// Reading is how the column's cells were read, where they alone do not tell: "dmy"
	// or "mdy" for the order in its dates, "serial" for a spreadsheet's day numbers,
	// "plain" for numbers that are not to be taken for dates; or else empty.
	Reading string `json:"reading,omitempty"`
}

// observations are data with y standardised, and with replicates (observations at
// one point) merged into their precision-weighted mean. That is exact: the scatter
// about those means is independent of the process.
type observations struct {
	data      Data // a copy
	mean, std float64

	x        simd.Points // the distinct points
	z, noise []float64   // at each; the noise is a multiple of the model's

	// The replicates' terms of zᵀK⁻¹z and of ln det K, at unit noise.
	scatter, logDet float64
}

func (o *observations) count() float64 { return float64(len(o.data.Y)) }

func newObservations(data Data) (*observations, error) {
	x, err := newPoints(data.X, 0)
	if err == nil {
		err = data.check(x.Len, x.Dim)
	}
	if err != nil {
		return nil, err
	}
	o := &observations{data: data.clone(), mean: data.Y[0], std: 1}
	if floats.Min(data.Y) < floats.Max(data.Y) {
		o.mean, o.std = stat.PopMeanStdDev(data.Y, nil)
	}
	if !(o.std >= 1/maxMagnitude) {
		return nil, fmt.Errorf("%w: y varies by less than %g; scale it up", ErrData, 1/maxMagnitude)
	}
	o.merge(x)
	return o, nil
}

func (d Data) check(n, dim int) error {
	switch {
	case len(d.Y) != n:
		return fmt.Errorf("%w: %d values of y for %d rows", ErrData, len(d.Y), n)
	case d.RowNoise != nil && len(d.RowNoise) != n:
		return fmt.Errorf("%w: %d noise variances for %d rows", ErrData, len(d.RowNoise), n)
	case d.Columns != nil && len(d.Columns) != dim+1:
		return fmt.Errorf("%w: %d columns described, for %d inputs and an output", ErrData, len(d.Columns), dim)
	}
	for _, c := range d.Columns {
		if readingVersions[c.Reading] == 0 {
			return fmt.Errorf("%w: column %q has the unknown reading %q", ErrData, c.Name, c.Reading)
		}
	}
	for i, y := range d.Y {
		if !(math.Abs(y) <= maxMagnitude) {
			return fmt.Errorf("%w: y is %g in row %d, counted from 0", ErrData, y, i)
		}
	}
	for i, v := range d.RowNoise {
		if !(v >= 1/maxMagnitude && v <= maxMagnitude) {
			return fmt.Errorf("%w: the noise is %g in row %d, counted from 0, and must be positive", ErrData, v, i)
		}
	}
	return nil
}

func (d Data) clone() Data {
	return Data{mat.DenseCopyOf(d.X), slices.Clone(d.Y), slices.Clone(d.RowNoise), slices.Clone(d.Columns)}
}

// merge combines replicates one at a time, by the scalar Kalman update.
func (o *observations) merge(x simd.Points) {
	compare := func(i, j int) int {
		for d := range x.Dim {
			if c := cmp.Compare(x.Axis(d)[i], x.Axis(d)[j]); c != 0 {
				return c
			}
		}
		return 0
	}
	order := memory.Indices(x.Len)
	slices.SortStableFunc(order, compare)
	var distinct []int
	for _, i := range order {
		z, noise := (o.data.Y[i]-o.mean)/o.std, 1.0
		if o.data.RowNoise != nil {
			noise = o.data.RowNoise[i]
		}
		last := len(distinct) - 1
		if last < 0 || compare(distinct[last], i) != 0 {
			distinct, o.z, o.noise = append(distinct, i), append(o.z, z), append(o.noise, noise)
			continue
		}
		innovation, variance := z-o.z[last], noise+o.noise[last]
		o.scatter += innovation * innovation / variance
		o.logDet += math.Log(variance)
		o.z[last] += innovation * o.noise[last] / variance
		o.noise[last] *= noise / variance
	}
	o.x = x.Gather(nil, distinct)
}

// extent returns the range of a feature, or the widest for allFeatures; 1 if it is constant.
func (o *observations) extent(feature int) float64 {
	var widest float64
	for d := range o.x.Dim {
		if feature == d || feature == allFeatures {
			widest = max(widest, floats.Max(o.x.Axis(d))-floats.Min(o.x.Axis(d)))
		}
	}
	return cmp.Or(widest, 1)
}
