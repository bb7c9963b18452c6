// Package distributed is the mathematics of package mpi's H² matrices, on any transport: it divides
// the points, keeps each rank's vectors in the caller's order, and makes the preconditioner.
// All is collective unless a comment says otherwise.
package distributed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/domain"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

const rowAxis, colAxis = assembly.Rows, assembly.Cols

// A Problem is one rank's part of a matrix.
type Problem[T kernel.Scalar] struct {
	// By axis, a row for each point; nil for none. If no rank has any for the rows, those have the columns'.
	Points, Values [2]mat.Matrix

	Between func(sets [2]*domain.Set) (kernel.Source[T], error) // as in domain.Source

	Diagonal []T // for each row, or one for all, or nil
	LeafSize int // in rows; by default that of package h2matrix
}

// Replicated returns a rank's part of a source that every rank has: a [Run] of its rows, and of its columns.
func Replicated[T kernel.Scalar](c *comm.Comm, src kernel.Source[T]) (Problem[T], error) {
	var p Problem[T]
	var all [2]*cluster.Points
	all[rowAxis], all[colAxis] = src.Points()
	if err := assembly.CheckSource(src); err != nil {
		return p, err
	}
	square := all[rowAxis] == all[colAxis] || kernel.IsSymmetric(src)
	for axis, points := range all {
		lo, hi := Run(c, points)
		if lo == hi || square && axis == rowAxis {
			continue
		}
		part := func(axes blas64.General) mat.Matrix {
			x := mat.NewDense(hi-lo, axes.Rows, nil)
			x.Apply(func(i, d int, _ float64) float64 { return axes.Data[d*axes.Stride+(lo+i)*points.Components()] }, x)
			return x
		}
		p.Points[axis] = part(points.RawAxes())
		if lower, upper := points.RawExtents(); lower.Rows > 0 {
			p.Points[axis], _ = cluster.NewPanels(p.Points[axis], part(lower), part(upper)) // they were valid before
		}
	}
	p.Between = func(sets [2]*domain.Set) (kernel.Source[T], error) {
		var points [2]*cluster.Points
		var indices [2]source.Order
		for axis, set := range sets {
			if axis == colAxis && set == sets[rowAxis] {
				points[colAxis], indices[colAxis] = points[rowAxis], indices[rowAxis]
				break
			}
			distinct, err := set.Points()
			if err != nil {
				return nil, err
			}
			points[axis], indices[axis] = distinct.Repeat(all[axis].Components()), set.Rows(all[axis].Components())
		}
		return source.Select(src, indices[rowAxis], indices[colAxis], points[rowAxis], points[colAxis]), nil
	}
	return p, nil
}

// Run returns which of some replicated points a rank passes, each counted once. It sends no message.
func Run(c *comm.Comm, points *cluster.Points) (lo, hi int) {
	n := points.Len() / points.Components()
	return n * c.Rank / c.Size, n * (c.Rank + 1) / c.Size
}

// An input is a rank's points on one axis, as it passed them.
type input struct {
	layout  domain.Layout
	points  *cluster.Points // nil for none
	values  mat.Matrix
	offsets []int // the index of each rank's first, and then the total
}

// newInput checks the points, and agrees on their layout with the other ranks.
func newInput(c *comm.Comm, x, values mat.Matrix) (in input, err error) {
	n, dim := dims(x)
	in.offsets, in.values = c.Offsets(n), values
	if in.offsets[c.Size] == 0 {
		return in, cluster.ErrEmpty
	}
	var own []float64
	if n > 0 {
		in.points, err = cluster.NewPoints(x)
		if e, ok := errors.AsType[*cluster.CoordinateError](err); ok {
			e.Row += in.offsets[c.Rank]
		}
		if err != nil {
			return in, err
		}
		rows, count := dims(values)
		if count > 0 && rows != n || in.points.Components() > 1 {
			return in, fmt.Errorf("%w: each point must come once, with one row of values if there are any", setting.Err)
		}
		extents, _ := in.points.RawExtents()
		own = []float64{float64(dim), float64(extents.Rows), float64(count)}
	}
	all := c.AllGather(own)
	for other := range slices.Chunk(all, 3) {
		if !slices.Equal(other, all[:3]) {
			const differ = "%w: the points of one have %g coordinates, %g of extent and %g values, and another's %g, %g and %g"
			return in, fmt.Errorf(differ, comm.ErrDisagree, all[0], all[1], all[2], other[0], other[1], other[2])
		}
	}
	in.layout = domain.Layout{Dim: int(all[0]), Extents: all[1] > 0, Values: int(all[2])}
	return in, nil
}

