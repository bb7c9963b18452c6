package hmatrix

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// scales are the sizes of a square matrix's rows and columns, by which a
// factorisation shares out its error.
type scales struct {
	assembly.ErrorBudget
	unit  float64      // keeps squares in range
	lines [2][]float64 // about the squared norm of each row and column over unit², by position
}

// newScales measures dense tiles line by line, and low-rank ones by their first
// terms.
func newScales[T kernel.Scalar](h *Matrix[T]) scales {
	tree := h.rows
	s := scales{unit: max(simd.MaxAbs(h.diagonal), dense.Tiny)}
	for i := range h.leaves {
		t := &h.leaves[i]
		s.unit = max(s.unit, dense.Abs(t.At(0, int(t.Cols)-1)), dense.Abs(t.At(int(t.Rows)-1, 0)))
	}
	sides := 2
	if h.symmetric {
		sides = 1
	}
	for side := range sides {
		s.lines[side] = make([]float64, tree.Len())
		for position, i := range tree.Order {
			size := dense.Abs(h.diagonal[i]) / s.unit
			s.lines[side][position] = size * size
		}
	}
	s.lines[assembly.Cols] = s.lines[sides-1]

	var scratch dense.Scratch
	tally := assembly.NewNormAccumulator(tree, tree, h.symmetric, s.unit)
	for i := range h.leaves {
		t := &h.leaves[i]
		rows, cols := h.ranges(t)
		if h.symmetric && !h.mirrored(t) {
			cols = indextree.Range{}
		}
		addSquares(&scratch, t, s.unit, indextree.Of(s.lines[assembly.Rows], rows, 1), indextree.Of(s.lines[assembly.Cols], cols, 1))
		tally.AddBlock(t.row, t.col, 0, 1)
	}
	for node, r := range tree.Nodes {
		for side := 0; side < sides && tree.IsLeaf(int32(node)); side++ {
			tally.AddToEach(side, int32(node), s.unit*math.Sqrt(slices.Min(indextree.Of(s.lines[side], r.Range, 1))))
		}
	}
	s.ErrorBudget = tally.Budget()
	return s
}

// addSquares adds the squared norms of a tile's rows and columns, over unit², to
// down and to across, which may be empty.
func addSquares[T kernel.Scalar](s *dense.Scratch, t *tile[T], unit float64, down, across []float64) {
	defer s.Release(s.Mark())
	if !t.Dense {
		u, v := t.UnpackTerms(s, 1)
		u.Scale(dense.Normalise(v.Data) / unit)
		dense.AddSquares(s, down, 1, u.Data)
		dense.AddSquares(s, across, simd.SumSquares(u.Data), v.Data)
		return
	}
	a := t.Unpack(s)
	a.Scale(1 / unit)
	for i := range down {
		down[i] += simd.SumSquares(a.Row(i))
	}
	if len(across) > 0 {
		turned := dense.Temp[T](s, a.Cols, a.Rows).CopyT(a)
		for j := range across {
			across[j] += simd.SumSquares(turned.Row(j))
		}
	}
}
