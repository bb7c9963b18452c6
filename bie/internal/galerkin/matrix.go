package galerkin

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
)

// Settings says how matrices are built.
type Settings[T scalar.Type] struct {
	Tol      float64
	Workers  int
	Progress func(done float64) // of the near field; may be nil
	Cache    *Cache             // may be nil

	// Points compresses the kernels between points, and Entries any other matrix. If
	// Points is nil, every matrix is compressed from its entries.
	Points, Entries hmatrix.Format[T]
}

func (s *Settings[T]) quadratureTol() float64 { return max(s.Tol, minQuadratureTol) }

// A Matrix is a sum of terms, with a block of rows for each distinct test space and of
// columns for each trial space, in the order in which they first appear.
type Matrix[T scalar.Type] struct {
	hmatrix.Linear[T]
	Stats hmatrix.Stats

	// Equilibrated is diag(Left)·A·diag(Right). If the same spaces give the rows and the
	// columns, its diagonal entries have modulus 1.
	Equilibrated Equilibrated[T]
	Left, Right  []float64
}

// Equilibrated is a matrix that is scaled for solving.
type Equilibrated[T scalar.Type] struct {
	hmatrix.Linear[T]
	precondition func(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error)
}

// Precondition implements solver.Preconditionable.
func (a Equilibrated[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	return a.precondition(ctx, settings)
}

// Assemble builds the matrix of one or more terms, which it keeps.
func Assemble[T scalar.Type](ctx context.Context, terms []Term[T], s *Settings[T]) (*Matrix[T], error) {
	l := layoutOf(terms)
	if s.Points == nil {
		return assembleEntries(ctx, l, terms, s)
	}
	a, err := newCorrected(ctx, l, terms, s)
	if errors.Is(err, errCancellation) {
		return assembleEntries(ctx, l, terms, s)
	} else if err != nil {
		return nil, err
	}
	m := &Matrix[T]{Linear: a, Stats: a.stats}
	m.equilibrate(l, a.diagonal())
	m.Equilibrated = Equilibrated[T]{scaled[T]{a, m.Left, m.Right},
		func(ctx context.Context, factoring *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
			src, err := entries(terms, m.Left, m.Right, max(factoring.Tol, s.quadratureTol()), s.Cache)
			if err != nil {
				return nil, err
			}
			// Skeletons take single functions, and each would cost the integrals of whole elements.
			return hmatrix.Precondition(ctx, src, factoring)
		}}
	return m, nil
}

func assembleEntries[T scalar.Type](ctx context.Context, l layout, terms []Term[T], s *Settings[T]) (*Matrix[T], error) {
	diagonal, err := diagonalOf(ctx, l, terms, s.Workers)
	if err != nil {
		return nil, err
	}
	m := new(Matrix[T])
	m.equilibrate(l, diagonal)
	compress := func(quadratureTol float64) (hmatrix.Compressed[T], error) {
		src, err := entries(terms, m.Left, m.Right, quadratureTol, s.Cache)
		if err != nil {
			return nil, err
		}
		return s.Entries.Compress(ctx, src, s.Tol)
	}
	h, err := compress(s.quadratureTol())
	if errors.Is(err, h2matrix.ErrInaccurate) {
		// An entry's rule depends on the block that it is read in, so that format's check sees the error of quadrature.
		h, err = compress(max(s.Tol/10, minQuadratureTol))
	}
	if err != nil {
		return nil, err
	}
	m.Linear, m.Stats = scaled[T]{h, dense.Reciprocals(m.Left), dense.Reciprocals(m.Right)}, h.Stats()
	m.Equilibrated = Equilibrated[T]{h, func(ctx context.Context, factoring *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
		if h, ok := h.(solver.Preconditionable[T]); ok {
			return h.Precondition(ctx, factoring)
		}
		return nil, fmt.Errorf("%w: the format has no preconditioner", hmatrix.ErrSetting)
	}}
	return m, nil
}

// diagonalOf returns, roughly, the diagonal of the terms whose two spaces are one.
func diagonalOf[T scalar.Type](ctx context.Context, l layout, terms []Term[T], workers int) ([]T, error) {
	diagonal := make([]T, l.rows.len())
	for _, t := range discretise(terms, diagonalTol, nil) {
		if t.Test != t.Trial {
			continue
		}
		supports, own := t.Test.Supports(), diagonal[l.rows.start(t.Test):]
		err := parallel.For(ctx, parallel.Workers(workers), t.Test.Len, func(context.Context) parallel.Task {
			g := t.newIntegrator()
			return func(j int) error {
				for _, a := range supports.Of(j) {
					for _, b := range supports.Of(j) {
						own[j] += g.block(int(a.Element), int(b.Element)).At(int(a.Row), int(b.Row))
						g.scratch.Release(dense.Mark{})
					}
				}
				return nil
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return diagonal, nil
}

// equilibrate divides each basis function by the root of its diagonal entry. In a space
// where one of those is zero or there are none, it divides each by its L² norm.
func (m *Matrix[T]) equilibrate(l layout, diagonal []T) {
	scales := func(a axis) (all []float64) {
		for _, v := range a {
			var own []T
			if slices.Contains(l.rows, v) {
				own = diagonal[l.rows.start(v):][:v.Len]
			}
			if own == nil || slices.Contains(own, 0) {
				all = append(all, dense.Reciprocals(v.Norms())...)
				continue
			}
			for _, entry := range own {
				all = append(all, 1/math.Sqrt(dense.Abs(entry)))
			}
		}
		return all
	}
	m.Left, m.Right = scales(l.rows), scales(l.cols)
}

// scaled is diag(left)·A·diag(right).
type scaled[T scalar.Type] struct {
	hmatrix.Linear[T]
	left, right []float64
}

func (a scaled[T]) Apply(dst, x []T) { a.Mul(dst, blas.NoTrans, x, 1) }

func (a scaled[T]) Mul(dst []T, trans blas.Transpose, x []T, count int) {
	after, before := a.left, a.right
	if trans != blas.NoTrans {
		after, before = before, after
	}
	a.Linear.Mul(dst, trans, dense.ScaleRows(slices.Clone(x), before), count)
	dense.ScaleRows(dst, after)
}
