package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// vectorRoutines emits the routines on one or two vectors.
func vectorRoutines() {
	routine("dot", "dot", "(x, y []float64) float64", func() {
		x, y, sum := base("x"), base("y"), zeros(4)
		sweep(length("x"), 4, func(s step) {
			addProduct(sum[:s.width], s.load(s.of(x)), s.load(s.of(y)))
		})
		result(0, fold(sum, VADDPD))
	})

	routine("dotComplex", "dotComplex", "(x, y []float64) (re, im float64)", func() {
		x, y, re, im := base("x"), base("y"), zeros(2), zeros(2)
		sweep(length("x"), 2, func(s step) {
			xs, ys := s.load(s.of(x)), s.load(s.of(y))
			addProduct(re[:s.width], xs, ys)
			addProduct(im[:s.width], xs, swapPairs(ys))
		})
		result(0, fold(re, VADDPD))
		result(1, fold(xor(im, conjugator()), VADDPD))
	})

	for _, name := range []string{"scale", "axpy"} {
		accumulate := name == "axpy"
		linear := func(times func(bundle) bundle) {
			dst, x := base("dst"), base("x")
			sweep(length("x"), 4, func(s step) {
				v := times(s.load(s.of(x)))
				if accumulate {
					v = add(v, s.load(s.of(dst)))
				}
				s.store(s.of(dst), v)
			})
		}
		routine(name, name, "(dst []float64, alpha float64, x []float64)", func() {
			alpha := scalar("alpha")
			linear(func(x bundle) bundle { return mul(x, alpha) })
		})
		routine(name+"Complex", name+"Complex", "(dst []float64, re, im float64, x []float64)", func() {
			re, im := scalar("re"), xor(scalar("im"), swapPairs(conjugator()))
			linear(func(x bundle) bundle { return addProduct(mul(x, re), swapPairs(x), im) })
		})
	}

	routine("mul", "mul", "(dst, x, y []float64)", func() {
		dst, x, y := base("dst"), base("x"), base("y")
		sweep(length("x"), 4, func(s step) {
			s.store(s.of(dst), mul(s.load(s.of(x)), s.load(s.of(y))))
		})
	})

	routine("maxAbs", "maxAbs", "(x []float64) float64", func() {
		x, largest := base("x"), zeros(4)
		sweep(length("x"), 4, func(s step) {
			for i, v := range abs(s.load(s.of(x))) {
				VMAXPD(largest[i], v, largest[i]) // in this order NaN loses
			}
		})
		result(0, fold(largest, VMAXPD))
	})

	routine("minAbs", "minAbs", "(x []float64) float64", func() {
		x, smallest := base("x"), clone(constant(math.Inf(1)), 4)
		sweep(length("x"), 4, func(s step) { s.keep(VMINPD, smallest, abs(s.load(s.of(x)))) })
		result(0, fold(smallest, VMINPD))
	})

	routine("bounds", "bounds", "(x []float64) (lo, hi float64)", func() {
		x, lo, hi := base("x"), clone(constant(math.Inf(1)), 2), clone(constant(math.Inf(-1)), 2)
		sweep(length("x"), 2, func(s step) {
			s.keep(VMINPD, lo, s.load(s.of(x)))
			s.keep(VMAXPD, hi, s.load(s.of(x)))
		})
		result(0, fold(lo, VMINPD))
		result(1, fold(hi, VMAXPD))
	})
	routine("findAbs", "findAbs", "(x []float64, v float64) int", findAbs)
}

// keep updates a running minimum or maximum in the lanes that exist. It may
// overwrite values.
func (s step) keep(extreme func(...Op), best, values bundle) {
	for i, v := range values {
		switch {
		case s.mask == nil:
			extreme(best[i], v, best[i])
		case avx512:
			extreme(best[i], v, s.mask, best[i])
		default:
			extreme(best[i], v, v)
			VBLENDVPD(s.mask, v, best[i], best[i])
		}
	}
}

func findAbs() {
	x, n, v := base("x"), length("x"), scalar("v")
	found, position, matches := newLabel("found"), GP64(), GP64()
	sweep(n, 1, func(s step) {
		candidates := abs(s.load(s.of(x)))[0]
		if avx512 {
			k := K()
			VCMPPD(equal, v[0], candidates, k)
			KMOVB(k, matches.As32())
		} else {
			VCMPPD(equal, v[0], candidates, candidates)
			VMOVMSKPD(candidates, matches.As32())
		}
		MOVQ(s.index, position)
		BSFL(matches.As32(), matches.As32())
		JNZ(found)
	})
	MOVQ(n, position)
	XORL(matches.As32(), matches.As32())
	place(found)
	ADDQ(matches, position)
	CMPQ(position, n) // a lane that does not exist can match zero
	CMOVQGT(n, position)
	Store(position, ReturnIndex(0))
}
