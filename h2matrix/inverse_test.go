package h2matrix_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/formattest"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

func denseInverse[T kernel.Scalar](src kernel.Source[T]) dense.Mat[T] {
	s, a := new(dense.Scratch), Dense(src)
	swaps, inverse := make([]int, a.Rows), dense.Identity[T](s, a.Rows)
	dense.LU(s, a, swaps)
	dense.SolveLU(s, dense.N, a, swaps, inverse)
	return inverse
}

// checkSelected holds each result to a multiple of what a change of tol·‖A‖_F/√n in A's norm can do.
func checkSelected[T kernel.Scalar](t *testing.T, src kernel.Source[T], others []kernel.Source[T], cross kernel.Source[T], tol float64) {
	t.Helper()
	s, ctx, g := new(dense.Scratch), t.Context(), denseInverse(src)
	n := g.Rows
	change := tol * Dense(src).Norm() / math.Sqrt(float64(n))
	settings := &hmatrix.FactorSettings{Tol: tol}
	x := dense.Wrap(Vector[T](Rand(3), 2*n), n, 2)
	solved := dense.Product(s, dense.N, g, dense.N, x)
	traced, err := h2matrix.Traces(ctx, src, others, x.Data, 2, settings)
	if err != nil {
		t.Fatal(err)
	}
	within := func(what string, got, want []T, bounds []float64) {
		t.Helper()
		worst := 0.0
		for i := range want {
			worst = max(worst, dense.Abs(got[i]-want[i])/(bounds[i]+dense.Tiny))
		}
		if t.Logf("%s: %.2g of the bound; relative error %.1e", what, worst, RelativeError(got, want)); !(worst <= 1) || len(got) != len(want) {
			t.Fail()
		}
	}
	gT := dense.New[T](n, n).CopyT(g)
	want, bounds := make([]T, n), make([]float64, n)
	for i := range n {
		want[i], bounds[i] = g.At(i, i), change*dense.Norm(g.Row(i))*dense.Norm(gT.Row(i))
	}
	within("diagonal with the traces", Must(traced.Factor.InverseDiagonal(ctx)), want, bounds)
	within("diagonal", Must(Must(h2matrix.Factorise(ctx, src, settings)).InverseDiagonal(ctx)), want, bounds)

	want, bounds = make([]T, len(others)), make([]float64, len(others))
	for k, other := range others {
		b := Dense(other)
		product := dense.Product(s, dense.N, g, dense.N, b)
		for i := range n {
			want[k] += product.At(i, i)
		}
		bounds[k] = g.Norm() * (change*product.Norm() + tol*b.Norm()) / math.Sqrt(float64(n))
		bound := (change*dense.Product(s, dense.N, b, dense.N, g).Norm() + tol*b.Norm()) * solved.Norm() / math.Sqrt(float64(n))
		within("products", traced.Products[k], dense.Product(s, dense.N, b, dense.N, solved).Data, slices.Repeat([]float64{bound}, 2*n))
	}
	within("traces", traced.Traces, want, bounds)

	forms, err := h2matrix.QuadraticForms(ctx, src, cross, x.Data, 2, settings)
	if err != nil {
		t.Fatal(err)
	}
	b := Dense(cross)
	b = dense.New[T](b.Cols, n).CopyT(b)
	left, right := dense.Product(s, dense.N, b, dense.N, g), dense.Product(s, dense.N, b, dense.N, gT)
	want, bounds = make([]T, b.Rows), make([]float64, b.Rows)
	var productBounds []float64
	rowChange, solvedNorm := tol*b.Norm()/math.Sqrt(float64(b.Rows)), solved.Norm()
	for j := range want {
		for i, v := range b.Row(j) {
			want[j] += v * left.At(j, i)
		}
		l, r := dense.Norm(left.Row(j)), dense.Norm(right.Row(j))
		bounds[j] = change*l*r + rowChange*(l+r)
		bound := (change*l + rowChange) * solvedNorm
		productBounds = append(productBounds, bound, bound)
	}
	within("quadratic forms", forms.Diagonal, want, bounds)
	within("bilinear forms", forms.Products, dense.Product(s, dense.N, b, dense.N, solved).Data, productBounds)
}

var selectedSize = flag.Int("selected", 1200, "points in the tests of selected inversion")

