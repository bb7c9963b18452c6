package dense

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Reducer takes rank-one terms out of a matrix, and always knows the norm of
// each column that is left. It is the inner loop of both the pivoted QR and
// the pivoted LU factorisation; the caller decides when to stop.
type Reducer[S Scalar] struct {
	a       Mat[S] // the residual, divided by scale
	scale   float64
	squares []S // of its columns' norms
	ones    []float64
}

// NewReducer starts on a, which it overwrites.
func NewReducer[S Scalar](s *Scratch, a Mat[S]) Reducer[S] {
	r := Reducer[S]{a: a, scale: 1, squares: Vec[S](s, a.Cols), ones: s.Filled(a.Cols*scalar.Parts[S](), 1)}
	if largest := a.MaxAbs(); largest < Tiny {
		a.Zero()
	} else if largest < 1e-50 || largest > 1e50 {
		r.scale = largest // squares would leave the range of float64
		a.Scale(1 / largest)
	}
	zeros := Vec[S](s, max(a.Rows, a.Cols))
	clear(zeros)
	simd.Eliminate(r.squares, a.Data, a.Stride, zeros[:a.Rows], zeros[:a.Cols])
	return r
}

// Residual returns the Frobenius norm of what is left.
func (r *Reducer[S]) Residual() float64 {
	return r.scale * math.Sqrt(simd.Dot(scalar.Reals(r.squares), r.ones)/float64(scalar.Parts[S]()))
}

// Largest returns the column of largest norm, and that norm.
func (r *Reducer[S]) Largest() (int, float64) {
	j, _ := simd.ArgMaxAbs(r.squares)
	return j, r.scale * math.Sqrt(Real(r.squares[j]))
}

// Project takes a step of modified Gram–Schmidt: it sets q to column j,
// normalised, and removes the term q·row that projects the matrix on it.
func (r *Reducer[S]) Project(j int, q, row []S) {
	q, row = r.a.Column(q, j), row[:r.a.Cols]
	Normalise(q)
	clear(row)
	Conjugate(q)
	simd.Axpys(scalar.Reals(r.a.Data), r.a.Stride, 1, row, q)
	Conjugate(q)
	simd.Eliminate(r.squares, r.a.Data, r.a.Stride, q, row)
	// Rounding leaves a trace of the column, which must not be chosen again.
	r.squares[j] = 0
	for i := range q {
		r.a.Data[i*r.a.Stride+j] = 0
	}
	if r.scale != 1 {
		simd.Scale(row, From[S](r.scale), row)
	}
}

// Cross takes a step of Gaussian elimination on the largest entry of column j,
// which must not be zero, and returns that entry's row i. The term removed is
// weight·u·v, with |u[i]| = 1 and v[j] = 1.
func (r *Reducer[S]) Cross(j int, u, v []S) (i int, weight float64) {
	u, v = r.a.Column(u, j), v[:r.a.Cols]
	i, _ = simd.ArgMaxAbs(u)
	pivot := u[i]
	simd.Scale(v, 1/pivot, r.a.Row(i))
	v[j] = 1
	clear(r.a.Row(i))
	u[i] = 0
	simd.Eliminate(r.squares, r.a.Data, r.a.Stride, u, v)
	u[i], weight = pivot, Abs(pivot)
	simd.Scale(u, From[S](1/weight), u)
	return i, weight * r.scale
}
