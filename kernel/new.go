package kernel

import (
	"cmp"
	"fmt"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/entries"
	"github.com/mosaic/mosaic/internal/num/dense"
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
// rows of targets and of sources.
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
	return &source[T]{rows: rows, cols: cols, order: func(rows, cols entries.Order) entries.Filler[T] {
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
	radial, isRadial := k.(Radial[T])
	var save func(*container.Writer)
	if isRadial {
		save = func(w *container.Writer) { radial.save(w, rows, cols) }
	}
	return &source[T]{
		rows: rows, cols: cols, symmetric: isRadial && rows == cols, save: save,
		resample: func(x, y *cluster.Points) Source[T] { return between(k, cmp.Or(x, rows), cmp.Or(y, cols)) },
		order: func(rowOrder, colOrder entries.Order) entries.Filler[T] {
			x := rowOrder.Points(simd.PointsOf(rows.RawAxes()))
			y := x
			if rows != cols || !rowOrder.Is(colOrder) {
				y = colOrder.Points(simd.PointsOf(cols.RawAxes()))
			}
			if isRadial {
				return &entries.Radial[T]{Profile: radial.profile, X: x, Y: y}
			}
			f, ok := k.(Func[T])
			if !ok {
				f = k.Eval
			}
			return &funcFiller[T]{f, x.Dim, byPoint(x), byPoint(y)}
		},
	}
}

// byPoint returns the coordinates with each point's together.
func byPoint(c simd.Points) []float64 {
	coordinates := memory.Make[float64](c.Len * c.Dim)
	simd.Transpose(coordinates, c.Dim, c.Data, c.Stride, c.Dim, c.Len)
	return coordinates
}

type funcFiller[T Scalar] struct {
	eval Func[T]
	dim  int
	x, y []float64
}

func (f *funcFiller[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols entries.Span, byColumns bool) {
	x, y, dim, eval := f.points(scratch, f.x, rows), f.points(scratch, f.y, cols), f.dim, f.eval
	if byColumns {
		for j := 0; j < len(y); j, dst = j+dim, dst[rows.Len():] {
			eval.down(dst[:rows.Len()], x, y[j:j+dim:j+dim])
		}
		return
	}
	for i := 0; i < len(x); i, dst = i+dim, dst[cols.Len():] {
		eval.across(dst[:cols.Len()], x[i:i+dim:i+dim], y)
	}
}

// across sets dst to the values between x and each of the points in ys. Every
// variable is saved around each call, so the loop has few.
func (f Func[T]) across(dst []T, x, ys []float64) {
	for k := range dst {
		dst[k] = f(x, ys[k*len(x):][:len(x):len(x)])
	}
}

// down is across with the roles exchanged.
func (f Func[T]) down(dst []T, xs, y []float64) {
	for k := range dst {
		dst[k] = f(xs[k*len(y):][:len(y):len(y)], y)
	}
}

// points returns the coordinates of a span's points, one point after another.
func (f *funcFiller[T]) points(scratch *dense.Scratch, all []float64, span entries.Span) []float64 {
	all = all[span.Lo*f.dim : span.Hi*f.dim]
	if span.List == nil {
		return all
	}
	listed := scratch.Floats(len(span.List) * f.dim)
	for k, i := range span.List {
		copy(listed[k*f.dim:][:f.dim], all[i*f.dim:])
	}
	return listed
}

type entryFiller[T Scalar] struct {
	entry      func(i, j int) T
	rows, cols entries.Order
}

func (f entryFiller[T]) Fill(_ *dense.Scratch, dst []T, rows, cols entries.Span, byColumns bool) {
	down, across := entries.Strides(rows, cols, byColumns)
	for a := range rows.Len() {
		i := f.rows.Index(rows.At(a))
		for b := range cols.Len() {
			dst[a*down+b*across] = f.entry(i, f.cols.Index(cols.At(b)))
		}
	}
}
