package main

import "fmt"

// A word is a type in which matrix rows are stored.
type word struct {
	name string
	size int
}

var words = []word{{"float64", 8}, {"int32", 4}, {"int16", 2}}

// load reads a step's words as float64. A partial vector of integers is
// read whole: they are finite, so the zeros that they meet cancel them.
func (w word) load(s step, src address) bundle {
	if w.size == 8 {
		return s.load(src)
	}
	return isa.loadWords(s, src, w.size)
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

	a, stride, triple, n register
	c, x, y, d           register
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

	largest := tuned.rowGroup[p.parts-1]
	again, done := newLabel("group"), newLabel("done")
	isa.place(again)
	for rows := largest; rows > 0; rows-- {
		smaller := newLabel("smaller")
		isa.compareConstant(left, rows*p.parts)
		isa.jump(ifLess, smaller)
		p.group(rows)
		if rows < largest {
			isa.jump(always, done)
		} else {
			skipRows(p.a, p.stride, rows)
			for _, short := range []register{p.c, p.d} {
				if short != 0 {
					advance(8*rows*p.parts, short)
				}
			}
			isa.addConstant(left, -rows*p.parts)
			isa.jump(always, again)
		}
		isa.place(smaller)
	}
	isa.place(done)
}

func (p rowProduct) group(rows int) {
	var weights bundle
	if p.axpys {
		alpha := scalar("alpha")
		for i := range rows * p.parts {
			weights = append(weights, mul(broadcast(at(p.d).plus(8*i)), alpha)...)
		}
	}
	var chains []bundle // each has a sum for every part of every row
	if p.dots {
		for range tuned.rowChains {
			chains = append(chains, zeros(rows*p.parts))
		}
	}
	set := newRowSet(p.a, rows, p.stride, p.triple)
	ahead := copyOf(p.a)
	skipRows(ahead, p.stride, rows)

	sweep(p.n, tuned.rowWidth*tuned.rowUnroll, func(s step) {
		bytes := s.width * tuned.lanes * p.word.size
		for offset := 0; offset < rows*bytes; offset += 64 {
			isa.prefetch(at(ahead).plus(prefetchDistance + offset))
		}
		for _, part := range s.split(tuned.rowWidth) {
			p.turn(part, set, rows, chains, weights)
		}
		if s.mask == allLanes {
			advance(bytes, set.starts...)
			advance(rows*bytes, ahead)
		}
	})
	if p.dots {
		sums := chains[0]
		for _, chain := range chains[1:] {
			sums = add(sums, chain)
		}
		isa.addLaneSums(p.c, sums, isa.scalar("alpha"))
	}
}

// turn handles one step of each row. For complex numbers x holds the two
// factors that give a product's real and imaginary parts, and y the
// multiples of a row by a weight's real and imaginary parts.
func (p rowProduct) turn(s step, set rowSet, rows int, chains []bundle, weights bundle) {
	var x, y []bundle // by part
	if p.dots {
		x = []bundle{s.load(s.of(p.x))}
		if p.parts == 2 {
			x = []bundle{xor(x[0], p.conjugate), swapPairs(x[0])}
		}
	}
	if p.axpys {
		y = []bundle{s.load(s.of(p.y))}
		if p.parts == 2 {
			y = append(y, zeros(s.width))
		}
	}
	for i := range rows {
		entries := p.word.load(s, set.row(i).plus(s.skip*p.word.size))
		for part := range x {
			sums := each(s.width, func(j int) vector { return chains[j%len(chains)][i*p.parts+part] })
			addProduct(sums, entries, x[part])
		}
		for part := range y {
			addProduct(y[part], entries, bundle{weights[i*p.parts+part]})
		}
	}
	if p.axpys {
		if p.parts == 2 {
			y[0] = add(y[0], swapPairs(xor(y[1], p.conjugate)))
		}
		s.store(s.of(p.y), y[0])
	}
}

// of returns the step's place in an array of words.
func (w word) of(s step, array register) address {
	return address{base: array, index: s.index, scale: w.size}
}

func (w word) encode() {
	dst, x, alpha := base("dst"), base("x"), scalar("alpha")
	sweep(length("x"), tuned.wordWidth, func(s step) {
		isa.storeWords(w.of(s, dst), w.size, mul(s.load(s.of(x)), alpha))
	})
}

func (w word) decode() {
	dst, x, alpha := base("dst"), base("x"), scalar("alpha")
	sweep(length("dst"), tuned.wordWidth, func(s step) {
		isa.prefetch(w.of(s, x).plus(prefetchDistance))
		s.store(s.of(dst), mul(w.load(s, w.of(s, x)), alpha))
	})
}

// eliminate subtracts column·row from A, strip by strip, and sums the squares
// of each column of the result.
func eliminate(parts int) {
	a, stride, squares := base("a"), inBytes(integer("stride"), 8), base("squares")
	row, rows := base("row"), length("column")
	isa.halve(rows, parts-1)
	sweep(length("row"), tuned.eliminateWidth, func(s step) {
		pivot, sums := s.load(s.of(row)), zeros(s.width)
		var turned bundle // i times the pivot row
		if parts == 2 {
			turned = swapPairs(xor(pivot, conjugator()))
		}
		current, multiplier := copyOf(a), base("column")
		repeat(copyOf(rows), func() {
			v := subProduct(s.load(s.of(current)), pivot, broadcast(at(multiplier)))
			if parts == 2 {
				subProduct(v, turned, broadcast(at(multiplier).plus(8)))
			}
			s.store(s.of(current), v)
			addProduct(sums, v, v)
			isa.add(current, stride)
			advance(8*parts, multiplier)
		})
		if parts == 2 {
			sums = add(sums, swapPairs(sums))
		}
		s.store(s.of(squares), sums)
	})
}
