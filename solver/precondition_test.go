package solver_test

import (
	"errors"
	"math"
	"testing"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
)

// firstKind is a single-layer equation on evenly spread points of a sphere.
func firstKind[T kernel.Scalar](k kernel.Kernel[T], n int) kernel.Source[T] {
	points := Points(n, 3, func(i int, x []float64) {
		x[2] = 1 - float64(2*i+1)/float64(n)
		sin, cos := math.Sincos(float64(i) * math.Pi * (3 - math.Sqrt(5)))
		x[0], x[1] = cos*math.Sqrt(1-x[2]*x[2]), sin*math.Sqrt(1-x[2]*x[2])
	})
	return kernel.AddDiagonal(Must(kernel.New(k, points)), dense.From[T](math.Sqrt(float64(n))/(4*math.Pi)))
}

func TestPreconditionersSaveIterations(t *testing.T) {
	t.Run("real", func(t *testing.T) { testPreconditioners(t, firstKind(kernel.Laplace(), 3000)) })
	t.Run("complex", func(t *testing.T) { testPreconditioners(t, firstKind(kernel.Helmholtz(1), 2000)) })
}

func testPreconditioners[T kernel.Scalar](t *testing.T, src kernel.Source[T]) {
	h := Must(hmatrix.Build(t.Context(), src, nil))
	n, _ := h.Dims()
	b := Vector[T](Rand(1), n)
	plain := Must(solver.GMRES(t.Context(), h, b, nil))
	for name, c := range map[string]struct {
		inverse solver.Operator[T]
		most    int
	}{
		"block Jacobi":        {Must(solver.BlockJacobi(t.Context(), h, h.Leaves(), 0)), plain.Iterations - 1},
		"approximate inverse": {Must(solver.ApproximateInverse(t.Context(), h, 16, 0)), plain.Iterations * 4 / 5},
		"loose factors":       {Must(h.Precondition(t.Context(), &hmatrix.FactorSettings{Tol: 1e-3})), 5},
	} {
		got := Must(solver.GMRES(t.Context(), h, b, &solver.Settings[T]{Preconditioner: c.inverse}))
		exact := Must(hmatrix.EstimateResidual(t.Context(), src, got.X, b, 1, 0))
		if got.Iterations > c.most || !(RelativeError(got.X, plain.X) < 1e-6) || !(exact < 1e-5) {
			t.Errorf("%s: %d iterations against %d, residual %g", name, got.Iterations, plain.Iterations, exact)
		}
	}
}

// When the near field is the whole matrix, both are its inverse.
func TestSparsePreconditionersAreExactOnOneLeaf(t *testing.T) {
	const n = 20
	rng := Rand(2)
	points, a := Sphere(rng, n), Vector[complex128](rng, n*n)
	src := Must(kernel.Entries(points, points, func(i, j int) complex128 { return a[i*n+j] }))
	h := Must(hmatrix.Build(t.Context(), src, &hmatrix.Settings[complex128]{FullPrecision: true}))
	x, b, got := Vector[complex128](rng, n), make([]complex128, n), make([]complex128, n)
	h.Apply(b, x)
	for _, inverse := range []solver.Operator[complex128]{
		Must(solver.BlockJacobi(t.Context(), h, [][]int{rng.Perm(n)}, 0)), Must(solver.ApproximateInverse(t.Context(), h, n, 0)),
	} {
		inverse.Apply(got, b)
		if !(RelativeError(got, x) < 1e-12) {
			t.Errorf("error %g", RelativeError(got, x))
		}
	}
	if _, err := solver.BlockJacobi(t.Context(), h, [][]int{{0, 1}}, 0); !errors.Is(err, solver.ErrSetting) {
		t.Errorf("error %v for groups that miss rows", err)
	}
	zero := Must(hmatrix.Build(t.Context(), Must(kernel.New(kernel.Log().Times(0), points)), nil))
	_, first := solver.BlockJacobi(t.Context(), zero, zero.Leaves(), 0)
	if _, second := solver.ApproximateInverse(t.Context(), zero, 4, 0); !errors.Is(first, solver.ErrSingularBlock) || !errors.Is(second, solver.ErrSingularBlock) {
		t.Errorf("errors %v and %v for a zero matrix", first, second)
	}
}

func TestSolveNeedsNoTuning(t *testing.T) {
	const n = 2500
	src := kernel.AddDiagonal(Must(kernel.New(kernel.Matern32(0.3), Volume(2)(Rand(3), n))), 1e-4)
	b := Vector[float64](Rand(4), 2*n)
	for _, format := range []hmatrix.Format[float64]{&hmatrix.Settings[float64]{}, &h2matrix.Settings[float64]{}} {
		h := Must(format.Compress(t.Context(), src, 1e-11))
		for _, solve := range []method[float64]{solver.Solve[float64], solver.SolvePositive[float64]} {
			got, err := solve(t.Context(), h, b, &solver.Settings[float64]{Tol: 1e-7})
			if err != nil || got.Iterations > 170 || len(got.History) != got.Iterations+1 {
				t.Fatalf("%T: %v", h, err)
			}
			if exact := Must(hmatrix.EstimateResidual(t.Context(), src, got.X, b, 2, 0)); !(exact < 1e-4) {
				t.Errorf("%T: residual %g against the kernel", h, exact)
			}
		}
	}
}

// twoBodies is [ε·B B; B I] on two distant copies of some points, for a
// well-conditioned B. Its leading block is nearly singular.
func twoBodies(epsilon, corner float64) kernel.Source[float64] {
	const n = 300
	points := Points(2*n, 1, func(i int, x []float64) { x[0] = float64(i%n + 1000*(i/n)) })
	return Must(kernel.Entries(points, points, func(i, j int) float64 {
		b := math.Pow(0.7, math.Abs(float64(i%n-j%n)))
		switch {
		case i < n && j < n:
			return epsilon * b
		case i < n || j < n:
			return b
		case i == j:
			return corner
		}
		return 0
	}))
}

func TestSolveGoesOnWithoutAFactorisation(t *testing.T) {
	unstable := Must(hmatrix.Build(t.Context(), twoBodies(1e-13, 1), &hmatrix.Settings[float64]{Tol: 1e-8}))
	if _, err := hmatrix.LU(t.Context(), unstable, nil); !errors.Is(err, hmatrix.ErrUnstable) {
		t.Errorf("LU with huge growth: %v", err)
	}
	line := Points(600, 1, func(i int, x []float64) { x[0] = float64(i) })
	shifted := Points(600, 1, func(i int, x []float64) { x[0] = float64(i) + 0.01 })
	for _, src := range []kernel.Source[float64]{twoBodies(0, 0), Must(kernel.Between(kernel.Matern12(8), line, shifted))} {
		got, err := solver.Solve(t.Context(), Must(hmatrix.Build(t.Context(), src, nil)), Vector[float64](Rand(5), 600), nil)
		if err != nil || got.Iterations <= 60 {
			t.Errorf("error %v, or too easy a problem", err)
		}
	}
}
