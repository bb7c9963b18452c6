package cell

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

func power(alpha float64) func(float64) float64 {
	return func(r float64) float64 { return math.Pow(r, -alpha) }
}

func TestStrongSingularitiesOnAnInterval(t *testing.T) {
	const eps = 1e-9
	for name, c := range map[string]struct{ kernel, primitive func(float64) float64 }{
		"r^-0.6":  {power(0.6), func(r float64) float64 { return math.Pow(r, 0.4) / 0.4 }},
		"r^-0.9":  {power(0.9), func(r float64) float64 { return math.Pow(r, 0.1) / 0.1 }},
		"r^-0.99": {power(0.99), func(r float64) float64 { return math.Pow(r, 0.01) / 0.01 }},
		"r^-0.9 + r^-0.5 + 1": {
			func(r float64) float64 { return math.Pow(r, -0.9) + 1/math.Sqrt(r) + 1 },
			func(r float64) float64 { return math.Pow(r, 0.1)/0.1 + 2*math.Sqrt(r) + r },
		},
		"r^-0.7·ln r": {
			func(r float64) float64 { return math.Pow(r, -0.7) * math.Log(r) },
			func(r float64) float64 { return math.Pow(r, 0.3) / 0.3 * (math.Log(max(r, 1e-300)) - 1/0.3) },
		},
		"1/(r + ε)": {func(r float64) float64 { return 1 / (r + eps) }, func(r float64) float64 { return math.Log1p(r / eps) }},
	} {
		odd := func(s float64) float64 { return math.Copysign(1, s) * c.primitive(math.Abs(s)) }
		for _, x := range []float64{0, 0.02, 0.3, 1, -1e-10, -1e-6, 1.05} {
			got, want := integral(c.kernel, one, []float64{1}, []float64{x}), odd(1-x)-odd(-x)
			if e := math.Abs(got/want - 1); !(e <= 1e-6) {
				t.Errorf("%s from %g: got %v, want %v: error %.2g", name, x, got, want, e)
			}
		}
	}
	// ∫ |x - y|^-0.9·y dy
	x := 0.3
	want := x*(math.Pow(x, 0.1)+math.Pow(1-x, 0.1))/0.1 + (math.Pow(1-x, 1.1)-math.Pow(x, 1.1))/1.1
	expect(t, "r^-0.9·y", []float64{x}, integral(power(0.9), func(y []float64) float64 { return y[0] }, []float64{1}, []float64{x}), want)
}

// From a corner, ∫ r^-α is dim/(dim - α) times the integral over a far face, which is smooth.
func TestStrongSingularitiesInSquaresAndCubes(t *testing.T) {
	gauss := func(f func(float64) float64) float64 { return quad.Fixed(f, 0, 1, 30, nil, 0) }
	for _, alpha := range []float64{0.5, 1.5, 1.9} {
		want := 2 / (2 - alpha) * gauss(func(s float64) float64 { return math.Pow(1+s*s, -alpha/2) })
		x := []float64{0.5, 0.5}
		expect(t, fmt.Sprint("r^-", alpha), x, integral(power(alpha), one, []float64{1, 1}, x), 4*math.Pow(0.5, 2-alpha)*want)
	}
	for _, alpha := range []float64{2, 2.5, 2.9} {
		want := 3 / (3 - alpha) * gauss(func(s float64) float64 {
			return gauss(func(u float64) float64 { return math.Pow(1+s*s+u*u, -alpha/2) })
		})
		x := []float64{1, 0, 1}
		expect(t, fmt.Sprint("r^-", alpha), x, integral(power(alpha), one, []float64{1, 1, 1}, x), want)
	}
}

func TestDivergentIntegralsFail(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		d, sides, x := float64(dim), []float64{1, 1, 1}[:dim], []float64{0.3, 0, 1}[:dim]
		for name, k := range map[string]func(float64) float64{
			"r^-d": power(d), "r^-(d+½)": power(d + 0.5),
			"a small part": func(r float64) float64 { return 1e-3*math.Pow(r, -d-0.1) + 1/math.Sqrt(r) },
			"1/(r^d·ln r)": func(r float64) float64 { return math.Pow(r, -d) / math.Log(r/10) },
		} {
			if got := integral(k, one, sides, x); !math.IsNaN(got) {
				t.Errorf("%s in %d dimensions gave %g", name, dim, got)
			}
		}
	}
}
