package source

import (
	"context"
	"slices"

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

	held held[T]
}

// held is a block that is read whole when any of it is first needed.
type held[T dense.Scalar] struct {
	rows, cols Span
	entries    []T
}

// Hold makes the reader keep a block, in place of any other, and serve its entries from memory.
func (r *Reader[T]) Hold(rows, cols Span) { r.held = held[T]{rows, cols, r.held.entries[:0]} }

func (h *held[T]) covers(rows, cols Span) bool {
	return rows.Lo >= h.rows.Lo && rows.Hi <= h.rows.Hi && cols.Lo >= h.cols.Lo && cols.Hi <= h.cols.Hi && h.rows.Hi > 0
}

func (r *Reader[T]) readHeld(dst []T, rows, cols Span, byColumns bool) {
	h, width := &r.held, r.held.cols.Len()
	if len(h.entries) == 0 {
		h.entries = slices.Grow(h.entries, h.rows.Len()*width)[:h.rows.Len()*width]
		r.ReadOther(r.Filler, h.entries, h.rows, h.cols, false)
	}
	down, across := Strides(rows, cols, byColumns)
	for a := range rows.Len() {
		row := h.entries[(rows.At(a)-h.rows.Lo)*width:][:width]
		for b := range cols.Len() {
			dst[a*down+b*across] = row[cols.At(b)-h.cols.Lo]
		}
	}
}

// Err returns the first failure.
func (r *Reader[T]) Err() error { return r.err }

// Read is the Fill of a Filler.
func (r *Reader[T]) Read(dst []T, rows, cols Span, byColumns bool) {
	if r.held.covers(rows, cols) && r.err == nil {
		r.readHeld(dst, rows, cols, byColumns)
	} else {
		r.ReadOther(r.Filler, dst, rows, cols, byColumns)
	}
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
