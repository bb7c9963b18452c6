package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// gemmRoutines emits the matrix product for every shape of register tile, and
// the transpose.
func gemmRoutines() {
	maxRows, maxVectors := choose(8, 6), choose(3, 2)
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
	mask := firstLanes(integer("last"))
	load := func(row reg.Register) bundle {
		return append(step{width: vectors - 1}.load(Mem{Base: row}),
			step{width: 1, mask: mask}.load(Mem{Base: row, Disp: 8 * lanes * (vectors - 1)})...)
	}

	repeat(spill(integer("across")), func() {
		a, c := integer("a"), copyOf(cStrip)
		repeat(spill(integer("down")), func() {
			sums, set, b := zeros(rows*vectors), newRowSet(a, rows, aRow, triple), copyOf(bStrip)
			repeat(integer("k"), func() {
				row := load(b)
				for i := range rows {
					addProduct(sums[i*vectors:][:vectors], row, broadcast(set.row(i)))
				}
				set.advance(aCol)
				ADDQ(ldb, b)
			})
			alpha := scalar("alpha")
			update := func(mask Op) {
				for i := range rows {
					row := addProduct(load(c), sums[i*vectors:][:vectors], alpha)
					step{}.store(Mem{Base: c}, row[:vectors-1])
					step{mask: mask}.store(Mem{Base: c, Disp: 8 * lanes * (vectors - 1)}, row[vectors-1:])
					ADDQ(ldc, c)
				}
			}
			if avx512 {
				update(mask)
			} else {
				unlessFull(func() { update(mask) }, func() { update(nil) })
			}
			skipRows(a, aRow, rows)
		})
		ADDQ(U32(8*lanes*vectors), cStrip)
		ADDQ(U32(8*lanes*vectors), bStrip)
	})
}

// unlessFull branches on whether a tile's last vector is partial, because the
// masked stores of AVX2 are slow on many processors.
func unlessFull(partial, full func()) {
	isFull, done := newLabel("full"), newLabel("done")
	CMPQ(integer("last"), U8(lanes))
	JE(isFull)
	partial()
	JMP(done)
	place(isFull)
	full()
	place(done)
}

// transpose moves 4 × 4 tiles, of which the last in each direction overlaps
// its neighbour. Both dimensions must be at least 4.
func transpose() {
	ldd, lds := inBytes(integer("ldd"), 8), inBytes(integer("lds"), 8)
	dstTriple, srcTriple := tripleOf(ldd), tripleOf(lds)
	// byFours runs body at 0, 4, 8, … and last at n-4.
	byFours := func(n string, body func(reg.Register)) {
		i, last, again := GP64(), integer(n), newLabel("tile")
		XORQ(i, i)
		SUBQ(U8(4), last)
		place(again)
		CMPQ(i, last)
		CMOVQGT(last, i)
		body(i)
		CMPQ(i, last)
		LEAQ(Mem{Base: i, Disp: 4}, i)
		JL(again)
	}
	corner := func(slice string, stride, triple, row, col reg.Register) rowSet {
		p := copyOf(row)
		IMULQ(stride, p)
		ADDQ(base(slice), p)
		LEAQ(Mem{Base: p, Index: col, Scale: 8}, p)
		return rowSet{[]reg.Register{p}, stride, triple}
	}
	byFours("rows", func(i reg.Register) {
		byFours("cols", func(j reg.Register) {
			src, dst := corner("src", lds, srcTriple, i, j), corner("dst", ldd, dstTriple, j, i)
			for half := range 2 {
				even, odd, out := YMM(), YMM(), YMM()
				for r, v := range []reg.VecVirtual{even, odd} {
					VMOVUPD(src.row(r).Offset(16*half), v.AsX())
					VINSERTF128(U8(1), src.row(r+2).Offset(16*half), v, v)
				}
				VUNPCKLPD(odd, even, out)
				VMOVUPD(out, dst.row(2*half))
				VUNPCKHPD(odd, even, out)
				VMOVUPD(out, dst.row(2*half+1))
			}
		})
	})
}
