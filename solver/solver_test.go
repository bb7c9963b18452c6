package solver_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
)

// matrix is a dense operator that counts its products.
type matrix[T kernel.Scalar] struct {
	dense.Mat[T]
	products int
}

func (a *matrix[T]) Dims() (rows, cols int) { return a.Rows, a.Cols }
func (a *matrix[T]) Apply(dst, x []T)       { a.Mul(dst, blas.NoTrans, x, 1) }
func (a *matrix[T]) Mul(dst []T, _ blas.Transpose, x []T, count int) {
	a.products++
	dense.Gemm(new(dense.Scratch), dense.Wrap(dst, a.Rows, count).Zero(), 1, dense.N, a.Mat, dense.N, dense.Wrap(x, a.Cols, count))
}

func diagonal[T kernel.Scalar](values ...T) *matrix[T] {
	a := dense.New[T](len(values), len(values))
	for i, v := range values {
		a.Set(i, i, v)
	}
	return &matrix[T]{Mat: a}
}

// nearIdentity returns I + E for a random E of norm about 2·size, or, if
// positive, that times its adjoint.
func nearIdentity[T kernel.Scalar](n int, size float64, positive bool) *matrix[T] {
	a := diagonal(slices.Repeat([]T{1}, n)...)
	a.Add(size/math.Sqrt(float64(2*n)), dense.Wrap(Vector[T](Rand(1), n*n), n, n))
	if positive {
		a.Mat = dense.Product(new(dense.Scratch), dense.N, a.Mat, dense.H, a.Mat)
	}
	return a
}

type method[T kernel.Scalar] func(context.Context, solver.Operator[T], []T, *solver.Settings[T]) (*solver.Result[T], error)

func methods[T kernel.Scalar]() map[string]method[T] {
	refine := func(ctx context.Context, a solver.Operator[T], b []T, settings *solver.Settings[T]) (*solver.Result[T], error) {
		s := *cmp.Or(settings, new(solver.Settings[T]))
		n, _ := a.Dims()
		s.Preconditioner = diagonal(slices.Repeat([]T{1}, n)...)
		return solver.Refine(ctx, a, b, &s)
	}
	return map[string]method[T]{"GMRES": solver.GMRES[T], "CG": solver.CG[T], "Refine": refine, "Solve": solver.Solve[T]}
}

func TestRefineNeedsAnInverse(t *testing.T) {
	if _, err := solver.Refine(t.Context(), diagonal(2.0), []float64{1}, nil); !errors.Is(err, solver.ErrSetting) {
		t.Errorf("error %v", err)
	}
}

func trueResidual[T kernel.Scalar](a *matrix[T], x, b []T) float64 {
	y := make([]T, len(b))
	a.Mul(y, blas.NoTrans, x, len(b)/a.Rows)
	return RelativeError(y, b)
}

func TestKnownSolutions(t *testing.T) {
	t.Run("real", testKnownSolutions[float64])
	t.Run("complex", testKnownSolutions[complex128])
}

func testKnownSolutions[T kernel.Scalar](t *testing.T) {
	const n = 80
	for name, solve := range methods[T]() {
		for _, count := range []int{1, 5, 20} {
			a, want, b := nearIdentity[T](n, 0.3, name == "CG"), Vector[T](Rand(2), n*count), make([]T, n*count)
			a.Mul(b, blas.NoTrans, want, count)
			got, err := solve(t.Context(), a, b, &solver.Settings[T]{Tol: 1e-12, Restart: 9})
			if err != nil || !(RelativeError(got.X, want) < 1e-11) {
				t.Fatalf("%s, %d vectors: %v", name, count, err)
			}
			if groups := (count + 15) / 16; a.products > groups*(got.Iterations*5/4+4) {
				t.Errorf("%s, %d vectors: %d products in %d iterations", name, count, a.products, got.Iterations)
			}
			if len(got.History) != got.Iterations+1 || math.Abs(got.History[0]-1) > 1e-15 || got.History[got.Iterations] > 1e-12 {
				t.Errorf("%s: history %v", name, got.History)
			}
			if truth := trueResidual(a, got.X, b); got.Residual > 1e-12 || truth > got.Residual+1e-15 {
				t.Errorf("%s: residual %g, reported as %g", name, truth, got.Residual)
			}
		}
	}
}

