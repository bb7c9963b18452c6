package locns_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/locns"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

func coordinates(x *mat.Dense) simd.Points {
	return simd.PointsOf(Must(cluster.NewPoints(x)).RawAxes())
}

func TestSelectIsTheNearestToChebyshevNodes(t *testing.T) {
	const n, order, neighbours = 2500, 5, 3
	x := Cloud(Rand(1), n, 1, -1)
	var want []int
	for node := range order * order {
		u, v := 2+math.Cos(math.Pi*float64(2*(node/order)+1)/(2*order)), math.Cos(math.Pi*float64(2*(node%order)+1)/(2*order))
		distance := func(i int) float64 { return math.Hypot(x.At(i, 0)-u, x.At(i, 1)-v) }
		want = append(want, slices.SortedFunc(slices.Values(Indices(n)), func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })[:neighbours]...)
	}
	slices.Sort(want)
	s := new(dense.Scratch)
	if got := locns.OnBox(s, []float64{1, -1}, []float64{3, 1}, order).Select(s, coordinates(x), neighbours); !slices.Equal(got, slices.Compact(want)) {
		t.Errorf("selected %v, want %v", got, want)
	}
}

func TestFittedGridFollowsThePoints(t *testing.T) {
	s, rng := new(dense.Scratch), Rand(2)
	line := coordinates(Points(500, 3, func(i int, x []float64) { x[0], x[1], x[2] = float64(i), -2*float64(i), 7 }))
	nodes, _ := locns.Fitted(s, line, 6).Nodes(s)
	for i := range nodes.Len {
		if math.Abs(2*nodes.Axis(0)[i]+nodes.Axis(1)[i]) > 1e-9 || nodes.Len != 15 {
			t.Fatalf("node %d of %d is off the line", i, nodes.Len)
		}
	}
	if size := locns.Fitted(s, coordinates(Volume(20)(rng, 300)), 6).Len(); size < 15 || size > 94 {
		t.Errorf("%g nodes in 20 dimensions", size)
	}
	chosen := []int{100, 0, 499, 300, 90}
	locns.Spread(s, line, chosen)
	if !slices.Equal(chosen, []int{100, 499, 300, 0, 90}) {
		t.Errorf("spread to %v", chosen)
	}
}
