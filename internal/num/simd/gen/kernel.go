package main

import (
	"fmt"
	"slices"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A profile is a radial kernel as a function of the squared distance s and a
// rate, without its amplitude. Its name, in lower case, is that of its family in
// package kernel.
type profile struct {
	name      string
	precision precision
	complex   bool
	doubled   bool // whether value gives twice the kernel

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

// profiles has every kernel in full precision, and in coarse where that is faster.
var profiles = slices.Concat(inEitherPrecision(full), inEitherPrecision(coarse), []profile{
	full.realProfile("Inverse", func(s, _ bundle) bundle { return rsqrt(s) }),
	{name: "Inverse", precision: coarse, doubled: true, value: func(s, _ bundle) (re, im bundle) { return twiceRsqrt(s), nil }},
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
	if p.doubled {
		return mul(scalar("amplitude"), constant(0.5))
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
		if !p.complex {
			fields += fmt.Sprintf(", interact: [2]interactFunc{%s, %s}, groupRows: %d", p.interactIn(2), p.interactIn(3), interactRows())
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
		sweep(length("x"), 2, func(s step) {
			v := s.load(s.of(x))
			s.store(s.of(dst), addSquare(s.load(s.of(dst)), sub(v, minimum(maximum(v, lo), hi))))
		})
	})
}

// coordinates returns the address of each coordinate array of a set of points.
func coordinates(slice, stride string, dim int) []reg.Register {
	arrays := []reg.Register{base(slice)}
	for len(arrays) < dim {
		next := GP64()
		LEAQ(Mem{Base: arrays[len(arrays)-1], Index: integer(stride), Scale: 8}, next)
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

func distances(dim int, accumulate bool) {
	x, y := coordinates("x", "ldx", dim), coordinates("y", "ldy", dim)
	dst, n := base("dst"), integer("n")
	repeat(spill(integer("m")), func() {
		var point []bundle
		for _, array := range x {
			point = append(point, broadcast(Mem{Base: array}))
			ADDQ(U8(8), array)
		}
		sweep(n, 2, func(s step) {
			var sum bundle
			if accumulate {
				sum = s.load(s.of(dst))
			}
			for d, array := range y {
				sum = addSquare(sum, sub(s.load(s.of(array)), point[d]))
			}
			s.store(s.of(dst), sum)
		})
		LEAQ(Mem{Base: dst, Index: integer("ldd"), Scale: 8}, dst)
	})
}

func (p profile) emit() {
	dst, squares, rate, amplitude := base("dst"), base("s"), scalar("rate"), p.amplitude()
	sweep(length("s"), choose(4, 2), func(s step) {
		re, im := p.value(s.load(s.of(squares)), rate)
		if im == nil {
			s.store(s.of(dst), mul(re, amplitude))
			return
		}
		out := GP64()
		LEAQ(Mem{Base: s.index, Index: s.index, Scale: 1}, out)
		storeComplex(s, Mem{Base: dst, Index: out, Scale: 8}, mul(re, amplitude), mul(im, amplitude))
	})
}

// interleave returns the lanes of a and b in turn, as two vectors.
func interleave(a, b bundle) bundle {
	even, odd := evens(a, b)[0], odds(a, b)[0]
	return each(2, func(half int, dst reg.VecVirtual) {
		if avx512 {
			VSHUFF64X2(U8(0x44+0xaa*half), odd, even, dst)
			VSHUFF64X2(U8(0xd8), dst, dst, dst)
		} else {
			VPERM2F128(U8(0x20+0x11*half), odd, even, dst)
		}
	})
}

// storeComplex interleaves the real and imaginary parts of a step.
func storeComplex(s step, dst Mem, re, im bundle) {
	masks := bundle{nil, nil}
	if s.mask != nil {
		masks = doubleLanes(s.mask)
	}
	for i := range re {
		for half, v := range interleave(re[i:i+1], im[i:i+1]) {
			step{mask: masks[half]}.store(dst.Offset(8*lanes*(2*i+half)), bundle{v})
		}
	}
}

// doubleLanes returns the two masks that have each lane of mask twice.
func doubleLanes(mask Op) bundle {
	if !avx512 {
		return interleave(bundle{mask}, bundle{mask})
	}
	lanesSet := each(1, func(_ int, dst reg.VecVirtual) { VPMOVM2Q(mask, dst) })
	masks := interleave(lanesSet, lanesSet)
	for i, v := range masks {
		masks[i] = K()
		VPMOVQ2M(v, masks[i])
	}
	return masks
}

// interactIn emits the products of a real kernel matrix and of its transpose,
// fused with its entries, and returns the routine's name.
func (p profile) interactIn(dim int) string {
	return p.function(fmt.Sprint("interact", p.name, dim),
		"(rows []float64, ldRows int, cols []float64, ldCols int, rate, amplitude float64, c, x, y, d []float64)",
		func() { p.interact(dim) })
}

// interactRows is the number of rows that meet each vector of columns.
func interactRows() int { return choose(4, 2) }

func (p profile) interact(dim int) {
	group := interactRows()
	rows, cols := coordinates("rows", "ldRows", dim), coordinates("cols", "ldCols", dim)
	x, y, rate := base("x"), base("y"), scalar("rate")
	c, d, groups := spill(base("c")), spill(base("d")), length("c")
	SHRQ(U8(group/2), groups)
	weights := AllocLocal(8 * group)

	// of returns a value of each row of the group, for the last operand of an
	// instruction.
	of := func(first Mem) (values bundle) {
		for i := range group {
			if value := first.Offset(8 * i); avx512 {
				values = append(values, value)
			} else {
				values = append(values, broadcast(value)...)
			}
		}
		return values
	}
	repeat(spill(groups), func() {
		scaled := choose(YMM(), XMM())
		amplitude := p.amplitude()[0].(reg.VecVirtual)
		VMULPD(Mem{Base: copyOf(d)}, choose(amplitude.AsY(), amplitude.AsX()), scaled)
		VMOVUPD(scaled, weights)
		sums := zeros(group)
		sweep(length("x"), 1, func(s step) {
			var squares bundle
			for k := range dim {
				squares = addSquare(squares, sub(s.load(s.of(cols[k])), of(Mem{Base: rows[k]})))
			}
			values, _ := p.value(squares, rate)
			addProduct(sums, values, s.load(s.of(x)))
			total := s.load(s.of(y))
			for i, weight := range of(weights) {
				addProduct(total, values[i:i+1], bundle{weight})
			}
			s.store(s.of(y), total)
		})
		addLaneSums(copyOf(c), sums, p.amplitude())
		ADDQ(U8(8*group), c)
		ADDQ(U8(8*group), d)
		for _, array := range rows {
			ADDQ(U8(8*group), array)
		}
	})
}
