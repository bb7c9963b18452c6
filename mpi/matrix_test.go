//go:build mpi

package mpi

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const tol = 1e-6

func newSource[T kernel.Scalar](k kernel.Kernel[T], shape testkit.Geometry, n int) kernel.Source[T] {
	return testkit.Must(kernel.New(k, shape(testkit.Rand(1), n)))
}

func build[T kernel.Scalar](ctx context.Context, w *World, src kernel.Source[T]) *Matrix[T] {
	return testkit.Must(Build(ctx, src, &Settings[T]{World: w}))
}

// exactly returns op(a)·x.
func exactly[T kernel.Scalar](a dense.Mat[T], op blas.Transpose, x []T, count int) []T {
	y := make([]T, (a.Rows+a.Cols)*count-len(x))
	for i := range a.Rows {
		for j := range a.Cols {
			v, to, from := a.At(i, j), i, j
			if op != blas.NoTrans {
				to, from = j, i
			}
			if op == blas.ConjTrans {
				v = dense.Conj(v)
			}
			for c := range count {
				y[to*count+c] += v * x[from*count+c]
			}
		}
	}
	return y
}

func checkSameBits[T kernel.Scalar](t *testing.T, w *World, x []T) {
	all := testkit.Must(w.allgather("a test", float64(checksum(0).floats(scalar.Reals(x)...))))
	if slices.Min(all) != slices.Max(all) {
		t.Errorf("the ranks hold different bits: checksums %v", all)
	}
}

func checkProducts[T kernel.Scalar](t *testing.T, ctx context.Context, w *World, src kernel.Source[T]) {
	a, whole, exact := build(ctx, w, src), testkit.Must(hmatrix.Build(ctx, src, nil)), testkit.Dense(src)
	for count, op := range []blas.Transpose{1: blas.NoTrans, blas.Trans, blas.ConjTrans} {
		if count == 0 {
			continue
		}
		rows, cols := a.Dims()
		if op != blas.NoTrans {
			rows, cols = cols, rows
		}
		x := testkit.Vector[T](testkit.Rand(2), cols*count)
		y, alone := make([]T, rows*count), make([]T, rows*count)
		a.Mul(y, op, x, count)
		whole.Mul(alone, op, x, count)
		if gap := testkit.RelativeError(y, exactly(exact, op, x, count)); !(gap <= tol) {
			t.Errorf("%d×%d, %c: %.1e from the dense product", rows, cols, op, gap)
		}
		if gap := testkit.RelativeError(y, alone); !(gap <= 1e-13) {
			t.Errorf("%d×%d, %c: %.1e from one process's product", rows, cols, op, gap)
		}
		checkSameBits(t, w, y)
		if rows == cols {
			a.Mul(x, op, x, count)
			if !slices.Equal(x, y) {
				t.Errorf("%d×%d, %c: the product in place differs", rows, cols, op)
			}
		}
	}
	for _, i := range []int{0, exact.Rows - 1} {
		if got, want := a.At(i, 0), whole.At(i, 0); got != want {
			t.Errorf("entry (%d, 0) is %v, want %v", i, got, want)
		}
	}
	got, want := a.Stats(), whole.Stats()
	if math.Abs(got.MeanRank-want.MeanRank) < 1e-9 && got.Bytes >= want.Bytes {
		got.MeanRank, got.Bytes, got.Evaluations = want.MeanRank, want.Bytes, want.Evaluations
	}
	if got != want {
		t.Errorf("statistics %+v, want %+v", got, want)
	}
}

func TestProducts(t *testing.T) {
	for size := 1; size <= 4; size++ {
		inWorld(t, "kernels", size, func(t *testing.T, ctx context.Context, w *World) {
			// All but the first are a single leaf, so most ranks have no block.
			for _, n := range []int{1200, 50, 2, 1} {
				checkProducts(t, ctx, w, kernel.AddDiagonal(newSource(kernel.Laplace(), testkit.Sphere, n), 3))
				checkProducts(t, ctx, w, kernel.AddDiagonal(newSource(kernel.Helmholtz(5), testkit.Sphere, n), 1i))
			}
			checkProducts(t, ctx, w, newSource(testkit.DoubleLayer(), testkit.CubeSurface, 900))
			random := testkit.Rand(3)
			checkProducts(t, ctx, w, testkit.Must(kernel.Between(kernel.Helmholtz(2), testkit.Sphere(random, 500), testkit.Clumps(3)(random, 900))))
		})
	}
}

type method[T kernel.Scalar] func(context.Context, solver.Operator[T], []T, *solver.Settings[T]) (*solver.Result[T], error)

