package domain

import (
	"context"
	"errors"
	"math"

	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A Source is a matrix whose rows and columns are divided among ranks. Given one, h2matrix.Build
// is collective, and returns this rank's part: an operator between the domains' own points, in their order.
type Source[T kernel.Scalar] struct {
	kernel.Source[T] // between any few of the points, which shows its kind

	Comm    *comm.Comm
	Domains [2]*Domain // of the rows and of the columns, which may be one

	// Between returns the matrix between two sets, neither of them empty.
	Between func(rows, cols *Set) (kernel.Source[T], error)
}

// Components returns the rows, or the columns, of a point.
func (s *Source[T]) Components(axis int) int {
	rows, cols := s.Points()
	if axis == assembly.Rows {
		return rows.Components()
	}
	return cols.Components()
}

// Len returns the number of rows, or of columns, that this rank owns, and the number of all.
func (s *Source[T]) Len(axis int) (own, all int) {
	return s.Domains[axis].Points.Len() * s.Components(axis), s.Domains[axis].Root.Len() * s.Components(axis)
}

// Ordered is Between, for reading. Its errors have the indices of the whole matrix.
func (s *Source[T]) Ordered(rows, cols *Set) (kernel.Source[T], source.Ordered[T], error) {
	src, err := s.Between(rows, cols)
	if err != nil {
		return nil, source.Ordered[T]{}, err
	}
	m := source.InOrder[T](src, nil, nil)
	m.Rows = rows.Rows(s.Components(assembly.Rows))
	m.Cols = m.Rows
	if rows != cols {
		m.Cols = cols.Rows(s.Components(assembly.Cols))
	}
	return src, m, nil
}

// Signs returns this rank's part of count vectors of random signs, for the columns.
func (s *Source[T]) Signs(count int) []T {
	own, _ := s.Len(assembly.Cols)
	return assembly.SeededSigns[T](own*count, uint64(s.Comm.Rank))
}

// SampleProduct is assembly.SampleProduct for each rank's part of x and y, from the rows of so many points.
// Each rank reads those at its own columns.
func (s *Source[T]) SampleProduct(ctx context.Context, x, y []T, count, points, workers int) (residual, norm float64, err error) {
	c, rows, cols := s.Comm.Until(ctx), s.Domains[assembly.Rows], s.Domains[assembly.Cols].Points
	chosen, width := assembly.Stratified(rows.Root.Len(), points), s.Components(assembly.Rows)*count
	residuals, norms := make([]T, len(chosen)*width), []float64{0}
	var records []float64
	for k, position := range chosen {
		if rows.Lo <= position && position < rows.Hi {
			records = rows.Points.AppendRecord(records, position-rows.Lo)
			simd.Scale(residuals[k*width:][:width], -1, y[(position-rows.Lo)*width:][:width])
		}
	}
	sample := rows.Points.SetOf(c.AllGather(records))
	if cols.Len() > 0 {
		src, err := s.Between(sample, cols.Slice(0, cols.Len())) // a slice, whose copy of the points is not kept
		if err != nil {
			return 0, 0, err
		}
		part, err := assembly.SampleRows(ctx, src, x, count, len(residuals), workers)
		if err != nil {
			return 0, 0, InWhole(err, sample.Rows(s.Components(assembly.Rows)), cols.Rows(s.Components(assembly.Cols)))
		}
		simd.Axpy(residuals, 1, part.Products.Data)
		norms[0] = dense.Norm(part.Norms)
	}
	c.Reduce(scalar.Reals(residuals), norms)
	whole := math.Sqrt(float64(rows.Root.Len()) / float64(len(chosen)))
	return whole * dense.Norm(residuals), whole * norms[0], nil
}

// InWhole returns an error of the submatrix on some rows and columns, with the indices of the whole matrix.
func InWhole(err error, rows, cols []int) error {
	if e, ok := errors.AsType[*kernel.NonFiniteError](err); ok {
		return &kernel.NonFiniteError{Row: rows[e.Row], Col: cols[e.Col]}
	}
	return err
}
