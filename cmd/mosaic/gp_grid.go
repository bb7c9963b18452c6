package main

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/table"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxGrid bounds the points in a grid, so that a slip does not fill the memory.
const maxGrid = 10_000_000

// A gridAxis is count points between two ends, or over the data if it has none.
type gridAxis struct {
	ends  []float64
	count int
}

func parseGrid(words []string, options table.Options) (axes []gridAxis, err error) {
	for _, word := range words {
		parts := strings.Split(word, ":")
		var axis gridAxis
		axis.count, err = strconv.Atoi(parts[len(parts)-1])
		if err != nil || axis.count < 1 || len(parts) != 1 && len(parts) != 3 {
			return nil, usagef("--grid %s is neither N nor FROM:TO:N, with N at least 1", word)
		}
		for _, end := range parts[:len(parts)-1] {
			v, err := strconv.ParseFloat(end, 64)
			if err != nil {
				v, err = table.ParseDate(end, options)
			}
			if err != nil {
				return nil, usagef("--grid %s: an end must be a number or a date: %w", word, err)
			}
			if !(math.Abs(v) <= 1e60) {
				return nil, usagef("--grid %s: %s is too large, or not a number", word, end)
			}
			axis.ends = append(axis.ends, v)
		}
		axes = append(axes, axis)
	}
	return axes, nil
}

// gridPoints returns a grid's points, with the first input changing fastest.
func gridPoints(axes []gridAxis, data mat.Matrix) (x *mat.Dense, counts []int, err error) {
	_, dim := data.Dims()
	if len(axes) == 1 {
		axes = slices.Repeat(axes, dim)
	}
	if len(axes) != dim {
		return nil, nil, usagef("--grid has %d axes, and the model %s", len(axes), counted(dim, "input"))
	}
	total := 1
	for _, axis := range axes {
		if axis.count > maxGrid/total {
			return nil, nil, usagef("--grid has more than %s points", grouped(maxGrid))
		}
		total, counts = total*axis.count, append(counts, axis.count)
	}
	x, stride := mat.NewDense(total, dim, nil), 1
	for d, axis := range axes {
		if axis.ends == nil {
			seen := mat.Col(nil, d, data)
			axis.ends = []float64{floats.Min(seen), floats.Max(seen)}
		}
		steps := floats.Span(make([]float64, max(axis.count, 2)), axis.ends[0], axis.ends[1])
		for i := range total {
			x.Set(i, d, steps[i/stride%axis.count])
		}
		stride *= axis.count
	}
	return x, counts, nil
}
