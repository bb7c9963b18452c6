package hmatrix_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/dev/formattest"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

func build[T kernel.Scalar](t *testing.T, src kernel.Source[T], tol float64) *hmatrix.Matrix[T] {
	return Must(hmatrix.Build(t.Context(), src, &hmatrix.Settings[T]{Tol: tol}))
}

func buildWeak(t testing.TB, src kernel.Source[float64], tol float64, leafSize int) *hmatrix.Matrix[float64] {
	tree, _ := formattest.Trees(src, leafSize)
	return Must(hmatrix.Build(t.Context(), src, &hmatrix.Settings[float64]{Tol: tol, Condition: admissibility.Weak{}, RowTree: tree}))
}

func covariance(points mat.Matrix, length, noise float64) kernel.Source[float64] {
	return kernel.AddDiagonal(Must(kernel.New(kernel.Matern32(length), points)), noise)
}

// denseLogDet eliminates with partial pivoting, as in a textbook.
func denseLogDet[T kernel.Scalar](a dense.Mat[T]) (log float64, phase complex128) {
	a, phase = a.Clone(), 1
	for k := range a.Rows {
		best, _ := simd.ArgMaxAbs(a.View(k, a.Rows, k, k+1).Column(make([]T, a.Rows), 0))
		a.SwapRows(k, k+best)
		if best != 0 {
			phase = -phase
		}
		pivot := complex(scalar.Split(a.At(k, k)))
		log, phase = log+math.Log(cmplx.Abs(pivot)), phase*cmplx.Rect(1, cmplx.Phase(pivot))
		for i := k + 1; i < a.Rows; i++ {
			simd.Axpy(a.Row(i)[k:], -a.At(i, k)/a.At(k, k), a.Row(k)[k:])
		}
	}
	return log, phase
}

// checkFactor compares solves and the determinant with the source's own entries.
func checkFactor[T kernel.Scalar](t *testing.T, f *hmatrix.Factor[T], src kernel.Source[T], tol float64) {
	t.Helper()
	a := Dense(src)
	transpose := dense.New[T](a.Rows, a.Rows).CopyT(a)
	adjoint := transpose.Clone()
	dense.Conjugate(adjoint.Data)
	for op, truth := range map[blas.Transpose]dense.Mat[T]{blas.NoTrans: a, blas.Trans: transpose, blas.ConjTrans: adjoint} {
		for _, count := range []int{1, 7} {
			b, x := Vector[T](Rand(1), a.Rows*count), dense.New[T](a.Rows, count)
			f.Inverse().Mul(x.Data, op, b, count)
			residual := dense.Product(new(dense.Scratch), dense.N, truth, dense.N, x)
			residual.Add(-1, dense.Wrap(b, a.Rows, count))
			if backward := residual.Norm() / x.Norm() / (a.Norm() / math.Sqrt(float64(a.Rows))); !(backward <= 2*tol) {
				t.Errorf("op %c, %d vectors: backward error %.2g at tolerance %.2g", op, count, backward, tol)
			}
		}
	}
	log, phase := f.LogDet()
	wantLog, wantPhase := denseLogDet(a)
	if slack := 1e4 * tol; !(math.Abs(log-wantLog) <= slack+1e-13*math.Abs(wantLog) && cmplx.Abs(complex(scalar.Split(phase))-wantPhase) <= slack) {
		t.Errorf("determinant %v·exp(%v), want %v·exp(%v)", phase, log, wantPhase, wantLog)
	}
}

