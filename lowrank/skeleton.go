package lowrank

import (
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

// A Skeleton is the rows I and columns J of the cross approximation
// A(:, J)·A(I, J)⁻¹·A(I, :). It is all that need be stored of a block whose
// entries can be computed again.
type Skeleton struct {
	Rows, Cols []int
}

// core factors A(I, J), in scratch memory, leaving out what rounding has made
// singular. An empty skeleton gives a core without pivots.
func (b *Block[T]) core(skeleton Skeleton) (core[T], [2][]int, error) {
	if len(skeleton.Rows)+len(skeleton.Cols) == 0 {
		return core[T]{}, [2][]int{}, nil
	}
	indices, err := (*Candidates)(&skeleton).lists(b.Dims())
	if err != nil {
		return core[T]{}, indices, err
	}
	c := newCore(b.scratch(), b.submatrix(indices), len(skeleton.Rows))
	c.eliminate(0)
	return c, indices, nil
}

// Expand sets dst to the factors of the block's cross approximation.
func (b *Block[T]) Expand(dst *Factors[T], skeleton Skeleton) error {
	defer b.scratch().Release(b.scratch().Mark())
	dst.Reset(b.Dims())
	c, indices, err := b.core(skeleton)
	if err == nil {
		c.expand(dst, b, indices)
	}
	return b.outcome(err)
}

// ApplySkeleton sets dst to the product of the block's cross approximation and
// x. It computes the skeleton's rows and columns a chunk at a time, and stores
// no factors.
func (b *Block[T]) ApplySkeleton(dst []T, skeleton Skeleton, x []T) error {
	if m, n := b.Dims(); len(dst) != m || len(x) != n {
		panic(mat.ErrShape)
	}
	s := b.scratch()
	defer s.Release(s.Mark())
	c, indices, err := b.core(skeleton)
	if err != nil {
		return err
	}
	chunks := func(axis int, use func(vectors dense.Mat[T], lo int)) {
		c.inChunks(b, axis, c.appendPivots(s.Ints(len(c.weights))[:0], axis, indices[axis]), use)
	}
	coefficients := dense.Temp[T](s, len(c.weights), 1).Zero()
	chunks(rowAxis, func(v dense.Mat[T], lo int) {
		simd.Dots(scalar.Reals(v.Data), v.Stride, 1, coefficients.Data, x[lo:lo+v.Cols])
	})
	coefficients.ScaleRows(c.weights)
	clear(dst)
	chunks(colAxis, func(u dense.Mat[T], lo int) {
		simd.Axpys(scalar.Reals(u.Data), u.Stride, 1, dst[lo:lo+u.Cols], coefficients.Data)
	})
	return b.Err()
}
