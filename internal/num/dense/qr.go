package dense

import (
	"cmp"
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Cut is a truncation criterion: a rank-revealing factorisation stops at the
// first rank that satisfies any of its fields. A zero field asks for nothing.
type Cut struct {
	Rank     int
	Absolute float64 // bound on the Frobenius norm left out
	Relative float64 // the same, relative to that of the whole
	Pivot    float64 // bound on the first pivot left out, relative to the first of all
}

// tighter returns a cut for a first stage, which may spend a fraction of the error.
func (c Cut) tighter(fraction float64) Cut {
	return Cut{Absolute: fraction * c.Absolute, Relative: max(fraction*c.Relative, fraction*c.Pivot, 0x1p-52)}
}

// QR is a truncated, column-pivoted factorisation A ≈ Qᵀ·R. The columns of R
// are in the order of A's: those listed in Pivots form an upper triangle.
type QR[S Scalar] struct {
	Q, R     Mat[S]
	Pivots   []int
	Residual float64 // the Frobenius norm of A - Qᵀ·R
}

// PivotedQR factors a by the pivoting of Businger and Golub, and leaves the
// residual in it, up to a scale. The result's memory is from s.
func PivotedQR[S Scalar](s *Scratch, a Mat[S], cut Cut) QR[S] { return qrFrom(s, a, nil, cut) }

// qrFrom takes the given pivots first.
func qrFrom[S Scalar](s *Scratch, a Mat[S], pivots []int, cut Cut) QR[S] {
	limit := min(a.Rows, a.Cols, cmp.Or(cut.Rank, math.MaxInt))
	q, r, chosen := Temp[S](s, limit, a.Rows), Temp[S](s, limit, a.Cols), s.Ints(limit)[:0]
	if limit == 0 {
		return QR[S]{Q: q, R: r}
	}
	reducer := NewReducer(s, a)
	_, first := reducer.Largest()
	bound := max(cut.Absolute, cut.Relative*reducer.Residual())
	for k := range limit {
		j, norm := reducer.Largest()
		if k < len(pivots) {
			j = pivots[k]
		} else if norm < max(Tiny, cut.Pivot*first) || norm <= bound && reducer.Residual() <= bound {
			break
		}
		reducer.Project(j, q.Row(k), r.Row(k))
		chosen = append(chosen, j)
	}
	return QR[S]{q.RowRange(0, len(chosen)), r.RowRange(0, len(chosen)), chosen, reducer.Residual()}
}

// Interpolation overwrites R with the matrix X of the interpolative
// decomposition A ≈ A[:, Pivots]·X, and returns it.
func (f QR[S]) Interpolation(s *Scratch) Mat[S] {
	defer s.Release(s.Mark())
	Solve(s, Upper, N, f.triangle(s), f.R)
	return f.R
}

func (f QR[S]) triangle(s *Scratch) Mat[S] {
	return Temp[S](s, f.R.Rows, f.R.Rows).CopyColumns(f.R, f.Pivots)
}

// StrongPivots exchanges pivots of a for other columns until no exchange
// would multiply the volume of the chosen columns by more than bound > 1. That
// makes the factorisation a strong rank-revealing one (Gu and Eisenstat,
// "Efficient algorithms for computing a strong rank-revealing QR
// factorization", 1996). It leaves a as it is.
func StrongPivots[S Scalar](s *Scratch, a Mat[S], pivots []int, bound float64) {
	defer s.Release(s.Mark())
	// Volumes depend only on R, whose later rows hardly matter if they are small.
	if k := len(pivots); a.Rows > 4*k+16 {
		qr := qrFrom(s, Temp[S](s, a.Rows, a.Cols).Copy(a), pivots, Cut{Rank: 2*k + 8})
		if qr.Residual <= 0.1*qr.R.RowRange(k, qr.R.Rows).Norm() {
			a = qr.R
		}
	}
	// Exchanges are rare, so each refactors. Their number is bounded only to
	// end a cycle that rounding might start.
	for range 4 * len(pivots) {
		out, in, growth := bestExchange(s, a, pivots)
		if !(growth > bound) {
			return
		}
		pivots[out] = in
	}
}

// bestExchange maximises the growth in volume, √(|Xᵢⱼ|² + (γⱼ/ωᵢ)²), where X = R₁₁⁻¹·R₁₂,
// γⱼ is the norm of column j of R₂₂, and 1/ωᵢ that of row i of R₁₁⁻¹.
func bestExchange[S Scalar](s *Scratch, a Mat[S], pivots []int) (out, in int, growth float64) {
	defer s.Release(s.Mark())
	k, residual := len(pivots), Temp[S](s, a.Rows, a.Cols).Copy(a)
	residual.Scale(1 / a.MaxAbs())
	f := qrFrom(s, residual, pivots, Cut{Rank: k})
	left := NewReducer(s, residual)
	inverse := Identity[S](s, k)
	Solve(s, Upper, N, f.triangle(s), inverse)
	x := f.Interpolation(s)
	for i := range k {
		inverseNorm := Norm(inverse.Row(i))
		for j, v := range x.Row(i) {
			re, im := scalar.Split(v)
			if square := re*re + im*im + Real(left.squares[j])*inverseNorm*inverseNorm; square > growth {
				out, in, growth = i, j, square
			}
		}
	}
	return out, in, math.Sqrt(growth)
}

// Identity returns the identity matrix, in memory from s.
func Identity[S Scalar](s *Scratch, n int) Mat[S] {
	identity := Temp[S](s, n, n).Zero()
	for i := range n {
		identity.Set(i, i, 1)
	}
	return identity
}

// Orthonormalise overwrites a with Q and returns L, in memory from s, such
// that a = L·Q, with L lower triangular and the rows of Q orthonormal. A row
// that depends on earlier ones becomes zero.
func Orthonormalise[S Scalar](s *Scratch, a Mat[S]) Mat[S] {
	l := Temp[S](s, a.Rows, a.Rows).Zero()
	defer s.Release(s.Mark())
	overlaps := Vec[S](s, a.Rows)
	for i := range a.Rows {
		l.Set(i, i, From[S](Orthogonalise(l.Row(i)[:i], a.Row(i), a, overlaps)))
	}
	return l
}

// Orthogonalise makes x a unit vector orthogonal to the first len(c) rows of
// basis, or zero if it lies in their span. It adds the components that it
// removes to c, and returns the norm that was left. work is as long as c.
func Orthogonalise[S Scalar](c, x []S, basis Mat[S], work []S) float64 {
	work = work[:len(c)]
	norm := Normalise(x)
	if len(c) == 0 {
		return norm
	}
	// Classical Gram–Schmidt, with reorthogonalisation while it cancels much.
	for range 3 {
		clear(work)
		Conjugate(x)
		simd.Dots(scalar.Reals(basis.Data), basis.Stride, 1, work, x)
		Conjugate(x)
		Conjugate(work)
		simd.Axpys(scalar.Reals(basis.Data), basis.Stride, -1, x, work)
		simd.Axpy(c, From[S](norm), work)
		kept := Normalise(x)
		norm *= kept
		if kept > reorthogonaliseBelow {
			return norm
		}
	}
	clear(x)
	return 0
}

// Interpolate returns the interpolative decomposition a ≈ a[:, pivots]·x whose
// error has a Frobenius norm of about bound. It overwrites a, and the results'
// memory is from s.
//
// It is PivotedQR without Q. The last seven digits come from a pivoted Cholesky
// factorisation of the residual's Gram matrix, which has the same pivots and the
// same R, and spends its time in one matrix product.
func Interpolate[S Scalar](s *Scratch, a Mat[S], bound float64) (pivots []int, x Mat[S]) {
	return interpolate(s, a, bound, nil)
}

func interpolate[S Scalar](s *Scratch, a Mat[S], bound float64, groups *groupPivoting) (pivots []int, x Mat[S]) {
	limit := min(a.Rows, a.Cols)
	r, pivots := Temp[S](s, limit, a.Cols), s.Ints(limit)[:0]
	if limit == 0 {
		return pivots, r
	}
	defer s.Release(s.Mark())
	reducer, q := NewReducer(s, a), Vec[S](s, a.Rows)
	bound = max(bound, Tiny*math.Sqrt(float64(a.Cols)))
	for len(pivots) < limit && reducer.Residual() > gramRange*bound {
		j, _ := reducer.Largest()
		if groups != nil {
			j = groups.next(scalar.Reals(reducer.squares))
		}
		reducer.Project(j, q, r.Row(len(pivots)))
		pivots = append(pivots, j)
	}
	if first := len(pivots); first < limit && reducer.Residual() > bound {
		pivots = pivotedCholesky(s, gram(s, a), r, pivots, bound/reducer.scale, groups)
		r.RowRange(first, len(pivots)).Scale(reducer.scale)
	}
	return pivots, QR[S]{R: r.RowRange(0, len(pivots)), Pivots: pivots}.Interpolation(s)
}

// gram returns aᴴ·a, in memory from s. Only half of it is multiplied out.
func gram[S Scalar](s *Scratch, a Mat[S]) Mat[S] {
	n, left := a.Cols, a
	g := Temp[S](s, n, n).Zero()
	if scalar.IsComplex[S]() {
		left = Temp[S](s, a.Rows, n).Copy(a)
		Conjugate(left.Data)
	}
	for lo := 0; lo < n; lo += gramBand {
		hi := min(lo+gramBand, n)
		Gemm(s, g.View(lo, n, lo, hi), 1, T, left.ColRange(lo, n), N, a.ColRange(lo, hi))
		if hi < n {
			mirror := g.View(lo, hi, hi, n).CopyT(g.View(hi, n, lo, hi))
			if scalar.IsComplex[S]() {
				for i := range mirror.Rows {
					Conjugate(mirror.Row(i))
				}
			}
		}
	}
	return g
}

// pivotedCholesky appends to pivots, and sets the rows of r that go with them,
// until the trace of g - rᴴ·r is at most bound² or r is full. g is zero in the
// rows and columns of the pivots that it is given.
func pivotedCholesky[S Scalar](s *Scratch, g, r Mat[S], pivots []int, bound float64, groups *groupPivoting) []int {
	first, n := len(pivots), g.Cols
	diagonal, ones, column := s.Floats(n), s.Filled(n, 1), Vec[S](s, r.Rows)
	for j := range diagonal {
		diagonal[j] = Real(g.At(j, j))
	}
	for k := first; k < r.Rows; k++ {
		j, _ := simd.ArgMaxAbs(diagonal)
		if !(simd.Dot(diagonal, ones) > bound*bound && diagonal[j] > 0) {
			break // the bound is met, or only rounding error is left
		}
		if groups != nil {
			j = groups.next(diagonal)
		}
		row, earlier := r.Row(k), r.RowRange(first, k)
		copy(row, g.Row(j))
		if k > first {
			Conjugate(earlier.Column(column, j))
			simd.Axpys(scalar.Reals(earlier.Data), earlier.Stride, -1, row, column[:k-first])
		}
		pivot := math.Sqrt(diagonal[j])
		simd.Scale(row, From[S](1/pivot), row)
		for _, done := range pivots[first:] {
			row[done] = 0
		}
		AddSquares(s, diagonal, -1, row)
		row[j], diagonal[j], pivots = From[S](pivot), 0, append(pivots, j)
	}
	return pivots
}
