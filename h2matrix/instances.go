package h2matrix

import (
	"context"
	"io"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/kernel"
)

// algorithms are reached through this interface, so that importers do not compile them again; see scalar.Instance.
type algorithms[T kernel.Scalar] interface {
	build(ctx context.Context, src kernel.Source[T], settings *Settings[T]) (*Matrix[T], error)
	load(in io.Reader, src kernel.Source[T]) (*Matrix[T], error)
	save(h *Matrix[T], out io.Writer) error
	factoriseSource(ctx context.Context, src kernel.Source[T], settings *hmatrix.FactorSettings) (*Factor[T], error)
	factorise(ctx context.Context, h *Matrix[T], settings *hmatrix.FactorSettings, cholesky bool) (*Factor[T], error)
	precondition(ctx context.Context, src kernel.Source[T], known given, s hmatrix.FactorSettings) (hmatrix.Linear[T], error)
	traces(ctx context.Context, a kernel.Source[T], others []kernel.Source[T], x []T, count int,
		settings *hmatrix.FactorSettings) (*TraceResult[T], error)
	quadraticForms(ctx context.Context, a, src kernel.Source[T], x []T, count int,
		settings *hmatrix.FactorSettings) (*FormResult[T], error)
}

type instance[T kernel.Scalar] struct{}

var (
	forReal    algorithms[float64]    = instance[float64]{}
	forComplex algorithms[complex128] = instance[complex128]{}
)

func compiled[T kernel.Scalar]() algorithms[T] {
	return scalar.Instance[algorithms[T]](forReal, forComplex)
}