func TestSelectedInversion(t *testing.T) {
	n := *selectedSize
	geometries := []Geometry{Volume(2), Sphere, Volume(1), Clumps(2), Volume(3)}
	kernels := []func(float64) kernel.Radial[float64]{kernel.Matern32, kernel.Matern12, kernel.Gaussian}
	seeds := []uint64{0, 1}
	if formattest.Long() {
		seeds = append(seeds, 2, 3, 5, 10, 15, 17, 20, 50)
	}
	for _, seed := range seeds {
		t.Run(fmt.Sprint("covariance ", seed), func(t *testing.T) {
			rng := Rand(seed)
			geometry, k, length := geometries[seed%5], kernels[seed%3], 0.05+0.3*rng.Float64()
			points, scale := geometry(rng, n), math.Pow(1e60, float64(seed%3)-1)
			weights := Vector[float64](rng, n)
			others := []kernel.Source[float64]{
				Must(kernel.New(k(length/2), points)), kernel.Scale(weights, Must(kernel.New(kernel.Cos(15), points)), nil),
			}
			src := kernel.AddDiagonal(Must(kernel.New(k(length).Times(scale), points)), 0.01*scale)
			checkSelected(t, src, others, Must(kernel.Between(k(length), points, geometry(rng, 500))), math.Pow(10, -5-4*rng.Float64()))
		})
	}
	rng := Rand(9)
	points, targets := Volume(2)(rng, n*2/3), Volume(2)(rng, 300)
	t.Run("a diagonal, and rough matrices", func(t *testing.T) {
		step := kernel.Func[float64](func(x, y []float64) float64 { return math.Floor(3 * math.Hypot(x[0]-y[0], x[1]-y[1])) })
		for _, k := range []kernel.Radial[float64]{kernel.Log().Times(0), kernel.Matern32(0.2)} {
			src := kernel.AddDiagonal(Must(kernel.New(k, points)), 0.1)
			checkSelected(t, src, []kernel.Source[float64]{Must(kernel.New(step, points))}, Must(kernel.Between(step, points, targets)), 1e-7)
		}
	})
	t.Run("complex", func(t *testing.T) {
		formattest.SkipUnlessLong(t)
		waves := Must(kernel.New(kernel.Helmholtz(6), points))
		scaled := kernel.Scale(Vector[complex128](rng, n*2/3), waves, nil)
		for _, src := range []kernel.Source[complex128]{waves, scaled} {
			checkSelected(t, kernel.AddDiagonal(src, 200+50i), []kernel.Source[complex128]{waves, scaled}, Must(kernel.Between(kernel.Helmholtz(3), points, targets)), 1e-7)
		}
	})
}

// The fill-in of these has a lower rank than its derivatives, and some couplings round to zero.
func TestSelectedInversionUnderCompactSupport(t *testing.T) {
	formattest.SkipUnlessLong(t)
	for name, f := range map[string]func(r float64) float64{
		"triangle": func(r float64) float64 { return 1 - r },
		"Askey":    func(r float64) float64 { return (1 - r) * (1 - r) },
		"Wendland": func(r float64) float64 { return math.Pow(1-r, 4) * (4*r + 1) },
	} {
		t.Run(name, func(t *testing.T) {
			points := Volume(1)(Rand(4), 900)
			within := func(radius float64) kernel.Source[float64] {
				k := func(x, y []float64) float64 { return f(min(1, math.Abs(x[0]-y[0])/radius)) }
				return kernel.AsSymmetric(Must(kernel.New(kernel.Func[float64](k), points)))
			}
			others := []kernel.Source[float64]{within(0.21), kernel.Scale(Vector[float64](Rand(1), 900), within(0.1), nil)}
			checkSelected(t, kernel.AddDiagonal(within(0.2), 0.01), others, Must(kernel.Between(kernel.Matern32(0.1), points, points)), 1e-10)
		})
	}
}

// With many columns, most are interpolated from a few, over several levels.
func TestQuadraticFormsOfManyColumns(t *testing.T) {
	formattest.SkipUnlessLong(t)
	points, targets := Volume(2)(Rand(6), 500), Clumps(2)(Rand(7), 5000)
	t.Run("Cholesky", func(t *testing.T) {
		checkSelected(t, formattest.Covariance(points, 0.2, 0.01), nil, Must(kernel.Between(kernel.Matern12(0.2), points, targets)), 1e-6)
	})
	t.Run("complex LU", func(t *testing.T) {
		scaled := kernel.Scale(Vector[complex128](Rand(8), 500), Must(kernel.New(kernel.Helmholtz(6), points)), nil)
		checkSelected(t, kernel.AddDiagonal(scaled, 200+50i), nil, Must(kernel.Between(kernel.Helmholtz(3), points, targets)), 1e-6)
	})
}

func TestQuadraticFormsOfDistantAndLonePoints(t *testing.T) {
	for _, n := range []int{1, 3, 65, 600} {
		points := Volume(2)(Rand(5), n)
		a := formattest.Covariance(points, 0.5, 1)
		for _, targets := range [][]float64{{0.5, 0.5}, {2, 0.5}, {0.1, 0.2, -3, 4}} {
			cross := Must(kernel.Between(kernel.Matern32(0.5), points, mat.NewDense(len(targets)/2, 2, targets)))
			checkSelected(t, a, nil, cross, 1e-8)
		}
	}
}

func TestASecondMatrixMustShareThePoints(t *testing.T) {
	points := Volume(2)(Rand(1), 200)
	a := formattest.Covariance(points, 0.2, 0.1)
	for _, rows := range []*mat.Dense{Volume(2)(Rand(2), 200), Volume(2)(Rand(1), 150)} {
		other := Must(kernel.Between(kernel.Log(), rows, points))
		_, first := h2matrix.Traces(t.Context(), a, []kernel.Source[float64]{other}, nil, 0, nil)
		_, second := h2matrix.QuadraticForms(t.Context(), a, other, nil, 0, nil)
		if !errors.Is(first, hmatrix.ErrSetting) || !errors.Is(second, hmatrix.ErrSetting) {
			t.Errorf("errors %v and %v", first, second)
		}
	}
}
