package lowrank_test

import (
	"math"
	"testing"

	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var paperKernels = map[string]kernel.Kernel[float64]{
	"inverse": kernel.Inverse(), "log": kernel.Log(), "cos": kernel.Cos(1),
	"gaussian": kernel.Gaussian(math.Sqrt(0.5)), "multiquadric": kernel.Multiquadric(1),
}

var paperTolerances = [3]float64{1e-4, 1e-6, 1e-8}

// sampledError measures the error as the paper does, on a random submatrix.
func sampledError(f *lowrank.Factors[float64], src kernel.Source[float64]) float64 {
	const size = 600
	rng := Rand(3)
	m, n := f.Dims()
	rows, cols := rng.Perm(m)[:size], rng.Perm(n)[:size]
	got, want := make([]float64, size*size), make([]float64, size*size)
	src.Fill(want, rows, cols)
	for k := range got {
		got[k] = f.At(rows[k/size], cols[k%size])
	}
	return RelativeError(got, want)
}

// The published values are for 1000² points a side, with p = 7 and l = 1.
func TestPaperLoCCAGivesTheFirstTable(t *testing.T) {
	published := map[string]struct {
		ranks  [3]int
		errors [3]float64
	}{
		"inverse":      {[3]int{9, 16, 23}, [3]float64{3.475303e-5, 9.749222e-7, 1.266800e-8}},
		"log":          {[3]int{7, 10, 14}, [3]float64{3.459514e-5, 2.456654e-7, 1.355741e-9}},
		"cos":          {[3]int{12, 20, 29}, [3]float64{7.963556e-5, 1.161285e-6, 1.733122e-8}},
		"gaussian":     {[3]int{14, 22, 26}, [3]float64{1.574768e-4, 6.438869e-6, 6.468336e-6}},
		"multiquadric": {[3]int{6, 12, 19}, [3]float64{3.152499e-5, 2.549020e-6, 5.145715e-9}},
	}
	x, y := Lattice(160, -3, 0), Lattice(160, 1, 0)
	for name, k := range paperKernels {
		src := Must(kernel.Between(k, x, y))
		for i, tol := range paperTolerances {
			f := Must(lowrank.Compress(t.Context(), src, lowrank.PaperLoCCA[float64]{Order: 7, Neighbours: 1}, lowrank.Goal{Tol: tol}))
			want := published[name]
			if e := sampledError(f, src); f.Rank() != want.ranks[i] || !(e <= 2*want.errors[i]) {
				t.Errorf("%s at %g: rank %d and error %.2g; the paper has %d and %.2g", name, tol, f.Rank(), e, want.ranks[i], want.errors[i])
			}
		}
	}
}

func TestLoCTSVDIsNearlyOptimalAndOrthonormal(t *testing.T) {
	rng := Rand(4)
	for trial := range 3 {
		x, y := Lattice(22, -3, 0), Lattice(22, 1, 0)
		if trial > 0 {
			x, y = Cloud(rng, 500, -3, 0), Cloud(rng, 450, 1, 0)
		}
		for name, k := range paperKernels {
			src := Must(kernel.Between(k, x, y))
			a := Dense(src)
			values := singularValues(t, a)
			for _, goal := range []lowrank.Goal{{Tol: 1e-4}, {Tol: 1e-6}, {Tol: 1e-8}, {Rank: 6}, {Rank: 15}} {
				f := Must(lowrank.Compress(t.Context(), src, lowrank.LoCTSVD[float64]{}, goal))
				best := dense.Norm(values[f.Rank():]) / dense.Norm(values)
				if e := relativeError(f, a); !(e <= 1.05*best) || !(orthogonalityLoss(f) < 1e-13) {
					t.Errorf("%s, %+v: error %.3g against the SVD's %.3g, loss of orthogonality %.2g", name, goal, e, best, orthogonalityLoss(f))
				}
			}
		}
	}
}

// singularValues has gonum decompose a, after projecting it on a random basis
// that holds its range to rounding.
func singularValues(t *testing.T, a dense.Mat[float64]) []float64 {
	const rank = 90
	s := new(dense.Scratch)
	basis := dense.Product(s, dense.N, dense.Wrap(Vector[float64](Rand(5), rank*a.Rows), rank, a.Rows), dense.N, a)
	dense.Orthonormalise(s, basis)
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(a.Rows, rank, dense.Product(s, dense.N, a, dense.T, basis).Data), mat.SVDNone) {
		t.Fatal("no SVD")
	}
	return svd.Values(nil)
}

// orthogonalityLoss returns the largest entry of UᵀU - I and VᵀV - I.
func orthogonalityLoss(f *lowrank.Factors[float64]) (largest float64) {
	for l := range f.Rank() {
		_, u, v := f.Term(l)
		for other := range l + 1 {
			_, x, y := f.Term(other)
			want := 0.0
			if other == l {
				want = 1
			}
			largest = max(largest, math.Abs(floats.Dot(u, x)-want), math.Abs(floats.Dot(v, y)-want))
		}
	}
	return largest
}

// On each of these a fixed order misses the tolerance, or SI fails.
func TestLoCCAMeetsThePapersHardCases(t *testing.T) {
	rng := Rand(6)
	core := Arc(rng, 1500, 0, 0.5, 0, 2*math.Pi)
	for name, sides := range map[string][2]*mat.Dense{
		"separated":      {Lattice(40, -3, 0), Lattice(40, 1, 0)},
		"vertex-sharing": {Lattice(40, -1, 0), Lattice(40, 1, 2)},
		"ring":           {core, Arc(rng, 1500, 0.8, 1.2, 0, 2*math.Pi)},
		"crescent":       {Arc(rng, 1500, 0.8, 1.2, -2, 2), core},
	} {
		for kernelName, k := range paperKernels {
			src := Must(kernel.Between(k, sides[0], sides[1]))
			f := Must(lowrank.Compress(t.Context(), src, nil, lowrank.Goal{Tol: 1e-8}))
			if e := relativeError(f, Dense(src)); !(e <= 1e-8) {
				t.Errorf("%s, %s: error %.2g with rank %d", name, kernelName, e, f.Rank())
			}
		}
	}
}
