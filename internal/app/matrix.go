package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// A Matrix is a real or complex matrix on its way to being compressed and
// factored. A step that is done already, as in a loaded matrix, is skipped.
// The methods from Factorise on need it compressed.
type Matrix interface {
	Summary() Summary
	Uncompressed() Matrix                // a new matrix of the same source
	Copy() Matrix                        // which can take further steps while this one is in use
	AddDiagonal(Vectors) (Matrix, error) // to one that is not compressed: a value for each row, or one for all
	Compress(context.Context, Options) error
	Factorise(context.Context, Options) error
	EstimateError(context.Context, Options) error // for the Summary
	Apply(x Vectors) (y Vectors, seconds float64)
	Mul(y []float64, op blas.Transpose, x Vectors)                      // y is as the Data of Apply's
	EstimateErrorOf(ctx context.Context, x, y Vectors, o Options) error // likewise, from a product that is done
	Solve(ctx context.Context, f Vectors, o Options) (*Solution, error)
	Verify(ctx context.Context, u *Solution, f Vectors, o Options) error
	LogDetError(context.Context, Options) (float64, error)
	Blocks() iter.Seq[hmatrix.Block] // of the format H only
	Save(io.Writer) error
}

// A Summary is what is known of a Matrix so far.
type Summary struct {
	Rows           int           `json:"rows"`
	Cols           int           `json:"columns"`
	Format         string        `json:"format"`
	Complex        bool          `json:"complex"`
	Tol            float64       `json:"tolerance"`
	Bytes          int64         `json:"bytes"`
	BuildSeconds   float64       `json:"build_seconds"`
	LoadSeconds    float64       `json:"load_seconds,omitempty"`
	ErrorEstimate  *float64      `json:"error_estimate,omitempty"` // nil without the exact kernel
	Components     int           `json:"-"`                        // the columns of a point
	HeldRows       int           `json:"-"`                        // of a vector, on this rank
	PercentOfDense float64       `json:"-"`                        // Bytes beside those of all the entries
	Stats          hmatrix.Stats `json:"-"`
	*FactorSummary               // nil without factors
}

// An operator is a compressed matrix, or one rank's part of one.
type operator[T kernel.Scalar] interface {
	hmatrix.Linear[T]
	Stats() hmatrix.Stats
}

type matrix[T kernel.Scalar] struct {
	exact    kernel.Source[T] // nil if a file lacks it, or the points are divided
	operator operator[T]      // nil until Compress
	factor   factor[T]        // nil until Factorise
	summary  Summary

	// If the points are divided, the first is set until Compress, and then the second is the operator.
	posed *Posed
	part  part[T]
}

// NewMatrix returns the matrix of a source, not yet compressed.
func NewMatrix[T kernel.Scalar](src kernel.Source[T]) Matrix {
	rows, cols := src.Points()
	return &matrix[T]{exact: src, summary: Summary{Rows: rows.Len(), HeldRows: rows.Len(), Cols: cols.Len(), Complex: scalar.IsComplex[T]()}}
}

func (a *matrix[T]) Summary() Summary {
	s := a.summary
	s.Components = max(s.Components, 1)
	if a.exact != nil {
		_, cols := a.exact.Points()
		s.Components = cols.Components()
	}
	return s
}

func (a *matrix[T]) Uncompressed() Matrix            { return NewMatrix(a.exact) }
func (a *matrix[T]) Blocks() iter.Seq[hmatrix.Block] { return a.operator.(*hmatrix.Matrix[T]).Blocks() }

func (a *matrix[T]) Copy() Matrix { return new(*a) }

