package matvec

import (
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Sum carries out plans for one Batch.
type Sum[T dense.Scalar] struct {
	batch  *Batch[T]
	block  func(s *dense.Scratch, i int, toRows, toCols []T)
	buffer []T

	plan         *plan
	dst          []T
	work, reduce func(worker, i int)
}

// NewSum returns a Sum in which block adds the products of block i to the parts
// of the result at its rows and at its columns, either of which may be nil.
func NewSum[T dense.Scalar](batch *Batch[T], block func(s *dense.Scratch, i int, toRows, toCols []T)) *Sum[T] {
	s := &Sum[T]{batch: batch, block: block}
	s.work, s.reduce = s.runGroup, s.reduceChunk
	return s
}

// Run sets dst to the sum of all the blocks' products.
func (s *Sum[T]) Run(dst []T, plans *Plans) {
	choice := plans.forward
	if s.batch.Transposed {
		choice = plans.backward
	}
	s.plan, s.dst = choice(), dst
	s.buffer = Resize(s.buffer, s.plan.size*s.batch.Width)
	s.batch.Team.Run(len(s.plan.groups), s.work)
	s.batch.Team.Run(chunks(len(dst)/s.batch.Width), s.reduce)
}

func (s *Sum[T]) runGroup(worker, k int) {
	group, width, scratch := &s.plan.groups[k], s.batch.Width, s.batch.Scratch[worker]
	buffer := s.buffer[group.start*width:]
	if k+1 < len(s.plan.groups) {
		buffer = buffer[:(s.plan.groups[k+1].start-group.start)*width]
	}
	clear(buffer)
	output := func(r indextree.Range) []T {
		if r.Hi == 0 {
			return nil
		}
		return indextree.Of(buffer, r, width)
	}
	for i := group.first; i < group.end; i++ {
		s.block(scratch, i, output(s.plan.outputs[i][0]), output(s.plan.outputs[i][1]))
	}
}

func (s *Sum[T]) reduceChunk(_, chunk int) {
	width := s.batch.Width
	r := chunkAt(chunk, len(s.dst)/width)
	clear(indextree.Of(s.dst, r, width))
	for k := range s.plan.groups {
		group := &s.plan.groups[k]
		for _, p := range group.from(r.Lo) {
			if p.Lo >= r.Hi {
				break
			}
			to := indextree.Of(s.dst, indextree.Range{Lo: max(p.Lo, r.Lo), Hi: min(p.Hi, r.Hi)}, width)
			simd.Axpy(to, 1, s.buffer[(group.start+int(p.at+max(0, r.Lo-p.Lo)))*width:][:len(to)])
		}
	}
}

// Operands returns the products that a block in the given rows and columns takes
// part in, given its outputs in a Sum and the whole of the input.
func Operands[T dense.Scalar](toRows, toCols, x []T, rows, cols indextree.Range,
	width int) (forward, backward dense.Operands[T]) {
	if toRows != nil {
		forward = dense.Operands[T]{Y: toRows, X: indextree.Of(x, cols, width)}
	}
	if toCols != nil {
		backward = dense.Operands[T]{Y: toCols, X: indextree.Of(x, rows, width)}
	}
	return forward, backward
}

// Resize returns a slice of n undefined values, in x if that has room.
func Resize[T dense.Scalar](x []T, n int) []T {
	if cap(x) < n {
		return memory.Make[T](n)
	}
	return x[:n]
}
