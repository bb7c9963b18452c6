package hlu

import (
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// gaussianStock is a fixed stock of normal random numbers, from which Gaussian
// test matrices are copied in runs. That is much faster than drawing new ones.
type gaussianStock []float64

func newGaussianStock() gaussianStock {
	gaussian, random := make(gaussianStock, 1<<13), rand.New(rand.NewPCG(1, 1))
	for i := range gaussian {
		gaussian[i] = random.NormFloat64()
	}
	return gaussian
}

func (gaussian gaussianStock) fill(dst []float64, random *rand.PCG) {
	const run = 251
	for len(dst) > 0 {
		dst = dst[copy(dst, gaussian[random.Uint64()%uint64(len(gaussian)-run):][:run]):]
	}
}

// toLowRank returns uᵀ·v within about absTol of the sum, in memory from out. The
// rows of v are orthonormal and those of u fall in norm.
//
// It finds the sum's range from products with random vectors (Halko, Martinsson
// and Tropp, "Finding structure with randomness", 2011), so that its cost is
// linear in the number of terms and nearly all in matrix products.
func (sum termSum[T]) toLowRank(out, temp *dense.Scratch, gaussian gaussianStock, absTol float64) (u, v dense.Mat[T]) {
	defer temp.Release(temp.Mark())
	absTol = sum.reachable(absTol)
	basis := sum.findRange(temp, gaussian, rangeFraction*absTol)
	f := dense.LowRank[T]{U: basis, V: dense.Temp[T](temp, basis.Rows, sum.cols.Len()), Weights: temp.Floats(basis.Rows)}
	mark, columns := temp.Mark(), dense.Temp[T](temp, basis.Cols, basis.Rows).CopyT(basis)
	dense.Conjugate(columns.Data)
	f.V.CopyT(sum.times(temp, dense.T, columns))
	temp.Release(mark)
	for l := range f.Weights {
		f.Weights[l] = dense.Normalise(f.V.Row(l))
	}
	f = f.Truncate(temp, dense.Cut{Absolute: svdFraction * absTol})
	f.U.ScaleRows(f.Weights)
	return dense.Temp[T](out, f.Rank(), f.U.Cols).Copy(f.U), dense.Temp[T](out, f.Rank(), f.V.Cols).Copy(f.V)
}

// findRange returns orthonormal rows that span the sum's columns. What each
// random product adds to the span estimates what the span had left out.
func (sum termSum[T]) findRange(s *dense.Scratch, gaussian gaussianStock, absTol float64) dense.Mat[T] {
	m, n := sum.rows.Len(), sum.cols.Len()
	random := rand.NewPCG(uint64(sum.rows.Lo)<<32+uint64(m), uint64(sum.cols.Lo)<<32+uint64(n))
	absTol *= math.Sqrt(float64(scalar.Parts[T]()))
	inner := 0
	for k := range sum.terms {
		inner += sum.terms[k].rank()
	}
	limit := min(m, n, inner)

	basis, rank, small := dense.Mat[T]{Cols: m}, 0, 0
	for small < smallInARow && rank < limit {
		// A multiple of 8 samples, to fill SIMD registers; few at first if the terms have few.
		count := min(max(rank/2, min(inner/3, 16), 1), limit-rank)
		count += -count & 7
		if rank+count > basis.Rows {
			old := basis
			basis = dense.Temp[T](s, min(2*(rank+count), limit+8), m)
			basis.RowRange(0, rank).Copy(old)
		}
		mark := s.Mark()
		x := dense.Temp[T](s, n, count)
		gaussian.fill(scalar.Reals(x.Data), random)
		samples := dense.Temp[T](s, count, m).CopyT(sum.times(s, dense.N, x))
		unused, work := dense.Vec[T](s, rank+count), dense.Vec[T](s, rank+count)
		clear(unused)
		for k := range count {
			if small == smallInARow || rank == limit {
				break
			}
			copy(basis.Row(rank), samples.Row(k))
			added := dense.Orthogonalise(unused[:rank], basis.Row(rank), basis, work)
			small++
			if added > absTol {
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
