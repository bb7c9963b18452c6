// Package quantised stores the blocks of a matrix in as few bits as their
// accuracy needs, and multiplies by them.
//
// A matrix–vector product is bound by memory, so bytes are time. Each vector of a block is
// kept as float64, or as 32-bit or 16-bit integers with a scale. Fixed point
// wastes no bits on exponents and has any range, and the later terms of a
// low-rank block are so small that 16 bits serve. Arithmetic is all in float64.
package quantised

import (
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// The tiers of precision.
const (
	f64 = iota
	i32
	i16
	tiers
)

// A Block is a dense matrix, or a sum of terms scale·u·vᵀ.
//
// A dense block's memory is one scale and then its rows. A low-rank block's is
// a scale for each term, then every v, then every u. Vectors come in order of
// tier, and each of these parts is padded to eight bytes.
type Block[T dense.Scalar] struct {
	Header
	data *float64
}

// A Header is all of a block but its numbers.
type Header struct {
	Rows, Cols int32
	Count      [tiers]int32 // rows of a dense block, or terms, in each tier
	Dense      bool
}

// Rank returns the number of terms, or of rows if the block is dense.
func (h Header) Rank() int { return int(h.Count[f64] + h.Count[i32] + h.Count[i16]) }

// IsExact reports whether every number is a float64.
func (h Header) IsExact() bool { return h.Count[i32]+h.Count[i16] == 0 }

// Entries returns the number of scalars in the block's vectors.
func (h Header) Entries() int {
	if h.Dense {
		return h.Rank() * int(h.Cols)
	}
	return h.Rank() * (int(h.Rows) + int(h.Cols))
}

// size returns the float64s that the u or the v vectors take, given the
// number of reals in each.
func (h Header) size(reals int) int {
	return (reals*(4*int(h.Count[f64])+2*int(h.Count[i32])+int(h.Count[i16])) + 3) / 4
}

// Bytes returns the size of the block's numbers.
func (b *Block[T]) Bytes() int {
	right := b.size(int(b.Cols) * scalar.Parts[T]())
	if b.Dense {
		return 8 * (1 + right)
	}
	return 8 * (b.Rank() + right + b.size(int(b.Rows)*scalar.Parts[T]()))
}

func newBlock[T dense.Scalar](arena *Arena, header Header) Block[T] {
	b := Block[T]{Header: header}
	if b.Bytes() > 0 {
		b.data = arena.take(b.Bytes() / 8)
	}
	return b
}

// parts returns the pieces of a low-rank block.
func (b *Block[T]) parts() (scales []float64, u, v vectors[T]) {
	scales = unsafe.Slice(b.data, b.Rank())
	v = vectors[T]{unsafe.Add(unsafe.Pointer(b.data), 8*len(scales)), int(b.Cols), b.Count}
	u = vectors[T]{unsafe.Add(v.data, 8*b.size(v.length*scalar.Parts[T]())), int(b.Rows), b.Count}
	return scales, u, v
}

// rows returns the pieces of a dense block.
func (b *Block[T]) rows() (scale float64, rows vectors[T]) {
	return *b.data, vectors[T]{unsafe.Add(unsafe.Pointer(b.data), 8), int(b.Cols), b.Count}
}

// At returns the entry in row i and column j.
func (b *Block[T]) At(i, j int) T {
	if b.Dense {
		scale, rows := b.rows()
		return dense.Times(scale, rows.at(i, j))
	}
	var sum T
	scales, u, v := b.parts()
	for l, scale := range scales {
		sum += dense.Times(scale, u.at(l, i)*v.at(l, j))
	}
	return sum
}

// Unpack returns a dense block's entries, in memory from s.
func (b *Block[T]) Unpack(s *dense.Scratch) dense.Mat[T] {
	a := dense.Temp[T](s, int(b.Rows), int(b.Cols))
	scale, rows := b.rows()
	rows.decode(a, scale, 0, 0)
	return a
}

// UnpackTerms returns the vectors of a low-rank block's first k terms, as rows,
// with the terms' sizes in u. Their memory is from s.
func (b *Block[T]) UnpackTerms(s *dense.Scratch, k int) (u, v dense.Mat[T]) {
	u, v = dense.Temp[T](s, k, int(b.Rows)), dense.Temp[T](s, k, int(b.Cols))
	b.UnpackLeft(s, u, 0)
	b.UnpackRight(v, 0)
	return u, v
}

// UnpackLeft sets u to the columns of UnpackTerms' u that start at from.
func (b *Block[T]) UnpackLeft(s *dense.Scratch, u dense.Mat[T], from int) {
	defer s.Release(s.Mark())
	scales, left, _ := b.parts()
	weights, first := s.Floats(u.Rows), 0
	for tier, count := range b.Count {
		end := min(u.Rows, first+int(count))
		simd.Scale(weights[first:end], largestWord[tier], scales[first:end])
		first = end
	}
	left.decode(u, 1, 0, from)
	u.ScaleRows(weights)
}

// UnpackRight is UnpackLeft for v.
func (b *Block[T]) UnpackRight(v dense.Mat[T], from int) {
	_, _, right := b.parts()
	first := 0
	for tier, count := range b.Count {
		end := min(v.Rows, first+int(count))
		right.decode(v.RowRange(first, end), 1/largestWord[tier], first, from)
		first = end
	}
}

// PlainHeader is the header of a dense block of float64s.
func PlainHeader(rows, cols int) Header {
	return Header{Rows: int32(rows), Cols: int32(cols), Count: [tiers]int32{f64: int32(rows)}, Dense: true}
}

// NewPlain returns a block of that header, with a scale of 1 and undefined entries.
func NewPlain[T dense.Scalar](arena *Arena, rows, cols int) Block[T] {
	b := newBlock[T](arena, PlainHeader(rows, cols))
	*b.data = 1
	return b
}

// Plain returns the memory of such a block, as an ordinary matrix.
func (b *Block[T]) Plain() dense.Mat[T] {
	return dense.Wrap(scalar.FromReals[T](unsafe.Slice(b.data, b.Bytes()/8)[1:]), int(b.Rows), int(b.Cols))
}
