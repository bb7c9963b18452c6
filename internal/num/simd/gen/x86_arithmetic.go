package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// op returns a vector's register or, for a constant or an invariant, its place in memory.
func (x *x86) op(v vector) Op { return x.operands[v] }

// virtual returns the register of a vector that is in one.
func (x *x86) virtual(v vector) reg.VecVirtual { return x.op(v).(reg.VecVirtual) }

// newVector returns a new register, set by emit.
func (x *x86) newVector(emit func(dst reg.VecVirtual)) vector {
	dst := YMM()
	if x.avx512 {
		dst = ZMM()
	}
	emit(dst)
	return vector(x.name(dst))
}

// half returns the low half of a whole vector.
func (x *x86) half(v reg.VecVirtual) reg.Register {
	if x.avx512 {
		return v.AsY()
	}
	return v.AsX()
}

func (x *x86) zero() vector {
	return x.newVector(func(dst reg.VecVirtual) { VXORPD(dst, dst, dst) })
}

// constant stores one copy for AVX-512, which broadcasts it, and four for AVX2.
func (x *x86) constant(bits uint64) vector {
	if _, ok := x.constants[bits]; !ok {
		x.constants[bits] = GLOBL(fmt.Sprintf("const%016x", bits), RODATA|NOPTR)
		DATA(0, U64(bits))
		for i := 1; i < 4 && !x.avx512; i++ {
			DATA(8*i, U64(bits))
		}
	}
	return vector(x.name(x.constants[bits]))
}

func (x *x86) clone(v vector) vector {
	if IsMem(x.op(v)) {
		return x.broadcastFrom(x.op(v))
	}
	return x.newVector(func(dst reg.VecVirtual) { VMOVAPD(x.op(v), dst) })
}

// An instruction has a plain form, and one that broadcasts its first operand
// from memory.
type instruction struct{ plain, broadcasting func(...Op) }

var (
	x86Binary = [...]instruction{
		opAdd:     {VADDPD, VADDPD_BCST},
		opSub:     {VSUBPD, VSUBPD_BCST},
		opMul:     {VMULPD, VMULPD_BCST},
		opDiv:     {VDIVPD, VDIVPD_BCST},
		opMin:     {VMINPD, VMINPD_BCST},
		opMax:     {VMAXPD, VMAXPD_BCST},
		opAnd:     {VANDPD, VANDPD_BCST},
		opOr:      {VORPD, VORPD_BCST},
		opXor:     {VXORPD, VXORPD_BCST},
		opAddBits: {VPADDQ, VPADDQ_BCST},
		opSubBits: {VPSUBQ, VPSUBQ_BCST},
		opEvens:   {VUNPCKLPD, VUNPCKLPD_BCST},
		opOdds:    {VUNPCKHPD, VUNPCKHPD_BCST},
	}
	x86Accumulate = [...]instruction{plus: {VFMADD231PD, VFMADD231PD_BCST}, minus: {VFNMADD231PD, VFNMADD231PD_BCST}}
	x86MulAdd     = [...]instruction{plus: {VFMADD213PD, VFMADD213PD_BCST}, minus: {VFNMADD213PD, VFNMADD213PD_BCST}}
)

func (x *x86) emit(in instruction, ops ...Op) {
	if x.avx512 && IsMem(ops[0]) {
		in.broadcasting(ops...)
	} else {
		in.plain(ops...)
	}
}

func (x *x86) binary(op operation, a, b vector) vector {
	return x.newVector(func(dst reg.VecVirtual) { x.emit(x86Binary[op], x.op(b), x.op(a), dst) })
}

func (x *x86) accumulate(s sign, dst, a, b vector) {
	x.emit(x86Accumulate[s], x.op(b), x.op(a), x.op(dst))
}

func (x *x86) mulAdd(s sign, a, b, c vector) vector {
	x.emit(x86MulAdd[s], x.op(c), x.op(b), x.op(a))
	return a
}

func (x *x86) shift(v vector, n int) vector {
	if n < 0 {
		return x.newVector(func(dst reg.VecVirtual) { VPSRLQ(U8(-n), x.op(v), dst) })
	}
	return x.newVector(func(dst reg.VecVirtual) { VPSLLQ(U8(n), x.op(v), dst) })
}

func (x *x86) swapPairs(v vector) vector {
	return x.newVector(func(dst reg.VecVirtual) { VPERMILPD(U8(0x55), x.op(v), dst) })
}

func (x *x86) sqrt(v vector) vector {
	return x.newVector(func(dst reg.VecVirtual) { VSQRTPD(x.op(v), dst) })
}

// The predicates of VCMPPD.
const greaterOrEqual, equal = U8(0x1d), U8(0)

// atLeast returns AVX-512's mask of the lanes where a ≥ bound, a constant.
func (x *x86) atLeast(a, bound vector) Op {
	k := K()
	VCMPPD_BCST(greaterOrEqual, x.op(bound), x.op(a), k)
	return k
}

