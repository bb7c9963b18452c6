package roughness

import (
	"math"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const tol = 1e-7

func partitioned(x *mat.Dense, f func(r float64) float64) (source.Ordered[float64], []Block) {
	src := kit.Must(kernel.New(kernel.Func[float64](func(x, y []float64) float64 { return f(floats.Distance(x, y, 2)) }), x))
	points, _ := src.Points()
	tree := cluster.NewTree(points, nil)
	var blocks []Block
	for _, b := range admissibility.Partition(tree.Root(), tree.Root(), admissibility.Strong{}, true) {
		blocks = append(blocks, Block{Block: b})
	}
	return source.InOrder(src, tree.Order(), tree.Order()), blocks
}

func halved(r float64) float64 { return math.Exp(-r) / (1 + math.Floor(min(1, r/0.5))) }

func TestScreenTellsRoughFromSmooth(t *testing.T) {
	for _, geometry := range []string{"line", "square", "sphere", "cube"} {
		x := kit.Geometries()[geometry](kit.Rand(1), 3000)
		for name, c := range map[string]struct {
			f     func(r float64) float64
			rough bool
		}{
			"inverse":   {func(r float64) float64 { return 1e-100 / r }, false},
			"wave":      {func(r float64) float64 { return math.Cos(10*r) / r }, false},
			"underflow": {func(r float64) float64 { return math.Exp(-3000 * r * r) }, false},
			"step":      {func(r float64) float64 { return 1e100 * halved(r) }, true},
			"kink":      {func(r float64) float64 { return math.Abs(r - 0.5) }, true},
			"cut-off":   {func(r float64) float64 { return math.Pow(max(0, 0.5-r), 4) }, true},
		} {
			matrix, blocks := partitioned(x, c.f)
			if rough, _, err := Screen(t.Context(), matrix, blocks, tol, 2e5, 2); err != nil || rough != c.rough {
				t.Errorf("%s on a %s: rough %t, error %v", name, geometry, rough, err)
			}
		}
	}
}

func TestExtremesHoldTheFarthestPoints(t *testing.T) {
	for dim := 1; dim <= 4; dim++ {
		tree := cluster.NewTree(kit.Must(cluster.NewPoints(kit.Clumps(dim)(kit.Rand(2), 1500))), nil)
		extremes := Extremes(tree, tree)[0]
		for _, node := range tree.Nodes() {
			for d := range dim {
				axis := pointsOf(node).Axis(d)
				list := extremes[node.Index]
				if !slices.Contains(list, floats.MinIdx(axis)) || !slices.Contains(list, floats.MaxIdx(axis)) {
					t.Fatalf("in %d dimensions, cluster %d lacks an end of axis %d", dim, node.Index, d)
				}
			}
		}
	}
}

// The blocks cover the matrix, and each admissible one is in the span of its
// skeleton's columns, as gonum's least squares find.
func TestPartitionFindsSkeletons(t *testing.T) {
	const n = 2000
	for _, exhaustive := range []bool{false, true} {
		matrix, blocks := partitioned(kit.Volume(1)(kit.Rand(3), n), halved)
		refined, _, err := Partition(t.Context(), matrix, blocks, admissibility.Strong{}, tol, exhaustive, 2)
		if err != nil {
			t.Fatal(err)
		}
		var before, after, stored float64
		for _, b := range blocks {
			before += area(b.Row, b.Col)
		}
		r := matrix.Reader(t.Context())
		for _, b := range refined {
			after += area(b.Row, b.Col)
			if !b.Far {
				stored += area(b.Row, b.Col)
				continue
			}
			r.Scratch.Release(dense.Mark{})
			entries := r.Block(source.Span{Lo: b.Row.Lo, Hi: b.Row.Hi}, source.Span{Lo: b.Col.Lo, Hi: b.Col.Hi})
			a, columns := mat.NewDense(entries.Rows, entries.Cols, entries.Data), mat.NewDense(entries.Rows, len(b.Skeleton[1]), nil)
			for k, j := range b.Skeleton[1] {
				columns.SetCol(k, mat.Col(nil, int(j)-b.Col.Lo, a))
			}
			var x, residual mat.Dense
			if err := x.Solve(columns, a); err != nil {
				t.Fatal(err)
			}
			residual.Mul(columns, &x)
			residual.Sub(&residual, a)
			if miss := mat.Norm(&residual, 2) / mat.Norm(a, 2); !(miss <= tol) {
				t.Fatalf("a %d×%d block is %g from the span of its skeleton", entries.Rows, entries.Cols, miss)
			}
		}
		if after != before || stored > 0.1*before {
			t.Errorf("blocks of %g entries became %g, of which %g are dense", before, after, stored)
		}
	}
}
