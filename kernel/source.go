package kernel

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

// A Source is a matrix generator: its entries are computed when they are needed.
type Source[T Scalar] interface {
	// Points returns the point of each row and of each column. Blocks between
	// distant points should have low rank. A matrix between a set and itself
	// should return the same pointer twice, so that one tree serves both.
	Points() (rows, cols *cluster.Points)

	// Fill sets dst[a*len(cols)+b] to the entry in row rows[a] and column
	// cols[b]. It must be safe for concurrent use, give the same entry every
	// time, and neither keep its arguments nor change the indices.
	Fill(dst []T, rows, cols []int)
}

// A SymmetricSource can say that it equals its transpose (not its adjoint),
// which halves the time and memory that it takes to compress.
type SymmetricSource[T Scalar] interface {
	Source[T]
	Symmetric() bool
}

// A Resampler is a source whose kernel can be evaluated away from its own
// points, at the Chebyshev nodes that skeletonised interpolation (SI) needs.
type Resampler[T Scalar] interface {
	Source[T]

	// Resample returns the matrix with other points for its rows, its columns
	// or both; nil keeps that side as it is. The result is nil if the source
	// cannot do this. Of a block-valued kernel it has all the rows or columns of each point.
	Resample(rows, cols *cluster.Points) Source[T]
}

// A NonFiniteError reports an entry that is NaN or infinite. Its fields Row
// and Col count from 0.
type NonFiniteError = entries.NonFiniteError

// ErrPanic is wrapped by the error that work ends with when a kernel, a source
// or other code of the caller's panics.
var ErrPanic = parallel.ErrPanic

// IsSymmetric reports whether src is a SymmetricSource that says it is
// symmetric.
func IsSymmetric[T Scalar](src Source[T]) bool {
	s, ok := src.(SymmetricSource[T])
	return ok && s.Symmetric()
}

// New returns the square matrix with entries k(xᵢ, xⱼ), where the points are
// the rows of x. It is symmetric if k is Radial; for other kernels, see
// [AsSymmetric].
func New[T Scalar](k Kernel[T], x mat.Matrix) (Source[T], error) {
	points, err := cluster.NewPoints(x)
	if err != nil {
		return nil, err
	}
	return Between(k, points, points)
}

// Between returns the matrix with entries k(xᵢ, yⱼ), where the points are the
// rows of targets and of sources. Here "sources" are the columns' points, as in
// potential theory.
func Between[T Scalar](k Kernel[T], targets, sources mat.Matrix) (Source[T], error) {
	rows, cols, err := pointPair(targets, sources)
	if err != nil {
		return nil, err
	}
	if r, ok := k.(Radial[T]); ok {
		err = r.check()
	} else if f, ok := k.(Func[T]); k == nil || ok && f == nil {
		err = fmt.Errorf("%w: nil kernel", ErrParameter)
	}
	if err != nil {
		return nil, err
	}
	return between(k, rows, cols), nil
}

// Entries returns the matrix whose entry in row i and column j is entry(i, j),
// which must be safe for concurrent use. The points of the rows and columns
// serve only to cluster them.
func Entries[T Scalar](rowPoints, colPoints mat.Matrix, entry func(i, j int) T) (Source[T], error) {
	rows, cols, err := pointPair(rowPoints, colPoints)
	if err != nil {
		return nil, err
	}
	return &source.Matrix[T, Source[T]]{Rows: rows, Cols: cols, Order: func(rows, cols source.Order) source.Filler[T] {
		return entryFiller[T]{entry, rows, cols}
	}}, nil
}

// pointPair returns the same pointer twice if the two sets are equal.
func pointPair(x, y mat.Matrix) (rows, cols *cluster.Points, err error) {
	if rows, err = cluster.NewPoints(x); err != nil {
		return nil, nil, err
	}
	if cols, err = cluster.NewPoints(y); err != nil {
		return nil, nil, err
	}
	_, rowDim := rows.Dims()
	if _, colDim := cols.Dims(); rowDim != colDim {
		return nil, nil, fmt.Errorf("%w: the targets have %d coordinates and the sources %d", ErrParameter, rowDim, colDim)
	}
	// Points that the caller made may differ in their extents.
	if x != mat.Matrix(rows) && y != mat.Matrix(cols) && mat.Equal(rows, cols) {
		cols = rows
	}
	return rows, cols, nil
}

func between[T Scalar](k Kernel[T], rows, cols *cluster.Points) Source[T] {
	builtIn, isRadial := k.(Radial[T])
	var save func(*container.Writer)
	if isRadial {
		save = func(w *container.Writer) { builtIn.save(w, rows, cols) }
	}
	return &source.Matrix[T, Source[T]]{
		Rows: rows, Cols: cols, IsSymmetric: isRadial && rows == cols, Smooth: isRadial, Stationary: isRadial, Save: save,
		Move: func(x, y *cluster.Points) Source[T] { return between(k, cmp.Or(x, rows), cmp.Or(y, cols)) },
		Order: func(rowOrder, colOrder source.Order) source.Filler[T] {
			x := rowOrder.Points(simd.PointsOf(rows.RawAxes()))
			y := x
			if rows != cols || !rowOrder.Is(colOrder) {
				y = colOrder.Points(simd.PointsOf(cols.RawAxes()))
			}
			if isRadial {
				return &source.Radial[T]{Kernel: builtIn.function(), X: x, Y: y}
			}
			f, ok := k.(Func[T])
			if !ok {
				f = k.Eval
			}
			return &funcFiller[T]{f, x.Dim, byPoint(x), byPoint(y)}
		},
	}
}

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

// AsStationary declares that the kernel of src depends only on x − y, as the built-in ones do, so
// that h2matrix can be quicker to set up. src must be a [Resampler], such as [New] and [NewBlocks] return.
// Building a matrix checks the result on a sample.
func AsStationary[T Scalar](src Source[T]) Source[T] {
	m := source.Wrap(src)
	m.Stationary, m.Save = true, saver(src)
	return m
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
