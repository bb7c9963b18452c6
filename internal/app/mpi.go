//go:build mpi

package app

import (
	"context"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi"
)

// A World is the ranks of an MPI job.
type World = mpi.World

// rankBudget returns a rank's part of the budget. Those on one machine divide the default between them.
func (o Options) rankBudget(bytes int64) int64 {
	if o.World == nil || o.Memory > 0 {
		return bytes
	}
	ranks := int64(o.World.Neighbours())
	return (bytes + ranks - 1) / ranks // not down to 0, which is no limit
}

// distribute returns the format that builds with s, across the ranks.
func distribute[T kernel.Scalar](o Options, s *hmatrix.Settings[T]) hmatrix.Format[T] {
	return &mpi.Settings[T]{World: o.World, Local: *s}
}

func distributeH2[T kernel.Scalar](o Options, s *h2matrix.Settings[T]) hmatrix.Format[T] {
	return &mpi.H2Settings[T]{World: o.World, Local: *s}
}

// buildPart compresses the kernel's matrix between the points of all ranks.
func buildPart[T kernel.Scalar](ctx context.Context, o Options, p *Posed, s *h2matrix.Settings[T]) (part[T], error) {
	problem := mpi.Problem[T]{Points: p.Points.Own, Targets: p.Targets.Own, Source: func(rows, cols mpi.Subset) (kernel.Source[T], error) {
		return between[T](p.Kernel, rows.Points, cols.Points)
	}}
	if p.Kernel.Diagonal != 0 && p.Targets.Total == 0 {
		problem.Diagonal = []T{scalar.Join[T](p.Kernel.Diagonal, 0)}
	}
	return mpi.BuildPart(ctx, problem, &mpi.H2Settings[T]{World: o.World, Local: *s})
}
