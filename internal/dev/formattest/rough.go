package formattest

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/hmatrix"
	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A levelFunc is a function of two points, along one of whose level sets a kernel is rough.
type levelFunc func(x, y []float64) float64

func levelFuncs(rng *rand.Rand, dim int) map[string]levelFunc {
	a, b := kit.Vector[float64](rng, dim), kit.Vector[float64](rng, dim)
	return map[string]levelFunc{
		"distance":   distance,
		"axis":       func(x, y []float64) float64 { return x[0] - y[0] },
		"slanted":    func(x, y []float64) float64 { return floats.Dot(a, x) - floats.Dot(a, y) },
		"hyperplane": func(x, y []float64) float64 { return floats.Dot(a, x) + floats.Dot(b, y) },
		"product":    floats.Dot,
		"separable":  func(x, y []float64) float64 { return min(floats.Dot(a, x), floats.Dot(b, y)) },
		"square":     func(x, y []float64) float64 { return floats.Distance(x, y, math.Inf(1)) },
		"cone": func(x, y []float64) float64 {
			return (x[0] - y[0]) - 0.7*distance(x[1:], y[1:])
		},
	}
}

// randomRoughKernel returns a smooth kernel times a function with a step, a kink or
// a cut-off. That passes through a random entry or, as the last result reports, cuts
// off only the few where its level is highest or lowest.
func randomRoughKernel(rng *rand.Rand, targets, sources *mat.Dense) (name string, k kernel.Func[float64], few bool) {
	m, dim := targets.Dims()
	n, _ := sources.Dims()
	levelName, level := pick(rng, levelFuncs(rng, dim))
	levels := make([]float64, []int{1, 1, 1, 30, 1000, 100000}[rng.IntN(6)])
	for k := range levels {
		levels[k] = level(targets.RawRowView(rng.IntN(m)), sources.RawRowView(rng.IntN(n)))
	}
	at := []float64{floats.Min(levels), floats.Max(levels), floats.Max(levels), 0}[rng.IntN(4)]
	sign, jump, width := float64(1-2*rng.IntN(2)), logUniform(rng, 1e-6, 1), logUniform(rng, 0.03, 1)
	factorName, factor := pick(rng, map[string]func(t float64) float64{
		"one-sided":  func(t float64) float64 { return step(t) },
		"halved":     func(t float64) float64 { return 1 - step(t)/2 },
		"small step": func(t float64) float64 { return 1 + jump*step(t) },
		"kink":       func(t float64) float64 { return 1 + math.Abs(t) },
		"ramp":       func(t float64) float64 { return max(0, t) },
		"cubic":      func(t float64) float64 { return max(0, t*t*t) },
		"band":       func(t float64) float64 { return 1 + step(t)*step(width-t) },
	})
	smoothName, smooth := pick(rng, map[string]func(r float64) float64{
		"one":      func(float64) float64 { return 1 },
		"exp":      func(r float64) float64 { return math.Exp(-r) },
		"gaussian": func(r float64) float64 { return math.Exp(-20 * r * r) },
		"inverse":  func(r float64) float64 { return 1 / (r + 1e-3) },
		"cos":      func(r float64) float64 { return math.Cos(8 * r) },
	})
	return smoothName + " × " + factorName + " in " + levelName, func(x, y []float64) float64 {
		return smooth(distance(x, y)) * factor(sign*(level(x, y)-at))
	}, len(levels) > 1
}

func step(t float64) float64 {
	if t > 0 {
		return 1
	}
	return 0
}

