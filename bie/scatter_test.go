package bie_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// hankels returns the spherical Hankel functions of orders 0 to n. The upward
// recurrence loses their real parts, which come from power series instead.
func hankels(n int, x float64) []complex128 {
	wave := cmplx.Rect(1/x, x)
	h := []complex128{-1i * wave, -wave * complex(1, 1/x)}
	for l := 1; l < n; l++ {
		h = append(h, complex(float64(2*l+1)/x, 0)*h[l]-h[l-1])
	}
	leading := 1.0
	for l := range h {
		var sum float64
		for m, term := 1, leading; m < 60; m++ {
			sum, term = sum+term, -term*x*x/float64(2*m*(2*l+2*m+1))
		}
		h[l], leading = complex(sum, imag(h[l])), leading*x/float64(2*l+3)
	}
	return h
}

// mie has the coefficient of each outgoing mode of the unit sphere.
type mie struct {
	k     float64
	modes []complex128
}

func newMie(k float64, c bie.Condition) mie {
	h, m := hankels(int(k)+10, k), mie{k: k}
	for l, v := range h[:len(h)-1] {
		if c == bie.Neumann {
			v = complex(float64(l)/k, 0)*v - h[l+1]
		}
		m.modes = append(m.modes, -complex(float64(2*l+1)*real(v), 0)/v)
	}
	return m
}

// sum adds the modes, times their radial factors, at an angle from +z.
func (m mie) sum(cosine float64, radial func(l int) complex128) (sum complex128) {
	previous, legendre := 0.0, 1.0
	for l, mode := range m.modes {
		sum += mode * radial(l) * complex(legendre, 0)
		previous, legendre = legendre, (float64(2*l+1)*cosine*legendre-float64(l)*previous)/float64(l+1)
	}
	return sum
}

func (m mie) far(cosine float64) complex128 {
	return m.sum(cosine, func(int) complex128 { return complex(0, -1/m.k) })
}

func (m mie) near(x r3.Vec) complex128 {
	h := hankels(len(m.modes), m.k*r3.Norm(x))
	return m.sum(x.Z/r3.Norm(x), func(l int) complex128 { return cmplx.Rect(1, float64(l)*math.Pi/2) * h[l] })
}

func (m mie) crossSection() float64 { return 4 * math.Pi / m.k * imag(m.far(1)) }

func rowsOf(points ...r3.Vec) *mat.Dense {
	return testkit.Points(len(points), 3, func(i int, x []float64) { x[0], x[1], x[2] = points[i].X, points[i].Y, points[i].Z })
}

// mieErrors returns the relative errors of the cross-section, the far field and
// the near field at radius 2, the last two in the 2-norm over a half circle.
func mieErrors(t *testing.T, n int, k float64, c bie.Condition) [3]float64 {
	u := testkit.Must(bie.Scatter(t.Context(), mesh.Sphere(n), bie.ScatteringProblem{Wavenumber: k, Condition: c}, &bie.Settings[complex128]{Tol: 1e-4}))
	series := newMie(k, c)
	var points []r3.Vec
	var far, near []complex128
	for i := range 19 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 18)
		points = append(points, r3.Vec{X: 2 * sin, Z: 2 * cos})
		far, near = append(far, series.far(cos)), append(near, series.near(points[i]))
	}
	errs := [3]float64{
		math.Abs(testkit.Must(u.CrossSection(t.Context()))/series.crossSection() - 1),
		testkit.RelativeError(testkit.Must(u.FarField(t.Context(), points)), far),
		testkit.RelativeError(testkit.Must(u.At(t.Context(), rowsOf(points...))), near),
	}
	t.Logf("k %.3g, condition %d, %d panels (%.1f a wavelength), %d iterations: errors %.2g", k, c, 20*n*n, bie.PanelsPerWavelength(u.Mesh, k), u.Iterations, errs)
	return errs
}

