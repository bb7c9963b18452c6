package lowrank_test

import (
	"math"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
	"gonum.org/v1/gonum/mat"
)

// What a compressor of one's own sees: entries by rows and by columns, which are
// the kernel's between the block's points.
func TestABlockMatchesItsPoints(t *testing.T) {
	k := kernel.Matern32(0.4)
	src := Must(kernel.New(k, Sphere(Rand(1), 300)))
	points, _ := src.Points()
	tree := cluster.NewTree(points, nil)
	b := lowrank.NewBlocks(src, tree, tree).Cursor(t.Context()).Block(tree.Root().Right, tree.Root().Left)
	x, y := b.Points()
	rows, n := []int{7, 0, 3}, y.Len()
	byRows, byColumns := make([]float64, len(rows)*n), make([]float64, len(rows)*n)
	b.Fill(byRows, rows, nil)
	b.FillColumns(byColumns, rows, nil)
	for a, i := range rows {
		for j := range n {
			want := k.Eval(mat.Row(nil, i, x), mat.Row(nil, j, y))
			if got := byRows[a*n+j]; math.Abs(got-want) > 1e-14 || byColumns[j*len(rows)+a] != got {
				t.Fatalf("entry (%d, %d) is %v and %v, want %v", i, j, got, byColumns[j*len(rows)+a], want)
			}
		}
	}
	if got := b.Evaluations(); got != int64(2*len(byRows)) {
		t.Errorf("%d evaluations, want %d", got, 2*len(byRows))
	}
}
