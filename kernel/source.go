package kernel

import (
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries"
)

// A Source is a matrix generator: its entries are computed when they are needed.
type Source[T Scalar] interface {
	// Points returns the point of each row and of each column. Blocks between
	// distant points should have low rank. A matrix between a set and itself
	// should return the same pointer twice, so that one tree serves both.
	Points() (rows, cols *cluster.Points)

	// Fill sets dst[a*len(cols)+b] to the entry in row rows[a] and column
	// cols[b]. It must be safe for concurrent use, give the same entry every
	// time, and neither keep its arguments nor change the indices.
	Fill(dst []T, rows, cols []int)
}

// A SymmetricSource can say that it equals its transpose (not its adjoint),
// which halves the time and memory that it takes to compress.
type SymmetricSource[T Scalar] interface {
	Source[T]
	Symmetric() bool
}

// A Resampler is a source whose kernel can be evaluated away from its own
// points, at the Chebyshev nodes that skeletonised interpolation (SI) needs.
type Resampler[T Scalar] interface {
	Source[T]

	// Resample returns the matrix with other points for its rows, its columns
	// or both; nil keeps that side as it is. The result is nil if the source
	// cannot do this.
	Resample(rows, cols *cluster.Points) Source[T]
}

// A NonFiniteError reports an entry that is NaN or infinite. Its fields Row
// and Col count from 0.
type NonFiniteError = entries.NonFiniteError

// ErrPanic is wrapped by the error that work ends with when a kernel, a source
// or other code of the caller's panics.
var ErrPanic = parallel.ErrPanic

// IsSymmetric reports whether src is a SymmetricSource that says it is
// symmetric.
func IsSymmetric[T Scalar](src Source[T]) bool {
	s, ok := src.(SymmetricSource[T])
	return ok && s.Symmetric()
}
