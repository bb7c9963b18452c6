package app

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/blas"
)

// Verify samples the residual of u against the exact kernel, which shows how far
// an ill-conditioned system has magnified the error of compression.
func (a *matrix[T]) Verify(ctx context.Context, u *Solution, f Vectors, o Options) error {
	x, _ := operand[T](u.X)
	rhs, count := operand[T](f)
	if a.exact == nil && a.part == nil {
		u.PossibleResidual = a.errorPerNorm() * dense.Norm(x) / dense.Norm(rhs)
		u.Doubtful = u.PossibleResidual > maxExactResidual
		return nil
	}
	residual, err := a.estimateResidual(ctx, x, rhs, count, o)
	asked := max(o.targetResidual(), a.summary.Tol)
	if u.BackwardError != nil {
		asked = max(asked, u.Residual)
	}
	u.ExactResidual, u.Useless = &residual, residual >= 1
	u.Doubtful = residual > min(maxExactResidual, maxMagnification*asked)
	return err
}

// errorPerNorm returns about the most of ‖E·x‖/‖x‖ for the error of compression, Tol·‖A‖_F/√n.
func (a *matrix[T]) errorPerNorm() float64 {
	y := make([]T, a.summary.Rows*normProbes)
	a.operator.Mul(y, blas.NoTrans, assembly.Signs[T](a.summary.Cols*normProbes), normProbes)
	return a.summary.Tol * dense.Norm(y) / math.Sqrt(float64(a.summary.Cols*normProbes))
}

// LogDetError estimates how far the factors F have moved the log-determinant, or is 0 without the exact kernel.
// With M = A·F⁻¹ − I, that is tr M − ½·tr M² + …. The errors cancel in the first term, and the
// second is about ½·‖M‖²_F, which is ½·‖M·z‖² for random signs z.
func (a *matrix[T]) LogDetError(ctx context.Context, o Options) (float64, error) {
	if a.exact == nil || a.factor == nil {
		return 0, nil
	}
	z, x := assembly.Signs[T](a.summary.Rows), make([]T, a.summary.Rows)
	a.factor.Inverse().Mul(x, blas.NoTrans, z, 1)
	residual, err := a.estimateResidual(ctx, x, z, 1, o)
	return float64(len(z)) * residual * residual / 2, err
}
