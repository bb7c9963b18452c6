package bie

import (
	"cmp"
	"context"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/floats"
)

// Shorter names, for Laplace's equation.
type (
	term     = galerkin.Term[float64]
	layer    = galerkin.Layer[float64]
	function = space.Function[float64]
)

func (u *Harmonic) solveGalerkin(ctx context.Context, p PotentialProblem, shells []shell) error {
	elements, err := u.surface.elements()
	if err != nil {
		return err
	}
	u.field = newSolution(&u.settings, elements, u.side)
	u.data = newDirichletData(u.field, p, func(panel int) bool { return p.Conditions[panel] == Dirichlet })
	u.Value, u.Flux = make([]float64, len(p.Data)), make([]float64, len(p.Data))
	data := func(x space.Point) float64 { return p.Func(x.Panel, x.X, x.Normal) }
	if !p.Green && !slices.Contains(p.Conditions, Neumann) {
		return u.solveSingleLayer(ctx, data, shells != nil)
	}
	regions := slices.DeleteFunc(boundedRegions(shells, u.side), func(r region) bool {
		return slices.ContainsFunc(r, func(i int) bool { return p.Conditions[i] == Dirichlet })
	})
	return u.solveDirect(ctx, p.Conditions, data, regions)
}

// projectData returns the data in a space, and sets their mean on each of its panels.
func projectData(ctx context.Context, v *space.Space, data func(space.Point) float64, means []float64) (function, error) {
	f, err := space.Project(ctx, v, data)
	f.SetMeans(means)
	return f, cmp.Or(err, checkFinite("the boundary value", means))
}

// solveSingleLayer solves a Dirichlet problem as S·σ = data, less their mean in the interior.
func (u *Harmonic) solveSingleLayer(ctx context.Context, data func(space.Point) float64, closed bool) error {
	s, v := &u.settings, space.Discontinuous(u.field.surface, u.settings.Order)
	value, err := projectData(ctx, space.Discontinuous(v.Elements, v.Degree+1), data, u.Value)
	if err != nil {
		return err
	}
	if areas := panelAreas(v, len(u.Value)); u.side == Interior {
		u.constant = floats.Dot(u.Value, areas) / floats.Sum(areas)
	}
	rest := func(x space.Point) float64 { return data(x) - u.constant }
	a, err := galerkin.Assemble(ctx, []term{{Test: v, Trial: v, Single: 1}}, s.forGalerkin())
	if err != nil {
		return err
	}
	density, report, solveErr := s.solveGalerkin(ctx, a, space.Moments(v, rest), nil)
	if density == nil {
		return solveErr
	}
	u.Report, u.field.layers = report, []layer{{Density: function{Space: v, Coefficients: density}, Single: 1}}
	if u.MeshError, err = residualError(ctx, u.field, v, rest, data); err != nil || !closed {
		u.Flux, u.field.margin, u.data.Margin = nil, 0, 0
		return cmp.Or(err, solveErr)
	}
	moments, err := applyTerms(ctx, s, []term{{Test: v, Trial: v, Identity: u.side.sign() / 2, Adjoint: 1}}, density)
	if err != nil {
		return err
	}
	flux, err := space.WithMoments(ctx, v, moments)
	flux.SetMeans(u.Flux)
	u.traces = []traces{{value, flux}}
	return cmp.Or(err, solveErr)
}

// A boundaryPart is where one kind of data is given, with the two traces there.
type boundaryPart struct {
	known, unknown function
	condition      Condition
}

// traces returns the value and the flux.
func (p *boundaryPart) traces() (value, flux *function) {
	if p.condition == Dirichlet {
		return &p.known, &p.unknown
	}
	return &p.unknown, &p.known
}

// solveDirect solves S·flux − (K ± ½)·value = 0 for whichever is not given on each panel. An
// unknown value is continuous, and of one degree more than a flux. The regions have no value given.
func (u *Harmonic) solveDirect(ctx context.Context, conditions []Condition, data func(space.Point) float64, regions []region) error {
	parts, err := u.boundaryParts(ctx, conditions, data, regions)
	if err != nil {
		return err
	}
	var left, right []term
	var known []float64
	for _, trial := range parts {
		known = append(known, trial.known.Coefficients...)
		for _, test := range parts {
			value, flux := trial.traces()
			single := term{Test: test.unknown.Space, Trial: flux.Space, Single: 1}
			double := term{Test: test.unknown.Space, Trial: value.Space, Double: -1, Identity: -u.side.sign() / 2}
			if trial.condition == Neumann {
				single, double = double, single
			}
			left, right = append(left, single), append(right, double)
		}
	}
	b, err := applyTerms(ctx, &u.settings, right, scaled(-1, known))
	if err != nil {
		return err
	}
	a, err := galerkin.Assemble(ctx, left, u.settings.forGalerkin())
	if err != nil {
		return err
	}
	x, report, solveErr := u.settings.solveGalerkin(ctx, a, b, deflateValues(a, parts[len(parts)-1].unknown.Space, regions))
	if x == nil {
		return solveErr
	}
	u.Report = report
	u.represent(parts, x, regions)
	u.MeshError, err = u.directError(ctx, parts)
	return cmp.Or(err, solveErr)
}

