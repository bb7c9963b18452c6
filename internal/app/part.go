package app

import (
	"context"
	"time"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/mat"
)

// DividesPoints reports whether each rank is to hold only a run of a kernel matrix's points, and of its vectors.
func (o Options) DividesPoints() bool { return o.World != nil && o.Format == H2 }

// Run returns the points, of n, that this rank holds.
func (o Options) Run(n int) (lo, hi int) {
	if !o.DividesPoints() {
		return 0, n
	}
	return n * o.World.Rank() / o.World.Size(), n * (o.World.Rank() + 1) / o.World.Size()
}

// A PointRun is a rank's [Options.Run] of some points.
type PointRun struct {
	Own        *cluster.Points // nil if it is empty
	Total, Dim int
}

// Posed is a kernel's matrix between targets and points, or between the points and themselves if there are no targets.
type Posed struct {
	Kernel          Kernel
	Targets, Points PointRun
}

// A part is an mpi.Part.
type part[T kernel.Scalar] interface {
	operator[T]
	Reduce(sums, norms []float64)
	Solve(context.Context, []T, *solver.Settings[T]) (*solver.Result[T], error)
	SolvePositive(context.Context, []T, *solver.Settings[T]) (*solver.Result[T], error)
	EstimateError(context.Context) (float64, error)
	EstimateResidual(ctx context.Context, x, b []T, count int) (float64, error)
}

// Matrix returns the matrix. If the options divide the points, its vectors have the rows of this rank's.
func (p Posed) Matrix(o Options) (Matrix, error) {
	switch {
	case !o.DividesPoints():
		return p.Kernel.Matrix(p.Targets.Own, p.Points.Own)
	case p.Kernel.isComplex():
		return newPartMatrix[complex128](o, p)
	}
	return newPartMatrix[float64](o, p)
}

func newPartMatrix[T kernel.Scalar](o Options, p Posed) (Matrix, error) {
	origin, err := cluster.NewPoints(mat.NewDense(1, p.Points.Dim, nil))
	if err != nil {
		return nil, err
	}
	one, err := between[T](p.Kernel, origin, origin)
	if err != nil {
		return nil, err
	}
	s, targets := NewMatrix(one).Summary(), p.Targets.Total
	if targets == 0 {
		targets = p.Points.Total
	}
	lo, hi := o.Run(targets)
	s.Rows, s.HeldRows, s.Cols = s.Rows*targets, s.Rows*(hi-lo), s.Cols*p.Points.Total
	return &matrix[T]{posed: &p, summary: s}, nil
}

func (a *matrix[T]) compressPart(ctx context.Context, o Options) error {
	b, start := Builder[T]{Options: o}, time.Now()
	s := b.h2Settings()
	s.Tol = o.Tol
	part, err := buildPart(ctx, o, a.posed, s)
	if err != nil {
		return err
	}
	a.setOperator(part, H2, time.Since(start).Seconds())
	a.part, a.posed = part, nil
	return nil
}

// estimateResidual returns ‖A·x − b‖/‖b‖ for the exact kernel.
func (a *matrix[T]) estimateResidual(ctx context.Context, x, b []T, count int, o Options) (float64, error) {
	if a.part != nil {
		return a.part.EstimateResidual(ctx, x, b, count)
	}
	return hmatrix.EstimateResidual(ctx, a.exact, x, b, count, o.Workers)
}

// norm returns that of a vector, of which x may be this rank's part.
func (a *matrix[T]) norm(x []T) float64 {
	norm := []float64{dense.Norm(x)}
	if a.part != nil {
		a.part.Reduce(nil, norm)
	}
	return norm[0]
}
