package formattest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// A Factor is a factorisation of either format.
type Factor[T kernel.Scalar] interface {
	Saver
	Inverse() hmatrix.Linear[T]
	Root() hmatrix.Linear[T]
	InverseRoot() hmatrix.Linear[T]
	LogDet() (log float64, phase T)
	Stats() hmatrix.Stats
}

// A Factoriser factors a matrix that a Builder made, plus a diagonal unless that is empty.
type Factoriser[T kernel.Scalar] func(ctx context.Context, h hmatrix.Compressed[T], s *hmatrix.FactorSettings, diagonal ...T) (Factor[T], error)

// A FactorSuite is a way to build matrices and to factor them.
type FactorSuite struct {
	Suite
	Cholesky, LU Factoriser[float64]
	ComplexLU    Factoriser[complex128]
}

// Covariance returns a positive definite matrix.
func Covariance(points mat.Matrix, length, noise float64) kernel.Source[float64] {
	return kernel.AddDiagonal(kit.Must(kernel.New(kernel.Matern32(length), points)), noise)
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

// CheckFactor compares solves and the determinant with the source's own entries.
func CheckFactor[T kernel.Scalar](t *testing.T, f Factor[T], src kernel.Source[T], tol float64) {
	t.Helper()
	a := kit.Dense(src)
	transpose := dense.New[T](a.Rows, a.Rows).CopyT(a)
	adjoint := transpose.Clone()
	dense.Conjugate(adjoint.Data)
	for op, truth := range map[blas.Transpose]dense.Mat[T]{blas.NoTrans: a, blas.Trans: transpose, blas.ConjTrans: adjoint} {
		for _, count := range []int{1, 7} {
			b, x := kit.Vector[T](kit.Rand(1), a.Rows*count), dense.New[T](a.Rows, count)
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

// Phases returns the unit complex numbers with the given angles.
func Phases(angles []int) []complex128 {
	z := make([]complex128, len(angles))
	for i, angle := range angles {
		z[i] = cmplx.Rect(1, float64(angle))
	}
	return z
}

// AgainstDense checks each kind of factorisation on each kind of geometry.
func (f FactorSuite) AgainstDense(t *testing.T) {
	const n, tol = 850, 1e-9
	for name, points := range map[string]*mat.Dense{
		"sphere": kit.Sphere(kit.Rand(2), n), "line": kit.Volume(1)(kit.Rand(2), n), "clumps": kit.Clumps(2)(kit.Rand(2), n), "one": kit.Sphere(kit.Rand(2), 1),
	} {
		for _, condition := range []admissibility.Condition{admissibility.Strong{}, admissibility.Weak{}} {
			t.Run(fmt.Sprintf("%s/%T", name, condition), func(t *testing.T) {
				if name == "clumps" || name == "sphere" && condition == (admissibility.Weak{}) {
					SkipUnlessLong(t)
				}
				ctx, size, o := t.Context(), points.RawMatrix().Rows, Options{Tol: tol, Condition: condition}
				positive := Covariance(points, 0.3, 0.1)
				h := f.Real.must(t, positive, o)
				CheckFactor(t, kit.Must(f.Cholesky(ctx, h, nil)), positive, tol)

				shifts := slices.Repeat([]float64{500, -900, 700}, size)[:size]
				CheckFactor(t, kit.Must(f.LU(ctx, h, nil, shifts...)), kernel.AddDiagonal(positive, shifts...), tol)

				waves := kernel.AddDiagonal(kit.Must(kernel.New(kernel.Helmholtz(5), points)), 3e5+1e5i)
				for _, src := range []kernel.Source[complex128]{waves, kernel.Scale(nil, waves, Phases(kit.Rand(3).Perm(size)))} {
					CheckFactor(t, kit.Must(f.ComplexLU(ctx, f.Complex.must(t, src, o), nil)), src, tol)
				}
			})
		}
	}
}

// FactorProperty checks random problems, of which some are ill-scaled and some indefinite.
func (f FactorSuite) FactorProperty(t *testing.T) {
	geometries := []kit.Geometry{kit.Volume(1), kit.Volume(2), kit.Volume(3), kit.Sphere, kit.Curve(2), kit.Clumps(3)}
	for seed := *firstCase; seed < *firstCase+*cases*5/6; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := kit.Rand(uint64(seed))
			tol, n := math.Pow(10, -6-6*rng.Float64()), 1+rng.IntN(900)
			points, scale := geometries[rng.IntN(len(geometries))](rng, n), math.Pow(10, float64(100*rng.IntN(3)-100))
			src := kernel.AddDiagonal(of(kernel.Gaussian(math.Pow(10, -2*rng.Float64())).Times(scale), points), scale)
			o, factorise := Options{Tol: tol, LeafSize: 4 + rng.IntN(300)}, f.Cholesky
			if seed%2 == 1 {
				weights := make([]float64, n)
				for i := range weights {
					weights[i] = math.Copysign(0.5+rng.Float64(), rng.NormFloat64())
				}
				src, factorise = kernel.Scale(weights, src, nil), f.LU
			}
			CheckFactor(t, kit.Must(factorise(t.Context(), f.Real.must(t, src, o), nil)), src, tol)
		})
	}
}

// Roots checks the symmetric factor, and that neither the workers nor giving the matrix up changes a bit.
func (f FactorSuite) Roots(t *testing.T) {
	const n = 5000
	t.Run("strong", func(t *testing.T) { f.root(t, Covariance(kit.Volume(2)(kit.Rand(4), n), 0.1, 0.1), Options{Tol: 1e-9}) })
	t.Run("weak", func(t *testing.T) {
		f.root(t, Covariance(kit.Curve(2)(kit.Rand(4), n), 0.1, 0.1), Options{Tol: 1e-9, LeafSize: 40, Condition: admissibility.Weak{}})
	})
}

func (f FactorSuite) root(t *testing.T, src kernel.Source[float64], o Options) {
	h := f.Real.must(t, src, o)
	n, _ := h.Dims()
	r := kit.Must(f.Cholesky(t.Context(), h, nil))
	x, y, want := kit.Vector[float64](kit.Rand(5), 3*n), make([]float64, 3*n), make([]float64, 3*n)
	h.Mul(want, blas.NoTrans, x, 3)
	r.Root().Mul(y, blas.Trans, x, 3)
	r.Root().Mul(y, blas.NoTrans, y, 3)
	if !(kit.RelativeError(y, want) < 1e-8) {
		t.Errorf("R·Rᵀ·x is %g from A·x", kit.RelativeError(y, want))
	}
	r.InverseRoot().Mul(y, blas.NoTrans, y, 3)
	r.InverseRoot().Mul(y, blas.Trans, y, 3)
	if !(kit.RelativeError(y, x) < 1e-11) {
		t.Errorf("the inverse of the root leaves %g", kit.RelativeError(y, x))
	}
	other := kit.Must(f.Cholesky(t.Context(), h, &hmatrix.FactorSettings{Workers: 7, Consume: true}))
	if SameBits(t, other.Inverse(), r.Inverse()); other.Stats() != r.Stats() {
		t.Errorf("the factors differ: %+v and %+v", other.Stats(), r.Stats())
	}
}

// MultiplesOfTheIdentity checks determinants that are beyond the range of float64.
func (f FactorSuite) MultiplesOfTheIdentity(t *testing.T) {
	zero := f.Real.must(t, of(kernel.Log().Times(0), kit.Sphere(kit.Rand(6), 500)), Options{})
	for _, v := range []float64{4, 1e-20} {
		for _, factorise := range []Factoriser[float64]{f.Cholesky, f.LU} {
			if log, sign := kit.Must(factorise(t.Context(), zero, nil, v)).LogDet(); math.Abs(log/(500*math.Log(v))-1) > 1e-14 || sign != 1 {
				t.Errorf("%g·I has determinant %g·exp(%g)", v, sign, log)
			}
		}
	}
}

// FactorFailures checks that a factorisation that cannot succeed says why.
func (f FactorSuite) FactorFailures(t *testing.T) {
	const n = 1500
	build := func(src kernel.Source[float64], tol float64) hmatrix.Compressed[float64] {
		return f.Real.must(t, src, Options{Tol: tol})
	}
	points := kit.Volume(2)(kit.Rand(7), n)
	twins := mat.DenseCopyOf(points)
	twins.SetRow(9, twins.RawRowView(1200))
	// Subtracting each row's sum from its diagonal leaves one null vector, which
	// is spread over every row.
	good, sums := build(Covariance(points, 0.2, 0.1), 1e-6), slices.Repeat([]float64{-1}, n)
	plain, smooth := of(kernel.Matern32(0.2), points), kernel.AddDiagonal(of(kernel.Gaussian(5), points), 1e-10)
	sums = dense.Product(new(dense.Scratch), dense.N, kit.Dense(plain), dense.N, dense.Wrap(sums, n, 1)).Data

	for name, src := range map[string]kernel.Source[float64]{
		"zero": of(kernel.Log().Times(0), points), "repeated point": Covariance(twins, 0.01, 0),
		"null vector": kernel.AddDiagonal(plain, sums...), "tiny noise": smooth,
	} {
		h := build(src, 0)
		if _, err := f.LU(t.Context(), h, nil); !errors.Is(err, hmatrix.ErrSingular) || !errors.As(err, new(*hmatrix.PivotError)) {
			t.Errorf("LU of %s: %v", name, err)
		}
		if _, err := f.Cholesky(t.Context(), h, nil); !errors.Is(err, hmatrix.ErrNotPositiveDefinite) {
			t.Errorf("Cholesky of %s: %v", name, err)
		}
	}
	if _, err := f.Cholesky(t.Context(), build(smooth, 1e-14), nil); err != nil {
		t.Errorf("tightening did not help: %v", err)
	}

	expect := func(_ Factor[float64], err error) func(error) {
		return func(want error) {
			t.Helper()
			if !errors.Is(err, want) {
				t.Errorf("error %v, want %v", err, want)
			}
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	expect(f.LU(ctx, good, &hmatrix.FactorSettings{Progress: func(float64) { cancel() }}))(context.Canceled)
	expect(f.Cholesky(t.Context(), good, nil, -1))(hmatrix.ErrNotPositiveDefinite)
	expect(f.Cholesky(t.Context(), build(kernel.Scale(sums, plain, nil), 0), nil))(hmatrix.ErrNotSymmetric)
	expect(f.LU(t.Context(), build(kit.Must(kernel.Between(kernel.Log(), points, twins)), 0), nil))(hmatrix.ErrSetting)
	expect(f.LU(t.Context(), good, &hmatrix.FactorSettings{Tol: 1}))(hmatrix.ErrSetting)
	if _, err := f.LU(t.Context(), good, nil, math.NaN()); !errors.As(err, new(*kernel.NonFiniteError)) {
		t.Errorf("error %v for a diagonal of NaN", err)
	}
	if _, err := f.LU(t.Context(), good, &hmatrix.FactorSettings{MaxBytes: 1e5}); !errors.As(err, new(*hmatrix.MemoryError)) {
		t.Errorf("error %v under a small budget", err)
	}
	var reports []float64
	kit.Must(f.Cholesky(t.Context(), good, &hmatrix.FactorSettings{Progress: func(done float64) { reports = append(reports, done) }}))
	if len(reports) < 3 || !slices.IsSorted(reports) || reports[len(reports)-1] != 1 {
		t.Errorf("reports %v", reports)
	}
}
