package dense

import (
	"math"

	"github.com/mosaic/mosaic/internal/num/simd"
)

// Mat is a view of a matrix stored by rows.
type Mat[T Scalar] struct {
	Rows, Cols, Stride int
	Data               []T
}

// New returns a zero matrix.
func New[T Scalar](rows, cols int) Mat[T] { return Wrap(make([]T, rows*cols), rows, cols) }

// Wrap views the start of data as a matrix without gaps between its rows.
func Wrap[T Scalar](data []T, rows, cols int) Mat[T] {
	return Mat[T]{rows, cols, cols, data[:rows*cols]}
}

func (m Mat[T]) Row(i int) []T { return m.Data[i*m.Stride:][:m.Cols] }

func (m Mat[T]) At(i, j int) T { return m.Data[i*m.Stride+j] }

func (m Mat[T]) Set(i, j int, v T) { m.Data[i*m.Stride+j] = v }

// View returns rows i0 to i1-1 and columns j0 to j1-1.
func (m Mat[T]) View(i0, i1, j0, j1 int) Mat[T] {
	if i0 == i1 || j0 == j1 {
		return Mat[T]{Rows: i1 - i0, Cols: j1 - j0}
	}
	return Mat[T]{i1 - i0, j1 - j0, m.Stride, m.Data[i0*m.Stride+j0 : (i1-1)*m.Stride+j1]}
}

// RowRange returns rows lo to hi-1.
func (m Mat[T]) RowRange(lo, hi int) Mat[T] { return m.View(lo, hi, 0, m.Cols) }

// ColRange returns columns lo to hi-1.
func (m Mat[T]) ColRange(lo, hi int) Mat[T] { return m.View(0, m.Rows, lo, hi) }

// Column copies column j to dst, and returns that.
func (m Mat[T]) Column(dst []T, j int) []T {
	dst = dst[:m.Rows]
	for i := range dst {
		dst[i] = m.Data[i*m.Stride+j]
	}
	return dst
}

// flat returns the matrix as one long row if there are no gaps in it.
func (m Mat[T]) flat() Mat[T] {
	if m.Stride == m.Cols {
		return Wrap(m.Data, 1, m.Rows*m.Cols)
	}
	return m
}

// Zero sets every entry to zero, and returns m.
func (m Mat[T]) Zero() Mat[T] {
	flat := m.flat()
	for i := range flat.Rows {
		clear(flat.Row(i))
	}
	return m
}

// Copy sets m to src, and returns m.
func (m Mat[T]) Copy(src Mat[T]) Mat[T] {
	if m.Stride == m.Cols && src.Stride == m.Cols {
		copy(m.Data[:m.Rows*m.Cols], src.Data[:m.Rows*m.Cols])
		return m
	}
	for i, to, from := 0, 0, 0; i < m.Rows; i, to, from = i+1, to+m.Stride, from+src.Stride {
		copy(m.Data[to:to+m.Cols], src.Data[from:from+m.Cols])
	}
	return m
}

// Clone returns a copy of m in memory of its own.
func (m Mat[T]) Clone() Mat[T] { return New[T](m.Rows, m.Cols).Copy(m) }

// CopyT sets m to the transpose of src, and returns m.
func (m Mat[T]) CopyT(src Mat[T]) Mat[T] {
	simd.Transpose(m.Data, m.Stride, src.Data, src.Stride, src.Rows, src.Cols)
	return m
}

// CopyColumns sets m to the listed columns of src, and returns m.
func (m Mat[T]) CopyColumns(src Mat[T], columns []int) Mat[T] {
	for i := range m.Rows {
		from, to := src.Row(i), m.Row(i)
		for k, j := range columns {
			to[k] = from[j]
		}
	}
	return m
}

// Add adds alpha·src to m.
func (m Mat[T]) Add(alpha float64, src Mat[T]) {
	for i := range m.Rows {
		simd.Axpy(m.Row(i), From[T](alpha), src.Row(i))
	}
}

func (m Mat[T]) Scale(alpha float64) {
	m = m.flat()
	for i := range m.Rows {
		simd.Scale(m.Row(i), From[T](alpha), m.Row(i))
	}
}

// ScaleRows multiplies row i by weights[i].
func (m Mat[T]) ScaleRows(weights []float64) {
	for i := range m.Rows {
		simd.Scale(m.Row(i), From[T](weights[i]), m.Row(i))
	}
}

// Norm returns the Frobenius norm.
func (m Mat[T]) Norm() float64 {
	m = m.flat()
	var norm float64
	for i := range m.Rows {
		norm = math.Hypot(norm, Norm(m.Row(i)))
	}
	return norm
}

// MaxAbs returns the largest magnitude of a real or imaginary part.
func (m Mat[T]) MaxAbs() float64 {
	m = m.flat()
	var largest float64
	for i := range m.Rows {
		largest = max(largest, simd.MaxAbs(m.Row(i)))
	}
	return largest
}

func (m Mat[T]) SwapRows(i, j int) {
	if i == j {
		return
	}
	a, b := m.Row(i), m.Row(j)
	for k := range a {
		a[k], b[k] = b[k], a[k]
	}
}
