package h2matrix

import (
	"context"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
)

// BuildShared is Build with shared bases, even where they do not pay. It returns nil if the source cannot have them.
func BuildShared[T kernel.Scalar](ctx context.Context, src kernel.Source[T], settings *Settings[T]) (*Matrix[T], error) {
	s, err := settings.complete()
	if err != nil {
		return nil, err
	}
	h, err := buildShared(ctx, src, s, true)
	if err == errUnshared {
		return nil, nil
	}
	return h, err
}

// IsShared reports whether a matrix has shared bases.
func (h *Matrix[T]) IsShared() bool {
	_, ok := h.form.(*shared[T])
	return ok
}

// ProductOfLU returns the product of the factors that LU gives.
func ProductOfLU[T kernel.Scalar](ctx context.Context, h *Matrix[T]) (hmatrix.Linear[T], error) {
	f, err := factoriserOf(ctx, h, nil)
	if err != nil {
		return nil, err
	}
	factors, err := f.factorise(ctx, false)
	if err != nil {
		return nil, err
	}
	return factors.Product(h.workers), nil
}
