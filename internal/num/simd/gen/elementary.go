package main

import (
	"math"
	"math/big"
)

const (
	smallestNormal = 0x1p-1022

	// Adding rounder leaves the nearest integer in the low bits of the sum.
	rounder = 0x1.8p52

	// The parts of ln 2 and π that rounding to float64 loses.
	ln2Low = math.Ln2 - 0x1.62e42fefa39efp-1
	piLow  = math.Pi - 0x1.921fb54442d18p1
)

// A precision names a table of radial routines in simd. A coarse value has 27 bits.
type precision string

const full, coarse precision = "full", "coarse"

// rsqrt returns 1/√s, and zero where s is zero or subnormal.
func rsqrt(s bundle) bundle { return isa.rsqrt(s) }

// sqrt uses the divider, which works beside the multipliers.
func sqrt(s bundle) bundle { return s.apply(isa.sqrt) }

// expLimit is where expNeg starts to return zero, short of subnormal results.
const expLimit = 690

// expNeg returns exp(-t) for 0 ≤ t ≤ expLimit+1.
func (p precision) expNeg(t bundle) bundle {
	rounded := addProduct(clone(constant(rounder), len(t)), t, constant(-math.Log2E))
	n := sub(rounded, constant(rounder))
	r, head, degree := addProduct(clone(t, len(t)), n, constant(math.Ln2)), []float64{1}, 6
	if p == full {
		r, head, degree = addProduct(r, n, constant(ln2Low)), []float64{1, -1}, 11
	}
	term := func(k int) *big.Rat { return overFactorial(k+len(head), k+len(head)) }
	series := horner(r, append(head, economise(term, -math.Ln2/2, math.Ln2/2, degree-len(head))...)...)
	return keepAtLeast(addBits(series, shiftLeft(rounded, 52)), n, -math.Round(expLimit*math.Log2E))
}

// logarithm returns ln s, and zero where s is zero or subnormal.
func (p precision) logarithm(s bundle) bundle {
	// Write s = 2^e·m with √½ ≤ m < √2. Then ln m = 2·atanh((m-1)/(m+1)).
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	shifted := addBits(s, bits(math.Float64bits(1)-rootHalf))
	m := addBits(and(shifted, bits(1<<52-1)), bits(rootHalf))
	z := div(sub(m, constant(1)), add(m, constant(1)))
	e := sub(or(shiftRight(shifted, 52), constant(0x1p52)), constant(0x1p52+1023))
	const zMax = (math.Sqrt2 - 1) / (math.Sqrt2 + 1)
	degree := 6
	if p == coarse {
		degree = 2
	}
	tail := economise(func(k int) *big.Rat { return big.NewRat(2, int64(2*k+3)) }, 0, zMax*zMax, degree)
	series := mul(z, horner(mul(z, z), append([]float64{2}, tail...)...))
	return keepAtLeast(addProduct(series, e, constant(math.Ln2)), s, smallestNormal)
}

// An angle is t = nπ + r with |r| ≤ π/2.
type angle struct {
	r, squared bundle
	sign       bundle // the sign bit of (-1)^n
}

// reduce overwrites t.
func reduce(t bundle) angle {
	rounded := addProduct(clone(constant(rounder), len(t)), t, constant(1/math.Pi))
	n := sub(rounded, constant(rounder))
	r := subProduct(subProduct(t, n, constant(math.Pi)), n, constant(piLow))
	return angle{r: r, sign: shiftLeft(rounded, 63), squared: mul(r, r)}
}

// series evaluates 1 - r²/(first)! + r⁴/(first+2)! - ….
func (a angle) series(first int) bundle {
	term := func(k int) *big.Rat { return overFactorial(k+1, 2*k+first) }
	return horner(a.squared, append([]float64{1}, economise(term, 0, math.Pi*math.Pi/4, 7)...)...)
}

// cos and sin return the functions of r, without the angle's sign.
func (a angle) cos() bundle { return a.series(2) }
func (a angle) sin() bundle { return mul(a.series(3), a.r) }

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
//
// NEON's multiply-add overwrites the addend, so each step of Horner's rule must first load
// its coefficient. There a long polynomial is taken as one in xᵏ, for k = tuned.hornerOrder,
// whose coefficients are polynomials of k terms. That divides both the loads and the chain
// of dependent instructions by k.
func horner(x bundle, coefficients ...float64) bundle {
	last, order := len(coefficients)-1, tuned.hornerOrder
	if order == 1 || last < 2*order {
		p := clone(constant(coefficients[last]), len(x))
		for k := last - 1; k >= 0; k-- {
			p = mulAdd(p, x, constant(coefficients[k]))
		}
		return p
	}
	powers := []bundle{x}
	for len(powers) < order {
		powers = append(powers, mul(powers[len(powers)-1], x))
	}
	var p bundle
	for first, end := (last-1)/order*order, last+1; first >= 0; first, end = first-order, first {
		q := clone(constant(coefficients[first]), len(x))
		for k, c := range coefficients[first+1 : end] {
			addProduct(q, powers[k], constant(c))
		}
		if p != nil {
			addProduct(q, p, powers[order-1])
		}
		p = q
	}
	return p
}
