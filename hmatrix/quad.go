package hmatrix

import (
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/kernel"
)

// A quad is a block as a tree: one tile, or the blocks between the parts of its
// clusters, as indextree.Tree.Parts gives them. A nil quad is a zero block.
type quad[T kernel.Scalar] struct {
	tile[T]
	parts *[2][2]*quad[T]
}

func (q *quad[T]) isLeaf() bool { return q.parts == nil }

// part returns the block between two parts of the clusters. q is not a leaf,
// but may be nil.
func (q *quad[T]) part(i, j int) *quad[T] {
	if q == nil {
		return nil
	}
	return q.parts[i][j]
}

// each visits the tiles, in the order of the partition.
func (q *quad[T]) each(visit func(*tile[T])) {
	switch {
	case q == nil:
	case q.isLeaf():
		visit(&q.tile)
	default:
		for k := range 4 {
			q.parts[k/2][k%2].each(visit)
		}
	}
}

// quadtree returns a new tree of the tiles.
func (m *storage[T]) quadtree() *quad[T] {
	tiles := m.leaves
	return newQuad(&tiles, m.rows, m.cols, 0, 0)
}

// newQuad takes the tiles between two clusters off the front of a list that is
// in the order of the partition.
func newQuad[T kernel.Scalar](tiles *[]tile[T], rows, cols *indextree.Tree, row, col int32) *quad[T] {
	if len(*tiles) == 0 {
		return nil
	}
	next := (*tiles)[0]
	if next.row == row && next.col == col {
		*tiles = (*tiles)[1:]
		return &quad[T]{tile: next}
	}
	if !rows.Nodes[row].Covers(rows.Nodes[next.row].Range) || !cols.Nodes[col].Covers(cols.Nodes[next.col].Range) ||
		rows.IsLeaf(row) && cols.IsLeaf(col) {
		return nil
	}
	q := &quad[T]{tile[T]{row: row, col: col}, new([2][2]*quad[T])}
	rowParts, m := rows.Parts(row)
	colParts, n := cols.Parts(col)
	for i := range m {
		for j := range n {
			q.parts[i][j] = newQuad(tiles, rows, cols, rowParts[i], colParts[j])
		}
	}
	return q
}
