package bie_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/spatial/r3"
)

type complexTerm = bie.Term[complex128]

func product(t *testing.T, tol float64, x []complex128, terms ...complexTerm) []complex128 {
	a := testkit.Must(bie.Assemble(t.Context(), &bie.Settings[complex128]{Tol: tol}, terms...))
	rows, _ := a.Dims()
	y := make([]complex128, rows)
	a.Apply(y, x)
	return y
}

// On the unit sphere, a spherical harmonic of degree l is an eigenfunction of each operator
// (Kress, Minimizing the condition number of boundary integral operators, 1985).
func TestOperatorsHaveTheSpheresEigenvalues(t *testing.T) {
	skipUnlessLong(t)
	const l = 2
	space := testkit.Must(bie.NewContinuousSpace(mesh.CurvedSphere(1, 6), 3))
	harmonic := func(x, _ r3.Vec) complex128 { return complex(x.X*x.Y, 0) }
	y, norm := testkit.Must(bie.Project(t.Context(), space, harmonic)), complex(4*math.Pi/15, 0)
	for _, k := range []float64{0, 1.5} {
		single, double, hyper := complex(1./(2*l+1), 0), complex(-0.5/(2*l+1), 0), complex(-l*(l+1.)/(2*l+1), 0)
		if k > 0 {
			h, ik := hankels(l+1, k), complex(0, k)
			dh := complex(l, 0)*h[l] - complex(k, 0)*h[l+1] // along r
			j, dj := complex(real(h[l]), 0), complex(real(dh), 0)
			single, double, hyper = ik*j*h[l], ik*(j*dh+dj*h[l])/2, ik*dj*dh
		}
		for want, term := range map[complex128]complexTerm{single: {Single: 1}, double: {Double: 1}, double + 1: {Adjoint: 1, Identity: 1}, hyper: {Hyper: 1}} {
			term.Test, term.Trial, term.Wavenumber = space, space, k
			below(t, fmt.Sprintf("k = %g, eigenvalue %.3f", k, want), cmplx.Abs(cmplxs.Dot(y, product(t, 1e-4, y, term))/norm/want-1), 2e-3)
		}
	}
}

// A wave is exp(ik·d·x), or for k = 0 a linear function: a solution within any body.
type wave float64

var direction = r3.Vec{X: 0.6, Z: 0.8}

func (k wave) value(x, _ r3.Vec) complex128 {
	if k == 0 {
		return complex(r3.Dot(direction, x), 0)
	}
	return cmplx.Rect(1, float64(k)*r3.Dot(direction, x))
}

func (k wave) derivative(x, along r3.Vec) complex128 {
	if k == 0 {
		return complex(r3.Dot(direction, along), 0)
	}
	return complex(0, float64(k)*r3.Dot(direction, along)) * k.value(x, along)
}

