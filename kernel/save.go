package kernel

import (
	"errors"
	"io"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/container"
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
	s, ok := src.(*source[T])
	if !ok || s.save == nil {
		return ErrNotBuiltIn
	}
	w := container.NewWriter(out, container.HeaderOf[T](container.Source))
	s.save(w)
	w.Int(stepDone)
	w.EndSection()
	return w.Close()
}

// then records a step that was taken on the source, if that can be saved.
func (s *source[T]) then(step int, arguments ...[]T) {
	if before := s.save; before != nil {
		s.save = func(w *container.Writer) {
			before(w)
			w.Int(step)
			for _, values := range arguments {
				container.WriteOptional(w, values)
			}
		}
	}
}

func (k Radial[T]) save(w *container.Writer, rows, cols *cluster.Points) {
	w.Int(int(k.profile.Shape))
	w.Floats(k.profile.Rate, k.profile.Amplitude)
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
	k := radial[T](simd.Shape(r.Int(int(simd.Helmholtz)+1)), r.Float(), r.Float())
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
	if !r.Require(k.check() == nil && k.profile.Rate >= 0, "the kernel is not valid") {
		return nil, r.Err()
	}
	src, m, n := between[T](k, rows, cols), rows.Len(), cols.Len()
	for step := r.Int(steps); step != stepDone; step = r.Int(steps) {
		switch step {
		case stepDiagonal:
			if diagonal := container.ReadOptional[T](r, m); r.Require(m == n && diagonal != nil, "a diagonal does not fit") {
				src = AddDiagonal(src, diagonal...)
			}
		case stepScale:
			src = scale(container.ReadOptional[T](r, m), src, container.ReadOptional[T](r, n))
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
