package h2matrix

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/octree"
	"github.com/mosaic/mosaic/internal/hier/proxy"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A sharedCoupling is the coupling matrices of one level, one for each offset.
type sharedCoupling[T kernel.Scalar] struct {
	rows, cols int

	// kernel is between the row skeleton and the column skeletons at all offsets. It is nil if a rank is zero.
	kernel source.Filler[T]

	// factors has L and R, where S ≈ L·R, for the offsets that have enough blocks to pay for them.
	factors [octree.Offsets][2]dense.Mat[T]
}

func (c *sharedCoupling[T]) at(s *dense.Scratch, offset octree.Offset, transposed bool) dense.Mat[T] {
	a := dense.Temp[T](s, c.rows, c.cols)
	c.kernel.Fill(s, a.Data, source.Span{Hi: c.rows}, source.Span{Lo: int(offset) * c.cols, Hi: int(offset+1) * c.cols}, transposed)
	if transposed {
		return dense.Wrap(a.Data, c.cols, c.rows)
	}
	return a
}

// multiply adds the products of a translation's blocks, or of their transposes, to dst.
func (c *sharedCoupling[T]) multiply(s *dense.Scratch, dst, src dense.Mat[T], t translation, transposed, symmetric bool) {
	defer s.Release(s.Mark())
	if symmetric && t.offset.Reversed() < t.offset {
		t.offset, transposed = t.offset.Reversed(), !transposed
	}
	// The coefficients are rows, so they are multiplied by the transpose.
	switch f := c.factors[t.offset]; {
	case f[0].Rows == 0:
		translate(s, dst, src, t.pairs, c.at(s, t.offset, !transposed))
	case f[0].Cols == 0:
	case transposed:
		translate(s, dst, src, t.pairs, f[0], f[1])
	default:
		translate(s, dst, src, t.pairs, transpose(s, f[1]), transpose(s, f[0]))
	}
}

func transpose[T kernel.Scalar](s *dense.Scratch, a dense.Mat[T]) dense.Mat[T] {
	return dense.Temp[T](s, a.Cols, a.Rows).CopyT(a)
}

// translate adds, for each pair (i, j), row j of src times the factors to row i of dst.
func translate[T kernel.Scalar](s *dense.Scratch, dst, src dense.Mat[T], pairs []octree.Pair, factors ...dense.Mat[T]) {
	for some := range slices.Chunk(pairs, translationBatch) {
		mark, x := s.Mark(), dense.Temp[T](s, len(some), src.Cols)
		for k, pair := range some {
			copy(x.Row(k), src.Row(int(pair[1])))
		}
		for _, a := range factors {
			x = dense.Product(s, dense.N, x, dense.N, a)
		}
		for k, pair := range some {
			simd.Axpy(dst.Row(int(pair[0])), 1, x.Row(k))
		}
		s.Release(mark)
	}
}

// compress sets the factors of an offset, unless they would save nothing. bound is the root
// mean square error that the entries of its blocks may have.
func (c *sharedCoupling[T]) compress(s *dense.Scratch, offset octree.Offset, rows, cols *proxy.Basis[T], bound float64) {
	defer s.Release(s.Mark())
	a := c.at(s, offset, false)
	weighted, weights := dense.Temp[T](s, c.rows, c.cols), dense.ScaleRows(slices.Repeat([]T{1}, c.cols), cols.Weights)
	for i, weight := range rows.Weights {
		simd.Mul(weighted.Row(i), a.Row(i), weights)
		weighted.RowRange(i, i+1).Scale(weight)
	}
	pivots, x := dense.Interpolate(s, weighted, bound)
	if len(pivots)*(c.rows+c.cols) >= c.rows*c.cols {
		return
	}
	for k, pivot := range pivots {
		for j, weight := range cols.Weights {
			x.Row(k)[j] = dense.Times(cols.Weights[pivot]/weight, x.At(k, j))
		}
	}
	c.factors[offset] = [2]dense.Mat[T]{dense.New[T](c.rows, len(pivots)).CopyColumns(a, pivots), x.Clone()}
}

func (c *sharedCoupling[T]) bytes(dim int) int64 {
	numbers := octree.Offsets * c.cols * dim
	for _, f := range c.factors {
		numbers += scalar.Parts[T]() * (len(f[0].Data) + len(f[1].Data))
	}
	return 8 * int64(numbers)
}

// setCouplings follows the bases.
func (b *sharedBuilder[T]) setCouplings(ctx context.Context) error {
	rows, cols := b.bases[rowAxis], b.bases[colAxis]
	b.couplings = make([]sharedCoupling[T], len(rows.levels))
	for k := octree.FirstFarLevel; k < len(rows.levels); k++ {
		c := &b.couplings[k]
		if c.rows, c.cols = rows.levels[k].Rank(), cols.levels[k].Rank(); c.rows > 0 && c.cols > 0 {
			along := func(offset, d int) int { return octree.Offset(offset).Along(d) }
			c.kernel = rows.kernel.Between(rows.levels[k].Skeleton, proxy.Shifted(cols.levels[k].Skeleton, b.cube.Width(k), octree.Offsets, along))
			if b.coarse {
				c.kernel = source.Coarse(c.kernel)
			}
		}
	}
	uses := make([]int, len(b.couplings)*octree.Offsets)
	for _, pair := range b.far {
		row, col := b.partition.Boxes(pair)
		if offset := octree.OffsetOf(row, col); b.symmetric {
			uses[row.Level*octree.Offsets+int(min(offset, offset.Reversed()))] += 2
		} else {
			uses[row.Level*octree.Offsets+int(offset)]++
		}
	}
	return parallel.For(ctx, b.Workers, len(uses), func(context.Context) parallel.Task {
		s := new(dense.Scratch)
		return func(i int) error {
			k := i / octree.Offsets
			if c := &b.couplings[k]; c.kernel != nil && uses[i]*b.Products >= minCompressedUses {
				x, y := rows.levels[k].Basis, cols.levels[k].Basis
				c.compress(s, octree.Offset(i%octree.Offsets), x, y, couplingFraction*min(x.Bound, y.Bound)/math.Sqrt(b.partition.FarPairs[k]))
			}
			return nil
		}
	})
}
