package app

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/mosaic/mosaic/bie"
	"gonum.org/v1/gonum/spatial/r3"
)

// CrossSections are the areas that sum up the far field f of a plane wave along d.
type CrossSections struct {
	Scattering  float64 `json:"cross_section"` // ∫|f|² over all directions
	Extinction  float64 `json:"extinction"`    // 4π·Im f(d)/k, the same by the optical theorem
	Backscatter float64 `json:"backscatter"`   // 4π·|f(-d)|²
}

// MeasureCrossSections takes a solution, its wavenumber and its unit direction.
func MeasureCrossSections(ctx context.Context, u *bie.Scattering, k float64, d r3.Vec) (CrossSections, error) {
	f, err := u.FarField(ctx, []r3.Vec{d, r3.Scale(-1, d)})
	if err != nil {
		return CrossSections{}, err
	}
	scattering, err := u.CrossSection(ctx)
	return CrossSections{scattering, 4 * math.Pi * imag(f[0]) / k, 4 * math.Pi * real(f[1]*cmplx.Conj(f[1]))}, err
}

// PatternDirections returns two great circles through the unit vector d, of
// PatternSteps directions each, and where each is at 90°. Those two are at right
// angles: the x and y axes, if d is the z axis.
func PatternDirections(d r3.Vec) (directions []r3.Vec, across [2]r3.Vec) {
	axis := slices.MinFunc([]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}, func(a, b r3.Vec) int {
		return cmp.Compare(math.Abs(r3.Dot(a, d)), math.Abs(r3.Dot(b, d)))
	})
	across[0] = r3.Unit(r3.Sub(axis, r3.Scale(r3.Dot(axis, d), d)))
	across[1] = r3.Cross(d, across[0])
	for i := range 2 * PatternSteps {
		sin, cos := math.Sincos(PatternDegrees(i) * math.Pi / 180)
		directions = append(directions, r3.Add(r3.Scale(cos, d), r3.Scale(sin, across[i/PatternSteps])))
	}
	return directions, across
}

// PatternDegrees returns the angle from d of direction i.
func PatternDegrees(i int) float64 { return 360 * float64(i%PatternSteps) / PatternSteps }
