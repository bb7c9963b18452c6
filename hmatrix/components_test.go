package hmatrix_test

import (
	"testing"

	"github.com/mosaic/mosaic/hmatrix"
	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
)

// A component that is tiny or constant neither tightens the tolerance nor looks rough.
func TestUnlikeComponentsCostLittle(t *testing.T) {
	x := kit.Volume(2)(kit.Rand(1), 1500)
	reads := func(second func(first float64) float64) int64 {
		k := kernel.BlockFunc(2, 2, func(dst, x, y []float64) {
			dst[0] = 1 / (0.01 + floats.Distance(x, y, 2))
			dst[3] = second(dst[0])
		})
		return kit.Must(hmatrix.Build(t.Context(), kit.Must(kernel.NewBlocks(k, x)), &hmatrix.Settings[float64]{Tol: 1e-5})).Stats().Evaluations
	}
	alike := reads(func(first float64) float64 { return first })
	for name, second := range map[string]func(float64) float64{
		"tiny":     func(first float64) float64 { return 1e-9 * first },
		"constant": func(float64) float64 { return 3 },
	} {
		if got := reads(second); got > alike {
			t.Errorf("%s: %d entries were read, against %d for two alike", name, got, alike)
		}
	}
}
