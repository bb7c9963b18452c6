package main

import (
	"fmt"
	"slices"
	"strings"
)

// A profile is a radial kernel as a function of the squared distance s and a
// rate, without its amplitude. Its name, in lower case, is that of its family in
// package kernel.
type profile struct {
	name      string
	precision precision
	complex   bool
	slope     bool // whether it is a kernel's derivative over r, which has no fused product
	byRsqrt   bool // whether value gives tuned.coarseRsqrtFactor times the kernel

	// value gives the real part, and the imaginary part or nil.
	value func(s, rate bundle) (re, im bundle)
}

func (p precision) realProfile(name string, value func(s, rate bundle) bundle) profile {
	return profile{name: name, precision: p, value: func(s, rate bundle) (re, im bundle) { return value(s, rate), nil }}
}

// decay returns rate·x, capped where its exponential is zero anyway.
func decay(x, rate bundle) bundle { return minimum(mul(x, rate), constant(expLimit+1)) }

func (p precision) matern(name string, polynomial ...float64) profile {
	return p.realProfile(name, func(s, rate bundle) bundle {
		t := decay(sqrt(s), rate)
		if polynomial == nil {
			return p.expNeg(t)
		}
		return mul(p.expNeg(t), horner(t, polynomial...))
	})
}

// oscillation returns the reduced angle of rate·r, and its sign over r.
func oscillation(s, rate bundle) (angle, bundle) {
	inverse := rsqrt(s)
	a := reduce(mul(mul(s, inverse), rate))
	return a, xor(inverse, a.sign)
}

// inEitherPrecision returns the profiles that an exponential or a logarithm
// dominates.
func inEitherPrecision(p precision) []profile {
	return []profile{
		p.realProfile("Log", func(s, _ bundle) bundle { return p.logarithm(s) }),
		p.realProfile("Yukawa", func(s, rate bundle) bundle {
			inverse := rsqrt(s) // in full, because the exponential magnifies its error
			return mul(p.expNeg(decay(mul(s, inverse), rate)), inverse)
		}),
		p.realProfile("Gaussian", func(s, rate bundle) bundle { return p.expNeg(decay(s, rate)) }),
		p.matern("Matern12"),
		p.matern("Matern32", 1, 1),
		p.matern("Matern52", 1, 1, 1./3),
	}
}

// slopes returns each kernel's derivative in r, over r.
func slopes() []profile {
	negated := func(v bundle) bundle { return xor(v, bits(1<<63)) }
	matern := func(name string, scale float64, polynomial ...float64) profile {
		return full.realProfile(name, func(s, rate bundle) bundle {
			value, _ := full.matern("", polynomial...).value(s, rate)
			return mul(mul(mul(value, rate), rate), constant(scale))
		})
	}
	// wave returns the parts of (ikr − 1)·exp(ikr)/r³.
	wave := func(s, rate bundle) (re, im bundle) {
		inverse := rsqrt(s)
		phase := mul(mul(s, inverse), rate)
		a := reduce(clone(phase, len(s)))
		size, cos, sin := xor(mul(mul(inverse, inverse), inverse), a.sign), a.cos(), a.sin()
		return negated(mul(addProduct(clone(cos, len(s)), phase, sin), size)), mul(sub(mul(phase, cos), sin), size)
	}
	all := []profile{
		full.realProfile("Inverse", func(s, _ bundle) bundle { g := rsqrt(s); return negated(mul(mul(g, g), g)) }),
		full.realProfile("Log", func(s, _ bundle) bundle { g := rsqrt(s); return mul(add(g, g), g) }),
		full.realProfile("Cos", func(s, rate bundle) bundle { re, _ := wave(s, rate); return re }),
		{name: "Helmholtz", precision: full, complex: true, value: wave},
		full.realProfile("Yukawa", func(s, rate bundle) bundle {
			g := rsqrt(s)
			return negated(mul(mul(full.expNeg(decay(mul(s, g), rate)), add(g, rate)), mul(g, g)))
		}),
		full.realProfile("Gaussian", func(s, rate bundle) bundle { return mul(mul(full.expNeg(decay(s, rate)), rate), constant(-2)) }),
		full.realProfile("Multiquadric", func(s, rate bundle) bundle { return mul(rsqrt(mulAdd(s, rate, constant(1))), rate) }),
		full.realProfile("Matern12", func(s, rate bundle) bundle {
			g := rsqrt(s)
			return negated(mul(mul(full.expNeg(decay(mul(s, g), rate)), rate), g))
		}),
		matern("Matern32", -1),
		matern("Matern52", -1./3, 1, 1),
	}
	for i := range all {
		all[i].name, all[i].slope = all[i].name+"Slope", true
	}
	return all
}

