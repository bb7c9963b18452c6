package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestInteractMatchesFillAndBoth(t *testing.T) {
	for _, set := range available[1:] {
		for n := 1; n <= longest; n++ {
			for shape := range Helmholtz {
				for _, coarse := range []bool{false, true} {
					trial{t, set, rand.New(rand.NewPCG(1, uint64(n)))}.interact(Profile{shape, 1.3, 0.7, coarse}, n)
				}
			}
		}
	}
}

func (t trial) interact(p Profile, n int) {
	m, dim := 4+n%7, 2+(n+int(p.Shape))%2
	rows, cols := Points{t.floats(m * dim), m, dim, m}, Points{t.floats(n * dim), n, dim, n}
	for d := range dim {
		cols.Axis(d)[n/2] = rows.Axis(d)[1] // singular kernels are zero here
	}
	c, x, y, d := t.floats(m), t.floats(n), t.floats(n), t.floats(m)
	a, want := make([]float64, m*n), slices.Concat(c, y)
	t.distances[dim-1](a, n, rows.Data, m, m, cols.Data, n, n)
	t.of(p).apply(a, a, p.Rate, p.Amplitude)
	available[0].rows64.both[0](a, n, 1, want[:m], x, want[m:], d)

	if !t.interactWith(p, rows, cols, c, x, y, d, t.floats(InteractWork)) {
		t.Fatalf("%s has no fused routine for %+v", t.name, p)
	}
	for i, v := range slices.Concat(c, y) {
		if !(math.Abs(v-want[i]) <= 1e-11) {
			t.Fatalf("%s, %+v, %d columns: value %d is %v, want %v", t.name, p, n, i, v, want[i])
		}
	}
}
