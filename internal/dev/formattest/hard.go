package formattest

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/hmatrix"
	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var hard = Options{Tol: 1e-7}

func of(k kernel.Kernel[float64], points mat.Matrix) kernel.Source[float64] {
	return kit.Must(kernel.New(k, points))
}

func radial(f func(r float64) float64) kernel.Func[float64] {
	return func(x, y []float64) float64 { return f(distance(x, y)) }
}

// HardPoints checks sets of points that break naive trees and compressors.
func (f Suite) HardPoints(t *testing.T) {
	rng := kit.Rand(7)
	few := kit.Volume(3)(rng, 7)
	for name, points := range map[string]*mat.Dense{
		"one": kit.Volume(2)(rng, 1), "two": kit.Volume(2)(rng, 2), "under a leaf": kit.Volume(3)(rng, 20),
		"copies":    kit.Points(900, 3, func(i int, x []float64) { copy(x, few.RawRowView(i%7)) }),
		"all equal": kit.Points(900, 2, func(_ int, x []float64) { x[0] = 3 }),
		"collinear": kit.Points(900, 3, func(_ int, x []float64) { floats.AddScaled(x, rng.Float64(), []float64{1, 2, -1}) }),
		"coplanar": kit.Points(900, 3, func(_ int, x []float64) {
			x[0], x[1] = rng.Float64(), rng.Float64()
			x[2] = x[0] - x[1]
		}),
		"clumps":    kit.Clumps(3)(rng, 900),
		"geometric": kit.Points(400, 1, func(i int, x []float64) { x[0] = math.Pow(0.8, float64(i)) }),
		"far away":  kit.Points(900, 2, func(_ int, x []float64) { x[0], x[1] = 1e9+rng.Float64(), -1e7+rng.Float64() }),
		"ten":       kit.Volume(10)(rng, 900),
	} {
		t.Run(name, func(t *testing.T) {
			f.Real.within(t, of(kernel.Inverse(), points), hard)
			f.Real.within(t, kernel.AddDiagonal(of(kernel.Matern32(0.5), points), 0.1), hard)
		})
	}

	t.Run("copies are cheap", func(t *testing.T) {
		for _, places := range []int{1, 7} {
			build := func(n int) hmatrix.Compressed[float64] {
				points := kit.Points(n, 3, func(i int, x []float64) { copy(x, few.RawRowView(i%places)) })
				return f.Real.must(t, kernel.AddDiagonal(of(kernel.Gaussian(1), points), 2), hard)
			}
			small, h := build(5000).Stats(), build(40000)
			if s := h.Stats(); s.Evaluations > 14*small.Evaluations || s.Bytes > 14*small.Bytes || !(math.Abs(h.At(5, 5+7*999)-1) < 1e-6) {
				t.Errorf("%d places: %+v, and for an eighth of the points %+v", places, s, small)
			}
		}
	})

	t.Run("any order", func(t *testing.T) {
		const n = 800
		descending := kit.Indices(n)
		slices.Reverse(descending)
		var ascending []float64
		for _, order := range [][]int{kit.Indices(n), descending, rng.Perm(n)} {
			diagonal, x, y := make([]float64, n), make([]float64, n), make([]float64, n)
			points := kit.Points(n, 1, func(i int, p []float64) {
				p[0], diagonal[i], x[i] = float64(order[i]), float64(order[i]%13), math.Sin(float64(order[i]))
			})
			f.Real.must(t, kernel.AddDiagonal(of(kernel.Inverse(), points), diagonal...), hard).Apply(x, x)
			for i, v := range x {
				y[order[i]] = v
			}
			if ascending == nil {
				ascending = y
			}
			if e := kit.RelativeError(y, ascending); !(e <= hard.Tol) {
				t.Errorf("the answers differ by %g", e)
			}
		}
	})
}

