package bie_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
)

// star returns a curve of five lobes, clockwise if its radius is negative.
func star(centre r2.Vec, radius, depth float64, nodes int) bie.Curve {
	return bie.Curve{Nodes: nodes, Point: func(t float64) r2.Vec {
		r := radius * (1 + depth*math.Cos(5*t))
		return r2.Add(centre, r2.Vec{X: math.Abs(r) * math.Cos(t), Y: r * math.Sin(t)})
	}}
}

// A layout is curves, with two points off the side to be solved and some on it.
type layout struct {
	curves []bie.Curve
	poles  [2]r2.Vec
	points []r2.Vec
}

func layouts() [2]layout {
	body := star(r2.Vec{}, 1, 0.25, 400)
	return [2]layout{
		bie.Exterior: {
			[]bie.Curve{body, star(r2.Vec{X: 3}, -0.7, 0.1, 225)}, [2]r2.Vec{{X: 0.1, Y: 0.2}, {X: 3.1}},
			[]r2.Vec{{X: 1.7}, {X: -20, Y: 9}, r2.Scale(1.02, body.Point(1)), r2.Scale(1+1e-4, body.Point(2))},
		},
		bie.Interior: {
			[]bie.Curve{body, star(r2.Vec{X: 0.1}, 0.3, 0.1, 200)}, [2]r2.Vec{{X: 2, Y: 1}, {X: 0.12}},
			[]r2.Vec{{X: 0.8}, {X: -0.5, Y: 0.1}, r2.Scale(0.98, body.Point(1)), r2.Scale(1-1e-4, body.Point(2))},
		},
	}
}

func (l layout) targets() mat.Matrix {
	return testkit.Points(len(l.points), 2, func(i int, x []float64) { x[0], x[1] = l.points[i].X, l.points[i].Y })
}

// dipole returns the data of the difference of a radial function about the poles.
func dipole[T float64 | complex128](l layout, c bie.Condition, radial func(r, cosine float64) [2]T) func(x, normal r2.Vec) T {
	return func(x, normal r2.Vec) T {
		a, b := r2.Sub(x, l.poles[0]), r2.Sub(x, l.poles[1])
		return radial(r2.Norm(a), r2.Dot(r2.Unit(a), normal))[c] - radial(r2.Norm(b), r2.Dot(r2.Unit(b), normal))[c]
	}
}

func eachPlaneProblem(t *testing.T, test func(t *testing.T, l layout, side bie.Side, c bie.Condition)) {
	for side, l := range layouts() {
		for _, c := range []bie.Condition{bie.Dirichlet, bie.Neumann} {
			t.Run(fmt.Sprint("side ", side, " condition ", c), func(t *testing.T) { test(t, l, bie.Side(side), c) })
		}
	}
}

func TestLaplaceCurvesReachTenDigits(t *testing.T) {
	logarithm := func(r, cosine float64) [2]float64 { return [2]float64{math.Log(r), cosine / r} }
	eachPlaneProblem(t, func(t *testing.T, l layout, side bie.Side, c bie.Condition) {
		data, constant := dipole(l, c, logarithm), 0.0
		if side == bie.Interior { // no flux may leave the hole for the outside
			l.poles[1] = r2.Vec{X: -2}
			data = dipole(l, c, logarithm)
		}
		u := testkit.Must(bie.LaplaceCurves(t.Context(), bie.PlaneProblem[float64]{Curves: l.curves, Condition: c, Side: side, Data: data}, &bie.Settings[float64]{Tol: 1e-12}))
		exact := dipole(l, bie.Dirichlet, logarithm)
		if side == bie.Interior && c == bie.Neumann {
			constant = boundaryMean(l.curves, exact)
		}
		for i, v := range testkit.Must(u.At(t.Context(), l.targets())) {
			below(t, "error", math.Abs(v+constant-exact(l.points[i], r2.Vec{})), 1e-10)
		}
		below(t, "unresolved", u.Unresolved, 1e-6)
	})
}

// boundaryMean extrapolates the means over two inscribed polygons.
func boundaryMean(curves []bie.Curve, f func(x, normal r2.Vec) float64) float64 {
	polygons := func(n float64) float64 {
		var sum, length float64
		for _, c := range curves {
			for j := range int(n) {
				at := func(offset float64) r2.Vec { return c.Point(2 * math.Pi * (float64(j) + offset) / n) }
				side := r2.Norm(r2.Sub(at(1), at(0)))
				sum, length = sum+side*f(at(0.5), r2.Vec{}), length+side
			}
		}
		return sum / length
	}
	return (4*polygons(8000) - polygons(4000)) / 3
}

// Between two circles, the solution has a logarithm that no double layer gives.
func TestLaplaceCurvesInARing(t *testing.T) {
	p := bie.PlaneProblem[float64]{
		Curves: []bie.Curve{star(r2.Vec{}, 1, 0, 64), star(r2.Vec{}, 0.25, 0, 32)}, Side: bie.Interior,
		Data: func(x, _ r2.Vec) float64 { return math.Log(r2.Norm(x)) + 3 },
	}
	u := testkit.Must(bie.LaplaceCurves(t.Context(), p, &bie.Settings[float64]{Tol: 1e-12}))
	within(t, "u", testkit.Must(u.At(t.Context(), mat.NewDense(1, 2, []float64{0.3, 0.4})))[0], math.Log(0.5)+3, 1e-11)
}

