package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var labels int // labels made so far in this function

func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprint(name, labels))
}

func place(l LabelRef) { Label(string(l)) }

func copyOf(src Op) reg.Register {
	dst := GP64()
	MOVQ(src, dst)
	return dst
}

// inBytes converts a count of elements, in place.
func inBytes(count reg.Register, size int) reg.Register {
	IMUL3Q(U32(size), count, count)
	return count
}

// spill moves a value to the stack, to free its register.
func spill(r reg.Register) Mem {
	slot := AllocLocal(8)
	MOVQ(r, slot)
	return slot
}

// repeat runs body count times, at least once, and leaves count at zero.
func repeat(count Op, body func()) {
	again := newLabel("repeat")
	place(again)
	body()
	DECQ(count)
	JG(again)
}

var maskTable *Mem

// firstLanes returns a mask of the first n lanes, for n up to lanes.
func firstLanes(n reg.Register) Op {
	if avx512 {
		ones, mask := GP64(), K()
		MOVQ(I32(-1), ones)
		BZHIQ(n, ones, ones)
		KMOVB(ones.As32(), mask)
		return mask
	}
	if maskTable == nil {
		table := GLOBL("masks", RODATA|NOPTR)
		for i := range 8 {
			DATA(8*i, I64(i/4-1))
		}
		maskTable = &table
	}
	address, offset, mask := GP64(), copyOf(n), YMM()
	LEAQ(*maskTable, address)
	NEGQ(offset)
	VMOVUPD(Mem{Base: address, Index: offset, Scale: 8, Disp: 32}, mask)
	return mask
}

// A step is one turn of a loop over arrays.
type step struct {
	index reg.Register // of the first element; may be nil
	width int          // in vectors
	mask  Op           // the lanes that exist, or nil for all
}

func (s step) of(array reg.Register) Mem { return Mem{Base: array, Index: s.index, Scale: 8} }

// load reads the step's vectors. Lanes that do not exist are zero.
func (s step) load(first Mem) bundle {
	return each(s.width, func(i int, dst reg.VecVirtual) {
		src := first.Offset(8 * lanes * i)
		switch {
		case s.mask == nil:
			VMOVUPD(src, dst)
		case avx512:
			VMOVUPD_Z(src, s.mask, dst)
		default:
			VMASKMOVPD(src, s.mask, dst)
		}
	})
}

func (s step) store(first Mem, v bundle) {
	for i, src := range v {
		dst := first.Offset(8 * lanes * i)
		switch {
		case s.mask == nil:
			VMOVUPD(src, dst)
		case avx512:
			VMOVUPD(src, s.mask, dst)
		default:
			VMASKMOVPD(src, s.mask, dst)
		}
	}
}

// sweep covers n elements: width vectors a turn, then single vectors, then
// one partial vector.
func sweep(n reg.Register, width int, body func(step)) {
	index, left := GP64(), copyOf(n)
	XORQ(index, index)
	whole := func(width int) {
		again, done := newLabel("whole"), newLabel("done")
		SUBQ(U32(width*lanes), left)
		JL(done)
		place(again)
		body(step{index: index, width: width})
		ADDQ(U32(width*lanes), index)
		SUBQ(U32(width*lanes), left)
		JGE(again)
		place(done)
		ADDQ(U32(width*lanes), left)
	}
	if width > 1 {
		whole(width)
	}
	whole(1)
	done := newLabel("done")
	JZ(done)
	body(step{index: index, width: 1, mask: firstLanes(left)})
	place(done)
}

// A rowSet addresses up to eight equally spaced rows with few registers.
type rowSet struct {
	starts         []reg.Register // of rows 0 and 4
	stride, triple reg.Register   // in bytes
}

func tripleOf(stride reg.Register) reg.Register {
	triple := GP64()
	LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, triple)
	return triple
}

func newRowSet(first Op, count int, stride, triple reg.Register) rowSet {
	s := rowSet{[]reg.Register{copyOf(first)}, stride, triple}
	if count > 4 {
		fifth := GP64()
		LEAQ(Mem{Base: s.starts[0], Index: stride, Scale: 4}, fifth)
		s.starts = append(s.starts, fifth)
	}
	return s
}

func (s rowSet) row(i int) Mem {
	start := s.starts[i/4]
	return [4]Mem{
		{Base: start},
		{Base: start, Index: s.stride, Scale: 1},
		{Base: start, Index: s.stride, Scale: 2},
		{Base: start, Index: s.triple, Scale: 1},
	}[i%4]
}

func (s rowSet) advance(bytes Op) {
	for _, start := range s.starts {
		ADDQ(bytes, start)
	}
}

// skipRows moves a pointer on by count strides.
func skipRows(pointer Op, stride reg.Register, count int) {
	ADDQ(inBytes(copyOf(stride), count), pointer)
}
