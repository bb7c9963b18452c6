package app

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/gp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// HoldOut moves a random fraction of the observations to a test set, and keeps
// the order within each set. An empty set is the zero value.
func HoldOut(all gp.Data, fraction float64, seed uint64) (train, test gp.Data) {
	n, dim := all.X.Dims()
	take := func(rows []int) (d gp.Data) {
		if len(rows) == 0 {
			return d
		}
		slices.Sort(rows)
		x := mat.NewDense(len(rows), dim, nil)
		for k, i := range rows {
			mat.Row(x.RawRowView(k), i, all.X)
			d.Y = append(d.Y, all.Y[i])
			if all.RowNoise != nil {
				d.RowNoise = append(d.RowNoise, all.RowNoise[i])
			}
		}
		d.X, d.Columns = x, all.Columns
		return d
	}
	rows, held := rand.New(rand.NewPCG(seed, 0)).Perm(n), int(math.Round(fraction*float64(n)))
	return take(rows[held:]), take(rows[:held])
}

// A Score says how well a model predicts observations that it has not seen.
type Score struct {
	Rows     int     `json:"rows"`
	RMSE     float64 `json:"rmse"`
	Coverage float64 `json:"coverage"` // of the 95% interval, with noise
}

// Interval95 is the half-width of a normal 95% interval, in standard deviations.
const Interval95 = 1.959963984540054

// Validate scores a model on a test set.
func Validate(ctx context.Context, m *gp.Model, test gp.Data) (*Score, error) {
	mean, std, err := m.Predict(ctx, test.X)
	if err != nil {
		return nil, err
	}
	_, scale := m.Standardisation()
	var squares, inside float64
	for i, y := range test.Y {
		noise, residual := m.Noise(), y-mean[i]
		if test.RowNoise != nil {
			noise *= test.RowNoise[i]
		}
		squares += residual * residual
		if math.Abs(residual) <= Interval95*math.Hypot(std[i], scale*math.Sqrt(noise)) {
			inside++
		}
	}
	n := float64(len(test.Y))
	return &Score{len(test.Y), math.Sqrt(squares / n), inside / n}, nil
}

// An Axis is Count points between two Ends, or over the data if it has none.
type Axis struct {
	Ends  []float64
	Count int
}

// Grid returns the tensor grid of an axis for each column of the data, with the
// first changing fastest.
func Grid(axes []Axis, data mat.Matrix) *mat.Dense {
	total := 1
	for _, axis := range axes {
		total *= axis.Count
	}
	x, stride := mat.NewDense(total, len(axes), nil), 1
	for d, axis := range axes {
		if axis.Ends == nil {
			observed := mat.Col(nil, d, data)
			axis.Ends = []float64{floats.Min(observed), floats.Max(observed)}
		}
		steps := floats.Span(make([]float64, max(axis.Count, 2)), axis.Ends[0], axis.Ends[1])
		for i := range total {
			x.Set(i, d, steps[i/stride%axis.Count])
		}
		stride *= axis.Count
	}
	return x
}
