package dense

import (
	"math"

	"github.com/mosaic/mosaic/internal/num/simd"
)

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
