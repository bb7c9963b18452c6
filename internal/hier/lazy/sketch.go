package lazy

import (
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// GaussianStock is a fixed stock of normal random numbers. Copying runs of it is much
// faster than drawing new ones.
type GaussianStock []float64

// NewGaussianStock returns the stock, which is the same every time.
func NewGaussianStock() GaussianStock {
	noise, random := make(GaussianStock, 1<<13), rand.New(rand.NewPCG(1, 1))
	for i := range noise {
		noise[i] = random.NormFloat64()
	}
	return noise
}

func (noise GaussianStock) fill(dst []float64, random *rand.PCG) {
	const run = 251
	for len(dst) > 0 {
		dst = dst[copy(dst, noise[random.Uint64()%uint64(len(noise)-run):][:run]):]
	}
}

// LowRank returns uᵀ·v within about allowed of the sum, in memory from out. The
// rows of v are orthonormal and those of u fall in norm.
//
// It finds the sum's range from products with random vectors (Halko, Martinsson
// and Tropp, "Finding structure with randomness", 2011), so that its cost is
// linear in the number of terms and nearly all in matrix products.
func (sum Sum[T]) LowRank(out, temp *dense.Scratch, noise GaussianStock, allowed float64) (u, v dense.Mat[T]) {
	defer temp.Release(temp.Mark())
	allowed = sum.Reachable(allowed)
	basis := sum.findRange(temp, noise, 0.5*allowed)
	f := dense.LowRank[T]{U: basis, V: dense.Temp[T](temp, basis.Rows, sum.Cols.Len()), Weights: temp.Floats(basis.Rows)}
	mark, columns := temp.Mark(), dense.Temp[T](temp, basis.Cols, basis.Rows).CopyT(basis)
	dense.Conjugate(columns.Data)
	f.V.CopyT(sum.times(temp, dense.T, columns))
	temp.Release(mark)
	for l := range f.Weights {
		f.Weights[l] = dense.Normalise(f.V.Row(l))
	}
	f = f.Truncate(temp, dense.Cut{Absolute: 0.8 * allowed})
	f.U.ScaleRows(f.Weights)
	return dense.Temp[T](out, f.Rank(), f.U.Cols).Copy(f.U), dense.Temp[T](out, f.Rank(), f.V.Cols).Copy(f.V)
}

// findRange returns orthonormal rows that span the sum's columns. What each
// random product adds to the span estimates what the span had left out.
func (sum Sum[T]) findRange(s *dense.Scratch, noise GaussianStock, allowed float64) dense.Mat[T] {
	const needed = 3 // small additions in a row
	m, n := sum.Rows.Len(), sum.Cols.Len()
	random := rand.NewPCG(uint64(sum.Rows.Lo)<<32+uint64(m), uint64(sum.Cols.Lo)<<32+uint64(n))
	allowed *= math.Sqrt(float64(scalar.Parts[T]()))
	limit, inner := min(m, n), 0
	for k := range sum.Terms {
		inner += sum.Terms[k].rank()
	}
	limit = min(limit, inner)

	basis, rank, small := dense.Mat[T]{Cols: m}, 0, 0
	for small < needed && rank < limit {
		// Whole vectors of samples: few at first if the terms have few.
		count := min(max(rank/2, min(inner/3, 16), 1), limit-rank)
		count += -count & 7
		if rank+count > basis.Rows {
			old := basis
			basis = dense.Temp[T](s, min(2*(rank+count), limit+8), m)
			basis.RowRange(0, rank).Copy(old)
		}
		mark := s.Mark()
		x := dense.Temp[T](s, n, count)
		noise.fill(scalar.Reals(x.Data), random)
		samples := dense.Temp[T](s, count, m).CopyT(sum.times(s, dense.N, x))
		unused, work := dense.Vec[T](s, rank+count), dense.Vec[T](s, rank+count)
		clear(unused)
		for k := 0; k < count && small < needed && rank < limit; k++ {
			copy(basis.Row(rank), samples.Row(k))
			added := dense.Orthogonalise(unused[:rank], basis.Row(rank), basis, work)
			small++
			if added > allowed {
				small = 0
			}
			if added > 0 {
				rank++
			}
		}
		s.Release(mark)
	}
	return basis.RowRange(0, rank)
}
