package dense

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// LowRank is the sum over l of Weights[l] times the outer product of rows l of
// U and V, without conjugation.
type LowRank[S Scalar] struct {
	U, V    Mat[S]
	Weights []float64
}

func (f LowRank[S]) Rank() int { return len(f.Weights) }

func (f LowRank[S]) Dims() (rows, cols int) { return f.U.Cols, f.V.Cols }

func (f LowRank[S]) Term(l int) (weight float64, u, v []S) {
	return f.Weights[l], f.U.Row(l), f.V.Row(l)
}

// Cut drops the trailing terms that c allows, given that the terms are
// orthogonal, of unit vectors and of decreasing weight.
func (f LowRank[S]) Cut(c Cut) LowRank[S] { return f.cut(c, 0) }

// cut is Cut when terms of norm dropped have been left out already.
func (f LowRank[S]) cut(c Cut, dropped float64) LowRank[S] {
	bound := max(c.Absolute, c.Relative*Norm(f.Weights))
	k := f.Rank()
	for ; k > 0; k-- {
		w := f.Weights[k-1]
		dropped = math.Hypot(dropped, w)
		if dropped > bound && w >= max(Tiny, c.Pivot*f.Weights[0]) && (c.Rank == 0 || k <= c.Rank) {
			break
		}
	}
	return LowRank[S]{f.U.RowRange(0, k), f.V.RowRange(0, k), f.Weights[:k]}
}

// SVD returns the truncated singular value decomposition of a, which it
// overwrites, in memory from s. Pivoted QR reduces a to its numerical rank,
// and one-sided Jacobi rotations finish (Drmač and Veselić, 2008).
func SVD[S Scalar](s *Scratch, a Mat[S], cut Cut) LowRank[S] {
	// What the QR leaves out changes the kept terms by its square.
	qr := PivotedQR(s, a, cut.tighter(svdQRFraction))
	return LowRank[S]{qr.Q, qr.R, nil}.truncate(s, Cut{}, jacobi[S]).cut(cut, qr.Residual)
}

// Diagonalise returns the truncated singular value decomposition of f, in the
// memory of f.
func (f LowRank[S]) Diagonalise(s *Scratch, cut Cut) LowRank[S] {
	defer s.Release(s.Mark())
	return f.truncate(s, cut, jacobi[S])
}

// Truncate is a faster Diagonalise, whose rank may be a little higher and
// whose terms are orthogonal only on the side of V.
func (f LowRank[S]) Truncate(s *Scratch, cut Cut) LowRank[S] {
	defer s.Release(s.Mark())
	left, ok := choleskyQR(s, f.U)
	if !ok {
		return f.truncate(s, cut, qlp[S])
	}
	right, ok := choleskyQR(s, f.V)
	if !ok {
		return f.truncate(s, cut, qlp[S])
	}
	// The orthonormal bases are left⁻¹·U and right⁻¹·V, and need not be formed.
	weighted := Temp[S](s, f.Rank(), f.Rank()).Copy(right)
	weighted.ScaleRows(f.Weights)
	core := qlp(s, Product(s, T, left, N, weighted), cut)
	solveRows(s, Lower, T, left, core.U)
	solveRows(s, Lower, T, right, core.V)
	return f.combine(s, core)
}

// choleskyQR returns the L of Orthonormalise from the Cholesky factorisation of
// a·aᴴ, which is several times faster. That squares the condition number, so it
// reports false unless the rows are far from dependent, as a cross
// approximation's are.
func choleskyQR[S Scalar](s *Scratch, a Mat[S]) (Mat[S], bool) {
	gram := Product(s, N, a, H, a)
	l := Temp[S](s, a.Rows, a.Rows).Zero()
	for i := range l.Rows {
		// Row i of the Gram matrix, less what earlier columns of L explain.
		square, rest := Real(gram.At(i, i)), gram.Row(i)[i:]
		if i > 0 {
			simd.Axpys(scalar.Reals(gram.Data[i:]), gram.Stride, -1, rest, l.Row(i)[:i])
		}
		pivot := Real(rest[0])
		if !(pivot > minGramPivot*square && square > 1e-200 && square < 1e200) {
			return l, false
		}
		simd.Scale(rest, From[S](1/math.Sqrt(pivot)), rest)
		for k, v := range rest {
			l.Set(i+k, i, Conj(v))
		}
	}
	return l, l.Rows > 0
}

