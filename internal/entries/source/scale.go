package source

import (
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Scale returns diag(left)·src·diag(right), where nil stands for the identity.
func Scale[T dense.Scalar, S Source[T]](left []T, src S, right []T) *Matrix[T, S] {
	m, inner := Wrap(src), Wrap(src)
	m.IsSymmetric = m.IsSymmetric && slices.Equal(left, right)
	m.Order = func(rows, cols Order) Filler[T] {
		return &scaled[T]{NewFiller[T](src, rows, cols), Sorted(rows, left), Sorted(cols, right)}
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

func (f *scaled[T]) coarse() Filler[T] { return &scaled[T]{Coarse(f.inner), f.left, f.right} }
func (f *scaled[T]) cheap() bool       { return IsCheap(f.inner) }

func (f *scaled[T]) scalings() [2][]T {
	factors := Scalings(f.inner)
	for axis, outer := range [2][]T{f.left, f.right} {
		if inner := factors[axis]; outer != nil && inner != nil {
			factors[axis] = make([]T, len(outer))
			simd.Mul(factors[axis], outer, inner)
		} else if outer != nil {
			factors[axis] = outer
		}
	}
	return factors
}
