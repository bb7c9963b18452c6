// Package source reads a matrix's entries in the order of its cluster trees, and
// is the one algebra of sources: shifts, scalings, transposes, submatrices, sums,
// entrywise products, mixed rows and sparse corrections.
//
// A kernel.Source takes lists of the user's indices. A [Matrix] is one that also
// makes a [Filler] for any order: that sorts its data once, and then fills blocks
// from contiguous memory, by rows or by columns.
//
// The type parameter S is always kernel.Source[T], which this package cannot
// name, because package kernel is built on it.
package source

import (
	"sync"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// Source has the methods of kernel.Source.
type Source[T dense.Scalar] interface {
	Points() (rows, cols *cluster.Points)
	Fill(dst []T, rows, cols []int)
}

// A Matrix is every source that Mosaic makes. It is a kernel.SymmetricSource and
// a kernel.Resampler.
type Matrix[T dense.Scalar, S Source[T]] struct {
	Rows, Cols  *cluster.Points
	IsSymmetric bool
	Order       func(rows, cols Order) Filler[T]
	Move        func(rows, cols *cluster.Points) S // does the work of Resample; may be nil
	Save        func(*container.Writer)            // nil unless the kernel is built in

	BlockValued bool // whether the kernel is a kernel.Block

	// Smooth is set if the entries are known to vary smoothly between distinct
	// points, so that a sample of a block can be relied on.
	Smooth bool

	// Kink, if positive, is the one distance at which they are not.
	Kink float64

	// Stationary is set if the entries depend only on x − y, but for a diagonal and scalings.
	// Resample then gives the kernel itself.
	Stationary bool

	// StrayDiagonal is set if a diagonal was added between points that differ,
	// so that it lies in admissible blocks.
	StrayDiagonal bool

	// ProvenSymmetric is set if IsSymmetric needs no check. Entries that nearly vanish may
	// differ from their mirror images by more than a sample could excuse.
	ProvenSymmetric bool

	// Quadratures may be set if the entries are integrals. Wrappers do not pass it on.
	Quadratures Quadratures[T]

	once  sync.Once
	plain Filler[T] // in the user's order
}

// Quadratures returns a block as a sum of parts, in memory from s. It reports false if the
// block's rows and columns are too near each other for that.
type Quadratures[T dense.Scalar] func(s *dense.Scratch, rows, cols []int) (parts []Quadrature[T], ok bool)

// A Quadrature is Σ U·G·Vᵀ over some components, where G is a kernel between points, and U
// and V have norms of at most about 1.
type Quadrature[T dense.Scalar] struct {
	Kernel Source[T]

	// Left returns U times each row of x, for one component after another. Right is for V.
	Left, Right func(s *dense.Scratch, x dense.Mat[T]) dense.Mat[T]
}

// Points implements kernel.Source.
func (m *Matrix[T, S]) Points() (rows, cols *cluster.Points) { return m.Rows, m.Cols }

// Fill implements kernel.Source.
func (m *Matrix[T, S]) Fill(dst []T, rows, cols []int) {
	if len(rows) > 0 && len(cols) > 0 {
		m.once.Do(func() { m.plain = m.Order(nil, nil) })
		m.plain.Fill(new(dense.Scratch), dst[:len(rows)*len(cols)], Span{0, m.Rows.Len(), rows}, Span{0, m.Cols.Len(), cols}, false)
	}
}

// Symmetric implements kernel.SymmetricSource.
func (m *Matrix[T, S]) Symmetric() bool { return m.IsSymmetric }

// Resample implements kernel.Resampler.
func (m *Matrix[T, S]) Resample(rows, cols *cluster.Points) (moved S) {
	if m.Move != nil {
		moved = m.Move(rows, cols)
	}
	return moved
}

func (m *Matrix[T, S]) filler(rows, cols Order) Filler[T] { return m.Order(rows, cols) }

func (m *Matrix[T, S]) public() S { return Source[T](m).(S) }

// Wrap returns a matrix with the entries and the capabilities of src, for the
// caller to adjust. It cannot be saved.
func Wrap[T dense.Scalar, S Source[T]](src S) *Matrix[T, S] {
	m := &Matrix[T, S]{Order: func(rows, cols Order) Filler[T] { return NewFiller[T](src, rows, cols) }}
	m.Rows, m.Cols = src.Points()
	if s, ok := Source[T](src).(interface{ Symmetric() bool }); ok {
		m.IsSymmetric = s.Symmetric()
	}
	if s, ok := Source[T](src).(resampler[S]); ok {
		m.Move = s.Resample
	}
	if s, ok := Source[T](src).(*Matrix[T, S]); ok {
		m.Smooth, m.StrayDiagonal, m.ProvenSymmetric = s.Smooth, s.StrayDiagonal, s.ProvenSymmetric
		m.BlockValued, m.Kink, m.Stationary = s.BlockValued, s.Kink, s.Stationary
	}
	return m
}

type resampler[S any] interface {
	Resample(rows, cols *cluster.Points) S
}
