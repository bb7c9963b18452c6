package lowrank

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/kernel"
)

// LoCCA is localized Chebyshev cross approximation, with nothing to tune.
//
// It selects candidate rows and columns by LoC-NS, on a grid that follows the
// points' principal axes and has an order that follows the tolerance. Pivoted
// elimination on the candidates gives a skeleton and the factors of its core
// at once. The result is then checked on sampled rows and columns, and
// enriched with the worst of them until it passes.
//
// The check can miss an error that is confined to a few rows and a few columns
// at once, unless those are the ones nearest each other.
type LoCCA[T kernel.Scalar] struct {
	// Candidates, if not nil, replaces the automatic selection.
	Candidates *Candidates
}

// Compress implements Compressor.
func (c LoCCA[T]) Compress(dst *Factors[T], b *Block[T], goal Goal) error {
	return run(dst, b, goal, func() error {
		indices, err := c.candidates(b, goal)
		if err != nil {
			return err
		}
		if indices[rowAxis] == nil && indices[colAxis] == nil {
			return eliminateAll(dst, b, goal)
		}
		m, n := b.Dims()
		sample := b.submatrix(indices)
		// The last quarter of the pivots that the candidates offer are poor (empirical).
		limit := max(1, 3*min(sample.Rows, sample.Cols)/4)
		if goal.Rank > 0 {
			limit = min(limit, goal.Rank)
		}
		core := newCore(b.scratch(), sample, limit)
		// A submatrix with a fraction c² of the entries has about c times the norm.
		coverage := math.Sqrt(float64(sample.Rows*sample.Cols) / (float64(m) * float64(n)))
		core.eliminate(targetFraction * coverage * goal.bound(core.norm/coverage))
		if err := goal.admit(len(core.weights)); err != nil {
			return err
		}
		core.expand(dst, b, indices)
		return enrich(dst, b, goal)
	})
}

func (c LoCCA[T]) candidates(b *Block[T], goal Goal) (indices [2][]int, err error) {
	if c.Candidates != nil {
		return c.Candidates.lists(b.Dims())
	}
	if isSmall(b, goal) {
		return indices, nil
	}
	for axis := range indices {
		indices[axis] = b.clusters[axis].candidates(b.scratch(), orderFor(goal))
		if indices[axis] != nil && b.nearlyAdjacent() && b.len(axis) > nearMinFibres*len(indices[axis]) {
			indices[axis] = withNearest(b, axis, indices[axis], nearPerOrder*orderFor(goal))
		}
	}
	return indices, nil
}

// withNearest adds count candidates at each of several scales of distance from the
// other cluster. Between nearly adjacent clusters the kernel has detail at every
// scale, and finding it among candidates costs far less than by enrichment.
func withNearest[T kernel.Scalar](b *Block[T], axis int, indices []int, count int) []int {
	dist2, n := b.dist2(axis), b.len(axis)
	all := append(b.scratch().Ints(len(indices) + 20*count)[:0], indices...)
	for stride := nearFirstScale * count; minStrides*stride <= n; stride *= nearScaleRatio {
		for k := range count {
			all = append(all, nearestOf(dist2, k*stride/count, stride))
		}
	}
	slices.Sort(all)
	return source.WholePoints(b.scratch(), slices.Compact(all), b.clusters[axis].components())
}

// isSmall reports whether sampling and checking would read most of the block.
func isSmall[T kernel.Scalar](b *Block[T], goal Goal) bool {
	m, n := b.Dims()
	return float64(m)*float64(n) <= float64(smallBlockRank*orderFor(goal)*b.components()*(m+n))
}

// eliminateAll takes every row and column as a candidate, so it knows the error
// exactly.
func eliminateAll[T kernel.Scalar](dst *Factors[T], b *Block[T], goal Goal) error {
	limit := cmp.Or(goal.Rank, goal.MaxRank, math.MaxInt)
	core := newCore(b.scratch(), b.submatrix([2][]int{}), limit)
	if goal.Rank == 0 && goal.bound(core.norm) < epsFloor*core.norm {
		return errRounding
	}
	if !core.eliminate(goal.bound(core.norm)) && goal.Rank == 0 {
		return errRankLimit
	}
	core.expand(dst, b, [2][]int{})
	return nil
}
