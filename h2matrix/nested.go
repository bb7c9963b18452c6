package h2matrix

import (
	"context"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// nested is the form in which each cluster has a skeleton of its own points.
type nested[T kernel.Scalar] struct {
	common[T]
	bases    [2]*basis[T]
	sparse   [2]blockSparse[T]
	building context.Context // during the build's own product, which it can cut short

	counts     [2]int // of the blocks of N and S, before any were joined
	zeroBlocks int
}

// attach gives N and S the source, which is ordered as the trees are.
func (m *nested[T]) attach(ordered source.Ordered[T]) {
	m.trees = [2]*indextree.Tree{m.bases[rowAxis].tree, m.bases[colAxis].tree}
	rows := m.bases[rowAxis].order()
	cols := rows
	if !m.symmetric {
		cols = m.bases[colAxis].order()
	}
	var between source.Ordered[T]
	if len(rows) > 0 && len(cols) > 0 {
		between = source.InOrder[T](m.src, rows, cols)
	}
	m.setEntries(ordered, between)
}

// setEntries takes the source between the trees' positions, and between skeleton indices.
func (m *nested[T]) setEntries(near, between source.Ordered[T]) {
	m.sparse[nearField].matrix, m.sparse[coupling].matrix = near, between.OffDiagonal()
	if m.coarse {
		for kind := range m.sparse {
			m.sparse[kind].matrix = m.sparse[kind].matrix.Coarse()
		}
	}
}

func (m *nested[T]) entry(p, q int32) T {
	s, one := new(dense.Scratch), []T{1}
	i, j := indextree.Range{Lo: p, Hi: p + 1}, indextree.Range{Lo: q, Hi: q + 1}
	if entry, found := m.sparse[nearField].bilinear(s, i, j, one, one); found {
		return entry
	}
	rows, u := m.bases[rowAxis].rowsAt(s, p)
	cols, v := m.bases[colAxis].rowsAt(s, q)
	for a, row := range rows {
		for b, col := range cols {
			i, j = m.bases[rowAxis].skeletonRange(row), m.bases[colAxis].skeletonRange(col)
			if entry, found := m.sparse[coupling].bilinear(s, i, j, u[a], v[b]); found {
				return entry
			}
		}
	}
	return 0
}

func (m *nested[T]) stats() hmatrix.Stats {
	s := hmatrix.Stats{Bytes: m.bytes(), DenseBlocks: m.counts[nearField], LowRankBlocks: m.counts[coupling], ZeroBlocks: m.zeroBlocks}
	var skeletons int
	for _, b := range m.distinctBases() {
		for i := range b.transfers {
			if rank := int(b.transfers[i].rank); rank > 0 {
				skeletons++
				s.MaxRank, s.MeanRank = max(s.MaxRank, rank), s.MeanRank+float64(rank)
			}
		}
	}
	s.MeanRank /= float64(max(1, skeletons))
	return s
}

func (m *nested[T]) distinctBases() []*basis[T] {
	if m.symmetric {
		return m.bases[:1]
	}
	return m.bases[:]
}

func (m *nested[T]) bytes() int64 {
	total := m.sparse[nearField].bytes() + m.sparse[coupling].bytes()
	for _, b := range m.distinctBases() {
		total += b.tree.Bytes() + int64(b.tree.Len()+b.size)*positionBytes(m.src)
		for i := range b.transfers {
			total += b.transfers[i].bytes()
		}
	}
	return total
}

func (m *nested[T]) blocks(yield func(rows, cols indextree.Range, rank int) bool) {
	for _, r := range m.sparse[nearField].ranges {
		if !yield(r.rows, r.cols, 0) {
			return
		}
	}
	rows, cols := m.bases[rowAxis], m.bases[colAxis]
	rowOwners, colOwners := rows.owners(), cols.owners()
	for _, r := range m.sparse[coupling].ranges {
		for k := r.cols.Lo; k < r.cols.Hi; k = cols.skeletonRange(colOwners[k]).Hi {
			row, col := rowOwners[r.rows.Lo], colOwners[k]
			if !yield(rows.tree.Nodes[row].Range, cols.tree.Nodes[col].Range, min(r.rows.Len(), cols.skeletonRange(col).Len())) {
				return
			}
		}
	}
}

// owners returns the cluster of each skeleton index.
func (b *basis[T]) owners() []int32 {
	owners := make([]int32, b.size)
	for node := range int32(len(b.transfers)) {
		for k := range b.transfers[node].rank {
			owners[b.transfers[node].offset+k] = node
		}
	}
	return owners
}
