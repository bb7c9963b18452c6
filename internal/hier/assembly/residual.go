package assembly

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// Signs returns n numbers that are 1 or -1, the same every time.
func Signs[T kernel.Scalar](n int) []T {
	x, random := memory.Make[T](n), rand.NewPCG(1, 1)
	for k := range x {
		x[k] = dense.From[T](float64(2*int(random.Uint64()>>63) - 1))
	}
	return x
}

// SampleProduct estimates the norms of A·x - y and of A, where A is src and x
// and y hold count vectors. It reads a stratified sample: one random row from
// each of the given number of equal parts of A.
func SampleProduct[T kernel.Scalar](ctx context.Context, src kernel.Source[T], x, y []T,
	count, parts, workers int) (residual, norm float64, err error) {
	rowPoints, colPoints := src.Points()
	m, n := rowPoints.Len(), colPoints.Len()
	if len(x) != n*count || len(y) != m*count {
		panic(mat.ErrShape)
	}
	rows, random := make([]int, min(m, parts)), rand.New(rand.NewPCG(2, uint64(parts)))
	for part := range rows {
		lo, hi := int(int64(part)*int64(m)/int64(len(rows))), int(int64(part+1)*int64(m)/int64(len(rows)))
		rows[part] = lo + random.IntN(hi-lo)
	}
	// A task has the rows of a few points, and reads the columns of many at once.
	rows = source.WholePoints(new(dense.Scratch), rows, rowPoints.Components())
	group, piece := 4*rowPoints.Components(), 1024*colPoints.Components()
	matrix, residuals := source.InOrder[T](src, nil, nil), dense.New[T](len(rows), count)
	norms := make([]float64, (len(rows)+group-1)/group)
	err = parallel.For(ctx, parallel.Workers(workers), len(norms), func(ctx context.Context) parallel.Task {
		r := matrix.Reader(ctx)
		return func(g int) error {
			list := rows[g*group : min((g+1)*group, len(rows))]
			sums := residuals.RowRange(g*group, g*group+len(list))
			for j := 0; j < n; j += piece {
				mark := r.Scratch.Mark()
				a := r.Block(source.Span{Hi: m, List: list}, source.Span{Lo: j, Hi: min(j+piece, n)})
				dense.Gemm(&r.Scratch, sums, 1, dense.N, a, dense.N, dense.Wrap(x[j*count:], a.Cols, count))
				norms[g] = math.Hypot(norms[g], a.Norm())
				r.Scratch.Release(mark)
			}
			for a, i := range list {
				sums.RowRange(a, a+1).Add(-1, dense.Wrap(y[i*count:], 1, count))
			}
			return r.Err()
		}
	})
	whole := math.Sqrt(float64(m) / float64(len(rows)))
	return whole * residuals.Norm(), whole * dense.Norm(norms), err
}
