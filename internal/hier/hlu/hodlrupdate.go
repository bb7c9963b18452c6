package hlu

import (
	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A hodlrUpdate is the K that joins the factors of a cluster's children, L₁ and L₂:
//
//	L = ⎡L₁   ⎤ · K,   K = ⎡ I           0        ⎤
//	    ⎣   L₂⎦            ⎣Q·Pᵀ   I + Q·(Rᵀ-I)·Qᵀ⎦
//
// Here Q·Pᵀ = L₂⁻¹·A₂₁·L₁⁻ᵀ, Q has orthonormal columns, and Rᵀ·R = I - Pᵀ·P. The
// blocks hold Pᵀ, Qᵀ and R as float64, with a row for each term of A₂₁.
type hodlrUpdate[T dense.Scalar] struct{ p, q, r quantised.Block[T] }

func (k *hodlrUpdate[T]) rank() int { return int(k.r.Rows) }

// split returns the rows of x that belong to each child.
func (k *hodlrUpdate[T]) split(x dense.Mat[T]) (first, second dense.Mat[T]) {
	return x.RowRange(0, int(k.p.Cols)), x.RowRange(int(k.p.Cols), x.Rows)
}

// newHODLRUpdate starts an update with Q·Pᵀ equal to the block, which may be nil,
// between children of the given sizes.
func newHODLRUpdate[T dense.Scalar](w *workspace, first, second int, block *blocktree.Node[T]) *hodlrUpdate[T] {
	s, rank := &w.temp, 0
	defer s.Release(s.Mark())
	if block != nil {
		rank = block.Rank()
	}
	plain := func(cols int) quantised.Block[T] { return quantised.NewPlain[T](&w.Arena, rank, cols) }
	k := &hodlrUpdate[T]{plain(first), plain(second), plain(rank)}
	switch {
	case block == nil:
	case block.Dense:
		unfinished(&k.p).CopyT(block.Unpack(s))
		unfinished(&k.q).Copy(dense.Identity[T](s, rank))
	default:
		setTransposed(s, unfinished(&k.p), block.UnpackRight)
		setTransposed(s, unfinished(&k.q), func(u dense.Mat[T], from int) { block.UnpackLeft(s, u, from) })
	}
	return k
}

// setTransposed sets dst to the transpose of a matrix that it reads in pieces.
func setTransposed[T dense.Scalar](s *dense.Scratch, dst dense.Mat[T], read func(piece dense.Mat[T], from int)) {
	const width = 512
	for from := 0; from < dst.Rows; from += width {
		mark, piece := s.Mark(), dense.Temp[T](s, dst.Cols, min(width, dst.Rows-from))
		read(piece, from)
		dst.RowRange(from, from+piece.Cols).CopyT(piece)
		s.Release(mark)
	}
}

// unfinished returns P or Q as it lies until its update is complete: with the
// values at each position together, as solves take them.
func unfinished[T dense.Scalar](b *quantised.Block[T]) dense.Mat[T] {
	return dense.Wrap(b.Plain().Data, int(b.Cols), int(b.Rows))
}

// complete makes Q orthonormal and finds R, once L₁⁻¹ and L₂⁻¹ have
// been applied to P and Q. If the matrix is not positive definite it returns a
// row of the second child that shows it, and else -1.
func (k *hodlrUpdate[T]) complete(s *dense.Scratch) int {
	defer s.Release(s.Mark())
	p, q, r := k.p.Plain(), k.q.Plain(), k.r.Plain().Copy(dense.Identity[T](s, k.rank()))
	for _, b := range []*quantised.Block[T]{&k.p, &k.q} {
		mark := s.Mark()
		b.Plain().CopyT(dense.Temp[T](s, int(b.Cols), k.rank()).Copy(unfinished(b)))
		s.Release(mark)
	}
	dense.Combine(s, dense.Temp[T](s, r.Rows, r.Rows).CopyT(dense.Orthonormalise(s, q)), p)
	dense.Gemm(s, r, -1, dense.N, p, dense.T, p)
	if failed := dense.Cholesky(s, r); failed >= 0 {
		row, _ := simd.ArgMaxAbs(q.Row(failed))
		return row
	}
	return -1
}

// apply overwrites x with K, Kᵀ, K⁻¹ or K⁻ᵀ times it. Each changes the second child's
// part only through its coordinates in Q.
func (k *hodlrUpdate[T]) apply(s *dense.Scratch, f factorOp, x dense.Mat[T]) {
	if k.rank() == 0 {
		return
	}
	if f.inverse && f.op == dense.N {
		k.solve(s, x)
		return
	}
	defer s.Release(s.Mark())
	p, q, r := k.p.Plain(), k.q.Plain(), k.r.Plain()
	first, second := k.split(x)
	old := dense.Product(s, dense.N, q, dense.N, second)
	var coordinates dense.Mat[T]
	switch {
	case f.inverse:
		coordinates = dense.Temp[T](s, old.Rows, old.Cols).Copy(old)
		dense.Solve(s, dense.Upper, dense.N, r, coordinates)
		dense.Gemm(s, first, -1, dense.T, p, dense.N, coordinates)
	case f.op == dense.N:
		coordinates = dense.Product(s, dense.T, r, dense.N, old)
		dense.Gemm(s, coordinates, 1, dense.N, p, dense.N, first)
	default:
		coordinates = dense.Product(s, dense.N, r, dense.N, old)
		dense.Gemm(s, first, 1, dense.T, p, dense.N, old)
	}
	coordinates.Add(-1, old)
	dense.Gemm(s, second, 1, dense.T, q, dense.N, coordinates)
}

// solve overwrites each of xs with K⁻¹ times it.
func (k *hodlrUpdate[T]) solve(s *dense.Scratch, xs ...dense.Mat[T]) {
	defer s.Release(s.Mark())
	p, q, width := k.p.Plain(), k.q.Plain(), totalCols(xs)
	// The second child's coordinates in Q, as they are and as they will be.
	old, coordinates := dense.Temp[T](s, k.rank(), width).Zero(), dense.Temp[T](s, k.rank(), width).Zero()
	at := 0
	for _, x := range xs {
		first, second := k.split(x)
		dense.Gemm(s, coordinates.ColRange(at, at+x.Cols), -1, dense.N, p, dense.N, first)
		dense.Gemm(s, old.ColRange(at, at+x.Cols), 1, dense.N, q, dense.N, second)
		at += x.Cols
	}
	coordinates.Add(1, old)
	dense.Solve(s, dense.Upper, dense.T, k.r.Plain(), coordinates)
	coordinates.Add(-1, old)
	at = 0
	for _, x := range xs {
		_, second := k.split(x)
		dense.Gemm(s, second, 1, dense.T, q, dense.N, coordinates.ColRange(at, at+x.Cols))
		at += x.Cols
	}
}

func totalCols[T dense.Scalar](xs []dense.Mat[T]) (total int) {
	for _, x := range xs {
		total += x.Cols
	}
	return total
}
