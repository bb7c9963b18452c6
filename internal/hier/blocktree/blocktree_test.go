package blocktree

import (
	"slices"
	"testing"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/hier/indextree"
)

func TestATreeHoldsAPartitionWithZeroBlocks(t *testing.T) {
	rng := Rand(1)
	newTree := func(n int) *cluster.Tree {
		return cluster.NewTree(Must(cluster.NewPoints(Clumps(2)(rng, n))), &cluster.Settings{LeafSize: 6})
	}
	rowTree, colTree := newTree(200), newTree(45)
	rows, cols := indextree.New(rowTree), indextree.New(colTree)
	var leaves, visited []Leaf[float64]
	for _, b := range admissibility.Partition(rowTree.Root(), colTree.Root(), admissibility.Strong{}, false) {
		if rng.IntN(3) > 0 {
			leaves = append(leaves, Leaf[float64]{Row: int32(b.Row.Index), Col: int32(b.Col.Index)})
		}
	}
	root, rest := New(leaves, rows, cols, 0, 0)
	root.Each(func(l *Leaf[float64]) { visited = append(visited, *l) })
	if len(rest) > 0 || !slices.Equal(visited, leaves) {
		t.Fatalf("of %d leaves, %d were visited and %d left", len(leaves), len(visited), len(rest))
	}

	// Descending to an entry must agree with searching the list.
	for at := range int32(200 * 45) {
		i, j, n := at/45, at%45, root
		for n != nil && !n.IsLeaf() {
			n = n.Child(rows.ChildHolding(n.Row, i), cols.ChildHolding(n.Col, j))
		}
		k := slices.IndexFunc(leaves, func(l Leaf[float64]) bool { return rows.Nodes[l.Row].Holds(i) && cols.Nodes[l.Col].Holds(j) })
		if (n == nil) != (k < 0) || n != nil && n.Leaf != leaves[k] {
			t.Fatalf("entry (%d, %d) leads to %+v, want leaf %d", i, j, n, k)
		}
	}

	slices.Reverse(leaves)
	if _, rest := New(leaves, rows, cols, 0, 0); len(rest) == 0 {
		t.Error("leaves out of order were all taken")
	}
}
