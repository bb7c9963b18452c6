package bie

import (
	"context"

	"github.com/mosaic/mosaic/bie/internal/panel"
	"github.com/mosaic/mosaic/kernel"
)

// collocate solves on flat triangles, with a constant density.
func (u *Scattering) collocate(ctx context.Context) (err error) {
	system := u.combinedFieldSystem
	if u.problem.Condition == Neumann {
		system = u.burtonMillerSystem
	}
	a, b := system()
	u.Surface, u.Report, err = solveScaled(ctx, &u.settings, a, b, u.surface.areas, nil)
	return err
}

// combinedFieldSystem returns the direct combined-field equation for q = ∂u/∂n,
// (½ + K′ - iηS)·q = ∂uⁱ/∂n - iη·uⁱ, as a mean over each panel.
func (u *Scattering) combinedFieldSystem() (kernel.Source[complex128], []complex128) {
	k, coupling := u.problem.Wavenumber, complex(0, -u.coupling())
	b := make([]complex128, len(u.Mesh.Panels))
	for i, area := range u.surface.areas {
		for x, w := range panel.Nodes(u.Mesh, i) {
			value, derivative := u.problem.incident(x, u.Mesh.Normal(i))
			b[i] += complex(w/area, 0) * (derivative + coupling*value)
		}
	}
	op := panel.Operator[complex128]{Wavenumber: k, Single: coupling, Double: 1, Accuracy: u.settings.entryTol()}
	return adjoint(kernel.AddDiagonal(op.On(u.surface.Surface), 0.5), u.surface.areas), b
}

// burtonMillerSystem returns (½ - K - iαN)·u = uⁱ + iα·∂uⁱ/∂n for the total wave, at
// each centroid (Burton and Miller, The application of integral equation methods to
// the numerical solution of some exterior boundary-value problems, 1971).
//
// Any positive α removes the resonances. Collocation of N is only of first
// order, and N grows as one over a panel's width. So α follows that width,
// which keeps both the order and the conditioning of the rest.
func (u *Scattering) burtonMillerSystem() (kernel.Source[complex128], []complex128) {
	k, n := u.problem.Wavenumber, len(u.Mesh.Panels)
	alpha, b := make([]float64, n), make([]complex128, n)
	for i := range b {
		alpha[i] = min(1/k, 2*panel.SelfPotential(u.Mesh, i))
		value, derivative := u.problem.incident(u.Mesh.Centroid(i), u.Mesh.Normal(i))
		b[i] = value + complex(0, alpha[i])*derivative
	}
	op := panel.Operator[complex128]{Wavenumber: k, Double: -1, Hyper: -1i, Coupling: alpha, Accuracy: u.settings.entryTol()}
	return kernel.AddDiagonal(op.On(u.surface.Surface), 0.5), b
}

// layer returns the operator that turns Surface into the scattered wave.
func (u *Scattering) layer() panel.Operator[complex128] {
	if u.problem.Condition == Dirichlet {
		return panel.Operator[complex128]{Wavenumber: u.problem.Wavenumber, Single: -1}
	}
	return panel.Operator[complex128]{Wavenumber: u.problem.Wavenumber, Double: 1, Side: 1}
}
