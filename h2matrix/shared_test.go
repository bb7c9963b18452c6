package h2matrix_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/formattest"
	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var sharedCases = flag.Int("shared", 6, "random cases with shared bases")

// productError returns the relative error of h and of its transpose in the Frobenius norm, from
// products with random vectors on 600 rows.
func productError[T kernel.Scalar](h hmatrix.Linear[T], src kernel.Source[T]) (worst float64) {
	const count = 12
	for _, op := range []blas.Transpose{blas.NoTrans, blas.Trans} {
		rows, cols := src.Points()
		m, n, rng := rows.Len(), cols.Len(), kit.Rand(3)
		x, y, row, all := kit.Vector[T](rng, n*count), make([]T, m*count), dense.New[T](1, n), kit.Indices(n)
		h.Mul(y, op, x, count)
		var residual, norm float64
		for _, i := range rng.Perm(m)[:min(m, 600)] {
			src.Fill(row.Data, []int{i}, all)
			sums := dense.Wrap(y[i*count:], 1, count)
			dense.Gemm(new(dense.Scratch), sums, -1, dense.N, row, dense.N, dense.Wrap(x, n, count))
			residual, norm = math.Hypot(residual, sums.Norm()), math.Hypot(norm, row.Norm())
		}
		worst, src = max(worst, residual/max(norm, dense.Tiny)/(dense.Norm(x)/math.Sqrt(float64(n)))), source.Transpose(src)
	}
	return worst
}

func pick[V any](rng *rand.Rand, choices map[string]V) (string, V) {
	name := slices.Sorted(maps.Keys(choices))[rng.IntN(len(choices))]
	return name, choices[name]
}

func randomStationary(rng *rand.Rand, x, y *mat.Dense) (string, kernel.Source[float64]) {
	name, k := pick(rng, kit.RealKernels())
	switch _, dim := x.Dims(); rng.IntN(8) {
	case 0:
		return "the gradient of " + name, kit.Must(kernel.BlocksBetween(k.Gradient(), x, y))
	case 1:
		if dim == 3 {
			name, k := pick(rng, map[string]kernel.Block[float64]{"stokeslet": kernel.Stokeslet(), "rpy": kernel.RPY(0.01)})
			return name, kit.Must(kernel.BlocksBetween(k, x, y))
		}
	case 2:
		return "an uneven function", kernel.AsStationary(kit.Must(kernel.Between(kernel.Func[float64](func(x, y []float64) float64 {
			return (1 + x[0] - y[0]) / (0.01 + floats.Distance(x, y, 2))
		}), x, y)))
	}
	return name, kit.Must(kernel.Between(k, x, y))
}

func TestSharedBasesMeetTheTolerance(t *testing.T) {
	var worst float64
	shared, cases := 0, *sharedCases
	if formattest.Long() {
		cases = max(cases, 60)
	}
	for seed := range cases {
		rng := kit.Rand(uint64(seed))
		shape, geometry := pick(rng, kit.Geometries())
		x := geometry(rng, 2000+rng.IntN(8000))
		y := x
		if rng.IntN(4) == 0 {
			y = geometry(rng, 500+rng.IntN(8000))
		}
		name, src := randomStationary(rng, x, y)
		if rows, cols := src.Points(); rng.IntN(3) == 0 {
			weights := kit.Vector[float64](rng, cols.Len())
			for i, w := range weights {
				weights[i] = math.Pow(1e3, w)
			}
			if src = kernel.Scale(nil, src, weights); rows == cols {
				src = kernel.AddDiagonal(kernel.Scale(weights, src, nil), 2)
			}
		}
		_, dim := x.Dims()
		tol := math.Pow(10, -2-rng.Float64()*[]float64{1: 9, 2: 9, 3: 4, 20: 0}[dim])
		t.Run(fmt.Sprintf("%d %s on %s to %.0e", seed, name, shape, tol), func(t *testing.T) {
			h := kit.Must(h2matrix.BuildShared(t.Context(), src, &h2matrix.Settings[float64]{Tol: tol, Products: 1 + rng.IntN(2)*1000, Workers: 1 + rng.IntN(3)}))
			if h == nil {
				t.Skip("it has bases of its own")
			}
			err := productError(h, src)
			if worst, shared = max(worst, err/tol), shared+1; !(err <= tol) {
				t.Errorf("the error is %.3g times the tolerance", err/tol)
			}
		})
	}
	if t.Logf("worst error over tolerance in %d cases: %.3f", shared, worst); 2*shared < cases {
		t.Error("few cases had shared bases")
	}
}

