package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (x *x86) firstLanes(n register) mask {
	if x.avx512 {
		ones, k := GP64(), K()
		MOVQ(I32(-1), ones)
		BZHIQ(x.gp(n), ones, ones)
		KMOVB(ones.As32(), k)
		return mask(x.name(k))
	}
	if x.maskTable == nil {
		table := GLOBL("masks", RODATA|NOPTR)
		for i := range 8 {
			DATA(8*i, I64(i/4-1))
		}
		x.maskTable = &table
	}
	table, offset := x.newRegister(), copyOf(n)
	LEAQ(*x.maskTable, x.gp(table))
	NEGQ(x.gp(offset))
	return mask(step{width: 1}.load(address{base: table, index: offset, scale: 8, offset: 32})[0])
}

// withFirstLanes needs no branch, since these masks can also have every lane.
func (x *x86) withFirstLanes(n register, body func(mask)) { body(x.firstLanes(n)) }

func (x *x86) load(s step, first address) bundle {
	return each(s.width, func(i int) vector {
		return x.newVector(func(dst reg.VecVirtual) {
			src, m := x.mem(first.plus(8*tuned.lanes*i)), s.maskOf(i)
			switch {
			case m == allLanes:
				VMOVUPD(src, dst)
			case x.avx512:
				VMOVUPD_Z(src, x.operands[m], dst)
			default:
				VMASKMOVPD(src, x.operands[m], dst)
			}
		})
	})
}

func (x *x86) store(s step, first address, v bundle) {
	for i, src := range v {
		dst, m := x.mem(first.plus(8*tuned.lanes*i)), s.maskOf(i)
		switch {
		case m == allLanes:
			VMOVUPD(x.op(src), dst)
		case x.avx512:
			VMOVUPD(x.op(src), x.operands[m], dst)
		default:
			VMASKMOVPD(x.op(src), x.operands[m], dst)
		}
	}
}

func (x *x86) storeComplex(s step, first address, re, im bundle) {
	for i := range re {
		masks := x.doubleLanes(s.maskOf(i))
		for half, v := range x.interleave(re[i], im[i]) {
			x.store(step{width: 1, mask: masks[half]}, first.plus(8*tuned.lanes*(2*i+half)), bundle{v})
		}
	}
}

// interleave returns the lanes of a and b in turn, as two vectors.
func (x *x86) interleave(a, b vector) bundle {
	even, odd := x.op(x.binary(opEvens, a, b)), x.op(x.binary(opOdds, a, b))
	return each(2, func(half int) vector {
		return x.newVector(func(dst reg.VecVirtual) {
			if x.avx512 {
				VSHUFF64X2(U8(0x44+0xaa*half), odd, even, dst)
				VSHUFF64X2(U8(0xd8), dst, dst, dst)
			} else {
				VPERM2F128(U8(0x20+0x11*half), odd, even, dst)
			}
		})
	})
}

// doubleLanes returns the two masks that have each lane of m twice.
func (x *x86) doubleLanes(m mask) (masks [2]mask) {
	if m == allLanes {
		return masks
	}
	lanesSet := vector(m) // as AVX2's masks are
	if x.avx512 {
		lanesSet = x.newVector(func(dst reg.VecVirtual) { VPMOVM2Q(x.operands[m], dst) })
	}
	for i, v := range x.interleave(lanesSet, lanesSet) {
		masks[i] = mask(v)
		if x.avx512 {
			masks[i] = mask(x.name(K()))
			VPMOVQ2M(x.op(v), x.operands[masks[i]])
		}
	}
	return masks
}

func (x *x86) loadWords(s step, first address, size int) bundle {
	return each(s.width, func(i int) vector {
		return x.newVector(func(dst reg.VecVirtual) {
			src := x.mem(first.plus(size * tuned.lanes * i))
			if size == 4 {
				VCVTDQ2PD(src, dst)
				return
			}
			VPMOVSXWD(src, x.half(dst))
			VCVTDQ2PD(x.half(dst), dst)
		})
	})
}

func (x *x86) storeWords(first address, size int, v bundle) {
	for i, src := range v {
		dst, rounded := x.mem(first.plus(size*tuned.lanes*i)), XMM()
		if x.avx512 {
			rounded = YMM()
			VCVTPD2DQ(x.op(src), rounded)
		} else {
			VCVTPD2DQY(x.op(src), rounded)
		}
		switch {
		case size == 4:
			VMOVUPD(rounded, dst)
		case x.avx512:
			VPMOVDW(rounded, dst)
		default:
			VPACKSSDW(rounded, rounded, rounded)
			VMOVQ(rounded, dst)
		}
	}
}

func (x *x86) prefetch(a address) { PREFETCHT0(x.mem(a)) }

func (x *x86) broadcast(a address) vector { return x.broadcastFrom(x.mem(a)) }

func (x *x86) broadcastFrom(src Op) vector {
	return x.newVector(func(dst reg.VecVirtual) { VBROADCASTSD(src, dst) })
}

// invariant leaves the number in memory, whence AVX-512 broadcasts it at no cost. AVX2
// has too few registers to keep it.
func (x *x86) invariant(a address) func() vector {
	if x.avx512 {
		return func() vector { return vector(x.name(x.mem(a))) }
	}
	return func() vector { return x.broadcast(a) }
}

func (x *x86) storeScaled(dst, src address, n int, factor vector) {
	scaled, by := XMM(), x.virtual(factor).AsX()
	if n == 4 {
		scaled, by = YMM(), x.virtual(factor).AsY()
	}
	VMULPD(x.mem(src), by, scaled)
	VMOVUPD(scaled, x.mem(dst))
}

func (x *x86) addLaneSums(dst register, sums bundle, alpha vector) {
	factor := x.virtual(alpha).AsX()
	for i := 0; i < len(sums); i += 2 {
		entry := x.mem(at(dst).plus(8 * i))
		if i+1 == len(sums) {
			sum := x.op(x.fold(opAdd, sums[i:]))
			VFMADD213SD(entry, factor, sum)
			VMOVSD(sum, entry)
			break
		}
		first, second := sums[i:i+1], sums[i+1:i+2]
		pair := x.foldToPair(opAdd, add(evens(first, second), odds(first, second)))
		VFMADD213PD(entry, factor, pair)
		VMOVUPD(pair, entry)
	}
}

func (x *x86) transpose(dst, src rowSet) {
	for half := range 2 {
		even, odd, out := YMM(), YMM(), YMM()
		for r, v := range []reg.VecVirtual{even, odd} {
			VMOVUPD(x.mem(src.row(r).plus(16*half)), v.AsX())
			VINSERTF128(U8(1), x.mem(src.row(r+2).plus(16*half)), v, v)
		}
		VUNPCKLPD(odd, even, out)
		VMOVUPD(out, x.mem(dst.row(2*half)))
		VUNPCKHPD(odd, even, out)
		VMOVUPD(out, x.mem(dst.row(2*half+1)))
	}
}