// The traces of an interior solution are kept by the Calderón projector, and give the
// solution within and zero without by Green's representation.
func TestGreenAndCalderonIdentities(t *testing.T) {
	for name, c := range map[string]struct {
		mesh *mesh.Mesh
		k    wave
		tol  float64
	}{"cube": {mesh.Cube(1), 0, 2e-5}, "ellipsoid": {ellipsoid(2, 3, r3.Vec{X: 1, Y: 0.7, Z: 0.5}), 1, 2e-3}} {
		t.Run(name, func(t *testing.T) {
			values, fluxes, k := testkit.Must(bie.NewContinuousSpace(c.mesh, 3)), testkit.Must(bie.NewSpace(c.mesh, 2)), float64(c.k)
			u, q := testkit.Must(bie.Project(t.Context(), values, c.k.value)), testkit.Must(bie.Project(t.Context(), fluxes, c.k.derivative))
			got := product(t, c.tol/5, slices.Concat(u, q),
				complexTerm{Test: fluxes, Trial: values, Wavenumber: k, Identity: 0.5, Double: -1}, complexTerm{Test: fluxes, Trial: fluxes, Wavenumber: k, Single: 1},
				complexTerm{Test: values, Trial: values, Wavenumber: k, Hyper: -1}, complexTerm{Test: values, Trial: fluxes, Wavenumber: k, Identity: 0.5, Adjoint: 1})
			below(t, "the value", testkit.RelativeError(got[:fluxes.Len()], bie.Moments(fluxes, c.k.value)), c.tol)
			below(t, "the flux", testkit.RelativeError(got[fluxes.Len():], bie.Moments(values, c.k.derivative)), c.tol)

			layers := []bie.Layer[complex128]{{Space: fluxes, Density: q, Wavenumber: k, Single: 1}, {Space: values, Density: u, Wavenumber: k, Double: -1}}
			corners, _ := c.mesh.Corners(3)
			points := []r3.Vec{{X: 0.1, Y: 0.2}, r3.Scale(0.999, c.mesh.Centroid(1)), c.mesh.Centroid(2), corners[0]}
			var want, gradients []complex128
			for _, x := range points {
				want = append(want, c.k.value(x, x))
				gradients = append(gradients, c.k.derivative(x, r3.Vec{X: 1}), c.k.derivative(x, r3.Vec{Y: 1}), c.k.derivative(x, r3.Vec{Z: 1}))
			}
			x := rowsOf(points...)
			below(t, "within", testkit.RelativeError(testkit.Must(bie.LayerPotential(t.Context(), x, bie.Interior, nil, layers...)), want), c.tol)
			gradient := testkit.Must(bie.LayerGradient(t.Context(), x, bie.Interior, nil, layers...))
			below(t, "the gradient", testkit.RelativeError(gradient[:9], gradients[:9]), 5*c.tol)
			outside := testkit.Must(bie.LayerPotential(t.Context(), rowsOf(points[2], points[3], r3.Vec{X: 2}), bie.Exterior, nil, layers...))
			below(t, "without", cmplxs.Norm(outside, math.Inf(1)), c.tol)
		})
	}
}

// Across a hard disc in a uniform flow the jump is (4/π)·√(1 − r²), whose integral is 8/3.
// Galerkin's method comes up to that, slowly, because of the rim.
func TestHypersingularOnAnOpenSurface(t *testing.T) {
	disc := testkit.Must(mesh.Plate(1).RefineGraded(2, nil))
	for i, x := range disc.Vertices {
		disc.Vertices[i] = r3.Vec{X: 2 * x.X * math.Sqrt(1-2*x.Y*x.Y), Y: 2 * x.Y * math.Sqrt(1-2*x.X*x.X)}
	}
	space := testkit.Must(bie.NewContinuousSpace(disc, 2))
	a := testkit.Must(bie.Assemble(t.Context(), &bie.Settings[float64]{Tol: 1e-3}, bie.Term[float64]{Test: space, Trial: space, Hyper: -1}))
	jump, _, err := a.Solve(t.Context(), bie.Moments(space, func(_, _ r3.Vec) float64 { return 1 }))
	if err != nil {
		t.Fatal(err)
	}
	radius := math.Sqrt(disc.TotalArea() / math.Pi)
	within(t, "the dipole", mean(disc, bie.PanelMeans(space, jump), 0, len(disc.Panels))*disc.TotalArea(), 8*math.Pow(radius, 3)/3, 0.02)
}