func TestFactorsAgainstDense(t *testing.T) {
	const n, tol = 850, 1e-9
	for name, points := range map[string]*mat.Dense{
		"sphere": Sphere(Rand(2), n), "line": Volume(1)(Rand(2), n), "clumps": Clumps(2)(Rand(2), n), "one": Sphere(Rand(2), 1),
	} {
		for _, condition := range []admissibility.Condition{admissibility.Strong{}, admissibility.Weak{}} {
			t.Run(fmt.Sprintf("%s/%T", name, condition), func(t *testing.T) {
				rng, size := Rand(3), points.RawMatrix().Rows
				positive := covariance(points, 0.3, 0.1)
				h := Must(hmatrix.Build(t.Context(), positive, &hmatrix.Settings[float64]{Tol: tol, Condition: condition}))
				checkFactor(t, Must(hmatrix.Cholesky(t.Context(), h, nil)), positive, tol)

				shifts := slices.Repeat([]float64{500, -900, 700}, size)[:size]
				checkFactor(t, Must(hmatrix.LU(t.Context(), h.AddDiagonal(shifts...), nil)), kernel.AddDiagonal(positive, shifts...), tol)

				waves := kernel.AddDiagonal(Must(kernel.New(kernel.Helmholtz(5), points)), 3e5+1e5i)
				for _, src := range []kernel.Source[complex128]{waves, kernel.Scale(nil, waves, phases(rng.Perm(size)))} {
					z := Must(hmatrix.Build(t.Context(), src, &hmatrix.Settings[complex128]{Tol: tol, Condition: condition}))
					checkFactor(t, Must(hmatrix.LU(t.Context(), z, nil)), src, tol)
				}
			})
		}
	}
}

func phases(angles []int) []complex128 {
	z := make([]complex128, len(angles))
	for i, angle := range angles {
		z[i] = cmplx.Rect(1, float64(angle))
	}
	return z
}

func TestFactorProperty(t *testing.T) {
	geometries := []Geometry{Volume(1), Volume(2), Volume(3), Sphere, Curve(2), Clumps(3)}
	for seed := range uint64(25) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := Rand(seed)
			tol, n := math.Pow(10, -6-6*rng.Float64()), 1+rng.IntN(900)
			points := Must(cluster.NewPoints(geometries[rng.IntN(len(geometries))](rng, n)))
			scale := math.Pow(10, float64(100*rng.IntN(3)-100))
			src := kernel.AddDiagonal(Must(kernel.New(kernel.Gaussian(math.Pow(10, -2*rng.Float64())).Times(scale), points)), scale)
			settings := &hmatrix.Settings[float64]{Tol: tol, RowTree: cluster.NewTree(points, &cluster.Settings{LeafSize: 4 + rng.IntN(300)})}
			if seed%2 == 0 {
				checkFactor(t, Must(hmatrix.Cholesky(t.Context(), Must(hmatrix.Build(t.Context(), src, settings)), nil)), src, tol)
				return
			}
			weights := make([]float64, n)
			for i := range weights {
				weights[i] = math.Copysign(0.5+rng.Float64(), rng.NormFloat64())
			}
			src = kernel.Scale(weights, src, nil)
			checkFactor(t, Must(hmatrix.LU(t.Context(), Must(hmatrix.Build(t.Context(), src, settings)), nil)), src, tol)
		})
	}
}

func TestCholeskyRoot(t *testing.T) {
	t.Run("strong", func(t *testing.T) { testRoot(t, build(t, covariance(Volume(2)(Rand(4), 5000), 0.1, 0.1), 1e-9)) })
	t.Run("weak", func(t *testing.T) { testRoot(t, buildWeak(t, covariance(Curve(2)(Rand(4), 5000), 0.1, 0.1), 1e-9, 40)) })
}

func testRoot(t *testing.T, h *hmatrix.Matrix[float64]) {
	n, _ := h.Dims()
	f := Must(hmatrix.Cholesky(t.Context(), h, nil))
	x, y, want := Vector[float64](Rand(5), 3*n), make([]float64, 3*n), make([]float64, 3*n)
	h.Mul(want, blas.NoTrans, x, 3)
	f.Root().Mul(y, blas.Trans, x, 3)
	f.Root().Mul(y, blas.NoTrans, y, 3)
	if !(RelativeError(y, want) < 1e-8) {
		t.Errorf("R·Rᵀ·x is %g from A·x", RelativeError(y, want))
	}
	f.InverseRoot().Mul(y, blas.NoTrans, y, 3)
	f.InverseRoot().Mul(y, blas.Trans, y, 3)
	if !(RelativeError(y, x) < 1e-11) {
		t.Errorf("the inverse of the root leaves %g", RelativeError(y, x))
	}

	// Other workers, and giving the matrix up, change no bit.
	other := Must(hmatrix.Cholesky(t.Context(), h, &hmatrix.FactorSettings{Workers: 7, Consume: true}))
	f.Inverse().Mul(want, blas.NoTrans, x, 3)
	other.Inverse().Mul(y, blas.NoTrans, x, 3)
	if !slices.Equal(y, want) || other.Stats() != f.Stats() {
		t.Errorf("the factors differ: %+v and %+v", other.Stats(), f.Stats())
	}
	defer func() {
		if recover() == nil {
			t.Error("a consumed matrix multiplied")
		}
	}()
	h.Apply(y[:n], x[:n])
}

