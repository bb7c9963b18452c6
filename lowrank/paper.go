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
	lines, err := c.candidates(b)
	if err != nil {
		return Skeleton{}, err
	}
	pivots := skeletonise(s, b.cross(lines), pivotCut(goal), c.Strong)
	for side, list := range lines {
		for k, i := range pivots[side] {
			pivots[side][k] = list[i]
		}
	}
	return Skeleton{slices.Clone(pivots[rowSide]), slices.Clone(pivots[colSide])}, b.Err()
}

func (c PaperLoCCA[T]) candidates(b *Block[T]) (lines [2][]int, err error) {
	if c.Candidates != nil {
		return c.Candidates.lists(b.Dims())
	}
	for k := 0; k < len(lines) && err == nil; k++ {
		side := &b.sides[k]
		lines[k], err = selectOnBox(b.scratch(), side.points(), side.box, cmp.Or(c.Order, 7), cmp.Or(c.Neighbours, 1))
	}
	return lines, err
}

// pivotCut is the paper's stopping rule.
func pivotCut(goal Goal) dense.Cut {
	if goal.Rank > 0 {
		return dense.Cut{Rank: goal.Rank}
	}
	return dense.Cut{Pivot: goal.Tol}
}

// strongBound is the f of Gu and Eisenstat. Near 1 it gives the best skeletons,
// for a few more exchanges.
const strongBound = 1.1

// skeletonise chooses rows and columns of a, as many of each, by rank-revealing
// QR factorisations of a and its transpose. The smaller choice is expanded.
func skeletonise[T kernel.Scalar](s *dense.Scratch, a dense.Mat[T], cut dense.Cut, strong bool) (pivots [2][]int) {
	matrices := [2]dense.Mat[T]{rowSide: dense.Temp[T](s, a.Cols, a.Rows).CopyT(a), colSide: a}
	for side := range pivots {
		pivots[side] = s.Ints(min(a.Rows, a.Cols))
	}
	choose := func(side int, cut dense.Cut) {
		defer s.Release(s.Mark())
		m := matrices[side]
		chosen := dense.PivotedQR(s, dense.Temp[T](s, m.Rows, m.Cols).Copy(m), cut).Pivots
		pivots[side] = append(pivots[side][:0], chosen...)
	}
	choose(colSide, cut)
	choose(rowSide, cut)
	for side := range pivots {
		if larger := len(pivots[1-side]); len(pivots[side]) < larger {
			choose(side, dense.Cut{Rank: larger})
		}
	}
	// The smaller choice stays short only if its residual is exactly zero.
	k := min(len(pivots[rowSide]), len(pivots[colSide]))
	for side := range pivots {
		pivots[side] = pivots[side][:k]
		if strong {
			dense.StrongPivots(s, matrices[side], pivots[side], strongBound)
		}
	}
	return pivots
}
