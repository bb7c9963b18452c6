package distributed

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/domain"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// A Matrix is one rank's part. Its vectors have the points that the rank passed, and those
// of Spatial the points that it owns.
type Matrix[T kernel.Scalar] struct {
	Spatial *h2matrix.Matrix[T]

	// Together, unless nil, does work that may fail on only some ranks, and returns the same error on all.
	Together func(ctx context.Context, name string, work func(context.Context) error) error

	comm     *comm.Comm
	source   *domain.Source[T]
	diagonal []T // in the spatial order, or nil
	toOwners [2]comm.Scatter
	passed   [2]int // rows and columns
	firstRow int    // of those, among all
	buffers  [2][]T

	workers       int
	maxBytes      int64
	schwarz       *schwarz[T] // the latest
	tightestAsked float64     // of the tolerances for one
}

// Build divides the points, and compresses the matrix.
func Build[T kernel.Scalar](ctx context.Context, c *comm.Comm, p Problem[T], s h2matrix.Settings[T]) (_ *Matrix[T], err error) {
	defer parallel.Recover(&err)
	defer comm.Recover(&err)
	a := &Matrix[T]{comm: c, workers: parallel.Workers(s.Workers), maxBytes: s.MaxBytes}
	if err := a.divide(ctx, c.Until(ctx), &p); err != nil {
		return nil, err
	}
	if a.Spatial, err = h2matrix.Build(ctx, a.source, &s); err != nil {
		return nil, err
	}
	if len(a.diagonal) > 0 {
		a.Spatial = a.Spatial.AddDiagonal(a.diagonal...)
	}
	return a, nil
}

// divide sets the source.
func (a *Matrix[T]) divide(ctx context.Context, c *comm.Comm, p *Problem[T]) (err error) {
	var inputs [2]input
	if inputs[colAxis], err = newInput(c, p.Points[colAxis], p.Values[colAxis]); err != nil {
		return err
	}
	inputs[rowAxis] = inputs[colAxis]
	first := inputs[colAxis].first(c)
	firstRow, ownRows := first, c.Any(!isEmpty(p.Points[rowAxis]))
	if ownRows {
		if inputs[rowAxis], err = newInput(c, p.Points[rowAxis], p.Values[rowAxis]); err != nil {
			return err
		}
		firstRow = inputs[rowAxis].first(c)
	}
	a.source = &domain.Source[T]{Comm: a.comm, Between: checked(p.Between)}
	if a.source.Source, err = a.source.Between(firstRow, first); err != nil {
		return err
	}
	if err := assembly.CheckSource(a.source.Source); err != nil {
		return err
	}
	rows, cols := a.source.Points()
	a.firstRow = inputs[rowAxis].offsets[c.Rank] * rows.Components()
	for axis, in := range inputs {
		a.passed[axis] = in.len(c.Rank) * a.source.Components(axis)
		if axis == colAxis && !ownRows && rows.Components() == cols.Components() {
			a.source.Domains[colAxis], a.toOwners[colAxis] = a.source.Domains[rowAxis], a.toOwners[rowAxis]
			break
		}
		leafSize := max(1, cmp.Or(p.LeafSize, assembly.NestedLeafSize(a.source.Source))/a.source.Components(axis))
		d, err := domain.New(ctx, c, in.set(c.Rank, in.len(c.Rank)), leafSize, a.workers)
		if err != nil {
			return err
		}
		a.source.Domains[axis], a.toOwners[axis] = d, d.Scatter(c, in.offsets)
	}
	if a.diagonal, err = diagonalOf(c, p.Diagonal, a.passed[rowAxis]); a.diagonal == nil {
		return err
	}
	if !a.IsSquare() {
		return fmt.Errorf("%w: only a matrix between points and themselves takes a diagonal", setting.Err)
	}
	a.diagonal = a.toSpatial(c, rowAxis, a.diagonal, 1)
	return nil
}

// IsSquare reports whether the rows and the columns have the same points. It sends no message.
func (a *Matrix[T]) IsSquare() bool { return a.source.Domains[rowAxis] == a.source.Domains[colAxis] }

