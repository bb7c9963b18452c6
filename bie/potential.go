package bie

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/charge"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/mesh"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// A PotentialProblem is Laplace's equation on one side of a mesh. An exterior
// solution vanishes at infinity.
type PotentialProblem struct {
	Condition Condition
	Side      Side

	// Conditions, if not nil, has one for each panel in place of Condition. A mixed
	// problem is solved by Galerkin's method, in the direct formulation.
	Conditions []Condition

	// Data is the value or the normal derivative on each panel, at its centroid.
	Data []float64

	// Func, if not nil, gives that in place of Data, at any point of a panel and given the
	// normal there. Data that vary need it to gain from a higher order. It may be called
	// concurrently, and for as long as the result is in use.
	Func func(panel int, x, normal r3.Vec) float64

	// Green selects the direct formulation: the solution is a single and a double
	// layer of its boundary data, by Green's identity. The default is the indirect
	// one, a single layer alone. The direct one is more accurate where the solution
	// is smooth up to sharp edges, and less so within a panel's width of the surface.
	// Galerkin's method is always direct where the data are Neumann.
	Green bool

	// If the mesh has dielectric interfaces, or either of these two is set, the problem is one
	// of conductors with given values, as in [Capacitance]. It must then be an exterior
	// Dirichlet one without Green, and the data on interfaces are not used. Accuracy refines
	// the elements until the capacitances have it, and the dielectrics' dipole moment in any
	// Field. That leaves the potential about as good, except close to an edge.
	HalfSpace *HalfSpace
	Accuracy  float64

	// Field is a uniform field that polarises those interfaces. The solution and its data
	// leave out that field's own potential, −Field·x.
	Field r3.Vec
}

// A Harmonic is the harmonic function that solves a [PotentialProblem].
type Harmonic struct {
	// Value and Flux are the solution and its normal derivative on each panel: their
	// means, for Galerkin's method. Flux is nil on an open surface, whose two sides have one each.
	//
	// Neumann data leave a constant free in each bounded region. It is chosen
	// so that the mean of Value over the region's boundary is zero.
	Value, Flux []float64

	// Imbalance is the largest fraction of a bounded region's Neumann data that was
	// net flux, and was removed. Above 5% it is an [ErrIncompatible].
	Imbalance float64

	// MeshError estimates the relative error of the potential that is due to
	// the mesh, up to 1. It is no bound. It is the error with which the same
	// matrix gives linear fields; or, for an exterior Neumann problem, how far
	// they and the solution are from meeting the null-field condition in the solid.
	// For Galerkin's method it is the equation's residual between the quadrature points.
	MeshError float64

	// Accurate reports whether any Accuracy was reached.
	Accurate bool

	Report

	surface  *surface
	settings Settings[float64]
	side     Side

	// The solution is the sum of two layers, the second maybe nil, and a constant.
	// Galerkin's method has a field in place of the layers.
	single, double []float64
	field          *field[float64]
	traces         []traces // on the field's surface, part by part
	constant       float64
	data           *dirichletData // for Galerkin's method, if there are any

	plane       *charge.Plane
	below       *field[float64] // the field beneath that
	underGround bool            // whether the mesh is beneath a ground plane
}

// Potential solves a problem on a repaired mesh, which must be closed unless
// the problem is an exterior Dirichlet one without Green. The mesh must not
// change while the result is in use. settings may be nil.
func Potential(ctx context.Context, m *mesh.Mesh, p PotentialProblem, settings *Settings[float64]) (_ *Harmonic, err error) {
	defer parallel.Recover(&err)
	u := &Harmonic{side: p.Side}
	if u.settings, err = settings.complete(); err != nil {
		return nil, err
	}
	if u.surface, err = newSurface(m); err != nil {
		return nil, err
	}
	if p, err = p.complete(m); err != nil {
		return nil, err
	}
	if p.hasMedia(m) {
		if err = u.solveAmongMedia(ctx, p); err != nil && !errors.Is(err, solver.ErrNoConvergence) {
			return nil, err
		}
		return u, err
	}
	shells, err := u.surface.shells()
	mayBeOpen := !slices.Contains(p.Conditions, Neumann) && p.Side == Exterior && !p.Green
	if err != nil && !(mayBeOpen && errors.Is(err, mesh.ErrNotClosed)) {
		return nil, err
	}
	if u.settings.collocates(m) && !p.isMixed() {
		err = u.collocate(ctx, p, shells)
	} else {
		err = u.solveGalerkin(ctx, p, shells)
	}
	if err != nil && !errors.Is(err, solver.ErrNoConvergence) {
		return nil, err
	}
	return u, err
}

// complete returns a copy that has Conditions, Data and Func.
func (p PotentialProblem) complete(m *mesh.Mesh) (PotentialProblem, error) {
	n := len(m.Panels)
	if p.Conditions == nil {
		p.Conditions = slices.Repeat([]Condition{p.Condition}, n)
	}
	switch data := p.Data; {
	case len(p.Conditions) != n:
		return p, fmt.Errorf("%w: %d conditions for %d panels", ErrProblem, len(p.Conditions), n)
	case p.Func != nil:
		p.Data = make([]float64, n)
		for i := range p.Data {
			p.Data[i] = p.Func(i, m.Centroid(i), m.Normal(i))
		}
	case len(data) != n:
		return p, fmt.Errorf("%w: %d values for %d panels", ErrProblem, len(data), n)
	default:
		p.Func = func(panel int, _, _ r3.Vec) float64 { return data[panel] }
	}
	return p, cmp.Or(checkKind(slices.Min(p.Conditions), p.Side), checkKind(slices.Max(p.Conditions), p.Side),
		checkFinite("the boundary value", p.Data))
}

func (p *PotentialProblem) isMixed() bool {
	return slices.Min(p.Conditions) != slices.Max(p.Conditions)
}

// At returns the solution at the points that are the rows of x, however near the surface
// or on it. On the wrong side of it the values mean nothing: see [OnSide]. Where a value was
// given, Galerkin's method returns that.
func (u *Harmonic) At(ctx context.Context, x mat.Matrix) (values []float64, err error) {
	if u.field != nil {
		values, err = u.bySide(x, 1, func(f *field[float64], x mat.Matrix) ([]float64, error) { return f.at(ctx, x) })
	} else {
		values, err = u.layersAt(ctx, x)
	}
	if floats.AddConst(u.constant, values); err == nil && u.data != nil {
		err = u.data.impose(ctx, values, x, u.settings.Workers)
	}
	return values, err
}
