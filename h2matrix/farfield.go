package h2matrix

import (
	"context"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/locns"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A farField knows, for each cluster of one side, which points of the other side
// its basis must serve: those of its partners in far blocks, and of its
// ancestors' partners.
type farField struct {
	tree     *cluster.Tree
	parents  []int32 // -1 for the root
	partners [][]int32
	cells    [][]cell          // cut from each cluster's own partners
	sizes    []int             // the number of points in those
	levels   [][]*cluster.Node // the clusters of each height, from the leaves up
	nodes    [][]int32         // LoC-NS's choice in each cluster, as positions
	other    *farField
}

func newFarFields(ctx context.Context, trees assembly.Trees, blocks []admissibility.Block, tol float64, workers int) ([2]*farField, error) {
	rows := newFarField(trees.RowTree)
	cols := rows
	if !trees.Symmetric {
		cols = newFarField(trees.ColTree)
	}
	rows.other, cols.other = cols, rows
	for _, b := range blocks {
		if b.Far {
			rows.partners[b.Row.Index] = append(rows.partners[b.Row.Index], int32(b.Col.Index))
			cols.partners[b.Col.Index] = append(cols.partners[b.Col.Index], int32(b.Row.Index))
		}
	}
	err := rows.prepare(ctx, locns.OrderFor(tol), workers)
	if err == nil && cols != rows {
		err = cols.prepare(ctx, locns.OrderFor(tol), workers)
	}
	return [2]*farField{rows, cols}, err
}

func newFarField(tree *cluster.Tree) *farField {
	all := tree.Nodes()
	f := &farField{tree: tree, parents: make([]int32, len(all)), partners: make([][]int32, len(all)), cells: make([][]cell, len(all)), sizes: make([]int, len(all))}
	heights := make([]int, len(all))
	for i := len(all) - 1; i >= 0; i-- {
		if n := all[i]; !n.IsLeaf() {
			heights[i] = 1 + max(heights[n.Left.Index], heights[n.Right.Index])
			f.parents[n.Left.Index], f.parents[n.Right.Index] = int32(i), int32(i)
		}
	}
	f.parents[0], f.levels = -1, make([][]*cluster.Node, heights[0]+1)
	for i, n := range all {
		f.levels[heights[i]] = append(f.levels[heights[i]], n)
	}
	return f
}

// upward runs a task on every cluster, after those of its children.
func (f *farField) upward(ctx context.Context, workers int, start func(ctx context.Context) func(n *cluster.Node, height int) error) error {
	const batch = 4
	return parallel.Stages(ctx, workers, len(f.levels), func(height int) int { return (len(f.levels[height]) + batch - 1) / batch },
		func(ctx context.Context) func(height, k int) error {
			task := start(ctx)
			return func(height, k int) (err error) {
				level := f.levels[height]
				for i := k * batch; i < min((k+1)*batch, len(level)) && err == nil; i++ {
					err = task(level[i], height)
				}
				return err
			}
		})
}

// prepare cuts the partners into cells. It runs LoC-NS on each leaf's points, and
// on the nodes of each other cluster's children.
func (f *farField) prepare(ctx context.Context, order, workers int) error {
	f.nodes = make([][]int32, len(f.parents))
	all := simd.PointsOf(f.tree.Sorted().RawAxes())
	return f.upward(ctx, workers, func(context.Context) func(*cluster.Node, int) error {
		s := new(dense.Scratch)
		return func(n *cluster.Node, _ int) error {
			defer s.Release(s.Mark())
			f.cutPartners(n)
			among := candidates(s, n, func(child *cluster.Node) []int32 { return f.nodes[child.Index] })
			points := all.Gather(s.Floats(len(among)*all.Dim), among)
			chosen := locns.Fitted(s, points, order).Select(s, points, 1)
			locns.Spread(s, points, chosen)
			f.nodes[n.Index] = make([]int32, len(chosen))
			for k, i := range chosen {
				f.nodes[n.Index][k] = int32(among[i])
			}
			return nil
		}
	})
}

// candidates returns the positions of a leaf's points, or those that were chosen
// in another cluster's children.
func candidates(s *dense.Scratch, n *cluster.Node, chosen func(child *cluster.Node) []int32) []int {
	if n.IsLeaf() {
		positions := s.Ints(n.Len())
		for k := range positions {
			positions[k] = n.Lo + k
		}
		return positions
	}
	left, right := chosen(n.Left), chosen(n.Right)
	positions := s.Ints(len(left) + len(right))[:0]
	for _, list := range [2][]int32{left, right} {
		for _, position := range list {
			positions = append(positions, int(position))
		}
	}
	return positions
}
