package source

import (
	"context"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// Ordered is a source in the order of its trees.
type Ordered[T dense.Scalar] struct {
	Filler     Filler[T]
	Rows, Cols Order
}

// InOrder returns src in the given order.
func InOrder[T dense.Scalar](src Source[T], rows, cols Order) Ordered[T] {
	return Ordered[T]{NewFiller(src, rows, cols), rows, cols}
}

// OffDiagonal returns a matrix that is the same as m between different positions,
// and may be quicker to read.
func (m Ordered[T]) OffDiagonal() Ordered[T] {
	if f, ok := m.Filler.(diagonalShift[T]); ok {
		m.Filler = f.offDiagonal()
	}
	return m
}

type diagonalShift[T dense.Scalar] interface{ offDiagonal() Filler[T] }

// Coarse returns the matrix with a [Coarse] filler.
func (m Ordered[T]) Coarse() Ordered[T] { return Ordered[T]{Coarse(m.Filler), m.Rows, m.Cols} }

// Reader returns a new reader of the matrix.
func (m Ordered[T]) Reader(ctx context.Context) *Reader[T] { return &Reader[T]{Ordered: m, ctx: ctx} }

// A Reader reads entries for one goroutine, and counts and checks them. After
// a cancellation, a panic or an entry that is not finite it gives only zeros,
// on which every algorithm soon stops, so Err need be checked only at the end.
type Reader[T dense.Scalar] struct {
	Ordered[T]
	Scratch dense.Scratch
	Count   int64

	ctx context.Context
	err error
}

// Err returns the first failure.
func (r *Reader[T]) Err() error { return r.err }

// Read is the Fill of a Filler.
func (r *Reader[T]) Read(dst []T, rows, cols Span, byColumns bool) {
	r.ReadOther(r.Filler, dst, rows, cols, byColumns)
	if k := dense.NonFinite(dst[:rows.Len()*cols.Len()]); k >= 0 {
		i, j := k/cols.Len(), k%cols.Len()
		if byColumns {
			i, j = k%rows.Len(), k/rows.Len()
		}
		r.err = &entries.NonFiniteError{Row: r.Rows.Index(rows.At(i)), Col: r.Cols.Index(cols.At(j))}
		clear(dst[:rows.Len()*cols.Len()])
	}
}

// ReadOther reads from another filler, whose entries need not be finite.
func (r *Reader[T]) ReadOther(f Filler[T], dst []T, rows, cols Span, byColumns bool) {
	dst = dst[:rows.Len()*cols.Len()]
	if r.err == nil {
		r.err = r.ctx.Err()
	}
	if r.err == nil && len(dst) > 0 {
		r.Count += int64(len(dst))
		r.err = r.fill(f, dst, rows, cols, byColumns)
	}
	if r.err != nil {
		clear(dst)
	}
}

func (r *Reader[T]) fill(f Filler[T], dst []T, rows, cols Span, byColumns bool) (err error) {
	defer parallel.Recover(&err)
	defer r.Scratch.Release(r.Scratch.Mark())
	f.Fill(&r.Scratch, dst, rows, cols, byColumns)
	return nil
}

// Block returns the entries in rows and cols, in memory from r.Scratch.
func (r *Reader[T]) Block(rows, cols Span) dense.Mat[T] {
	block := dense.Temp[T](&r.Scratch, rows.Len(), cols.Len())
	r.Read(block.Data, rows, cols, false)
	return block
}
