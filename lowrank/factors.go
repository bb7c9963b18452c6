package lowrank

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// Factors is a matrix of low rank: a sum of terms weight·u·vᵀ, where v is not
// conjugated. The zero value is empty, and Reset keeps the memory for the next
// block.
type Factors[T kernel.Scalar] struct {
	size    [2]int
	vectors [2][]T // the u and the v of each term, one after another
	weights []float64
	pivots  [2][]int // the skeleton, while every term is a cross
	work    dense.Scratch
}

// Reset makes f the zero matrix of the given size.
func (f *Factors[T]) Reset(rows, cols int) {
	f.size = [2]int{rows, cols}
	for side := range f.vectors {
		if cap(f.vectors[side]) > 1<<19+128*(rows+cols) {
			f.vectors[side] = nil // left by a much larger block
		}
		f.pivots[side] = f.pivots[side][:0]
	}
	f.setRank(0)
}

// Dims returns the number of rows and of columns.
func (f *Factors[T]) Dims() (rows, cols int) { return f.size[rowSide], f.size[colSide] }

// Rank returns the number of terms.
func (f *Factors[T]) Rank() int { return len(f.weights) }

// Term returns term l. The vectors are f's own memory, and may be changed.
func (f *Factors[T]) Term(l int) (weight float64, u, v []T) {
	m, n := f.size[rowSide], f.size[colSide]
	return f.weights[l], f.vectors[rowSide][l*m:][:m], f.vectors[colSide][l*n:][:n]
}

// Append adds the term weight·u·vᵀ, copying the vectors.
func (f *Factors[T]) Append(weight float64, u, v []T) {
	if len(u) != f.size[rowSide] || len(v) != f.size[colSide] {
		panic(mat.ErrShape)
	}
	l := f.Rank()
	f.setRank(l + 1)
	f.weights[l] = weight
	copy(f.side(rowSide).Row(l), u)
	copy(f.side(colSide).Row(l), v)
}

// At returns the entry in row i and column j.
func (f *Factors[T]) At(i, j int) T {
	var sum T
	for l := range f.Rank() {
		weight, u, v := f.Term(l)
		sum += dense.Times(weight, u[i]*v[j])
	}
	return sum
}

// Apply sets dst to the product of the matrix and x.
func (f *Factors[T]) Apply(dst, x []T) {
	if len(dst) != f.size[rowSide] || len(x) != f.size[colSide] {
		panic(mat.ErrShape)
	}
	work := make([]T, f.Rank())
	simd.Dots(scalar.Reals(f.vectors[colSide]), len(x), 1, work, x)
	for l, weight := range f.weights {
		work[l] = dense.Times(weight, work[l])
	}
	clear(dst)
	simd.Axpys(scalar.Reals(f.vectors[rowSide]), len(dst), 1, dst, work)
}

// Norm returns the Frobenius norm, to about two digits.
func (f *Factors[T]) Norm() float64 {
	var norm float64
	for l := range f.Rank() {
		norm = f.normWith(l, norm)
	}
	return norm
}

// normWith returns the norm of the terms up to l, given that of those before.
func (f *Factors[T]) normWith(l int, norm float64) float64 {
	added := f.termNorm(l)
	if added <= 3e-3*norm {
		return norm
	}
	scale, overlap := max(norm, added), 0.0
	weight, u, v := f.Term(l)
	for earlier := range l {
		w, x, y := f.Term(earlier)
		overlap += w / scale * weight / scale * dense.Real(simd.Dot(x, u)*simd.Dot(y, v))
	}
	norm, added = norm/scale, added/scale
	return scale * math.Sqrt(max(0, norm*norm+2*overlap+added*added))
}

// Skeleton returns the rows and columns of which f is the cross approximation.
// It reports false if f was made in another way, or has been recompressed.
func (f *Factors[T]) Skeleton() (Skeleton, bool) {
	if len(f.pivots[rowSide]) != f.Rank() {
		return Skeleton{}, false
	}
	return Skeleton{slices.Clone(f.pivots[rowSide]), slices.Clone(f.pivots[colSide])}, true
}

// Recompress lowers the rank as far as the goal allows, measured against f as
// it is now. The result is nearly a singular value decomposition: its vectors
// have unit norm, its terms are orthogonal, and their weights fall.
func (f *Factors[T]) Recompress(goal Goal) error {
	if err := goal.check(); err != nil {
		return err
	}
	f.replace(f.terms().Truncate(&f.work, goal.cut(1)))
	return nil
}

// replace takes terms that lie in f's own memory.
func (f *Factors[T]) replace(terms dense.LowRank[T]) {
	f.setRank(terms.Rank())
	f.pivots[rowSide], f.pivots[colSide] = f.pivots[rowSide][:0], f.pivots[colSide][:0]
}

func (f *Factors[T]) terms() dense.LowRank[T] {
	return dense.LowRank[T]{U: f.side(rowSide), V: f.side(colSide), Weights: f.weights}
}

// side returns the terms' vectors that have an entry for each line of a side.
func (f *Factors[T]) side(side int) dense.Mat[T] {
	return dense.Wrap(f.vectors[side], f.Rank(), f.size[side])
}

// setRank keeps the first k terms, and leaves new ones undefined.
func (f *Factors[T]) setRank(k int) {
	f.weights = slices.Grow(f.weights, max(0, k-f.Rank()))[:k]
	for side, old := range f.vectors {
		if n := f.size[side]; k*n > cap(old) {
			f.vectors[side] = memory.Make[T]((k + k/2 + 4) * n)
			copy(f.vectors[side], old)
		}
		f.vectors[side] = f.vectors[side][:k*f.size[side]]
	}
}

// termNorm returns the Frobenius norm of term l.
func (f *Factors[T]) termNorm(l int) float64 {
	weight, u, v := f.Term(l)
	return math.Abs(weight) * dense.Norm(u) * dense.Norm(v)
}

// subtract takes terms first and later from the rows of lines, which are the
// listed lines of a side.
func (f *Factors[T]) subtract(s *dense.Scratch, lines dense.Mat[T], side int, list []int, first int) {
	defer s.Release(s.Mark())
	k := f.Rank()
	coefficients := dense.Temp[T](s, len(list), k-first)
	n, weights := f.size[side], f.weights[first:]
	for a, i := range list {
		row, vectors := coefficients.Row(a), f.vectors[side][first*n:]
		for l, weight := range weights {
			row[l] = dense.Times(weight, vectors[l*n+i])
		}
	}
	others := f.side(1-side).RowRange(first, k)
	if len(list) == 1 {
		simd.Axpys(scalar.Reals(others.Data), others.Stride, -1, lines.Row(0), coefficients.Data)
		return
	}
	dense.Gemm(s, lines, -1, dense.N, coefficients, dense.N, others)
}
