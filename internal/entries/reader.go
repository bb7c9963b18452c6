package entries

import (
	"context"
	"fmt"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A NonFiniteError reports a matrix entry that is NaN or infinite.
type NonFiniteError struct {
	Row, Col int // the user's indices, counted from 0
}

func (e *NonFiniteError) Error() string {
	return fmt.Sprintf("kernel: the entry in row %d, column %d is NaN or infinite", e.Row, e.Col)
}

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
	if shifted, ok := m.Filler.(*Shifted[T]); ok && shifted.Column == nil {
		m.Filler = shifted.Inner
	}
	return m
}

// Coarse returns the matrix with a built-in kernel's entries computed faster, to
// within simd.CoarseError of each.
func (m Ordered[T]) Coarse() Ordered[T] {
	m.Filler = coarsen(m.Filler)
	return m
}

func coarsen[T dense.Scalar](f Filler[T]) Filler[T] {
	switch f := f.(type) {
	case *Shifted[T]:
		return &Shifted[T]{coarsen(f.Inner), f.Diagonal, f.Column}
	case *Scaled[T]:
		return &Scaled[T]{coarsen(f.Inner), f.Left, f.Right}
	case *Radial[T]:
		coarse := *f
		coarse.Profile.Coarse = true
		return &coarse
	}
	return f
}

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
		r.err = &NonFiniteError{r.Rows.Index(rows.At(i)), r.Cols.Index(cols.At(j))}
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