// boundaryParts returns the Dirichlet part and then the Neumann one, if each has panels.
func (u *Harmonic) boundaryParts(ctx context.Context, conditions []Condition, data func(space.Point) float64, regions []region,
) (parts []*boundaryPart, err error) {
	for _, c := range []Condition{Dirichlet, Neumann} {
		elements := slices.DeleteFunc(slices.Clone(u.field.surface), func(e element.Element) bool { return conditions[e.Panel] != c })
		if len(elements) == 0 {
			continue
		}
		p, order := &boundaryPart{condition: c}, u.settings.Order
		if parts = append(parts, p); c == Dirichlet {
			p.unknown.Space = space.Discontinuous(elements, order)
			p.known, err = projectData(ctx, space.Discontinuous(elements, order+1), data, u.Value)
		} else if p.unknown.Space, err = space.Continuous(elements, order+1, space.FreeRim); err == nil {
			p.known, err = u.projectFlux(ctx, space.Discontinuous(elements, order), data, regions)
		}
		if err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// projectFlux is projectData, less any net flux into the regions.
func (u *Harmonic) projectFlux(ctx context.Context, v *space.Space, data func(space.Point) float64, regions []region) (function, error) {
	flux, err := projectData(ctx, v, data, u.Flux)
	if err != nil {
		return flux, err
	}
	given := slices.Clone(u.Flux)
	u.Imbalance, err = removeNetFlux(u.Flux, panelAreas(v, len(given)), regions)
	for i, e := range v.Elements {
		flux.Coefficients[v.Indices(i)[0]] += u.Flux[e.Panel] - given[e.Panel]
	}
	return flux, err
}

// deflateValues removes the constants on the regions from the null space of a, whose last
// unknowns are those of values.
func deflateValues(a *galerkin.Matrix[float64], values *space.Space, regions []region) func(solver.Operator[float64]) solver.Operator[float64] {
	if len(regions) == 0 {
		return nil
	}
	first := len(a.Left) - values.Len
	moments := dense.ScaleRows(append(make([]float64, first), space.Moments(values, func(space.Point) float64 { return 1 })...), a.Left)
	return func(op solver.Operator[float64]) solver.Operator[float64] {
		return deflated{op, functionsOn(values, regions, first), moments}
	}
}

// functionsOn returns the basis functions on each region, counted from first.
func functionsOn(v *space.Space, regions []region, first int) []region {
	regionOf := make(map[int]int)
	for k, r := range regions {
		for _, panel := range r {
			regionOf[panel] = k
		}
	}
	functions, seen := make([]region, len(regions)), make([]bool, v.Len)
	for i := range v.Elements {
		k, ok := regionOf[v.Elements[i].Panel]
		for _, j := range v.Indices(i) {
			if ok && !seen[j] {
				functions[k], seen[j] = append(functions[k], first+j), true
			}
		}
	}
	return functions
}

// represent sets the traces from the solution x, and the field to ±(S·flux − K·value).
func (u *Harmonic) represent(parts []*boundaryPart, x []float64, regions []region) {
	u.field.surface = nil
	for _, p := range parts {
		p.unknown.Coefficients, x = x[:p.unknown.Len], x[p.unknown.Len:]
		value, flux := p.traces()
		if p.condition == Neumann && len(regions) > 0 {
			value.SetMeans(u.Value)
			areas := panelAreas(value.Space, len(u.Value))
			for k, functions := range functionsOn(value.Space, regions, 0) {
				functions.shift(value.Coefficients, -regions[k].mean(u.Value, areas))
			}
		}
		value.SetMeans(u.Value)
		flux.SetMeans(u.Flux)
		u.field.surface, u.traces = append(u.field.surface, value.Elements...), append(u.traces, traces{*value, *flux})
		u.field.layers = append(u.field.layers, layer{Density: *flux, Single: u.side.sign()}, layer{Density: *value, Double: -u.side.sign()})
	}
}

// panelAreas returns the area of each of n panels that a space is on.
func panelAreas(v *space.Space, n int) []float64 {
	areas := make([]float64, n)
	for i, area := range v.Areas {
		areas[v.Elements[i].Panel] += area
	}
	return areas
}

// applyTerms returns the product of the terms' matrix with the vectors in x.
func applyTerms(ctx context.Context, s *Settings[float64], terms []term, x []float64) ([]float64, error) {
	a, err := galerkin.Assemble(ctx, terms, s.forGalerkin())
	if err != nil {
		return nil, err
	}
	return multiply(a, x), nil
}