// checkSolve checks a solution against the dense matrix, and returns its iterations.
func checkSolve[T kernel.Scalar](t *testing.T, ctx context.Context, w *World, src kernel.Source[T], solve method[T]) int {
	const count = 2
	a, exact := testkit.Must(Build(ctx, src, &Settings[T]{w, hmatrix.Settings[T]{Tol: 1e-10}})), testkit.Dense(src)
	b := exactly(exact, blas.NoTrans, testkit.Vector[T](testkit.Rand(2), exact.Rows*count), count)
	u := testkit.Must(solve(ctx, a, b, &solver.Settings[T]{Tol: 1e-8}))
	if gap := testkit.RelativeError(exactly(exact, blas.NoTrans, u.X, count), b); !(gap <= 2e-8) {
		t.Errorf("%d unknowns: residual %.1e", exact.Rows, gap)
	}
	checkSameBits(t, w, u.X)
	return u.Iterations
}

func TestSolves(t *testing.T) {
	for size := 1; size <= 4; size++ {
		inWorld(t, "kernels", size, func(t *testing.T, ctx context.Context, w *World) {
			covariance := newSource(kernel.Matern12(0.3), testkit.Volume(2), 700)
			plain, preconditioned := checkSolve(t, ctx, w, covariance, solver.CG), checkSolve(t, ctx, w, covariance, solver.SolvePositive)
			if preconditioned > min(plain/2, 100) {
				t.Errorf("%d iterations with the preconditioner, and %d without", preconditioned, plain)
			}
			checkSolve(t, ctx, w, covariance, solver.Solve)
			checkSolve(t, ctx, w, newSource(kernel.Helmholtz(5), testkit.Sphere, 700), solver.Solve)
			checkSolve(t, ctx, w, newSource(kernel.Matern12(0.3), testkit.Volume(2), 3), solver.SolvePositive)

			// With fewer points than ranks, some subdomains are empty.
			one := testkit.Must(build(ctx, w, kernel.AddDiagonal(newSource(kernel.Helmholtz(1), testkit.Sphere, 1), 2i)).Precondition(ctx, &hmatrix.FactorSettings{Tol: 1e-3}))
			x := []complex128{4}
			one.Mul(x, blas.ConjTrans, x, 1)
			if dense.Abs(x[0]-2i) > 1e-3 {
				t.Errorf("4 over the conjugate of 2i is %v", x[0])
			}
		})
	}
}

func checkBalance[T kernel.Scalar](t *testing.T, ctx context.Context, w *World, name string, src kernel.Source[T]) {
	a := build(ctx, w, src)
	shares := testkit.Must(w.allgather("a test", float64(a.LocalStats().Bytes)))
	if w.Rank() != 0 {
		return
	}
	whole := float64(testkit.Must(hmatrix.Build(ctx, src, nil)).Stats().Bytes)
	if excess := slices.Max(shares) / whole * float64(w.Size()); excess > 1.15 || int64(floats.Sum(shares)) != a.Stats().Bytes {
		t.Errorf("%s: the largest of the shares %v is %.3f/P of one process's matrix; their sum is given as %d", name, shares, excess, a.Stats().Bytes)
	}
}

func TestBalance(t *testing.T) {
	for size := 2; size <= 4; size++ {
		inWorld(t, "shapes", size, func(t *testing.T, ctx context.Context, w *World) {
			checkBalance(t, ctx, w, "sphere", newSource(kernel.Laplace(), testkit.Sphere, 8000))
			checkBalance(t, ctx, w, "clumps", newSource(kernel.Log(), testkit.Clumps(2), 8000))
			checkBalance(t, ctx, w, "volume", newSource(kernel.Matern32(0.3), testkit.Volume(3), 8000))
			checkBalance(t, ctx, w, "wave", newSource(kernel.Helmholtz(10), testkit.CubeSurface, 5000))
		})
	}
}

func TestSubdomainsCoverThePoints(t *testing.T) {
	random := testkit.Rand(4)
	shapes := testkit.Geometries()
	shapes["coincident"] = func(_ *rand.Rand, n int) *mat.Dense { return mat.NewDense(n, 2, nil) }
	for name, shape := range shapes {
		n, size := 1+random.IntN(300), 1+random.IntN(40)
		points, cores := testkit.Must(cluster.NewPoints(shape(random, n))), make([]int, n)
		for rank := range size {
			own := bisect(points, rank, size)
			members, weights := newSubdomain(points, rank, size)
			for _, i := range own {
				cores[i]++
			}
			if math.Abs(float64(len(own))-float64(n)/float64(size)) >= 2 || 2*len(members) > 3*len(own) ||
				len(slices.Compact(slices.Sorted(slices.Values(members)))) != len(weights) ||
				slices.ContainsFunc(weights, func(v float64) bool { return !(v > 0 && v <= 1) }) {
				t.Errorf("%s, %d points, rank %d of %d: core %v, subdomain %v, weights %v", name, n, rank, size, own, members, weights)
			}
		}
		if slices.Min(cores) != 1 || slices.Max(cores) != 1 {
			t.Errorf("%s: the points are in %v of %d cores", name, cores, size)
		}
	}
}
