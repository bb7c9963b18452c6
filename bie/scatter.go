package bie

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/panel"
	"github.com/mosaic/mosaic/kernel"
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
// wave can be trusted to a few percent.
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
	// Mesh is the surface that the wave reaches, without cavities, in triangles.
	Mesh *mesh.Mesh

	// Surface has the total wave on each panel of Mesh if the body is hard, and
	// its normal derivative if the body is soft.
	Surface []complex128

	// Coarse warns that Mesh has fewer than [MinPanelsPerWavelength].
	Coarse bool

	// MeshError estimates the relative error of the scattered wave that is due
	// to the mesh, up to 1. It is no bound. It measures the null-field condition:
	// the total wave must vanish within the body.
	MeshError float64

	Report

	problem  ScatteringProblem
	surface  *surface
	settings Settings[complex128]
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
	if u.surface, err = exposedSurface(m); err != nil {
		return nil, err
	}
	u.Mesh = u.surface.Mesh
	resolution := PanelsPerWavelength(u.Mesh, p.Wavenumber)
	if resolution < 1 {
		return nil, fmt.Errorf("%w: a panel is %.3g wavelengths long; refine the mesh, or check the unit of the wavenumber",
			ErrProblem, 1/resolution)
	}
	u.Coarse = resolution < MinPanelsPerWavelength
	system := u.combinedFieldSystem
	if p.Condition == Neumann {
		system = u.burtonMillerSystem
	}
	a, b := system()
	var solveErr error
	u.Surface, u.Report, solveErr = solveScaled(ctx, &u.settings, a, b, u.surface.areas, nil)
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

// exposedSurface returns a copy of the outermost shells of m, in triangles.
func exposedSurface(m *mesh.Mesh) (*surface, error) {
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

// combinedFieldSystem returns the direct combined-field equation for q = ∂u/∂n,
// (½ + K′ - iηS)·q = ∂uⁱ/∂n - iη·uⁱ, as a mean over each panel.
func (u *Scattering) combinedFieldSystem() (kernel.Source[complex128], []complex128) {
	k, bounds := u.problem.Wavenumber, u.Mesh.Bounds()
	// At low frequency η must not vanish, or the static resonance returns.
	coupling := complex(0, -max(k, 2/r3.Norm(bounds.Size())))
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

// At returns the scattered wave at the points that are the rows of x. Within the
// body it cancels the incident wave.
func (u *Scattering) At(ctx context.Context, x mat.Matrix) ([]complex128, error) {
	return layerAt(ctx, &u.settings, u.surface, u.layer(), u.Surface, x)
}

// Incident returns the incident wave at x. With the scattered one it makes the
// total.
func (u *Scattering) Incident(x r3.Vec) complex128 {
	value, _ := u.problem.incident(x, r3.Vec{})
	return value
}
