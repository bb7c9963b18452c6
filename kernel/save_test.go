package kernel_test

import (
	"bytes"
	"os"
	"slices"
	"testing"

	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// The first release saved every kernel, and every way of changing a source.
func TestVersion1Samples(t *testing.T) {
	file := bytes.NewReader(Must(os.ReadFile("testdata/v1-sources.mosaic")))
	x := mat.NewDense(3, 2, []float64{0, 0, 0.3, 0.4, 1, -0.5})
	y := mat.NewDense(2, 2, []float64{2, 1, -1, 0.25})
	for i, k := range []kernel.Radial[float64]{
		kernel.Inverse(), kernel.Laplace().Times(2), kernel.Log(), kernel.Cos(3), kernel.Yukawa(3), kernel.Gaussian(0.7),
		kernel.Multiquadric(0.7), kernel.Matern12(0.7), kernel.Matern32(0.7), kernel.Matern52(0.7),
	} {
		got, want := Dense(Must(kernel.Load[float64](file))), Dense(Must(kernel.Between(k, y, x)))
		if !slices.Equal(got.Data, want.Data) {
			t.Errorf("kernel %d has entries %v, want %v", i, got.Data, want.Data)
		}
	}
	weights := []complex128{1, 2i, 3}
	want := kernel.AddDiagonal(kernel.Scale(weights, Must(kernel.New(kernel.Helmholtz(3), x)), weights), 1i, 2, 3)
	got := Must(kernel.Load[complex128](file))
	if !slices.Equal(Dense(got).Data, Dense(want).Data) || !kernel.IsSymmetric(got) || file.Len() > 0 {
		t.Errorf("the complex source has entries %v, want %v", Dense(got).Data, Dense(want).Data)
	}
}
