package bie_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/quadrature"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func curvedSphere(n, order int, radius float64, centre r3.Vec, group ...mesh.Group) *mesh.Mesh {
	m := mesh.CurvedSphere(n, order)
	m.Scale(radius)
	m.Translate(centre)
	m.Groups = group
	return m
}

func ellipsoid(n, order int, axes r3.Vec) *mesh.Mesh {
	m := mesh.CurvedSphere(n, order)
	for i, x := range m.Vertices {
		m.Vertices[i] = r3.Vec{X: axes.X * x.X, Y: axes.Y * x.Y, Z: axes.Z * x.Z}
	}
	return m
}

// ellipsoidCapacitance returns 2/∫ ds/√((s + a²)(s + b²)(s + c²)), with s = tan²θ.
func ellipsoidCapacitance(axes r3.Vec) float64 {
	var sum float64
	nodes, weights := quadrature.Legendre(100)
	for k, t := range nodes {
		tan := math.Tan(t * math.Pi / 2)
		s := tan * tan
		sum += weights[k] * math.Pi * tan * (1 + s) / math.Sqrt((s+axes.X*axes.X)*(s+axes.Y*axes.Y)*(s+axes.Z*axes.Z))
	}
	return 2 / sum
}

func atOrder(order int) *bie.CapacitanceSettings {
	return &bie.CapacitanceSettings{Settings: bie.Settings[float64]{Order: order}}
}

// The capacitance errs as h^(2·order + 3) on an exact shape.
func TestCapacitanceConvergesAtEachOrder(t *testing.T) {
	skipUnlessLong(t)
	axes := r3.Vec{X: 2, Y: 1, Z: 0.6}
	want := farad * ellipsoidCapacitance(axes)
	for order, bound := range []float64{2e-4, 5e-6, 2e-7} {
		s := atOrder(order)
		s.Tol = bound / 10
		coarse, fine := capacitance(t, ellipsoid(1, 10, axes), s).Total/want-1, capacitance(t, ellipsoid(3, 7, axes), s).Total/want-1
		below(t, fmt.Sprint("order ", order), math.Abs(fine), bound)
		below(t, "the ratio of errors", math.Abs(fine/coarse), math.Pow(3, float64(-2*order-1)))
	}
}

func TestSpheresNearEachOtherMatchTheirSeries(t *testing.T) {
	const distance = 2.2
	var self, mutual float64 // Maxwell's series, for equal spheres of unit radius
	beta := math.Acosh(distance / 2)
	for n := 1.0; n < 100; n++ {
		self, mutual = self+math.Sinh(beta)/math.Sinh((2*n-1)*beta), mutual-math.Sinh(beta)/math.Sinh(2*n*beta)
	}
	c := capacitance(t, mesh.Join(curvedSphere(3, 4, 1, r3.Vec{}), curvedSphere(3, 4, 1, r3.Vec{X: distance})), atOrder(2))
	matrixWithin(t, c.Matrix, farad, []float64{self, mutual, mutual, self}, 2e-5)
}

// A sphere a thousandth the size of its neighbour feels the potential at its centre.
func TestRowsStayRightOnVeryUnevenMeshes(t *testing.T) {
	const radius = 1e-3
	c := capacitance(t, mesh.Join(curvedSphere(2, 5, 1, r3.Vec{}), curvedSphere(2, 5, radius, r3.Vec{X: 2})), atOrder(1))
	self := radius / (1 - radius/3)
	matrixWithin(t, c.Matrix, farad, []float64{1 + self/4, -self / 2, -self / 2, self}, 1e-5)
	within(t, "symmetry", c.Matrix.At(0, 1), c.Matrix.At(1, 0), 1e-10)
	within(t, "the small entry", c.Matrix.At(1, 0), -farad*self/2, 1e-5)
}

