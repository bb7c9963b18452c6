package main

import (
	"fmt"
	"slices"
)

// gemmRoutines emits the matrix product for every shape of register tile, and
// the transpose.
func gemmRoutines() {
	maxRows, maxVectors := tuned.tileRows, tuned.tileVectors
	fmt.Fprintf(&entries, "r.tileRows, r.tileVectors = %d, %d\n", maxRows, maxVectors)
	for rows := 1; rows <= maxRows; rows++ {
		for vectors := 1; vectors <= maxVectors; vectors++ {
			routine(fmt.Sprintf("tile%dx%d", rows, vectors), fmt.Sprintf("tile[%d][%d]", rows-1, vectors-1),
				"(c *float64, ldc int, a *float64, aRow, aCol int, b *float64, ldb, k, down, across, last int, alpha float64)",
				func() { tiles(rows, vectors) })
		}
	}
	routine("transpose", "transpose", "(dst []float64, ldd int, src []float64, lds, rows, cols int)", transpose)
}

// tiles adds alpha·A·B to a grid of down × across tiles of C. The last vector
// of each tile has only its first lanes.
func tiles(rows, vectors int) {
	aRow, aCol, ldb := inBytes(integer("aRow"), 8), inBytes(integer("aCol"), 8), inBytes(integer("ldb"), 8)
	triple, ldc := tripleOf(aRow), spill(inBytes(integer("ldc"), 8))
	cStrip, bStrip := spill(integer("c")), spill(integer("b"))
	isa.withFirstLanes(integer("last"), func(last mask) {
		strip := step{width: vectors, mask: last}
		repeat(spill(integer("across")), func() {
			a, c := integer("a"), copyOf(cStrip)
			repeat(spill(integer("down")), func() {
				sums, set, b := zeros(rows*vectors), newRowSet(a, rows, aRow, triple), copyOf(bStrip)
				repeat(integer("k"), func() {
					row := strip.load(at(b))
					for i := range rows {
						addProduct(sums[i*vectors:][:vectors], row, broadcast(set.row(i)))
					}
					for _, start := range set.starts {
						isa.add(start, aCol)
					}
					isa.add(b, ldb)
				})
				addTile(strip, c, ldc, sums)
				skipRows(a, aRow, rows)
			})
			advance(8*tuned.lanes*vectors, cStrip, bStrip)
		})
	})
}

// addTile adds alpha times the sums to rows of C, and moves c past them.
func addTile(strip step, c, ldc register, sums bundle) {
	alpha := scalar("alpha")
	update := func(stored step) {
		for row := range slices.Chunk(sums, strip.width) {
			stored.store(at(c), addProduct(strip.load(at(c)), row, alpha))
			isa.add(c, ldc)
		}
	}
	if !tuned.slowMaskedStores {
		update(strip)
		return
	}
	branchOnEqual(integer("last"), tuned.lanes, func() { update(strip) }, func() { update(step{width: strip.width}) })
}

// transpose moves 4 × 4 tiles, of which the last in each direction overlaps
// its neighbour. Both dimensions must be at least 4.
func transpose() {
	ldd, lds := inBytes(integer("ldd"), 8), inBytes(integer("lds"), 8)
	dstTriple, srcTriple := tripleOf(ldd), tripleOf(lds)
	// byFours runs body at 0, 4, 8, … and last at n-4.
	byFours := func(n string, body func(register)) {
		i, last, again := isa.newRegister(), integer(n), newLabel("tile")
		isa.clear(i)
		isa.addConstant(last, -4)
		isa.place(again)
		isa.compare(i, last)
		isa.moveIfGreater(i, last)
		body(i)
		isa.compare(i, last)
		isa.setAddress(i, at(i).plus(4))
		isa.jump(ifLess, again)
	}
	corner := func(slice string, stride, triple, row, col register) rowSet {
		p := copyOf(row)
		isa.multiply(p, stride)
		isa.add(p, base(slice))
		isa.setAddress(p, address{base: p, index: col, scale: 8})
		return rowSet{[]register{p}, stride, triple}
	}
	byFours("rows", func(i register) {
		byFours("cols", func(j register) {
			src := corner("src", lds, srcTriple, i, j)
			isa.transpose(corner("dst", ldd, dstTriple, j, i), src)
		})
	})
}
