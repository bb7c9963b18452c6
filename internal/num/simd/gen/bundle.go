package main

import "math"

// A bundle is several independent vectors that go through the same
// instructions in step, so that their latencies overlap. A bundle of one
// combines with a bundle of any size.
type bundle []vector

func (b bundle) at(i int) vector { return b[i%len(b)] }

// each returns the bundle of n members.
func each(n int, member func(i int) vector) bundle {
	out := make(bundle, n)
	for i := range out {
		out[i] = member(i)
	}
	return out
}

// apply returns f of each member.
func (b bundle) apply(f func(vector) vector) bundle {
	return each(len(b), func(i int) vector { return f(b[i]) })
}

func zeros(n int) bundle { return each(n, func(int) vector { return isa.zero() }) }

// bits returns a constant with the given bits in every lane.
func bits(v uint64) bundle { return bundle{isa.constant(v)} }

func constant(v float64) bundle { return bits(math.Float64bits(v)) }

func broadcast(src address) bundle { return bundle{isa.broadcast(src)} }

// scalar broadcasts a float64 argument.
func scalar(param string) bundle { return bundle{isa.scalar(param)} }

// invariants are numbers in memory that a loop does not change. Like constants, they
// can be only the last operand of an operation.
type invariants []func() vector

// invariantsAt is called before the loop, for n consecutive numbers.
func invariantsAt(first address, n int) (v invariants) {
	for i := range n {
		v = append(v, isa.invariant(first.plus(8*i)))
	}
	return v
}

// all returns a member for each number, and one returns the i-th alone.
func (v invariants) all() bundle      { return each(len(v), func(i int) vector { return v[i]() }) }
func (v invariants) one(i int) bundle { return bundle{v[i]()} }

// clone returns n vectors that hold the values of b, and may be overwritten.
func clone(b bundle, n int) bundle {
	return each(n, func(i int) vector { return isa.clone(b.at(i)) })
}

// binary returns the function a∘b, of which only b may be a constant.
func binary(op operation) func(a, b bundle) bundle {
	return func(a, b bundle) bundle {
		return each(max(len(a), len(b)), func(i int) vector { return isa.binary(op, a.at(i), b.at(i)) })
	}
}

var (
	add     = binary(opAdd)
	sub     = binary(opSub)
	mul     = binary(opMul)
	div     = binary(opDiv)
	minimum = binary(opMin)
	maximum = binary(opMax)
	and     = binary(opAnd)
	or      = binary(opOr)
	xor     = binary(opXor)
	addBits = binary(opAddBits)
	subBits = binary(opSubBits)

	// evens and odds interleave the even, or the odd, lanes of a and b.
	evens = binary(opEvens)
	odds  = binary(opOdds)
)

// addProduct adds a·b to dst in place, and subProduct subtracts it. Only b may be a constant.
func addProduct(dst, a, b bundle) bundle { return accumulate(plus, dst, a, b) }
func subProduct(dst, a, b bundle) bundle { return accumulate(minus, dst, a, b) }

func accumulate(s sign, dst, a, b bundle) bundle {
	for i := range dst {
		isa.accumulate(s, dst[i], a.at(i), b.at(i))
	}
	return dst
}

// mulAdd returns c + a·b, and negMulAdd c − a·b. They may overwrite a, and only c may be a constant.
func mulAdd(a, b, c bundle) bundle    { return fused(plus, a, b, c) }
func negMulAdd(a, b, c bundle) bundle { return fused(minus, a, b, c) }

func fused(s sign, a, b, c bundle) bundle {
	return each(len(a), func(i int) vector { return isa.mulAdd(s, a[i], b.at(i), c.at(i)) })
}

func shiftLeft(a bundle, n int) bundle {
	return a.apply(func(v vector) vector { return isa.shift(v, n) })
}

func shiftRight(a bundle, n int) bundle { return shiftLeft(a, -n) }

func abs(a bundle) bundle { return and(a, bits(1<<63-1)) }

// swapPairs exchanges the real and imaginary parts of interleaved numbers.
func swapPairs(a bundle) bundle { return a.apply(isa.swapPairs) }

// conjugator returns the mask whose xor negates imaginary parts.
func conjugator() bundle { return evens(zeros(1), clone(bits(1<<63), 1)) }

// keepAtLeast returns v in the lanes where a ≥ bound, and zero elsewhere.
func keepAtLeast(v, a bundle, bound float64) bundle {
	limit := constant(bound)[0]
	return each(len(v), func(i int) vector { return isa.keepAtLeast(v[i], a[i], limit) })
}

// result combines all members and lanes of b into the function's i-th result.
func result(i int, op operation, b bundle) { isa.result(i, isa.fold(op, b)) }
