package kernel_test

import (
	"bytes"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func testFormula[T kernel.Scalar](t *testing.T, name string, k kernel.Radial[T], atZero T, formula func(r float64) T) {
	for _, dim := range []int{1, 2, 3, 7} {
		x := Volume(dim)(Rand(1), 45)
		a := Dense(Must(kernel.New(k, x)))
		for at, got := range a.Data {
			p, q, want := x.RawRowView(at/45), x.RawRowView(at%45), atZero
			if r := floats.Distance(p, q, 2); r > 0 {
				want = formula(r)
			}
			if slack := 1e-14 * max(1, dense.Abs(want)); !(dense.Abs(got-want) <= slack && dense.Abs(k.Eval(p, q)-want) <= slack) {
				t.Fatalf("%s in %d dimensions: %v and %v, want %v", name, dim, got, k.Eval(p, q), want)
			}
		}
	}
}

func TestKernelsMatchTheirFormulas(t *testing.T) {
	const k, l, fourPi = 3, 0.7, 4 * math.Pi
	testFormula(t, "inverse", kernel.Inverse(), 0, func(r float64) float64 { return 1 / r })
	testFormula(t, "laplace", kernel.Laplace().Times(2), 0, func(r float64) float64 { return 2 / (fourPi * r) })
	testFormula(t, "log", kernel.Log(), 0, math.Log)
	testFormula(t, "cos", kernel.Cos(k), 0, func(r float64) float64 { return math.Cos(k*r) / r })
	testFormula(t, "helmholtz", kernel.Helmholtz(k), 0, func(r float64) complex128 { return cmplx.Rect(1/(fourPi*r), k*r) })
	testFormula(t, "yukawa", kernel.Yukawa(k), 0, func(r float64) float64 { return math.Exp(-k*r) / (fourPi * r) })
	testFormula(t, "gaussian", kernel.Gaussian(l), 1, func(r float64) float64 { return math.Exp(-r * r / (2 * l * l)) })
	testFormula(t, "multiquadric", kernel.Multiquadric(l), 1, func(r float64) float64 { return math.Hypot(1, r/l) })
	testFormula(t, "matern12", kernel.Matern12(l), 1, func(r float64) float64 { return math.Exp(-r / l) })
	testFormula(t, "matern32", kernel.Matern32(l), 1, func(r float64) float64 { return (1 + math.Sqrt(3)*r/l) * math.Exp(-math.Sqrt(3)*r/l) })
	testFormula(t, "matern52", kernel.Matern52(l), 1, func(r float64) float64 {
		return (1 + math.Sqrt(5)*r/l + 5*r*r/(3*l*l)) * math.Exp(-math.Sqrt(5)*r/l)
	})
}

// outside is a source written as a user would.
type outside struct{ kernel.Source[complex128] }

// Every source gives the same entries in any order, by rows or by columns.
func TestSourcesInAnyOrder(t *testing.T) {
	const n = 300
	rng := Rand(2)
	x, k := Sphere(rng, n), kernel.Helmholtz(2)
	left, right, diagonal := Vector[complex128](rng, n), Vector[complex128](rng, n), Vector[complex128](rng, n)
	entry := func(i, j int) complex128 { return k.Eval(x.RawRowView(i), x.RawRowView(j)) }
	for name, plain := range map[string]kernel.Source[complex128]{
		"radial": Must(kernel.New(k, x)), "function": Must(kernel.New(kernel.Func[complex128](k.Eval), x)),
		"entries": Must(kernel.Entries(x, x, entry)), "outside": outside{Must(kernel.New(k, x))},
	} {
		src := kernel.AddDiagonal(kernel.Scale(left, plain, right), diagonal...)
		for trial := range 32 {
			orders := [2]source.Order{rng.Perm(n), rng.Perm(n)}
			if trial&1 == 0 {
				orders[1] = orders[0]
			}
			spans := [2]source.Span{{Lo: 10, Hi: n}, {Lo: rng.IntN(100), Hi: 200}}
			for side, span := range spans {
				if trial&(2<<side) != 0 {
					spans[side] = span.Only(rng.Perm(span.Len())[:40])
				}
			}
			rows, cols, byColumns := spans[0], spans[1], trial&8 != 0
			got := make([]complex128, rows.Len()*cols.Len())
			source.NewFiller[complex128](src, orders[0], orders[1]).Fill(new(dense.Scratch), got, rows, cols, byColumns)
			down, across := source.Strides(rows, cols, byColumns)
			for at := range got {
				a, b := at/cols.Len(), at%cols.Len()
				i, j := orders[0][rows.At(a)], orders[1][cols.At(b)]
				want := left[i] * entry(i, j) * right[j]
				if i == j {
					want += diagonal[i]
				}
				if !(cmplx.Abs(got[a*down+b*across]-want) <= 1e-13*cmplx.Abs(want)) {
					t.Fatalf("%s, trial %d: entry (%d, %d) is %v, want %v", name, trial, i, j, got[a*down+b*across], want)
				}
			}
		}
	}
}

func TestSymmetryAndResampling(t *testing.T) {
	x, y := Sphere(Rand(3), 4), Sphere(Rand(4), 3)
	src, weights := Must(kernel.Between(kernel.Log(), x, mat.DenseCopyOf(x))), []float64{1, 2, 3, 4}
	if !kernel.IsSymmetric(kernel.AddDiagonal(kernel.Scale(weights, src, weights), 1)) || kernel.IsSymmetric(kernel.Scale(nil, src, weights)) ||
		kernel.IsSymmetric(Must(kernel.New(kernel.Func[float64](kernel.Log().Eval), x))) {
		t.Error("symmetry is misjudged")
	}
	moved := kernel.Scale(weights, src, weights).(kernel.Resampler[float64]).Resample(Must(cluster.NewPoints(y)), nil)
	if want := kernel.Scale(nil, Must(kernel.Between(kernel.Log(), y, x)), weights); !slices.Equal(Dense(moved).Data, Dense(want).Data) {
		t.Error("resampling gives other entries")
	}
}

func TestBadParameters(t *testing.T) {
	x := Sphere(Rand(5), 3)
	for _, k := range []kernel.Kernel[float64]{
		nil, kernel.Func[float64](nil), kernel.Gaussian(0), kernel.Matern32(-1), kernel.Multiquadric(math.NaN()),
		kernel.Yukawa(-1), kernel.Cos(math.Inf(1)), kernel.Log().Times(math.NaN()),
	} {
		if _, err := kernel.New(k, x); !errors.Is(err, kernel.ErrParameter) {
			t.Errorf("error %v for %+v", err, k)
		}
	}
	if _, err := kernel.Between(kernel.Log(), x, x.Slice(0, 3, 0, 2)); !errors.Is(err, kernel.ErrParameter) {
		t.Errorf("error %v for unlike dimensions", err)
	}
}

func TestSaveAndLoad(t *testing.T) {
	rng := Rand(6)
	square := Must(kernel.New(kernel.Helmholtz(2).Times(3), Sphere(rng, 9)))
	sources := []kernel.Source[complex128]{
		square, Must(kernel.Between(kernel.Helmholtz(1), Sphere(rng, 4), Sphere(rng, 7))),
		kernel.AddDiagonal(kernel.Scale(nil, square, Vector[complex128](rng, 9)), 2i),
	}
	var stream bytes.Buffer
	for _, src := range sources {
		if err := kernel.Save(&stream, src); err != nil {
			t.Fatal(err)
		}
	}
	for i, src := range sources {
		if loaded := Must(kernel.Load[complex128](&stream)); !slices.Equal(Dense(loaded).Data, Dense(src).Data) || kernel.IsSymmetric(loaded) != kernel.IsSymmetric(src) {
			t.Errorf("source %d has changed", i)
		}
	}
	if err := kernel.Save(&stream, kernel.AddDiagonal(outside{square}, 1)); !errors.Is(err, kernel.ErrNotBuiltIn) || stream.Len() > 0 {
		t.Errorf("error %v for a user's source", err)
	}
}
