package dense

import (
	"errors"
	"math"
	"slices"
	"testing"
)

// On a grid, the covariance ρ^|i-j| of a first-order autoregression has the factor
// U[i,j] = cᵢ·ρ^(j-i), where c₀ = 1 and the other cᵢ are √(1-ρ²).
func TestTiledCholeskyMatchesAClosedForm(t *testing.T) {
	const rho = 0.99
	scale := func(i int) float64 { return math.Pow(10, float64(i%7*20-60)) }
	factor := func(n, workers int, lastShift float64) (Mat[float64], error) {
		u, shift := New[float64](n, n), make([]float64, n)
		for i := range shift {
			shift[i] = scale(i) * scale(i) / 4
		}
		shift[n-1] *= lastShift
		fill := func(_ *Scratch, tile Mat[float64], i0, j0 int) {
			for k := range tile.Data {
				i, j := i0+k/tile.Cols, j0+k%tile.Cols
				tile.Data[k] = scale(i) * scale(j) * math.Pow(rho, math.Abs(float64(i-j)))
				if i == j {
					tile.Data[k] *= 0.75 // the shift is the rest
				}
			}
		}
		return u, TiledCholesky(t.Context(), workers, u, shift, fill, func(float64) {})
	}
	for _, n := range []int{1, choleskyTile, 2*choleskyTile + 5} {
		u, err := factor(n, 3, 1)
		if err != nil {
			t.Fatal(err)
		}
		for k, got := range u.Data {
			i, j, want := k/n, k%n, 0.0
			if j >= i {
				want = math.Pow(rho, float64(j-i)) * math.Sqrt(1-rho*rho*float64(min(i, 1)))
			}
			if !(math.Abs(got/scale(j)-want) <= 1e-12) {
				t.Fatalf("order %d: entry (%d, %d) is %g times its scale, want %g", n, i, j, got/scale(j), want)
			}
		}
		if serial, _ := factor(n, 1, 1); !slices.Equal(serial.Data, u.Data) {
			t.Errorf("order %d: the factor depends on the workers", n)
		}
		if _, err := factor(n, 3, -4); !errors.Is(err, ErrNotPositiveDefinite) {
			t.Errorf("order %d, indefinite: got %v", n, err)
		}
	}
}
