package h2matrix_test

import (
	"math"
	"testing"

	"github.com/mosaic/mosaic/h2matrix"
	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
)

// A matrix that is taken for rough is read whole, and more.
func TestDependentComponentsAreNotRough(t *testing.T) {
	const n = 6000
	rng := kit.Rand(1)
	x := kit.Points(n, 2, func(_ int, p []float64) { p[0], p[1] = rng.Float64(), rng.Float64() })
	k := kernel.BlockFunc(1, 3, func(dst, x, y []float64) {
		r := floats.Distance(x, y, 2)
		dst[0] = math.Cos(4*r) / (0.01 + r)
		dst[2] = -dst[0]
	})
	src := kit.Must(kernel.NewBlocks(k, x))
	h := kit.Must(h2matrix.Build(t.Context(), src, &h2matrix.Settings[float64]{Tol: 1e-5, CacheBytes: -1}))
	if reads := h.Stats().Evaluations; reads > 3*n*n/2 {
		t.Errorf("%d of %d entries were read", reads, 3*n*n)
	}
}
