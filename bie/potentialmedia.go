package bie

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/charge"
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/refine"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// hasMedia reports whether a problem is one of conductors among dielectrics, or over a half-space.
func (p *PotentialProblem) hasMedia(m *mesh.Mesh) bool {
	return p.HalfSpace != nil || p.Accuracy != 0 || m.HasInterfaces()
}

// solveAmongMedia solves in the equivalent-charge formulation of Capacitance.
func (u *Harmonic) solveAmongMedia(ctx context.Context, p PotentialProblem) error {
	e, err := u.electrostatics(p)
	if err != nil {
		return err
	}
	g, factorTol, degree := u.settings.forGalerkin(), 0.0, u.settings.Order
	var elements []element.Element
	var joined map[int]int
	if p.Accuracy == 0 {
		elements, err = e.placedElements()
	} else if a, failure := u.adapt(ctx, e, p); failure == nil {
		g, factorTol = a.galerkinSettings()
		elements, joined, degree = refine.Elements(a.cells), a.joined, MaxOrder
	} else {
		err = failure
	}
	if err != nil {
		return err
	}
	system, err := charge.Assemble(ctx, e.problem(elements, degree), g)
	if err != nil {
		return err
	}
	s := newChargeSolver[float64](system, &u.settings, g.Tol)
	if factorTol > 0 {
		if err := s.Factor(ctx, factorTol); err != nil {
			return err
		}
	}
	data := func(x space.Point) float64 { return p.Func(x.Panel, x.X, x.Normal) }
	f, solveErr := charge.SolveField(ctx, s, data, p.Field)
	if f == nil {
		return solveErr
	}
	u.Report, u.plane = Report{s.Iterations, s.Residual, system.Matrix.Stats}, e.plane
	u.field = &field[float64]{layers: f.Layers(0), surface: elements, settings: &u.settings}
	if e.plane != nil {
		u.below = &field[float64]{layers: f.Layers(1), surface: elements, settings: &u.settings}
	}
	values, fluxes, err := f.Traces(ctx, g)
	if err != nil {
		return err
	}
	u.Value, u.Flux = panelMeans(elements, values, joined, len(p.Data)), panelMeans(elements, fluxes, joined, len(p.Data))
	for second, first := range joined {
		if e.conductor[first] >= 0 {
			u.Value[first], u.Value[second] = p.Data[first], p.Data[second]
		}
	}
	if u.data = newDirichletData(u.field, p, func(panel int) bool { return e.conductor[panel] >= 0 }); e.conductorsAreClosed() {
		u.data.Margin = surfaceMargin
	} else {
		u.Flux = nil
	}
	conductors := system.Parts[0]
	u.underGround = p.HalfSpace.isGround() && conductors.Side == 1
	u.MeshError, err = residualError(ctx, []*field[float64]{u.field, u.below}[conductors.Side], conductors.Space, data, data)
	return cmp.Or(err, solveErr)
}

func (e *electrostatics) conductorsAreClosed() bool {
	conductors := &mesh.Mesh{Vertices: e.given.Vertices, Groups: e.given.Groups}
	for i, p := range e.given.Panels {
		if e.conductor[i] >= 0 {
			conductors.Panels = append(conductors.Panels, p)
		}
	}
	return conductors.CheckClosed() == nil && conductors.Volume() > 0
}

// electrostatics refuses by name what that formulation cannot pose.
func (u *Harmonic) electrostatics(p PotentialProblem) (*electrostatics, error) {
	given := CapacitanceSettings{Settings: u.settings, Accuracy: p.Accuracy, HalfSpace: p.HalfSpace}
	given.Tol = 0 // an accuracy chooses its own
	s, err := given.complete()
	if err != nil {
		return nil, err
	}
	if _, err := u.surface.given.CheckMedia(1); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrProblem, err)
	}
	e, err := newElectrostatics(u.surface.given, &s)
	var unsupported string
	switch {
	case err != nil:
		return nil, err
	case slices.Contains(p.Conditions, Neumann):
		unsupported = "Neumann data"
	case p.Side == Interior:
		unsupported = "the interior side"
	case p.Green:
		unsupported = "Green's formulation"
	case e.lossy:
		unsupported = "a complex permittivity"
	case p.HalfSpace != nil && p.Field != (r3.Vec{}):
		unsupported = "a uniform field over a half-space"
	default:
		return e, nil
	}
	return nil, fmt.Errorf("%w: among dielectrics, over a half-space or to an accuracy, %s is not supported", ErrProblem, unsupported)
}

// adapt refines for the conductors' capacitances, or if some touch, for that of them all; and
// then for the polarisation of any dielectrics in the field.
func (u *Harmonic) adapt(ctx context.Context, e *electrostatics, p PotentialProblem) (*adaptation, error) {
	if len(e.given.Contacts()) > 0 {
		e.names = e.names[:1]
		for i := range e.conductor {
			e.conductor[i] = min(e.conductor[i], 0)
		}
	}
	a, err := e.newAdaptation(ctx, func(i, j int, at r3.Vec) bool {
		return p.Func(i, at, e.given.Normal(i)) == p.Func(j, at, e.given.Normal(i))
	})
	if err != nil {
		return nil, err
	}
	ignore := func(int, *chargeSolution, *mat.Dense, float64) {}
	if u.Accurate, err = a.run(ctx, ignore); u.Accurate && p.Field != (r3.Vec{}) && e.polarises() {
		a.field = r3.Unit(p.Field)
		u.Accurate, err = a.run(ctx, ignore)
	}
	return a, err
}

// polarises reports whether any interface has two different media.
func (e *electrostatics) polarises() bool {
	for i, conductor := range e.conductor {
		if conductor < 0 && e.jump[i] != 0 {
			return true
		}
	}
	return false
}

// panelMeans returns the mean on each of n panels, given the integrals over their elements.
func panelMeans(elements []element.Element, integrals []float64, joined map[int]int, n int) []float64 {
	means, areas := make([]float64, n), panelAreas(space.Discontinuous(elements, 0), n)
	for i, integral := range integrals {
		means[elements[i].Panel] += integral / areas[elements[i].Panel]
	}
	for second, first := range joined {
		means[second] = means[first]
	}
	return means
}

// sideOfPlane gives a ground plane itself to the side that has the mesh.
func (u *Harmonic) sideOfPlane(z float64) int {
	if u.underGround && z == u.plane.Z {
		return 1
	}
	return u.plane.Side(z)
}

// bySide evaluates the field that holds on each point's side of the plane, with so many values a point.
func (u *Harmonic) bySide(x mat.Matrix, width int, evaluate func(*field[float64], mat.Matrix) ([]float64, error)) ([]float64, error) {
	points, err := newTargets(x, 3)
	if err != nil {
		return nil, err
	}
	all := make([]float64, width*points.Len())
	for side, f := range []*field[float64]{u.field, u.below} {
		var members []int
		var rows []float64
		for i := range points.Len() {
			if u.sideOfPlane(points.At(i, 2)) == side {
				members, rows = append(members, i), append(rows, points.At(i, 0), points.At(i, 1), points.At(i, 2))
			}
		}
		if members == nil {
			continue
		}
		values, err := evaluate(f, mat.NewDense(len(members), 3, rows))
		if err != nil {
			return nil, err
		}
		for k, i := range members {
			copy(all[i*width:], values[k*width:][:width])
		}
	}
	return all, nil
}
