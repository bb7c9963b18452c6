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
	for axis := range f.vectors {
		if cap(f.vectors[axis]) > keptFactor+keptFactorRank*(rows+cols) {
			f.vectors[axis] = nil // left by a much larger block
		}
		f.pivots[axis] = f.pivots[axis][:0]
	}
	f.setRank(0)
}

// Dims returns the number of rows and of columns.
func (f *Factors[T]) Dims() (rows, cols int) { return f.size[rowAxis], f.size[colAxis] }

// Rank returns the number of terms.
func (f *Factors[T]) Rank() int { return len(f.weights) }

// Term returns term l. The vectors are f's own memory, and may be changed.
func (f *Factors[T]) Term(l int) (weight float64, u, v []T) {
	m, n := f.size[rowAxis], f.size[colAxis]
	return f.weights[l], f.vectors[rowAxis][l*m:][:m], f.vectors[colAxis][l*n:][:n]
}

// Append adds the term weight·u·vᵀ, copying the vectors.
func (f *Factors[T]) Append(weight float64, u, v []T) {
	if len(u) != f.size[rowAxis] || len(v) != f.size[colAxis] {
		panic(mat.ErrShape)
	}
	l := f.Rank()
	f.setRank(l + 1)
	f.weights[l] = weight
	copy(f.factor(rowAxis).Row(l), u)
	copy(f.factor(colAxis).Row(l), v)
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
	if len(dst) != f.size[rowAxis] || len(x) != f.size[colAxis] {
		panic(mat.ErrShape)
	}
	work := make([]T, f.Rank())
	simd.Dots(scalar.Reals(f.vectors[colAxis]), len(x), 1, work, x)
	for l, weight := range f.weights {
		work[l] = dense.Times(weight, work[l])
	}
	clear(dst)
	simd.Axpys(scalar.Reals(f.vectors[rowAxis]), len(dst), 1, dst, work)
}

// Norm returns the Frobenius norm, to about two digits.
func (f *Factors[T]) Norm() float64 {
	var norm float64
	for l := range f.Rank() {
		norm = f.normWith(l, norm)
	}
	return norm
}

// normWith returns the norm of the terms up to l, given that of those before, by
// ‖S + t‖² = ‖S‖² + 2·Re⟨S, t⟩ + ‖t‖².
func (f *Factors[T]) normWith(l int, norm float64) float64 {
	const negligible = 3e-3 // cannot change the second digit
	added := f.termNorm(l)
	if added <= negligible*norm {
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
	if len(f.pivots[rowAxis]) != f.Rank() {
		return Skeleton{}, false
	}
	return Skeleton{slices.Clone(f.pivots[rowAxis]), slices.Clone(f.pivots[colAxis])}, true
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

// replace makes f the given terms, which must lie in f's own memory.
func (f *Factors[T]) replace(terms dense.LowRank[T]) {
	f.setRank(terms.Rank())
	f.pivots[rowAxis], f.pivots[colAxis] = f.pivots[rowAxis][:0], f.pivots[colAxis][:0]
}

func (f *Factors[T]) terms() dense.LowRank[T] {
	return dense.LowRank[T]{U: f.factor(rowAxis), V: f.factor(colAxis), Weights: f.weights}
}

// factor returns Uᵀ for the row axis, and Vᵀ for the column axis.
func (f *Factors[T]) factor(axis int) dense.Mat[T] {
	return dense.Wrap(f.vectors[axis], f.Rank(), f.size[axis])
}

// setRank keeps the first k terms, and leaves new ones undefined.
func (f *Factors[T]) setRank(k int) {
	f.weights = slices.Grow(f.weights, max(0, k-f.Rank()))[:k]
	for axis, old := range f.vectors {
		if n := f.size[axis]; k*n > cap(old) {
			f.vectors[axis] = memory.Make[T]((k + k/2 + 4) * n)
			copy(f.vectors[axis], old)
		}
		f.vectors[axis] = f.vectors[axis][:k*f.size[axis]]
	}
}

// termNorm returns the Frobenius norm of term l.
func (f *Factors[T]) termNorm(l int) float64 {
	weight, u, v := f.Term(l)
	return math.Abs(weight) * dense.Norm(u) * dense.Norm(v)
}

// subtract subtracts the terms from first on from the rows of fibres, which hold
// the listed fibres of an axis.
func (f *Factors[T]) subtract(s *dense.Scratch, fibres dense.Mat[T], axis int, list []int, first int) {
	defer s.Release(s.Mark())
	k := f.Rank()
	coefficients := dense.Temp[T](s, len(list), k-first)
	n, weights := f.size[axis], f.weights[first:]
	for a, i := range list {
		row, vectors := coefficients.Row(a), f.vectors[axis][first*n:]
		for l, weight := range weights {
			row[l] = dense.Times(weight, vectors[l*n+i])
		}
	}
	others := f.factor(1-axis).RowRange(first, k)
	if len(list) == 1 {
		simd.Axpys(scalar.Reals(others.Data), others.Stride, -1, fibres.Row(0), coefficients.Data)
		return
	}
	dense.Gemm(s, fibres, -1, dense.N, coefficients, dense.N, others)
}
