package distributed_test

import (
	"context"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi/internal/distributed"
	"gonum.org/v1/gonum/blas"
)

// A job is a matrix whose ranks are goroutines, seen as a whole.
type job[T kernel.Scalar] struct {
	parts []*distributed.Matrix[T]
	comms []*comm.Comm
}

// newJob divides a source among so many ranks.
func newJob[T kernel.Scalar](ctx context.Context, ranks int, src kernel.Source[T], leafSize int, s h2matrix.Settings[T]) (*job[T], error) {
	j := &job[T]{make([]*distributed.Matrix[T], ranks), make([]*comm.Comm, ranks)}
	return j, comm.InProcess(ctx, ranks, func(ctx context.Context, c *comm.Comm) error {
		j.comms[c.Rank] = c.Until(context.Background())
		p, err := distributed.Replicated(c, src)
		if err != nil {
			return err
		}
		p.LeafSize = leafSize
		j.parts[c.Rank], err = distributed.Build(ctx, j.comms[c.Rank], p, s)
		return err
	})
}

func (j *job[T]) each(work func(rank int, a *distributed.Matrix[T])) {
	var wait sync.WaitGroup
	for rank, a := range j.parts {
		wait.Go(func() { work(rank, a) })
	}
	wait.Wait()
}

// divide returns each rank's part of count vectors on the rows, or else on the columns.
func (j *job[T]) divide(x []T, count int, onRows bool) (parts [][]T) {
	for _, a := range j.parts {
		rows, n := a.Dims()
		if onRows {
			n = rows
		}
		parts, x = append(parts, x[:n*count]), x[n*count:]
	}
	return parts
}

func (j *job[T]) Dims() (rows, cols int) { return j.parts[0].Stats().Rows, j.parts[0].Stats().Cols }
func (j *job[T]) Apply(dst, x []T)       { j.Mul(dst, blas.NoTrans, x, 1) }

func (j *job[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	out, in := j.divide(dst, count, op == blas.NoTrans), j.divide(slices.Clone(x), count, op != blas.NoTrans)
	j.each(func(rank int, a *distributed.Matrix[T]) { a.Mul(out[rank], op, in[rank], count) })
}

func (j *job[T]) At(row, col int) T {
	m, n := j.Dims()
	x, y := make([]T, n), make([]T, m)
	x[col] = 1
	j.Apply(y, x)
	return y[row]
}

func (j *job[T]) Stats() hmatrix.Stats {
	s := j.parts[0].Stats()
	for _, a := range j.parts[1:] {
		part := a.Stats()
		s.Bytes, s.LowRankBlocks, s.DenseBlocks = s.Bytes+part.Bytes, s.LowRankBlocks+part.LowRankBlocks, s.DenseBlocks+part.DenseBlocks
	}
	return s
}
