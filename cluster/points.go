package cluster

import (
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// ErrEmpty is returned for a set without points, or without coordinates.
var ErrEmpty = errors.New("cluster: no points")

// maxCoordinate keeps squared distances finite.
const maxCoordinate = 1e150

// A CoordinateError reports a coordinate that is NaN, infinite, or beyond
// ±1e150.
type CoordinateError struct {
	Row, Col int // counted from 0
	Value    float64
}

func (e *CoordinateError) Error() string {
	return fmt.Sprintf("cluster: coordinate %d of the point in row %d is %g, not a number within ±%g",
		e.Col, e.Row, e.Value, maxCoordinate)
}

// Points is an unchanging set of points, each of which may stand for something
// with an extent, such as a panel. As a mat.Matrix it has a row for each point.
type Points struct {
	centres simd.Points
	extents *[2]simd.Points // lower and upper corners, or nil
	repeats int             // how many times each point follows itself
}

// NewPoints returns a copy of the points that are the rows of x. If x is a
// *Points already, it is returned as it is.
func NewPoints(x mat.Matrix) (*Points, error) {
	if p, ok := x.(*Points); ok && p != nil {
		return p, nil
	}
	centres, err := copyPoints(x)
	if err != nil {
		return nil, err
	}
	return &Points{centres: centres}, nil
}

// NewPanels returns points with extent: row i of centres stands for something
// that lies in the box with corners in rows i of lo and hi. The boxes of a
// tree enclose these, so a long panel is near all that it passes.
func NewPanels(centres, lo, hi mat.Matrix) (*Points, error) {
	var sets [3]simd.Points
	for k, x := range []mat.Matrix{lo, hi, centres} {
		var err error
		if sets[k], err = copyPoints(x); err != nil {
			return nil, err
		}
		if sets[k].Len != sets[0].Len || sets[k].Dim != sets[0].Dim {
			panic(mat.ErrShape)
		}
	}
	for i, centre := range sets[2].Data {
		// Rounding can leave a centroid just outside a flat box.
		a, b := sets[0].Data[i], sets[1].Data[i]
		sets[0].Data[i], sets[1].Data[i] = min(a, b, centre), max(a, b, centre)
	}
	return &Points{centres: sets[2], extents: &[2]simd.Points{sets[0], sets[1]}}, nil
}

func copyPoints(x mat.Matrix) (simd.Points, error) {
	if p, ok := x.(*Points); x == nil || ok && p == nil {
		return simd.Points{}, ErrEmpty
	}
	n, dim := x.Dims()
	if n == 0 || dim == 0 {
		return simd.Points{}, ErrEmpty
	}
	c := simd.Points{Data: memory.Make[float64](n * dim), Len: n, Dim: dim, Stride: n}
	mat.NewDense(dim, n, c.Data).Copy(x.T())
	if dense.NonFinite(c.Data) < 0 && simd.MaxAbs(c.Data) <= maxCoordinate {
		return c, nil
	}
	for i := range n {
		for d := range dim {
			if v := x.At(i, d); !(math.Abs(v) <= maxCoordinate) {
				return simd.Points{}, &CoordinateError{Row: i, Col: d, Value: v}
			}
		}
	}
	return c, nil
}

// Repeat returns the set with each point n times in a row, for a matrix in which a point has n
// rows or n columns. Trees keep those together, and compressors look at all of them.
func (p *Points) Repeat(n int) *Points {
	if n < 1 {
		panic(mat.ErrShape)
	}
	repeated := p.each(func(from simd.Points) simd.Points { return repeatPoints(from, n) })
	repeated.repeats = n*p.Components() - 1
	return repeated
}

// Components returns how many times [Points.Repeat] has each point, and otherwise 1.
func (p *Points) Components() int { return p.repeats + 1 }

// each returns the set whose centres and corners are a function of p's.
func (p *Points) each(f func(simd.Points) simd.Points) *Points {
	q := &Points{centres: f(p.centres)}
	if p.extents != nil {
		q.extents = &[2]simd.Points{f(p.extents[0]), f(p.extents[1])}
	}
	return q
}

func repeatPoints(from simd.Points, n int) simd.Points {
	if n == 1 {
		return from
	}
	to := simd.Points{Data: memory.Make[float64](n * from.Len * from.Dim), Len: n * from.Len, Dim: from.Dim, Stride: n * from.Len}
	for d := range from.Dim {
		axis := to.Axis(d)
		for i, v := range from.Axis(d) {
			for c := range n {
				axis[i*n+c] = v
			}
		}
	}
	return to
}

// Len returns the number of points.
func (p *Points) Len() int { return p.centres.Len }

// Dims returns the number of points, and of coordinates in each.
func (p *Points) Dims() (n, dim int) { return p.centres.Len, p.centres.Dim }

// At returns coordinate d of point i.
func (p *Points) At(i, d int) float64 { return p.centres.Axis(d)[i] }

// T returns the transpose.
func (p *Points) T() mat.Matrix { return mat.Transpose{Matrix: p} }

// RawAxes returns the coordinates as they are stored, with a column for each
// point. The caller must not change them.
func (p *Points) RawAxes() blas64.General {
	c := p.centres
	return blas64.General{Rows: c.Dim, Cols: c.Len, Stride: c.Stride, Data: c.Data}
}

// RawExtents returns the lower and upper corners that NewPanels was given, in the
// form of RawAxes. Both are empty for points without extents.
func (p *Points) RawExtents() (lo, hi blas64.General) {
	if p.extents == nil {
		return lo, hi
	}
	return (&Points{centres: p.extents[0]}).RawAxes(), (&Points{centres: p.extents[1]}).RawAxes()
}

// Slice returns points lo to hi-1, without their extents. They share memory
// with p.
func (p *Points) Slice(lo, hi int) *Points {
	if lo < 0 || hi <= lo || hi > p.Len() {
		panic(mat.ErrIndexOutOfRange)
	}
	part := &Points{centres: p.centres.Slice(lo, hi)}
	if lo%p.Components() == 0 && hi%p.Components() == 0 {
		part.repeats = p.repeats
	}
	return part
}

// Bounds returns the smallest box around the points and their extents.
func (p *Points) Bounds() Box {
	box := newBox(p.centres.Dim)
	if p.extents == nil {
		box.include(p.centres)
	} else {
		box.include(p.extents[0])
		box.include(p.extents[1])
	}
	return box
}

// A Box is the axis-aligned box with corners Min and Max.
type Box struct {
	Min, Max []float64
}

// newBox returns an empty box.
func newBox(dim int) Box {
	corners := make([]float64, 2*dim)
	for d := range dim {
		corners[d], corners[dim+d] = math.Inf(1), math.Inf(-1)
	}
	return Box{corners[:dim:dim], corners[dim:]}
}

func (b Box) include(points simd.Points) {
	for d := range b.Min {
		lo, hi := simd.Bounds(points.Axis(d))
		b.Min[d], b.Max[d] = min(b.Min[d], lo), max(b.Max[d], hi)
	}
}

// Diameter returns the length of the box's diagonal.
func (b Box) Diameter() float64 {
	var sum float64
	for d, lo := range b.Min {
		sum += (b.Max[d] - lo) * (b.Max[d] - lo)
	}
	return math.Sqrt(sum)
}

// Distance returns the shortest distance between a point of b and one of c.
func (b Box) Distance(c Box) float64 {
	var sum float64
	for d := range b.Min {
		gap := positivePart(b.Min[d]-c.Max[d]) + positivePart(c.Min[d]-b.Max[d])
		sum += gap * gap
	}
	return math.Sqrt(sum)
}

// positivePart is max(x, 0) without the cost of its care for NaN.
func positivePart(x float64) float64 { return (x + math.Abs(x)) / 2 }