// combine replaces f with the combinations of its vectors that core gives.
func (f LowRank[S]) combine(s *Scratch, core LowRank[S]) LowRank[S] {
	return LowRank[S]{Combine(s, core.U, f.U), Combine(s, core.V, f.V), f.Weights[:copy(f.Weights, core.Weights)]}
}

// truncate reduces f to a small core between orthonormal bases, and has
// decompose turn that into orthogonal terms. Nil weights are ones.
func (f LowRank[S]) truncate(s *Scratch, cut Cut, decompose func(*Scratch, Mat[S], Cut) LowRank[S]) LowRank[S] {
	if f.U.Rows == 0 {
		return f
	}
	left, right := Orthonormalise(s, f.U), Orthonormalise(s, f.V)
	if f.Weights == nil {
		f.Weights = s.Floats(f.U.Rows)
	} else {
		right.ScaleRows(f.Weights)
	}
	return f.combine(s, decompose(s, Product(s, T, left, N, right), cut))
}

// qlp approximates the SVD by two pivoted QR factorisations (Stewart, "The QLP
// approximation to the singular value decomposition", 1999).
func qlp[S Scalar](s *Scratch, a Mat[S], cut Cut) LowRank[S] {
	first := PivotedQR(s, a, cut.tighter(qlpQRFraction))
	second := PivotedQR(s, Temp[S](s, a.Cols, first.R.Rows).CopyT(first.R), Cut{})
	f := LowRank[S]{Product(s, N, second.R, N, first.Q), second.Q, s.Floats(second.Q.Rows)}
	for l := range f.Weights {
		f.Weights[l] = Normalise(f.U.Row(l))
	}
	return f.cut(cut, first.Residual)
}

// jacobi returns the truncated SVD of a square matrix, by one-sided Jacobi rotations.
func jacobi[S Scalar](s *Scratch, a Mat[S], cut Cut) LowRank[S] {
	n, scale := a.Rows, max(a.MaxAbs(), Tiny)
	// Rotating the rows of [A I] until those of A are orthogonal gives
	// [Σ·V W], with A = Wᴴ·Σ·V.
	both := Temp[S](s, n, 2*n)
	both.ColRange(0, n).Copy(a).Scale(1 / scale)
	both.ColRange(n, 2*n).Copy(Identity[S](s, n))
	work := Vec[S](s, 2*n)
	for range maxJacobiSweeps {
		rotated := false
		for i := range n {
			for j := i + 1; j < n; j++ {
				rotated = rotate(both.Row(i), both.Row(j), work) || rotated
			}
		}
		if !rotated {
			break
		}
	}
	f := LowRank[S]{both.ColRange(n, 2*n), both.ColRange(0, n), s.Floats(n)}
	for i := range n {
		f.Weights[i] = scale * Normalise(f.V.Row(i))
		Conjugate(f.U.Row(i))
		for l := i; l > 0 && f.Weights[l] > f.Weights[l-1]; l-- {
			f.Weights[l], f.Weights[l-1] = f.Weights[l-1], f.Weights[l]
			both.SwapRows(l, l-1)
		}
	}
	return f.Cut(cut)
}

// rotate makes the first halves of x and y orthogonal, and reports whether
// they were not.
func rotate[S Scalar](x, y, work []S) bool {
	n := len(x) / 2
	xx, yy, xy := simd.SumSquares(x[:n]), simd.SumSquares(y[:n]), simd.Dot(x[:n], y[:n])
	overlap := Abs(xy)
	if overlap <= jacobiTol*math.Sqrt(xx)*math.Sqrt(yy) || min(xx, yy) < 1e-200 {
		return false
	}
	zeta := (yy - xx) / (2 * overlap)
	tan := math.Copysign(1, zeta) / (math.Abs(zeta) + math.Hypot(1, zeta))
	cos := 1 / math.Sqrt(1+tan*tan)
	sin := Times(cos*tan/overlap, xy)
	simd.Scale(work, sin, x)
	simd.Scale(x, From[S](cos), x)
	simd.Axpy(x, -Conj(sin), y)
	simd.Scale(y, From[S](cos), y)
	simd.Axpy(y, 1, work)
	return true
}
