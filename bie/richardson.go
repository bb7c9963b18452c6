package bie

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A Limit is the Richardson extrapolation of the capacitance to zero panel size, in
// farads. That is the capacitance of the mesh's shape: refinement follows curved
// panels, but makes flat ones no rounder. The errors include how far curved panels
// are from the smooth shape that they stand for.
type Limit struct {
	Matrix *mat.Dense
	Total  float64

	// MatrixError and TotalError estimate how far each value is from the
	// truth. They are meant to cover the error, but are not proven bounds.
	MatrixError *mat.Dense
	TotalError  float64

	// Supported reports whether the levels bear those errors out. If the finest mesh is too
	// coarse for the geometry, they do not, and the errors are infinite.
	Supported bool

	// Order is the observed power of the panel size by which the error falls.
	// It is zero with fewer than three levels: the errors then rest on an
	// assumed rate, and are wide. If Refine is 1, nothing is extrapolated.
	Order float64
}

// An extrapolation has what the finest level tells of the errors, in farads.
type extrapolation struct {
	lasting      *mat.Dense // what refinement does not remove: the tolerance's part and the shape's
	lastingTotal float64
	noise        float64 // a change of the matrix that the tolerance explains
	fastest      float64 // the largest ratio of successive changes that the method can have
	interfaces   bool
}

func (e *electrostatics) newExtrapolation(u *chargeSolution, finest *mat.Dense) *extrapolation {
	s, n := e.settings, u.maxwell.Rows
	lasting, shape, farad := e.algebraError(u), e.shapeError(u), VacuumPermittivity*s.Unit
	total := mat.Sum(lasting) + shape.At(n, n)
	lasting.Add(lasting, shape.Slice(0, n, 0, n))
	lasting.Scale(farad, lasting)
	return &extrapolation{lasting, farad * total, s.Tol * mat.Norm(finest, 2) / 10, math.Ldexp(maxRatio, 2*s.Order), e.given.HasInterfaces()}
}

// limit returns that of two or more levels.
func (x *extrapolation) limit(levels []Level) *Limit {
	n, _ := x.lasting.Dims()
	l := &Limit{Matrix: mat.NewDense(n, n, nil), MatrixError: mat.NewDense(n, n, nil)}

	// One ratio serves every entry, since a single one may stall by chance.
	var ratios []float64
	changes := make([]mat.Dense, len(levels)-1)
	for k := range changes {
		changes[k].Sub(levels[k+1].Matrix, levels[k].Matrix)
		if k > 0 {
			ratios = append(ratios, max(x.noise, mat.Norm(&changes[k-1], 2))/max(x.noise, mat.Norm(&changes[k], 2)))
		}
	}
	if len(ratios) > 0 {
		l.Order = math.Log2(ratios[len(ratios)-1])
	}
	limitOf := func(value func(Level) float64, lasting float64) (limit, bound float64) {
		values := make([]float64, len(levels))
		for k, level := range levels {
			values[k] = value(level)
		}
		limit, bound = richardson(values, ratios, x.fastest, levels[0].Refinement > 0)
		if last := len(values) - 1; x.interfaces { // whose error has another order, and often the other sign
			bound = max(bound, math.Abs(values[last]-values[last-1]))
		}
		return limit, bound + lasting
	}
	for i := range n {
		for j := range n {
			limit, bound := limitOf(func(l Level) float64 { return l.Matrix.At(i, j) }, x.lasting.At(i, j))
			l.Matrix.Set(i, j, limit)
			l.MatrixError.Set(i, j, bound)
		}
	}
	l.Total, l.TotalError = limitOf(func(l Level) float64 { return l.Total }, x.lastingTotal)
	finest := levels[len(levels)-1]
	if l.Supported = finest.MatrixError != nil; !l.Supported {
		l.MatrixError.Apply(func(int, int, float64) float64 { return math.Inf(1) }, l.MatrixError)
		l.TotalError = math.Inf(1)
	} else if ratios == nil { // two levels may agree by chance
		l.MatrixError.Apply(func(i, j int, v float64) float64 { return max(v, finest.MatrixError.At(i, j)) }, l.MatrixError)
		l.TotalError = max(l.TotalError, finest.TotalError)
	}
	return l
}

// richardson returns the limit v + Δ/(ρ - 1) and its error, where v is the last
// value, Δ the last change, and ρ the last of the ratios of successive changes; 4 if
// there is none. Values that are not of one family of meshes are not extrapolated.
func richardson(values, ratios []float64, fastest float64, family bool) (limit, bound float64) {
	last := len(values) - 1
	change := values[last] - values[last-1]
	switch {
	case !family:
		return values[last], ungradedSafety * math.Abs(change)
	case len(ratios) == 0:
		return values[last] + change/3, math.Abs(change)
	}
	ratio := ratios[len(ratios)-1]
	tail := change / (min(max(ratio, minRatio), fastest) - 1)
	limit = values[last] + tail
	if ratio < minRatio { // not yet converging as it should
		return limit, slowSafety * max(math.Abs(change), math.Abs(values[last-1]-values[last-2]))
	}
	// The ratio drifts, so the error is half of the correction, plus the difference
	// from the limit that the level before gives at the same ratio.
	earlier := values[last-1] + (values[last-1]-values[last-2])/(min(ratio, fastest)-1)
	return limit, math.Abs(tail)/2 + math.Abs(limit-earlier)
}
