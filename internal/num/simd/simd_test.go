package simd

import (
	"testing"

	"github.com/mosaic/mosaic/internal/base/scalar"
)

func TestComplexProductsByHand(t *testing.T) {
	a := []float64{1, 2, 3, -1} // the row (1+2i, 3-i)
	x, c, y := []complex128{2i, 1}, []complex128{1}, []complex128{0, 1}
	Both(a, 2, 1, c, x, y, []complex128{1i})
	if c[0] != 1i || y[0] != -2+1i || y[1] != 2+3i {
		t.Errorf("c = %v, y = %v", c, y)
	}
	if got := Dot(scalar.FromReals[complex128](a), x); got != 7+3i {
		t.Errorf("Dot = %v, want 7+3i", got)
	}
	if i, size := ArgMaxAbs(y); i != 1 || size != 3 {
		t.Errorf("ArgMaxAbs = %d, %v", i, size)
	}
}

func TestWordsWithoutSlackAreRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	Decode(make([]float64, 3), make([]int16, 3), 1)
}
