package domain

import (
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// A Layout says what numbers go with a point from rank to rank: its coordinates, the two corners of
// its extent if it has one, the caller's values, and its index among all points.
type Layout struct {
	Dim     int
	Extents bool
	Values  int
}

// Width returns how many numbers those are.
func (l Layout) Width() int { return l.firstValue() + l.Values + 1 }

func (l Layout) firstValue() int {
	if l.Extents {
		return 3 * l.Dim
	}
	return l.Dim
}

// A Set is points, with all that goes with them. A record is the numbers of one point.
type Set struct {
	Layout
	fields simd.Points // a point's numbers as its coordinates
	points *cluster.Points
}

// NewSet returns n points that are all zeros.
func (l Layout) NewSet(n int) *Set {
	return &Set{Layout: l, fields: simd.Points{Data: memory.Make[float64](n * l.Width()), Len: n, Dim: l.Width(), Stride: n}}
}

// SetOf returns the points that some records hold.
func (l Layout) SetOf(records []float64) *Set {
	s := l.NewSet(len(records) / l.Width())
	s.PutRecords(0, records)
	return s
}

// Len returns the number of points.
func (s *Set) Len() int { return s.fields.Len }

// Field returns the k-th number of every point.
func (s *Set) Field(k int) []float64 { return s.fields.Axis(k) }

// Value returns the caller's k-th value at every point.
func (s *Set) Value(k int) []float64 { return s.Field(s.firstValue() + k) }

// Indices returns the index of every point.
func (s *Set) Indices() []float64 { return s.Field(s.Width() - 1) }

// Rows returns the indices of the points' rows in the whole matrix, where each has so many.
func (s *Set) Rows(components int) []int {
	rows := memory.Make[int](s.Len() * components)
	for k, i := range s.Indices() {
		for c := range components {
			rows[k*components+c] = int(i)*components + c
		}
	}
	return rows
}

// ValueMatrix returns the values, with a row for each point, or nil if there are none.
func (s *Set) ValueMatrix() mat.Matrix {
	if s.Values == 0 {
		return nil
	}
	return s.matrix(s.firstValue(), s.Values)
}

func (s *Set) matrix(first, n int) mat.Matrix {
	var m mat.Dense
	m.SetRawMatrix(blas64.General{Rows: n, Cols: s.Len(), Stride: s.fields.Stride, Data: s.fields.Data[first*s.fields.Stride:]})
	return m.T()
}

// Points returns a copy of the points, with their extents. It is made once, so the set must not change afterwards.
func (s *Set) Points() (_ *cluster.Points, err error) {
	switch {
	case s.points != nil:
	case s.Extents:
		s.points, err = cluster.NewPanels(s.matrix(0, s.Dim), s.matrix(s.Dim, s.Dim), s.matrix(2*s.Dim, s.Dim))
	default:
		s.points, err = cluster.NewPoints(s.matrix(0, s.Dim))
	}
	return s.points, err
}

// Slice returns points lo to hi-1, which share their memory.
func (s *Set) Slice(lo, hi int) *Set { return &Set{Layout: s.Layout, fields: s.fields.Slice(lo, hi)} }

// Gather returns a copy of the listed points.
func (s *Set) Gather(positions []int) *Set {
	return &Set{Layout: s.Layout, fields: s.fields.Gather(nil, positions)}
}

// Put copies other points to the positions from at.
func (s *Set) Put(at int, from *Set) {
	for k := range s.Width() {
		copy(s.Field(k)[at:], from.Field(k))
	}
}

// AppendRecord appends the record of a point.
func (s *Set) AppendRecord(records []float64, position int) []float64 {
	for k := range s.Width() {
		records = append(records, s.fields.Data[k*s.fields.Stride+position])
	}
	return records
}

// PutRecords is Put for points in records.
func (s *Set) PutRecords(at int, records []float64) {
	width := s.Width()
	for k := range width {
		field := s.Field(k)[at:][:len(records)/width]
		for i := range field {
			field[i] = records[i*width+k]
		}
	}
}
