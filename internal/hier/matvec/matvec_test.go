package matvec

import (
	"slices"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/blas"
)

type block struct {
	rows, cols indextree.Range
	dense.Mat[complex128]
}

// driverOf sums the blocks, each of which claims to be worth a goroutine.
func driverOf(tree *indextree.Tree, blocks []block, workers int, symmetric bool) *Driver[complex128] {
	plans := NewPlans(len(blocks), workers, symmetric, func(i int) (int, indextree.Range, indextree.Range) {
		return minGroupCost, blocks[i].rows, blocks[i].cols
	})
	return NewDriver(tree, tree, workers, func(p *Batch[complex128]) func() {
		sum := NewSum(p, func(s *dense.Scratch, i int, toRows, toCols []complex128) {
			forward, backward := Operands(toRows, toCols, p.X, blocks[i].rows, blocks[i].cols, p.Width)
			dense.MultiplyPiece(s, blocks[i].Mat, 0, 0, forward, backward, p.Width)
		})
		return func() { sum.Run(p.Y, plans) }
	})
}

// reference is op(A + diag(diagonal))·x, entry by entry in the user's order.
func reference(tree *indextree.Tree, blocks []block, symmetric bool, diagonal []complex128, op blas.Transpose, x []complex128) []complex128 {
	y, count := make([]complex128, len(x)), len(x)/tree.Len()
	add := func(i, j int, v complex128) {
		if op != blas.NoTrans {
			i, j = j, i
		}
		if op == blas.ConjTrans {
			v = dense.Conj(v)
		}
		for c := range count {
			y[i*count+c] += v * x[j*count+c]
		}
	}
	for i, v := range diagonal {
		add(i, i, v)
	}
	for _, b := range blocks {
		for at, v := range b.Data {
			i, j := int(tree.Order[int(b.rows.Lo)+at/b.Cols]), int(tree.Order[int(b.cols.Lo)+at%b.Cols])
			add(i, j, v)
			if symmetric && b.rows != b.cols {
				add(j, i, v)
			}
		}
	}
	return y
}

func TestProductsAgainstEntries(t *testing.T) {
	const n = chunkSize + 100
	rng := Rand(1)
	tree := indextree.New(cluster.NewTree(Must(cluster.NewPoints(Volume(2)(rng, n))), nil))
	// The ranges overlap, leave gaps, and cross the end of a chunk.
	span := func() indextree.Range {
		lo := n - 30 - rng.Int32N(400)
		return indextree.Range{Lo: lo, Hi: lo + 1 + rng.Int32N(30)}
	}
	blocks := make([]block, 40)
	for i := range blocks {
		rows, cols := span(), span()
		blocks[i] = block{rows, cols, dense.Wrap(Vector[complex128](rng, rows.Len()*cols.Len()), rows.Len(), cols.Len())}
	}
	for _, symmetric := range []bool{false, true} {
		for workers, diagonal := range map[int][]complex128{1: nil, 5: Vector[complex128](Rand(2), n)} {
			d := driverOf(tree, blocks, workers, symmetric)
			for _, count := range []int{1, 2, maxWidth + 1} {
				x, y := Vector[complex128](Rand(3), n*count), make([]complex128, n*count)
				for _, op := range []blas.Transpose{blas.NoTrans, blas.Trans, blas.ConjTrans} {
					inPlace := slices.Clone(x)
					d.MulShifted(y, op, x, count, diagonal)
					d.MulShifted(inPlace, op, inPlace, count, diagonal)
					e := RelativeError(y, reference(tree, blocks, symmetric, diagonal, op, x))
					if !(e < 1e-14) || !slices.Equal(y, inPlace) {
						t.Errorf("symmetric %v, %d workers, %d vectors, op %c: error %g, or other bits in place", symmetric, workers, count, op, e)
					}
				}
			}
		}
	}
}