// With k distinct eigenvalues a Krylov method ends, by breakdown, in k steps.
func TestFiniteTermination(t *testing.T) {
	a := diagonal(slices.Repeat([]float64{1, 2, 50}, 10)...)
	for _, name := range []string{"GMRES", "CG"} {
		got, err := methods[float64]()[name](t.Context(), a, Vector[float64](Rand(3), 30), &solver.Settings[float64]{Tol: 1e-12})
		if err != nil || got.Iterations != 3 {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestScaleChangesNothing(t *testing.T) {
	const n = 60
	a, b := nearIdentity[float64](n, 0.6, true), Vector[float64](Rand(4), n)
	for _, name := range []string{"GMRES", "CG"} {
		solve := methods[float64]()[name]
		plain := Must(solve(t.Context(), a, b, nil))
		for _, scale := range []float64{1e-6, 1e6} {
			scaled := dense.Wrap(slices.Clone(b), 1, n)
			scaled.Scale(math.Pow(scale, 30))
			got := Must(solve(t.Context(), a, scaled.Data, &solver.Settings[float64]{Preconditioner: diagonal(slices.Repeat([]float64{scale}, n)...)}))
			if got.Iterations != plain.Iterations || math.Abs(got.Residual/plain.Residual-1) > 1e-2 {
				t.Errorf("%s at %g: %d iterations to %g, against %d to %g", name, scale, got.Iterations, got.Residual, plain.Iterations, plain.Residual)
			}
		}
	}
}

func TestLimitReturnsTheBestIterate(t *testing.T) {
	a, b := nearIdentity[float64](90, 1.2, true), Vector[float64](Rand(5), 90)
	for _, name := range []string{"GMRES", "CG", "Solve"} {
		var calls []int
		for _, progress := range []func(int, float64){nil, func(k int, _ float64) { calls = append(calls, k) }} {
			got, err := methods[float64]()[name](t.Context(), a, b, &solver.Settings[float64]{MaxIterations: 10, Restart: 20, Progress: progress})
			var short *solver.ConvergenceError[float64]
			if !errors.Is(err, solver.ErrNoConvergence) || !errors.Is(err, solver.ErrIterationLimit) || !errors.As(err, &short) || short.Best != got || got.Iterations != 10 {
				t.Fatalf("%s: %+v, %v", name, got, err)
			}
			if truth := trueResidual(a, got.X, b); math.Abs(truth-got.Residual) > 1e-12 || math.Abs(truth-slices.Min(got.History)) > 1e-12 {
				t.Errorf("%s: residual %g, reported as %g, history %v", name, truth, got.Residual, got.History)
			}
		}
		if !slices.Equal(calls, Indices(11)[1:]) {
			t.Errorf("%s: progress at %v", name, calls)
		}
	}
}

func TestNothingToDo(t *testing.T) {
	a := diagonal(2.0, 4)
	for name, solve := range methods[float64]() {
		zero := Must(solve(t.Context(), a, []float64{0, 0}, &solver.Settings[float64]{Guess: []float64{1, 1}}))
		exact := Must(solve(t.Context(), a, []float64{2, 0}, &solver.Settings[float64]{Guess: []float64{1, 0}}))
		if zero.Iterations+exact.Iterations != 0 || zero.Residual+exact.Residual != 0 || !slices.Equal(append(zero.X, exact.X...), []float64{0, 0, 1, 0}) {
			t.Errorf("%s: %+v and %+v", name, zero, exact)
		}
	}
}

func TestFailures(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	b := []float64{1, 1, 1}
	for name, solve := range methods[float64]() {
		for _, a := range []*matrix[float64]{diagonal(1.0, 0.5, 0), diagonal(0.0, 0, 0)} {
			got, err := solve(t.Context(), a, b, nil)
			if !errors.Is(err, solver.ErrNoConvergence) || dense.NonFinite(got.X) >= 0 || got.Residual > 1+1e-15 {
				t.Errorf("%s on a singular matrix: %+v, %v", name, got, err)
			}
		}
		expect := func(ctx context.Context, a *matrix[float64], b []float64, tol float64, want error) {
			if _, err := solve(ctx, a, b, &solver.Settings[float64]{Tol: tol}); !errors.Is(err, want) {
				t.Errorf("%s: error %v, want %v", name, err, want)
			}
		}
		expect(cancelled, diagonal(b...), b, 0, context.Canceled)
		expect(t.Context(), diagonal(b...), b, -1, solver.ErrSetting)
		expect(t.Context(), diagonal(b...), []float64{1, math.Inf(1), 1}, 0, solver.ErrNonFinite)
		expect(t.Context(), diagonal(1, math.NaN(), 1), b, 0, solver.ErrNonFinite)
	}
	if _, err := solver.CG(t.Context(), diagonal(1.0, -3, 1), b, nil); !errors.Is(err, solver.ErrNotPositiveDefinite) {
		t.Errorf("CG on an indefinite matrix: %v", err)
	}
}
