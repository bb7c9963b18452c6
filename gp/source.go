package gp

import (
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// Source returns the covariance between the rows of x and those of y, without
// noise. If y is nil, it is the symmetric matrix between x and itself.
func (c Covariance) Source(x, y mat.Matrix) (kernel.Source[float64], error) {
	rows, err := newPoints(x, 0)
	if err != nil {
		return nil, err
	}
	t := c.withUnitVariances()
	if err := t.check(rows.Dim, false); err != nil {
		return nil, err
	}
	cols := rows
	if y != nil {
		if cols, err = newPoints(y, rows.Dim); err != nil {
			return nil, err
		}
	}
	s, err := newCovarianceMatrix(t, rows, cols, y == nil)
	if err != nil {
		return nil, err
	}
	return s.source(), nil
}

// Compress compresses Source(x, y) to a relative tolerance, for fast matrix–vector
// products. A nil format is that of package hmatrix.
func (c Covariance) Compress(ctx context.Context, x, y mat.Matrix, tol float64,
	format hmatrix.Format[float64],
) (hmatrix.Compressed[float64], error) {
	src, err := c.Source(x, y)
	if err != nil {
		return nil, err
	}
	if format == nil {
		format = new(hmatrix.Settings[float64])
	}
	return format.Compress(ctx, src, tol)
}

// newPoints copies and checks the rows of x, which must have dim features unless that is zero.
func newPoints(x mat.Matrix, dim int) (simd.Points, error) {
	if x == nil {
		return simd.Points{}, fmt.Errorf("%w: no inputs", ErrData)
	}
	points, err := cluster.NewPoints(x)
	if err != nil {
		return simd.Points{}, fmt.Errorf("%w: %w", ErrData, err)
	}
	axes := simd.PointsOf(points.RawAxes())
	if dim != 0 && axes.Dim != dim {
		return axes, fmt.Errorf("%w: the points have %d inputs, and need %d", ErrData, axes.Dim, dim)
	}
	for d := range axes.Dim {
		if i, size := simd.ArgMaxAbs(axes.Axis(d)); size > maxMagnitude {
			return axes, fmt.Errorf("%w: %w", ErrData, &cluster.CoordinateError{Row: i, Col: d, Value: axes.Axis(d)[i]})
		}
	}
	return axes, nil
}

func zeroPoints(n, dim int) simd.Points {
	return simd.Points{Data: make([]float64, n*dim), Len: n, Dim: dim, Stride: n}
}

// A covarianceMatrix is a covariance between two sets of points.
type covarianceMatrix struct {
	expr      expression
	x, y      simd.Points
	origin    []float64 // taken off before scaling, which would round large coordinates
	symmetric bool

	rows, cols *cluster.Points // x and y, scaled so that the covariance is about isotropic
}

// newCovarianceMatrix returns the covariance between x and y, which are the same if it is symmetric.
func newCovarianceMatrix(t expression, x, y simd.Points, symmetric bool) (*covarianceMatrix, error) {
	s := &covarianceMatrix{expr: t, x: x, y: y, symmetric: symmetric}
	for d := range x.Dim {
		s.origin = append(s.origin, s.y.Axis(d)[0])
	}
	geometry := func(c simd.Points) (*cluster.Points, error) {
		return cluster.NewPoints(mat.NewDense(c.Dim, c.Len, s.scale(c, t.metric(c.Dim)).Data).T())
	}
	var err error
	s.rows, err = geometry(x)
	s.cols = s.rows
	if err == nil && !symmetric {
		s.cols, err = geometry(y)
	}
	return s, err
}

// with returns the matrix of another covariance, on the same geometry.
func (s covarianceMatrix) with(t expression) *covarianceMatrix {
	s.expr = t
	return &s
}

// source returns the matrix as a kernel.Source.
func (s *covarianceMatrix) source() kernel.Source[float64] {
	return &source.Matrix[float64, kernel.Source[float64]]{Rows: s.rows, Cols: s.cols, IsSymmetric: s.symmetric, Smooth: true, Order: s.Order}
}

func span(lo, hi int) source.Span { return source.Span{Lo: lo, Hi: hi} }

func (s *covarianceMatrix) Order(rows, cols source.Order) source.Filler[float64] {
	return s.filler(s.expr, rows.Points(s.x), cols.Points(s.y))
}

func (s *covarianceMatrix) filler(t expression, x, y simd.Points) source.Filler[float64] {
	switch t.Kind {
	case sum, product:
		var parts []source.Filler[float64]
		for _, part := range t.Parts {
			parts = append(parts, s.filler(part, x, y))
		}
		if t.Kind == sum {
			return source.Sum(parts...)
		}
		return source.Product(parts...)
	case rational:
		return &rationalFiller{t.Variance, t.Alpha, s.scale(x, t.Lengths), s.scale(y, t.Lengths)}
	case periodic:
		x, y, t.Kind = s.embedPeriodic(x, t), s.embedPeriodic(y, t), gaussian
	default:
		x, y = s.scale(x, t.Lengths), s.scale(y, t.Lengths)
	}
	return &source.Radial[float64]{Kernel: radial.Named(t.Kind).With(1).Times(t.Variance), X: x, Y: y}
}

// scale returns the points in units of the lengths.
func (s *covarianceMatrix) scale(x simd.Points, lengths []float64) simd.Points {
	scaled := zeroPoints(x.Len, x.Dim)
	for d := range x.Dim {
		to, l := scaled.Axis(d), lengths[d%len(lengths)]
		for i, v := range x.Axis(d) {
			to[i] = (v - s.origin[d]) / l
		}
	}
	return scaled
}

// embedPeriodic maps each feature v to (sin, cos)(2πv/period)/length. The periodic
// covariance is the Gaussian one between these points.
func (s *covarianceMatrix) embedPeriodic(x simd.Points, t expression) simd.Points {
	embedded := zeroPoints(x.Len, 2*x.Dim)
	for d := range x.Dim {
		for i, v := range x.Axis(d) {
			sin, cos := math.Sincos(2 * math.Pi * math.Remainder(v-s.origin[d], t.Period) / t.Period)
			embedded.Axis(2 * d)[i], embedded.Axis(2*d + 1)[i] = sin/t.Lengths[0], cos/t.Lengths[0]
		}
	}
	return embedded
}

type rationalFiller struct {
	variance, alpha float64
	x, y            simd.Points
}

func (f *rationalFiller) Fill(scratch *dense.Scratch, dst []float64, rows, cols source.Span, byColumns bool) {
	x, y := rows.Points(scratch, f.x), cols.Points(scratch, f.y)
	if byColumns {
		x, y = y, x
	}
	simd.SquaredDistances(dst, y.Len, x, y)
	for i, squared := range dst[:x.Len*y.Len] {
		dst[i] = f.variance * math.Exp(-f.alpha*math.Log1p(squared/(2*f.alpha)))
	}
}
