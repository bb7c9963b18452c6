// Package source makes matrix sources out of others, keeping their fast fills.
package source

import (
	"sync"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/entries"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// Base makes a kernel.Source of an entries.Orderer.
type Base[T kernel.Scalar] struct {
	Rows, Cols *cluster.Points
	Orderer    entries.Orderer[T]

	once  sync.Once
	plain entries.Filler[T]
}

// Points implements kernel.Source.
func (b *Base[T]) Points() (rows, cols *cluster.Points) { return b.Rows, b.Cols }

// Fill implements kernel.Source.
func (b *Base[T]) Fill(dst []T, rows, cols []int) {
	b.once.Do(func() { b.plain = b.Orderer.Order(nil, nil) })
	entries.Fill(b.plain, dst, b.Rows.Len(), b.Cols.Len(), rows, cols)
}

// Transpose returns the transpose of a source.
func Transpose[T kernel.Scalar](src kernel.Source[T]) kernel.Source[T] {
	t := &transposed[T]{inner: src}
	t.Cols, t.Rows = src.Points()
	t.Orderer = t
	return t
}

type transposed[T kernel.Scalar] struct {
	Base[T]
	inner kernel.Source[T]
}

func (t *transposed[T]) Order(rows, cols entries.Order) entries.Filler[T] {
	return transposedFiller[T]{entries.NewFiller[T](t.inner, cols, rows)}
}

func (t *transposed[T]) Resample(rows, cols *cluster.Points) kernel.Source[T] {
	if r, ok := t.inner.(kernel.Resampler[T]); ok {
		if moved := r.Resample(cols, rows); moved != nil {
			return Transpose(moved)
		}
	}
	return nil
}

type transposedFiller[T kernel.Scalar] struct{ inner entries.Filler[T] }

func (f transposedFiller[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols entries.Span, byColumns bool) {
	f.inner.Fill(scratch, dst, cols, rows, !byColumns)
}
