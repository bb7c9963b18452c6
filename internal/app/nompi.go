//go:build !mpi

package app

import (
	"context"
	"errors"
	"iter"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
)

// A World is the ranks of an MPI job, which this build never joins. Its methods are those of a lone rank.
type World struct{}

func (*World) Rank() int { return 0 }
func (*World) Size() int { return 1 }

func (*World) Gather(data []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) { yield(0, data) }
}

func (o Options) rankBudget(bytes int64) int64 { return bytes }

func distribute[T kernel.Scalar](_ Options, s *hmatrix.Settings[T]) hmatrix.Format[T]    { return s }
func distributeH2[T kernel.Scalar](_ Options, s *h2matrix.Settings[T]) hmatrix.Format[T] { return s }

func buildPart[T kernel.Scalar](context.Context, Options, *Posed, *h2matrix.Settings[T]) (part[T], error) {
	return nil, errors.ErrUnsupported
}
