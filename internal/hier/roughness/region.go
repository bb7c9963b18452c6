package roughness

import (
	"slices"

	"github.com/mosaic/mosaic/cluster"
)

// A region is a set of blocks between leaves, as a part of the space of pairs of points.
type region struct {
	root     *cluster.Node
	cols     [][]*cluster.Node // of the blocks in each leaf of rows
	diameter []float64         // the largest of a leaf with blocks, in each cluster of rows; -1 if none
}

func newRegion(rows *cluster.Tree) *region {
	n := len(rows.Nodes())
	return &region{rows.Root(), make([][]*cluster.Node, n), slices.Repeat([]float64{-1}, n)}
}

func (g *region) add(row, col *cluster.Node) {
	g.cols[row.Index] = append(g.cols[row.Index], col)
	for node := g.root; node != nil; {
		g.diameter[node.Index] = max(g.diameter[node.Index], row.Box.Diameter())
		if node.Left != nil && row.Lo < node.Left.Hi {
			node = node.Left
		} else {
			node = node.Right
		}
	}
}

// borders reports whether a block's rows and columns are both close to those of a
// block in the region.
func (g *region) borders(row, col *cluster.Node) bool { return g.search(g.root, row, col) }

func (g *region) search(node, row, col *cluster.Node) bool {
	switch {
	case node.Box.Distance(row.Box) > borderMargin*g.diameter[node.Index]:
		return false
	case !node.IsLeaf():
		return g.search(node.Left, row, col) || g.search(node.Right, row, col)
	}
	return slices.ContainsFunc(g.cols[node.Index], func(leaf *cluster.Node) bool {
		return leaf.Box.Distance(col.Box) <= borderMargin*leaf.Box.Diameter()
	})
}