func (x *x86) keepAtLeast(v, a, bound vector) vector {
	return x.newVector(func(dst reg.VecVirtual) {
		if x.avx512 {
			VMOVAPD_Z(x.op(v), x.atLeast(a, bound), dst)
			return
		}
		VCMPPD(greaterOrEqual, x.op(bound), x.op(a), dst)
		VANDPD(x.op(v), dst, dst)
	})
}

func (x *x86) keepExtreme(op operation, best, v vector, m mask) {
	extreme, old, next := x86Binary[op].plain, x.op(best), x.op(v)
	switch {
	case m == allLanes:
		extreme(old, next, old) // in this order NaN loses
	case x.avx512:
		extreme(old, next, x.operands[m], old)
	default:
		extreme(old, next, next)
		VBLENDVPD(x.operands[m], next, old, old)
	}
}

// foldToPair combines the members and lanes of b until one even and one odd
// lane are left.
func (x *x86) foldToPair(op operation, b bundle) reg.VecVirtual {
	combine, all := x86Binary[op].plain, x.virtual(b[0])
	for _, member := range b[1:] {
		combine(x.op(member), all, all)
	}
	pair := XMM()
	if x.avx512 {
		upper := YMM()
		VEXTRACTF64X4(U8(1), all, upper)
		combine(all.AsY(), upper, upper)
		all = upper
		VEXTRACTF64X2(U8(1), all, pair)
	} else {
		VEXTRACTF128(U8(1), all, pair)
	}
	combine(all.AsX(), pair, pair)
	return pair
}

func (x *x86) fold(op operation, b bundle) vector {
	pair, odd := x.foldToPair(op, b), XMM()
	VUNPCKHPD(pair, pair, odd)
	x86Binary[op].plain(odd, pair, pair)
	return vector(x.name(pair))
}

func (x *x86) rsqrt(s bundle) bundle {
	if !x.avx512 {
		return refineRsqrt(s, estimateRsqrt(s))
	}
	return refineRsqrt(s, s.apply(func(v vector) vector {
		return x.newVector(func(dst reg.VecVirtual) { VRSQRT14PD_Z(x.op(v), x.isNormal(v), dst) })
	}))
}

// coarseRsqrt takes one step of Newton's method, without its halving.
func (x *x86) coarseRsqrt(s bundle) bundle {
	newton := func(y bundle) bundle { return negMulAdd(mul(s, y), y, constant(3)) }
	if !x.avx512 {
		y := estimateRsqrt(s)
		return mul(newton(y), y)
	}
	// Masking the last instruction costs less than masking the first.
	y := s.apply(func(v vector) vector {
		return x.newVector(func(dst reg.VecVirtual) { VRSQRT14PD(x.op(v), dst) })
	})
	factor := newton(y)
	return each(len(s), func(i int) vector {
		return x.newVector(func(dst reg.VecVirtual) { VMULPD_Z(x.op(factor[i]), x.op(y[i]), x.isNormal(s[i]), dst) })
	})
}

// isNormal returns AVX-512's mask of the lanes that are not zero or subnormal.
func (x *x86) isNormal(s vector) Op { return x.atLeast(s, constant(smallestNormal)[0]) }

// estimateRsqrt stands in for AVX-512's estimate of 14 bits, since AVX2's has
// only the range of float32. Halving the exponent as an integer is good to 3.5%
// everywhere.
func estimateRsqrt(s bundle) bundle {
	y := subBits(clone(bits(0x5fe6eb50c7b537a9), 1), shiftRight(s, 1))
	return refineRsqrt(s, keepAtLeast(y, s, smallestNormal))
}

// refineRsqrt makes four times as many bits of y right. With e = 1 - s·y², the
// root is y·(1-e)^(-1/2) = y + y·e·series(e).
func refineRsqrt(s, y bundle) bundle {
	e := negMulAdd(mul(s, y), y, constant(1))
	return addProduct(y, horner(e, 1./2, 3./8, 5./16), mul(y, e))
}

func (x *x86) find(n register, v vector, values func(step) bundle) register {
	found, position, matches := newLabel("found"), x.newRegister(), GP64()
	sweep(n, 1, func(s step) {
		candidates := x.op(values(s)[0])
		if x.avx512 {
			k := K()
			VCMPPD(equal, x.op(v), candidates, k)
			KMOVB(k, matches.As32())
		} else {
			VCMPPD(equal, x.op(v), candidates, candidates)
			VMOVMSKPD(candidates, matches.As32())
		}
		x.move(position, s.index)
		BSFL(matches.As32(), matches.As32())
		JNZ(LabelRef(found))
	})
	x.move(position, n)
	XORL(matches.As32(), matches.As32())
	x.place(found)
	ADDQ(matches, x.gp(position))
	CMPQ(x.gp(position), x.gp(n)) // a lane that does not exist can match zero
	CMOVQGT(x.gp(n), x.gp(position))
	return position
}