func isEmpty(x mat.Matrix) bool {
	rows, _ := dims(x)
	return rows == 0
}

// dims is Dims for a matrix that may be nil.
func dims(x mat.Matrix) (rows, cols int) {
	if p, ok := x.(*cluster.Points); x == nil || ok && p == nil {
		return 0, 0
	}
	if d, ok := x.(*mat.Dense); ok && d == nil {
		return 0, 0
	}
	return x.Dims()
}

// set returns a copy of the first n points. It sends no message.
func (in input) set(rank, n int) *domain.Set {
	s := in.layout.NewSet(n)
	if n == 0 {
		return s
	}
	lo, hi := in.points.RawExtents()
	field := 0
	for _, axes := range []blas64.General{in.points.RawAxes(), lo, hi} {
		for d := range axes.Rows {
			copy(s.Field(field), axes.Data[d*axes.Stride:])
			field++
		}
	}
	for k := range in.layout.Values {
		for i, values := 0, s.Value(k); i < n; i++ {
			values[i] = in.values.At(i, k)
		}
	}
	for i, indices := 0, s.Indices(); i < n; i++ {
		indices[i] = float64(in.offsets[rank] + i)
	}
	return s
}

func (in input) len(rank int) int { return in.offsets[rank+1] - in.offsets[rank] }

// first returns the first point of all.
func (in input) first(c *comm.Comm) *domain.Set {
	var record []float64
	if in.offsets[c.Rank] == 0 && in.len(c.Rank) > 0 {
		record = in.set(c.Rank, 1).AppendRecord(nil, 0)
	}
	return in.layout.SetOf(c.AllGather(record))
}

// checked returns a problem's Between, with a check that its source has the points that it was given.
func checked[T kernel.Scalar](between func([2]*domain.Set) (kernel.Source[T], error)) func(rows, cols *domain.Set) (kernel.Source[T], error) {
	return func(rows, cols *domain.Set) (kernel.Source[T], error) {
		sets := [2]*domain.Set{rows, cols}
		src, err := between(sets)
		if err != nil || src == nil {
			return nil, cmp.Or(err, fmt.Errorf("%w: no source was returned", setting.Err))
		}
		var points [2]*cluster.Points
		points[rowAxis], points[colAxis] = src.Points()
		for axis, got := range points {
			if got == nil || got.Len() != sets[axis].Len()*got.Components() {
				return nil, fmt.Errorf("%w: the source is not between the points that were passed to make it", setting.Err)
			}
		}
		return src, nil
	}
}

// diagonalOf returns the value for each of n rows, or nil if no rank has any.
func diagonalOf[T kernel.Scalar](c *comm.Comm, given []T, n int) ([]T, error) {
	switch {
	case !c.Any(len(given) > 0):
		return nil, nil
	case len(given) == n:
		return append([]T{}, given...), nil
	case len(given) == 1:
		return slices.Repeat(given, n), nil
	}
	return nil, fmt.Errorf("%w: a diagonal of %d values, for %d rows", setting.Err, len(given), n)
}

// move puts the rows of x, each of width values, in the places of dst to which a pattern takes them.
func move[T kernel.Scalar](c *comm.Comm, pattern comm.Scatter, dst, x []T, width int) []T {
	pattern.Start(c, scalar.Reals(x), width*scalar.Parts[T]()).Set(scalar.Reals(dst))
	return dst
}
