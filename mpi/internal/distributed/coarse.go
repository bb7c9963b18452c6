package distributed

import (
	"context"

	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// A coarse is the correction Z·(ZᵀAZ)⁻¹·Zᵀ. Z is piecewise constant, with a column for each component on each of
// some clusters, the aggregates (Nicolaides, "Deflation of conjugate gradients with applications to boundary
// value problems", 1987). It is zero but at a sample of each one's points, so that ZᵀAZ is exact and yet cheap.
type coarse[T kernel.Scalar] struct {
	comm       *comm.Comm
	components int
	aggregates [][]int // this rank's, each the positions of its sample
	first      int     // the first of their columns
	lu         dense.Mat[T]
	swaps      []int
	scratch    dense.Scratch
}

// aggregateSize returns the most points in one.
func (a *Matrix[T]) aggregateSize() int {
	_, rows := a.source.Len(rowAxis)
	return max(minAggregate, rows/coarseSize)
}

// fittingAggregateSize is larger where a tree's clusters are so uneven that there would be too many.
func (a *Matrix[T]) fittingAggregateSize(c *comm.Comm) int {
	d := a.source.Domains[rowAxis]
	for size := a.aggregateSize(); ; size += size / 2 {
		rows := []float64{0}
		d.Aggregates(size, func([]int) { rows[0] += float64(a.source.Components(rowAxis)) })
		c.Sum(rows)
		if rows[0] <= 2*coarseSize || size >= d.Root.Len() {
			return size
		}
	}
}

func (z *coarse[T]) bytes() int64 {
	if z == nil {
		return 0
	}
	return 8 * int64(len(scalar.Reals(z.lu.Data)))
}

// newCoarse returns nil if ZᵀAZ is singular.
func newCoarse[T kernel.Scalar](ctx context.Context, a *Matrix[T]) (*coarse[T], error) {
	c, d := a.comm.Until(ctx), a.source.Domains[rowAxis]
	z := &coarse[T]{comm: a.comm, components: a.source.Components(rowAxis)}
	var sizes, records []float64
	d.Aggregates(a.fittingAggregateSize(c), func(places []int) {
		sample := assembly.Stratified(len(places), aggregateSample)
		for k, i := range sample {
			sample[k], records = places[i], d.Points.AppendRecord(records, places[i])
		}
		z.aggregates, sizes = append(z.aggregates, sample), append(sizes, float64(len(sample)))
	})
	first := c.Offsets(len(sizes))[c.Rank]
	starts := []int{0} // of each aggregate's rows among those of all the samples
	for k, size := range c.AllGather(sizes) {
		starts = append(starts, starts[k]+int(size)*z.components)
	}
	points := d.Points.SetOf(c.AllGather(records))
	_, matrix, err := a.source.Ordered(points, points)
	if err != nil {
		return nil, err
	}

	p, n := z.components, z.components*(len(starts)-1)
	own := dense.New[T](p*len(sizes), n)
	err = parallel.For(ctx, a.workers, len(sizes), func(ctx context.Context) parallel.Task {
		r := matrix.Reader(ctx)
		return func(i int) error {
			for j := range len(starts) - 1 {
				r.Scratch.Release(dense.Mark{})
				block := r.Block(source.Span{Lo: starts[first+i], Hi: starts[first+i+1]}, source.Span{Lo: starts[j], Hi: starts[j+1]})
				addSums(own.View(p*i, p*(i+1), p*j, p*(j+1)), block)
			}
			for _, position := range z.aggregates[i] {
				for k := 0; k < p && a.diagonal != nil; k++ {
					own.Row(p*i + k)[p*(first+i)+k] += a.diagonal[p*position+k]
				}
			}
			return r.Err()
		}
	})
	if err != nil {
		return nil, err
	}
	z.first, z.lu, z.swaps = p*first, dense.Wrap(scalar.FromReals[T](c.AllGather(scalar.Reals(own.Data))), n, n), make([]int, n)
	if dense.LU(&z.scratch, z.lu, z.swaps) >= 0 {
		return nil, nil
	}
	return z, nil
}

// addSums adds to dst each of the blocks of its size that a consists of. It overwrites a.
func addSums[T kernel.Scalar](dst, a dense.Mat[T]) {
	for i := dst.Rows; i < a.Rows; i++ {
		simd.Axpy(a.Row(i%dst.Rows), 1, a.Row(i))
	}
	for i := range dst.Rows {
		for j, v := range a.Row(i) {
			dst.Row(i)[j%dst.Cols] += v
		}
	}
}

// add adds the correction of count residuals to y.
func (z *coarse[T]) add(y []T, op blas.Transpose, r []T, count int) {
	width := z.components * count
	sums := make([]T, len(z.aggregates)*width)
	for i, sample := range z.aggregates {
		for _, position := range sample {
			simd.Axpy(sums[i*width:][:width], 1, r[position*width:][:width])
		}
	}
	all := dense.Wrap(scalar.FromReals[T](z.comm.AllGather(scalar.Reals(sums))), z.lu.Rows, count)
	switch op {
	case blas.NoTrans:
		dense.SolveLU(&z.scratch, dense.N, z.lu, z.swaps, all)
	case blas.Trans:
		dense.SolveLU(&z.scratch, dense.T, z.lu, z.swaps, all)
	default:
		dense.Conjugate(all.Data)
		dense.SolveLU(&z.scratch, dense.T, z.lu, z.swaps, all)
		dense.Conjugate(all.Data)
	}
	for i, sample := range z.aggregates {
		for _, position := range sample {
			simd.Axpy(y[position*width:][:width], 1, all.Data[z.first*count+i*width:][:width])
		}
	}
}
