package lowrank

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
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

// A core is a small submatrix under pivoted Gaussian elimination. The pivots are
// a skeleton (I, J), and the rank-one terms removed are the LU factors of the
// cross matrix A(I, J). Its condition number is near 1/tol, so it is solved with,
// never inverted.
type core[T kernel.Scalar] struct {
	reducer dense.Reducer[T]
	vectors [2]dense.Mat[T]
	weights []float64
	pivots  [2][]int
	norm    float64 // of the matrix before elimination
}

// newCore starts on a, which it overwrites, with room for limit pivots.
func newCore[T kernel.Scalar](s *dense.Scratch, a dense.Mat[T], limit int) core[T] {
	limit = min(limit, a.Rows, a.Cols)
	c := core[T]{
		reducer: dense.NewReducer(s, a),
		vectors: [2]dense.Mat[T]{dense.Temp[T](s, limit, a.Rows), dense.Temp[T](s, limit, a.Cols)},
		weights: s.Floats(limit)[:0],
		pivots:  [2][]int{s.Ints(limit)[:0], s.Ints(limit)[:0]},
	}
	c.norm = c.reducer.Residual()
	return c
}

// eliminate takes pivots, each the largest entry of the largest column, until
// the norm of the residual is at most bound or there is no room. It reports
// whether the bound was met.
func (c *core[T]) eliminate(bound float64) bool {
	// A pivot that is only rounding error would blow up outside the core.
	bound = max(bound, c.norm*0x1p-52, dense.Tiny*math.Sqrt(float64(c.vectors[rowAxis].Cols*c.vectors[colAxis].Cols)))
	for k := len(c.weights); ; k++ {
		j, norm := c.reducer.Largest()
		if norm <= bound && c.reducer.Residual() <= bound {
			return true
		}
		if k == cap(c.weights) {
			return false
		}
		i, weight := c.reducer.Cross(j, c.vectors[rowAxis].Row(k), c.vectors[colAxis].Row(k))
		c.weights = append(c.weights, weight)
		c.pivots[rowAxis], c.pivots[colAxis] = append(c.pivots[rowAxis], i), append(c.pivots[colAxis], j)
	}
}

// extend overwrites the pivot rows A(I, :) with L⁻¹·A(I, :), the terms' vectors
// over the whole block; or, for the other axis, likewise the pivot columns.
func (c *core[T]) extend(s *dense.Scratch, fibres dense.Mat[T], axis int) {
	defer s.Release(s.Mark())
	k := len(c.weights)
	triangle := dense.Temp[T](s, k, k)
	for l, weight := range c.weights {
		vector := c.vectors[axis].Row(l)
		for later := l; later < k; later++ {
			triangle.Set(later, l, dense.Times(weight, vector[c.pivots[axis][later]]))
		}
	}
	dense.Solve(s, dense.Lower, dense.N, triangle, fibres)
}

// appendPivots appends the pivots of an axis to dst as indices of the block, given
// the indices that the core was taken from (nil for all).
func (c *core[T]) appendPivots(dst []int, axis int, indices []int) []int {
	for _, i := range c.pivots[axis] {
		if indices != nil {
			i = indices[i]
		}
		dst = append(dst, i)
	}
	return dst
}

// expand sets dst to the cross approximation of b on the core's pivots, given
// the indices that the core was taken from (nil for all).
func (c *core[T]) expand(dst *Factors[T], b *Block[T], indices [2][]int) {
	dst.setRank(len(c.weights))
	copy(dst.weights, c.weights)
	for axis, list := range indices {
		dst.pivots[axis] = c.appendPivots(dst.pivots[axis], axis, list)
	}
	for axis := range indices {
		if vectors := dst.factor(1 - axis); indices[1-axis] == nil {
			vectors.Copy(c.vectors[1-axis])
		} else {
			store := func(chunk dense.Mat[T], lo int) { vectors.ColRange(lo, lo+chunk.Cols).Copy(chunk) }
			c.inChunks(b, axis, dst.pivots[axis], store)
		}
	}
}

// inChunks reads and extends the pivot fibres of an axis, and passes them to use,
// in chunks that stay in cache.
func (c *core[T]) inChunks(b *Block[T], axis int, pivots []int, use func(vectors dense.Mat[T], lo int)) {
	if len(pivots) == 0 {
		return
	}
	s := b.scratch()
	for lo, n := 0, b.len(1-axis); lo < n; lo += chunkLength {
		mark, hi := s.Mark(), min(lo+chunkLength, n)
		vectors := dense.Temp[T](s, len(pivots), hi-lo)
		b.readFibresWithin(vectors, axis, pivots, lo, hi)
		c.extend(s, vectors, axis)
		use(vectors, lo)
		s.Release(mark)
	}
}
