package h2matrix

import (
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/blas"
)

// A build reads each entry at most maxReads times on average. It keeps to that by
// giving every step only what the steps after it can spare. Bases that get nothing
// keep all their points, which is exact and needs no check.

// readsLeft returns how many more entries the build may read.
func (b *builder[T]) readsLeft() float64 {
	return maxReads*b.entries() - float64(b.evaluations.Load()+b.checked)
}

func (b *builder[T]) entries() float64 { return b.trees.Rows.Count(0) * b.trees.Cols.Count(0) }

// readsForBases leaves enough for every block, and for the check of the whole.
func (b *builder[T]) readsForBases() float64 {
	near, far := b.areas()
	return b.readsLeft() - near - far - max(checkReserve*b.entries(), float64(b.trees.Cols.Len()))
}

// canDistrust reports whether distrust could help, and be afforded.
func (b *builder[T]) canDistrust() bool {
	_, far := b.areas()
	return !b.smooth && !b.rough && b.readsForBases() > far+sampleReserve*b.entries()
}

// areas returns the entries in the near blocks and in the admissible ones.
func (b *builder[T]) areas() (near, far float64) {
	for _, block := range b.blocks {
		area := float64(block.Row.Len()) * float64(block.Col.Len())
		if block.Far {
			far += area
		} else {
			near += area
		}
	}
	return near, far
}

// estimateError is a quicker hmatrix.EstimateError. Its product reads every
// block that is not stored, so it finds any entry that is not finite.
func (b *builder[T]) estimateError(ctx context.Context, h *Matrix[T], form *nested[T]) (float64, error) {
	unstored := form.unstoredEntries()
	if b.exact && float64(unstored) > b.readsLeft() {
		return 0, nil
	}
	m, n := h.Dims()
	count := checkVectors(m, n)
	x, y := assembly.Signs[T](n*count), memory.Make[T](m*count)
	form.building = ctx
	h.Mul(y, blas.NoTrans, x, count)
	form.building = nil
	b.checked += unstored
	switch {
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case dense.NonFinite(y) >= 0:
		return 0, form.findNonFinite(ctx)
	case b.exact:
		return 0, nil
	}
	rows := min(m, b.checkedRows(n), int(b.readsLeft())/n)
	b.checked += int64(rows) * int64(n)
	residual, norm, err := assembly.SampleProduct(ctx, h.src, x, y, count, rows, h.workers)
	return residual / math.Sqrt(float64(count)) / max(norm, math.SmallestNonzeroFloat64), err
}

// checkedRows returns how many rows of n entries the check of the whole reads.
func (b *builder[T]) checkedRows(n int) int {
	if b.rough { // the pivots have been tested already
		return 2 * minCheckedRows
	}
	return max(minCheckedRows, checkedEntries/n)
}

func checkVectors(m, n int) int { return min(max(1, checkVectorSize/max(m, n)), maxCheckVectors) }

// unstoredEntries returns the number of entries that a product computes.
func (m *nested[T]) unstoredEntries() (total int64) {
	for _, l := range m.sparse {
		for _, block := range l.ranges[len(l.stored):] {
			total += int64(block.area())
		}
	}
	return total
}

func (m *nested[T]) findNonFinite(ctx context.Context) error {
	for _, l := range m.sparse {
		r := l.matrix.Reader(ctx)
		for _, block := range l.ranges {
			r.Scratch.Release(dense.Mark{})
			r.Block(block.spans())
			if r.Err() != nil {
				return r.Err()
			}
		}
	}
	return fmt.Errorf("%w: a product overflows", ErrInaccurate)
}
