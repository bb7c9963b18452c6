//go:build mpi

package app

import (
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi"
)

// A World is the ranks of an MPI job.
type World = mpi.World

// distribute returns the format that builds with s, across the ranks.
// Those on one machine divide the default budget between them.
func distribute[T kernel.Scalar](o Options, s *hmatrix.Settings[T]) hmatrix.Format[T] {
	if o.Memory == 0 {
		ranks := int64(o.World.Neighbours())
		s.MaxBytes = (s.MaxBytes + ranks - 1) / ranks // not down to 0, which is no limit
	}
	return &mpi.Settings[T]{World: o.World, Local: *s}
}
