package hmatrix

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
)

// How a block's error is divided. The three errors are nearly orthogonal, so
// their squares add.
const (
	forCompressor    = 0.5
	forRecompression = 0.8
	forRounding      = 0.3
)

// ownShare is the part of its own norm that a block without a share may use.
const ownShare = 0.5

// A worker stores blocks, reusing its buffers.
type worker[T kernel.Scalar] struct {
	*builder[T]
	cursor  *lowrank.Cursor[T]
	block   *lowrank.Block[T] // of the job in hand
	factors lowrank.Factors[T]
	scratch dense.Scratch
	arena   quantised.Arena
}

// do does a batch of jobs, and counts it as progress if metered.
func (w *worker[T]) do(jobs []*job[T], metered bool) error {
	var bytes, cost, evaluations int64
	for _, j := range jobs {
		w.block = w.cursor.Block(j.Row, j.Col)
		if err := w.store(j); err != nil || w.block.Err() != nil {
			return cmp.Or(w.block.Err(), err)
		}
		evaluations += w.block.Evaluations()
		bytes += int64(j.stored.Bytes()) + tileBytes
		if metered {
			cost += j.cost()
		}
	}
	w.evaluations.Add(evaluations)
	if total, done := w.bytes.Add(bytes), w.meter.Add(cost); w.MaxBytes > 0 && total > w.MaxBytes {
		return &MemoryError{Budget: w.MaxBytes, Needed: int64(float64(total) / done)}
	}
	return nil
}

// store stores a block as low-rank or dense, or splits it.
func (w *worker[T]) store(j *job[T]) error {
	if j.Far && !w.edge.Crosses(j.Row.Box, j.Col.Box) {
		if err := w.storeLowRank(j); !errors.Is(err, lowrank.ErrDeclined) {
			return err
		}
		w.declined.Add(1)
	}
	if j.Row.IsLeaf() && j.Col.IsLeaf() {
		w.storeDense(j)
		return nil
	}
	j.parts = newJobs[T](admissibility.Split(j.Row, j.Col, w.Condition, w.trees.Symmetric))
	for i := range j.parts {
		j.parts[i].share = j.share * math.Sqrt(j.parts[i].area()/j.area())
	}
	return nil
}

func (w *worker[T]) storeLowRank(j *job[T]) error {
	f, tol := &w.factors, w.Tol
	if j.share == 0 {
		tol *= ownShare
	}
	goal := lowrank.Goal{Tol: forCompressor * tol, Norm: j.share, Rank: w.Rank, MaxRank: max(w.Rank, maxRank(w.block.Dims()))}
	if w.NoRecompression {
		goal.Tol = math.Hypot(forCompressor, forRecompression) * tol
	}
	if err := w.Compressor.Compress(f, w.block, goal); err != nil {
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
		if err := f.Recompress(lowrank.Goal{Tol: forRecompression * tol, Norm: j.share}); err != nil {
			return err
		}
	}
	j.spent = tol * cmp.Or(j.share, j.norm)
	j.stored = quantised.LowRank(&w.arena, &w.scratch, f, w.rounding(j.spent))
	return nil
}

// maxRank is the rank at which factors stop saving memory or, in a large block,
// take longer to find than its parts would.
func maxRank(m, n int) int {
	breakEven := float64(m) * float64(n) / float64(m+n)
	return max(min(m, n, 4), int(min(breakEven, 64+4*math.Sqrt(float64(m+n)))))
}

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
	if allowed := w.Tol * j.share; rest <= forRounding*allowed {
		j.spent = rest
	} else {
		j.stored, j.spent = quantised.Dense(&w.arena, a, w.rounding(allowed))
	}
}

// rounding returns the part of a block's allowed error that storage may use.
func (w *worker[T]) rounding(allowed float64) float64 {
	if w.FullPrecision || w.Rank > 0 {
		return 0
	}
	return forRounding * allowed
}
