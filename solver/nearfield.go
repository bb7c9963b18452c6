package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/kernel"
)

// ErrSingularBlock is returned when a preconditioner meets a singular part of
// the near field.
var ErrSingularBlock = errors.New("solver: a block of the near field is singular")

// A NearField is a square matrix that can give its large entries as a sparse
// one, as an hmatrix.Matrix does. For a real matrix im is nil; otherwise it has
// the same pattern as re.
type NearField[T kernel.Scalar] interface {
	Operator[T]
	NearField() (re, im *sparse.CSR)
}

// BlockJacobi returns the inverse of the near field's diagonal blocks. Each group
// lists the rows of one block, and each row must be in one group; a matrix's
// Leaves are the usual choice. It suits CG, and is far cheaper and weaker than a
// factorisation. It uses at most workers goroutines, or GOMAXPROCS if that is
// not positive.
func BlockJacobi[T kernel.Scalar](ctx context.Context, a NearField[T], groups [][]int, workers int) (Operator[T], error) {
	near := newRows(a)
	all := slices.Sorted(slices.Values(slices.Concat(groups...)))
	if n := near.len(); len(all) != n || all[0] != 0 || all[n-1] != n-1 || len(slices.Compact(all)) != n {
		return nil, fmt.Errorf("%w: the groups do not have each of %d rows once", ErrSetting, n)
	}
	inverse := newSparseRows[T](near.len())
	err := parallel.For(ctx, parallel.Workers(workers), len(groups), func(context.Context) parallel.Task {
		local := near.localSolver()
		return func(g int) error {
			group := slices.Clone(groups[g])
			rows, ok := local.inverseRows(group, len(group))
			if !ok {
				return fmt.Errorf("%w: that of row %d", ErrSingularBlock, group[0])
			}
			for k, i := range group {
				inverse.columns[i], inverse.values[i] = group, rows.Column(make([]T, len(group)), k)
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	return inverse.operator(), nil
}

// ApproximateInverse returns a sparse approximate inverse with width entries in
// each row, at the largest entries of the near field's row. They are chosen so
// that its product with the near field matches the identity there (Vavasis,
// "Preconditioning for boundary integral equations", 1992). It is not symmetric,
// so it suits GMRES. 16 is a good width; workers is as for BlockJacobi.
func ApproximateInverse[T kernel.Scalar](ctx context.Context, a NearField[T], width, workers int) (Operator[T], error) {
	if width < 1 {
		return nil, fmt.Errorf("%w: width %d", ErrSetting, width)
	}
	near := newRows(a)
	inverse := newSparseRows[T](near.len())
	err := parallel.For(ctx, parallel.Workers(workers), near.len(), func(context.Context) parallel.Task {
		local := near.localSolver()
		return func(i int) error {
			// A singular neighbourhood may have a smaller one that is not.
			for pattern := near.largest(i, width); len(pattern) > 0; pattern = pattern[:len(pattern)/2] {
				if row, ok := local.inverseRows(pattern, 1); ok {
					inverse.columns[i], inverse.values[i] = pattern, slices.Clone(row.Data)
					return nil
				}
			}
			return fmt.Errorf("%w: that of row %d", ErrSingularBlock, i)
		}
	})
	if err != nil {
		return nil, err
	}
	return inverse.operator(), nil
}
