package kernel

import (
	"cmp"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

// A Block is a block-valued kernel: its value at two points is a small matrix. [NewBlocks]
// and [BlocksBetween] make sources of it, in which each point's rows are together, and so are
// its columns.
type Block[T Scalar] struct {
	kernel     source.BlockKernel[T]
	rows, cols int // a gradient has no rows until it has points
	err        error
}

// BlockFunc makes a kernel of a function that sets dst to a rows × cols matrix, row after row.
// dst is zero at first. The function must be safe for concurrent use, and must neither keep
// its arguments nor change the points.
func BlockFunc[T Scalar](rows, cols int, f func(dst []T, x, y []float64)) Block[T] {
	k := Block[T]{kernel: blockFunc[T](f), rows: rows, cols: cols}
	if rows < 1 || cols < 1 || f == nil {
		k.err = fmt.Errorf("%w: a block-valued kernel needs a function and a positive size, not %d×%d", ErrParameter, rows, cols)
	}
	return k
}

// Stokeslet returns (I/r + r·rᵀ/r³)/8π, and zero at r = 0: the velocity that a unit force
// gives a fluid of unit viscosity, in three dimensions.
func Stokeslet() Block[float64] {
	return tensor(simd.Tensor{Amplitude: 1 / (8 * math.Pi), Diagonal: 1})
}

// RPY returns the Rotne–Prager–Yamakawa mobility of equal spheres in a fluid of unit viscosity.
// The spheres may overlap. It is I/(6π·radius) at r = 0, and positive definite.
func RPY(radius float64) Block[float64] {
	k := tensor(simd.Tensor{Amplitude: 1 / (8 * math.Pi), Diagonal: 1, Diameter: 2 * radius})
	if !(radius >= 1e-100 && radius <= 1e100) {
		k.err = fmt.Errorf("%w: radius %g is not between 1e-100 and 1e100", ErrParameter, radius)
	}
	return k
}

// Kelvin returns ((3 − 4ν)·I/r + r·rᵀ/r³)/(16π(1 − ν)), and zero at r = 0: the displacement that a
// unit force gives an elastic solid of unit shear modulus and Poisson's ratio ν, in three dimensions.
func Kelvin(poisson float64) Block[float64] {
	k := tensor(simd.Tensor{Amplitude: 1 / (16 * math.Pi * (1 - poisson)), Diagonal: 3 - 4*poisson})
	if !(poisson >= -1 && poisson <= 0.5) {
		k.err = fmt.Errorf("%w: Poisson's ratio %g is not between -1 and 0.5", ErrParameter, poisson)
	}
	return k
}

func tensor(t simd.Tensor) Block[float64] {
	return Block[float64]{kernel: &source.Tensor{Tensor: t, Inverse: inverse.With(0)}, rows: 3, cols: 3}
}

// Gradient returns the gradient of the kernel in its first point, and zero at r = 0. It has a row
// for each coordinate, and one column.
func (k Radial[T]) Gradient() Block[T] {
	return Block[T]{kernel: source.Gradient[T]{Slope: k.function().Slope()}, cols: 1, err: k.check()}
}

// NewBlocks is [New] for a block-valued kernel. The matrix is symmetric for [Stokeslet], [RPY] and
// [Kelvin]. [Scale] gives it another viscosity or modulus.
func NewBlocks[T Scalar](k Block[T], x mat.Matrix) (Source[T], error) {
	points, err := cluster.NewPoints(x)
	if err != nil {
		return nil, err
	}
	return BlocksBetween(k, points, points)
}

// BlocksBetween is [Between] for a block-valued kernel.
func BlocksBetween[T Scalar](k Block[T], targets, sources mat.Matrix) (Source[T], error) {
	x, y, err := pointPair(targets, sources)
	if err != nil {
		return nil, err
	}
	_, dim := x.Dims()
	switch _, isTensor := k.tensor(); {
	case k.err != nil:
		return nil, k.err
	case k.kernel == nil:
		return nil, fmt.Errorf("%w: the zero Block is not a kernel", ErrParameter)
	case isTensor && dim != 3:
		return nil, fmt.Errorf("%w: this kernel needs points with 3 coordinates, not %d", ErrParameter, dim)
	}
	k.rows = cmp.Or(k.rows, dim)
	rows := x.Repeat(k.rows)
	if x == y && k.rows == k.cols {
		return k.between(x, y, rows, rows), nil
	}
	return k.between(x, y, rows, y.Repeat(k.cols)), nil
}

func (k Block[T]) tensor() (*source.Tensor, bool) {
	t, ok := any(k.kernel).(*source.Tensor)
	return t, ok
}

// between takes the points, and those repeated for each row and column.
func (k Block[T]) between(x, y, rows, cols *cluster.Points) Source[T] {
	_, isFunc := k.kernel.(blockFunc[T])
	m := &source.Matrix[T, Source[T]]{Rows: rows, Cols: cols, BlockValued: true, Smooth: !isFunc, Stationary: !isFunc}
	if t, ok := k.tensor(); ok {
		m.IsSymmetric, m.Kink = x == y, t.Diameter
	}
	if !isFunc {
		m.Save = func(w *container.Writer) { k.save(w, x, y) }
	}
	m.Order = func(rowOrder, colOrder source.Order) source.Filler[T] {
		return source.NewBlocks(k.kernel, [2]int{k.rows, k.cols}, simd.PointsOf(x.RawAxes()), simd.PointsOf(y.RawAxes()), rowOrder, colOrder)
	}
	m.Move = func(newRows, newCols *cluster.Points) Source[T] {
		moved := func(to, from, repeated *cluster.Points, components int) (_, _ *cluster.Points) {
			if to == nil {
				return from, repeated
			}
			return to, to.Repeat(components)
		}
		x, rows := moved(newRows, x, rows, k.rows)
		y, cols := moved(newCols, y, cols, k.cols)
		return k.between(x, y, rows, cols)
	}
	return m
}

type blockFunc[T Scalar] func(dst []T, x, y []float64)

func (f blockFunc[T]) Fill(s *dense.Scratch, dst dense.Mat[T], x, y simd.Points) {
	p, q, dim := dst.Rows/x.Len, dst.Cols/y.Len, x.Dim
	xs, ys, values := s.Floats(x.Len*dim), s.Floats(y.Len*dim), dense.Vec[T](s, y.Len*p*q)
	simd.Transpose(xs, dim, x.Data, x.Stride, dim, x.Len)
	simd.Transpose(ys, dim, y.Data, y.Stride, dim, y.Len)
	for i := range x.Len {
		clear(values)
		for j := range y.Len {
			f(values[j*p*q:][:p*q:p*q], xs[i*dim:][:dim:dim], ys[j*dim:][:dim:dim])
		}
		for a := range p {
			row := dst.Row(i*p + a)
			for j := range y.Len {
				for b, v := range values[(j*p+a)*q:][:q] {
					row[j*q+b] = v
				}
			}
		}
	}
}
