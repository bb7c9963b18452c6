package source

import (
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

// Transpose returns the transpose of a source.
func Transpose[T dense.Scalar, S Source[T]](src S) S {
	m, inner := Wrap(src), Wrap(src)
	m.Rows, m.Cols = m.Cols, m.Rows
	m.Order = func(rows, cols Order) Filler[T] { return transposed[T]{NewFiller[T](src, cols, rows)} }
	m.Move = func(rows, cols *cluster.Points) S {
		moved := inner.Resample(cols, rows)
		if Source[T](moved) == nil {
			return moved
		}
		return Transpose(moved)
	}
	return m.public()
}

type transposed[T dense.Scalar] struct{ inner Filler[T] }

func (f transposed[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	f.inner.Fill(scratch, dst, cols, rows, !byColumns)
}

func (f transposed[T]) coarse() Filler[T] { return transposed[T]{Coarse(f.inner)} }
func (f transposed[T]) cheap() bool       { return IsCheap(f.inner) }

func (f transposed[T]) scalings() [2][]T {
	factors := Scalings(f.inner)
	return [2][]T{factors[1], factors[0]}
}

// Submatrix returns the principal submatrix of a square source between the listed
// points, without their extents.
func Submatrix[T dense.Scalar, S Source[T]](src S, members []int) (S, error) {
	all, _ := src.Points()
	_, dim := all.Dims()
	x := mat.NewDense(len(members), dim, nil)
	for k, i := range members {
		mat.Row(x.RawRowView(k), i, all)
	}
	points, err := cluster.NewPoints(x)
	return Select(src, members, members, points, points), err
}

// Select returns the listed rows and columns of a source, which have the given points.
func Select[T dense.Scalar, S Source[T]](src S, rows, cols Order, rowPoints, colPoints *cluster.Points) S {
	m := Wrap(src)
	m.Rows, m.Cols, m.Move, m.Stationary = rowPoints, colPoints, nil, false
	m.IsSymmetric, m.StrayDiagonal = m.IsSymmetric && rows.Is(cols), m.StrayDiagonal && !rows.Is(cols)
	m.Order = func(down, across Order) Filler[T] {
		wholeRows := Sorted(down, rows)
		if rows.Is(cols) && down.Is(across) {
			return NewFiller[T](src, wholeRows, wholeRows)
		}
		return NewFiller[T](src, wholeRows, Sorted(across, cols))
	}
	return m.public()
}

// Sum returns the sum of fillers in the same order.
func Sum[T dense.Scalar](parts ...Filler[T]) Filler[T] { return entrywise[T]{parts, false} }

// Product returns the entrywise (Hadamard) product of fillers in the same order.
func Product[T dense.Scalar](parts ...Filler[T]) Filler[T] { return entrywise[T]{parts, true} }

type entrywise[T dense.Scalar] struct {
	parts   []Filler[T]
	product bool
}

func (f entrywise[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	dst = dst[:rows.Len()*cols.Len()]
	f.parts[0].Fill(scratch, dst, rows, cols, byColumns)
	other := dense.Vec[T](scratch, len(dst))
	for _, part := range f.parts[1:] {
		part.Fill(scratch, other, rows, cols, byColumns)
		if f.product {
			simd.Mul(dst, dst, other)
		} else {
			simd.Axpy(dst, 1, other)
		}
	}
}

func (f entrywise[T]) coarse() Filler[T] {
	f.parts = slices.Clone(f.parts)
	for i, part := range f.parts {
		if i == 0 || !f.product { // the relative errors of factors add up
			f.parts[i] = Coarse(part)
		}
	}
	return f
}

func (f entrywise[T]) cheap() bool             { return len(f.parts) == 1 && IsCheap(f.parts[0]) }
func (f entrywise[T]) scalings() (none [2][]T) { return none }

// MixRows returns the matrix whose row i is that of sources[choice[i]], or zero
// if the choice is negative. The sources must have the same points.
func MixRows[T dense.Scalar, S Source[T]](choice []int, sources ...S) S {
	m := &Matrix[T, S]{Order: func(rows, cols Order) Filler[T] {
		f := &mixed[T]{choice: Sorted(rows, choice)}
		for _, src := range sources {
			f.parts = append(f.parts, NewFiller[T](src, rows, cols))
		}
		return f
	}}
	m.Rows, m.Cols = sources[0].Points()
	m.Smooth = !slices.ContainsFunc(sources, func(src S) bool { return !Wrap(src).Smooth })
	return m.public()
}

type mixed[T dense.Scalar] struct {
	choice []int
	parts  []Filler[T]
}

func (f *mixed[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	clear(dst[:rows.Len()*cols.Len()])
	down, across := Strides(rows, cols, byColumns)
	places, offsets := scratch.Ints(rows.Len()), scratch.Ints(rows.Len())
	for c, part := range f.parts {
		n := 0
		for a := range rows.Len() {
			if i := rows.At(a); f.choice[i] == c {
				places[n], offsets[n] = a, i-rows.Lo
				n++
			}
		}
		if n == rows.Len() {
			part.Fill(scratch, dst, rows, cols, byColumns)
			return
		}
		if n == 0 {
			continue
		}
		some, values := rows.Only(offsets[:n]), dense.Vec[T](scratch, n*cols.Len())
		part.Fill(scratch, values, some, cols, byColumns)
		partDown, partAcross := Strides(some, cols, byColumns)
		for k, a := range places[:n] {
			for b := range cols.Len() {
				dst[a*down+b*across] = values[k*partDown+b*partAcross]
			}
		}
	}
}