// RoughProperty is Property for kernels with steps, kinks and cut-offs. It checks
// hmatrix.EstimateError too and, if maxReads is positive, that the build reads each
// entry no more than so many times on average.
func (f Suite) RoughProperty(t *testing.T, maxReads float64) {
	run := func(t *testing.T, rng *rand.Rand) float64 {
		o := Options{Tol: logUniform(rng, 1e-11, 1e-2), Workers: 1 + rng.IntN(4)}
		if rng.IntN(2) == 0 {
			o.LeafSize = 8 + rng.IntN(60)
		}
		o.Condition = []admissibility.Condition{nil, nil, nil, admissibility.Weak{}, admissibility.Strong{Eta: logUniform(rng, 1, 20)}}[rng.IntN(5)]
		shape, geometry := pick(rng, allGeometries())
		size := func() int { return int(logUniform(rng, 200, 1600)) }
		targets := geometry(rng, size())
		sources := targets
		if rng.IntN(4) == 0 {
			sources = geometry(rng, size())
		}
		name, k, few := randomRoughKernel(rng, targets, sources)
		// In a box those few are at corners. Elsewhere they can be an island in the
		// middle of a block, which only reading every entry is sure to find.
		o.Exhaustive = few && !slices.Contains([]string{"line", "square", "cube", "five", "lattice"}, shape)
		defer func() {
			if t.Failed() {
				t.Logf("%s on %d×%d of %s, %+v", name, targets.RawMatrix().Rows, sources.RawMatrix().Rows, shape, o)
			}
		}()
		return f.Real.withinOnRough(t, k, targets, sources, o, maxReads)
	}
	eachCase(t, *cases/3, run)
	for name, seed := range map[string]uint64{
		"the tip of a low step": 1408, "far corners in five dimensions": 2494, "a step in small leaves": 11156,
		"a step along the lines of a lattice": 21223, "a band through clumps": 40079, "a far corner under weak admissibility": 41053,
	} {
		t.Run(name, func(t *testing.T) { run(t, kit.Rand(seed)) })
	}
}

// withinOnRough is within, with the further checks of RoughProperty.
func (build Builder[T]) withinOnRough(t *testing.T, k kernel.Func[T], targets, sources *mat.Dense, o Options, maxReads float64) float64 {
	t.Helper()
	plain := kit.Must(kernel.Between(k, targets, sources))
	src := &counted[T]{Resampler: plain.(kernel.Resampler[T])}
	h := build.must(t, src, o)
	want := kit.Dense(plain)
	if reads := float64(src.reads.Load()) / float64(len(want.Data)); maxReads > 0 && reads > maxReads {
		t.Errorf("each entry was read %.2f times", reads)
	}
	err := kit.RelativeError(Expand(h).Data, want.Data)
	if !(err <= o.Tol) {
		t.Errorf("the error is %.3g times the tolerance %.3g", err/o.Tol, o.Tol)
	}
	known := stored[T]{plain, want}
	if estimate := kit.Must(hmatrix.EstimateError[T](t.Context(), h, known, 0)); !(3*estimate >= err) && err > 1e-14 {
		t.Errorf("the error is %.3g, and estimated as %.3g", err, estimate)
	}
	return err / o.Tol
}

// counted counts the entries that are read of a source.
type counted[T kernel.Scalar] struct {
	kernel.Resampler[T]
	reads atomic.Int64
}

func (c *counted[T]) Fill(dst []T, rows, cols []int) {
	c.reads.Add(int64(len(rows) * len(cols)))
	c.Resampler.Fill(dst, rows, cols)
}

// stored is a source whose entries have been computed before.
type stored[T kernel.Scalar] struct {
	kernel.Source[T]
	entries dense.Mat[T]
}

func (s stored[T]) Fill(dst []T, rows, cols []int) {
	for a, i := range rows {
		for b, j := range cols {
			dst[a*len(cols)+b] = s.entries.At(i, j)
		}
	}
}

// A roughCase is a kernel of a kind that a check by sampling alone gets wrong.
type roughCase struct {
	geometry kit.Geometry
	kernel   kernel.Func[float64]
}

func roughCases() map[string]roughCase {
	decay := func(factor levelFunc) kernel.Func[float64] {
		return func(x, y []float64) float64 { return math.Exp(-distance(x, y)) * factor(x, y) }
	}
	halvedFrom := func(radius float64) kernel.Func[float64] {
		return decay(func(x, y []float64) float64 { return 1 - step(distance(x, y)-radius)/2 })
	}
	plane := func(raised int) kit.Geometry {
		return func(rng *rand.Rand, n int) *mat.Dense {
			return kit.Points(n, 3, func(i int, x []float64) {
				x[0], x[1], x[2] = rng.Float64(), rng.Float64(), 0.05*step(float64(raised-i))
			})
		}
	}
	return map[string]roughCase{
		"one-sided":                {kit.Volume(2), decay(func(x, y []float64) float64 { return step(x[0] - y[0]) })},
		"slanted step":             {kit.Volume(3), decay(func(x, y []float64) float64 { return step(x[0] + 2*x[1] - y[0] - 2*y[1]) })},
		"halved":                   {kit.Volume(2), halvedFrom(0.5)},
		"halved in 1-D":            {kit.Volume(1), halvedFrom(0.4)},
		"halved at corner":         {kit.Volume(2), halvedFrom(1.37)},
		"two levels on a lattice":  {allGeometries()["lattice"], func(x, y []float64) float64 { return 1 + step(x[0]-y[0]-8./45)/6 }},
		"a late step on a lattice": {allGeometries()["lattice"], func(x, y []float64) float64 { return 1 + step(x[0]-y[0]-0.803)/6 }},
		"kink":                     {kit.Volume(1), radial(func(r float64) float64 { return math.Abs(r - 0.3) })},
		"thin plate":               {plane(0), radial(func(r float64) float64 { return r * r * math.Log(max(r, 1e-300)) })},
		"raised points": {plane(5), func(x, y []float64) float64 {
			r := max(distance(x, y), 1e-100)
			return (x[2] - y[2]) / (r * r * r)
		}},
	}
}