func TestLogDetOfMultiplesOfTheIdentity(t *testing.T) {
	zero := build(t, Must(kernel.New(kernel.Log().Times(0), Sphere(Rand(6), 500))), 0)
	for _, v := range []float64{4, 1e-20} {
		for _, f := range []*hmatrix.Factor[float64]{
			Must(hmatrix.Cholesky(t.Context(), zero.AddDiagonal(v), nil)), Must(hmatrix.LU(t.Context(), zero.AddDiagonal(v), nil)),
		} {
			if log, sign := f.LogDet(); math.Abs(log/(500*math.Log(v))-1) > 1e-14 || sign != 1 {
				t.Errorf("%g·I has determinant %g·exp(%g)", v, sign, log)
			}
		}
	}
}

func TestFactorFailures(t *testing.T) {
	const n = 1500
	points := Volume(2)(Rand(7), n)
	twins := mat.DenseCopyOf(points)
	twins.SetRow(9, twins.RawRowView(1200))
	// Subtracting each row's sum from its diagonal leaves one null vector, which
	// is spread over every row.
	good, sums := build(t, covariance(points, 0.2, 0.1), 1e-6), slices.Repeat([]float64{-1}, n)
	plain := Must(kernel.New(kernel.Matern32(0.2), points))
	sums = dense.Product(new(dense.Scratch), dense.N, Dense(plain), dense.N, dense.Wrap(sums, n, 1)).Data

	for name, h := range map[string]*hmatrix.Matrix[float64]{
		"zero":           build(t, Must(kernel.New(kernel.Log().Times(0), points)), 0),
		"repeated point": build(t, covariance(twins, 0.01, 0), 0),
		"null vector":    build(t, kernel.AddDiagonal(plain, sums...), 0),
		"tiny noise":     build(t, kernel.AddDiagonal(Must(kernel.New(kernel.Gaussian(5), points)), 1e-10), 0),
	} {
		var pivot *hmatrix.PivotError
		if _, err := hmatrix.LU(t.Context(), h, nil); !errors.Is(err, hmatrix.ErrSingular) || !errors.As(err, &pivot) {
			t.Errorf("LU of %s: %v", name, err)
		}
		if _, err := hmatrix.Cholesky(t.Context(), h, nil); !errors.Is(err, hmatrix.ErrNotPositiveDefinite) {
			t.Errorf("Cholesky of %s: %v", name, err)
		}
	}
	tight := build(t, kernel.AddDiagonal(Must(kernel.New(kernel.Gaussian(5), points)), 1e-10), 1e-14)
	if _, err := hmatrix.Cholesky(t.Context(), tight, nil); err != nil {
		t.Errorf("tightening did not help: %v", err)
	}

	expect := func(_ *hmatrix.Factor[float64], err error) func(error) {
		return func(want error) {
			t.Helper()
			if !errors.Is(err, want) {
				t.Errorf("error %v, want %v", err, want)
			}
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	expect(hmatrix.LU(ctx, good, &hmatrix.FactorSettings{Progress: func(float64) { cancel() }}))(context.Canceled)
	expect(hmatrix.Cholesky(t.Context(), good.AddDiagonal(-1), nil))(hmatrix.ErrNotPositiveDefinite)
	expect(hmatrix.Cholesky(t.Context(), build(t, kernel.Scale(sums, plain, nil), 0), nil))(hmatrix.ErrNotSymmetric)
	expect(hmatrix.LU(t.Context(), build(t, Must(kernel.Between(kernel.Log(), points, twins)), 0), nil))(hmatrix.ErrSetting)
	var memory *hmatrix.MemoryError
	if _, err := hmatrix.LU(t.Context(), good, &hmatrix.FactorSettings{MaxBytes: 1e5}); !errors.As(err, &memory) {
		t.Errorf("error %v under a small budget", err)
	}
}