func TestMieSeriesMatchesItsTable(t *testing.T) {
	m := newMie(5, bie.Dirichlet)
	got := []complex128{m.far(1), m.far(-1), m.near(r3.Vec{Z: -2}), complex(m.crossSection(), 0)}
	want := []complex128{-1.6560268701 + 3.2529704996i, 0.4522349183 - 0.2370141191i, -0.3406218558 - 0.0261098883i, 8.1756065791}
	below(t, "error", testkit.RelativeError(got, want), 1e-8)
}

func TestScatterMatchesMieSeries(t *testing.T) {
	skipIfShort(t)
	for _, c := range []bie.Condition{bie.Dirichlet, bie.Neumann} {
		for _, size := range []struct {
			k float64
			n int
		}{{1, 9}, {math.Pi, 10}, {5, 12}} {
			if size.n > 9 && !*long {
				continue
			}
			coarse, fine := mieErrors(t, size.n/2, size.k, c), mieErrors(t, size.n, size.k, c)
			for i := range fine {
				below(t, "error", fine[i], min(0.01, coarse[i]/2.5))
			}
		}
	}
}

func TestScatterConvergesOnFineSpheres(t *testing.T) {
	skipUnlessLong(t)
	for _, c := range []bie.Condition{bie.Dirichlet, bie.Neumann} {
		for _, k := range []float64{1, math.Pi, 5} {
			for _, e := range mieErrors(t, 20, k, c) {
				below(t, "error", e, 0.0035)
			}
		}
	}
}

// Without the combined layers, the error at an interior eigenvalue is of order 1.
func TestScatterHasNoResonances(t *testing.T) {
	skipUnlessLong(t)
	for _, c := range []bie.Condition{bie.Dirichlet, bie.Neumann} {
		// The faceted sphere resonates a little above the round one's 2.08 and π.
		for _, k := range []float64{1e-3, 2.11, 3.15, 3.18, 3.21} {
			errs := mieErrors(t, 4, k, c)
			below(t, "near field", errs[2], 0.06)
		}
	}
}

// The optical theorem and the vanishing of the wave inside hold for any shape.
func TestScatterFromAHollowCubeOfQuadrilaterals(t *testing.T) {
	skipUnlessLong(t)
	const k = 2
	m := testkit.Must(mesh.Cube(4).RefineGraded(1, nil))
	hollow := repaired(mesh.Join(m, sphere(1, 0.2, r3.Vec{})))
	direction, inside := r3.Vec{X: 1, Y: 2, Z: -2}, r3.Vec{X: 0.1}
	for _, c := range []bie.Condition{bie.Dirichlet, bie.Neumann} {
		u := testkit.Must(bie.Scatter(t.Context(), hollow, bie.ScatteringProblem{Wavenumber: k, Direction: direction, Condition: c}, nil))
		within(t, "area", u.Mesh.TotalArea(), 6, 1e-12)
		forward := testkit.Must(u.FarField(t.Context(), []r3.Vec{direction}))[0]
		within(t, "cross-section", testkit.Must(u.CrossSection(t.Context())), 4*math.Pi/k*imag(forward), 0.02)
		on := u.Mesh.Centroid(7)
		values := testkit.Must(u.At(t.Context(), rowsOf(inside, on)))
		below(t, "wave inside", cmplx.Abs(values[0]+u.Incident(inside)), 0.02)
		if c == bie.Neumann {
			values[1] -= u.Surface[7]
		}
		below(t, "wave on the surface", cmplx.Abs(values[1]+u.Incident(on)), 0.05)
		if u.Coarse {
			t.Error("a fine mesh is called coarse")
		}
	}
	if u := testkit.Must(bie.Scatter(t.Context(), mesh.Cube(2), bie.ScatteringProblem{Wavenumber: k}, nil)); !u.Coarse {
		t.Error("a coarse mesh is not called so")
	}
}

func TestPanelsPerWavelengthCountsTheCutDiagonal(t *testing.T) {
	m := &mesh.Mesh{Vertices: []r3.Vec{{}, {X: 3}, {X: 3, Y: 4}, {Y: 4}}, Panels: []mesh.Panel{{Corners: [4]int{0, 1, 2, 3}, Quad: true}}}
	within(t, "panels a wavelength", bie.PanelsPerWavelength(m, 2*math.Pi), 1./5, 1e-15)
}
