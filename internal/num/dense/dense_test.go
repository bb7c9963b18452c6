package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"gonum.org/v1/gonum/mat"
)

func random[S Scalar](rng *rand.Rand, rows, cols int) Mat[S] {
	a := New[S](rows, cols+3)
	for i := range a.Data {
		a.Data[i] = scalar.Join[S](rng.NormFloat64(), rng.NormFloat64())
	}
	return a.ColRange(1, cols+1)
}

// graded returns a matrix whose singular values fall by about half each.
func graded[S Scalar](rng *rand.Rand, rows, cols int, scale float64) Mat[S] {
	k := min(rows, cols)
	u := random[S](rng, k, rows)
	for l := range k {
		u.RowRange(l, l+1).Scale(math.Ldexp(scale, -l))
	}
	return naive(T, u, N, random[S](rng, k, cols))
}

func naive[S Scalar](opA Op, a Mat[S], opB Op, b Mat[S]) Mat[S] {
	at := func(op Op, m Mat[S], i, j int) S {
		switch op {
		case N:
			return m.At(i, j)
		case T:
			return m.At(j, i)
		}
		return Conj(m.At(j, i))
	}
	m, k := a.Dims(opA)
	_, n := b.Dims(opB)
	c := New[S](m, n)
	for i := range m {
		for j := range n {
			for l := range k {
				c.Data[i*n+j] += at(opA, a, i, l) * at(opB, b, l, j)
			}
		}
	}
	return c
}

func gap[S Scalar](got, want Mat[S]) float64 {
	difference := got.Clone()
	difference.Add(-1, want)
	return difference.Norm() / want.Norm()
}

func expand[S Scalar](f LowRank[S]) Mat[S] {
	u := f.U.Clone()
	u.ScaleRows(f.Weights)
	return naive(T, u, N, f.V)
}

func bothTypes(t *testing.T, onReal, onComplex func(*testing.T, *rand.Rand, *Scratch)) {
	t.Run("real", func(t *testing.T) { onReal(t, rand.New(rand.NewPCG(1, 1)), new(Scratch)) })
	t.Run("complex", func(t *testing.T) { onComplex(t, rand.New(rand.NewPCG(1, 1)), new(Scratch)) })
}

func TestGemm(t *testing.T) { bothTypes(t, testGemm[float64], testGemm[complex128]) }
func testGemm[S Scalar](t *testing.T, rng *rand.Rand, s *Scratch) {
	for _, size := range [][3]int{{1, 1, 1}, {7, 1, 5}, {9, 13, 4}, {260, 7, 140}, {70, 390, 3}} {
		for _, opA := range []Op{N, T} {
			for _, opB := range []Op{N, T, H} {
				rows, cols := Mat[S]{Rows: size[0], Cols: size[2]}.Dims(opA)
				a := random[S](rng, rows, cols)
				rows, cols = Mat[S]{Rows: size[2], Cols: size[1]}.Dims(opB)
				b := random[S](rng, rows, cols).Clone()
				if e := gap(Product(s, opA, a, opB, b), naive(opA, a, opB, b)); !(e < 1e-14) {
					t.Errorf("%v, ops %d %d: error %g", size, opA, opB, e)
				}
			}
		}
	}
}

func TestInterpolate(t *testing.T) {
	bothTypes(t, testInterpolate[float64], testInterpolate[complex128])
}
func testInterpolate[S Scalar](t *testing.T, rng *rand.Rand, s *Scratch) {
	for _, size := range [][2]int{{1, 1}, {3, 9}, {9, 3}, {60, 75}, {80, 50}} {
		for _, scale := range []float64{1, 1e-200, 1e200} {
			for _, tol := range []float64{2, 1e-3, 1.1e-7, 1e-9, 1e-13} {
				a := graded[S](rng, size[0], size[1], scale)
				pivots, x := Interpolate(s, a.Clone(), tol*a.Norm())
				want := len(PivotedQR(s, a.Clone(), Cut{Relative: tol}).Pivots)
				e := gap(naive(N, New[S](a.Rows, len(pivots)).CopyColumns(a, pivots), N, x), a)
				if !(e <= 1.1*tol) || len(pivots) > want+1 {
					t.Errorf("%v, scale %g, tol %g: error %g at rank %d, where QR has %d", size, scale, tol, e, len(pivots), want)
				}
			}
		}
	}
}

func TestSolveLU(t *testing.T) { bothTypes(t, testSolveLU[float64], testSolveLU[complex128]) }
func testSolveLU[S Scalar](t *testing.T, rng *rand.Rand, s *Scratch) {
	for _, n := range []int{1, 2, 9, 16, 17, 75} {
		a := random[S](rng, n, n)
		lu, swaps := a.Clone(), make([]int, n)
		if failed := LU(s, lu, swaps); failed >= 0 {
			t.Fatalf("n = %d: no pivot at %d", n, failed)
		}
		for _, op := range []Op{N, T} {
			for _, count := range []int{1, 11} {
				b := random[S](rng, n, count)
				x := b.Clone()
				SolveLU(s, op, lu, swaps, x)
				if e := gap(naive(op, a, N, x), b); !(e < 1e-11) {
					t.Errorf("n = %d, op %d: residual %g", n, op, e)
				}
			}
		}
	}
	if failed := LU(s, Wrap([]S{1, 2, 2, 4}, 2, 2), make([]int, 2)); failed != 1 {
		t.Errorf("singular matrix failed at %d, want 1", failed)
	}
}