// HardKernels checks kernels that break naive compressors.
func (f Suite) HardKernels(t *testing.T) {
	rng := kit.Rand(8)
	square, large := kit.Volume(2)(rng, 1200), kit.Volume(2)(rng, 10000)
	zero := radial(func(float64) float64 { return 0 })
	for name, source := range map[string]func(points *mat.Dense, radius float64) kernel.Source[float64]{
		"zero":     func(p *mat.Dense, _ float64) kernel.Source[float64] { return of(zero, p) },
		"identity": func(p *mat.Dense, _ float64) kernel.Source[float64] { return kernel.AddDiagonal(of(zero, p), 1) },
		"narrow":   func(p *mat.Dense, radius float64) kernel.Source[float64] { return of(kernel.Gaussian(radius/10), p) },
		"compact": func(p *mat.Dense, radius float64) kernel.Source[float64] {
			return of(radial(func(r float64) float64 { return math.Ceil(max(0, 1-r/radius)) }), p)
		},
	} {
		t.Run(name, func(t *testing.T) {
			f.Real.within(t, source(square, 0.15), hard)
			if s := f.Real.must(t, source(large, 0.01), hard).Stats(); s.Evaluations > 10000*10000/4 {
				t.Errorf("the blocks were scanned: %+v", s)
			}
		})
	}
	t.Run("scaled", func(t *testing.T) {
		_, plain := f.Real.within(t, of(kernel.Log(), square), hard)
		for _, scale := range []float64{1e-200, 1e-100, 1e100, 1e200} {
			if _, ratio := f.Real.within(t, of(kernel.Log().Times(scale), square), hard); math.Abs(ratio/plain-1) > 0.2 {
				t.Errorf("at scale %g the error is %g times that at 1", scale, ratio/plain)
			}
		}
	})
	t.Run("rough", func(t *testing.T) {
		f.Real.within(t, of(radial(func(r float64) float64 { return math.Mod(1e6*r, 1) }), square), hard)
		f.Real.within(t, of(kernel.Cos(2000), square), Options{Tol: hard.Tol, Condition: admissibility.Weak{}})
	})
	t.Run("masked", func(t *testing.T) {
		for _, keep := range []func(x, y float64) bool{
			func(x, y float64) bool { return math.Hypot(x-0.2, y-0.3) < 0.1 || math.Hypot(x-0.8, y-0.7) < 0.1 },
			func(x, y float64) bool { return math.Abs(math.Hypot(x-0.5, y-0.5)-0.3) < 0.02 },
			func(x, _ float64) bool { return math.Mod(1e4*x, 1) < 0.02 },
		} {
			weights := make([]float64, square.RawMatrix().Rows)
			for i := range weights {
				if keep(square.At(i, 0), square.At(i, 1)) {
					weights[i] = 1
				}
			}
			f.Real.within(t, kernel.Scale(weights, of(kernel.Log(), square), weights), hard)
		}
	})
	t.Run("a few tiny columns in blocks of full rank", func(t *testing.T) {
		weights := slices.Repeat([]float64{1}, 60)
		weights[0], weights[30] = 5e-4, 5e-4
		sources := kit.Volume(5)(kit.Rand(1), len(weights))
		for i := range weights {
			sources.Set(i, 0, sources.At(i, 0)+1)
		}
		src := kernel.Scale(nil, kit.Must(kernel.Between(kernel.Inverse(), kit.Volume(5)(kit.Rand(2), 120), sources)), weights)
		f.Real.within(t, src, Options{Tol: 1e-10, Condition: admissibility.Weak{}})
	})
	t.Run("a band of corrections in one dimension", func(t *testing.T) {
		const n = 1000
		line, noise := mat.NewDense(n, 1, floats.Span(make([]float64, n), 1, n)), kit.Vector[float64](kit.Rand(3), 2*n)
		for _, width := range []float64{1, 10, 25} {
			f.Real.within(t, of(kernel.Func[float64](func(x, y []float64) float64 {
				if gap := math.Abs(x[0] - y[0]); gap > width {
					return math.Log(gap)
				}
				return noise[int(7*x[0]+13*y[0])%len(noise)]
			}), line), hard)
		}
	})
	t.Run("huge entries", func(t *testing.T) { f.hugeEntries(t, square) })
}

