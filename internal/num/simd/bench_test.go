package simd

import (
	"fmt"
	"testing"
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
	f64, i32, i16 := ramp(m*n), make([]int32, m*n+Slack), make([]int16, m*n+Slack)
	eachSet(b, "float64", m*n, func() { Both(f64, n, 1, c, x, y, d) })
	eachSet(b, "int32", m*n, func() { Both(i32, n, 1, c, x, y, d) })
	eachSet(b, "int16", m*n, func() { Both(i16, n, 1, c, x, y, d) })
}

func BenchmarkEliminate(b *testing.B) {
	const n = 48
	a, squares, column, row := ramp(n*n), ramp(n), ramp(n), ramp(n)
	eachSet(b, "48x48", n*n, func() { Eliminate(squares, a, n, column, row) })
}