func TestCholesky(t *testing.T) {
	rng, s := rand.New(rand.NewPCG(1, 1)), new(Scratch)
	for _, n := range []int{1, 16, 53} {
		root := random[float64](rng, n+3, n)
		a := naive(T, root, N, root)
		r, x := a.Clone(), a.Clone()
		if failed := Cholesky(s, r); failed >= 0 {
			t.Fatalf("n = %d: failed at %d", n, failed)
		}
		Solve(s, Upper, T, r, x)
		solveRows(s, Upper, T, r, x)
		if e := gap(x, Identity[float64](s, n)); !(e < 1e-11) {
			t.Errorf("n = %d: R⁻ᵀ·A·R⁻¹ is %g from the identity", n, e)
		}
		a.Set(n-1, n-1, -1)
		if failed := Cholesky(s, a); failed != n-1 {
			t.Errorf("n = %d: indefinite matrix failed at %d", n, failed)
		}
	}
}

func TestPivotedQR(t *testing.T) { bothTypes(t, testPivotedQR[float64], testPivotedQR[complex128]) }
func testPivotedQR[S Scalar](t *testing.T, rng *rand.Rand, s *Scratch) {
	for _, scale := range []float64{1e-200, 1, 1e200} {
		a := graded[S](rng, 45, 60, scale)
		f := PivotedQR(s, a.Clone(), Cut{Relative: 1e-7})
		e := gap(naive(T, f.Q, N, f.R), a)
		if e > 1e-7 || e < 1e-8 || math.Abs(f.Residual/a.Norm()/e-1) > 1e-6 {
			t.Errorf("scale %g: error %g, reported %g", scale, e, f.Residual/a.Norm())
		}
		skeleton := New[S](a.Rows, len(f.Pivots)).CopyColumns(a, f.Pivots)
		if e := gap(naive(N, skeleton, N, f.Interpolation(s)), a); !(e < 1e-7) {
			t.Errorf("scale %g: interpolation error %g", scale, e)
		}
	}
}

// Kahan's matrix defeats ordinary pivoting: its interpolation matrix is huge.
func TestStrongPivotsTameKahan(t *testing.T) {
	const n = 40
	s, a := new(Scratch), New[float64](n, n)
	for i := range n {
		for j := i; j < n; j++ {
			a.Set(i, j, -0.3*math.Pow(0.91, float64(i)/2)*math.Pow(1-1e-10, float64(j)))
		}
		a.Set(i, i, a.At(i, i)/-0.3)
	}
	f := PivotedQR(s, a.Clone(), Cut{Rank: n - 1})
	ordinary := f.Interpolation(s).MaxAbs()
	StrongPivots(s, a, f.Pivots, 2)
	strong := qrFrom(s, a.Clone(), f.Pivots, Cut{Rank: n - 1}).Interpolation(s).MaxAbs()
	if ordinary < 1e3 || strong > 2 {
		t.Errorf("largest coefficient %g with ordinary pivots and %g with strong ones", ordinary, strong)
	}
}

func TestSVD(t *testing.T) { bothTypes(t, testSVD[float64], testSVD[complex128]) }
func testSVD[S Scalar](t *testing.T, rng *rand.Rand, s *Scratch) {
	a := graded[S](rng, 70, 50, 1e-160)
	f := SVD(s, a.Clone(), Cut{Rank: 30})
	// The real form [Re -Im; Im Re] has each singular value twice.
	embedded := mat.NewDense(2*a.Rows, 2*a.Cols, nil)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			re, im := scalar.Split(v)
			embedded.Set(2*i, 2*j, re)
			embedded.Set(2*i+1, 2*j+1, re)
			embedded.Set(2*i, 2*j+1, -im)
			embedded.Set(2*i+1, 2*j, im)
		}
	}
	var truth mat.SVD
	truth.Factorize(embedded, mat.SVDNone)
	values := truth.Values(nil)
	for l, w := range f.Weights {
		if math.Abs(w-values[2*l]) > 1e-14*values[0] {
			t.Errorf("singular value %d is %g, want %g", l, w, values[2*l])
		}
	}
	if e, best := gap(expand(f), a), Norm(values[60:])/Norm(values); f.Rank() != 30 || math.Abs(e/best-1) > 1e-4 {
		t.Errorf("rank %d has error %g, the best being %g", f.Rank(), e, best)
	}
	for _, basis := range []Mat[S]{f.U, f.V} {
		if e := gap(naive(N, basis, H, basis), Identity[S](s, 30)); !(e < 1e-14) {
			t.Errorf("orthogonality drift %g", e)
		}
	}
}

func TestTruncate(t *testing.T) { bothTypes(t, testTruncate[float64], testTruncate[complex128]) }
func testTruncate[S Scalar](t *testing.T, rng *rand.Rand, s *Scratch) {
	for range 40 {
		// The terms may be dependent, and more than the matrix has rows.
		k, m, n := 1+rng.IntN(50), 1+rng.IntN(60), 1+rng.IntN(500)
		f := LowRank[S]{graded[S](rng, k, m, 1), graded[S](rng, k, n, 1), make([]float64, k)}
		for l := range f.Weights {
			f.Weights[l] = rng.Float64()
		}
		a, tol := expand(f), math.Pow(10, -2-10*rng.Float64())
		best := SVD(s, a.Clone(), Cut{Relative: tol}).Rank()
		f = f.Truncate(s, Cut{Relative: tol})
		if e := gap(expand(f), a); !(e <= tol) || f.Rank() > best+2 {
			t.Errorf("%d terms of %d×%d at %.1e: error %.1e, rank %d against %d", k, m, n, tol, e, f.Rank(), best)
		}
	}
}
