package admissibility_test

import (
	"fmt"
	"log"
	"testing"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestPartitionCoversEachEntryOnce(t *testing.T) {
	for seed := range uint64(60) {
		rng := Rand(seed)
		newTree := func() *cluster.Tree {
			return cluster.NewTree(Must(cluster.NewPoints(Clumps(2)(rng, 1+rng.IntN(150)))), &cluster.Settings{LeafSize: 1 + rng.IntN(9)})
		}
		rows, lower := newTree(), seed%3 == 0
		cols := rows
		if seed%3 == 1 {
			cols = newTree()
		}
		condition := []admissibility.Condition{admissibility.Strong{Eta: 1.5}, admissibility.Weak{}}[seed%2]
		counts := mat.NewDense(rows.Root().Len(), cols.Root().Len(), nil)
		for _, b := range admissibility.Partition(rows.Root(), cols.Root(), condition, lower) {
			if !b.Far && !(b.Row.IsLeaf() && b.Col.IsLeaf()) || b.Far && b.Row == b.Col {
				t.Fatalf("seed %d: block %+v", seed, b)
			}
			for i := b.Row.Lo; i < b.Row.Hi; i++ {
				for j := b.Col.Lo; j < b.Col.Hi; j++ {
					counts.Set(i, j, counts.At(i, j)+1)
					if lower && b.Row != b.Col {
						counts.Set(j, i, counts.At(j, i)+1)
					}
					distance := floats.Distance(mat.Row(nil, i, rows.Sorted()), mat.Row(nil, j, cols.Sorted()), 2)
					if b.Far && seed%2 == 0 && min(b.Row.Box.Diameter(), b.Col.Box.Diameter()) > 1.5*distance {
						t.Fatalf("seed %d: a far block has points %g apart", seed, distance)
					}
				}
			}
		}
		if mat.Min(counts) != 1 || mat.Max(counts) != 1 {
			t.Errorf("seed %d: entries are covered from %g to %g times", seed, mat.Min(counts), mat.Max(counts))
		}
	}
}

func ExamplePartition() {
	points, err := cluster.NewPoints(mat.NewDense(64, 1, floats.Span(make([]float64, 64), 0, 1)))
	if err != nil {
		log.Fatal(err)
	}
	root := cluster.NewTree(points, &cluster.Settings{LeafSize: 8}).Root()
	for _, condition := range []admissibility.Condition{admissibility.Strong{Eta: 1}, admissibility.Weak{}} {
		count := map[bool]int{}
		for _, block := range admissibility.Partition(root, root, condition, false) {
			count[block.Far]++
		}
		fmt.Printf("%T: %d near, %d far\n", condition, count[false], count[true])
	}
	// Output:
	// admissibility.Strong: 22 near, 24 far
	// admissibility.Weak: 8 near, 14 far
}
