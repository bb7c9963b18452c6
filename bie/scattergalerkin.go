package bie

import (
	"context"

	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/bie/internal/space"
)

// solveGalerkin solves the equations of collocate. A hard body's total wave is continuous,
// of one degree more than the order, and α = 1/η.
func (u *Scattering) solveGalerkin(ctx context.Context) error {
	elements, err := u.surface.elements()
	if err != nil {
		return err
	}
	k, eta := u.problem.Wavenumber, complex(u.coupling(), 0)
	t, wave := galerkin.Term[complex128]{Wavenumber: k, Identity: 0.5}, galerkin.Layer[complex128]{Wavenumber: k}
	ofValue, ofDerivative := -1i*eta, complex(1, 0) // the right-hand side's factors of the incident wave
	if u.problem.Condition == Dirichlet {
		t.Test = space.Discontinuous(elements, u.settings.Order)
		t.Adjoint, t.Single, wave.Single = 1, -1i*eta, -1
	} else if t.Test, err = continuous(elements, u.settings.Order+1); err == nil {
		t.Double, t.Hyper, wave.Double, ofValue, ofDerivative = -1, -1i/eta, 1, 1, 1i/eta
	} else {
		return err
	}
	t.Trial = t.Test
	a, err := galerkin.Assemble(ctx, []galerkin.Term[complex128]{t}, u.settings.forGalerkin())
	if err != nil {
		return err
	}
	x, report, err := u.settings.solveGalerkin(ctx, a, space.Moments(t.Test, func(p space.Point) complex128 {
		value, derivative := u.problem.incident(p.X, p.Normal)
		return ofValue*value + ofDerivative*derivative
	}), nil)
	if x == nil {
		return err
	}
	wave.Density = space.Function[complex128]{Space: t.Trial, Coefficients: x}
	u.Surface, u.Report, u.field = make([]complex128, len(u.Mesh.Panels)), report, newSolution(&u.settings, elements, Exterior, wave)
	wave.Density.SetMeans(u.Surface)
	return err
}
