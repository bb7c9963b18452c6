package hmatrix

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
)

// A worker stores blocks, reusing its buffers.
type worker[T kernel.Scalar] struct {
	*builder[T]
	cursor                 *lowrank.Cursor[T]
	block                  *lowrank.Block[T] // of the current job
	factors, kernelFactors lowrank.Factors[T]
	scratch                dense.Scratch
	arena                  quantised.Arena
}

// do runs a batch of jobs, and counts it as progress if metered.
func (w *worker[T]) do(jobs []*job[T], metered bool) error {
	var bytes, cost, evaluations int64
	for _, j := range jobs {
		w.block = w.cursor.Block(j.Row, j.Col)
		if err := w.store(j); err != nil || w.block.Err() != nil {
			return cmp.Or(w.block.Err(), err)
		}
		evaluations += w.block.Evaluations()
		bytes += int64(j.stored.Bytes()) + blocktree.LeafBytes
		if metered {
			cost += j.cost()
		}
	}
	w.evaluations.Add(evaluations)
	total, done := w.bytes.Add(bytes), w.meter.Add(cost)
	if w.MaxBytes > 0 && total > w.MaxBytes {
		return &MemoryError{Budget: w.MaxBytes, Needed: int64(float64(total) / done)}
	}
	return nil
}

// store stores a block as low-rank or dense, or splits it.
func (w *worker[T]) store(j *job[T]) error {
	if j.Far && !w.support.Crosses(j.Row.Box, j.Col.Box) {
		if err := w.storeLowRank(j); !errors.Is(err, lowrank.ErrDeclined) {
			return err
		}
		w.declined.Add(1)
		j.symptom = max(j.symptom, highRank)
	}
	if j.Row.IsLeaf() && j.Col.IsLeaf() {
		w.storeDense(j)
		return nil
	}
	j.parts = newJobs[T](admissibility.Split(j.Row, j.Col, w.Condition, w.trees.Symmetric))
	for i := range j.parts { // the squares of their reference norms add up to the block's
		j.parts[i].refNorm = j.refNorm * math.Sqrt(j.parts[i].area()/j.area())
	}
	return nil
}

// storeLowRank compresses, recompresses and quantises, each within its fraction of the error.
func (w *worker[T]) storeLowRank(j *job[T]) error {
	f, tol := &w.factors, w.Tol
	if j.refNorm == 0 {
		tol *= relativeFraction
	}
	rankCap := max(w.Rank, maxRank(w.block.Dims()))
	goal := lowrank.Goal{Tol: compressorFraction * tol, Norm: j.refNorm, Rank: w.Rank, MaxRank: rankCap}
	if w.NoRecompression {
		goal.Tol = math.Hypot(compressorFraction, recompressionFraction) * tol
	}
	if err := w.compress(j, goal); err != nil {
		return err
	}
	if m, n := f.Dims(); m != j.Row.Len() || n != j.Col.Len() {
		return fmt.Errorf("%w: the compressor gave %d×%d factors for a %d×%d block", ErrSetting, m, n, j.Row.Len(), j.Col.Len())
	}
	j.norm = f.Norm()
	if !(j.norm <= math.MaxFloat64) {
		return fmt.Errorf("%w: its factors are not finite", lowrank.ErrDeclined)
	}
	if !w.NoRecompression && w.Rank == 0 {
		if err := f.Recompress(lowrank.Goal{Tol: recompressionFraction * tol, Norm: j.refNorm}); err != nil {
			return err
		}
	}
	j.errBound = tol * cmp.Or(j.refNorm, j.norm)
	if err := w.verify(j); err != nil {
		return err
	}
	j.stored = quantised.LowRank(&w.arena, &w.scratch, f, w.quantisationTol(j.errBound))
	return nil
}

// maxRank is the rank at which factors stop saving memory or, in a large block,
// take longer to find than its parts would.
func maxRank(m, n int) int {
	breakEven := float64(m) * float64(n) / float64(m+n)
	affordable := rankCapBase + rankCapSlope*math.Sqrt(float64(m+n))
	return max(min(m, n, minRankCap), int(min(breakEven, affordable)))
}

// storeDense moves diagonal entries to w.diagonal, and quantises the rest, or
// drops it if it is negligible.
func (w *worker[T]) storeDense(j *job[T]) {
	defer w.scratch.Release(w.scratch.Mark())
	a := dense.Temp[T](&w.scratch, j.Row.Len(), j.Col.Len())
	w.block.Fill(a.Data, nil, nil)
	j.norm = a.Norm()
	rest := j.norm
	if j.Row == j.Col {
		for k, i := range w.trees.RowTree.Order()[j.Row.Lo:j.Row.Hi] {
			w.diagonal[i] = a.At(k, k)
			a.Set(k, k, 0)
		}
		rest = a.Norm()
	}
	if absTol := w.Tol * j.refNorm; rest <= quantisationFraction*absTol {
		j.errBound = rest
	} else {
		j.stored, j.errBound = quantised.Dense(&w.arena, a, w.quantisationTol(absTol))
	}
}

// quantisationTol returns the part of a block's absolute tolerance that fixed point may use.
func (w *worker[T]) quantisationTol(absTol float64) float64 {
	if w.FullPrecision || w.Rank > 0 {
		return 0
	}
	return quantisationFraction * absTol
}
