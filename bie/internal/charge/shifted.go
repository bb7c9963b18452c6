package charge

import (
	"context"
	"fmt"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
)

// Shifted is a real matrix or its transpose, plus a diagonal, as it acts on vectors of T.
type Shifted[T scalar.Type] struct {
	Real       hmatrix.Linear[float64]
	Transposed bool
	Shift      []complex128 // nil stands for 0
}

// Dims returns the number of rows and of columns.
func (a Shifted[T]) Dims() (rows, cols int) { return a.Real.Dims() }

// Apply sets dst to the product with x.
func (a Shifted[T]) Apply(dst, x []T) { a.Mul(dst, blas.NoTrans, x, 1) }

// Mul takes real and imaginary parts as vectors of their own. It does not transpose further.
func (a Shifted[T]) Mul(dst []T, _ blas.Transpose, x []T, count int) {
	trans := blas.NoTrans
	if a.Transposed {
		trans = blas.Trans
	}
	a.Real.Mul(scalar.Reals(dst), trans, scalar.Reals(x), scalar.Parts[T]()*count)
	addShift(dst, a.Shift, x)
}

// Precondition returns the inverse of the real matrix, which differs only in equations of the second kind.
func (a Shifted[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	r, ok := a.Real.(solver.Preconditionable[float64])
	if !ok {
		return nil, fmt.Errorf("%w: the format has no preconditioner", hmatrix.ErrSetting)
	}
	inverse, err := r.Precondition(ctx, settings)
	if err != nil {
		return nil, err
	}
	return Shifted[T]{Real: inverse, Transposed: a.Transposed}, nil
}

func addShift[T scalar.Type](y []T, shift []complex128, x []T) {
	for i, d := range shift {
		for count, k := len(x)/len(shift), 0; k < count && d != 0; k++ {
			y[i*count+k] += convert[T](d) * x[i*count+k]
		}
	}
}
