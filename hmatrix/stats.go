package hmatrix

import (
	"iter"

	"github.com/mosaic/mosaic/internal/base/scalar"
)

// Stats describes a compressed matrix. Of a symmetric one, it counts the blocks
// that are stored: those on and below the diagonal.
type Stats struct {
	Rows, Cols int
	Symmetric  bool
	Tol        float64

	Bytes       int64 // held by the matrix, without the buffers of products
	Evaluations int64 // entries of the source that building read

	DenseBlocks, LowRankBlocks int
	ZeroBlocks                 int // negligible, and not stored
	Declined                   int // admissible blocks whose compression failed

	MaxRank  int
	MeanRank float64
}

// Stats returns the matrix's statistics.
func (h *Matrix[T]) Stats() Stats {
	h.checkUsable()
	s := Stats{
		Rows: h.rows.Len(), Cols: h.cols.Len(), Symmetric: h.symmetric, Tol: h.tol,
		Bytes:       h.rows.Bytes() + int64(8*len(scalar.Reals(h.diagonal))),
		Evaluations: h.evaluations, ZeroBlocks: h.zeroBlocks, Declined: h.declined,
	}
	if h.cols != h.rows {
		s.Bytes += h.cols.Bytes()
	}
	for i := range h.leaves {
		s.Bytes += h.leaves[i].Bytes()
		s.count(h.leaves[i].Dense, h.leaves[i].Rank())
	}
	return s
}

func (s *Stats) count(isDense bool, rank int) {
	if isDense {
		s.DenseBlocks++
		return
	}
	s.LowRankBlocks++
	s.MaxRank = max(s.MaxRank, rank)
	s.MeanRank += (float64(rank) - s.MeanRank) / float64(s.LowRankBlocks)
}

// A Block is the place and kind of one block, for drawing. Row and Col are its
// first row and column when the matrix is in the order of its trees.
type Block struct {
	Row, Col   int
	Rows, Cols int
	Dense      bool
	Rank       int // zero if the block is dense
}

// Blocks yields every block that is not zero, on both sides of the diagonal.
func (h *Matrix[T]) Blocks() iter.Seq[Block] {
	return func(yield func(Block) bool) {
		for i := range h.leaves {
			leaf := &h.leaves[i]
			rows, cols := h.ranges(leaf)
			b := Block{Row: int(rows.Lo), Col: int(cols.Lo), Rows: rows.Len(), Cols: cols.Len(), Dense: leaf.Dense}
			if !leaf.Dense {
				b.Rank = leaf.Rank()
			}
			if !yield(b) || h.mirrored(leaf) && !yield(Block{b.Col, b.Row, b.Cols, b.Rows, b.Dense, b.Rank}) {
				return
			}
		}
	}
}