func outgoing(k float64) func(r, cosine float64) [2]complex128 {
	return func(r, cosine float64) [2]complex128 {
		return [2]complex128{complex(math.J0(k*r), math.Y0(k*r)), complex(-k*cosine, 0) * complex(math.J1(k*r), math.Y1(k*r))}
	}
}

func helmholtzError(t *testing.T, k float64, l layout, side bie.Side, c bie.Condition) (worst float64, u *bie.PlaneSolution[complex128]) {
	p := bie.PlaneProblem[complex128]{Curves: l.curves, Condition: c, Side: side, Data: dipole(l, c, outgoing(k))}
	u = testkit.Must(bie.HelmholtzCurves(t.Context(), k, p, &bie.Settings[complex128]{Tol: 1e-12}))
	for i, v := range testkit.Must(u.At(t.Context(), l.targets())) {
		worst = max(worst, cmplx.Abs(v-dipole(l, bie.Dirichlet, outgoing(k))(l.points[i], r2.Vec{})))
	}
	t.Logf("%d iterations, %d low-rank blocks, unresolved %.2g", u.Iterations, u.Stats.LowRankBlocks, u.Unresolved)
	return worst, u
}

func TestHelmholtzCurvesReachTenDigits(t *testing.T) {
	eachPlaneProblem(t, func(t *testing.T, l layout, side bie.Side, c bie.Condition) {
		worst, _ := helmholtzError(t, 7, l, side, c)
		below(t, "error", worst, 1e-10)
	})
}

func TestHelmholtzCurvesThroughLowRankBlocks(t *testing.T) {
	skipUnlessLong(t)
	l := layouts()[bie.Exterior]
	l.curves[0].Nodes, l.curves[1].Nodes = 1600, 800
	for _, c := range []bie.Condition{bie.Dirichlet, bie.Neumann} {
		worst, u := helmholtzError(t, 40, l, bie.Exterior, c)
		below(t, "error", worst, 1e-10)
		below(t, "part of the dense memory", float64(u.Stats.Bytes)/(16*2400*2400), 0.4)
	}
}

// The wavenumbers are the first zeros of J₀ and of J₁′, and one near zero.
func TestHelmholtzCurvesHaveNoResonances(t *testing.T) {
	l := layout{[]bie.Curve{star(r2.Vec{}, 1, 0, 96)}, [2]r2.Vec{{X: 0.3}, {Y: -0.1}}, []r2.Vec{{X: 2}, {Y: 1.01}}}
	for _, k := range []float64{2.404825557695773, 1.841183781340659, 1e-4} {
		for _, c := range []bie.Condition{bie.Dirichlet, bie.Neumann} {
			worst, _ := helmholtzError(t, k, l, bie.Exterior, c)
			below(t, "error", worst, 1e-10)
		}
	}
}

func TestTooFewNodesAreReported(t *testing.T) {
	l := layouts()[bie.Exterior]
	l.curves[0].Nodes = 64
	worst, u := helmholtzError(t, 7, l, bie.Exterior, bie.Dirichlet)
	below(t, "error on a rough curve", worst, u.Unresolved)

	l.curves = []bie.Curve{star(r2.Vec{}, 1, 0, 64), star(r2.Vec{X: 3}, 1.95, 0, 64)}
	l.points = l.points[1:2]
	worst, u = helmholtzError(t, 1, l, bie.Exterior, bie.Dirichlet)
	below(t, "error across a narrow gap", worst, u.Unresolved)
}

func TestTooFewNodesAWavelengthAreReported(t *testing.T) {
	for _, nodes := range []int{140, 200, 260} {
		l := layout{[]bie.Curve{star(r2.Vec{}, 1, 0, nodes)}, [2]r2.Vec{{X: 0.3}, {Y: -0.1}}, []r2.Vec{{X: 2}, {Y: 1.2}}}
		for _, c := range []bie.Condition{bie.Dirichlet, bie.Neumann} {
			worst, u := helmholtzError(t, 40, l, bie.Exterior, c)
			below(t, "error", worst, u.Unresolved)
		}
	}
}

func TestNetFluxOnACurveIsReported(t *testing.T) {
	u := testkit.Must(bie.LaplaceCurves(t.Context(), bie.PlaneProblem[float64]{
		Curves: []bie.Curve{star(r2.Vec{}, 1, 0, 128)}, Condition: bie.Neumann, Side: bie.Interior,
		Data: func(_, normal r2.Vec) float64 { return normal.X + 0.01 },
	}, nil))
	within(t, "imbalance", u.Imbalance, 0.01/(2/math.Pi), 0.01) // the mean of |cos| is 2/π
}
