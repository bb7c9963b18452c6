package radial_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
	_ "github.com/mosaic/mosaic/kernel" // registers the families
)

func scattered(n, dim int) simd.Points {
	x := simd.Points{Data: make([]float64, n*dim), Len: n, Dim: dim, Stride: n}
	for i := range x.Data {
		x.Data[i] = math.Sin(float64(i * i))
	}
	return x
}

// A family without vector routines, and complex, as only Helmholtz otherwise is.
var unregistered = radial.Family{Complex: func(s, a float64) complex128 { return cmplx.Rect(1/math.Sqrt(s), a*math.Sqrt(s)) }}

func TestFillMatchesFormula(t *testing.T) {
	for _, family := range []*radial.Family{radial.Named("helmholtz"), &unregistered} {
		for _, size := range [][3]int{{1, 1, 1}, {50, 37, 2}, {3, 2500, 3}, {9, 11, 7}} {
			m, n, dim := size[0], size[1], size[2]
			all, got := scattered(m+n, dim), make([]complex128, m*n)
			radial.Fill(got, family.Func(3, 0.5), all.Slice(0, m), all.Slice(m, m+n))
			for k, v := range got {
				var r float64
				for d := range dim {
					r = math.Hypot(r, all.Axis(d)[k/n]-all.Axis(d)[m+k%n])
				}
				if want := cmplx.Rect(0.5/r, 3*r); !(cmplx.Abs(v-want) <= 1e-14/r) {
					t.Fatalf("%v: entry %d is %v, want %v", size, k, v, want)
				}
			}
		}
	}
}

func TestATakenNumberIsRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	radial.Register(radial.Family{Name: "other", Number: radial.Named("log").Number})
}

func benchmark(b *testing.B, name string, pairs int, run func()) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			run()
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*pairs), "ns/pair")
	})
}

func BenchmarkFill(b *testing.B) {
	const m, n = 16, 256
	x, y, dst := scattered(m, 3), scattered(n, 3), make([]complex128, m*n)
	for f := range radial.Families() {
		if k := f.With(1); f.IsComplex() {
			benchmark(b, f.Name, m*n, func() { radial.Fill(dst, k, x, y) })
		} else {
			benchmark(b, f.Name, m*n, func() { radial.Fill(scalar.Reals(dst), k, x, y) })
		}
	}
}

func BenchmarkInteract(b *testing.B) {
	const m, n = 72, 150
	x, y, k := scattered(m, 3), scattered(n, 3), radial.Named("inverse").With(0)
	down, across, work := make([]float64, 2*m), make([]float64, 2*n), make([]float64, simd.InteractWork)
	for name, k := range map[string]radial.Func{"full": k, "coarse": k.Coarse()} {
		benchmark(b, name, m*n, func() { k.Interact(x, y, down[:m], across[:n], across[n:], down[m:], work) })
	}
}
