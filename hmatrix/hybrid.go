package hmatrix

import (
	"cmp"
	"math"

	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/lowrank"
)

// compress sets the worker's factors. Where the entries are integrals, it compresses the kernel
// between the quadrature points and integrates the factors, as in Börm and Grasedyck, Hybrid
// cross approximation of integral operators, 2005. That needs no entry of the block.
func (w *worker[T]) compress(j *job[T], goal lowrank.Goal) error {
	defer w.scratch.Release(w.scratch.Mark())
	var parts []source.Quadrature[T]
	ok := w.quadratures != nil && goal.Norm > 0 && goal.Rank == 0 && !w.NoRecompression
	if ok {
		parts, ok = w.quadratures(&w.scratch, w.trees.RowTree.Order()[j.Row.Lo:j.Row.Hi], w.trees.ColTree.Order()[j.Col.Lo:j.Col.Hi])
	}
	if !ok {
		return w.Compressor.Compress(&w.factors, w.block, goal)
	}
	w.factors.Reset(w.block.Dims())
	goal.Tol, goal.MaxRank = goal.Tol/math.Sqrt(float64(max(len(parts), 1))), 0
	for _, part := range parts {
		if err := w.addQuadrature(part, goal); err != nil {
			return err
		}
	}
	return nil
}

func (w *worker[T]) addQuadrature(part source.Quadrature[T], goal lowrank.Goal) error {
	s, f := &w.scratch, &w.kernelFactors
	defer s.Release(s.Mark())
	kernel := w.cursor.Whole(part.Kernel)
	if err := w.Compressor.Compress(f, kernel, goal); err != nil || kernel.Err() != nil {
		return cmp.Or(kernel.Err(), err)
	}
	if w.evaluations.Add(kernel.Evaluations()); f.Rank() == 0 {
		return nil
	}
	m, n := f.Dims()
	u, v := dense.Temp[T](s, f.Rank(), m), dense.Temp[T](s, f.Rank(), n)
	for l := range f.Rank() {
		_, left, right := f.Term(l)
		copy(u.Row(l), left)
		copy(v.Row(l), right)
	}
	u, v = part.Left(s, u), part.Right(s, v)
	for l := range u.Rows {
		weight, _, _ := f.Term(l % f.Rank())
		w.factors.Append(weight, u.Row(l), v.Row(l))
	}
	return nil
}
