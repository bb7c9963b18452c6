package hlu

import (
	"math"

	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A term is a matrix P·Qᵀ, or just P, placed at some rows and columns of a
// larger one.
type term[T dense.Scalar] struct {
	rows, cols indextree.Range
	p, q       operand[T]
	isDense    bool    // whether there is no Q
	size       float64 // about the norm; it sets the level of rounding
}

type operand[T dense.Scalar] struct {
	op dense.Op
	dense.Mat[T]
}

func (o operand[T]) part(rows, cols indextree.Range) operand[T] {
	return operand[T]{o.op, o.Part(o.op, int(rows.Lo), int(rows.Hi), int(cols.Lo), int(cols.Hi))}
}

// denseTerm returns the term op(a).
func denseTerm[T dense.Scalar](rows, cols indextree.Range, op dense.Op, a dense.Mat[T]) term[T] {
	return term[T]{rows: rows, cols: cols, p: operand[T]{op, a}, isDense: true, size: a.Norm()}
}

// lowRankTerm returns the term opP(p)·opQ(q)ᵀ.
func lowRankTerm[T dense.Scalar](rows, cols indextree.Range, opP dense.Op, p dense.Mat[T], opQ dense.Op, q dense.Mat[T]) term[T] {
	t := term[T]{rows: rows, cols: cols, p: operand[T]{opP, p}, q: operand[T]{opQ, q}}
	t.size = p.Norm() * q.Norm() / math.Sqrt(float64(max(1, t.rank())))
	return t
}

func (t term[T]) rank() int {
	_, k := t.p.Dims(t.p.op)
	return k
}

func (t term[T]) transposed() term[T] {
	t.rows, t.cols = t.cols, t.rows
	if t.isDense {
		t.p.op = t.p.op.Flip()
	} else {
		t.p, t.q = t.q, t.p
	}
	return t
}

// within returns the part of the term in rows and cols, which it must cover.
func (t term[T]) within(rows, cols indextree.Range) term[T] {
	down, across := rows.From(t.rows.Lo), cols.From(t.cols.Lo)
	if t.isDense {
		t.p = t.p.part(down, across)
	} else {
		inner := indextree.Range{Hi: int32(t.rank())}
		t.p, t.q = t.p.part(down, inner), t.q.part(across, inner)
	}
	t.rows, t.cols = rows, cols
	return t
}

// A termSum is a block, as an unevaluated sum of terms that lie within it.
type termSum[T dense.Scalar] struct {
	rows, cols indextree.Range
	terms      []term[T]
}

// toDense returns the sum, in memory from out.
func (sum termSum[T]) toDense(out, temp *dense.Scratch) dense.Mat[T] {
	a := dense.Temp[T](out, sum.rows.Len(), sum.cols.Len()).Zero()
	defer temp.Release(temp.Mark())
	for k := range sum.terms {
		t := &sum.terms[k]
		part := operand[T]{dense.N, a}.part(t.rows.From(sum.rows.Lo), t.cols.From(sum.cols.Lo)).Mat
		switch {
		case !t.isDense:
			dense.Gemm(temp, part, 1, t.p.op, t.p.Mat, t.q.op.Flip(), t.q.Mat)
		case t.p.op == dense.N:
			part.Add(1, t.p.Mat)
		default:
			part.Add(1, dense.Temp[T](temp, part.Rows, part.Cols).CopyT(t.p.Mat))
		}
	}
	return a
}

// epsFloor returns the error that rounding leaves in the sum.
func (sum termSum[T]) epsFloor() float64 {
	var size float64
	for k := range sum.terms {
		size = math.Hypot(size, sum.terms[k].size)
	}
	return relativeEps * size
}

// reachable returns absTol, raised if rounding would swamp it.
func (sum termSum[T]) reachable(absTol float64) float64 {
	return max(absTol, min(sum.epsFloor(), maxEpsRaise*absTol))
}

// times returns op(sum)·x, in memory from s.
func (sum termSum[T]) times(s *dense.Scratch, op dense.Op, x dense.Mat[T]) dense.Mat[T] {
	rows, cols := sum.rows, sum.cols
	if op != dense.N {
		rows, cols = cols, rows
	}
	y := dense.Temp[T](s, rows.Len(), x.Cols).Zero()
	for _, t := range sum.terms {
		if op != dense.N {
			t = t.transposed()
		}
		mark, down, across := s.Mark(), t.rows.From(rows.Lo), t.cols.From(cols.Lo)
		in := x.RowRange(int(across.Lo), int(across.Hi))
		if !t.isDense {
			in = dense.Product(s, t.q.op.Flip(), t.q.Mat, dense.N, in)
		}
		dense.Gemm(s, y.RowRange(int(down.Lo), int(down.Hi)), 1, t.p.op, t.p.Mat, dense.N, in)
		s.Release(mark)
	}
	return y
}
