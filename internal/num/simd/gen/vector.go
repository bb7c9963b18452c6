package main

import "math"

// vectorRoutines emits the routines on one or two vectors.
func vectorRoutines() {
	wide, narrow := tuned.streamWidth, tuned.lightWidth
	routine("dot", "dot", "(x, y []float64) float64", func() {
		x, y, sum := base("x"), base("y"), zeros(wide)
		sweep(length("x"), wide, func(s step) {
			addProduct(sum[:s.width], s.load(s.of(x)), s.load(s.of(y)))
		})
		result(0, opAdd, sum)
	})

	routine("dotComplex", "dotComplex", "(x, y []float64) (re, im float64)", func() {
		x, y, re, im := base("x"), base("y"), zeros(narrow), zeros(narrow)
		sweep(length("x"), narrow, func(s step) {
			xs, ys := s.load(s.of(x)), s.load(s.of(y))
			addProduct(re[:s.width], xs, ys)
			addProduct(im[:s.width], xs, swapPairs(ys))
		})
		result(0, opAdd, re)
		result(1, opAdd, xor(im, conjugator()))
	})

	for _, name := range []string{"scale", "axpy"} {
		adds := name == "axpy"
		linear := func(times func(bundle) bundle) {
			dst, x := base("dst"), base("x")
			sweep(length("x"), wide, func(s step) {
				v := times(s.load(s.of(x)))
				if adds {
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
		sweep(length("x"), wide, func(s step) {
			s.store(s.of(dst), mul(s.load(s.of(x)), s.load(s.of(y))))
		})
	})

	routine("maxAbs", "maxAbs", "(x []float64) float64", func() {
		x, largest := base("x"), zeros(wide)
		sweep(length("x"), wide, func(s step) {
			step{}.keep(opMax, largest, abs(s.load(s.of(x)))) // missing lanes are zero
		})
		result(0, opMax, largest)
	})

	routine("minAbs", "minAbs", "(x []float64) float64", func() {
		x, smallest := base("x"), clone(constant(math.Inf(1)), wide)
		sweep(length("x"), wide, func(s step) { s.keep(opMin, smallest, abs(s.load(s.of(x)))) })
		result(0, opMin, smallest)
	})

	routine("bounds", "bounds", "(x []float64) (lo, hi float64)", func() {
		x, lo, hi := base("x"), clone(constant(math.Inf(1)), narrow), clone(constant(math.Inf(-1)), narrow)
		sweep(length("x"), narrow, func(s step) {
			s.keep(opMin, lo, s.load(s.of(x)))
			s.keep(opMax, hi, s.load(s.of(x)))
		})
		result(0, opMin, lo)
		result(1, opMax, hi)
	})

	routine("findAbs", "findAbs", "(x []float64, v float64) int", func() {
		x := base("x")
		isa.integerResult(0, isa.find(length("x"), isa.scalar("v"), func(s step) bundle { return abs(s.load(s.of(x))) }))
	})
}

// keep updates a running minimum or maximum in the lanes that exist. It may
// overwrite values.
func (s step) keep(extreme operation, best, values bundle) {
	for i, v := range values {
		isa.keepExtreme(extreme, best[i], v, s.maskOf(i))
	}
}
