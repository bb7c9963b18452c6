package octree

import (
	"github.com/mosaic/mosaic/internal/base/memory"
)

// A Pair is a block: a box of the rows' tree and one of the columns', on the same level.
type Pair [2]int32

// An Offset is a column box's index less the row box's, from -3 to 3 along each axis.
type Offset uint16

// Offsets is their number.
const Offsets = 7 * 7 * 7

// OffsetOf returns that of two boxes whose parents touch.
func OffsetOf(row, col *Box) (o Offset) {
	for d := range MaxDim {
		o = 7*o + Offset(3+col.Index[d]-row.Index[d])
	}
	return o
}

// Along returns the offset's part on an axis.
func (o Offset) Along(d int) int { return int(o)/[MaxDim]int{49, 7, 1}[d]%7 - 3 }

// Reversed returns the offset from the column box to the row box.
func (o Offset) Reversed() Offset { return Offsets - 1 - o }

// A Partition is the blocks of a matrix. A symmetric one has none above the diagonal.
type Partition struct {
	Trees     [2]*Tree
	Symmetric bool
	Near, Far []Pair

	// The pairs of points in the near blocks, and in the far ones of each level.
	NearPairs float64
	FarPairs  []float64

	farCost   float64
	lastLevel int
}

// NewPartition splits boxes down to lastLevel, as far as that saves work, where a far block costs
// as much as farCost pairs of points. So a block that is apart is near if it is small, and a box
// of few points is split beside one of many. The trees may be one, and must be if the matrix is symmetric.
func NewPartition(rows, cols *Tree, symmetric bool, farCost float64, lastLevel int) *Partition {
	p := &Partition{Trees: [2]*Tree{rows, cols}, Symmetric: symmetric, farCost: farCost, lastLevel: min(lastLevel, MaxLevel)}
	p.add(Pair{})
	rows.finish()
	cols.finish()
	return p
}

// Boxes returns those of a pair.
func (p *Partition) Boxes(pair Pair) (row, col *Box) {
	return &p.Trees[0].Boxes[pair[0]], &p.Trees[1].Boxes[pair[1]]
}

func (p *Partition) add(pair Pair) {
	row, col := p.Boxes(pair)
	size, copies := float64(row.Len())*float64(col.Len()), 1.0
	if p.Symmetric && pair[0] != pair[1] {
		copies = 2
	}
	switch apart := areApart(row, col); {
	case apart && size > p.farCost:
		for len(p.FarPairs) <= row.Level {
			p.FarPairs = append(p.FarPairs, 0)
		}
		p.Far, p.FarPairs[row.Level] = memory.Append(p.Far, pair), p.FarPairs[row.Level]+copies*size
	case apart || row.Level >= p.lastLevel || size <= minSplitGain*p.farCost || !p.addChildren(pair, size):
		p.Near, p.NearPairs = memory.Append(p.Near, pair), p.NearPairs+copies*size
	}
}

// A block that costs less than minSplitGain far ones is not worth trying to split. It is empirical.
const minSplitGain = 4

// addChildren reports false, and adds nothing, if as many far blocks would cost more than the whole.
func (p *Partition) addChildren(pair Pair, size float64) bool {
	p.Trees[0].split(pair[0])
	p.Trees[1].split(pair[1])
	rowBox, colBox := p.Boxes(pair)
	row, col := *rowBox, *colBox // which further splits may move
	if float64((row.End-row.First)*(col.End-col.First))*p.farCost > size {
		return false
	}
	for i := row.First; i < row.End; i++ {
		for j := col.First; j < col.End && (j <= i || !p.Symmetric || pair[0] != pair[1]); j++ {
			p.add(Pair{i, j})
		}
	}
	return true
}

func areApart(a, b *Box) bool {
	for d, i := range a.Index {
		if gap := i - b.Index[d]; gap > 1 || gap < -1 {
			return true
		}
	}
	return false
}
