// Package lazy keeps a block of a matrix as an unevaluated sum of terms, and
// then turns the whole sum into one dense or low-rank matrix.
package lazy

import (
	"math"

	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A Term is a matrix P·Qᵀ, or just P, placed at some rows and columns of a
// larger one.
type Term[T dense.Scalar] struct {
	rows, cols indextree.Range
	p, q       operand[T]
	full       bool    // whether there is no Q
	size       float64 // about the norm; it sets the level of rounding
}

type operand[T dense.Scalar] struct {
	op dense.Op
	dense.Mat[T]
}

func (o operand[T]) part(rows, cols indextree.Range) operand[T] {
	return operand[T]{o.op, o.Part(o.op, int(rows.Lo), int(rows.Hi), int(cols.Lo), int(cols.Hi))}
}

// Full returns the term op(a).
func Full[T dense.Scalar](rows, cols indextree.Range, op dense.Op, a dense.Mat[T]) Term[T] {
	return Term[T]{rows: rows, cols: cols, p: operand[T]{op, a}, full: true, size: a.Norm()}
}

// Outer returns the term opP(p)·opQ(q)ᵀ.
func Outer[T dense.Scalar](rows, cols indextree.Range, opP dense.Op, p dense.Mat[T], opQ dense.Op, q dense.Mat[T]) Term[T] {
	t := Term[T]{rows: rows, cols: cols, p: operand[T]{opP, p}, q: operand[T]{opQ, q}}
	t.size = p.Norm() * q.Norm() / math.Sqrt(float64(max(1, t.rank())))
	return t
}

func (t Term[T]) rank() int {
	_, k := t.p.Dims(t.p.op)
	return k
}

// Transposed returns the transpose.
func (t Term[T]) Transposed() Term[T] {
	t.rows, t.cols = t.cols, t.rows
	if t.full {
		t.p.op = t.p.op.Flip()
	} else {
		t.p, t.q = t.q, t.p
	}
	return t
}

// Within returns the part of the term in rows and cols, which it must cover.
func (t Term[T]) Within(rows, cols indextree.Range) Term[T] {
	down, across := rows.From(t.rows.Lo), cols.From(t.cols.Lo)
	if t.full {
		t.p = t.p.part(down, across)
	} else {
		inner := indextree.Range{Hi: int32(t.rank())}
		t.p, t.q = t.p.part(down, inner), t.q.part(across, inner)
	}
	t.rows, t.cols = rows, cols
	return t
}

// A Sum is the block in Rows and Cols of a sum of terms that lie within it.
type Sum[T dense.Scalar] struct {
	Rows, Cols indextree.Range
	Terms      []Term[T]
}

// Dense returns the sum, in memory from out.
func (sum Sum[T]) Dense(out, temp *dense.Scratch) dense.Mat[T] {
	a := dense.Temp[T](out, sum.Rows.Len(), sum.Cols.Len()).Zero()
	defer temp.Release(temp.Mark())
	for k := range sum.Terms {
		t := &sum.Terms[k]
		part := operand[T]{dense.N, a}.part(t.rows.From(sum.Rows.Lo), t.cols.From(sum.Cols.Lo)).Mat
		switch {
		case !t.full:
			dense.Gemm(temp, part, 1, t.p.op, t.p.Mat, t.q.op.Flip(), t.q.Mat)
		case t.p.op == dense.N:
			part.Add(1, t.p.Mat)
		default:
			part.Add(1, dense.Temp[T](temp, part.Rows, part.Cols).CopyT(t.p.Mat))
		}
	}
	return a
}

// Rounding returns the error that rounding leaves in the sum.
func (sum Sum[T]) Rounding() float64 {
	var size float64
	for k := range sum.Terms {
		size = math.Hypot(size, sum.Terms[k].size)
	}
	return 2e-15 * size
}

// Reachable returns the allowed error, raised if rounding would swamp it. The
// estimate of rounding is not trusted to raise it far.
func (sum Sum[T]) Reachable(allowed float64) float64 {
	return max(allowed, min(sum.Rounding(), 100*allowed))
}

// times returns op(sum)·x, in memory from s.
func (sum Sum[T]) times(s *dense.Scratch, op dense.Op, x dense.Mat[T]) dense.Mat[T] {
	rows, cols := sum.Rows, sum.Cols
	if op != dense.N {
		rows, cols = cols, rows
	}
	y := dense.Temp[T](s, rows.Len(), x.Cols).Zero()
	for _, t := range sum.Terms {
		if op != dense.N {
			t = t.Transposed()
		}
		mark, down, across := s.Mark(), t.rows.From(rows.Lo), t.cols.From(cols.Lo)
		in := x.RowRange(int(across.Lo), int(across.Hi))
		if !t.full {
			in = dense.Product(s, t.q.op.Flip(), t.q.Mat, dense.N, in)
		}
		dense.Gemm(s, y.RowRange(int(down.Lo), int(down.Hi)), 1, t.p.op, t.p.Mat, dense.N, in)
		s.Release(mark)
	}
	return y
}

// Vectors returns the matrices of a term that was made as uᵀ·v, or as the full
// matrix v.
func (t Term[T]) Vectors() (u, v dense.Mat[T], full bool) {
	if t.full {
		return u, t.p.Mat, true
	}
	return t.p.Mat, t.q.Mat, false
}
