package lowrank_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
)

// relativeError returns the relative Frobenius error of f against a.
func relativeError[T kernel.Scalar](f *lowrank.Factors[T], a dense.Mat[T]) float64 {
	u, v := dense.New[T](f.Rank(), a.Rows), dense.New[T](f.Rank(), a.Cols)
	for l := range f.Rank() {
		weight, x, y := f.Term(l)
		u.RowRange(l, l+1).Add(weight, dense.Wrap(x, 1, a.Rows))
		copy(v.Row(l), y)
	}
	residual := a.Clone()
	dense.Gemm(new(dense.Scratch), residual, -1, dense.T, u, dense.N, v)
	return residual.Norm() / a.Norm()
}

func checked[T kernel.Scalar]() map[string]lowrank.Compressor[T] {
	return map[string]lowrank.Compressor[T]{
		"LoCCA": lowrank.LoCCA[T]{}, "ACA": lowrank.ACA[T]{}, "SI": lowrank.SI[T]{},
		"LoCTSVD": lowrank.LoCTSVD[T]{}, "SVD": lowrank.SVD[T]{},
		"checked paper": lowrank.Checked[T]{Compressor: lowrank.PaperLoCCA[T]{Order: 3}},
		"checked ACA":   lowrank.Checked[T]{Compressor: lowrank.PartialACA[T]{}},
	}
}

func all[T kernel.Scalar]() map[string]lowrank.Compressor[T] {
	compressors := checked[T]()
	compressors["paper"] = lowrank.PaperLoCCA[T]{}
	compressors["strong paper"] = lowrank.PaperLoCCA[T]{Strong: true}
	compressors["partial ACA"] = lowrank.PartialACA[T]{}
	compressors["published SI"] = lowrank.SI[T]{Order: 7}
	return compressors
}

func separated[T kernel.Scalar](k kernel.Kernel[T]) kernel.Source[T] {
	rng := Rand(1)
	return Must(kernel.Between(k, Cloud(rng, 500, -3, 0), Cloud(rng, 400, 1, 0)))
}

func testTolerance[T kernel.Scalar](t *testing.T, src kernel.Source[T]) {
	a := Dense(src)
	for _, tol := range []float64{1e-2, 1e-6, 1e-12} {
		best := Must(lowrank.Compress(t.Context(), src, lowrank.SVD[T]{}, lowrank.Goal{Tol: tol})).Rank()
		for name, c := range checked[T]() {
			f, err := lowrank.Compress(t.Context(), src, c, lowrank.Goal{Tol: tol})
			if err != nil {
				t.Errorf("%s at %g: %v", name, tol, err)
			} else if e := relativeError(f, a); !(e <= tol) || f.Rank() > 2*best+8 {
				t.Errorf("%s at %g: error %.2g with rank %d, the best rank being %d", name, tol, e, f.Rank(), best)
			}
		}
	}
}

func TestCompressorsMeetTheTolerance(t *testing.T) {
	for name, k := range paperKernels {
		t.Run(name, func(t *testing.T) { testTolerance(t, separated(k)) })
	}
	t.Run("helmholtz", func(t *testing.T) { testTolerance(t, separated(kernel.Helmholtz(4))) })
	for _, scale := range []float64{1e-200, 1e200} {
		t.Run(fmt.Sprint(scale), func(t *testing.T) { testTolerance(t, separated(kernel.Inverse().Times(scale))) })
	}
}

func testFixedRank[T kernel.Scalar](t *testing.T, src kernel.Source[T]) {
	a := Dense(src)
	for _, rank := range []int{1, 8, 20} {
		best := relativeError(Must(lowrank.Compress(t.Context(), src, lowrank.SVD[T]{}, lowrank.Goal{Rank: rank})), a)
		for name, c := range all[T]() {
			f := Must(lowrank.Compress(t.Context(), src, c, lowrank.Goal{Rank: rank}))
			if e := relativeError(f, a); f.Rank() != rank || !(e < 50*best) || e < 0.999*best {
				t.Errorf("%s: rank %d for %d, error %.2g against the SVD's %.2g", name, f.Rank(), rank, e, best)
			}
		}
	}
}

func TestFixedRank(t *testing.T) {
	testFixedRank(t, separated(kernel.Inverse()))
	testFixedRank(t, separated(kernel.Helmholtz(1)))
}

func TestExactRanks(t *testing.T) {
	for rank, k := range []kernel.Func[float64]{
		func(_, _ []float64) float64 { return 0 },
		func(_, _ []float64) float64 { return 3 },
		func(x, y []float64) float64 { return x[0]*y[0] + x[1]*y[1] },
	} {
		src := separated(k)
		for name, c := range all[float64]() {
			for _, goal := range []lowrank.Goal{{Tol: 1e-10}, {Rank: 5}} {
				f := Must(lowrank.Compress(t.Context(), src, c, goal))
				if e := relativeError(f, Dense(src)); rank > 0 && !(e < 1e-13) || f.Rank() > max(3*rank, min(rank*9, goal.Rank)) {
					t.Errorf("%s, %+v: rank %d for %d, error %g", name, goal, f.Rank(), rank, e)
				}
			}
		}
	}
}

