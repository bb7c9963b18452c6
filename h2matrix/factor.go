package h2matrix

import (
	"context"
	"fmt"
	"io"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/hier/srs"
	"github.com/mosaic/mosaic/kernel"
)

// LU factors a square matrix that has one tree on its rows and columns, by strong recursive
// skeletonisation. For points on a curve or a surface that takes O(n) time and memory; in a volume
// the time grows faster. Settings and errors are as for hmatrix.LU, but that MaxBytes counts
// the fill-in too and Consume changes nothing. The factors do not depend on the number of workers.
//
// It reads the source again, since the skeletons must serve the fill-in as well. So Tol may be
// tighter than the matrix's, and it is checked as in Build. A block with poor pivots is passed
// on to the cluster above it.
func LU[T kernel.Scalar](ctx context.Context, h *Matrix[T], settings *hmatrix.FactorSettings) (*Factor[T], error) {
	return compiled[T]().factorise(ctx, h, settings, false)
}

// Cholesky is LU for a matrix that was built as symmetric and is positive definite. The product of
// its factors is positive definite too, and if truncation would spoil that it gives a *hmatrix.PivotError.
func Cholesky(ctx context.Context, h *Matrix[float64], settings *hmatrix.FactorSettings) (*Factor[float64], error) {
	return forReal.factorise(ctx, h, settings, true)
}

// Factorise factors a square source without building its matrix first, which saves that time and
// memory. It gives Cholesky's factors if the source is real, says that it is symmetric and
// turns out to be positive definite, and else LU. Tol and Workers are by default as for Build.
func Factorise[T kernel.Scalar](ctx context.Context, src kernel.Source[T], settings *hmatrix.FactorSettings) (*Factor[T], error) {
	return compiled[T]().factoriseSource(ctx, src, settings)
}

func (instance[T]) factoriseSource(ctx context.Context, src kernel.Source[T], settings *hmatrix.FactorSettings) (_ *Factor[T], err error) {
	defer parallel.Recover(&err)
	f, err := newFactoriser(ctx, src, given{}, settings)
	if err != nil {
		return nil, err
	}
	factors, err := f.choleskyOrLU(ctx)
	if err != nil {
		return nil, err
	}
	f.finish()
	return newFactor(factors, f.Workers), nil
}

func (instance[T]) factorise(ctx context.Context, h *Matrix[T], settings *hmatrix.FactorSettings, cholesky bool) (_ *Factor[T], err error) {
	defer parallel.Recover(&err)
	f, err := factoriserOf(ctx, h, settings)
	if err != nil {
		return nil, err
	}
	if cholesky && !f.own.trees.Symmetric {
		return nil, fmt.Errorf("%w: Cholesky needs a source that says it is; see kernel.AsSymmetric", hmatrix.ErrNotSymmetric)
	}
	factors, err := f.factorise(ctx, cholesky)
	if err != nil {
		return nil, err
	}
	f.finish()
	return newFactor(factors, f.Workers), nil
}

// A Factor is an LU or Cholesky factorisation on nested bases. It does not change, is safe for
// concurrent use, and keeps no reference to its matrix. Methods without a comment of their own
// are as those of hmatrix.Factor.
type Factor[T kernel.Scalar] struct {
	factors                    srs.Factor[T]
	workers                    int
	inverse, root, inverseRoot hmatrix.Linear[T]
	inverseDiagonal            []T // nil unless it came with the factors
}

func newFactor[T kernel.Scalar](factors srs.Factor[T], workers int) *Factor[T] {
	f := &Factor[T]{factors: factors, workers: workers, inverse: factors.Inverse(workers)}
	if factors.Describe().Cholesky {
		f.root, f.inverseRoot = factors.L(workers), factors.InverseL(workers)
	}
	return f
}

// Inverse returns A⁻¹.
func (f *Factor[T]) Inverse() hmatrix.Linear[T] { return f.inverse }

// Root returns the R of A = R·Rᵀ, which is neither triangular nor symmetric, or nil if the factorisation is not Cholesky's.
func (f *Factor[T]) Root() hmatrix.Linear[T] { return f.root }

// InverseRoot returns R⁻¹, or nil if the factorisation is not Cholesky's.
func (f *Factor[T]) InverseRoot() hmatrix.Linear[T] { return f.inverseRoot }

// WithWorkers returns the same factorisation, with solves that use at most n goroutines.
func (f *Factor[T]) WithWorkers(n int) *Factor[T] {
	other := newFactor(f.factors, parallel.Workers(n))
	other.inverseDiagonal = f.inverseDiagonal
	return other
}

// LogDet returns the determinant as phase·exp(log).
func (f *Factor[T]) LogDet() (log float64, phase T) { return f.factors.LogDet() }

// Stats describes the factors. Symmetric is set for Cholesky's. The dense blocks are the pivot
// blocks, and the ranks are those of the skeletons.
func (f *Factor[T]) Stats() hmatrix.Stats {
	h := f.factors.Describe()
	s := hmatrix.Stats{Rows: h.Tree.Len(), Cols: h.Tree.Len(), Symmetric: h.Cholesky, Tol: h.Tol}
	s.Bytes = f.factors.Count(func(rank int) {
		s.DenseBlocks++
		if rank > 0 {
			s.LowRankBlocks++
			s.MaxRank, s.MeanRank = max(s.MaxRank, rank), s.MeanRank+(float64(rank)-s.MeanRank)/float64(s.LowRankBlocks)
		}
	})
	return s
}

// Save writes the factorisation, as hmatrix.Matrix.Save does a matrix. The file does not need the source.
func (f *Factor[T]) Save(out io.Writer) error { return f.factors.Save(out) }

// LoadFactor reads what Factor.Save wrote, and no further.
func LoadFactor[T kernel.Scalar](in io.Reader) (*Factor[T], error) {
	factors, err := srs.Load[T](in)
	if err != nil {
		return nil, err
	}
	return newFactor(factors, parallel.Workers(0)), nil
}