// profiles has every kernel in full precision, and in coarse where that is faster.
var profiles = slices.Concat(inEitherPrecision(full), inEitherPrecision(coarse), slopes(), []profile{
	full.realProfile("Inverse", func(s, _ bundle) bundle { return rsqrt(s) }),
	{name: "Inverse", precision: coarse, byRsqrt: true, value: func(s, _ bundle) (re, im bundle) { return isa.coarseRsqrt(s), nil }},
	full.realProfile("Cos", func(s, rate bundle) bundle {
		a, size := oscillation(s, rate)
		return mul(a.cos(), size)
	}),
	full.realProfile("Multiquadric", func(s, rate bundle) bundle { return sqrt(mulAdd(s, rate, constant(1))) }),
	{name: "Helmholtz", precision: full, complex: true, value: func(s, rate bundle) (re, im bundle) {
		a, size := oscillation(s, rate)
		return mul(a.cos(), size), mul(a.sin(), size)
	}},
})

// amplitude returns what the profile's values are to be multiplied by.
func (p profile) amplitude() bundle {
	if p.byRsqrt && tuned.coarseRsqrtFactor != 1 {
		return mul(scalar("amplitude"), constant(1/tuned.coarseRsqrtFactor))
	}
	return scalar("amplitude")
}

// function emits one of the profile's routines, and returns its name.
func (p profile) function(name, signature string, body func()) string {
	if p.precision == coarse {
		name += "Coarse"
	}
	return function(name, signature, body)
}

// radialRoutines emits the routines that turn squared distances into each
// profile's values and, for the real ones, its fused products.
func radialRoutines() {
	entries.WriteString("r.full, r.coarse = map[string]Radial{}, map[string]Radial{}\n")
	for _, p := range profiles {
		fields := "Apply: " + p.function("profile"+p.name, "(dst, s []float64, rate, amplitude float64)", p.emit)
		if !p.complex && !p.slope {
			fields += fmt.Sprintf(", interact: [2]interactFunc{%s, %s}, groupRows: %d", p.interactIn(2), p.interactIn(3), tuned.interactRows)
		}
		fmt.Fprintf(&entries, "r.%s[%q] = Radial{%s}\n", p.precision, strings.ToLower(p.name), fields)
	}
}

// distanceRoutines emits squared distances, between points and to a box.
func distanceRoutines() {
	const signature = "(dst []float64, ldd int, x []float64, ldx, m int, y []float64, ldy, n int)"
	for dim := 1; dim <= 3; dim++ {
		routine(fmt.Sprint("distances", dim), fmt.Sprintf("distances[%d]", dim-1), signature,
			func() { distances(dim, false) })
	}
	routine("addDistances", "addDistances", signature, func() { distances(1, true) })
	routine("addBoxDistances", "addBoxDistances", "(dst, x []float64, lo, hi float64)", func() {
		dst, x, lo, hi := base("dst"), base("x"), scalar("lo"), scalar("hi")
		sweep(length("x"), tuned.lightWidth, func(s step) {
			v := s.load(s.of(x))
			s.store(s.of(dst), addSquare(s.load(s.of(dst)), sub(v, minimum(maximum(v, lo), hi))))
		})
	})
}

