package hlu

import (
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/base/scalar"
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

// gaussianStock is a fixed stock of normal random numbers, from which Gaussian
// test matrices are copied in runs. That is much faster than drawing new ones.
type gaussianStock []float64

func newGaussianStock() gaussianStock {
	gaussian, random := make(gaussianStock, 1<<13), rand.New(rand.NewPCG(1, 1))
	for i := range gaussian {
		gaussian[i] = random.NormFloat64()
	}
	return gaussian
}

func (gaussian gaussianStock) fill(dst []float64, random *rand.PCG) {
	const run = 251
	for len(dst) > 0 {
		dst = dst[copy(dst, gaussian[random.Uint64()%uint64(len(gaussian)-run):][:run]):]
	}
}

// toLowRank returns uᵀ·v within about absTol of the sum, in memory from out. The
// rows of v are orthonormal and those of u fall in norm.
//
// It finds the sum's range from products with random vectors (Halko, Martinsson
// and Tropp, "Finding structure with randomness", 2011), so that its cost is
// linear in the number of terms and nearly all in matrix products.
func (sum termSum[T]) toLowRank(out, temp *dense.Scratch, gaussian gaussianStock, absTol float64) (u, v dense.Mat[T]) {
	defer temp.Release(temp.Mark())
	absTol = sum.reachable(absTol)
	basis := sum.findRange(temp, gaussian, rangeFraction*absTol)
	f := dense.LowRank[T]{U: basis, V: dense.Temp[T](temp, basis.Rows, sum.cols.Len()), Weights: temp.Floats(basis.Rows)}
	mark, columns := temp.Mark(), dense.Temp[T](temp, basis.Cols, basis.Rows).CopyT(basis)
	dense.Conjugate(columns.Data)
	f.V.CopyT(sum.times(temp, dense.T, columns))
	temp.Release(mark)
	for l := range f.Weights {
		f.Weights[l] = dense.Normalise(f.V.Row(l))
	}
	f = f.Truncate(temp, dense.Cut{Absolute: svdFraction * absTol})
	f.U.ScaleRows(f.Weights)
	return dense.Temp[T](out, f.Rank(), f.U.Cols).Copy(f.U), dense.Temp[T](out, f.Rank(), f.V.Cols).Copy(f.V)
}

// findRange returns orthonormal rows that span the sum's columns. What each
// random product adds to the span estimates what the span had left out.
func (sum termSum[T]) findRange(s *dense.Scratch, gaussian gaussianStock, absTol float64) dense.Mat[T] {
	m, n := sum.rows.Len(), sum.cols.Len()
	random := rand.NewPCG(uint64(sum.rows.Lo)<<32+uint64(m), uint64(sum.cols.Lo)<<32+uint64(n))
	absTol *= math.Sqrt(float64(scalar.Parts[T]()))
	inner := 0
	for k := range sum.terms {
		inner += sum.terms[k].rank()
	}
	limit := min(m, n, inner)

	basis, rank, small := dense.Mat[T]{Cols: m}, 0, 0
	for small < smallInARow && rank < limit {
		// A multiple of 8 samples, to fill SIMD registers; few at first if the terms have few.
		count := min(max(rank/2, min(inner/3, 16), 1), limit-rank)
		count += -count & 7
		if rank+count > basis.Rows {
			old := basis
			basis = dense.Temp[T](s, min(2*(rank+count), limit+8), m)
			basis.RowRange(0, rank).Copy(old)
		}
		mark := s.Mark()
		x := dense.Temp[T](s, n, count)
		gaussian.fill(scalar.Reals(x.Data), random)
		samples := dense.Temp[T](s, count, m).CopyT(sum.times(s, dense.N, x))
		unused, work := dense.Vec[T](s, rank+count), dense.Vec[T](s, rank+count)
		clear(unused)
		for k := range count {
			if small == smallInARow || rank == limit {
				break
			}
			copy(basis.Row(rank), samples.Row(k))
			added := dense.Orthogonalise(unused[:rank], basis.Row(rank), basis, work)
			small++
			if added > absTol {
				small = 0
			}
			if added > 0 {
				rank++
			}
		}
		s.Release(mark)
	}
	return basis.RowRange(0, rank)
}
