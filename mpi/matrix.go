//go:build mpi

package mpi

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Settings says how to build a distributed matrix, and is an hmatrix.Format.
type Settings[T kernel.Scalar] struct {
	// World holds the matrix. It has no default.
	World *World

	// Local adjusts the build on this rank. MaxBytes, Workers and Progress
	// concern this rank alone, and Workers is by default the World's. Share
	// must be nil, and the rest the same on every rank.
	Local hmatrix.Settings[T]
}

// Compress implements hmatrix.Format.
func (s *Settings[T]) Compress(ctx context.Context, src kernel.Source[T], tol float64) (hmatrix.Compressed[T], error) {
	c := *cmp.Or(s, new(Settings[T]))
	c.Local.Tol = cmp.Or(c.Local.Tol, tol)
	a, err := Build(ctx, src, &c)
	if err != nil {
		return nil, err
	}
	return a, nil
}

// A Matrix is a hierarchical matrix of which each rank stores a share, its local
// blocks. Vectors are replicated: every rank passes and gets the whole of one.
//
// Apply, Mul, At and Precondition are collective: all ranks must call them in the same
// order with the same arguments. The first three have no error to return, so if
// the job has failed they unwind to [Run], by a panic that it recovers. So call
// them on the goroutine that Run gave you.
type Matrix[T kernel.Scalar] struct {
	world     *World
	local     *hmatrix.Matrix[T]
	stats     hmatrix.Stats
	signature checksum

	// For the preconditioner.
	source   kernel.Source[T]
	settings hmatrix.Settings[T]
	tightest hmatrix.Linear[T]
}

// Build is hmatrix.Build across the ranks, which must all call it with the same
// source. The blocks are assigned greedily by estimated cost, and the tolerance holds
// for the whole. The matrix keeps src, to make its preconditioner from.
func Build[T kernel.Scalar](ctx context.Context, src kernel.Source[T], settings *Settings[T]) (*Matrix[T], error) {
	if settings == nil || settings.World == nil || settings.Local.Share != nil {
		return nil, fmt.Errorf("%w: a distributed matrix needs a World, and no Share", hmatrix.ErrSetting)
	}
	const name = building
	w := settings.World
	a := &Matrix[T]{world: w, source: src, settings: settings.Local}
	if a.settings.Workers <= 0 {
		a.settings.Workers = w.Workers()
	}
	local := a.settings
	local.Share = &hmatrix.Share{Index: w.Rank(), Count: w.Size(), Gather: func(v float64) ([]float64, error) {
		all, err := w.allgather(name, v)
		return all, markGlobal(err)
	}}
	err := w.step(ctx, name, func(ctx context.Context) (err error) {
		a.signature = buildSignature(src, &local)
		if err := w.call(&collective{name: name, check: a.signature}); err != nil {
			return markGlobal(err)
		}
		a.local, err = hmatrix.Build(ctx, src, &local)
		return err
	})
	if err != nil {
		return nil, err
	}
	if a.stats, err = sumStats(w, a.local.Stats()); err != nil {
		return nil, err
	}
	return a, nil
}

const building = "building a matrix"

// buildSignature is a checksum of what decides the blocks, and of a sample of the entries.
func buildSignature[T kernel.Scalar](src kernel.Source[T], s *hmatrix.Settings[T]) checksum {
	const size = 8
	c := checksum(0).bytes(fmt.Appendf(nil, "%v %v %v %T", s.Tol, s.Rank, kernel.IsSymmetric(src), s.Condition))
	for _, tree := range []*cluster.Tree{s.RowTree, s.ColTree} {
		if tree != nil {
			c = c.ints(len(tree.Nodes())).ints(tree.Order()...)
		}
	}
	switch strong := s.Condition.(type) {
	case admissibility.Strong:
		c = c.floats(strong.Eta)
	case *admissibility.Strong:
		c = c.floats(strong.Eta)
	}
	rows, cols := src.Points()
	var sample [2][size]int
	for k, points := range []*cluster.Points{rows, cols} {
		if points == nil || points.Len() == 0 {
			return c // hmatrix.Build refuses it
		}
		lo, hi := points.RawExtents()
		for _, axes := range []blas64.General{points.RawAxes(), lo, hi} {
			for d := range axes.Rows {
				c = c.floats(axes.Data[d*axes.Stride:][:axes.Cols]...)
			}
		}
		for i := range size {
			sample[k][i] = i * (points.Len() - 1) / (size - 1)
		}
	}
	entries := make([]T, size*size)
	src.Fill(entries, sample[0][:], sample[1][:])
	for _, v := range scalar.Reals(entries) {
		// The last bits of a kernel may depend on the make of processor.
		fraction, exponent := math.Frexp(v)
		c = c.floats(math.Ldexp(float64(float32(fraction)), exponent))
	}
	return c
}

// sumStats returns the statistics of the whole, given those of this rank's share.
func sumStats(w *World, s hmatrix.Stats) (hmatrix.Stats, error) {
	own := []float64{
		float64(s.Bytes), float64(s.Evaluations), float64(s.DenseBlocks), float64(s.LowRankBlocks),
		float64(s.ZeroBlocks), float64(s.Declined), float64(s.MaxRank), s.MeanRank * float64(s.LowRankBlocks),
	}
	all, err := w.allgather("the statistics of a matrix", own...)
	whole := hmatrix.Stats{Rows: s.Rows, Cols: s.Cols, Symmetric: s.Symmetric, Tol: s.Tol}
	for ; len(all) > 0; all = all[len(own):] {
		whole.Bytes += int64(all[0])
		whole.Evaluations += int64(all[1])
		whole.DenseBlocks += int(all[2])
		whole.LowRankBlocks += int(all[3])
		whole.ZeroBlocks += int(all[4])
		whole.Declined += int(all[5])
		whole.MaxRank = max(whole.MaxRank, int(all[6]))
		whole.MeanRank += all[7]
	}
	whole.MeanRank /= float64(max(1, whole.LowRankBlocks))
	return whole, err
}

// Dims returns the number of rows and of columns.
func (a *Matrix[T]) Dims() (rows, cols int) { return a.local.Dims() }

// Apply sets dst to A·x. The two may be the same slice.
func (a *Matrix[T]) Apply(dst, x []T) { a.Mul(dst, blas.NoTrans, x, 1) }

// Mul is as for an hmatrix.Matrix. Every rank gets the same bits.
func (a *Matrix[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	check := a.signature.ints(int(op), count).floats(scalar.Reals(x)...)
	a.local.Mul(dst, op, x, count)
	panicOnError(a.world.allreduceSum("a product", check, scalar.Reals(dst)))
}

// At returns the entry in row i and column j.
func (a *Matrix[T]) At(i, j int) T {
	entry := []T{a.local.At(i, j)}
	panicOnError(a.world.allreduceSum("an entry", a.signature.ints(i, j), scalar.Reals(entry)))
	return entry[0]
}

// Stats describes the whole matrix, on all ranks together.
func (a *Matrix[T]) Stats() hmatrix.Stats { return a.stats }

// LocalStats describes this rank's share.
func (a *Matrix[T]) LocalStats() hmatrix.Stats { return a.local.Stats() }

// panicOnError stops work that would otherwise go on with a wrong result.
func panicOnError(err error) {
	if err != nil {
		panic(err)
	}
}
