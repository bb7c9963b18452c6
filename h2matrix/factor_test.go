package h2matrix_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/formattest"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
)

func factoriser[T kernel.Scalar](factorise func(context.Context, *h2matrix.Matrix[T], *hmatrix.FactorSettings) (*h2matrix.Factor[T], error)) formattest.Factoriser[T] {
	return func(ctx context.Context, a hmatrix.Compressed[T], s *hmatrix.FactorSettings, diagonal ...T) (formattest.Factor[T], error) {
		h := a.(*h2matrix.Matrix[T])
		if diagonal != nil {
			h = h.AddDiagonal(diagonal...)
		}
		return factorise(ctx, h, s)
	}
}

var factoring = formattest.FactorSuite{
	Suite: standard, Cholesky: factoriser(h2matrix.Cholesky), LU: factoriser(h2matrix.LU[float64]), ComplexLU: factoriser(h2matrix.LU[complex128]),
}

func TestFactorsAgainstDense(t *testing.T)            { factoring.AgainstDense(t) }
func TestFactorProperty(t *testing.T)                 { factoring.FactorProperty(t) }
func TestCholeskyRoot(t *testing.T)                   { factoring.Roots(t) }
func TestFactorFailures(t *testing.T)                 { factoring.FactorFailures(t) }
func TestLogDetOfMultiplesOfTheIdentity(t *testing.T) { factoring.MultiplesOfTheIdentity(t) }

// multipliedBack is a matrix whose products are those of the factors of a shifted one, less the shift.
type multipliedBack[T kernel.Scalar] struct {
	*h2matrix.Matrix[T]
	factors hmatrix.Linear[T]
	shift   T
}

func (a multipliedBack[T]) Apply(dst, x []T) { a.Mul(dst, blas.NoTrans, x, 1) }

