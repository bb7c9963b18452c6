package main

import (
	"slices"

	"github.com/mosaic/mosaic/internal/num/simd/gen/arm64"
)

// lowLane is NEON's one mask: of two lanes, a partial vector has the first.
const lowLane mask = 1

func (n *neon) firstLanes(register) mask { return lowLane }

func (n *neon) withFirstLanes(count register, body func(mask)) {
	branchOnEqual(count, tuned.lanes, func() { body(lowLane) }, func() { body(allLanes) })
}

// resolve returns an address in a form that arm64 has for a transfer of so many bytes.
// A sum of base and index serves all the transfers of a block.
func (n *neon) resolve(a address, bytes int) arm64.Address {
	if a.index == 0 {
		return arm64.Address{Base: arm64.Register(a.base), Offset: a.offset}
	}
	if a.scale == 1 && a.offset == 0 && bytes <= 16 {
		return arm64.Address{Base: arm64.Register(a.base), Index: arm64.Register(a.index)}
	}
	sum := a.plus(-a.offset)
	if _, ok := n.sums[sum]; !ok {
		n.sums[sum] = addressOf(sum)
	}
	return arm64.Address{Base: arm64.Register(n.sums[sum]), Offset: a.offset}
}

// read returns the vectors that hold so many bytes, read two at a time. What is left over
// must be 4 or 8 bytes.
func (n *neon) read(first address, bytes int) (v bundle) {
	for offset := 0; offset < bytes; {
		size, dst := transferSize(bytes-offset), []arm64.Register{n.f.New(arm64.Vector)}
		if size == 32 {
			dst = append(dst, n.f.New(arm64.Vector))
		}
		n.f.Load(n.resolve(first.plus(offset), size), size, dst...)
		for _, r := range dst {
			v = append(v, vector(r))
		}
		offset += size
	}
	return v
}

// writeBytes is the reverse of read.
func (n *neon) writeBytes(first address, bytes int, v bundle) {
	for offset := 0; offset < bytes; {
		size, src := transferSize(bytes-offset), []arm64.Register{n.whole(v[offset/16])}
		if size == 32 {
			src = append(src, n.whole(v[offset/16+1]))
		}
		n.f.Store(n.resolve(first.plus(offset), size), size, src...)
		offset += size
	}
}

// transferSize returns how many of the bytes one instruction moves.
func transferSize(bytes int) int {
	if bytes >= 32 {
		return 32
	}
	return min(bytes, 16)
}

// elements returns the number of values in a step.
func (s step) elements() int {
	if s.mask == lowLane {
		return 2*s.width - 1
	}
	return 2 * s.width
}

func (n *neon) load(s step, first address) bundle     { return n.read(first, 8*s.elements()) }
func (n *neon) store(s step, first address, v bundle) { n.writeBytes(first, 8*s.elements(), v) }

func (n *neon) storeComplex(s step, first address, re, im bundle) {
	for i := range re {
		numbers := bundle{n.binary(opEvens, re[i], im[i])}
		if s.maskOf(i) == allLanes {
			numbers = append(numbers, n.binary(opOdds, re[i], im[i]))
		}
		n.writeBytes(first.plus(32*i), 16*len(numbers), numbers)
	}
}

// loadWords doubles the width of the integers until they have 64 bits. The step's width
// must be a power of two.
func (n *neon) loadWords(s step, first address, size int) bundle {
	v := n.read(first, 2*s.width*size)
	for ; size < 8; size *= 2 {
		halves := map[int][2]arm64.Opcode{2: {arm64.WidenLow16, arm64.WidenHigh16}, 4: {arm64.WidenLow32, arm64.WidenHigh32}}[size]
		v = each(max(1, s.width*size/4), func(i int) vector { return n.compute(halves[i%2], v[i/2]) })
	}
	return v.apply(func(w vector) vector { return n.compute(arm64.SCVTF, w) })
}

func (n *neon) storeWords(first address, size int, v bundle) {
	words := v.apply(func(w vector) vector { return n.compute(arm64.FCVTNS, w) })
	for _, narrow := range []arm64.Opcode{arm64.Narrow64, arm64.Narrow32}[:log2(8/size)] {
		words = each((len(words)+1)/2, func(i int) vector { return n.compute(narrow, words[2*i], words.at(2*i+1)) })
	}
	n.writeBytes(first, 2*len(v)*size, words)
}

func (n *neon) prefetch(a address) { n.f.Prefetch(n.resolve(a, 8)) }

func (n *neon) broadcast(a address) vector { return n.widenOnDemand(n.whole(n.read(a, 8)[0])) }

// invariant keeps the number in a register, unless the allocator needs that. If nothing
// uses the number it is not read.
func (n *neon) invariant(a address) func() vector {
	dst := n.f.New(arm64.Vector)
	load := n.f.Load(n.resolve(a, 8), 8, dst)
	load.Omitted = true
	v := n.widenOnDemand(dst)
	return func() vector {
		load.Omitted = false
		return v
	}
}

func (n *neon) storeScaled(dst, src address, count int, factor vector) {
	n.writeBytes(dst, 8*count, mul(n.read(src, 8*count), bundle{factor}))
}

func (n *neon) addLaneSums(dst register, sums bundle, alpha vector) {
	var totals bundle
	for pair := range slices.Chunk(sums, 2) {
		totals = append(totals, n.compute(arm64.FADDP, pair[0], pair.at(1)))
	}
	n.writeBytes(at(dst), 8*len(sums), addProduct(n.read(at(dst), 8*len(sums)), totals, bundle{alpha}))
}

func (n *neon) transpose(dst, src rowSet) {
	var rows [4]bundle
	for i := range rows {
		rows[i] = n.read(src.row(i), 32)
	}
	for j := range 4 {
		op := [2]operation{opEvens, opOdds}[j%2]
		n.writeBytes(dst.row(j), 32, each(2, func(half int) vector { return n.binary(op, rows[2*half][j/2], rows[2*half+1][j/2]) }))
	}
}