func TestSharedBasesOfAWave(t *testing.T) {
	src := kit.Must(kernel.New(kernel.Helmholtz(6), kit.Volume(2)(kit.Rand(1), 6000)))
	h := kit.Must(h2matrix.Build(t.Context(), src, &h2matrix.Settings[complex128]{Products: 50}))
	if err := productError(h, src); !h.IsShared() || h.Stats().LowRankBlocks == 0 || !(err <= 1e-6) {
		t.Errorf("shared: %v; the error is %.2g", h.IsShared(), err)
	}
}

// A kernel that is rough, or does not depend on x − y as it was said to, gets bases of its own.
func TestSharedBasesGiveWay(t *testing.T) {
	x := kit.Volume(2)(kit.Rand(1), 3000)
	for name, k := range map[string]kernel.Func[float64]{
		"a step": func(x, y []float64) float64 { return math.Floor(1.3 + floats.Distance(x, y, 2)) },
		"a lie":  func(x, y []float64) float64 { return math.Exp(x[0] * y[1]) },
	} {
		src := kernel.AsStationary(kit.Must(kernel.New(k, x)))
		h := kit.Must(h2matrix.Build(t.Context(), src, &h2matrix.Settings[float64]{Products: 1}))
		if err := productError(h, src); h.IsShared() || !(err <= 1e-6) {
			t.Errorf("%s: shared: %v; the error is %.2g", name, h.IsShared(), err)
		}
	}
}

func TestSharedBasesNameAnInfiniteEntry(t *testing.T) {
	x := kit.Volume(2)(kit.Rand(1), 3000)
	x.SetRow(17, []float64{x.At(1900, 0) + 1e-9, x.At(1900, 1)})
	src := kernel.AsStationary(kit.Must(kernel.New(kernel.Func[float64](func(x, y []float64) float64 {
		r := floats.Distance(x, y, 2)
		if 0 < r && r < 1e-8 {
			return math.Inf(1)
		}
		return math.Exp(-r)
	}), x)))
	_, err := h2matrix.BuildShared(t.Context(), src, &h2matrix.Settings[float64]{Products: 1})
	if at := new(kernel.NonFiniteError); !errors.As(err, &at) || min(at.Row, at.Col) != 17 || max(at.Row, at.Col) != 1900 {
		t.Errorf("got %v", err)
	}
}

func TestSharedBasesKeepTheOtherPromises(t *testing.T) {
	const n = 5000
	src, s := kit.Must(kernel.New(kernel.Log(), kit.Volume(2)(kit.Rand(1), n))), h2matrix.Settings[float64]{Products: 1, Workers: 2}
	h := kit.Must(h2matrix.Build(t.Context(), src, &s)).AddDiagonal(3)
	var file bytes.Buffer
	if err := h.Save(&file); err != nil || !h.IsShared() {
		t.Fatal(err, h.IsShared())
	}
	x, want, got := kit.Vector[float64](kit.Rand(2), n), make([]float64, n), make([]float64, n)
	h.Apply(want, x)
	if kit.Must(h2matrix.Load[float64](&file, nil)).WithWorkers(2).Apply(got, x); !slices.Equal(got, want) {
		t.Error("a loaded matrix has other products")
	}
	area := 0
	for b := range h.Blocks() {
		area += b.Rows * b.Cols
	}
	if area != n*n || h.At(7, 7) != 3 {
		t.Errorf("the blocks have %d entries, and the diagonal is %g", area, h.At(7, 7))
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := h2matrix.Build(cancelled, src, &s); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	s.MaxBytes = 1000
	if _, err := h2matrix.Build(t.Context(), src, &s); !errors.As(err, new(*hmatrix.MemoryError)) {
		t.Errorf("in too little memory: %v", err)
	}
}

// The check would miss a few rows that hold the norm, so those get bases of their own.
func TestSharedBasesWithWeights(t *testing.T) {
	const n = 3000
	src := kit.Must(kernel.New(kernel.Log(), kit.Volume(2)(kit.Rand(1), n)))
	for _, first := range []float64{1, 1e4} {
		weights := kit.Vector[float64](kit.Rand(2), n)
		weights[0] = first
		scaled := kernel.AddDiagonal(kernel.Scale(weights, src, weights), 2)
		h := kit.Must(h2matrix.Build(t.Context(), scaled, &h2matrix.Settings[float64]{Products: 1}))
		if err := productError(h, scaled); h.IsShared() != (first == 1) || !(err <= 1e-6) {
			t.Errorf("with a weight of %g, shared: %v; the error is %.2g", first, h.IsShared(), err)
		}
	}
}
