package source

import (
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

// AddDiagonal returns src + diag(diagonal), for a square src.
func AddDiagonal[T dense.Scalar, S Source[T]](src S, diagonal []T) *Matrix[T, S] {
	m := Wrap(src)
	m.StrayDiagonal = m.Rows != m.Cols && !mat.Equal(m.Rows, m.Cols)
	m.Order = func(rows, cols Order) Filler[T] {
		f := &shifted[T]{inner: NewFiller[T](src, rows, cols), diagonal: Sorted(rows, diagonal)}
		if !rows.Is(cols) {
			f.column = make(Order, len(f.diagonal))
			position := cols.Inverse(len(diagonal))
			for i := range f.column {
				f.column[i] = position.Index(rows.Index(i))
			}
		}
		return f
	}
	return m
}

type shifted[T dense.Scalar] struct {
	inner    Filler[T]
	diagonal []T // by row position

	// column gives the column position of each row position's diagonal entry.
	// It is nil when rows and columns are in the same order.
	column Order
}

func (f *shifted[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	f.inner.Fill(scratch, dst, rows, cols, byColumns)
	if f.column == nil && (rows.Hi <= cols.Lo || cols.Hi <= rows.Lo) {
		return
	}
	down, across := Strides(rows, cols, byColumns)
	if f.column == nil && rows.Hi-rows.Lo < cols.Hi-cols.Lo {
		// Most positions of the wider span are ruled out by the narrower's range.
		rows, cols, down, across = cols, rows, across, down
	}
	for a := range rows.Len() {
		i := rows.At(a)
		offset := f.column.Index(i) - cols.Lo
		if offset < 0 || offset >= cols.Hi-cols.Lo {
			continue
		}
		if cols.List == nil {
			dst[a*down+offset*across] += f.diagonal[i]
		}
		for b, listed := range cols.List {
			if listed == offset {
				dst[a*down+b*across] += f.diagonal[i]
			}
		}
	}
}

func (f *shifted[T]) coarse() Filler[T] { return &shifted[T]{Coarse(f.inner), f.diagonal, f.column} }
func (f *shifted[T]) cheap() bool       { return IsCheap(f.inner) }
func (f *shifted[T]) scalings() [2][]T  { return Scalings(f.inner) }

func (f *shifted[T]) offDiagonal() Filler[T] {
	if f.column == nil {
		return f.inner
	}
	return f
}

func (f *shifted[T]) multiply(s *dense.Scratch, rows, cols Span, forward, backward dense.Operands[T], width int) {
	if f.column != nil {
		multiplyPieces(s, f, rows, cols, forward, backward, width)
		return
	}
	for i := max(rows.Lo, cols.Lo); i < min(rows.Hi, cols.Hi); i++ {
		addScaled(forward, i-rows.Lo, f.diagonal[i], i-cols.Lo, width)
		addScaled(backward, i-cols.Lo, f.diagonal[i], i-rows.Lo, width)
	}
	Multiply(s, f.inner, rows, cols, forward, backward, width)
}

// addScaled adds a multiple of row j of p.X to row i of p.Y, if there is one.
func addScaled[T dense.Scalar](p dense.Operands[T], i int, factor T, j, width int) {
	if p.Y == nil {
		return
	}
	for c := range width {
		p.Y[i*width+c] += factor * p.X[j*width+c]
	}
}

// SumDiagonals returns the sum of the diagonal of a rows × cols matrix, which may
// be nil, and of one value for each row or one for all.
func SumDiagonals[T dense.Scalar](diagonal, added []T, rows, cols int) []T {
	if rows != cols {
		panic(mat.ErrSquare)
	}
	if len(added) != 1 && len(added) != rows {
		panic(mat.ErrShape)
	}
	sum := slices.Repeat(added, rows/len(added))
	for i, v := range diagonal {
		sum[i] += v
	}
	return sum
}

// Scale returns diag(left)·src·diag(right), where nil stands for the identity.
func Scale[T dense.Scalar, S Source[T]](left []T, src S, right []T) *Matrix[T, S] {
	m, inner := Wrap(src), Wrap(src)
	m.IsSymmetric = m.IsSymmetric && slices.Equal(left, right)
	m.Order = func(rows, cols Order) Filler[T] {
		f := &scaled[T]{NewFiller[T](src, rows, cols), Sorted(rows, left), Sorted(cols, right)}
		if inner, ok := f.inner.(*scaled[T]); ok && scalar.IsComplex[T]() { // whose products cost enough to spare one
			f.inner, f.left, f.right = inner.inner, times(f.left, inner.left), times(f.right, inner.right)
		}
		return f
	}
	m.Move = func(rows, cols *cluster.Points) S {
		moved, left, right := inner.Resample(rows, cols), left, right
		if Source[T](moved) == nil {
			return moved
		}
		if rows != nil {
			left = nil
		}
		if cols != nil {
			right = nil
		}
		return Scale(left, moved, right).public()
	}
	return m
}

type scaled[T dense.Scalar] struct {
	inner       Filler[T]
	left, right []T
}

func (f *scaled[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	f.inner.Fill(scratch, dst, rows, cols, byColumns)
	outer, inner := f.left, f.right
	if byColumns {
		rows, cols, outer, inner = cols, rows, inner, outer
	}
	if inner != nil {
		inner = valuesAt(scratch, cols, inner)
	}
	for a := range rows.Len() {
		out := dst[a*cols.Len():][:cols.Len()]
		if inner != nil {
			simd.Mul(out, out, inner)
		}
		if outer != nil {
			simd.Scale(out, outer[rows.At(a)], out)
		}
	}
}

// multiply scales the vectors in place of the entries, which keeps any fused product.
func (f *scaled[T]) multiply(s *dense.Scratch, rows, cols Span, forward, backward dense.Operands[T], width int) {
	// factorsOf repeats each of a span's factors for every vector.
	factorsOf := func(factors []T, span Span) []T {
		if factors != nil && width == 1 {
			return factors[span.Lo:span.Hi]
		}
		all := dense.Vec[T](s, span.Len()*width)
		for k := range all {
			if all[k] = 1; factors != nil {
				all[k] = factors[span.Lo+k/width]
			}
		}
		return all
	}
	outer := [2]dense.Operands[T]{forward, backward}
	factors, inner := [2][]T{factorsOf(f.left, rows), factorsOf(f.right, cols)}, outer
	for k, o := range outer {
		if o.Y != nil {
			inner[k] = dense.Operands[T]{Y: dense.Vec[T](s, len(factors[k])), X: dense.Vec[T](s, len(factors[1-k]))}
			clear(inner[k].Y)
			simd.Mul(inner[k].X, o.X[:len(factors[1-k])], factors[1-k])
		}
	}
	Multiply(s, f.inner, rows, cols, inner[0], inner[1], width)
	for k, o := range inner {
		if o.Y != nil {
			simd.Mul(o.Y, o.Y, factors[k])
			simd.Axpy(outer[k].Y[:len(o.Y)], 1, o.Y)
		}
	}
}

func (f *scaled[T]) coarse() Filler[T] { return &scaled[T]{Coarse(f.inner), f.left, f.right} }
func (f *scaled[T]) cheap() bool       { return IsCheap(f.inner) }

func (f *scaled[T]) scalings() [2][]T {
	factors := Scalings(f.inner)
	return [2][]T{times(f.left, factors[0]), times(f.right, factors[1])}
}

// times returns the product of two lists of factors, either of which may be nil.
func times[T dense.Scalar](a, b []T) []T {
	if a == nil {
		return b
	} else if b == nil {
		return a
	}
	product := make([]T, len(a))
	simd.Mul(product, a, b)
	return product
}
