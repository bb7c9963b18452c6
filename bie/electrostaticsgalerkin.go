package bie

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/bie/internal/space"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// galerkinCharges is charges by Galerkin's method. It sets e.areas to those of the curved panels.
func (e *electrostatics) galerkinCharges(ctx context.Context) ([]float64, Report, error) {
	elements, err := e.elements()
	if err != nil {
		return nil, Report{}, err
	}
	on := func(order int, keep func(panel int) bool) *space.Space {
		return space.Discontinuous(slices.DeleteFunc(slices.Clone(elements), func(x element.Element) bool { return !keep(x.Panel) }), order)
	}
	spaces := []*space.Space{on(e.settings.Order, func(i int) bool { return e.conductor[i] >= 0 })}
	if interfaces := on(e.settings.Order, func(i int) bool { return e.conductor[i] < 0 && e.jump[i] != 0 }); interfaces.Len > 0 {
		spaces = append(spaces, interfaces)
	}
	x, report, solveErr := e.solveGalerkin(ctx, spaces)
	if x == nil {
		return nil, report, solveErr
	}
	width := len(x) / report.Stats.Rows
	q, rest := make([]float64, width*len(e.areas)), x
	for _, v := range spaces {
		addPanelIntegrals(q, v, rest[:width*v.Len], v.Areas)
		rest = rest[width*v.Len:]
		for i, area := range panelAreas(v, len(e.areas)) {
			if area > 0 {
				e.areas[i] = area
			}
		}
	}
	flux := make([]float64, len(q))
	if sheets := on(0, func(i int) bool { return e.conductor[i] >= 0 && e.jump[i] != 0 }); sheets.Len > 0 {
		var terms []term
		for _, v := range spaces {
			terms = append(terms, term{Test: sheets, Trial: v, Adjoint: -1})
		}
		moments, err := applyTerms(ctx, &e.settings.Settings, terms, x)
		if err != nil {
			return nil, report, err
		}
		addPanelIntegrals(flux, sheets, moments, slices.Repeat([]float64{1}, sheets.Len))
	}
	return e.freeCharges(q, flux), report, solveErr
}

// addPanelIntegrals adds each element's first row of x, times its weight, to its panel's row of dst.
func addPanelIntegrals(dst []float64, v *space.Space, x, weights []float64) {
	width := len(x) / v.Len
	for i, weight := range weights {
		floats.AddScaled(dst[v.Elements[i].Panel*width:][:width], weight, x[v.Indices(i)[0]*width:][:width])
	}
}

// solveGalerkin returns the total charge density in the space of the conductors, and in
// that of the interfaces if there is one. There the equation is (mean/jump − K′)σ = 0.
func (e *electrostatics) solveGalerkin(ctx context.Context, spaces []*space.Space) ([]float64, Report, error) {
	conductors, s := spaces[0], &e.settings.Settings
	terms, shift := []term{{Test: conductors, Trial: conductors, Single: 1}}, make([]complex128, conductors.Len)
	for _, interfaces := range spaces[1:] {
		var weights []float64
		for i, area := range interfaces.Areas {
			panel := interfaces.Elements[i].Panel
			ratio := e.mean[panel] / e.jump[panel]
			weights = append(weights, math.Copysign(cmplx.Abs(ratio), real(ratio)))
			shift = append(shift, slices.Repeat([]complex128{(ratio - complex(weights[i], 0)) * complex(area, 0)}, len(interfaces.Indices(i)))...)
		}
		terms = append(terms, term{Test: conductors, Trial: interfaces, Single: 1}, term{Test: interfaces, Trial: conductors, Adjoint: -1},
			term{Test: interfaces, Trial: interfaces, Adjoint: -1, Identity: 1, Weights: weights})
	}
	a, err := galerkin.Assemble(ctx, terms, s.forGalerkin())
	if err != nil {
		return nil, Report{}, err
	}
	b := mat.NewDense(len(shift), len(e.names), nil)
	for i, area := range conductors.Areas {
		b.Set(conductors.Indices(i)[0], e.conductor[conductors.Elements[i].Panel], area)
	}
	if e.lossy {
		galerkin.ScaleRows(galerkin.ScaleRows(shift, a.Left), a.Right)
		x, report, err := solveLossy(ctx, s, shifted{a.Equilibrated, shift}, a.Stats, galerkin.ScaleRows(b.RawMatrix().Data, a.Left))
		return galerkin.ScaleRows(x, a.Right), report, err
	}
	x, report, err := s.solveGalerkin(ctx, a, b.RawMatrix().Data, nil)
	if x != nil && len(spaces) == 1 && len(e.names) > 1 {
		makeStationary(a, b, mat.NewDense(len(shift), len(e.names), x))
	}
	return x, report, err
}

// makeStationary corrects the solution X of a symmetric system A·X = B, so that BᵀX becomes
// BᵀX + XᵀR, where R is the residual. That is symmetric, and its error is of second order
// in the solver's. The correction is a uniform charge on each conductor.
func makeStationary(a *galerkin.Matrix[float64], b, x *mat.Dense) {
	n, count := x.Dims()
	var residual, change mat.Dense
	residual.Sub(b, mat.NewDense(n, count, multiply(a, x.RawMatrix().Data)))
	change.Mul(x.T(), &residual)
	areas := make([]float64, count)
	for i := range n {
		floats.Add(areas, b.RawRowView(i))
	}
	for i := range n {
		if k := floats.MaxIdx(b.RawRowView(i)); b.At(i, k) > 0 {
			floats.AddScaled(x.RawRowView(i), 1/areas[k], change.RawRowView(k))
		}
	}
}
