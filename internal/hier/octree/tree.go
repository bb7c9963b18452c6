// Package octree divides a cube into equal boxes, level by level, in up to three dimensions, and
// partitions a matrix between two sets of points in it. Every admissible block is between two
// boxes of one level, so a kernel of x − y has few distinct ones.
package octree

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/simd"
)

const (
	// MaxDim is the most coordinates that points may have.
	MaxDim = 3

	// MaxLevel is that of the smallest boxes. Their three indices fit a word.
	MaxLevel = 21

	// FirstFarLevel is the first on which two boxes can be apart.
	FirstFarLevel = 2
)

// A Cube is the root. The points lie between Origin and Origin + Extent.
type Cube struct {
	Dim            int
	Origin, Extent [MaxDim]float64
	Side           float64
}

// Around returns the cube of some sets of points.
func Around(sets ...simd.Points) Cube {
	c := Cube{Dim: sets[0].Dim}
	for d := range c.Dim {
		least, greatest := math.Inf(1), math.Inf(-1)
		for _, points := range sets {
			lo, hi := simd.Bounds(points.Axis(d))
			least, greatest = min(least, lo), max(greatest, hi)
		}
		c.Origin[d], c.Extent[d], c.Side = least, greatest-least, max(c.Side, greatest-least)
	}
	return c
}

// Width returns the side of the boxes of a level.
func (c *Cube) Width(level int) float64 { return math.Ldexp(c.Side, -level) }

// A Box is a run of positions. Its children, if it has been split, are the boxes from First to End − 1.
type Box struct {
	indextree.Range
	Level      int
	Index      [MaxDim]int32 // along each axis
	First, End int32
}

// Octant returns which child of its parent a box is. Bit d is its half of axis d.
func (b *Box) Octant() int { return int(b.Index[0]&1 | b.Index[1]&1<<1 | b.Index[2]&1<<2) }

// A Tree has the boxes that hold points, as far as any has been split. The root comes first.
type Tree struct {
	Boxes []Box
	Order []int // the index of the point at each position

	keys, spareKeys []uint64 // Morton's, at each position
	spareOrder      []int
}

// New returns the tree of some points in a cube whose side is not zero.
func New(c *Cube, points simd.Points) *Tree {
	n := points.Len
	t := &Tree{Boxes: []Box{{Range: indextree.Range{Hi: int32(n)}}}, Order: memory.Indices(n)}
	t.keys, t.spareKeys, t.spareOrder = memory.Make[uint64](n), memory.Make[uint64](n), memory.Make[int](n)
	for d := range c.Dim {
		origin, scale := c.Origin[d], 1/c.Width(MaxLevel)
		for i, x := range points.Axis(d) {
			t.keys[i] |= spread(uint64(min(int64((x-origin)*scale), 1<<MaxLevel-1))) << d
		}
	}
	return t
}

// spread moves bit k to bit 3k.
func spread(v uint64) uint64 {
	v = (v | v<<32) & 0x001f00000000ffff
	v = (v | v<<16) & 0x001f0000ff0000ff
	v = (v | v<<8) & 0x100f00f00f00f00f
	v = (v | v<<4) & 0x10c30c30c30c30c3
	return (v | v<<2) & 0x1249249249249249
}

// split gives a box its children, if it has none, by a counting sort.
func (t *Tree) split(box int32) {
	b := t.Boxes[box]
	if b.End > 0 {
		return
	}
	keys, order, shift := t.keys[b.Lo:b.Hi], t.Order[b.Lo:b.Hi], MaxDim*(MaxLevel-1-b.Level)
	var next [1 << MaxDim]int32
	for _, key := range keys {
		next[key>>shift&7]++
	}
	b.First = int32(len(t.Boxes))
	for octant, at := int32(0), b.Lo; at < b.Hi; octant++ {
		child := Box{Range: indextree.Range{Lo: at, Hi: at + next[octant]}, Level: b.Level + 1}
		for d := range child.Index {
			child.Index[d] = 2*b.Index[d] + octant>>d&1
		}
		if next[octant], at = at, child.Hi; child.Len() > 0 {
			t.Boxes = append(t.Boxes, child)
		}
	}
	for k, key := range keys {
		at := &next[key>>shift&7]
		t.spareKeys[*at], t.spareOrder[*at] = key, order[k]
		*at++
	}
	copy(keys, t.spareKeys[b.Lo:])
	copy(order, t.spareOrder[b.Lo:])
	b.End = int32(len(t.Boxes))
	t.Boxes[box] = b
}

// finish frees what only splitting needs.
func (t *Tree) finish() {
	t.Boxes, t.keys, t.spareKeys, t.spareOrder = slices.Clip(t.Boxes), nil, nil, nil
}

// Branching returns the mean number of children of the boxes that are split, weighted by their points.
func (t *Tree) Branching() float64 {
	var children, points float64
	for _, b := range t.Boxes {
		if b.End > 0 && b.Level >= FirstFarLevel {
			children, points = children+float64(b.End-b.First)*float64(b.Len()), points+float64(b.Len())
		}
	}
	return children / max(points, 1)
}
