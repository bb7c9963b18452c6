package quadrature

import (
	"math"
	"slices"
	"testing"
)

// Exactness below degree 2n determines a rule of n points.
func TestRulesAreExactForPolynomials(t *testing.T) {
	for name, test := range map[string]struct {
		rule   func(n int) (nodes, weights []float64)
		moment func(degree float64) float64
	}{
		"Legendre": {Legendre, func(d float64) float64 { return 1 / (d + 1) }},
		"Radial":   {Radial, func(d float64) float64 { return 2 / (d + 2) }},
	} {
		for n := 1; n <= 104; n++ {
			nodes, weights := test.rule(n)
			if len(nodes) != n || !slices.IsSorted(nodes) || nodes[0] <= 0 || nodes[n-1] >= 1 || slices.Min(weights) <= 0 {
				t.Fatalf("%s(%d) has nodes %v and weights %v", name, n, nodes, weights)
			}
			for degree := 0.0; degree < float64(2*n); degree++ {
				var got float64
				for i, x := range nodes {
					got += weights[i] * math.Pow(x, degree)
				}
				if want := test.moment(degree); !(math.Abs(got/want-1) <= 1e-14*(degree+1)) {
					t.Errorf("%s(%d) gives %v for degree %g, want %v", name, n, got, degree, want)
				}
			}
		}
	}
}