// Dims returns the numbers of rows and of columns that this rank passed. It sends no message.
func (a *Matrix[T]) Dims() (rows, cols int) { return a.passed[rowAxis], a.passed[colAxis] }

// Stats describes this rank's part, but has the dimensions of the whole. It sends no message.
func (a *Matrix[T]) Stats() hmatrix.Stats {
	s := a.Spatial.Stats()
	_, s.Rows = a.source.Len(rowAxis)
	_, s.Cols = a.source.Len(colAxis)
	for axis, d := range a.source.Domains {
		if axis == rowAxis || !a.IsSquare() {
			s.Bytes += a.toOwners[axis].Bytes() + 8*int64(d.Points.Len()*d.Points.Width())
		}
	}
	return s
}

// toSpatial returns count vectors on the points that this rank owns, given them on those that it passed.
func (a *Matrix[T]) toSpatial(c *comm.Comm, axis int, x []T, count int) []T {
	if len(x) != a.passed[axis]*count {
		panic(mat.ErrShape)
	}
	own, _ := a.source.Len(axis)
	return move(c, a.toOwners[axis], memory.Make[T](own*count), x, count*a.source.Components(axis))
}

// Mul is that of an hmatrix.Linear.
func (a *Matrix[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	a.mul(a.Spatial, dst, op, x, count)
}

func (a *Matrix[T]) mul(spatial hmatrix.Linear[T], dst []T, op blas.Transpose, x []T, count int) {
	to, from := rowAxis, colAxis
	if op != blas.NoTrans {
		to, from = from, to
	}
	if count < 0 || len(dst) != a.passed[to]*count || len(x) != a.passed[from]*count {
		panic(mat.ErrShape)
	}
	for axis := range a.buffers {
		own, _ := a.source.Len(axis)
		a.buffers[axis] = matvec.Resize(a.buffers[axis], own*count)
	}
	spatial.Mul(a.buffers[to], op, move(a.comm, a.toOwners[from], a.buffers[from], x, count*a.source.Components(from)), count)
	move(a.comm, a.toOwners[to].Reversed(), dst, a.buffers[to], count*a.source.Components(to))
}

// EstimateError is that of package hmatrix.
func (a *Matrix[T]) EstimateError(ctx context.Context) (estimate float64, err error) {
	own, _ := a.source.Len(rowAxis)
	x, y := a.source.Signs(probeVectors), memory.Make[T](own*probeVectors)
	a.Spatial.Mul(y, blas.NoTrans, x, probeVectors)
	residual, norm, err := a.sampleProduct(ctx, x, y, probeVectors)
	if err != nil || residual == 0 {
		return 0, err
	}
	return residual / math.Sqrt(probeVectors) / math.Hypot(norm, a.norm(a.diagonal)), nil
}

// EstimateResidual is that of package hmatrix.
func (a *Matrix[T]) EstimateResidual(ctx context.Context, x, b []T, count int) (float64, error) {
	residual, _, err := a.sampleProduct(ctx, a.toSpatial(a.comm, colAxis, x, count), a.toSpatial(a.comm, rowAxis, b, count), count)
	if err != nil || residual == 0 {
		return 0, err
	}
	return residual / a.norm(b), nil
}

// sampleProduct is that of the source, with the diagonal. It overwrites y.
func (a *Matrix[T]) sampleProduct(ctx context.Context, x, y []T, count int) (residual, norm float64, err error) {
	for i, v := range a.diagonal {
		for k := i * count; k < (i+1)*count; k++ {
			y[k] -= v * x[k]
		}
	}
	err = a.together(ctx, "an estimate of error", func(ctx context.Context) (err error) {
		residual, norm, err = a.source.SampleProduct(ctx, x, y, count, sampledRows, a.workers)
		return err
	})
	return residual, norm, err
}

func (a *Matrix[T]) together(ctx context.Context, name string, work func(context.Context) error) error {
	if a.Together == nil {
		return work(ctx)
	}
	return a.Together(ctx, name, work)
}

func (a *Matrix[T]) norm(x []T) float64 {
	norm := []float64{dense.Norm(x)}
	a.comm.Reduce(nil, norm)
	return norm[0]
}
