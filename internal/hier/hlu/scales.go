package hlu

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// scales are the norms of a square matrix's rows and columns, and the error budget
// that a factorisation derives from them.
type scales struct {
	assembly.ErrorBudget
	unit    float64      // keeps squares in range
	squares [2][]float64 // about the squared norm of each row and column over unit², by position
}

// newScales measures dense leaves exactly, and low-rank ones by their first terms.
func newScales[T dense.Scalar](a Matrix[T], blocks *blocktree.Node[T]) scales {
	tree := a.Tree
	s := scales{unit: max(simd.MaxAbs(a.Diagonal), dense.Tiny)}
	blocks.Each(func(t *blocktree.Leaf[T]) {
		s.unit = max(s.unit, dense.Abs(t.At(0, int(t.Cols)-1)), dense.Abs(t.At(int(t.Rows)-1, 0)))
	})
	axes := 2
	if a.Symmetric {
		axes = 1
	}
	for axis := range axes {
		s.squares[axis] = make([]float64, tree.Len())
		for position, i := range tree.Order {
			size := dense.Abs(a.Diagonal[i]) / s.unit
			s.squares[axis][position] = size * size
		}
	}
	s.squares[assembly.Cols] = s.squares[axes-1]

	var scratch dense.Scratch
	norms := assembly.NewNormAccumulator(tree, tree, a.Symmetric, s.unit)
	blocks.Each(func(t *blocktree.Leaf[T]) {
		down := indextree.Of(s.squares[assembly.Rows], tree.Nodes[t.Row].Range, 1)
		across := indextree.Of(s.squares[assembly.Cols], tree.Nodes[t.Col].Range, 1)
		if a.Symmetric && t.Row == t.Col {
			across = nil
		}
		addSquares(&scratch, t, s.unit, down, across)
		norms.AddBlock(t.Row, t.Col, 0, 1)
	})
	for axis := range axes {
		for node, r := range tree.Nodes {
			if tree.IsLeaf(int32(node)) {
				least := slices.Min(indextree.Of(s.squares[axis], r.Range, 1))
				norms.AddToEach(axis, int32(node), s.unit*math.Sqrt(least))
			}
		}
	}
	s.ErrorBudget = norms.Budget()
	return s
}

// addSquares adds the squared norms of a leaf's rows and columns, over unit², to
// down and to across, which may be empty.
func addSquares[T dense.Scalar](s *dense.Scratch, t *blocktree.Leaf[T], unit float64, down, across []float64) {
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
		transposed := dense.Temp[T](s, a.Cols, a.Rows).CopyT(a)
		for j := range across {
			across[j] += simd.SumSquares(transposed.Row(j))
		}
	}
}
