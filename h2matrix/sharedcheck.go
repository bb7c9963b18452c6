package h2matrix

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/octree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// A rowCheck is a few rows of the product of the source with random vectors.
type rowCheck[T kernel.Scalar] struct {
	*assembly.RowSample[T]
	x         []T
	count     int
	leastNorm float64 // that the matrix would have, were all its rows as small as the least of those, over its largest scalings
}

// canCheck reports whether a sample of rows can stand for all. It cannot if their scalings w
// leave the matrix's norm to a few, whose number is about (Σw²)²/Σw⁴.
func (b *sharedBuilder[T]) canCheck() bool {
	factors := source.Scalings(source.NewFiller[T](b.src, nil, nil))[rowAxis]
	if factors == nil {
		return true
	}
	var squares, fourths float64
	largest := max(simd.MaxAbs(factors), dense.Tiny)
	for _, factor := range factors {
		w := dense.Abs(factor) / largest
		squares, fourths = squares+w*w, fourths+w*w*w*w
	}
	return squares*squares >= sharedCheckedRows*fourths
}

func (b *sharedBuilder[T]) newRowCheck(ctx context.Context) (c rowCheck[T], err error) {
	c.count = checkVectors(b.matrix.Rows.Len(), b.matrix.Cols.Len())
	c.x = assembly.Signs[T](b.matrix.Cols.Len() * c.count)
	if c.RowSample, err = assembly.SampleRows(ctx, b.src, c.x, c.count, sharedCheckedRows, b.Workers); err != nil {
		return c, err
	}
	c.leastNorm, b.evaluations = slices.Min(c.Norms)*math.Sqrt(float64(b.matrix.Rows.Len())), int64(len(c.Rows))*int64(b.matrix.Cols.Len())
	for _, factors := range source.Scalings(source.NewFiller[T](b.src, nil, nil)) {
		if factors != nil {
			c.leastNorm /= max(simd.MaxAbs(factors), dense.Tiny)
		}
	}
	return c, nil
}

// errorOf estimates a matrix's relative error. It multiplies only by the blocks that those rows meet.
func (c rowCheck[T]) errorOf(m *shared[T], workers int) float64 {
	positions := make([]int32, len(c.Rows))
	for k, i := range c.Rows {
		positions[k] = m.trees[rowAxis].Position[i]
	}
	slices.Sort(positions)
	holds := func(r indextree.Range) bool {
		k, _ := slices.BinarySearch(positions, r.Lo)
		return k < len(positions) && positions[k] < r.Hi
	}
	meets := func(r blockRange) bool { return holds(r.rows) || m.symmetric && holds(r.cols) }
	part := *m
	part.near.ranges = slices.DeleteFunc(slices.Clone(m.near.ranges), func(r blockRange) bool { return !meets(r) })
	part.far = slices.DeleteFunc(slices.Clone(m.far), func(pair octree.Pair) bool { return !meets(m.rangeOf(pair)) })
	y := memory.Make[T](m.trees[rowAxis].Len() * c.count)
	newMatrix[T](&part, nil, workers).Mul(y, blas.NoTrans, c.x, c.count)
	if dense.NonFinite(y) >= 0 {
		return math.NaN()
	}
	residual, norm := c.Compare(y)
	return residual / math.Sqrt(float64(c.count)) / max(norm, math.SmallestNonzeroFloat64)
}

// checkNearField reads all of it, unless the kernel is built in. A user's is likeliest to be
// infinite, or to panic, at a few close pairs, which no sample of rows would meet.
func (b *sharedBuilder[T]) checkNearField(ctx context.Context) error {
	if b.matrix.Smooth {
		return nil
	}
	for _, block := range b.near.ranges {
		b.evaluations += int64(block.area())
	}
	return parallel.For(ctx, b.Workers, len(b.near.ranges), func(ctx context.Context) parallel.Task {
		r, height := b.near.matrix.Reader(ctx), stripHeight*b.bases[rowAxis].components
		return func(i int) error {
			rows, cols := b.near.ranges[i].spans()
			for lo := rows.Lo; lo < rows.Hi; lo += height {
				mark := r.Scratch.Mark()
				r.Block(source.Span{Lo: lo, Hi: min(lo+height, rows.Hi)}, cols)
				r.Scratch.Release(mark)
			}
			return r.Err()
		}
	})
}
