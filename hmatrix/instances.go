package hmatrix

import (
	"context"
	"io"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/kernel"
)

// algorithms are reached through this interface, so that importers do not compile them again; see scalar.Instance.
type algorithms[T kernel.Scalar] interface {
	build(ctx context.Context, src kernel.Source[T], settings *Settings[T]) (*Matrix[T], error)
	load(in io.Reader) (*Matrix[T], error)
}

type instance[T kernel.Scalar] struct{}

var (
	forReal    algorithms[float64]    = instance[float64]{}
	forComplex algorithms[complex128] = instance[complex128]{}
)

func compiled[T kernel.Scalar]() algorithms[T] {
	return scalar.Instance[algorithms[T]](forReal, forComplex)
}
