// Transmission scatters a plane wave from a sphere in which sound is slower, with a
// formulation made from the four boundary operators.
//
// The wave u and its normal derivative q are continuous across the surface. Green's
// identity outside, less that inside, gives the system of Costabel and Stephan (1985):
//
//	−(N₀ + N₁)·u + (K′₀ + K′₁)·q = ∂uⁱ/∂n
//	−(K₀ + K₁)·u + (S₀ + S₁)·q   = uⁱ
package main

import (
	"context"
	"fmt"
	"log"
	"math/cmplx"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func main() {
	waves, err := scatter(context.Background(), mesh.CurvedSphere(2, 4), 1, 1.5, mat.NewDense(2, 3, []float64{0, 0, 2, 0, 0, -2}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("The scattered wave is %.3f behind the sphere, and %.3f before it.\n", waves[0], waves[1])
}

// scatter returns the scattered wave at the targets, given the wavenumbers outside and inside.
func scatter(ctx context.Context, m *mesh.Mesh, outside, inside float64, targets mat.Matrix) ([]complex128, error) {
	values, err := bie.NewContinuousSpace(m, 2)
	if err != nil {
		return nil, err
	}
	fluxes, err := bie.NewSpace(m, 1)
	if err != nil {
		return nil, err
	}
	var terms []bie.Term[complex128]
	for _, k := range []float64{outside, inside} {
		terms = append(terms, []bie.Term[complex128]{
			{Test: values, Trial: values, Wavenumber: k, Hyper: -1}, {Test: values, Trial: fluxes, Wavenumber: k, Adjoint: 1},
			{Test: fluxes, Trial: values, Wavenumber: k, Double: -1}, {Test: fluxes, Trial: fluxes, Wavenumber: k, Single: 1},
		}...)
	}
	a, err := bie.Assemble(ctx, &bie.Settings[complex128]{Tol: 1e-4}, terms...)
	if err != nil {
		return nil, err
	}
	incident := func(x, _ r3.Vec) complex128 { return cmplx.Rect(1, outside*x.Z) }
	derivative := func(x, n r3.Vec) complex128 { return complex(0, outside*n.Z) * incident(x, n) }
	x, _, err := a.Solve(ctx, append(bie.Moments(values, derivative), bie.Moments(fluxes, incident)...))
	if err != nil {
		return nil, err
	}
	return bie.LayerPotential(ctx, targets, bie.Exterior, nil,
		bie.Layer[complex128]{Space: values, Density: x[:values.Len()], Wavenumber: outside, Double: 1},
		bie.Layer[complex128]{Space: fluxes, Density: x[values.Len():], Wavenumber: outside, Single: -1})
}
