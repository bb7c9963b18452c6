package h2matrix

import (
	"cmp"
	"context"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/kernel"
)

// Precondition returns the inverse of a matrix within about settings.Tol of src, by the faster
// factorisation: as [Factorise] does, but with no final checks, for many points on a curve or a
// surface, and otherwise by hmatrix.Precondition. settings may be nil.
func Precondition[T kernel.Scalar](ctx context.Context, src kernel.Source[T], settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	return compiled[T]().precondition(ctx, src, given{}, *cmp.Or(settings, new(hmatrix.FactorSettings)))
}

// Precondition is the function of that name, for the matrix's source. It takes far more memory
// than this matrix does. MaxBytes is by default what the build's left over.
func (h *Matrix[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	s := h.completeFactoring(settings)
	if s.MaxBytes <= 0 && h.maxBytes > 0 {
		s.MaxBytes = max(1, h.maxBytes-h.form.stats().Bytes)
	}
	return compiled[T]().precondition(ctx, h.shiftedSource(), given{rough: h.given.rough}, s)
}

func (instance[T]) precondition(ctx context.Context, src kernel.Source[T], known given, s hmatrix.FactorSettings) (_ hmatrix.Linear[T], err error) {
	defer parallel.Recover(&err)
	points, _ := src.Points()
	known.tree, err = factorTree(src, s.Workers)
	if err != nil || known.rough || !assembly.FavoursSkeletonisation(points, known.tree) {
		return hmatrix.Precondition(ctx, src, &s)
	}
	f, err := newFactoriser(ctx, src, known, &s)
	if err != nil {
		return nil, err
	}
	f.unchecked = true
	factors, err := f.choleskyOrLU(ctx)
	if err != nil {
		return nil, err
	}
	f.finish()
	return factors.Inverse(f.Workers), nil
}
