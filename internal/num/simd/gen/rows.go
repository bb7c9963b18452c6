package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A word is a type in which matrix rows are stored.
type word struct {
	name string
	size int
}

var words = []word{{"float64", 8}, {"int32", 4}, {"int16", 2}}

// load reads one vector of words as float64. A partial vector of integers is
// read whole: they are finite, so the zeros that they meet cancel them.
func (w word) load(s step, src Mem) bundle {
	if w.size == 8 {
		return s.load(src)
	}
	return each(1, func(_ int, dst reg.VecVirtual) {
		if w.size == 4 {
			VCVTDQ2PD(src, dst)
			return
		}
		half := choose(dst.AsY(), dst.AsX())
		VPMOVSXWD(src, half)
		VCVTDQ2PD(half, dst)
	})
}

// rowRoutines emits the products of a matrix, stored by rows, with vectors.
func rowRoutines() {
	for _, w := range words {
		bitCount := 8 * w.size
		for kind, suffix := range []string{"", "Complex"} {
			for _, p := range []rowProduct{
				{name: "dots", dots: true}, {name: "axpys", axpys: true}, {name: "both", dots: true, axpys: true},
			} {
				p.word, p.parts = w, 1+kind
				routine(fmt.Sprint(p.name, bitCount, suffix), fmt.Sprintf("rows%d.%s[%d]", bitCount, p.name, kind),
					p.signature(), p.emit)
			}
		}
		if w.size < 8 {
			routine(fmt.Sprint("encode", bitCount), fmt.Sprintf("rows%d.encode", bitCount),
				"(dst []"+w.name+", x []float64, alpha float64)", w.encode)
			routine(fmt.Sprint("decode", bitCount), fmt.Sprintf("rows%d.decode", bitCount),
				"(dst []float64, x []"+w.name+", alpha float64)", w.decode)
		}
	}
	for kind, suffix := range []string{"", "Complex"} {
		routine("eliminate"+suffix, fmt.Sprintf("eliminate[%d]", kind),
			"(squares, a []float64, stride int, column, row []float64)", func() { eliminate(1 + kind) })
	}
}

// A rowProduct computes c += alpha·A·x (dots), y += alpha·Aᵀ·d (axpys), or
// both in one pass over A.
type rowProduct struct {
	name        string
	dots, axpys bool
	word        word
	parts       int // 1 for real, 2 for complex

	a, stride, triple, n reg.Register
	c, x, y, d           reg.Register
	conjugate            bundle
}

func (p rowProduct) signature() string {
	s := "(a []" + p.word.name + ", stride int, alpha float64"
	if p.dots {
		s += ", c, x []float64"
	}
	if p.axpys {
		s += ", y, d []float64"
	}
	return s + ")"
}

// emit takes the rows in groups as large as the registers allow, and what is
// left in one smaller group.
func (p rowProduct) emit() {
	p.a, p.stride = base("a"), inBytes(integer("stride"), p.word.size)
	p.triple = tripleOf(p.stride)
	short, long := "d", "y"
	if p.dots {
		p.c, p.x = base("c"), base("x")
		short, long = "c", "x"
	}
	if p.axpys {
		p.y, p.d = base("y"), base("d")
	}
	p.n = length(long)
	left := spill(length(short))
	if p.parts == 2 {
		p.conjugate = conjugator()
	}

	largest := choose(6, 4)
	if p.parts == 2 {
		largest = choose(4, 2)
	}
	again, done := newLabel("group"), newLabel("done")
	place(again)
	for rows := largest; rows > 0; rows-- {
		smaller := newLabel("smaller")
		CMPQ(left, U32(rows*p.parts))
		JL(smaller)
		p.group(rows)
		if rows < largest {
			JMP(done)
		} else {
			skipRows(p.a, p.stride, rows)
			for _, vector := range []reg.Register{p.c, p.d} {
				if vector != nil {
					ADDQ(U32(8*rows*p.parts), vector)
				}
			}
			SUBQ(U32(rows*p.parts), left)
			JMP(again)
		}
		place(smaller)
	}
	place(done)
}

// prefetchDistance is how many bytes beyond its own rows a group fetches.
const prefetchDistance = 2048

