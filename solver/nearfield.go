package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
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
	near := nearFieldRows(a)
	all := slices.Sorted(slices.Values(slices.Concat(groups...)))
	if n := near.len(); len(all) != n || all[0] != 0 || all[n-1] != n-1 || len(slices.Compact(all)) != n {
		return nil, fmt.Errorf("%w: the groups do not have each of %d rows once", ErrSetting, n)
	}
	return near.invert(ctx, workers, len(groups), func(local *localSolver[T], g int) error {
		return local.setInverseRows(slices.Clone(groups[g]), len(groups[g]))
	})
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
	near := nearFieldRows(a)
	return near.invert(ctx, workers, near.len(), func(local *localSolver[T], i int) error {
		// A singular neighbourhood may have a smaller one that is not.
		for pattern := near.largest(i, width); ; pattern = pattern[:len(pattern)/2] {
			if err := local.setInverseRows(pattern, 1); err == nil || len(pattern) == 1 {
				return err
			}
		}
	})
}