// The plates are graded toward their rims, and ten times nearer than a panel is wide.
func TestANarrowGap(t *testing.T) {
	const gap = 0.01
	lower := &mesh.Mesh{Vertices: []r3.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}, Panels: []mesh.Panel{{Corners: [4]int{0, 1, 2, 3}, Quad: true}}}
	lower = testkit.Must(lower.RefineGraded(3, nil))
	upper := mesh.Join(lower)
	upper.Translate(r3.Vec{Z: gap})
	c := capacitance(t, mesh.Join(lower, upper), &bie.CapacitanceSettings{Settings: bie.Settings[float64]{Order: 1, Tol: 1e-5}})
	// Kirchhoff's edge correction, for each of four sides, is (1 + ln(2π/gap))/2π less a constant of order 1/π.
	within(t, "capacitance", (c.Matrix.At(0, 0)-c.Matrix.At(0, 1))/2/bie.VacuumPermittivity, 1/gap+4*(1+math.Log(2*math.Pi/gap))/(2*math.Pi), 0.015)
}

func TestOperatorsRefuseBadInput(t *testing.T) {
	ctx, sphere := t.Context(), mesh.Sphere(1)
	constants := testkit.Must(bie.NewSpace(sphere, 0))
	turned, folded := mesh.Sphere(1), mesh.CurvedSphere(2, 2)
	turned.Panels[0].Corners[0], turned.Panels[0].Corners[1] = turned.Panels[0].Corners[1], turned.Panels[0].Corners[0]
	folded.Vertices[folded.Panels[7].Curve.Nodes[0]] = folded.Vertices[folded.Panels[7].Corners[2]]
	assemble := func(term bie.Term[float64]) error { return errorOf(bie.Assemble(ctx, nil, term)) }
	for want, err := range map[string]error{
		"degree 5":            errorOf(bie.NewSpace(sphere, 5)),
		"degree 0":            errorOf(bie.NewContinuousSpace(sphere, 0)),
		"opposite ways":       errorOf(bie.NewContinuousSpace(turned, 1)),
		"on the rim":          errorOf(bie.NewContinuousSpace(mesh.Plate(1), 1)),
		"folds over":          errorOf(bie.Capacitance(ctx, folded, nil)),
		"order 3":             errorOf(bie.Capacitance(ctx, sphere, atOrder(3))),
		"no terms":            errorOf(bie.Assemble[float64](ctx, nil)),
		"lacks a space":       assemble(bie.Term[float64]{Test: constants}),
		"continuous spaces":   assemble(bie.Term[float64]{Test: constants, Trial: constants, Hyper: 1}),
		"must be complex128":  assemble(bie.Term[float64]{Test: constants, Trial: constants, Wavenumber: 1}),
		"not finite":          assemble(bie.Term[float64]{Test: constants, Trial: constants, Single: math.NaN()}),
		"several wavelengths": errorOf(bie.Assemble(ctx, nil, complexTerm{Test: constants, Trial: constants, Wavenumber: 100})),
		"do not fit":          errorOf(bie.LayerPotential(ctx, rowsOf(r3.Vec{}), bie.Exterior, nil, bie.Layer[float64]{Space: constants})),
		"NaN":                 errorOf(bie.Project(ctx, constants, func(_, _ r3.Vec) float64 { return math.NaN() })),
		"1 conditions":        errorOf(bie.Potential(ctx, sphere, bie.PotentialProblem{Conditions: []bie.Condition{0}}, nil)),
	} {
		if !errors.Is(err, bie.ErrProblem) && !errors.Is(err, bie.ErrSetting) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := bie.Capacitance(cancelled, sphere, atOrder(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v when cancelled", err)
	}
}

func errorOf[V any](_ V, err error) error { return err }

func BenchmarkAssemble(b *testing.B) {
	for name, m := range map[string]*mesh.Mesh{"curved": mesh.CurvedSphere(6, 3), "flat": mesh.Cube(8), "graded": testkit.Must(mesh.Cube(1).RefineGraded(3, nil))} {
		for degree := range 3 {
			space := testkit.Must(bie.NewSpace(m, degree))
			b.Run(fmt.Sprint(name, "/", degree), func(b *testing.B) {
				for b.Loop() {
					testkit.Must(bie.Assemble(b.Context(), nil, bie.Term[float64]{Test: space, Trial: space, Single: 1}))
				}
			})
		}
	}
}
