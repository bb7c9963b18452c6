package bie

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/mosaic/mosaic/bie/internal/panel"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/quadrature"
	"gonum.org/v1/gonum/spatial/r3"
)

// A radiator is a point of a quadrature rule for the scattered wave.
type radiator struct {
	x, normal r3.Vec
	strength  complex128
}

func (u *Scattering) radiators() (all []radiator) {
	add := func(x, normal r3.Vec, area float64, density complex128) {
		all = append(all, radiator{x, normal, density * complex(area/(4*math.Pi), 0)})
	}
	if u.field != nil {
		density := u.field.layers[0].Density
		density.IntegrateWaves(u.problem.Wavenumber, u.settings.Tol, func(p space.Point, area float64) { add(p.X, p.Normal, area, density.At(p)) })
		return all
	}
	for i, v := range u.Surface {
		if u.problem.Condition == Dirichlet { // the adjoint equation has its sources at the centroids
			add(u.Mesh.Centroid(i), u.Mesh.Normal(i), u.surface.areas[i], v)
			continue
		}
		for x, area := range panel.Nodes(u.Mesh, i) {
			add(x, u.Mesh.Normal(i), area, v)
		}
	}
	return all
}

// FarField returns, for each direction, the amplitude f with which the scattered
// wave tends to f·exp(ikr)/r. The directions may have any length but zero.
func (u *Scattering) FarField(ctx context.Context, directions []r3.Vec) ([]complex128, error) {
	radiators := u.radiators()
	k, op, amplitudes := u.problem.Wavenumber, u.layer(), make([]complex128, len(directions))
	err := parallel.For(ctx, parallel.Workers(u.settings.Workers), len(directions), func(context.Context) parallel.Task {
		return func(d int) error {
			direction, err := unitVector(directions[d])
			var sum complex128
			for _, r := range radiators {
				shape := op.Single + op.Double*complex(0, -k*r3.Dot(direction, r.normal))
				sum += shape * r.strength * cmplx.Rect(1, -k*r3.Dot(direction, r.x))
			}
			amplitudes[d] = sum
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	return amplitudes, nil
}

// CrossSection returns the scattering cross-section: the integral of |f|² over
// all directions, in the square of the mesh's unit.
func (u *Scattering) CrossSection(ctx context.Context) (float64, error) {
	// The far field's spherical harmonics die out beyond degree kR + O(∛kR), and the
	// Gauss × trapezoidal rule is exact for products of two.
	size := u.problem.Wavenumber * r3.Norm(u.Mesh.Bounds().Size()) / 2
	degree := int(size+3*math.Cbrt(size)) + 3
	heights, weights := quadrature.Legendre(degree + 1)
	around := 2*degree + 1
	var directions []r3.Vec
	for _, t := range heights {
		z, radius := 2*t-1, 2*math.Sqrt(t*(1-t))
		for j := range around {
			sin, cos := math.Sincos(2 * math.Pi * float64(j) / float64(around))
			directions = append(directions, r3.Vec{X: radius * cos, Y: radius * sin, Z: z})
		}
	}
	amplitudes, err := u.FarField(ctx, directions)
	var sum float64
	for d, f := range amplitudes {
		sum += weights[d/around] * real(f*cmplx.Conj(f))
	}
	return 4 * math.Pi * sum / float64(around), err
}
