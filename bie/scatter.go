package bie

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// A ScatteringProblem is the plane wave exp(ik·Direction·x) meeting a body. The
// scattered wave goes out as exp(ikr)/r.
type ScatteringProblem struct {
	// Wavenumber is k: 2π over the wavelength, in the mesh's unit.
	Wavenumber float64

	// Direction may have any length. Zero stands for +z.
	Direction r3.Vec

	// Condition is Dirichlet for a sound-soft body, Neumann for a sound-hard one.
	Condition Condition
}

// MinPanelsPerWavelength is the least [PanelsPerWavelength] at which a scattered
// wave can be trusted to a few percent, at order 0.
const MinPanelsPerWavelength = 10

// PanelsPerWavelength returns the wavelength over the longest side of any panel.
// A quadrilateral counts as the two triangles into which [Scatter] cuts it.
func PanelsPerWavelength(m *mesh.Mesh, wavenumber float64) float64 {
	var longest float64
	for i := range m.Panels {
		c, n := m.Corners(i)
		for k := range n {
			longest = max(longest, r3.Norm(r3.Sub(c[(k+1)%n], c[k])), r3.Norm(r3.Sub(c[k], c[0])))
		}
	}
	return 2 * math.Pi / (wavenumber * longest)
}

// A Scattering is the solution of a [ScatteringProblem].
type Scattering struct {
	// Mesh is the surface that the wave reaches, without cavities. For collocation it
	// is in triangles.
	Mesh *mesh.Mesh

	// Surface has the total wave on each panel of Mesh if the body is hard, and
	// its normal derivative if the body is soft: their means, for Galerkin's method.
	Surface []complex128

	// Coarse warns that Mesh has fewer panels to a wavelength than MinResolution, which
	// is [MinPanelsPerWavelength] at order 0.
	Coarse        bool
	MinResolution float64

	// MeshError estimates the relative error of the scattered wave that is due
	// to the mesh, up to 1. It is no bound. It measures the null-field condition:
	// the total wave must vanish within the body.
	MeshError float64

	Report

	problem  ScatteringProblem
	surface  *surface
	settings Settings[complex128]
	field    *field[complex128] // the scattered wave, for Galerkin's method
}

// Scatter solves a problem on a closed, repaired mesh, by the combined-field equation
// (soft) or Burton–Miller (hard), which have no spurious resonances.
// settings may be nil.
func Scatter(ctx context.Context, m *mesh.Mesh, p ScatteringProblem, settings *Settings[complex128]) (*Scattering, error) {
	u := new(Scattering)
	var err error
	if u.settings, err = settings.complete(); err != nil {
		return nil, err
	}
	if u.problem, err = p.complete(); err != nil {
		return nil, err
	}
	if u.surface, err = exposedSurface(m, u.settings.collocates(m)); err != nil {
		return nil, err
	}
	u.Mesh = u.surface.given
	resolution := PanelsPerWavelength(u.Mesh, p.Wavenumber)
	if resolution < 1 {
		return nil, fmt.Errorf("%w: a panel is %.3g wavelengths long; refine the mesh, or check the unit of the wavenumber",
			ErrProblem, 1/resolution)
	}
	u.MinResolution = minResolution[u.settings.Order]
	u.Coarse = resolution < u.MinResolution
	solve := u.solveGalerkin
	if u.settings.collocates(m) {
		solve = u.collocate
	}
	solveErr := solve(ctx)
	if u.Surface == nil {
		return nil, solveErr
	}
	if u.MeshError, err = u.nullFieldError(ctx); err != nil {
		return nil, err
	}
	return u, solveErr
}

func (p ScatteringProblem) complete() (_ ScatteringProblem, err error) {
	if p.Direction == (r3.Vec{}) {
		p.Direction.Z = 1
	}
	if p.Direction, err = unitVector(p.Direction); err != nil {
		return p, err
	}
	return p, cmp.Or(checkWavenumber(p.Wavenumber), checkKind(p.Condition, Exterior))
}

func checkWavenumber(k float64) error {
	if !(k >= 1e-100 && k <= 1e100) {
		return fmt.Errorf("%w: wavenumber %g is not between 1e-100 and 1e100", ErrProblem, k)
	}
	return nil
}

func unitVector(v r3.Vec) (r3.Vec, error) {
	if norm := r3.Norm(v); !(norm >= 1e-300 && norm <= math.MaxFloat64) {
		return v, fmt.Errorf("%w: %v is not a direction", ErrProblem, v)
	}
	return r3.Unit(v), nil
}

// exposedSurface returns a copy of the outermost shells of m, in triangles if that is asked.
func exposedSurface(m *mesh.Mesh, triangles bool) (*surface, error) {
	s, err := newSurface(m)
	if err != nil {
		return nil, err
	}
	shells, err := s.shells()
	if err != nil {
		return nil, err
	}
	var outer []int
	for _, shell := range shells {
		if shell.parent < 0 {
			outer = append(outer, shell.panels...)
		}
	}
	slices.Sort(outer)
	exposed := &mesh.Mesh{Vertices: slices.Clone(m.Vertices), Groups: slices.Clone(m.Groups)}
	for _, i := range outer {
		p := m.Panels[i]
		if !triangles {
			exposed.Panels = append(exposed.Panels, p)
			continue
		}
		for k := 2; k < p.Len(); k++ {
			half := mesh.Panel{Corners: [4]int{p.Corners[0], p.Corners[k-1], p.Corners[k]}, Group: p.Group}
			exposed.Panels = append(exposed.Panels, half)
			if last := len(exposed.Panels) - 1; exposed.Area(last) < 1e-12*s.areas[i] { // three corners in line
				exposed.Panels = exposed.Panels[:last]
			}
		}
	}
	return newSurface(exposed)
}

// incident returns the incident wave at x, and its derivative along a normal.
func (p *ScatteringProblem) incident(x, normal r3.Vec) (value, derivative complex128) {
	value = cmplx.Rect(1, p.Wavenumber*r3.Dot(p.Direction, x))
	return value, complex(0, p.Wavenumber*r3.Dot(p.Direction, normal)) * value
}

// coupling returns the η of the combined-field equation. At low frequency it must not
// vanish, or the static resonance returns.
func (u *Scattering) coupling() float64 {
	return max(u.problem.Wavenumber, 2/r3.Norm(u.Mesh.Bounds().Size()))
}

// At returns the scattered wave at the points that are the rows of x. On the surface it
// is the limit from outside, and within the body it cancels the incident wave.
func (u *Scattering) At(ctx context.Context, x mat.Matrix) (_ []complex128, err error) {
	if u.field != nil {
		return u.field.at(ctx, x)
	}
	if x, err = offSurface(ctx, &u.settings, u.surface, Exterior, x); err != nil {
		return nil, err
	}
	return layerAt(ctx, &u.settings, u.surface, u.layer(), u.Surface, x)
}

// Incident returns the incident wave at x. With the scattered one it makes the
// total.
func (u *Scattering) Incident(x r3.Vec) complex128 {
	value, _ := u.problem.incident(x, r3.Vec{})
	return value
}
