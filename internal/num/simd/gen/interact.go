package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// interactIn emits the products of a real kernel matrix and of its transpose,
// fused with its entries, and returns the routine's name.
func (p profile) interactIn(dim int) string {
	return p.function(fmt.Sprint("interact", p.name, dim),
		"(rows []float64, ldRows int, cols []float64, ldCols int, rate, amplitude float64, c, x, y, d []float64)",
		func() { p.interact(dim) })
}

// interactRows is the number of rows that meet each vector of columns.
func interactRows() int { return choose(4, 2) }

func (p profile) interact(dim int) {
	group := interactRows()
	rows, cols := coordinates("rows", "ldRows", dim), coordinates("cols", "ldCols", dim)
	x, y, rate := base("x"), base("y"), scalar("rate")
	c, d, groups := spill(base("c")), spill(base("d")), length("c")
	SHRQ(U8(group/2), groups)
	weights := AllocLocal(8 * group)

	// of returns a value of each row of the group, for the last operand of an
	// instruction.
	of := func(first Mem) (values bundle) {
		for i := range group {
			if value := first.Offset(8 * i); avx512 {
				values = append(values, value)
			} else {
				values = append(values, broadcast(value)...)
			}
		}
		return values
	}
	repeat(spill(groups), func() {
		scaled := choose(YMM(), XMM())
		amplitude := p.amplitude()[0].(reg.VecVirtual)
		VMULPD(Mem{Base: copyOf(d)}, choose(amplitude.AsY(), amplitude.AsX()), scaled)
		VMOVUPD(scaled, weights)
		sums := zeros(group)
		sweep(length("x"), 1, func(s step) {
			var squares bundle
			for k := range dim {
				squares = addSquare(squares, sub(s.load(s.of(cols[k])), of(Mem{Base: rows[k]})))
			}
			values, _ := p.value(squares, rate)
			addProduct(sums, values, s.load(s.of(x)))
			total := s.load(s.of(y))
			for i, weight := range of(weights) {
				addProduct(total, values[i:i+1], bundle{weight})
			}
			s.store(s.of(y), total)
		})
		addLaneSums(copyOf(c), sums, p.amplitude())
		ADDQ(U8(8*group), c)
		ADDQ(U8(8*group), d)
		for _, array := range rows {
			ADDQ(U8(8*group), array)
		}
	})
}
