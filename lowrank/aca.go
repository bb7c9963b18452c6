package lowrank

import (
	"slices"

	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// ACA is adaptive cross approximation with safeguards: it starts from the row
// nearest the columns, refuses small pivots, and does not trust its own stopping
// rule, but is checked and restarted just as [LoCCA] is checked and enriched.
type ACA[T kernel.Scalar] struct{}

// Compress implements Compressor.
func (ACA[T]) Compress(dst *Factors[T], b *Block[T], goal Goal) error {
	return run(dst, b, goal, func() error {
		if isSmall(b, goal) {
			return eliminateAll(dst, b, goal)
		}
		nearest, _ := simd.ArgMinAbs(b.dist2(rowAxis))
		if err := followCrosses(dst, b, goal, rowAxis, nearest, goal.bound(0)); err != nil {
			return err
		}
		return enrich(dst, b, goal)
	})
}

// PartialACA is adaptive cross approximation with partial pivoting, as
// published (Bebendorf and Rjasanow, "Adaptive low-rank approximation of
// collocation matrices", 2003) and as the paper's baseline. It stops when the
// latest term is within the tolerance, which can happen long before the error
// is: nothing is checked.
type PartialACA[T kernel.Scalar] struct{}

// Compress implements Compressor.
func (PartialACA[T]) Compress(dst *Factors[T], b *Block[T], goal Goal) error {
	return run(dst, b, goal, func() error {
		m, n := b.Dims()
		var norm float64
		row, zeros := 0, 0
		for dst.Rank() < min(m, n) && zeros < zeroRowLimit && !goal.reached(dst.Rank()) {
			if slices.Contains(dst.pivots[rowAxis], row) || !addCross(dst, b, rowAxis, row, false) {
				row, zeros = (row+1+m/zeroRowLimit)%m, zeros+1
				continue
			}
			if err := goal.admit(dst.Rank()); err != nil {
				return err
			}
			if goal.Rank == 0 && goal.Norm == 0 {
				norm = dst.normWith(dst.Rank()-1, norm)
			}
			if dst.termNorm(dst.Rank()-1) <= goal.bound(norm) {
				break
			}
			row = nextFibre(dst, rowAxis)
		}
		return nil
	})
}