func TestCurvedDielectrics(t *testing.T) {
	skipUnlessLong(t)
	coated := func(coat complex128) *mesh.Mesh {
		re, im := real(coat), imag(coat)
		return mesh.Join(curvedSphere(2, 5, 1, r3.Vec{}, mesh.Group{Front: re, Back: re, FrontImag: im, BackImag: im}),
			curvedSphere(2, 5, 2, r3.Vec{X: 1e-9}, mesh.Group{Kind: mesh.Dielectric, Back: re, BackImag: im}))
	}
	for _, coat := range []complex128{1, 4, 3 - 2i} {
		c, want := capacitance(t, coated(coat), atOrder(1)), farad/(0.5/coat+0.5)
		within(t, fmt.Sprint("coat ", coat), c.Total, real(want), 1e-5)
		if imag(coat) != 0 {
			within(t, "its imaginary part", c.Imag.Total, imag(want), 1e-5)
		}
	}
	sheet := mesh.Join(curvedSphere(2, 5, 1, r3.Vec{}, mesh.Group{Front: 3, Back: 3}), curvedSphere(2, 5, 2, r3.Vec{}, mesh.Group{Back: 3}))
	c := capacitance(t, sheet, atOrder(0))
	matrixWithin(t, c.Matrix, farad, []float64{6, -6, -6, 8}, 1e-5)
	within(t, "density", c.Density.At(0, 0), 6*bie.VacuumPermittivity, 1e-3)
}

// Galerkin's method gives a lower bound, which rises with the order and toward sharp edges.
func TestOrdersBoundTheCubeAndThePlate(t *testing.T) {
	skipUnlessLong(t)
	for name, c := range map[string]struct {
		mesh *mesh.Mesh
		want float64
	}{"cube": {mesh.Cube(1), 0.66067815}, "plate": {mesh.Plate(1), 0.3667874}} {
		graded, last := testkit.Must(c.mesh.RefineGraded(2, nil)), 0.0
		for order := 1; order <= 2; order++ {
			got := capacitance(t, graded, atOrder(order)).Total / farad
			if !(last < got && got < c.want) {
				t.Errorf("%s at order %d: %v after %v, want to rise to %v", name, order, got, last, c.want)
			}
			last = got
		}
		within(t, name, last, c.want, 3e-3)
	}
}

func TestCurvedScatteringMatchesMieSeries(t *testing.T) {
	skipUnlessLong(t)
	for _, c := range []bie.Condition{bie.Dirichlet, bie.Neumann} {
		for order, test := range []struct{ k, far, surface float64 }{{1, 1e-2, 3e-2}, {math.Pi, 1e-3, 2e-2}, {5, 3e-4, 1e-2}} {
			if order == 2 && !*long {
				continue
			}
			m := mesh.CurvedSphere(3, 4)
			u := testkit.Must(bie.Scatter(t.Context(), m, bie.ScatteringProblem{Wavenumber: test.k, Condition: c},
				&bie.Settings[complex128]{Order: order, Tol: 1e-4}))
			series, points := newMie(test.k, c), m.Vertices[60:140] // corners, and nodes on sides and within
			var far, near []complex128
			for _, x := range points {
				far, near = append(far, series.far(x.Z)), append(near, series.near(x))
			}
			name := fmt.Sprint(c, " order ", order, ", ", u.Stats.Rows, " unknowns, ", u.Iterations, " iterations: ")
			below(t, name+"far field", testkit.RelativeError(testkit.Must(u.FarField(t.Context(), points)), far), test.far)
			surface := testkit.RelativeError(testkit.Must(u.At(t.Context(), rowsOf(points...))), near)
			below(t, "on the surface", surface, test.surface)
			below(t, "that, over MeshError", surface/u.MeshError, 3)
			below(t, "MeshError, over that", u.MeshError/surface, 10)
		}
	}
}

