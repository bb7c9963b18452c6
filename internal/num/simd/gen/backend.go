package main

// These name values in the code being emitted. A back end hands them out, and knows where
// each is kept. Zero is no value.
type (
	register int // an integer or a pointer
	vector   int // lanes float64 values
	mask     int // a choice of lanes
	label    string
)

const allLanes mask = 0

// An address is base + scale·index + offset, in bytes.
type address struct {
	base, index   register
	scale, offset int
}

func at(base register) address { return address{base: base} }

func (a address) plus(bytes int) address {
	a.offset += bytes
	return a
}

// A condition is a result of the last comparison, which is signed.
type condition int

const (
	always condition = iota
	ifEqual
	ifLess
	ifGreater
	ifNotLess
)

// An operation combines two vectors, lane by lane.
type operation int

const (
	opAdd operation = iota
	opSub
	opMul
	opDiv
	opMin // gives b where a is a quiet NaN
	opMax
	opAnd
	opOr
	opXor
	opAddBits // as 64-bit integers
	opSubBits
	opEvens // interleaves the even lanes
	opOdds
)

// A sign says whether a product is added or subtracted.
type sign int

const plus, minus sign = 0, 1

// A backEnd emits the code of one instruction set.
type backEnd interface {
	frames
	integers
	arithmetic
	memory
}

// frames is the part of a back end that deals with functions and their arguments.
type frames interface {
	function(name, signature string, body func())
	// write writes the assembly and the Go declarations of all functions.
	write(assembly, declarations string) error

	integer(param string) register
	base(slice string) register
	length(slice string) register
	// scalar broadcasts a float64 argument.
	scalar(param string) vector
	// result stores the low lane of v as the function's i-th result.
	result(i int, v vector)
	integerResult(i int, r register)

	local(bytes int) address
	// spill says that r is seldom used, and may move to the frame. What it returns can be
	// copied, added, added to and compared, but cannot be part of an address.
	spill(r register) register
}

// integers is the part of a back end that counts and jumps.
type integers interface {
	newRegister() register
	clear(r register)
	move(dst, src register)
	setAddress(dst register, a address)
	add(dst, src register)
	addConstant(dst register, n int)
	multiply(dst, src register)
	multiplyConstant(dst register, n int)
	halve(dst register, times int)

	compareConstant(a register, n int)
	// count adds n to r, and compares the sum with zero.
	count(r register, n int)
	jump(c condition, to label)
	place(l label)
}

// arithmetic is the part of a back end that computes with vectors. Of the operands of one
// method only the last may be a constant or an invariant.
type arithmetic interface {
	zero() vector
	constant(bits uint64) vector
	clone(v vector) vector
	binary(op operation, a, b vector) vector
	// accumulate adds ±a·b to dst, in place.
	accumulate(s sign, dst, a, b vector)
	// mulAdd returns c ± a·b, and may overwrite a.
	mulAdd(s sign, a, b, c vector) vector
	// shift moves the bits of each lane to the left by n, or to the right by -n.
	shift(v vector, n int) vector
	swapPairs(v vector) vector
	sqrt(v vector) vector
	// keepAtLeast returns v in the lanes where a ≥ bound, a constant, and zero elsewhere.
	keepAtLeast(v, a, bound vector) vector
	// keepExtreme updates the lanes m of a running opMin or opMax. It may overwrite v.
	keepExtreme(op operation, best, v vector, m mask)
	// fold combines all of b into the low lane of the result. It may overwrite b.
	fold(op operation, b bundle) vector

	// rsqrt returns 1/√s, and zero where s is zero or subnormal.
	rsqrt(s bundle) bundle
	// coarseRsqrt returns tuning.coarseRsqrtFactor times that, to 27 bits.
	coarseRsqrt(s bundle) bundle

	// find returns the first of n elements at which values gives v, or n.
	find(n register, v vector, values func(step) bundle) register
}

// memory is the part of a back end that moves vectors.
type memory interface {
	// firstLanes returns a mask of the first n lanes, for 0 < n < lanes.
	firstLanes(n register) mask
	// withFirstLanes runs body with such a mask, for 0 < n ≤ lanes. It may emit it twice.
	withFirstLanes(n register, body func(mask))

	// load reads a step's vectors. Lanes that do not exist are zero.
	load(s step, first address) bundle
	store(s step, first address, v bundle)
	// storeComplex interleaves real and imaginary parts.
	storeComplex(s step, first address, re, im bundle)
	// loadWords reads signed integers of size bytes as float64, and storeWords rounds to
	// them. Both take a partial vector whole.
	loadWords(s step, first address, size int) bundle
	storeWords(first address, size int, v bundle)
	prefetch(a address)

	broadcast(a address) vector
	// invariant is called before a loop, for a number that the loop does not change. The
	// function that it returns gives that number, in all lanes, wherever it is needed.
	invariant(a address) func() vector
	// storeScaled sets n numbers at dst to factor times those at src. n is 2 or 4.
	storeScaled(dst, src address, n int, factor vector)
	// addLaneSums adds alpha times the sum of the lanes of sums[i] to dst[i].
	addLaneSums(dst register, sums bundle, alpha vector)
	// transpose moves a 4 × 4 tile.
	transpose(dst, src rowSet)
}
