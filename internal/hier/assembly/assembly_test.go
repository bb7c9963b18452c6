package assembly

import (
	"errors"
	"math"
	"testing"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

func estimate(t *testing.T, src kernel.Source[float64]) (*Estimates, []admissibility.Block, error) {
	trees := Must(NewTrees(src, nil, nil, cluster.Settings{LeafSize: 16}))
	blocks := admissibility.Partition(trees.RowTree.Root(), trees.ColTree.Root(), admissibility.Strong{}, trees.Symmetric)
	ordered := source.InOrder[float64](src, trees.RowTree.Order(), trees.ColTree.Order())
	est, err := Estimate(t.Context(), ordered, trees, blocks, 1e-6, 2)
	return est, blocks, err
}

func TestBudgetFollowsItsFormula(t *testing.T) {
	const n = 300
	src := Must(kernel.New(kernel.Log(), Clumps(2)(Rand(1), n)))
	trees := Must(NewTrees(src, nil, nil, cluster.Settings{LeafSize: 9}))
	blocks := admissibility.Partition(trees.RowTree.Root(), trees.RowTree.Root(), admissibility.Strong{}, false)
	for _, scale := range []float64{1e-200, 1, 1e200} {
		rng, norms := Rand(2), NewNormAccumulator(trees.Rows, trees.Cols, false, scale)
		var squares, weights [2][n]float64 // of each row and column, without the scale
		var total, shared float64
		for _, b := range blocks {
			norm := math.Pow(10, -3*rng.Float64())
			norms.AddBlock(int32(b.Row.Index), int32(b.Col.Index), scale*norm, 1)
			total += norm * norm
			for axis, node := range []*cluster.Node{b.Row, b.Col} {
				for i := node.Lo; i < node.Hi; i++ {
					squares[axis][i] += norm * norm / float64(node.Len())
					weights[axis][i]++
				}
			}
		}
		budget := norms.Budget()
		for _, b := range blocks {
			want := math.Inf(1)
			for axis, node := range []*cluster.Node{b.Row, b.Col} {
				for i := node.Lo; i < node.Hi; i++ {
					want = min(want, math.Sqrt(float64(node.Len())*squares[axis][i]/weights[axis][i]/2))
				}
			}
			got := budget.RefNorm(int32(b.Row.Index), int32(b.Col.Index)) / scale
			if !(math.Abs(got/want-1) < 1e-13) {
				t.Fatalf("scale %g: reference norm %g, want %g", scale, got, want)
			}
			shared += got * got
		}
		if !(shared <= total/2) {
			t.Errorf("scale %g: the blocks were given %g of %g", scale, shared, total)
		}
	}
}

func TestEstimatesIgnoreAHugeDiagonal(t *testing.T) {
	plain := Must(kernel.New(kernel.Matern12(2), Sphere(Rand(3), 400)))
	est, blocks, err := estimate(t, kernel.AddDiagonal(plain, 1e12))
	if err != nil {
		t.Fatal(err)
	}
	for i, b := range blocks {
		// The other entries lie between 0.6 and 1.
		typical := est.Norms[i] / math.Sqrt(float64(b.Row.Len()*b.Col.Len()))
		if typical > 1 || typical < 0.5 && min(b.Row.Len(), b.Col.Len()) >= sampleSize {
			t.Errorf("a %d×%d block has a typical entry of %g", b.Row.Len(), b.Col.Len(), typical)
		}
	}
}

func TestEstimateFindsCompactSupportAndAsymmetry(t *testing.T) {
	const radius = 0.3
	points := Volume(2)(Rand(4), 600)
	of := func(k kernel.Func[float64]) kernel.Source[float64] { return Must(kernel.New(k, points)) }
	est, _, err := estimate(t, of(func(x, y []float64) float64 { return max(0, radius-math.Hypot(x[0]-y[0], x[1]-y[1])) }))
	if err != nil {
		t.Fatal(err)
	}
	if s := est.Support; !(radius/1.5 < s.from && s.from < radius && radius < s.to && s.to < 1.5*radius) {
		t.Errorf("support %+v", s)
	}
	if est, _, err := estimate(t, Must(kernel.New(kernel.Gaussian(0.01), points))); err != nil || est.Support != (SupportRadius{}) {
		t.Errorf("underflow was taken for compact support: error %v", err)
	}
	skew := of(func(x, y []float64) float64 { return x[0] - y[1] })
	if _, _, err := estimate(t, kernel.AsSymmetric(skew)); !errors.Is(err, ErrNotSymmetric) {
		t.Errorf("error %v", err)
	}
}

func TestSampleProductAgainstDense(t *testing.T) {
	const m, n, count = 203, 1100, 2
	rng := Rand(5)
	src := Must(kernel.Between(kernel.Matern12(1).Times(1e-170), Sphere(rng, m), Sphere(rng, n)))
	a, x, offset := Dense(src), Signs[float64](n*count), dense.Wrap(Signs[float64](m*count), m, count)
	y := dense.Product(new(dense.Scratch), dense.N, a, dense.N, dense.Wrap(x, n, count))
	y.Add(1e-170, offset)
	for parts, tol := range map[int]float64{m: 1e-11, 30: 0.05} {
		residual, norm, err := SampleProduct(t.Context(), src, x, y.Data, count, parts, 2)
		if err != nil || !(math.Abs(residual/1e-170/offset.Norm()-1) < tol && math.Abs(norm/a.Norm()-1) < tol) {
			t.Errorf("%d rows: residual %g, norm %g of %g, error %v", parts, residual, norm, a.Norm(), err)
		}
	}
}
