package hmatrix

import (
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A coupling joins the roots of a cluster's halves, L₁ and L₂, into the cluster's:
//
//	L = ⎡L₁   ⎤ · K,   K = ⎡ I           0        ⎤
//	    ⎣   L₂⎦            ⎣Q·Pᵀ   I + Q·(Rᵀ-I)·Qᵀ⎦
//
// Q has orthonormal columns, and R is the Cholesky factor of I - Pᵀ·P. The plain
// blocks hold Pᵀ, Qᵀ and R, with a row for each term of the block between the
// halves.
type coupling[T kernel.Scalar] struct{ p, q, r quantised.Block[T] }

func (c *coupling[T]) rank() int { return int(c.r.Rows) }

func (c *coupling[T]) blocks() []*quantised.Block[T] { return []*quantised.Block[T]{&c.p, &c.q, &c.r} }

// split returns the rows of x that belong to each half.
func (c *coupling[T]) split(x dense.Mat[T]) (first, second dense.Mat[T]) {
	return x.RowRange(0, int(c.p.Cols)), x.RowRange(int(c.p.Cols), x.Rows)
}

// newCoupling starts a coupling with Q·Pᵀ equal to the block, which may be nil,
// between halves of the given sizes.
func newCoupling[T kernel.Scalar](h *hand, first, second int, block *quad[T]) *coupling[T] {
	s, rank := &h.temp, 0
	defer s.Release(s.Mark())
	if block != nil {
		rank = block.Rank()
	}
	c := &coupling[T]{quantised.NewPlain[T](&h.Arena, rank, first), quantised.NewPlain[T](&h.Arena, rank, second), quantised.NewPlain[T](&h.Arena, rank, rank)}
	switch {
	case block == nil:
	case block.Dense:
		unfinished(&c.p).CopyT(block.Unpack(s))
		unfinished(&c.q).Copy(dense.Identity[T](s, rank))
	default:
		setTransposed(s, unfinished(&c.p), block.UnpackRight)
		setTransposed(s, unfinished(&c.q), func(u dense.Mat[T], from int) { block.UnpackLeft(s, u, from) })
	}
	return c
}

// setTransposed sets dst to the transpose of a matrix that it reads in pieces.
func setTransposed[T kernel.Scalar](s *dense.Scratch, dst dense.Mat[T], read func(piece dense.Mat[T], from int)) {
	const width = 512
	for from := 0; from < dst.Rows; from += width {
		mark, piece := s.Mark(), dense.Temp[T](s, dst.Cols, min(width, dst.Rows-from))
		read(piece, from)
		dst.RowRange(from, from+piece.Cols).CopyT(piece)
		s.Release(mark)
	}
}

// unfinished returns P or Q as it lies until its coupling is complete: with the
// values at each position together, as solves take them.
func unfinished[T kernel.Scalar](b *quantised.Block[T]) dense.Mat[T] {
	return dense.Wrap(b.Plain().Data, int(b.Cols), int(b.Rows))
}

// complete makes Q orthonormal and finds R, once the halves' inverse roots have
// been applied to P and Q. If the matrix is not positive definite it returns a
// row of the second half that shows it, and else -1.
func (c *coupling[T]) complete(s *dense.Scratch) int {
	defer s.Release(s.Mark())
	p, q, r := c.p.Plain(), c.q.Plain(), c.r.Plain().Copy(dense.Identity[T](s, c.rank()))
	for _, b := range []*quantised.Block[T]{&c.p, &c.q} {
		mark := s.Mark()
		b.Plain().CopyT(dense.Temp[T](s, int(b.Cols), c.rank()).Copy(unfinished(b)))
		s.Release(mark)
	}
	dense.Combine(s, dense.Temp[T](s, r.Rows, r.Rows).CopyT(dense.Orthonormalise(s, q)), p)
	dense.Gemm(s, r, -1, dense.N, p, dense.T, p)
	if failed := dense.Cholesky(s, r); failed >= 0 {
		row, _ := simd.ArgMaxAbs(q.Row(failed))
		return row
	}
	for k := range r.Rows {
		clear(r.Row(k)[:k])
	}
	return -1
}

// solve overwrites each of xs with K⁻¹ times it.
func (c *coupling[T]) solve(s *dense.Scratch, xs ...dense.Mat[T]) {
	defer s.Release(s.Mark())
	p, q, width := c.p.Plain(), c.q.Plain(), totalCols(xs)
	// The second half's coordinates in Q, as they are and as they will be.
	old, coordinates := dense.Temp[T](s, c.rank(), width).Zero(), dense.Temp[T](s, c.rank(), width).Zero()
	at := 0
	for _, x := range xs {
		first, second := c.split(x)
		dense.Gemm(s, coordinates.ColRange(at, at+x.Cols), -1, dense.N, p, dense.N, first)
		dense.Gemm(s, old.ColRange(at, at+x.Cols), 1, dense.N, q, dense.N, second)
		at += x.Cols
	}
	coordinates.Add(1, old)
	dense.Solve(s, dense.Upper, dense.T, c.r.Plain(), coordinates)
	coordinates.Add(-1, old)
	at = 0
	for _, x := range xs {
		_, second := c.split(x)
		dense.Gemm(s, second, 1, dense.T, q, dense.N, coordinates.ColRange(at, at+x.Cols))
		at += x.Cols
	}
}

func totalCols[T kernel.Scalar](xs []dense.Mat[T]) (total int) {
	for _, x := range xs {
		total += x.Cols
	}
	return total
}

// solveTransposed overwrites x with K⁻ᵀ·x.
func (c *coupling[T]) solveTransposed(s *dense.Scratch, x dense.Mat[T]) {
	defer s.Release(s.Mark())
	first, second := c.split(x)
	old := dense.Product(s, dense.N, c.q.Plain(), dense.N, second)
	coordinates := dense.Temp[T](s, old.Rows, old.Cols).Copy(old)
	dense.Solve(s, dense.Upper, dense.N, c.r.Plain(), coordinates)
	dense.Gemm(s, first, -1, dense.T, c.p.Plain(), dense.N, coordinates)
	coordinates.Add(-1, old)
	dense.Gemm(s, second, 1, dense.T, c.q.Plain(), dense.N, coordinates)
}

// multiply overwrites x with op(K)·x.
func (c *coupling[T]) multiply(s *dense.Scratch, op dense.Op, x dense.Mat[T]) {
	defer s.Release(s.Mark())
	first, second := c.split(x)
	old := dense.Product(s, dense.N, c.q.Plain(), dense.N, second)
	coordinates := dense.Product(s, op.Flip(), c.r.Plain(), dense.N, old)
	if op == dense.N {
		dense.Gemm(s, coordinates, 1, dense.N, c.p.Plain(), dense.N, first)
	} else {
		dense.Gemm(s, first, 1, dense.T, c.p.Plain(), dense.N, old)
	}
	coordinates.Add(-1, old)
	dense.Gemm(s, second, 1, dense.T, c.q.Plain(), dense.N, coordinates)
}
