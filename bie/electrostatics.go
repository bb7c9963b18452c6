package bie

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// electrostatics is the problem of Capacitance on one mesh, in the equivalent-charge
// formulation. The unknowns are the panels' total charges q, free and bound, as if
// in a vacuum. The free charge of a panel that the flux Φ crosses is mean·q + jump·Φ.
// That is zero on an interface; on a conductor the potential S·q is given instead.
type electrostatics struct {
	*surface
	settings  *CapacitanceSettings
	conductor []int
	names     []string

	// The mean of each panel's two permittivities, and the front less the back.
	mean, jump []float64
}

func newElectrostatics(m *mesh.Mesh, settings *CapacitanceSettings) (*electrostatics, error) {
	s, err := newSurface(m)
	if err != nil {
		return nil, err
	}
	e := &electrostatics{surface: s, settings: settings}
	e.conductor, e.names = m.Conductors()
	if len(e.names) == 0 {
		return nil, fmt.Errorf("%w: the mesh has dielectric interfaces but no conductor", ErrProblem)
	}
	for i := range m.Panels {
		g := m.GroupOf(i)
		front, back := cmp.Or(g.Front, settings.Permittivity), cmp.Or(g.Back, settings.Permittivity)
		e.mean, e.jump = append(e.mean, (front+back)/2), append(e.jump, front-back)
	}
	return e, nil
}

// charges returns, for each conductor at unit potential, a column of the free
// charges on conductors and the bound ones on interfaces.
func (e *electrostatics) charges(ctx context.Context) (*mat.Dense, Report, error) {
	n, count := len(e.areas), len(e.names)
	single := e.singleLayer(e.settings.entryTol())
	b := make([]float64, n*count)
	for i, conductor := range e.conductor {
		if conductor >= 0 {
			b[i*count+conductor] = single.Scale[i]
		}
	}
	x, report, err := e.settings.solve(ctx, e.system(single), b)
	if x == nil {
		return nil, report, err
	}
	q := mat.NewDense(n, count, x)
	for i, scale := range single.Scale {
		floats.Scale(scale, q.RawRowView(i))
	}
	if err := e.toFreeCharges(ctx, q); err != nil {
		return nil, report, err
	}
	return q, report, err
}

// system returns the single layer with the rows of interfaces replaced, and
// scaled to keep its unit diagonal.
func (e *electrostatics) system(single *SingleLayer) kernel.Source[float64] {
	if !slices.Contains(e.conductor, -1) {
		return single.Source
	}
	choice, left := make([]int, len(e.areas)), make([]float64, len(e.areas))
	for i, conductor := range e.conductor {
		if conductor < 0 {
			choice[i], left[i] = 1, e.jump[i]/(e.mean[i]*single.Scale[i])
		}
	}
	interfaces := kernel.AddDiagonal(kernel.Scale(left, e.flux(e.settings.entryTol()), single.Scale), 1)
	return source.MixRows(choice, single.Source, interfaces)
}

// toFreeCharges turns the total charges on conductors into free ones.
func (e *electrostatics) toFreeCharges(ctx context.Context, q *mat.Dense) (err error) {
	// Only a conducting sheet between two dielectrics needs the flux.
	choice := slices.Repeat([]int{-1}, len(e.areas))
	for i, conductor := range e.conductor {
		if conductor >= 0 && e.jump[i] != 0 {
			choice[i] = 0
		}
	}
	var flux []float64
	if slices.Contains(choice, 0) {
		rows := source.MixRows(choice, e.flux(e.settings.entryTol()))
		if flux, err = e.settings.apply(ctx, rows, q.RawMatrix().Data); err != nil {
			return err
		}
	}
	for i, conductor := range e.conductor {
		row := q.RawRowView(i)
		if conductor >= 0 {
			floats.Scale(e.mean[i], row)
		}
		if choice[i] == 0 {
			floats.AddScaled(row, e.jump[i], flux[i*len(row):][:len(row)])
		}
	}
	return nil
}
