package bie

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A Limit estimates the capacitance that endless refinement would give, in
// farads. That is the capacitance of the faceted shape: refinement makes a mesh
// of a curved body no rounder.
type Limit struct {
	Matrix *mat.Dense
	Total  float64

	// MatrixError and TotalError estimate how far each value is from the
	// truth. They are meant to cover the error, but are not proven bounds.
	MatrixError *mat.Dense
	TotalError  float64

	// Order is the observed power of the panel size by which the error falls.
	// It is zero with fewer than three levels: the errors then rest on an
	// assumed rate, and are wide. If Refine is 1, nothing is extrapolated.
	Order float64
}

// Each level divides the error by a ratio between these: that of an ungraded
// knife edge, and that of collocation on a smooth density.
const slowest, fastest = 2, 8

// extrapolate finds the limit of two or more levels, solved to tol.
func extrapolate(levels []Level, tol float64) *Limit {
	finest := levels[len(levels)-1].Matrix
	n, _ := finest.Dims()
	l := &Limit{Matrix: mat.NewDense(n, n, nil), MatrixError: mat.NewDense(n, n, nil)}

	// One ratio serves every entry, since a single one may stall by chance.
	var ratios []float64
	changes := make([]mat.Dense, len(levels)-1)
	for k := range changes {
		changes[k].Sub(levels[k+1].Matrix, levels[k].Matrix)
		if k > 0 {
			noise := tol * mat.Norm(finest, 2) / 10
			ratios = append(ratios, max(noise, mat.Norm(&changes[k-1], 2))/max(noise, mat.Norm(&changes[k], 2)))
		}
	}
	if len(ratios) > 0 {
		l.Order = math.Log2(ratios[len(ratios)-1])
	}
	limitOf := func(value func(Level) float64, size float64) (limit, bound float64) {
		values := make([]float64, len(levels))
		for k, level := range levels {
			values[k] = value(level)
		}
		limit, bound = sequenceLimit(values, ratios, levels[0].Refinement > 0)
		return limit, bound + 2*tol*size
	}
	for i := range n {
		for j := range n {
			limit, bound := limitOf(func(l Level) float64 { return l.Matrix.At(i, j) }, math.Sqrt(math.Abs(finest.At(i, i)*finest.At(j, j))))
			l.Matrix.Set(i, j, limit)
			l.MatrixError.Set(i, j, bound)
		}
	}
	l.Total, l.TotalError = limitOf(func(l Level) float64 { return l.Total }, math.Abs(mat.Sum(finest)))
	return l
}

// sequenceLimit returns the limit of the values and its error. ratios has the
// factor by which each change is smaller than the one before. Values that are
// not of one family of meshes cannot be extrapolated.
func sequenceLimit(values, ratios []float64, family bool) (limit, bound float64) {
	last := len(values) - 1
	change := values[last] - values[last-1]
	switch {
	case !family:
		// Level 1 is not graded yet, and may gain as little as a fifth of the error.
		return values[last], 6 * math.Abs(change)
	case len(ratios) == 0:
		return values[last] + change/3, math.Abs(change)
	}
	ratio := ratios[len(ratios)-1]
	tail := change / (min(max(ratio, slowest), fastest) - 1)
	limit = values[last] + tail
	if ratio < slowest { // not yet converging as it should
		return limit, 3 * max(math.Abs(change), math.Abs(values[last-1]-values[last-2]))
	}
	// The ratio drifts, so half of the tail is in doubt. So is as much as the
	// level before would have missed this limit by, at the same ratio.
	earlier := values[last-1] + (values[last-1]-values[last-2])/(min(ratio, fastest)-1)
	return limit, math.Abs(tail)/2 + math.Abs(limit-earlier)
}
