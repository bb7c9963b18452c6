package assembly

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// Signs returns n numbers that are 1 or -1, the same every time.
func Signs[T kernel.Scalar](n int) []T { return SeededSigns[T](n, 1) }

// SeededSigns returns other signs for each seed.
func SeededSigns[T kernel.Scalar](n int, seed uint64) []T {
	x, random := memory.Make[T](n), rand.NewPCG(1, seed)
	for k := range x {
		x[k] = dense.From[T](float64(2*int(random.Uint64()>>63) - 1))
	}
	return x
}

// SampleProduct estimates the norms of A·x - y and of A, where A is src and x
// and y hold count vectors, from a RowSample.
func SampleProduct[T kernel.Scalar](ctx context.Context, src kernel.Source[T], x, y []T,
	count, parts, workers int) (residual, norm float64, err error) {
	sample, err := SampleRows(ctx, src, x, count, parts, workers)
	if err != nil {
		return 0, 0, err
	}
	residual, norm = sample.Compare(y)
	return residual, norm, nil
}

// A RowSample is some rows of the product A·x, and the norms of those rows of A.
type RowSample[T kernel.Scalar] struct {
	Rows     []int
	Norms    []float64
	Products dense.Mat[T]
	height   int // of A
}

// SampleRows reads a stratified sample of src: the rows of one random point from each of the given
// number of equal parts. x holds count vectors.
func SampleRows[T kernel.Scalar](ctx context.Context, src kernel.Source[T], x []T, count, parts, workers int) (*RowSample[T], error) {
	rowPoints, colPoints := src.Points()
	m, n := rowPoints.Len(), colPoints.Len()
	if len(x) != n*count {
		panic(mat.ErrShape)
	}
	rows := source.WholePoints(new(dense.Scratch), Stratified(m, parts), rowPoints.Components())
	sample := &RowSample[T]{rows, make([]float64, len(rows)), dense.New[T](len(rows), count), m}
	// A task has the rows of a few points, and reads the columns of many at once.
	group, piece, matrix := 4*rowPoints.Components(), 1024*colPoints.Components(), source.InOrder[T](src, nil, nil)
	return sample, parallel.For(ctx, parallel.Workers(workers), (len(rows)+group-1)/group, func(ctx context.Context) parallel.Task {
		r := matrix.Reader(ctx)
		return func(g int) error {
			lo, hi := g*group, min((g+1)*group, len(rows))
			for j := 0; j < n; j += piece {
				mark := r.Scratch.Mark()
				a := r.Block(source.Span{Hi: m, List: rows[lo:hi]}, source.Span{Lo: j, Hi: min(j+piece, n)})
				dense.Gemm(&r.Scratch, sample.Products.RowRange(lo, hi), 1, dense.N, a, dense.N, dense.Wrap(x[j*count:], a.Cols, count))
				for i := range a.Rows {
					sample.Norms[lo+i] = math.Hypot(sample.Norms[lo+i], dense.Norm(a.Row(i)))
				}
				r.Scratch.Release(mark)
			}
			return r.Err()
		}
	})
}

// Stratified returns a random one of m indices from each of at most so many equal parts, the same every time.
func Stratified(m, parts int) []int {
	rows, random := make([]int, min(m, parts)), rand.New(rand.NewPCG(2, uint64(parts)))
	for part := range rows {
		lo, hi := int(int64(part)*int64(m)/int64(len(rows))), int(int64(part+1)*int64(m)/int64(len(rows)))
		rows[part] = lo + random.IntN(hi-lo)
	}
	return rows
}

// Compare estimates the norms of A·x - y and of A.
func (s *RowSample[T]) Compare(y []T) (residual, norm float64) {
	count := s.Products.Cols
	if len(y) != s.height*count {
		panic(mat.ErrShape)
	}
	residuals := s.Products.Clone()
	for k, i := range s.Rows {
		simd.Axpy(residuals.Row(k), -1, y[i*count:][:count])
	}
	whole := math.Sqrt(float64(s.height) / float64(len(s.Rows)))
	return whole * residuals.Norm(), whole * dense.Norm(s.Norms)
}
