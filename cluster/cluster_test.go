package cluster_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

// awkwardPoints draws coordinates that repeat, nearly touch, or lie far apart.
func awkwardPoints(t *rapid.T) *mat.Dense {
	n, dim := rapid.IntRange(1, 200).Draw(t, "n"), rapid.IntRange(1, 6).Draw(t, "dim")
	coordinate := rapid.OneOf(rapid.Float64Range(-1e150, 1e150), rapid.SampledFrom([]float64{0, 1, math.Nextafter(1, 2), 5e-324}))
	return mat.NewDense(n, dim, rapid.SliceOfN(coordinate, n*dim, n*dim).Draw(t, "coordinates"))
}

func TestTreeInvariants(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x, leafSize, reach := awkwardPoints(t), rapid.IntRange(1, 20).Draw(t, "leaf"), rapid.Float64Range(0, 2).Draw(t, "reach")
		var lo, hi mat.Dense
		lo.Apply(func(i, _ int, v float64) float64 { return v - reach*float64(i%3) }, x)
		hi.Apply(func(_, d int, v float64) float64 { return v + reach*float64(d%2) }, x)
		tree := cluster.NewTree(Must(cluster.NewPanels(x, &lo, &hi)), &cluster.Settings{LeafSize: leafSize})

		n, dim := x.Dims()
		if !slices.Equal(slices.Sorted(slices.Values(tree.Order())), Indices(n)) {
			t.Fatalf("the order %v is not a permutation", tree.Order())
		}
		for index, node := range tree.Nodes() {
			if node.Index != index || node.Len() < 1 || node.IsLeaf() != (node.Len() <= leafSize) {
				t.Fatalf("node %d is %+v", index, node)
			}
			if l, r := node.Left, node.Right; l != nil && (l.Lo != node.Lo || l.Hi != r.Lo || r.Hi != node.Hi || l.Index != index+1) {
				t.Fatalf("the children of %+v are %+v and %+v", node, l, r)
			}
			for d := range dim {
				least, most := math.Inf(1), math.Inf(-1)
				for position := node.Lo; position < node.Hi; position++ {
					i := tree.Order()[position]
					least, most = min(least, lo.At(i, d)), max(most, hi.At(i, d))
					if tree.Sorted().At(position, d) != x.At(i, d) {
						t.Fatalf("position %d is not point %d", position, i)
					}
				}
				if node.Box.Min[d] != least || node.Box.Max[d] != most {
					t.Fatalf("box %v, where axis %d runs from %g to %g", node.Box, d, least, most)
				}
			}
		}
	})
}

func TestTreeDoesNotDependOnWorkers(t *testing.T) {
	points := Must(cluster.NewPoints(Clumps(3)(Rand(1), 50000)))
	if !slices.Equal(cluster.NewTree(points, &cluster.Settings{Workers: 1}).Order(), cluster.NewTree(points, &cluster.Settings{Workers: 9}).Order()) {
		t.Error("the orders differ")
	}
}

func TestBoxes(t *testing.T) {
	a, b := cluster.Box{Min: []float64{0, 0}, Max: []float64{3, 4}}, cluster.Box{Min: []float64{8, -15}, Max: []float64{20, -12}}
	if a.Diameter() != 5 || a.Distance(b) != 13 || b.Distance(a) != 13 || a.Distance(a) != 0 {
		t.Errorf("diameter %v, distance %v", a.Diameter(), a.Distance(b))
	}
}

func TestBadPoints(t *testing.T) {
	for _, empty := range []mat.Matrix{nil, new(mat.Dense), (*cluster.Points)(nil)} {
		if _, err := cluster.NewPoints(empty); !errors.Is(err, cluster.ErrEmpty) {
			t.Errorf("error %v for no points", err)
		}
	}
	for _, v := range []float64{math.NaN(), math.Inf(1), -1e200} {
		var bad *cluster.CoordinateError
		if _, err := cluster.NewPoints(mat.NewDense(3, 2, []float64{0, 0, 0, 0, 0, v})); !errors.As(err, &bad) || bad.Row != 2 || bad.Col != 1 {
			t.Errorf("error %v for %g in row 2", err, v)
		}
	}
}

func TestTreeOf(t *testing.T) {
	points, err := cluster.NewPoints(mat.NewDense(3, 1, []float64{5, 0, 1}))
	if err != nil {
		t.Fatal(err)
	}
	node := func(lo, hi int, from, to float64) *cluster.Node {
		return &cluster.Node{Lo: lo, Hi: hi, Box: cluster.Box{Min: []float64{from}, Max: []float64{to}}}
	}
	root := node(0, 3, 0, 5)
	root.Left, root.Right = node(0, 1, 5, 5), node(1, 3, 0, 1)
	tree := cluster.TreeOf(points, root)
	if !slices.Equal(tree.Order(), []int{0, 1, 2}) || tree.Nodes()[2] != root.Right || root.Right.Index != 2 || root.Left.Tree != tree {
		t.Errorf("the order is %v, and the nodes %v", tree.Order(), tree.Nodes())
	}
	defer func() {
		if recover() != mat.ErrShape {
			t.Error("children that leave a gap were accepted")
		}
	}()
	root.Right.Lo = 2
	cluster.TreeOf(points, root)
}
