package lowrank

import (
	"cmp"
	"slices"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// PaperLoCCA is the paper's Algorithm 2 as it is written: LoC-NS, then a
// pivoted QR factorisation of the candidates' cross matrix and of its
// transpose, each cut where |Rₖₖ| < Tol·|R₁₁|. Nothing is checked, so too low an
// order misses the tolerance, and Goal.Norm is ignored.
type PaperLoCCA[T kernel.Scalar] struct {
	// Order is the paper's p, the number of Chebyshev nodes along each axis.
	// The default is 7.
	Order int

	// Neighbours is the paper's l, the number of points taken for each node.
	// The default is 1.
	Neighbours int

	// Candidates, if not nil, is used in place of Order and Neighbours.
	Candidates *Candidates

	// Strong asks for the strong rank-revealing QR of Gu and Eisenstat, which
	// the paper's convergence theorem assumes.
	Strong bool
}

// Compress implements Compressor.
func (c PaperLoCCA[T]) Compress(dst *Factors[T], b *Block[T], goal Goal) error {
	return run(dst, b, goal, func() error {
		skeleton, err := c.Skeleton(b, goal)
		if err != nil {
			return err
		}
		return b.Expand(dst, skeleton)
	})
}

// Skeleton chooses the skeleton without forming factors. Given Candidates, its
// cost does not depend on the size of the block.
func (c PaperLoCCA[T]) Skeleton(b *Block[T], goal Goal) (Skeleton, error) {
	if err := goal.check(); err != nil {
		return Skeleton{}, err
	}
	s := b.scratch()
	defer s.Release(s.Mark())
	indices, err := c.candidates(b)
	if err != nil {
		return Skeleton{}, err
	}
	pivots := skeletonise(s, b.submatrix(indices), pivotCut(goal), c.Strong)
	for axis, list := range indices {
		for k, i := range pivots[axis] {
			pivots[axis][k] = list[i]
		}
	}
	return Skeleton{slices.Clone(pivots[rowAxis]), slices.Clone(pivots[colAxis])}, b.Err()
}

func (c PaperLoCCA[T]) candidates(b *Block[T]) ([2][]int, error) {
	if c.Candidates != nil {
		return c.Candidates.lists(b.Dims())
	}
	return selectOnBoxes(b.scratch(), b.clusters, cmp.Or(c.Order, 7), cmp.Or(c.Neighbours, 1))
}

// pivotCut is the paper's stopping rule.
func pivotCut(goal Goal) dense.Cut {
	if goal.Rank > 0 {
		return dense.Cut{Rank: goal.Rank}
	}
	return dense.Cut{Pivot: goal.Tol}
}

// skeletonise chooses rows and columns of a, as many of each, by rank-revealing
// QR factorisations of a and its transpose. The smaller choice is expanded.
func skeletonise[T kernel.Scalar](s *dense.Scratch, a dense.Mat[T], cut dense.Cut, strong bool) (pivots [2][]int) {
	matrices := [2]dense.Mat[T]{rowAxis: dense.Temp[T](s, a.Cols, a.Rows).CopyT(a), colAxis: a}
	for axis := range pivots {
		pivots[axis] = s.Ints(min(a.Rows, a.Cols))
	}
	choose := func(axis int, cut dense.Cut) {
		defer s.Release(s.Mark())
		m := matrices[axis]
		chosen := dense.PivotedQR(s, dense.Temp[T](s, m.Rows, m.Cols).Copy(m), cut).Pivots
		pivots[axis] = append(pivots[axis][:0], chosen...)
	}
	choose(colAxis, cut)
	choose(rowAxis, cut)
	for axis := range pivots {
		if larger := len(pivots[1-axis]); len(pivots[axis]) < larger {
			choose(axis, dense.Cut{Rank: larger})
		}
	}
	// The smaller choice stays short only if its residual is exactly zero.
	k := min(len(pivots[rowAxis]), len(pivots[colAxis]))
	for axis := range pivots {
		pivots[axis] = pivots[axis][:k]
		if strong {
			dense.StrongPivots(s, matrices[axis], pivots[axis], strongBound)
		}
	}
	return pivots
}
