//go:build !mpi

package app

import (
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
)

// A World is the ranks of an MPI job, which this build never joins.
type World struct{}

func distribute[T kernel.Scalar](_ Options, s *hmatrix.Settings[T]) hmatrix.Format[T] { return s }
