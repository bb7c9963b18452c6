package h2matrix

import (
	"iter"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/kernel"
)

// Stats returns the matrix's statistics. Its ranks are those of the skeletons,
// and its bytes leave out the source.
func (h *Matrix[T]) Stats() hmatrix.Stats {
	s := hmatrix.Stats{
		Symmetric: h.symmetric, Tol: h.tol, Bytes: h.bytes() + int64(8*len(scalar.Reals(h.diagonal))), Evaluations: h.evaluations,
		DenseBlocks: h.counts[nearField], LowRankBlocks: h.counts[coupling], ZeroBlocks: h.zeroBlocks,
	}
	s.Rows, s.Cols = h.Dims()
	var skeletons int
	for _, b := range h.distinctBases() {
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

// positionBytes is about what a blockSparse keeps of the source for each point: its
// index and its coordinates.
func positionBytes[T kernel.Scalar](src kernel.Source[T]) int64 {
	points, _ := src.Points()
	_, dim := points.Dims()
	return 8 * int64(1+dim)
}

// Blocks yields every block that is not zero. Near blocks that lie side by side
// may come as one, and an admissible block has the lower rank of its two skeletons.
func (h *Matrix[T]) Blocks() iter.Seq[hmatrix.Block] {
	return func(yield func(hmatrix.Block) bool) {
		one := func(rows, cols indextree.Range, rank int) bool {
			b := hmatrix.Block{Row: int(rows.Lo), Col: int(cols.Lo), Rows: rows.Len(), Cols: cols.Len(), Rank: rank}
			b.Dense = rank == 0
			return yield(b)
		}
		both := func(rows, cols indextree.Range, rank int) bool {
			return one(rows, cols, rank) && (!h.symmetric || rows == cols || one(cols, rows, rank))
		}
		for _, r := range h.sparse[nearField].ranges {
			if !both(r.rows, r.cols, 0) {
				return
			}
		}
		rows, cols := h.bases[rowAxis], h.bases[colAxis]
		rowOwners, colOwners := rows.owners(), cols.owners()
		for _, r := range h.sparse[coupling].ranges {
			for k := r.cols.Lo; k < r.cols.Hi; k = cols.skeletonRange(colOwners[k]).Hi {
				row, col := rowOwners[r.rows.Lo], colOwners[k]
				if !both(rows.tree.Nodes[row].Range, cols.tree.Nodes[col].Range, min(r.rows.Len(), cols.skeletonRange(col).Len())) {
					return
				}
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
