package simd_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
	_ "github.com/mosaic/mosaic/kernel" // registers the families
)

// eachRoutine tests every registered kernel that has vector routines.
func eachRoutine(t *testing.T, withSlopes bool, test func(t *testing.T, f *radial.Family, parts int, full, coarse simd.Radial)) {
	simd.EachVectorSet(t, func(t *testing.T) {
		tested := 0
		for f := range radial.Families() {
			full, coarse := simd.RadialRoutines(f.Name)
			if full.Apply == nil {
				continue
			}
			parts := 1
			if f.IsComplex() {
				parts = 2
			}
			t.Run(f.Name, func(t *testing.T) { test(t, f, parts, full, coarse) })
			slope, _, _ := f.With(1).Slope().Parts()
			if full, coarse := simd.RadialRoutines(slope.Name); full.Apply == nil {
				t.Errorf("%s has no routine", slope.Name)
			} else if withSlopes {
				t.Run(slope.Name, func(t *testing.T) { test(t, slope, parts, full, coarse) })
			}
			tested++
		}
		if tested < 10 {
			t.Errorf("only %d kernels found their routines", tested)
		}
	})
}

func random(t *testing.T, rng *rand.Rand, n int) []float64 {
	x := simd.Guarded(t, n)
	for i := range x {
		x[i] = 2*rng.Float64() - 1
	}
	return x
}

func TestRadialRoutinesMatchFormulasOnTails(t *testing.T) {
	eachRoutine(t, true, func(t *testing.T, f *radial.Family, parts int, full, _ simd.Radial) {
		for n := range simd.Longest + 1 {
			dst := random(t, rand.New(rand.NewPCG(1, uint64(n))), parts*n)
			s := dst[len(dst)-n:]
			var want []float64
			for i := range s {
				s[i] = float64(i%5) * (2 + s[i])
				re, im := f.Func(1.3, 0.7).At(s[i])
				want = append(want, []float64{re, im}[:parts]...)
			}
			full.Apply(dst, s, 1.3, 0.7)
			for i := range want {
				if !(math.Abs(dst[i]-want[i]) <= 1e-14) {
					t.Fatalf("value %d of %d is %v, want %v", i, len(want), dst[i], want[i])
				}
			}
		}
	})
}

// The argument t = rate·r is itself rounded, so the kernels that are sensitive
// to it are allowed a few ulp of t as well.
func TestRadialRoutinesAreWithinAFewUlp(t *testing.T) {
	const ulp = 0x1p-52
	rng := rand.New(rand.NewPCG(2, 2))
	s := []float64{0, 1, 0x1p-1022, 1e300}
	for range 20000 {
		s = append(s, math.Pow(10, 600*rng.Float64()-300), math.Pow(10, 10*rng.Float64()-4), 1+rng.NormFloat64()*1e-3)
	}
	eachRoutine(t, false, func(t *testing.T, f *radial.Family, parts int, full, coarse simd.Radial) {
		got, rough := make([]float64, parts*len(s)), make([]float64, parts*len(s))
		full.Apply(got, s, 1, 1)
		coarse.Apply(rough, s, 1, 1)
		for i, v := range got {
			if !(math.Abs(rough[i]-v) <= simd.CoarseError*math.Abs(v)) && !math.IsNaN(v) && !math.IsInf(v, 0) {
				t.Fatalf("the coarse value at %g is %v, want %v", s[i/parts], rough[i], v)
			}
		}
		for i, v := range s {
			re, im := f.Func(1, 1).At(v)
			r, size, allowed := math.Sqrt(v), math.Abs(re), 4.0
			if f.Name == "cos" || f.Name == "helmholtz" {
				size = 1 / r
			}
			if f.Parameter == radial.Wavenumber {
				allowed += 2 * r
			}
			if allowed > 1e12 {
				continue // no digit of the phase is left
			}
			miss := math.Abs(got[parts*i] - re)
			if parts == 2 {
				miss = max(miss, math.Abs(got[2*i+1]-im))
			}
			if !(miss <= allowed*ulp*size+1e-290) || v == 0 && miss != 0 {
				t.Fatalf("the value at %g is off by %.1f ulp", v, miss/ulp/size)
			}
		}
	})
}

func TestInteractMatchesApplyAndBoth(t *testing.T) {
	eachRoutine(t, false, func(t *testing.T, f *radial.Family, _ int, full, coarse simd.Radial) {
		if f.IsComplex() {
			return
		}
		for n := 1; n <= simd.Longest; n++ {
			interact(t, full, n, 2+n%2)
			interact(t, coarse, n, 3-n%2)
		}
	})
}

func interact(t *testing.T, k simd.Radial, n, dim int) {
	m, rng := 4+n%7, rand.New(rand.NewPCG(1, uint64(n)))
	rows := simd.Points{Data: random(t, rng, m*dim), Len: m, Dim: dim, Stride: m}
	cols := simd.Points{Data: random(t, rng, n*dim), Len: n, Dim: dim, Stride: n}
	for d := range dim {
		cols.Axis(d)[n/2] = rows.Axis(d)[1] // singular kernels are zero here
	}
	c, x, y, d := random(t, rng, m), random(t, rng, n), random(t, rng, n), random(t, rng, m)
	a, want := make([]float64, m*n), slices.Concat(c, y)
	simd.SquaredDistances(a, n, rows, cols)
	k.Apply(a, a, 1.3, 0.7)
	for at, entry := range a {
		want[at/n] += entry * x[at%n]
		want[m+at%n] += entry * d[at/n]
	}
	if !k.Interact(1.3, 0.7, rows, cols, c, x, y, d, random(t, rng, simd.InteractWork)) {
		t.Fatal("there is no fused routine")
	}
	for i, v := range slices.Concat(c, y) {
		if !(math.Abs(v-want[i]) <= 1e-11) {
			t.Fatalf("%d columns: value %d is %v, want %v", n, i, v, want[i])
		}
	}
}
