package admissibility

import (
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/memory"
)

// A Block is the part of a matrix between two clusters.
type Block struct {
	Row, Col *cluster.Node
	Far      bool // whether the block is admissible
}

// Partition cuts the block between two clusters, usually the roots of trees,
// into the leaves of the block cluster tree: the largest admissible blocks, and
// near-field ones between leaves. Neighbours in the result are so in the matrix.
//
// With lower set, the clusters must be of one tree, and blocks above the
// diagonal are left out.
func Partition(row, col *cluster.Node, condition Condition, lower bool) []Block {
	p := partition{condition: condition, lower: lower}
	p.add(row, col)
	return p.blocks
}

// Split is Partition for a block that is not to be taken whole. Its clusters
// are halved, where they can be, before the condition is applied.
func Split(row, col *cluster.Node, condition Condition, lower bool) []Block {
	p := partition{condition: condition, lower: lower}
	p.split(row, col)
	return p.blocks
}

type partition struct {
	condition Condition
	lower     bool
	blocks    []Block
}

func (p *partition) add(row, col *cluster.Node) {
	switch {
	case p.lower && row.Hi <= col.Lo:
	case row != col && p.condition.Admissible(row, col):
		p.blocks = memory.Append(p.blocks, Block{row, col, true})
	default:
		p.split(row, col)
	}
}

func (p *partition) split(row, col *cluster.Node) {
	switch {
	case row.IsLeaf() && col.IsLeaf():
		p.blocks = memory.Append(p.blocks, Block{row, col, false})
	case row.IsLeaf():
		p.add(row, col.Left)
		p.add(row, col.Right)
	case col.IsLeaf():
		p.add(row.Left, col)
		p.add(row.Right, col)
	default:
		p.add(row.Left, col.Left)
		p.add(row.Left, col.Right)
		p.add(row.Right, col.Left)
		p.add(row.Right, col.Right)
	}
}
