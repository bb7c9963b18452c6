package hmatrix

import (
	"cmp"
	"context"

	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// Linear is a linear operator that multiplies as a [Matrix] does.
type Linear[T kernel.Scalar] interface {
	Dims() (rows, cols int)
	Apply(dst, x []T)
	Mul(dst []T, op blas.Transpose, x []T, count int)
}

// A Compressed is a compressed matrix, H or H²: a *Matrix of this package
// or of package h2matrix. The methods are as those of [Matrix].
type Compressed[T kernel.Scalar] interface {
	Linear[T]
	At(i, j int) T
	Stats() Stats
}

// A Format is a builder of compressed matrices, for packages that build them on
// their caller's behalf. *Settings is one, in this package and in h2matrix.
type Format[T kernel.Scalar] interface {
	// Compress builds the matrix. It uses tol unless the format has been given
	// a tolerance of its own.
	Compress(ctx context.Context, src kernel.Source[T], tol float64) (Compressed[T], error)
}

// Compress implements Format.
func (s *Settings[T]) Compress(ctx context.Context, src kernel.Source[T], tol float64) (Compressed[T], error) {
	c := *cmp.Or(s, new(Settings[T]))
	c.Tol = cmp.Or(c.Tol, tol)
	h, err := Build(ctx, src, &c)
	if err != nil {
		return nil, err
	}
	return h, nil
}

// Real gives a real operator the methods that gonum expects: it is a
// mat.Matrix, and has the MulVecTo of gonum's iterative solvers.
type Real struct{ Compressed[float64] }

// T returns the transpose.
func (a Real) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// MulVecTo sets dst to A·x, or to Aᵀ·x if trans is set. An empty dst is resized.
func (a Real) MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector) {
	rows, cols := a.Dims()
	op := blas.NoTrans
	if trans {
		op, rows = blas.Trans, cols
	}
	if dst.IsEmpty() {
		dst.ReuseAsVec(rows)
	}
	in, ok := x.(*mat.VecDense)
	if !ok || in.RawVector().Inc != 1 {
		in = mat.VecDenseCopyOf(x)
	}
	out := dst
	if dst.RawVector().Inc != 1 {
		out = mat.NewVecDense(dst.Len(), nil)
		defer dst.CopyVec(out)
	}
	a.Mul(out.RawVector().Data[:out.Len()], op, in.RawVector().Data[:in.Len()], 1)
}
