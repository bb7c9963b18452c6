package main

import "fmt"

var labels int // labels made so far in this function

func newLabel(name string) label {
	labels++
	return label(fmt.Sprint(name, labels))
}

func copyOf(src register) register {
	dst := isa.newRegister()
	isa.move(dst, src)
	return dst
}

func addressOf(a address) register {
	dst := isa.newRegister()
	isa.setAddress(dst, a)
	return dst
}

// inBytes converts a count of elements, in place.
func inBytes(count register, size int) register {
	isa.multiplyConstant(count, size)
	return count
}

// spill lets a value that is seldom used give up its register.
func spill(r register) register { return isa.spill(r) }

// repeat runs body count times, at least once, and leaves count at zero.
func repeat(count register, body func()) {
	again := newLabel("repeat")
	isa.place(again)
	body()
	isa.count(count, -1)
	isa.jump(ifGreater, again)
}

// branchOnEqual runs one of two bodies, according to whether r is n.
func branchOnEqual(r register, n int, unequal, equal func()) {
	isEqual, done := newLabel("equal"), newLabel("done")
	isa.compareConstant(r, n)
	isa.jump(ifEqual, isEqual)
	unequal()
	isa.jump(always, done)
	isa.place(isEqual)
	equal()
	isa.place(done)
}

// A step is one turn of a loop over arrays.
type step struct {
	index register // of the loop; may be zero
	skip  int      // elements between index and the first
	width int      // in vectors
	mask  mask     // the lanes of the last vector that exist
}

func (s step) of(array register) address {
	return address{base: array, index: s.index, scale: 8, offset: 8 * s.skip}
}

// split cuts a step into parts of at most width vectors, which need fewer registers.
func (s step) split(width int) (parts []step) {
	for ; s.width > width; s.width, s.skip = s.width-width, s.skip+width*tuned.lanes {
		parts = append(parts, step{index: s.index, skip: s.skip, width: width})
	}
	return append(parts, s)
}

// maskOf returns the lanes that exist in the i-th vector.
func (s step) maskOf(i int) mask {
	if i < s.width-1 {
		return allLanes
	}
	return s.mask
}

// load reads the step's vectors. Lanes that do not exist are zero.
func (s step) load(first address) bundle     { return isa.load(s, first) }
func (s step) store(first address, v bundle) { isa.store(s, first, v) }

// ofComplex returns the step's place in an array of complex numbers, one for each element.
func (s step) ofComplex(array register) address {
	return address{base: array, index: addressOf(address{base: s.index, index: s.index, scale: 1}), scale: 8}
}

// storeComplex interleaves the real and imaginary parts of a step.
func (s step) storeComplex(first address, re, im bundle) { isa.storeComplex(s, first, re, im) }

// longestTail is the most vectors that a sweep takes singly.
const longestTail = 3

// sweep covers n elements: width vectors a turn, then fewer, then single vectors, then
// one partial vector.
func sweep(n register, width int, body func(step)) {
	index, left := isa.newRegister(), copyOf(n)
	isa.clear(index)
	whole := func(width int) {
		again, done := newLabel("whole"), newLabel("done")
		isa.count(left, -width*tuned.lanes)
		isa.jump(ifLess, done)
		isa.place(again)
		body(step{index: index, width: width})
		isa.addConstant(index, width*tuned.lanes)
		isa.count(left, -width*tuned.lanes)
		isa.jump(ifNotLess, again)
		isa.place(done)
		isa.count(left, width*tuned.lanes)
	}
	if width > longestTail+1 {
		whole(width)
		width = longestTail + 1
	}
	if width > 1 {
		whole(width)
	}
	whole(1)
	done := newLabel("done")
	isa.jump(ifEqual, done)
	body(step{index: index, width: 1, mask: isa.firstLanes(left)})
	isa.place(done)
}

// A rowSet addresses up to eight equally spaced rows with few registers.
type rowSet struct {
	starts         []register // of rows 0 and 4
	stride, triple register   // in bytes
}

func tripleOf(stride register) register {
	return addressOf(address{base: stride, index: stride, scale: 2})
}

func newRowSet(first register, count int, stride, triple register) rowSet {
	s := rowSet{[]register{copyOf(first)}, stride, triple}
	if count > 4 {
		s.starts = append(s.starts, addressOf(address{base: s.starts[0], index: stride, scale: 4}))
	}
	return s
}

func (s rowSet) row(i int) address {
	start := s.starts[i/4]
	return [4]address{
		{base: start},
		{base: start, index: s.stride, scale: 1},
		{base: start, index: s.stride, scale: 2},
		{base: start, index: s.triple, scale: 1},
	}[i%4]
}

// advance moves each of the pointers on by bytes.
func advance(bytes int, pointers ...register) {
	for _, p := range pointers {
		isa.addConstant(p, bytes)
	}
}

// skipRows moves a pointer on by count strides.
func skipRows(pointer, stride register, count int) {
	isa.add(pointer, inBytes(copyOf(stride), count))
}
