package lowrank

import (
	"math"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// A core is a small matrix in the course of pivoted Gaussian elimination. The
// pivots are a skeleton, and the terms removed are the triangular factors of
// its cross matrix. That matrix has a condition number near 1/tol, so it is
// solved with, never inverted.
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
	bound = max(bound, c.norm*0x1p-52, dense.Tiny*math.Sqrt(float64(c.vectors[rowSide].Cols*c.vectors[colSide].Cols)))
	for k := len(c.weights); ; k++ {
		j, norm := c.reducer.Largest()
		if norm <= bound && c.reducer.Residual() <= bound {
			return true
		}
		if k == cap(c.weights) {
			return false
		}
		i, weight := c.reducer.Cross(j, c.vectors[rowSide].Row(k), c.vectors[colSide].Row(k))
		c.weights = append(c.weights, weight)
		c.pivots[rowSide], c.pivots[colSide] = append(c.pivots[rowSide], i), append(c.pivots[colSide], j)
	}
}

// extend turns the rows of lines, which are the core's pivot lines of a side
// carried on across the whole block, into the terms' vectors.
func (c *core[T]) extend(s *dense.Scratch, lines dense.Mat[T], side int) {
	defer s.Release(s.Mark())
	k := len(c.weights)
	triangle := dense.Temp[T](s, k, k)
	for l, weight := range c.weights {
		vector := c.vectors[side].Row(l)
		for later := l; later < k; later++ {
			triangle.Set(later, l, dense.Times(weight, vector[c.pivots[side][later]]))
		}
	}
	dense.Solve(s, dense.Lower, dense.N, triangle, lines)
}

// chosen appends a side's pivots to dst as lines of the block, given the lines
// that the core was made of (nil for all).
func (c *core[T]) chosen(dst []int, side int, lines []int) []int {
	for _, i := range c.pivots[side] {
		if lines != nil {
			i = lines[i]
		}
		dst = append(dst, i)
	}
	return dst
}

// expand sets dst to the cross approximation of b on the core's pivots, given
// the lines of b that the core was made of (nil for all).
func (c *core[T]) expand(dst *Factors[T], b *Block[T], lines [2][]int) {
	dst.setRank(len(c.weights))
	copy(dst.weights, c.weights)
	for side, list := range lines {
		dst.pivots[side] = c.chosen(dst.pivots[side], side, list)
	}
	for side := range lines {
		if vectors := dst.side(1 - side); lines[1-side] == nil {
			vectors.Copy(c.vectors[1-side])
		} else {
			c.inPieces(b, side, dst.pivots[side], func(piece dense.Mat[T], lo int) { vectors.ColRange(lo, lo+piece.Cols).Copy(piece) })
		}
	}
}

// inPieces reads the pivot lines of a side, and passes on the terms' vectors
// across them, in pieces that stay in cache until they are done.
func (c *core[T]) inPieces(b *Block[T], side int, pivots []int, use func(vectors dense.Mat[T], lo int)) {
	const piece = 1024
	s := b.scratch()
	for lo, n := 0, b.len(1-side); lo < n && len(pivots) > 0; lo += piece {
		mark, hi := s.Mark(), min(lo+piece, n)
		vectors := dense.Temp[T](s, len(pivots), hi-lo)
		b.linesWithin(vectors, side, pivots, lo, hi)
		c.extend(s, vectors, side)
		use(vectors, lo)
		s.Release(mark)
	}
}