func (p rowProduct) group(rows int) {
	var sums, weights bundle
	if p.axpys {
		alpha := scalar("alpha")
		for i := range rows * p.parts {
			weights = append(weights, mul(broadcast(Mem{Base: p.d, Disp: 8 * i}), alpha)...)
		}
	}
	if p.dots {
		sums = zeros(rows * p.parts)
	}
	set := newRowSet(p.a, rows, p.stride, p.triple)
	ahead := copyOf(p.a)
	skipRows(ahead, p.stride, rows)
	bytes := lanes * p.word.size

	sweep(p.n, 1, func(s step) {
		for offset := 0; offset < rows*bytes; offset += 64 {
			PREFETCHT0(Mem{Base: ahead, Disp: prefetchDistance + offset})
		}
		p.turn(s, set, rows, sums, weights)
		if s.mask == nil {
			set.advance(U32(bytes))
			ADDQ(U32(rows*bytes), ahead)
		}
	})
	if p.dots {
		addLaneSums(p.c, sums, scalar("alpha"))
	}
}

// turn handles one vector of each row. For complex numbers x holds the two
// factors that give a product's real and imaginary parts, and y the
// multiples of a row by a weight's real and imaginary parts.
func (p rowProduct) turn(s step, set rowSet, rows int, sums, weights bundle) {
	var x, y bundle
	if p.dots {
		x = s.load(s.of(p.x))
		if p.parts == 2 {
			x = append(xor(x, p.conjugate), swapPairs(x)...)
		}
	}
	if p.axpys {
		y = append(s.load(s.of(p.y)), zeros(p.parts-1)...)
	}
	for i := range rows {
		entries := p.word.load(s, set.row(i))
		if p.dots {
			addProduct(sums[i*p.parts:][:p.parts], entries, x)
		}
		if p.axpys {
			addProduct(y, entries, weights[i*p.parts:][:p.parts])
		}
	}
	if p.axpys {
		if p.parts == 2 {
			y = add(y[:1], swapPairs(xor(y[1:], p.conjugate)))
		}
		s.store(s.of(p.y), y)
	}
}

// addLaneSums adds alpha times the sum of the lanes of sums[i] to dst[i].
func addLaneSums(dst reg.Register, sums, alpha bundle) {
	factor := alpha[0].(reg.VecVirtual).AsX()
	for i := 0; i < len(sums); i += 2 {
		entry := Mem{Base: dst, Disp: 8 * i}
		if i+1 == len(sums) {
			sum := fold(sums[i:], VADDPD)
			VFMADD213SD(entry, factor, sum)
			VMOVSD(sum, entry)
			break
		}
		first, second := sums[i:i+1], sums[i+1:i+2]
		pair := foldToPair(add(evens(first, second), odds(first, second)), VADDPD)
		VFMADD213PD(entry, factor, pair)
		VMOVUPD(pair, entry)
	}
}

func (w word) encode() {
	dst, x, alpha := base("dst"), base("x"), scalar("alpha")
	sweep(length("x"), 1, func(s step) {
		v, out := mul(s.load(s.of(x)), alpha)[0], Mem{Base: dst, Index: s.index, Scale: uint8(w.size)}
		rounded := choose(YMM(), XMM())
		if avx512 {
			VCVTPD2DQ(v, rounded)
		} else {
			VCVTPD2DQY(v, rounded)
		}
		switch {
		case w.size == 4:
			VMOVUPD(rounded, out)
		case avx512:
			VPMOVDW(rounded, out)
		default:
			VPACKSSDW(rounded, rounded, rounded)
			VMOVQ(rounded, out)
		}
	})
}

func (w word) decode() {
	dst, x, alpha := base("dst"), base("x"), scalar("alpha")
	sweep(length("dst"), 1, func(s step) {
		src := Mem{Base: x, Index: s.index, Scale: uint8(w.size)}
		PREFETCHT0(src.Offset(prefetchDistance))
		s.store(s.of(dst), mul(w.load(s, src), alpha))
	})
}

// eliminate subtracts column·row from A, strip by strip, and sums the squares
// of each column of the result.
func eliminate(parts int) {
	a, stride, squares := base("a"), inBytes(integer("stride"), 8), base("squares")
	row, rows := base("row"), length("column")
	SHRQ(U8(parts-1), rows)
	sweep(length("row"), choose(3, 2), func(s step) {
		pivot, sums := s.load(s.of(row)), zeros(s.width)
		var turned bundle // i times the pivot row
		if parts == 2 {
			turned = swapPairs(xor(pivot, conjugator()))
		}
		current, multiplier := copyOf(a), base("column")
		repeat(copyOf(rows), func() {
			v := subProduct(s.load(s.of(current)), pivot, broadcast(Mem{Base: multiplier}))
			if parts == 2 {
				subProduct(v, turned, broadcast(Mem{Base: multiplier, Disp: 8}))
			}
			s.store(s.of(current), v)
			addProduct(sums, v, v)
			ADDQ(stride, current)
			ADDQ(U8(8*parts), multiplier)
		})
		if parts == 2 {
			sums = add(sums, swapPairs(sums))
		}
		s.store(s.of(squares), sums)
	})
}