// hugeEntries checks that a few huge entries cost the others no accuracy.
func (f Suite) hugeEntries(t *testing.T, points *mat.Dense) {
	pairs := mat.DenseCopyOf(points)
	for i := 0; i < 40; i += 2 {
		pairs.SetRow(i, []float64{pairs.At(i+1, 0) + 1e-13, pairs.At(i+1, 1)})
	}
	copied := mat.DenseCopyOf(points.Slice(0, points.RawMatrix().Rows/2, 0, 2))
	copied.Apply(func(i, _ int, v float64) float64 { return v + 1e-13*float64(i%2) }, copied)
	for name, src := range map[string]kernel.Source[float64]{
		"diagonal":                  kernel.AddDiagonal(of(kernel.Inverse(), points), 1e15),
		"nearly coincident pairs":   of(kernel.Inverse(), pairs),
		"targets that copy sources": kit.Must(kernel.Between(kernel.Inverse(), copied, points)),
	} {
		got, want := Expand(f.Real.must(t, src, hard)), kit.Dense(src)
		for k, v := range want.Data {
			if v > 1e10 && math.Abs(got.Data[k]/v-1) <= hard.Tol {
				got.Data[k], want.Data[k] = 0, 0
			}
		}
		if e := kit.RelativeError(got.Data, want.Data); !(e <= hard.Tol) {
			t.Errorf("%s: the other entries have error %.2g", name, e)
		}
	}
}

// Failures checks that a build that cannot succeed says why, and leaves no
// goroutine behind.
func (f Suite) Failures(t *testing.T) {
	points, before := kit.Volume(2)(kit.Rand(9), 3000), runtime.NumGoroutine()
	failure := func(ctx context.Context, src kernel.Source[float64], o Options) error {
		h, err := f.Real(ctx, src, o)
		if err == nil {
			t.Fatalf("no error, and %+v", h.Stats())
		}
		return err
	}
	failsWith := func(want error, src kernel.Source[float64], o Options) {
		t.Helper()
		if err := failure(t.Context(), src, o); !errors.Is(err, want) {
			t.Errorf("error %v with %+v, want %v", err, o, want)
		}
	}
	odd := points.At(1234, 0)
	atRow := func(value func() float64) kernel.Source[float64] {
		return of(kernel.Func[float64](func(x, y []float64) float64 {
			if x[0] == odd {
				return value()
			}
			return distance(x, y)
		}), points)
	}

	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		var entry *kernel.NonFiniteError
		if err := failure(t.Context(), atRow(func() float64 { return bad }), hard); !errors.As(err, &entry) || entry.Row != 1234 {
			t.Errorf("error %v, want one that names row 1234", err)
		}
	}
	failsWith(kernel.ErrPanic, atRow(func() float64 { panic("boom") }), hard)
	skew := of(kernel.Func[float64](func(x, y []float64) float64 { return x[0] - 2*y[0] }), points)
	failsWith(hmatrix.ErrNotSymmetric, kernel.AsSymmetric(skew), hard)
	apart := kit.Must(kernel.Between(kernel.Log(), points, kit.Volume(2)(kit.Rand(1), 3000)))
	failsWith(hmatrix.ErrSetting, kernel.AddDiagonal(apart, 1), hard) // different points have no diagonal
	for _, tol := range []float64{-1, 1e-20, 1, math.NaN()} {
		failsWith(hmatrix.ErrSetting, skew, Options{Tol: tol})
	}
	var memory *hmatrix.MemoryError
	smooth := of(kernel.Inverse(), points)
	whole := f.Real.must(t, smooth, hard).Stats().Bytes
	if err := failure(t.Context(), smooth, Options{Tol: hard.Tol, MaxBytes: whole / 3}); !errors.As(err, &memory) ||
		memory.Needed < whole/3 || memory.Needed > 3*whole {
		t.Errorf("error %v, where %d bytes are needed", err, whole)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var calls atomic.Int64
	counted := of(radial(func(r float64) float64 {
		if calls.Add(1) == 100000 {
			cancel()
		}
		return math.Sqrt(r)
	}), points)
	if err := failure(ctx, counted, Options{Tol: hard.Tol, Workers: 2}); !errors.Is(err, context.Canceled) || calls.Load() > 300000 {
		t.Errorf("error %v, after %d evaluations", err, calls.Load())
	}
	for wait := 0; runtime.NumGoroutine() > before; wait++ {
		time.Sleep(time.Millisecond)
		if wait > 5000 {
			t.Fatalf("%d goroutines are left", runtime.NumGoroutine()-before)
		}
	}
}

// Progress checks that reports rise to one.
func (f Suite) Progress(t *testing.T) {
	var reports []float64
	record := func(done float64) { reports = append(reports, done) }
	f.Real.must(t, of(kernel.Log(), kit.Volume(2)(kit.Rand(10), 8000)), Options{Progress: record})
	if len(reports) < 3 || !slices.IsSorted(reports) || reports[len(reports)-1] != 1 {
		t.Errorf("reports %v", reports)
	}
}
