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

// Save writes a source that this package made from a built-in kernel, with its
// points. For any other it writes nothing, and returns ErrNotBuiltIn.
func Save[T Scalar](out io.Writer, src Source[T]) error {
	save := saver(src)
	if save == nil {
		return ErrNotBuiltIn
	}
	version := uint32(1)
	if source.Wrap(src).BlockValued {
		version = 2
	}
	w := container.NewWriterOf(version, out, container.HeaderOf[T](container.Source))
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
	savePoints(w, rows, cols)
}

// The numbers of block-valued kernels, which follow those of the radial families.
const gradientNumbers, tensorNumber = 1000, 2000

func (k Block[T]) save(w *container.Writer, x, y *cluster.Points) {
	if t, ok := k.tensor(); ok {
		w.Int(tensorNumber)
		w.Floats(t.Diameter, t.Amplitude, t.Diagonal)
	} else {
		family, rate, amplitude := k.kernel.(source.Gradient[T]).Slope.Parts()
		w.Int(gradientNumbers + family.Number)
		w.Floats(rate, amplitude)
	}
	savePoints(w, x, y)
}

func savePoints(w *container.Writer, rows, cols *cluster.Points) {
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

func loadPoints(r *container.Reader) (rows, cols *cluster.Points) {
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
	if rows = read(); distinct {
		return rows, read()
	}
	return rows, rows
}

// loadKernel reads a kernel and its points. It returns nil if r fails.
func loadKernel[T Scalar](r *container.Reader) (src Source[T]) {
	number, rate, amplitude, diagonal := r.Int(math.MaxInt32), r.Float(), r.Float(), 0.0
	if number == tensorNumber {
		diagonal = r.Float()
	}
	x, y := loadPoints(r)
	if !r.Require(rate >= 0 && number <= tensorNumber, "the kernel is not known") {
		return nil
	}
	switch family := radial.Numbered(number % gradientNumbers); {
	case number == tensorNumber:
		k, _ := any(tensor(simd.Tensor{Amplitude: amplitude, Diagonal: diagonal, Diameter: rate})).(Block[T])
		src, _ = BlocksBetween(k, x, y)
	case family == nil || family.IsComplex() != scalar.IsComplex[T]():
	case number >= gradientNumbers:
		src, _ = BlocksBetween(Radial[T](family.Func(rate, amplitude)).Gradient(), x, y)
	default:
		src = between(Radial[T](family.Func(rate, amplitude)), x, y)
	}
	r.Require(src != nil, "the kernel is not known")
	return src
}

// Load reads what Save wrote, and no further. Its errors are those of
// hmatrix.Load.
func Load[T Scalar](in io.Reader) (Source[T], error) {
	r := container.NewReader(in, container.HeaderOf[T](container.Source))
	src := loadKernel[T](r)
	if src == nil {
		return nil, r.Err()
	}
	rows, cols := src.Points()
	m, n := rows.Len(), cols.Len()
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
