package main

import "math/big"

// economise returns a near-minimax polynomial of the given degree on [lo, hi]
// for the series whose k-th coefficient is term(k). It removes the high terms
// by subtracting Chebyshev polynomials (Lanczos), in exact arithmetic.
func economise(term func(k int) *big.Rat, lo, hi float64, degree int) []float64 {
	const terms = 24
	series := make([]*big.Rat, terms)
	for k := range series {
		series[k] = term(k)
	}
	chebyshev := shiftedChebyshev(terms, lo, hi)
	for n := terms - 1; n > degree; n-- {
		multiple := new(big.Rat).Quo(series[n], chebyshev[n][n])
		for k, c := range chebyshev[n] {
			series[k].Sub(series[k], new(big.Rat).Mul(multiple, c))
		}
	}
	out := make([]float64, degree+1)
	for k := range out {
		out[k], _ = series[k].Float64()
	}
	return out
}

// shiftedChebyshev returns the coefficients of the first count Chebyshev
// polynomials on [lo, hi].
func shiftedChebyshev(count int, lo, hi float64) [][]*big.Rat {
	line := []*big.Rat{new(big.Rat).SetFloat64((lo + hi) / (lo - hi)), new(big.Rat).SetFloat64(2 / (hi - lo))}
	t := [][]*big.Rat{{big.NewRat(1, 1)}, line}
	for n := 2; n < count; n++ {
		next := make([]*big.Rat, n+1)
		for k := range next {
			next[k] = new(big.Rat)
			if k <= n-2 {
				next[k].Neg(t[n-2][k])
			}
		}
		for k, c := range t[n-1] {
			for power, l := range line {
				product := new(big.Rat).Mul(c, l)
				next[k+power].Add(next[k+power], product.Add(product, product))
			}
		}
		t = append(t, next)
	}
	return t
}

// overFactorial returns (-1)^sign / n!.
func overFactorial(sign, n int) *big.Rat {
	return new(big.Rat).SetFrac(big.NewInt(int64(1-2*(sign%2))), new(big.Int).MulRange(1, int64(n)))
}

// horner evaluates the polynomial with the given coefficients, lowest first.
func horner(x bundle, coefficients ...float64) bundle {
	last := len(coefficients) - 1
	p := clone(constant(coefficients[last]), len(x))
	for k := last - 1; k >= 0; k-- {
		mulAdd(p, x, constant(coefficients[k]))
	}
	return p
}
