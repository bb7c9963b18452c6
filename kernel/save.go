package kernel

import (
	"errors"
	"io"
	"math"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

// ErrNotBuiltIn is returned by Save for a source that runs its caller's code.
var ErrNotBuiltIn = errors.New("kernel: only a source made from a built-in kernel can be saved")

// The steps in making a source, as they are saved.
const (
	stepDone = iota
	stepDiagonal
	stepScale
	stepSymmetric
	steps
)

// Save writes a source that this package made from a Radial kernel, with its
// points. For any other it writes nothing, and returns ErrNotBuiltIn.
func Save[T Scalar](out io.Writer, src Source[T]) error {
	save := saver(src)
	if save == nil {
		return ErrNotBuiltIn
	}
	w := container.NewWriter(out, container.HeaderOf[T](container.Source))
	save(w)
	w.Int(stepDone)
	w.EndSection()
	return w.Close()
}

// saver returns the function that writes src, or nil if there is none.
func saver[T Scalar](src Source[T]) func(*container.Writer) {
	if m, ok := src.(*source.Matrix[T, Source[T]]); ok {
		return m.Save
	}
	return nil
}

// record returns m, which one step made from src, and which can be saved if src can.
func record[T Scalar](m *source.Matrix[T, Source[T]], src Source[T], step int, arguments ...[]T) Source[T] {
	if before := saver(src); before != nil {
		m.Save = func(w *container.Writer) {
			before(w)
			w.Int(step)
			for _, values := range arguments {
				container.WriteOptional(w, values)
			}
		}
	}
	return m
}

func (k Radial[T]) save(w *container.Writer, rows, cols *cluster.Points) {
	family, rate, amplitude := k.function().Parts()
	w.Int(family.Number)
	w.Floats(rate, amplitude)
	_, dim := rows.Dims()
	w.Int(dim)
	w.Bool(rows != cols)
	for side, points := range []*cluster.Points{rows, cols} {
		if side == 0 || rows != cols {
			w.Int(points.Len())
			for d := range dim {
				w.Floats(simd.PointsOf(points.RawAxes()).Axis(d)...)
			}
		}
	}
}

// Load reads what Save wrote, and no further. Its errors are those of
// hmatrix.Load.
func Load[T Scalar](in io.Reader) (Source[T], error) {
	r := container.NewReader(in, container.HeaderOf[T](container.Source))
	family, rate, amplitude := radial.Numbered(r.Int(math.MaxInt32)), r.Float(), r.Float()
	dim, distinct := r.Count(8), r.Bool()
	read := func() *cluster.Points {
		n := r.Count(8 * max(1, dim))
		coordinates := r.Floats(n * dim)
		if !r.Require(n*dim > 0, "there are no points") {
			return nil
		}
		points, err := cluster.NewPoints(mat.NewDense(dim, n, coordinates).T())
		r.Require(err == nil, "a coordinate is out of range")
		return points
	}
	rows := read()
	cols := rows
	if distinct {
		cols = read()
	}
	if !r.Require(family != nil && family.IsComplex() == scalar.IsComplex[T]() && rate >= 0, "the kernel is not known") {
		return nil, r.Err()
	}
	src, m, n := between(Radial[T](family.Func(rate, amplitude)), rows, cols), rows.Len(), cols.Len()
	for step := r.Int(steps); step != stepDone; step = r.Int(steps) {
		switch step {
		case stepDiagonal:
			if diagonal := container.ReadOptional[T](r, m); r.Require(m == n && diagonal != nil, "a diagonal does not fit") {
				src = AddDiagonal(src, diagonal...)
			}
		case stepScale:
			src = Scale(container.ReadOptional[T](r, m), src, container.ReadOptional[T](r, n))
		case stepSymmetric:
			if r.Require(m == n, "a symmetric matrix is not square") {
				src = AsSymmetric(src)
			}
		}
	}
	if !r.EndSection() {
		return nil, r.Err()
	}
	return src, nil
}