func (a *matrix[T]) AddDiagonal(v Vectors) (Matrix, error) {
	rows, cols := a.exact.Points()
	diagonal, _ := operand[T](v)
	switch {
	case rows != cols:
		return nil, errors.New("only a matrix between points and themselves takes a diagonal")
	case v.Complex && !scalar.IsComplex[T]():
		return nil, errors.New("a real kernel takes only a real diagonal")
	case v.Count != 1 || len(diagonal) != 1 && len(diagonal) != rows.Len():
		return nil, fmt.Errorf("the diagonal must be one value, or a column with one for each of the %d rows", rows.Len())
	case dense.NonFinite(diagonal) >= 0:
		return nil, errors.New("the diagonal has a value that is not finite")
	}
	return NewMatrix(kernel.AddDiagonal(a.exact, diagonal...)), nil
}

func (a *matrix[T]) Compress(ctx context.Context, o Options) error {
	if a.operator != nil {
		return nil
	}
	if a.posed != nil {
		return a.compressPart(ctx, o)
	}
	b := Builder[T]{Options: o}
	operator, err := b.Compress(ctx, a.exact, o.Tol)
	if err == nil {
		a.setOperator(operator, cmp.Or(o.Format, H), b.Seconds)
	}
	return err
}

func (a *matrix[T]) setOperator(operator operator[T], format string, seconds float64) {
	stats := operator.Stats()
	held, _ := operator.Dims()
	denseBytes := float64(8*scalar.Parts[T]()) * float64(stats.Rows) * float64(stats.Cols)
	a.operator, a.summary = operator, Summary{
		Rows: stats.Rows, HeldRows: held, Cols: stats.Cols, Format: format, Complex: scalar.IsComplex[T](), Tol: stats.Tol,
		Bytes: stats.Bytes, BuildSeconds: seconds, PercentOfDense: 100 * float64(stats.Bytes) / denseBytes, Stats: stats,
	}
}

func (a *matrix[T]) EstimateError(ctx context.Context, o Options) (err error) {
	var estimate float64
	switch {
	case a.summary.ErrorEstimate != nil:
		return nil
	case a.part != nil:
		estimate, err = a.part.EstimateError(ctx)
	case a.exact != nil:
		estimate, err = hmatrix.EstimateError(ctx, a.operator, a.exact, o.Workers)
	default:
		return nil
	}
	a.summary.ErrorEstimate = &estimate
	return err
}

func (a *matrix[T]) EstimateErrorOf(ctx context.Context, x, y Vectors, o Options) error {
	in, count := operand[T](x)
	out, _ := operand[T](y)
	estimate, err := a.estimateResidual(ctx, in, out, count, o)
	a.summary.ErrorEstimate = &estimate
	return err
}

func (a *matrix[T]) Apply(x Vectors) (Vectors, float64) {
	data, count := operand[T](x)
	y, start := make([]T, a.summary.HeldRows*count), time.Now()
	a.operator.Mul(y, blas.NoTrans, data, count)
	return resultFor(x, y), time.Since(start).Seconds()
}

func (a *matrix[T]) Mul(y []float64, op blas.Transpose, x Vectors) {
	data, count := operand[T](x)
	a.operator.Mul(scalar.FromReals[T](y), op, data, count)
}

// Vectors are Count columns, stored by rows. A complex entry is its real part
// and then its imaginary part.
type Vectors struct {
	Data    []float64
	Count   int
	Complex bool
}

// operand returns v as columns of T. To a real matrix, a complex column is two.
func operand[T kernel.Scalar](v Vectors) (data []T, count int) {
	if v.Complex {
		return scalar.FromReals[T](v.Data), 2 * v.Count / scalar.Parts[T]()
	}
	if same, ok := any(v.Data).([]T); ok {
		return same, v.Count
	}
	data = make([]T, len(v.Data))
	for i, x := range v.Data {
		data[i] = scalar.Join[T](x, 0)
	}
	return data, v.Count
}

// resultFor undoes operand, for the data that a matrix made of v.
func resultFor[T kernel.Scalar](v Vectors, data []T) Vectors {
	return Vectors{scalar.Reals(data), v.Count, v.Complex || scalar.IsComplex[T]()}
}
