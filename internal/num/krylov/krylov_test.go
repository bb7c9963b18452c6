package krylov_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/krylov"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// operator is a dense matrix that counts its products.
type operator[T dense.Scalar] struct {
	a        dense.Mat[T]
	products int
}

func (o *operator[T]) Dims() (rows, cols int) { return o.a.Rows, o.a.Cols }
func (o *operator[T]) Apply(dst, x []T)       { o.Mul(dst, blas.NoTrans, x, 1) }
func (o *operator[T]) Mul(dst []T, _ blas.Transpose, x []T, count int) {
	o.products++
	clear(dst)
	for k := range dst {
		for j, v := range o.a.Row(k / count) {
			dst[k] += v * x[j*count+k%count]
		}
	}
}

func diagonal[T dense.Scalar](values ...T) *operator[T] {
	a := dense.New[T](len(values), len(values))
	for i, v := range values {
		a.Set(i, i, v)
	}
	return &operator[T]{a: a}
}

// nearIdentity returns scale·(I + E), for a random E of norm under 1/2.
func nearIdentity[T dense.Scalar](n int, scale float64, hermitian bool) *operator[T] {
	o := diagonal(slices.Repeat([]T{1}, n)...)
	e, size := dense.Wrap(Vector[T](Rand(1), n*n), n, n), 0.1/math.Sqrt(float64(n))
	o.a.Add(size, e)
	if hermitian {
		dense.Conjugate(e.Data)
		o.a.Add(size, dense.New[T](n, n).CopyT(e))
	}
	o.a.Scale(scale)
	return o
}

func testAgainstLU[T dense.Scalar](t *testing.T) {
	const n = 40
	for name, m := range map[string]krylov.Method[T]{"GMRES": krylov.GMRES[T], "CG": krylov.CG[T], "Refine": krylov.Refine[T]} {
		for _, scale := range []float64{1, 1e-120, 1e120} {
			for _, count := range []int{1, 19} {
				t.Run(fmt.Sprint(name, " ", scale, " ", count), func(t *testing.T) {
					a, b := nearIdentity[T](n, scale, name == "CG"), Vector[T](Rand(2), n*count)
					s, lu, swaps, want := new(dense.Scratch), a.a.Clone(), make([]int, n), slices.Clone(b)
					dense.LU(s, lu, swaps)
					dense.SolveLU(s, dense.N, lu, swaps, dense.Wrap(want, n, count))

					jacobi := diagonal(slices.Repeat([]T{dense.From[T](1 / scale)}, n)...)
					o := &krylov.Options[T]{Tol: 1e-12, MaxIterations: 200, Restart: 7, Preconditioner: jacobi}
					got := Must(krylov.Solve(t.Context(), m, a, b, o))
					if e := RelativeError(got.X, want); !(e < 1e-11 && got.Residual <= o.Tol) || len(got.History) != got.Iterations+1 {
						t.Errorf("error %g, residual %g, %d iterations, history %g", e, got.Residual, got.Iterations, got.History)
					}
				})
			}
		}
	}
}

func TestSolutionsMatchLU(t *testing.T) {
	t.Run("real", testAgainstLU[float64])
	t.Run("complex", testAgainstLU[complex128])
}

// The k-th residual of GMRES is min ‖b − [Ab … Aᵏb]·y‖.
func TestGMRESMinimisesOverTheKrylovSpace(t *testing.T) {
	const n, steps = 30, 4
	a, b := nearIdentity[float64](n, 1, false), Vector[float64](Rand(3), n)
	got, err := krylov.Solve(t.Context(), krylov.GMRES, a, b, &krylov.Options[float64]{Tol: 1e-14, MaxIterations: steps, Restart: n})
	if !errors.Is(err, krylov.ErrIterationLimit) {
		t.Fatalf("error %v", err)
	}
	powers, previous := mat.NewDense(steps, n, nil), b
	for k := range steps {
		a.Apply(powers.RawRowView(k), previous)
		previous = powers.RawRowView(k)
		var y, fit mat.VecDense
		space := powers.Slice(0, k+1, 0, n).T()
		if err := y.SolveVec(space, mat.NewVecDense(n, b)); err != nil {
			t.Fatal(err)
		}
		fit.MulVec(space, &y)
		if want := RelativeError(fit.RawVector().Data, b); !(math.Abs(got.History[k+1]-want) < 1e-8*want) {
			t.Errorf("residual %d is %g, want %g", k+1, got.History[k+1], want)
		}
	}
}

func TestCGTakesAStepForEachEigenvalue(t *testing.T) {
	a, o := diagonal(slices.Repeat([]float64{1, 3, 10}, 5)...), &krylov.Options[float64]{Tol: 1e-12, MaxIterations: 50}
	if got := Must(krylov.Solve(t.Context(), krylov.CG, a, Vector[float64](Rand(4), 15), o)); got.Iterations != 3 {
		t.Errorf("%d iterations", got.Iterations)
	}
}

func TestRightHandSidesShareProducts(t *testing.T) {
	a, o := nearIdentity[float64](30, 1, false), &krylov.Options[float64]{Tol: 1e-10, MaxIterations: 50, Restart: 50}
	got := Must(krylov.Solve(t.Context(), krylov.GMRES, a, Vector[float64](Rand(5), 30*8), o))
	if a.products != got.Iterations+1 {
		t.Errorf("%d products for %d iterations", a.products, got.Iterations)
	}
}

func TestFailures(t *testing.T) {
	for _, c := range []struct {
		method krylov.Method[float64]
		corner float64
		want   error
	}{
		{krylov.CG[float64], -2, krylov.ErrIndefinite},
		{krylov.GMRES[float64], 0, krylov.ErrStalled},
		{krylov.Refine[float64], 5, krylov.ErrStalled},
		{krylov.GMRES[float64], math.NaN(), krylov.ErrNonFinite},
	} {
		o := &krylov.Options[float64]{Tol: 1e-8, MaxIterations: 50, Restart: 5}
		got, err := krylov.Solve(t.Context(), c.method, diagonal(1, c.corner), []float64{1, 1}, o)
		if !errors.Is(err, c.want) || (got == nil) != (c.want == krylov.ErrNonFinite) || got != nil && got.Residual > 1 {
			t.Errorf("diag(1, %g): %+v, %v; want %v", c.corner, got, err, c.want)
		}
	}
}