// RoughKernels checks kernels with steps, kinks and isolated features, as
// RoughProperty does: those named, or else all. Every 30 of -cases give them other points.
func (f Suite) RoughKernels(t *testing.T, maxReads float64, names ...string) {
	if names == nil || *cases > 30 {
		names = sorted(roughCases())
	}
	for _, name := range names {
		c := roughCases()[name]
		for seed := range max(1, *cases/30) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				points := c.geometry(kit.Rand(uint64(seed)), 2000)
				f.Real.withinOnRough(t, c.kernel, points, points, Options{Tol: 1e-6}, maxReads)
			})
		}
	}
}

// Patches checks kernels that are doubled on a patch in the middle of a block, which
// few rows and few columns cross. A patch of one entry needs Exhaustive.
func (f Suite) Patches(t *testing.T, maxReads float64) {
	const n = 1500
	for _, c := range []struct {
		name        string
		dim, points int
		exhaustive  bool
	}{{"two inclusions", 1, 30, false}, {"one entry in 1-D", 1, 1, true}, {"one entry in 2-D", 2, 1, true}} {
		for seed := uint64(1); seed < 2 || Long() && seed < 6; seed++ {
			t.Run(fmt.Sprint(c.name, "/", seed), func(t *testing.T) {
				rng := kit.Rand(seed)
				points := kit.Volume(c.dim)(rng, n)
				ball := func(lo float64) func(x []float64) float64 { // of c.points points
					centre, distances := slices.Repeat([]float64{lo + 0.2*rng.Float64()}, c.dim), make([]float64, n)
					for i := range distances {
						distances[i] = distance(points.RawRowView(i), centre)
					}
					slices.Sort(distances)
					return func(x []float64) float64 { return step(distances[c.points] - distance(x, centre)) }
				}
				inRows, inCols := ball(0.1), ball(0.7)
				k := func(x, y []float64) float64 { return math.Exp(-distance(x, y)) * (1 + inRows(x)*inCols(y)) }
				f.Real.withinOnRough(t, k, points, points, Options{Tol: 1e-6, Exhaustive: c.exhaustive}, maxReads)
			})
		}
	}
}

var large = flag.Int("large", 9000, "points in the tests of rough kernels that are too large to be read whole")

// LargeRoughKernels is RoughKernels beyond the size at which a build reads every
// entry. It runs only with -long. The error is measured on every row, by its
// products with random vectors.
func (f Suite) LargeRoughKernels(t *testing.T, maxReads float64) {
	if !Long() {
		t.Skip("needs -long")
	}
	const tol, count = 1e-6, 16
	for name, c := range roughCases() {
		t.Run(name, func(t *testing.T) {
			points := c.geometry(kit.Rand(1), *large)
			src, n := of(c.kernel, points), points.RawMatrix().Rows
			counter := &counted[float64]{Resampler: src.(kernel.Resampler[float64])}
			h := f.Real.must(t, counter, Options{Tol: tol})
			reads := float64(counter.reads.Load()) / float64(n) / float64(n)
			x, y := kit.Vector[float64](kit.Rand(2), n*count), make([]float64, n*count)
			h.Mul(y, blas.NoTrans, x, count)
			row, all, want := dense.New[float64](1, n), kit.Indices(n), dense.New[float64](n, count)
			var norm float64
			for i := range n {
				src.Fill(row.Data, all[i:i+1], all)
				dense.Gemm(new(dense.Scratch), want.RowRange(i, i+1), 1, dense.N, row, dense.N, dense.Wrap(x, n, count))
				norm = math.Hypot(norm, row.Norm())
			}
			ratio := floats.Distance(y, want.Data, 2) / math.Sqrt(count) / norm / tol
			t.Logf("error %.2g of the tolerance, from %.2f n² entries", ratio, reads)
			if !(ratio <= 1) || maxReads > 0 && reads > maxReads {
				t.Fail()
			}
		})
	}
}
