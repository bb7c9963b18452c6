package bie

import (
	"context"

	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/bie/internal/space"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// traces is a solution's value and normal derivative on some elements.
type traces struct{ value, flux function }

// Gradient is [Harmonic.At] for the solution's gradient, with three values for each point.
// At a sharp edge, where it may be infinite, it is finite but set by the panels' size. On an
// open surface or an interface it is the limit from the front.
func (u *Harmonic) Gradient(ctx context.Context, x mat.Matrix) (_ []float64, err error) {
	if u.field != nil && u.traces == nil {
		if x, err = u.data.clear(ctx, x, u.settings.Workers); err != nil {
			return nil, err
		}
		return u.bySide(x, 3, func(f *field[float64], x mat.Matrix) ([]float64, error) { return f.gradient(ctx, x) })
	}
	f, parts := u.field, u.traces
	if f == nil {
		if f, parts, err = u.smoothedField(ctx); err != nil {
			return nil, err
		}
	}
	points, err := newTargets(x, 3)
	if err != nil {
		return nil, err
	}
	// Close to the surface the layers magnify the small steps between elements, and the traces are better.
	gradient, near := make([]float64, 3*points.Len()), make([]bool, points.Len())
	if parts != nil {
		err = f.nearSurface(1).EachNear(ctx, points, traceHeight, u.settings.Workers, func(i int, feet []galerkin.Foot) {
			g := meanGradient(parts, feet)
			gradient[3*i], gradient[3*i+1], gradient[3*i+2], near[i] = g.X, g.Y, g.Z, true
		})
	}
	var rest []float64
	for i := range near {
		if !near[i] {
			rest = append(rest, points.At(i, 0), points.At(i, 1), points.At(i, 2))
		}
	}
	if err == nil && rest != nil {
		rest, err = f.gradient(ctx, mat.NewDense(len(rest)/3, 3, rest))
	}
	if err != nil {
		return nil, err
	}
	for i := range near {
		if !near[i] {
			rest = rest[copy(gradient[3*i:][:3], rest):]
		}
	}
	return gradient, nil
}

// meanGradient returns the surface gradient of the value plus the flux along the normal.
func meanGradient(parts []traces, feet []galerkin.Foot) r3.Vec {
	var sum r3.Vec
	var angles float64
	for _, foot := range feet {
		i, p := foot.Element, parts
		for i >= len(p[0].value.Elements) {
			i, p = i-len(p[0].value.Elements), p[1:]
		}
		normal := r3.Scale(p[0].flux.At(space.Point{Element: i, At: foot.At}), r3.Unit(p[0].flux.Elements[i].AreaVector(foot.At)))
		sum, angles = r3.Add(sum, r3.Scale(foot.Angle, r3.Add(space.Gradient(p[0].value, i, foot.At), normal))), angles+foot.Angle
	}
	return r3.Scale(1/angles, sum)
}

// smoothedField returns the layers of collocation, and its traces on a closed surface. Values
// are made continuous, since their steps would give the gradient a pole along every side.
func (u *Harmonic) smoothedField(ctx context.Context) (*field[float64], []traces, error) {
	elements, err := u.surface.elements()
	if err != nil {
		return nil, nil, err
	}
	constants := space.Discontinuous(elements, 0)
	steps := func(values []float64) function {
		f := function{Space: constants}
		for i := range elements {
			f.Coefficients = append(f.Coefficients, values[elements[i].Panel])
		}
		return f
	}
	f := newSolution(&u.settings, elements, u.side, layer{Density: steps(u.single), Single: 1})
	if u.Flux == nil {
		f.margin = 0
		return f, nil, nil
	}
	linear, err := space.Continuous(elements, 1, space.FreeRim)
	if err != nil {
		return nil, nil, err
	}
	value, err := space.Project(ctx, linear, steps(u.Value).At)
	if err == nil && u.double != nil {
		f.layers = append(f.layers, layer{Double: 1})
		f.layers[1].Density, err = space.Project(ctx, linear, steps(u.double).At)
	}
	return f, []traces{{value, steps(u.Flux)}}, err
}