func TestSkeletonAppliesWithoutFactors(t *testing.T) {
	src := separated(kernel.Helmholtz(2))
	a, x := Dense(src), Vector[complex128](Rand(2), 400)
	want := dense.Product(new(dense.Scratch), dense.N, a, dense.N, dense.Wrap(x, 400, 1)).Data
	f := Must(lowrank.Compress(t.Context(), src, nil, lowrank.Goal{Tol: 1e-11}))
	skeleton, ok := f.Skeleton()
	if !ok || len(skeleton.Rows) != f.Rank() {
		t.Fatalf("skeleton %v of rank %d", skeleton, f.Rank())
	}
	if i := skeleton.Rows[3]; dense.Abs(f.At(i, 7)-a.At(i, 7)) > 1e-16 {
		t.Errorf("a skeleton row is not reproduced: %v, want %v", f.At(i, 7), a.At(i, 7))
	}
	stored, recomputed := make([]complex128, 500), make([]complex128, 500)
	f.Apply(stored, x)
	err := lowrank.NewBlock(t.Context(), src).ApplySkeleton(recomputed, skeleton, x)
	if err != nil || !(RelativeError(stored, want) < 1e-10 && RelativeError(recomputed, want) < 1e-10) {
		t.Errorf("errors %g and %g, %v", RelativeError(stored, want), RelativeError(recomputed, want), err)
	}
}

func TestOneSelectionServesEveryKernel(t *testing.T) {
	rows, cols := separated(kernel.Log()).Points()
	candidates := Must(lowrank.Select(rows, cols, 7, 1))
	for name, k := range paperKernels {
		src, goal := separated(k), lowrank.Goal{Tol: 1e-6}
		own := Must(lowrank.Compress(t.Context(), src, lowrank.PaperLoCCA[float64]{}, goal))
		shared := Must(lowrank.Compress(t.Context(), src, lowrank.PaperLoCCA[float64]{Candidates: candidates}, goal))
		enriched := Must(lowrank.Compress(t.Context(), src, lowrank.LoCCA[float64]{Candidates: candidates}, goal))
		if a := Dense(src); relativeError(own, a) != relativeError(shared, a) || !(relativeError(enriched, a) <= 1e-6) {
			t.Errorf("%s: errors %g, %g and %g", name, relativeError(own, a), relativeError(shared, a), relativeError(enriched, a))
		}
	}
}

func TestRecompress(t *testing.T) {
	src := separated(kernel.Cos(3))
	f := Must(lowrank.Compress(t.Context(), src, lowrank.ACA[float64]{}, lowrank.Goal{Tol: 1e-10}))
	best := Must(lowrank.Compress(t.Context(), src, lowrank.SVD[float64]{}, lowrank.Goal{Tol: 1e-6}))
	err := f.Recompress(lowrank.Goal{Tol: 1e-6})
	if _, isCross := f.Skeleton(); err != nil || isCross || f.Rank() > best.Rank()+1 || !(relativeError(f, Dense(src)) <= 1e-6) {
		t.Errorf("rank %d against %d, error %g, %v", f.Rank(), best.Rank(), relativeError(f, Dense(src)), err)
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	good, tol := separated(kernel.Log()), lowrank.Goal{Tol: 1e-6}
	rows, cols := good.Points()
	entries := func(entry func(i, j int) float64) kernel.Source[float64] {
		return Must(kernel.Entries(rows, cols, entry))
	}
	noise := entries(func(i, j int) float64 { return math.Sin(float64(i*i*j + j*j)) })
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range all[float64]() {
		expect := func(ctx context.Context, src kernel.Source[float64], goal lowrank.Goal, want error) {
			if _, err := lowrank.Compress(ctx, src, c, goal); !errors.Is(err, want) {
				t.Errorf("%s: error %v, want %v", name, err, want)
			}
		}
		expect(cancelled, good, tol, context.Canceled)
		expect(t.Context(), good, lowrank.Goal{}, lowrank.ErrSetting)
		expect(t.Context(), good, lowrank.Goal{Tol: 1e-8, MaxRank: 3}, lowrank.ErrDeclined)
		expect(t.Context(), separated(kernel.Func[float64](func(_, _ []float64) float64 { panic("boom") })), tol, kernel.ErrPanic)
		if _, isSI := c.(lowrank.SI[float64]); isSI {
			expect(t.Context(), noise, tol, lowrank.ErrNotResampler)
		} else {
			expect(t.Context(), noise, lowrank.Goal{Tol: 1e-6, MaxRank: 6}, lowrank.ErrDeclined)
		}
	}
	var bad *kernel.NonFiniteError
	_, err := lowrank.Compress(t.Context(), entries(func(i, _ int) float64 { return 1 / float64(i-77) }), nil, tol)
	if !errors.As(err, &bad) || bad.Row != 77 {
		t.Errorf("error %v, want one that names row 77", err)
	}
	for _, c := range []lowrank.PaperLoCCA[float64]{{Order: 200}, {Neighbours: -1}, {Candidates: &lowrank.Candidates{Rows: []int{500}, Cols: []int{0}}}} {
		if _, err := lowrank.Compress(t.Context(), good, c, tol); !errors.Is(err, lowrank.ErrSetting) {
			t.Errorf("%+v: error %v", c, err)
		}
	}
}
