package bie_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
)

func gaussRule(n int, lo, hi float64) (*mat.VecDense, []float64) {
	nodes, weights := make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(nodes, weights, lo, hi)
	return mat.NewVecDense(n, nodes), weights
}

func TestLovesEquation(t *testing.T) {
	nodes, weights := gaussRule(800, -1, 1)
	for _, c := range []struct{ d, sign, centre, end, integral float64 }{
		{1, -1, 1.9190319931, 1.6396952218, 1.8207849828},
		{1, 1, 0.6574115338, 0.7557181166, 0.6912070651},
		{0.1, -1, 11.1695439543, 4.1577577229, 9.2330804855},
	} {
		love := bie.Equation[float64]{Kernel: kernel.Func[float64](func(x, y []float64) float64 {
			return c.sign * c.d / math.Pi / (c.d*c.d + (x[0]-y[0])*(x[0]-y[0]))
		})}
		u := testkit.Must(bie.Nystrom(t.Context(), love, nodes, weights, &bie.Settings[float64]{Tol: 1e-11}))
		values := testkit.Must(u.At(t.Context(), mat.NewVecDense(2, []float64{0, 1})))
		below(t, "error", floats.Distance(append(values, u.Integral()/2), []float64{c.centre, c.end, c.integral}, math.Inf(1)), 1e-9)
		if u.Stats.LowRankBlocks == 0 {
			t.Error("nothing was compressed")
		}
	}
}

// With K = exp(ixy), C = exp(-y) and u = exp((1+i)y), the integral is elementary.
func TestComplexEquationWithEveryTerm(t *testing.T) {
	exact := func(x float64) complex128 { return cmplx.Exp(complex(x, x)) }
	eq := bie.Equation[complex128]{
		Kernel: kernel.Func[complex128](func(x, y []float64) complex128 { return cmplx.Rect(1, x[0]*y[0]) }),
		A:      func(x []float64) complex128 { return complex(3, x[0]) },
		B:      func(x []float64) complex128 { return complex(x[0], -1) },
		C:      func(y []float64) complex128 { return complex(math.Exp(-y[0]), 0) },
	}
	eq.F = func(x []float64) complex128 {
		return eq.A(x)*exact(x[0]) + eq.B(x)*(cmplx.Rect(1, 2*(x[0]+1))-1)/complex(0, x[0]+1)
	}
	nodes, weights := gaussRule(500, 0, 2)
	u := testkit.Must(bie.Nystrom(t.Context(), eq, nodes, weights, &bie.Settings[complex128]{Tol: 1e-11}))
	got := append(testkit.Must(u.At(t.Context(), mat.NewVecDense(2, []float64{0.7, 3}))), u.Values[9])
	below(t, "error", testkit.RelativeError(got, []complex128{exact(0.7), exact(3), exact(nodes.AtVec(9))}), 1e-10)
}

// cellsError solves u + ∫K·u = 1 + potential, whose solution is 1 if potential is
// the kernel's integral over the domain. It returns the worst error at the nodes,
// and at points on corners of cells, a hair from a node, and outside.
func cellsError(t *testing.T, k kernel.Kernel[float64], d bie.Domain, order int, potential func(x []float64) float64) float64 {
	eq := bie.Equation[float64]{Kernel: k, F: func(x []float64) float64 { return 1 + potential(x) }}
	u := testkit.Must(bie.NystromCells(t.Context(), eq, d, order, &bie.Settings[float64]{Tol: 1e-10}))
	points := testkit.Points(6, d.Dim, func(i int, x []float64) {
		x[0] = []float64{0, 0.35, 1, 1 + 1e-7, 1.3, 0}[i]
		if i == 5 {
			mat.Row(x, 3, u.Nodes)[0] += 1e-15
		}
	})
	values := append(testkit.Must(u.At(t.Context(), points)), u.Values...)
	floats.AddConst(-1, values)
	return floats.Norm(values, math.Inf(1))
}

func TestCellsIntegrateSingularKernels(t *testing.T) {
	xLogX := func(x float64) float64 { return x*math.Log(math.Abs(x)+1e-300) - x }
	below(t, "ln r on an interval", cellsError(t, kernel.Log().Times(-1), bie.Box([]float64{0}, []float64{1}).Split(50), 8, func(x []float64) float64 {
		return -xLogX(x[0]) - xLogX(1-x[0])
	}), 1e-9)

	below(t, "1/r on a long box", cellsError(t, kernel.Inverse(), bie.Box([]float64{0, 0}, []float64{1, 0.1}).Split(3), 6, func(x []float64) (sum float64) {
		for _, a := range []float64{x[0], 1 - x[0]} {
			for _, b := range []float64{x[1], 0.1 - x[1]} {
				if a*b != 0 {
					sum += a*math.Asinh(b/math.Abs(a)) + b*math.Asinh(a/math.Abs(b))
				}
			}
		}
		return sum
	}), 1e-6)

	below(t, "ln r on a disc", cellsError(t, kernel.Log().Times(-1), bie.Ball([]float64{0, 0}, 1).Split(2), 6, func(x []float64) float64 {
		r := floats.Norm(x, 2)
		return math.Pi/2*max(1-r*r, 0) - math.Pi*math.Log(max(r, 1))
	}), 1e-5)
}

// Inside a ball, u + κ²∫u/4πr = 1 has the solution sinh(κr)/(κr·cosh κ).
func TestCellsConvergeInABall(t *testing.T) {
	skipIfShort(t)
	const kappa = 2
	cases := []struct {
		split, order int
		bound        float64
	}{{1, 3, 1e-2}, {1, 4, 2e-3}, {2, 4, 1e-4}}
	if !*long {
		cases = cases[:1]
	}
	for _, c := range cases {
		eq := bie.Equation[float64]{Kernel: kernel.Laplace().Times(kappa * kappa)}
		u := testkit.Must(bie.NystromCells(t.Context(), eq, bie.Ball([]float64{0, 0, 0}, 1).Split(c.split), c.order, nil))
		exact := make([]float64, len(u.Values))
		for i := range exact {
			r := kappa*floats.Norm(mat.Row(nil, i, u.Nodes), 2) + 1e-100
			exact[i] = math.Sinh(r) / (r * math.Cosh(kappa))
		}
		below(t, "error", testkit.RelativeError(u.Values, exact), c.bound)
	}
}