// coordinates returns the address of each coordinate array of a set of points.
func coordinates(slice, stride string, dim int) []register {
	arrays := []register{base(slice)}
	for len(arrays) < dim {
		next := isa.newRegister()
		isa.setAddress(next, address{base: arrays[len(arrays)-1], index: integer(stride), scale: 8})
		arrays = append(arrays, next)
	}
	return arrays
}

// addSquare returns sum + difference², where a nil sum is zero.
func addSquare(sum, difference bundle) bundle {
	if sum == nil {
		return mul(difference, difference)
	}
	return addProduct(sum, difference, difference)
}

func distances(dim int, adds bool) {
	x, y := coordinates("x", "ldx", dim), coordinates("y", "ldy", dim)
	dst, n := base("dst"), integer("n")
	repeat(spill(integer("m")), func() {
		var point []bundle
		for _, array := range x {
			point = append(point, broadcast(at(array)))
			advance(8, array)
		}
		sweep(n, tuned.lightWidth, func(s step) {
			var sum bundle
			if adds {
				sum = s.load(s.of(dst))
			}
			for d, array := range y {
				sum = addSquare(sum, sub(s.load(s.of(array)), point[d]))
			}
			s.store(s.of(dst), sum)
		})
		isa.setAddress(dst, address{base: dst, index: integer("ldd"), scale: 8})
	})
}

func (p profile) emit() {
	dst, squares, rate, amplitude := base("dst"), base("s"), scalar("rate"), p.amplitude()
	sweep(length("s"), tuned.kernelWidth, func(s step) {
		re, im := p.value(s.load(s.of(squares)), rate)
		if im == nil {
			s.store(s.of(dst), mul(re, amplitude))
			return
		}
		s.storeComplex(s.ofComplex(dst), mul(re, amplitude), mul(im, amplitude))
	})
}

// interactIn emits the products of a real kernel matrix and of its transpose,
// fused with its entries, and returns the routine's name.
func (p profile) interactIn(dim int) string {
	return p.function(fmt.Sprint("interact", p.name, dim),
		"(rows []float64, ldRows int, cols []float64, ldCols int, rate, amplitude float64, c, x, y, d []float64)",
		func() { p.interact(dim) })
}

func (p profile) interact(dim int) {
	group := tuned.interactRows
	rows, cols := coordinates("rows", "ldRows", dim), coordinates("cols", "ldCols", dim)
	x, y, rate := base("x"), base("y"), scalar("rate")
	c, d, groups := spill(base("c")), spill(base("d")), length("c")
	isa.halve(groups, group/2)
	scaled := isa.local(8 * group)

	repeat(spill(groups), func() {
		amplitude := p.amplitude()
		isa.storeScaled(scaled, at(copyOf(d)), group, amplitude[0])
		weights, points := invariantsAt(scaled, group), make([]invariants, dim)
		for k, array := range rows {
			points[k] = invariantsAt(at(array), group)
		}
		sums := zeros(group)
		sweep(length("x"), tuned.interactWidth, func(s step) {
			// Member j·group + i is for the j-th vector of columns and the i-th row.
			var squares bundle
			for k := range dim {
				var differences bundle
				for _, v := range s.load(s.of(cols[k])) {
					differences = append(differences, sub(bundle{v}, points[k].all())...)
				}
				squares = addSquare(squares, differences)
			}
			values, _ := p.value(squares, rate)
			for j, v := range s.load(s.of(x)) {
				addProduct(sums, values[j*group:][:group], bundle{v})
			}
			total := s.load(s.of(y))
			for i, weight := range weights.all() {
				addProduct(total, each(s.width, func(j int) vector { return values[j*group+i] }), bundle{weight})
			}
			s.store(s.of(y), total)
		})
		isa.addLaneSums(copyOf(c), sums, p.amplitude()[0])
		advance(8*group, c, d)
		advance(8*group, rows...)
	})
}
