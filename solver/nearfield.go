package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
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

// sparseRows is a square sparse matrix of either scalar type.
type sparseRows[T kernel.Scalar] struct {
	columns [][]int
	values  [][]T
}

func newSparseRows[T kernel.Scalar](n int) sparseRows[T] {
	return sparseRows[T]{make([][]int, n), make([][]T, n)}
}

func nearFieldRows[T kernel.Scalar](a NearField[T]) sparseRows[T] {
	n, cols := a.Dims()
	if n != cols {
		panic(mat.ErrSquare)
	}
	re, im := a.NearField()
	rows, raw := newSparseRows[T](n), re.RawMatrix()
	values := scalar.FromReals[T](raw.Data)
	if im != nil {
		values = make([]T, len(raw.Data))
		for k, v := range im.RawMatrix().Data {
			values[k] = scalar.Join[T](raw.Data[k], v)
		}
	}
	for i := range n {
		rows.columns[i], rows.values[i] = raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]], values[raw.Indptr[i]:raw.Indptr[i+1]]
	}
	return rows
}

func (a sparseRows[T]) len() int { return len(a.columns) }

// largest returns i, and then the columns of the largest other entries of row i.
func (a sparseRows[T]) largest(i, count int) []int {
	type entry struct {
		column int
		size   float64
	}
	kept := make([]entry, 0, count)
	for k, j := range a.columns[i] {
		e := entry{j, dense.Abs(a.values[i][k])}
		if j != i && (len(kept) < count-1 || count > 1 && e.size > kept[count-2].size) {
			at, _ := slices.BinarySearchFunc(kept, e, func(a, b entry) int { return cmp.Compare(b.size, a.size) })
			kept = slices.Insert(kept, at, e)[:min(len(kept)+1, count-1)]
		}
	}
	pattern := []int{i}
	for _, e := range kept {
		pattern = append(pattern, e.column)
	}
	return pattern
}

// A localSolver inverts principal submatrices, for one goroutine.
type localSolver[T kernel.Scalar] struct {
	sparseRows[T]
	inverse sparseRows[T] // shared; each goroutine sets other rows
	scratch dense.Scratch
	place   []int32 // of each row in the submatrix, from 1
}

// invert returns the approximate inverse whose rows are set by n parallel tasks.
func (a sparseRows[T]) invert(ctx context.Context, workers, n int, task func(*localSolver[T], int) error) (Operator[T], error) {
	inverse := newSparseRows[T](a.len())
	err := parallel.For(ctx, parallel.Workers(workers), n, func(context.Context) parallel.Task {
		local := &localSolver[T]{sparseRows: a, inverse: inverse, place: make([]int32, a.len())}
		return func(k int) error { return task(local, k) }
	})
	if err != nil {
		return nil, err
	}
	return inverse.operator(), nil
}

// setInverseRows inverts A(list, list), and makes its first count rows those of the
// approximate inverse, which keeps list.
func (l *localSolver[T]) setInverseRows(list []int, count int) error {
	s, n := &l.scratch, len(list)
	s.Release(dense.Mark{})
	block, swaps := dense.Temp[T](s, n, n).Zero(), s.Ints(n)
	for k, i := range list {
		l.place[i] = int32(k + 1)
	}
	for k, i := range list {
		for at, j := range l.columns[i] {
			if place := l.place[j]; place > 0 {
				block.Set(k, int(place-1), l.values[i][at])
			}
		}
	}
	for _, i := range list {
		l.place[i] = 0
	}
	size, rows := block.MaxAbs(), dense.Temp[T](s, n, count).Copy(dense.Identity[T](s, n).ColRange(0, count))
	factored := dense.LU(s, block, swaps) < 0
	if factored {
		dense.SolveLU(s, dense.T, block, swaps, rows)
	}
	const maxCondition = 1e14 // beyond this, an inverse has hardly two correct digits
	if !factored || !(size*rows.MaxAbs() < maxCondition) {
		return fmt.Errorf("%w: that of row %d", ErrSingularBlock, list[0])
	}
	for k, i := range list[:count] {
		l.inverse.columns[i], l.inverse.values[i] = list, rows.Column(make([]T, n), k)
	}
	return nil
}

// sparseOperator multiplies by the real and imaginary parts of a sparse matrix.
type sparseOperator[T kernel.Scalar] struct{ parts []*sparse.CSR }

func (a sparseRows[T]) operator() Operator[T] {
	starts := make([]int, 1, a.len()+1)
	for _, columns := range a.columns {
		starts = append(starts, starts[len(starts)-1]+len(columns))
	}
	var op sparseOperator[T]
	columns, values := slices.Concat(a.columns...), slices.Concat(a.values...)
	for part := range scalar.Parts[T]() {
		data := dense.Wrap(scalar.Reals(values), len(values), scalar.Parts[T]()).Column(make([]float64, len(values)), part)
		op.parts = append(op.parts, sparse.NewCSR(a.len(), a.len(), starts, columns, data))
	}
	return op
}

func (a sparseOperator[T]) Dims() (rows, cols int) { return a.parts[0].Dims() }

func (a sparseOperator[T]) Apply(dst, x []T) {
	if n, _ := a.Dims(); len(dst) != n || len(x) != n {
		panic(mat.ErrShape)
	}
	clear(dst)
	out, in, step := scalar.Reals(dst), scalar.Reals(x), len(a.parts)
	for p, part := range a.parts {
		for q := range step {
			// Part p of the matrix times part q of x, where i·i = -1.
			blas.Dusmv(false, float64(1-2*p*q), part.RawMatrix(), in[q:], step, out[p^q:], step)
		}
	}
}