// The limit from within would be −1 times the incident wave. A constant density is off by
// its change over half a panel.
func TestFlatScatteringHasItsLimitOnTheSurface(t *testing.T) {
	m := mesh.Sphere(6)
	u := testkit.Must(bie.Scatter(t.Context(), m, bie.ScatteringProblem{Wavenumber: 1, Condition: bie.Neumann}, &bie.Settings[complex128]{Tol: 1e-4}))
	var points []r3.Vec
	for i := 0; i < len(m.Panels); i += 7 {
		c, _ := m.Corners(i)
		points = append(points, c[0], r3.Scale(0.5, r3.Add(c[0], c[1])), m.Centroid(i), r3.Scale(1-1e-6, c[2]))
	}
	for i, got := range testkit.Must(u.At(t.Context(), rowsOf(points...))) {
		if want := newMie(1, bie.Neumann).near(r3.Unit(points[i])); cmplx.Abs(got-want) > 0.15 {
			t.Errorf("at %v: %v, want %v", points[i], got, want)
		}
	}
}

// data returns a field's value or normal derivative, as each panel's condition asks.
func (f field) data(conditions []bie.Condition) func(int, r3.Vec, r3.Vec) float64 {
	return func(panel int, x, normal r3.Vec) float64 {
		value, gradient := f(x)
		if conditions[panel] == bie.Neumann {
			return r3.Dot(gradient, normal)
		}
		return value
	}
}

func (f field) gradients(points []r3.Vec) (values []float64) {
	for _, x := range points {
		_, g := f(x)
		values = append(values, g.X, g.Y, g.Z)
	}
	return values
}

func conditionsBy(m *mesh.Mesh, isNeumann func(x r3.Vec) bool) []bie.Condition {
	conditions := make([]bie.Condition, len(m.Panels))
	for i := range conditions {
		if isNeumann(m.Centroid(i)) {
			conditions[i] = bie.Neumann
		}
	}
	return conditions
}

func TestCurvedPotentialAndGradient(t *testing.T) {
	skipUnlessLong(t)
	m := ellipsoid(2, 4, r3.Vec{X: 1.2, Y: 1, Z: 0.9})
	for _, side := range []bie.Side{bie.Exterior, bie.Interior} {
		exact, away := pointCharge(r3.Vec{X: 0.1, Z: 0.1}), 1.5
		if side == bie.Interior {
			exact, away = pointCharge(r3.Vec{X: 3, Y: 2}), 0.5
		}
		surface, off := m.Vertices[30:60], []r3.Vec(nil)
		for _, x := range surface {
			off = append(off, r3.Scale(away, x))
		}
		for name, c := range map[string]struct {
			neumannAbove float64
			green        bool
		}{"indirect": {9, false}, "direct": {9, true}, "Neumann": {-9, false}, "mixed": {0.2, false}} {
			t.Run(fmt.Sprint(side, " ", name), func(t *testing.T) {
				if side == bie.Exterior && name != "indirect" || name == "direct" {
					skipUnlessLong(t)
				}
				conditions := conditionsBy(m, func(x r3.Vec) bool { return x.Z > c.neumannAbove })
				p := bie.PotentialProblem{Side: side, Conditions: conditions, Func: exact.data(conditions), Green: c.green}
				u := testkit.Must(bie.Potential(t.Context(), m, p, &bie.Settings[float64]{Order: 2, Tol: 1e-5}))
				var offset float64 // the constant that interior Neumann data leave free
				if name == "Neumann" && side == bie.Interior {
					offset = exact.at(off[:1])[0] - testkit.Must(u.At(t.Context(), rowsOf(off[0])))[0]
					below(t, "mean", math.Abs(mean(m, u.Value, 0, len(u.Value))), 1e-9)
				}
				errors := func(points []r3.Vec) (value, gradient float64) {
					values := testkit.Must(u.At(t.Context(), rowsOf(points...)))
					for i := range values {
						values[i] += offset
					}
					return testkit.RelativeError(values, exact.at(points)),
						testkit.RelativeError(testkit.Must(u.Gradient(t.Context(), rowsOf(points...))), exact.gradients(points))
				}
				value, gradient := errors(off)
				below(t, "value", value, 1e-5)
				below(t, "gradient", gradient, 1e-4)
				value, gradient = errors(surface)
				below(t, "value on the surface", value, 1e-3)
				below(t, "gradient on the surface", gradient, 1e-2)
				below(t, "MeshError", u.MeshError, 1e-3)
				below(t, "flux", testkit.RelativeError(u.Flux, panelMeans(m, exact.data(conditionsBy(m, func(r3.Vec) bool { return true })))), 1e-3)
			})
		}
	}
}

