package indextree

import (
	"bytes"
	"errors"
	"reflect"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/container"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
)

func clusterTree(n int) *cluster.Tree {
	return cluster.NewTree(Must(cluster.NewPoints(Clumps(2)(Rand(1), n))), &cluster.Settings{LeafSize: 5})
}

func TestATreeMirrorsItsClusterTree(t *testing.T) {
	clusters := clusterTree(301)
	tree := New(clusters)
	for position, i := range clusters.Order() {
		if tree.Order[position] != int32(i) || tree.Position[i] != int32(position) {
			t.Fatalf("position %d is not point %d", position, i)
		}
		node, want := int32(0), clusters.Root()
		for !want.IsLeaf() {
			parts, _ := tree.Parts(node)
			node = parts[tree.ChildHolding(node, int32(position))]
			if position < want.Left.Hi {
				want = want.Left
			} else {
				want = want.Right
			}
		}
		if !tree.IsLeaf(node) || tree.Nodes[node].Range != (Range{int32(want.Lo), int32(want.Hi)}) {
			t.Fatalf("position %d leads to %+v, want %d to %d", position, tree.Nodes[node], want.Lo, want.Hi)
		}
	}
}

func reload(t *testing.T, tree *Tree) (*Tree, error) {
	var file bytes.Buffer
	kind := container.HeaderOf[float64](container.Hierarchical)
	w := container.NewWriter(&file, kind)
	tree.Write(w)
	w.EndSection()
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	r := container.NewReader(&file, kind)
	return Read(r), r.Err()
}

func TestWriteAndRead(t *testing.T) {
	for _, n := range []int{1, 6, 301} {
		tree := New(clusterTree(n))
		if got, err := reload(t, tree); err != nil || !reflect.DeepEqual(got, tree) {
			t.Errorf("%d points: the tree changed; error %v", n, err)
		}
	}
	tree := New(clusterTree(9))
	tree.Order[0] = tree.Order[1]
	if _, err := reload(t, tree); !errors.Is(err, container.ErrCorrupt) {
		t.Errorf("error %v for a repeated point", err)
	}
}
