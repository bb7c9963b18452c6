package kernel

import (
	"slices"

	"github.com/mosaic/mosaic/internal/entries/source"
	"gonum.org/v1/gonum/mat"
)

// AsSymmetric declares that src equals its transpose. Its rows and columns
// must have the same points. Building a matrix checks the claim on a sample.
func AsSymmetric[T Scalar](src Source[T]) Source[T] {
	m := source.Wrap(src)
	if m.Rows.Len() != m.Cols.Len() {
		panic(mat.ErrSquare)
	}
	m.IsSymmetric = true
	return record(m, src, stepSymmetric)
}

// AddDiagonal returns the square matrix src plus a diagonal one, given by one
// value for each row or one for all. If the rows and columns have different
// points, the result cannot be compressed: add to the built matrix instead.
func AddDiagonal[T Scalar](src Source[T], diagonal ...T) Source[T] {
	rows, cols := src.Points()
	diagonal = source.SumDiagonals(nil, diagonal, rows.Len(), cols.Len())
	return record(source.AddDiagonal(src, diagonal), src, stepDiagonal, diagonal)
}

// Scale returns the matrix with entries left[i]·aᵢⱼ·right[j], such as a kernel
// matrix with quadrature weights. A nil slice stands for ones.
func Scale[T Scalar](left []T, src Source[T], right []T) Source[T] {
	rows, cols := src.Points()
	if left != nil && len(left) != rows.Len() || right != nil && len(right) != cols.Len() {
		panic(mat.ErrShape)
	}
	left, right = slices.Clone(left), slices.Clone(right)
	return record(source.Scale(left, src, right), src, stepScale, left, right)
}