func panelMeans(m *mesh.Mesh, f func(int, r3.Vec, r3.Vec) float64) []float64 {
	s := testkit.Must(bie.NewSpace(m, 0))
	means := bie.Moments(s, func(x, normal r3.Vec) float64 { return f(0, x, normal) })
	for i := range means {
		means[i] /= m.Area(i)
	}
	return means
}

// A linear field is in the spaces at every order, so only the tolerance is left: at edges and corners too.
func TestMixedDataGiveALinearFieldExactly(t *testing.T) {
	skipUnlessLong(t)
	m, exact := mesh.Cube(2), field(func(x r3.Vec) (float64, r3.Vec) { return 3 + 2*x.X, r3.Vec{X: 2} })
	conditions := conditionsBy(m, func(x r3.Vec) bool { return math.Abs(x.X) < 0.49 })
	data := exact.on(m)
	for i, c := range conditions {
		data[0][i] = data[c][i]
	}
	points := append([]r3.Vec{{X: 0.1, Y: 0.2}, {X: 0.3, Y: 0.5, Z: 0.5}, {X: 0.2, Y: 0.1, Z: 0.5 - 1e-7}, {X: 0.2, Z: 0.5 + 1e-5}}, m.Vertices...)
	for order := range 2 {
		u := testkit.Must(bie.Potential(t.Context(), m, bie.PotentialProblem{Side: bie.Interior, Conditions: conditions, Data: data[0]},
			&bie.Settings[float64]{Order: order, Tol: 1e-9}))
		below(t, "value", testkit.RelativeError(testkit.Must(u.At(t.Context(), rowsOf(points...))), exact.at(points)), 1e-7)
		below(t, "gradient", testkit.RelativeError(testkit.Must(u.Gradient(t.Context(), rowsOf(points...))), exact.gradients(points)), 1e-3)
		below(t, "flux", testkit.RelativeError(u.Flux, exact.on(m)[bie.Neumann]), 1e-6)
		for i, on := range testkit.Must(bie.OnSide(t.Context(), m, rowsOf(points...), bie.Interior, nil)) {
			if !on {
				t.Errorf("%v is not on the interior side", points[i])
			}
		}
	}
}

func TestFlatGradient(t *testing.T) {
	m, exact := mesh.Sphere(6), pointCharge(r3.Vec{X: 0.2})
	points := []r3.Vec{m.Vertices[0], m.Centroid(5), r3.Scale(1.01, m.Vertices[9]), {X: 2}, {Y: -1.3, Z: 0.4}}
	eachFormulation(t, func(t *testing.T, c bie.Condition, green bool) {
		u := testkit.Must(bie.Potential(t.Context(), m, bie.PotentialProblem{Condition: c, Data: exact.on(m)[c], Green: green}, nil))
		got := testkit.Must(u.Gradient(t.Context(), rowsOf(points...)))
		below(t, "near", testkit.RelativeError(got[:9], exact.gradients(points[:3])), 0.06)
		below(t, "far", testkit.RelativeError(got[9:], exact.gradients(points[3:])), 0.01)
	})
}

func TestSidesFollowTheCurves(t *testing.T) {
	m := mesh.CurvedSphere(1, 4)
	x := r3.Unit(m.Flat().Centroid(0)) // the flat panel is 0.2 beneath
	sides := testkit.Must(bie.Sides(t.Context(), m, mat.NewDense(2, 3, []float64{0.95 * x.X, 0.95 * x.Y, 0.95 * x.Z, 1.05 * x.X, 1.05 * x.Y, 1.05 * x.Z}), nil))
	if sides[0] != bie.Interior || sides[1] != bie.Exterior {
		t.Errorf("sides %v", sides)
	}
}
