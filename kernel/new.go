package kernel

import (
	"cmp"
	"fmt"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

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
		Rows: rows, Cols: cols, IsSymmetric: isRadial && rows == cols, Save: save,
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
