package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/cmplx"
	"time"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
)

// A FactorSummary describes the factors. The determinant is exp(LogDet + i·Phase).
type FactorSummary struct {
	Factorisation string  `json:"factorisation"`
	FactorBytes   int64   `json:"factor_bytes"`
	FactorSeconds float64 `json:"factor_seconds"`
	LogDet        float64 `json:"logdet"`
	Phase         float64 `json:"phase"`
}

// A factor is a factorisation of either format.
type factor[T kernel.Scalar] interface {
	Inverse() hmatrix.Linear[T]
	LogDet() (log float64, phase T)
	Stats() hmatrix.Stats
	Save(io.Writer) error
}

// Factorise tries Cholesky on a real symmetric matrix, and otherwise LU. It goes
// on to LU after any failed pivot, whereas hmatrix.Matrix.Precondition does so
// only after ErrNotPositiveDefinite.
func (a *matrix[T]) Factorise(ctx context.Context, o Options) (err error) {
	if a.factor != nil {
		return nil
	}
	held, start := a.summary.Bytes, time.Now()
	settings := &hmatrix.FactorSettings{MaxBytes: o.budget(held), Progress: o.progress("factoring")}
	realOperator, isReal := any(a.operator).(operator[float64])
	mayBePositive := isReal && a.summary.Stats.Symmetric
	var f factor[T]
	if mayBePositive {
		var root factor[float64]
		root, err = cholesky(ctx, realOperator, settings)
		f, _ = any(root).(factor[T])
	}
	if !mayBePositive || errors.As(err, new(*hmatrix.PivotError)) {
		f, err = lu(ctx, a.operator, settings)
	}
	if e, ok := errors.AsType[*hmatrix.MemoryError](err); ok { // the user's budget counts the matrix too
		return &hmatrix.MemoryError{Budget: held + e.Budget, Needed: held + e.Needed}
	}
	if err == nil {
		a.factor = f
		a.summariseFactor(time.Since(start).Seconds())
	}
	return err
}

var errDistributed = fmt.Errorf("%w: a distributed matrix cannot be factored", setting.Err)

func cholesky(ctx context.Context, a operator[float64], settings *hmatrix.FactorSettings) (factor[float64], error) {
	switch h := a.(type) {
	case *hmatrix.Matrix[float64]:
		return hmatrix.Cholesky(ctx, h, settings)
	case *h2matrix.Matrix[float64]:
		return h2matrix.Cholesky(ctx, h, settings)
	}
	return nil, errDistributed
}

func lu[T kernel.Scalar](ctx context.Context, a operator[T], settings *hmatrix.FactorSettings) (factor[T], error) {
	switch h := a.(type) {
	case *hmatrix.Matrix[T]:
		return hmatrix.LU(ctx, h, settings)
	case *h2matrix.Matrix[T]:
		return h2matrix.LU(ctx, h, settings)
	}
	return nil, errDistributed
}

func (a *matrix[T]) summariseFactor(seconds float64) {
	stats, name := a.factor.Stats(), "LU"
	if stats.Symmetric {
		name = "Cholesky"
	}
	logDet, phase := a.factor.LogDet()
	a.summary.FactorSummary = &FactorSummary{name, stats.Bytes, seconds, logDet, cmplx.Phase(complex(scalar.Split(phase)))}
}

// Convergence is how an iteration ended.
type Convergence struct {
	Converged  bool    `json:"converged"`
	Iterations int     `json:"iterations"`
	Residual   float64 `json:"residual"`
}

// A Solution is the result of Solve, and of Verify.
type Solution struct {
	X Vectors `json:"-"`
	Convergence
	Seconds       float64  `json:"solve_seconds"`
	ExactResidual *float64 `json:"exact_residual,omitempty"` // nil without the exact kernel
	BackwardError *float64 `json:"backward_error,omitempty"` // nil unless rounding kept Residual above its target

	PossibleResidual float64 `json:"-"` // without the exact kernel: the most that ExactResidual is likely to be

	Doubtful bool `json:"-"` // either is far above what was asked for
	Useless  bool `json:"-"` // ExactResidual is no less than that of X = 0
}

// Solve solves with a square matrix, preconditioned by its factors if it has any.
// Without convergence it returns both the best iterate and an error. A residual that
// rounding keeps above Tol is no failure, unless Residual asked for less.
func (a *matrix[T]) Solve(ctx context.Context, f Vectors, o Options) (*Solution, error) {
	if o.Method == Direct {
		if err := a.Factorise(ctx, o); err != nil {
			return nil, err
		}
	}
	settings := &solver.Settings[T]{
		Tol: o.targetResidual(), MaxIterations: o.MaxIterations, Restart: o.restart(a.summary, f), Progress: o.iterated,
		// A loaded matrix has no budget of its own to pass on.
		Factoring: hmatrix.FactorSettings{MaxBytes: o.budget(a.summary.Bytes), Progress: o.progress("preconditioning")},
	}
	if a.part != nil {
		settings.Factoring.MaxBytes = 0 // what the build left of this rank's budget
	}
	if a.factor != nil {
		settings.Preconditioner = a.factor.Inverse()
	}
	rhs, count := operand[T](f)
	start := time.Now()
	u, err := a.iterate(ctx, o.Method, rhs, settings)
	if u == nil {
		return nil, err
	}
	s := &Solution{X: resultFor(f, u.X), Seconds: time.Since(start).Seconds()}
	if err != nil && !errors.Is(err, solver.ErrNotPositiveDefinite) {
		if eta, ok := a.atRounding(u.X, rhs, count); ok {
			s.BackwardError, err = &eta, nil
		}
	}
	if err == nil && o.Residual > 0 && u.Residual > o.Residual {
		const cause = "%w: residual %.2g after %d iterations: rounding allows no less for this system, so %g cannot be reached"
		err = fmt.Errorf(cause, solver.ErrNoConvergence, u.Residual, u.Iterations, o.Residual)
	}
	s.Convergence = Convergence{err == nil, u.Iterations, u.Residual}
	return s, err
}

func (a *matrix[T]) iterate(ctx context.Context, method string, b []T, s *solver.Settings[T]) (*solver.Result[T], error) {
	switch {
	case method == Direct:
		return solver.Refine(ctx, a.operator, b, s)
	case a.part != nil && method == CG:
		return a.part.SolvePositive(ctx, b, s)
	case a.part != nil:
		return a.part.Solve(ctx, b, s)
	case method == CG:
		return solver.SolvePositive(ctx, a.operator, b, s)
	}
	return solver.Solve(ctx, a.operator, b, s)
}
