//go:build mpi

package mpi

import (
	"context"
	"fmt"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/hier/domain"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi/internal/distributed"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// A Problem is one rank's part of a matrix between points. The whole has those of rank 0, then those
// of rank 1, and so on.
type Problem[T kernel.Scalar] struct {
	// Points has a row for each of this rank's points, which may lie anywhere, or is nil for none.
	// Values may have a row for each too, of whatever else the entries need, such as weights or normals.
	Points, Values mat.Matrix

	// Targets, if any rank has some, are the points of the rows, and Points only those of the columns.
	Targets, TargetValues mat.Matrix

	// Source returns the matrix between some of the points, from any ranks, as [kernel.Between] does.
	// It is called a few times, and must do the same on every rank. If the two have the same Points, the
	// result may say that it is symmetric.
	Source func(rows, cols Subset) (kernel.Source[T], error)

	// Diagonal is added to a matrix without Targets: a value for each of this rank's rows, or one for all.
	Diagonal []T
}

// A Subset is some of the points of a [Problem], or of its targets. A point may come more than once.
type Subset struct {
	Points *cluster.Points
	Values mat.Matrix // nil if the problem has none

	indices []float64
}

// Index returns the place of the k-th point among those of all ranks.
func (s Subset) Index(k int) int { return int(s.indices[k]) }

func (p *Problem[T]) between(sets [2]*domain.Set) (kernel.Source[T], error) {
	var subsets [2]Subset
	for axis, set := range sets {
		points, err := set.Points()
		if err != nil {
			return nil, err
		}
		subsets[axis] = Subset{points, set.ValueMatrix(), set.Indices()}
	}
	return p.Source(subsets[0], subsets[1])
}

// H2Settings says how to build a distributed H² matrix.
type H2Settings[T kernel.Scalar] struct {
	// World holds the matrix. It has no default.
	World *World

	// Local adjusts the build. CacheBytes, MaxBytes, Workers and Progress concern this rank alone, and
	// Workers is by default the World's. The trees must be nil, a Condition must be an admissibility.Strong,
	// and Products has no effect.
	Local h2matrix.Settings[T]
}

// A Part is one rank's part of an H² matrix. Its vectors are distributed: each rank has the rows
// of the points that it passed, in their order. It is a solver.Distributed.
//
// All methods but Dims and the statistics are collective, as those of a [Matrix] are.
type Part[T kernel.Scalar] struct {
	world *World
	part  *distributed.Matrix[T]
	stats hmatrix.Stats
}

// BuildPart is h2matrix.Build across the ranks, of which none holds all points. It divides those by
// subtrees of their cluster tree, so that the ranks have equal work. The tolerance holds for the whole.
//
// If the kernel is found to have a step or a kink, every rank takes all points and searches all blocks
// for it. Only the bases and the products are divided then.
func BuildPart[T kernel.Scalar](ctx context.Context, problem Problem[T], settings *H2Settings[T]) (*Part[T], error) {
	return buildPart(ctx, settings, func(*World) (distributed.Problem[T], error) {
		if problem.Source == nil {
			return distributed.Problem[T]{}, fmt.Errorf("%w: the problem has no Source", hmatrix.ErrSetting)
		}
		return distributed.Problem[T]{
			Points: [2]mat.Matrix{problem.Targets, problem.Points}, Values: [2]mat.Matrix{problem.TargetValues, problem.Values},
			Between: (&Problem[T]{Source: problem.Source}).between, Diagonal: problem.Diagonal,
		}, nil
	})
}

// buildPart is BuildPart for a problem that takes messages to pose.
func buildPart[T kernel.Scalar](ctx context.Context, settings *H2Settings[T], pose func(*World) (distributed.Problem[T], error)) (*Part[T], error) {
	if settings == nil || settings.World == nil {
		return nil, fmt.Errorf("%w: a distributed matrix needs a World", hmatrix.ErrSetting)
	}
	w, s := settings.World, settings.Local
	a := &Part[T]{world: w}
	if s.Workers <= 0 {
		s.Workers = w.Workers()
	}
	err := w.step(ctx, building, func(ctx context.Context) error {
		check := checksum(0).bytes(fmt.Append(nil, s.Tol, s.Condition, s.Exhaustive, s.FullPrecision))
		if err := w.call(&collective{name: building, check: check}); err != nil {
			return markGlobal(err)
		}
		problem, err := pose(w)
		if err == nil {
			a.part, err = distributed.Build(ctx, w.messages, problem, s)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	a.part.Together = w.step
	if a.stats, err = sumStats(w, a.part.Stats()); err != nil {
		return nil, err
	}
	return a, nil
}

// Dims returns the numbers of this rank's rows and columns. Stats has those of the whole.
func (a *Part[T]) Dims() (rows, cols int) { return a.part.Dims() }

// Stats describes the whole matrix, on all ranks together.
func (a *Part[T]) Stats() hmatrix.Stats { return a.stats }

// LocalStats describes what this rank holds.
func (a *Part[T]) LocalStats() hmatrix.Stats { return a.part.Stats() }

// Apply sets dst to A·x. The two may be the same slice.
func (a *Part[T]) Apply(dst, x []T) { a.Mul(dst, blas.NoTrans, x, 1) }

// Mul is as for an h2matrix.Matrix. It first sends each entry of x to the rank that owns its point, and
// at last each of dst back, which is little if each rank passed points that lie together.
func (a *Part[T]) Mul(dst []T, op blas.Transpose, x []T, count int) { a.part.Mul(dst, op, x, count) }

// Reduce implements solver.Distributed.
func (a *Part[T]) Reduce(sums, norms []float64) { a.world.messages.Reduce(sums, norms) }

// Solve is solver.Solve, but faster: the vectors go to their points' owners only once, and the
// preconditioner need not be symmetric. The result has this rank's part of X.
func (a *Part[T]) Solve(ctx context.Context, b []T, settings *solver.Settings[T]) (*solver.Result[T], error) {
	return a.part.Solve(ctx, false, b, settings)
}

// SolvePositive is likewise solver.SolvePositive.
func (a *Part[T]) SolvePositive(ctx context.Context, b []T, settings *solver.Settings[T]) (*solver.Result[T], error) {
	return a.part.Solve(ctx, true, b, settings)
}

// Precondition returns a two-level Schwarz preconditioner, which is positive definite if the matrix is and Tol
// is tight enough. Each rank factors the submatrix on its own points and a margin around them, as
// h2matrix.Precondition does, to within Tol or 1e-6 if that is less. A coarse level keeps the iterations
// from growing with the ranks, unless the matrix is strongly indefinite. Applying it takes two products with
// the matrix. It is kept, and each call with a tighter Tol than before widens the margins.
func (a *Part[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	return a.part.Precondition(ctx, settings)
}

// EstimateError is hmatrix.EstimateError, from 256 points' rows.
func (a *Part[T]) EstimateError(ctx context.Context) (float64, error) {
	return a.part.EstimateError(ctx)
}

// EstimateResidual is hmatrix.EstimateResidual, for each rank's part of x and b.
func (a *Part[T]) EstimateResidual(ctx context.Context, x, b []T, count int) (float64, error) {
	return a.part.EstimateResidual(ctx, x, b, count)
}
