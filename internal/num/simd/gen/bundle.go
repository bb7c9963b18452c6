package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A bundle is several independent vectors that go through the same
// instructions in step, so that their latencies overlap. A bundle of one
// combines with a bundle of any size. A member in memory is a constant, the
// same in all lanes.
type bundle []Op

func (b bundle) at(i int) Op { return b[i%len(b)] }

func register() reg.VecVirtual {
	if avx512 {
		return ZMM()
	}
	return YMM()
}

// each returns n new registers, set by emit.
func each(n int, emit func(i int, dst reg.VecVirtual)) bundle {
	out := make(bundle, n)
	for i := range out {
		dst := register()
		emit(i, dst)
		out[i] = dst
	}
	return out
}

func zeros(n int) bundle {
	return each(n, func(_ int, dst reg.VecVirtual) { VXORPD(dst, dst, dst) })
}

var constants = map[uint64]Mem{}

// bits returns a constant with the given bits in every lane. AVX-512 reads
// the first copy and broadcasts it.
func bits(v uint64) bundle {
	if _, ok := constants[v]; !ok {
		constants[v] = GLOBL(fmt.Sprintf("const%016x", v), RODATA|NOPTR)
		for i := range choose(1, 4) {
			DATA(8*i, U64(v))
		}
	}
	return bundle{constants[v]}
}

func constant(v float64) bundle { return bits(math.Float64bits(v)) }

func broadcast(src Op) bundle {
	return each(1, func(_ int, dst reg.VecVirtual) { VBROADCASTSD(src, dst) })
}

// address returns the place of an argument or a result on the stack.
func address(c gotypes.Component) Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// scalar broadcasts a float64 argument.
func scalar(param string) bundle { return broadcast(address(Param(param))) }

// clone returns n registers that hold the values of b.
func clone(b bundle, n int) bundle {
	return each(n, func(i int, dst reg.VecVirtual) {
		if IsMem(b.at(i)) {
			VBROADCASTSD(b.at(i), dst)
		} else {
			VMOVAPD(b.at(i), dst)
		}
	})
}

// An instruction has a plain form, and one that broadcasts its first operand
// from memory.
type instruction struct{ plain, broadcasting func(...Op) }

func (in instruction) emit(ops ...Op) {
	if avx512 && IsMem(ops[0]) {
		in.broadcasting(ops...)
	} else {
		in.plain(ops...)
	}
}

// binary returns the function a∘b, of which only b may be a constant.
func binary(plain, broadcasting func(...Op)) func(a, b bundle) bundle {
	return func(a, b bundle) bundle {
		return each(max(len(a), len(b)), func(i int, dst reg.VecVirtual) {
			instruction{plain, broadcasting}.emit(b.at(i), a.at(i), dst)
		})
	}
}

// fused returns a function that updates its first argument in place from two
// others, of which only the last may be a constant.
func fused(plain, broadcasting func(...Op)) func(dst, a, b bundle) bundle {
	return func(dst, a, b bundle) bundle {
		for i := range dst {
			instruction{plain, broadcasting}.emit(b.at(i), a.at(i), dst[i])
		}
		return dst
	}
}

var (
	add     = binary(VADDPD, VADDPD_BCST)
	sub     = binary(VSUBPD, VSUBPD_BCST)
	mul     = binary(VMULPD, VMULPD_BCST)
	div     = binary(VDIVPD, VDIVPD_BCST)
	minimum = binary(VMINPD, VMINPD_BCST)
	maximum = binary(VMAXPD, VMAXPD_BCST)
	and     = binary(VANDPD, VANDPD_BCST)
	or      = binary(VORPD, VORPD_BCST)
	xor     = binary(VXORPD, VXORPD_BCST)
	addBits = binary(VPADDQ, VPADDQ_BCST)
	subBits = binary(VPSUBQ, VPSUBQ_BCST)

	addProduct = fused(VFMADD231PD, VFMADD231PD_BCST)   // dst += a·b
	subProduct = fused(VFNMADD231PD, VFNMADD231PD_BCST) // dst -= a·b
	mulAdd     = fused(VFMADD213PD, VFMADD213PD_BCST)   // dst = dst·a + b
	negMulAdd  = fused(VFNMADD213PD, VFNMADD213PD_BCST) // dst = b - dst·a
)

func shiftLeft(a bundle, n uint8) bundle {
	return each(len(a), func(i int, dst reg.VecVirtual) { VPSLLQ(U8(n), a[i], dst) })
}

func shiftRight(a bundle, n uint8) bundle {
	return each(len(a), func(i int, dst reg.VecVirtual) { VPSRLQ(U8(n), a[i], dst) })
}

func abs(a bundle) bundle { return and(a, bits(1<<63-1)) }

// swapPairs exchanges the real and imaginary parts of interleaved numbers.
func swapPairs(a bundle) bundle {
	return each(len(a), func(i int, dst reg.VecVirtual) { VPERMILPD(U8(0x55), a[i], dst) })
}

// evens and odds interleave the even, or the odd, lanes of a and b.
var (
	evens = binary(VUNPCKLPD, nil)
	odds  = binary(VUNPCKHPD, nil)
)

// conjugator returns the mask whose xor negates imaginary parts.
func conjugator() bundle { return evens(zeros(1), clone(bits(1<<63), 1)) }

const greaterOrEqual, equal = U8(0x1d), U8(0)

// keepAtLeast returns v in the lanes where a ≥ bound, and zero elsewhere.
func keepAtLeast(v, a bundle, bound float64) bundle {
	compare := instruction{VCMPPD, VCMPPD_BCST}
	limit := constant(bound)[0]
	return each(len(v), func(i int, dst reg.VecVirtual) {
		if avx512 {
			k := K()
			compare.broadcasting(greaterOrEqual, limit, a[i], k)
			VMOVAPD_Z(v[i], k, dst)
		} else {
			compare.plain(greaterOrEqual, limit, a[i], dst)
			VANDPD(v[i], dst, dst)
		}
	})
}

// foldToPair combines the members and lanes of b until one even and one odd
// lane are left.
func foldToPair(b bundle, combine func(...Op)) reg.VecVirtual {
	for _, member := range b[1:] {
		combine(member, b[0], b[0])
	}
	half, pair := b[0].(reg.VecVirtual), XMM()
	if avx512 {
		upper := YMM()
		VEXTRACTF64X4(U8(1), half, upper)
		combine(half.AsY(), upper, upper)
		half = upper
		VEXTRACTF64X2(U8(1), half, pair)
	} else {
		VEXTRACTF128(U8(1), half, pair)
	}
	combine(half.AsX(), pair, pair)
	return pair
}

// fold combines all of b into the low lane of the result.
func fold(b bundle, combine func(...Op)) reg.VecVirtual {
	pair, odd := foldToPair(b, combine), XMM()
	VUNPCKHPD(pair, pair, odd)
	combine(odd, pair, pair)
	return pair
}

// result stores the low lane of v as the function's i-th result.
func result(i int, v Op) { VMOVSD(v, address(ReturnIndex(i))) }
