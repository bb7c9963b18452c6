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
	// byFours runs body every 4 of n elements and last at n-4, with two pointers that move
	// by a number and by a row for each element.
	byFours := func(n string, along, across, stride register, body func()) {
		left, again, done := integer(n), newLabel("tile"), newLabel("done")
		isa.addConstant(left, -4)
		isa.place(again)
		body()
		advance(32, along)
		isa.setAddress(across, address{base: across, index: stride, scale: 4})
		isa.count(left, -4)
		isa.jump(ifNotLess, again)

		isa.compareConstant(left, -4)
		isa.jump(ifEqual, done)
		isa.setAddress(along, address{base: along, index: left, scale: 8}) // back by the overlap
		isa.multiply(left, stride)
		isa.add(across, left)
		isa.clear(left)
		isa.jump(always, again)
		isa.place(done)
	}
	dstStrip, srcStrip := base("dst"), base("src")
	byFours("rows", dstStrip, srcStrip, lds, func() {
		dst, src := newRowSet(dstStrip, 4, ldd, dstTriple), newRowSet(srcStrip, 4, lds, srcTriple)
		byFours("cols", src.starts[0], dst.starts[0], ldd, func() { isa.transpose(dst, src) })
	})
}