func (a multipliedBack[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	x = slices.Clone(x)
	a.factors.Mul(dst, op, x, count)
	simd.Axpy(dst, -a.shift, x)
}

// throughFactors holds L·U to the promises of a compressed matrix. The shift is half of a typical
// row's norm, which mostly keeps the matrix regular and leaves it indefinite.
func throughFactors[T kernel.Scalar](ctx context.Context, src kernel.Source[T], o formattest.Options) (hmatrix.Compressed[T], error) {
	built, err := builder[T](-1)(ctx, src, o)
	if rows, cols := src.Points(); err != nil || rows != cols {
		return built, err
	}
	h := built.(*h2matrix.Matrix[T])
	n, _ := h.Dims()
	y := make([]T, n)
	h.Apply(y, Vector[T](Rand(1), n))
	shift := dense.From[T](0.5 * dense.Norm(y) / math.Sqrt(float64(n)))
	if shift == 0 {
		return h, nil
	}
	factors, err := h2matrix.ProductOfLU(ctx, h.AddDiagonal(shift))
	if errors.Is(err, hmatrix.ErrSingular) { // by chance, the shift is within the tolerance of an eigenvalue
		shift *= 1.1
		factors, err = h2matrix.ProductOfLU(ctx, h.AddDiagonal(shift))
	}
	return multipliedBack[T]{h, factors, shift}, err
}

func TestFactorsKeepTheTolerance(t *testing.T) {
	formattest.SkipUnlessLong(t)
	suite := formattest.Suite{Real: throughFactors[float64], Complex: throughFactors[complex128]}
	t.Run("random", suite.Property)
	if formattest.Long() {
		t.Run("rough", func(t *testing.T) { suite.RoughProperty(t, 0) })
		t.Run("blocks", suite.BlockProperty)
		t.Run("built in", func(t *testing.T) { suite.Tolerance(t, 1) })
		t.Run("hard points", suite.HardPoints)
		t.Run("hard for a fixed order", suite.FixedOrderFailures)
		t.Run("steps and kinks", func(t *testing.T) { suite.RoughKernels(t, 0) })
		t.Run("patches", func(t *testing.T) { suite.Patches(t, 0) })
	}
}

// With 1/r and no diagonal, the pivot blocks are indefinite and some nearly singular. Between two
// interleaved sets that see only each other, all that lie in one set are zero.
func TestPoorPivotsWait(t *testing.T) {
	const n, tol = 1200, 1e-9
	points := Volume(2)(Rand(1), n)
	across := kernel.Func[float64](func(x, y []float64) float64 {
		if (x[0] < 0.5) == (y[0] < 0.5) {
			return 0
		}
		return math.Exp(-30 * math.Hypot(math.Abs(x[0]-y[0])-0.5, x[1]-y[1]))
	})
	halves := Points(n/2, 2, func(i int, x []float64) { x[0], x[1] = points.At(i/2, 0)/2+float64(i%2)/2, points.At(i/2, 1) })
	for _, src := range []kernel.Source[float64]{Must(kernel.New(kernel.Inverse(), points)), Must(kernel.New(across, halves))} {
		h := Must(h2matrix.Build(t.Context(), src, &h2matrix.Settings[float64]{Tol: tol}))
		formattest.CheckFactor(t, Must(h2matrix.LU(t.Context(), h, nil)), src, tol)
	}
}

// Rounding errors that are not symmetric would grow along a chain of indefinite pivots, in a few rows.
func TestIndefiniteFactorsAreRightInEveryRow(t *testing.T) {
	formattest.SkipUnlessLong(t)
	const n, tol = 20000, 1e-6
	for seed := range uint64(3) {
		src, x := Must(kernel.New(kernel.Log(), Volume(2)(Rand(seed), n))), Vector[float64](Rand(1), n)
		h, got, want := Must(h2matrix.Build(t.Context(), src, &h2matrix.Settings[float64]{Tol: tol})), make([]float64, n), make([]float64, n)
		Must(h2matrix.ProductOfLU(t.Context(), h)).Apply(got, x)
		Must(h2matrix.Build(t.Context(), src, &h2matrix.Settings[float64]{Tol: tol / 100})).Apply(want, x)
		if e := RelativeError(got, want); !(e <= tol) {
			t.Errorf("seed %d: error %.2g", seed, e)
		}
	}
}

func TestLooseFactorsPrecondition(t *testing.T) {
	const n = 8000
	src := kernel.AddDiagonal(Must(kernel.New(kernel.Laplace(), Sphere(Rand(2), n))), 1000)
	for _, s := range []*h2matrix.Settings[float64]{{Tol: 1e-10}, {Tol: 1e-6, Products: 1}} {
		h := Must(h2matrix.Build(t.Context(), src, s))
		loose := Must(h2matrix.LU(t.Context(), h, &hmatrix.FactorSettings{Tol: 1e-3}))
		for _, inverse := range []hmatrix.Linear[float64]{loose.Inverse(), Must(h.Precondition(t.Context(), &hmatrix.FactorSettings{Tol: 1e-3}))} {
			result := Must(solver.GMRES(t.Context(), h, Vector[float64](Rand(3), n), &solver.Settings[float64]{Tol: 1e-9, Preconditioner: inverse}))
			if result.Iterations > 6 {
				t.Errorf("%d iterations", result.Iterations)
			}
		}
	}
}

func TestFactorsAreSaved(t *testing.T) {
	points := formattest.Spiral(150)
	tree := cluster.NewTree(Must(cluster.NewPoints(points)), &cluster.Settings{LeafSize: 16})
	positive := formattest.Covariance(points, 2, 0.5)
	waves := kernel.Scale(nil, kernel.AddDiagonal(Must(kernel.New(kernel.Helmholtz(1), points)), 2+1i), slices.Repeat([]complex128{1, 2i, -1}, 50))
	checkSaved(t, "v2-cholesky.mosaic", positive, tree, h2matrix.Cholesky)
	checkSaved(t, "v2-symmetric-lu.mosaic", positive, tree, h2matrix.LU[float64])
	checkSaved(t, "v2-lu.mosaic", waves, tree, h2matrix.LU[complex128])
}

func checkSaved[T kernel.Scalar](t *testing.T, name string, src kernel.Source[T], tree *cluster.Tree,
	factorise func(context.Context, *h2matrix.Matrix[T], *hmatrix.FactorSettings) (*h2matrix.Factor[T], error)) {
	const tol = 1e-5
	f := Must(factorise(t.Context(), Must(h2matrix.Build(t.Context(), src, &h2matrix.Settings[T]{Tol: tol, RowTree: tree})), nil))
	loaded := Must(h2matrix.LoadFactor[T](bytes.NewReader(formattest.Saved(f))))
	formattest.SameBits(t, loaded.Inverse(), f.Inverse())
	if loaded.Stats() != f.Stats() || !slices.Equal(Must(loaded.InverseDiagonal(t.Context())), Must(f.InverseDiagonal(t.Context()))) {
		t.Errorf("%s: loaded %+v, saved %+v", name, loaded.Stats(), f.Stats())
	}
	file := formattest.Sample(t, name, func() formattest.Saver { return f })
	formattest.CheckFactor(t, Must(h2matrix.LoadFactor[T](bytes.NewReader(file))), src, tol)
	formattest.Damage(t, file, func(in io.Reader) error {
		_, err := h2matrix.LoadFactor[T](in)
		return err
	})
}

func FuzzLoadFactor(f *testing.F) {
	src := formattest.Covariance(formattest.Spiral(24), 2, 0.5)
	tree, _ := formattest.Trees(src, 4)
	h := Must(h2matrix.Build(f.Context(), src, &h2matrix.Settings[float64]{Tol: 1e-2, RowTree: tree}))
	f.Add(formattest.Saved(Must(h2matrix.Cholesky(f.Context(), h, nil))))
	f.Add(formattest.Saved(Must(h2matrix.LU(f.Context(), h, nil))))
	f.Fuzz(func(t *testing.T, file []byte) {
		if factor, err := h2matrix.LoadFactor[float64](bytes.NewReader(formattest.Reseal(file))); err == nil {
			formattest.Exercise(t, factor.Inverse())
			Must(factor.InverseDiagonal(t.Context()))
		}
	})
}
