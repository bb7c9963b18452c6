package simd

import (
	"fmt"
	"testing"

	"github.com/mosaic/mosaic/internal/base/scalar"
)

// eachSet benchmarks run on every instruction set, in nanoseconds per item.
func eachSet(b *testing.B, name string, items int, run func()) {
	defer func(chosen *routines) { active = chosen }(active)
	for _, active = range available {
		b.Run(name+"/"+active.name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*items), "ns/item")
		})
	}
}

func ramp(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i%97) / 97
	}
	return x
}

func BenchmarkFill(b *testing.B) {
	const m, n = 16, 256
	x, y := Points{ramp(3 * m), m, 3, m}, Points{ramp(3 * n), n, 3, n}
	dst := make([]complex128, m*n)
	for shape, name := range []string{"inverse", "log", "cos", "yukawa", "gaussian", "multiquadric", "matern12", "matern32", "matern52"} {
		eachSet(b, name, m*n, func() { Fill(scalar.Reals(dst), Profile{Shape: Shape(shape), Rate: 1, Amplitude: 1}, x, y) })
	}
	eachSet(b, "helmholtz", m*n, func() { Fill(dst, Profile{Shape: Helmholtz, Rate: 1, Amplitude: 1}, x, y) })
}

func BenchmarkGemm(b *testing.B) {
	for _, size := range [][3]int{{64, 64, 64}, {12, 16, 200}, {200, 16, 12}} {
		m, n, k := size[0], size[1], size[2]
		x, y, z := ramp(m*k), ramp(k*n), ramp(m*n)
		eachSet(b, fmt.Sprintf("%dx%dx%d", m, n, k), m*n*k, func() { Gemm(m, n, k, 1, x, k, 1, y, n, z, n) })
	}
}

func BenchmarkBoth(b *testing.B) {
	const m, n = 12, 200
	c, x, y, d := ramp(m), ramp(n), ramp(n), ramp(m)
	wide, medium, narrow := ramp(m*n), make([]int32, m*n+Slack), make([]int16, m*n+Slack)
	eachSet(b, "float64", m*n, func() { Both(wide, n, 1, c, x, y, d) })
	eachSet(b, "int32", m*n, func() { Both(medium, n, 1, c, x, y, d) })
	eachSet(b, "int16", m*n, func() { Both(narrow, n, 1, c, x, y, d) })
}

func BenchmarkEliminate(b *testing.B) {
	const n = 48
	a, squares, column, row := ramp(n*n), ramp(n), ramp(n), ramp(n)
	eachSet(b, "48x48", n*n, func() { Eliminate(squares, a, n, column, row) })
}

func BenchmarkInteract(b *testing.B) {
	const m, n = 72, 150
	x, y := Points{ramp(3 * m), m, 3, m}, Points{ramp(3 * n), n, 3, n}
	down, across, work := make([]float64, 2*m), make([]float64, 2*n), make([]float64, InteractWork)
	for name, p := range map[string]Profile{"full": {Inverse, 1, 1, false}, "coarse": {Inverse, 1, 1, true}} {
		eachSet(b, name, m*n, func() { Interact(p, x, y, down[:m], across[:n], across[n:], down[m:], work) })
	}
}
