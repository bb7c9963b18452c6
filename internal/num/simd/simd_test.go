package simd

import (
	"math"
	"math/cmplx"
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

func TestFillMatchesFormula(t *testing.T) {
	for _, size := range [][3]int{{1, 1, 1}, {50, 37, 2}, {3, 2500, 3}, {9, 11, 7}} {
		m, n, dim := size[0], size[1], size[2]
		all := Points{Data: make([]float64, (m+n)*dim), Len: m + n, Dim: dim, Stride: m + n}
		for i := range all.Data {
			all.Data[i] = math.Sin(float64(i * i))
		}
		got := make([]complex128, m*n)
		Fill(got, Profile{Shape: Helmholtz, Rate: 3, Amplitude: 0.5}, all.Slice(0, m), all.Slice(m, m+n))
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

func TestWordsWithoutSlackAreRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	Decode(make([]float64, 3), make([]int16, 3), 1)
}
