// Package proxy finds one interpolation basis for all the boxes of a level, for a kernel that
// depends only on x − y.
//
// The skeleton x̂ is chosen among a box's Chebyshev nodes, and the proxy points ĉ among samples
// F of its far field. For any x in the box, and y at least a box away,
//
//	K(x, y) ≈ U(x)·K(x̂, y), where U(x) = K(x, F)·K(x̂, F)⁺ ≈ K(x, ĉ)·M·L⁻¹.
//
// L is triangular and ill-conditioned, so it is solved with and not inverted. See Xing and Chow,
// Interpolative decomposition via proxy points for kernel matrices, 2020, and Fong and Darve, The
// black-box fast multipole method, 2009.
package proxy

import (
	"errors"
	"math"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/octree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// ErrRank says that the kernel is too rough, or oscillates too much, for the nodes of a box.
var ErrRank = errors.New("the kernel has no low rank on a level")

// A Kernel is a source that can be moved to any points.
type Kernel[T kernel.Scalar] struct{ kernel.Resampler[T] }

// Between returns the kernel between two sets of points, neither empty.
func (k Kernel[T]) Between(x, y simd.Points) source.Filler[T] {
	points := func(x simd.Points) *cluster.Points {
		axes := new(mat.Dense)
		axes.SetRawMatrix(blas64.General{Rows: x.Dim, Cols: x.Len, Stride: x.Stride, Data: x.Data})
		p, _ := cluster.NewPoints(axes.T()) // which are finite
		return p
	}
	return source.NewFiller[T](k.Resample(points(x), points(y)), nil, nil)
}

// Components returns the rows and the columns that a point has.
func (k Kernel[T]) Components() (p, q int) {
	rows, cols := k.Points()
	return rows.Components(), cols.Components()
}

func (k Kernel[T]) block(s *dense.Scratch, x, y simd.Points) dense.Mat[T] {
	p, q := k.Components()
	a := dense.Temp[T](s, p*x.Len, q*y.Len)
	defer s.Release(s.Mark())
	if len(a.Data) > 0 {
		k.Between(x, y).Fill(s, a.Data, source.Span{Hi: a.Rows}, source.Span{Hi: a.Cols}, false)
	}
	return a
}

// A Basis is U for the boxes of one level. Its points are measured from a box's lowest corner.
type Basis[T kernel.Scalar] struct {
	Skeleton, Proxies simd.Points
	Weights           []float64 // the root mean square of each column of U
	Bound             float64   // of its error, as the Goal gives it
	m, l              dense.Mat[T]
}

// A Goal is the error that a level's basis may make in its far field, in the Frobenius norm: Tol
// times the larger of Norm and the far field's own.
type Goal struct {
	Tol, Norm float64
	Pairs     []float64 // of points, in the admissible blocks of each level
}

// New returns the basis of a level.
func New[T kernel.Scalar](s *dense.Scratch, k Kernel[T], cube *octree.Cube, level int, goal Goal) (*Basis[T], error) {
	defer s.Release(s.Mark())
	nodes := nodesOf(s, cube, level, goal.Tol)
	far, weights := farField(s, cube, level, nodes.Len, goal.Pairs)
	p, q := k.Components()
	a, columnWeights := k.block(s, nodes, far), dense.Vec[T](s, q*far.Len)
	for j := range columnWeights {
		columnWeights[j] = dense.From[T](weights[j/q] / math.Sqrt(float64(nodes.Len)))
	}
	for i := range a.Rows {
		simd.Mul(a.Row(i), a.Row(i), columnWeights)
	}
	if dense.NonFinite(a.Data) >= 0 {
		return nil, ErrRank
	}
	norm := a.Norm()
	bound := max(goal.Tol*max(goal.Norm, norm), epsFloor*norm)
	rows, u := dense.InterpolateGroups(s, dense.Temp[T](s, a.Cols, a.Rows).CopyT(a), p, bound)
	if float64(len(rows)) > maxRankPart*float64(a.Rows) {
		return nil, ErrRank
	}
	b := &Basis[T]{Skeleton: pointsAt(nodes, rows, p), Proxies: pointsAt(far, nil, q), Bound: bound}
	for i := range rows {
		b.Weights = append(b.Weights, dense.Norm(u.Row(i))/math.Sqrt(float64(nodes.Len)))
	}
	if len(rows) == 0 {
		return b, nil
	}
	orthonormal := dense.Temp[T](s, len(rows), a.Cols)
	for i, row := range rows {
		copy(orthonormal.Row(i), a.Row(row))
	}
	b.l = lq(s, orthonormal, dependence*bound).Clone()
	cols, y := dense.InterpolateGroups(s, a, q, max(proxyMargin*bound, epsFloor*norm))
	b.Proxies, b.m = pointsAt(far, cols, q), dense.Product(s, dense.N, y, dense.H, orthonormal).Clone()
	for i, col := range cols {
		simd.Scale(b.m.Row(i), columnWeights[col], b.m.Row(i))
	}
	return b, nil
}

// lq is dense.Orthonormalise, but drops a row that is within tol of the earlier ones, as a component
// of a block-valued kernel may be. That has 1 on the diagonal, and gets no coefficient.
func lq[T kernel.Scalar](s *dense.Scratch, a dense.Mat[T], tol float64) dense.Mat[T] {
	l, work := dense.Temp[T](s, a.Rows, a.Rows).Zero(), dense.Vec[T](s, a.Rows)
	for i := range a.Rows {
		left := dense.Orthogonalise(l.Row(i)[:i], a.Row(i), a, work)
		if left <= tol {
			clear(a.Row(i))
			clear(l.Row(i))
			left = 1
		}
		l.Set(i, i, dense.From[T](left))
	}
	return l
}

// pointsAt returns a copy of the points that have the listed rows or columns, which are whole groups.
func pointsAt(all simd.Points, list []int, components int) simd.Points {
	indices := make([]int, len(list)/components)
	for k := range indices {
		indices[k] = list[k*components] / components
	}
	return all.Gather(nil, indices)
}

// Rank returns the number of coefficients that a box has.
func (b *Basis[T]) Rank() int { return b.l.Rows }

// ProxyLen returns the number of values that the proxy points have.
func (b *Basis[T]) ProxyLen() int { return b.m.Rows }

// Bytes returns the memory that the basis holds.
func (b *Basis[T]) Bytes() int64 {
	return 8 * int64(len(b.Skeleton.Data)+len(b.Proxies.Data)+scalar.Parts[T]()*(len(b.m.Data)+len(b.l.Data)))
}

// Coefficients returns values·M·L⁻¹, given a row of values at the proxy points for each box. Its memory is from s.
func (b *Basis[T]) Coefficients(s *dense.Scratch, values dense.Mat[T]) dense.Mat[T] {
	columns := dense.Product(s, dense.T, b.m, dense.T, values)
	dense.Solve(s, dense.Lower, dense.T, b.l, columns)
	return dense.Temp[T](s, values.Rows, b.Rank()).CopyT(columns)
}

// Charges is the transpose of Coefficients: it returns those at the proxy points whose field
// has the given values on the skeleton.
func (b *Basis[T]) Charges(s *dense.Scratch, values dense.Mat[T]) dense.Mat[T] {
	columns := dense.Temp[T](s, b.Rank(), values.Rows).CopyT(values)
	dense.Solve(s, dense.Lower, dense.N, b.l, columns)
	return dense.Product(s, dense.T, columns, dense.T, b.m)
}

// At returns U at some points, in memory from s.
func (b *Basis[T]) At(s *dense.Scratch, k Kernel[T], x simd.Points) dense.Mat[T] {
	return b.Coefficients(s, k.block(s, x, b.Proxies))
}

// Shifted returns copies of some points one after another, with each moved by a multiple of a width.
func Shifted(x simd.Points, width float64, copies int, multiple func(copy, axis int) int) simd.Points {
	all := simd.Points{Data: make([]float64, copies*x.Len*x.Dim), Len: copies * x.Len, Dim: x.Dim, Stride: copies * x.Len}
	for d := range x.Dim {
		for c := range copies {
			to, shift := all.Axis(d)[c*x.Len:], width*float64(multiple(c, d))
			for i, v := range x.Axis(d) {
				to[i] = v + shift
			}
		}
	}
	return all
}
