package h2matrix

import (
	"context"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/locns"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A farField holds the far fields of the clusters of one tree. A cluster's
// interaction list is the clusters with which it forms admissible blocks. Its basis
// must serve its far field: the points of that list, and of its ancestors' lists.
// Its sizes and positions count a point once, however many components it has.
type farField struct {
	tree         *cluster.Tree
	components   int
	parents      []int32           // -1 for the root
	interactions [][]int32         // each cluster's interaction list, until prepare
	boxes        [][]farBox        // that list, split into boxes
	sizes        []int             // the number of points in it
	heights      []int             // 0 for a leaf
	levels       [][]*cluster.Node // the clusters of each height, from the leaves up
	proxies      [][]int32         // the positions that represent each cluster in far fields
	pivots       [][]pivotSet      // in a rough matrix, those of each block of a cluster
	weights      []float64         // as a builder's pointWeights
	other        *farField         // that of the other axis
}

// setFarFields makes the far fields of both axes from the partition.
func (b *builder[T]) setFarFields(ctx context.Context) error {
	rows := newFarField(b.trees.RowTree)
	cols := rows
	if !b.trees.Symmetric {
		cols = newFarField(b.trees.ColTree)
	}
	rows.other, cols.other = cols, rows
	rows.weights, cols.weights = b.pointWeights[rowAxis], b.pointWeights[colAxis]
	b.fields = [2]*farField{rows, cols}
	for _, block := range b.blocks {
		if block.Far {
			t, s := block.Row.Index, block.Col.Index
			rows.interactions[t] = append(rows.interactions[t], int32(s))
			cols.interactions[s] = append(cols.interactions[s], int32(t))
		}
	}
	err := rows.prepare(ctx, locns.OrderFor(b.Tol), b.Workers)
	if err == nil && cols != rows {
		err = cols.prepare(ctx, locns.OrderFor(b.Tol), b.Workers)
	}
	return err
}

func newFarField(tree *cluster.Tree) *farField {
	all := tree.Nodes()
	f := &farField{tree: tree, components: tree.Sorted().Components(), parents: make([]int32, len(all)), sizes: make([]int, len(all))}
	f.interactions, f.boxes = make([][]int32, len(all)), make([][]farBox, len(all))
	heights := make([]int, len(all))
	for i := len(all) - 1; i >= 0; i-- {
		if n := all[i]; !n.IsLeaf() {
			heights[i] = 1 + max(heights[n.Left.Index], heights[n.Right.Index])
			f.parents[n.Left.Index], f.parents[n.Right.Index] = int32(i), int32(i)
		}
	}
	f.parents[0], f.heights, f.levels = -1, heights, make([][]*cluster.Node, heights[0]+1)
	for i, n := range all {
		f.levels[heights[i]] = append(f.levels[heights[i]], n)
	}
	return f
}

type clusterTask func(n *cluster.Node, height int) error

// upward runs a task on every cluster, after those of its children. Each goroutine
// calls start for its task.
func (f *farField) upward(ctx context.Context, workers int, start func(context.Context) clusterTask) error {
	const batch = 4
	batches := func(height int) int { return (len(f.levels[height]) + batch - 1) / batch }
	return parallel.Stages(ctx, workers, len(f.levels), batches, func(ctx context.Context) func(height, k int) error {
		task := start(ctx)
		return func(height, k int) error {
			level := f.levels[height]
			for _, n := range level[k*batch : min((k+1)*batch, len(level))] {
				if err := task(n, height); err != nil {
					return err
				}
			}
			return nil
		}
	})
}

// prepare splits the interaction lists into boxes, and selects proxy points by
// LoC-NS: a leaf's among its points, and a parent's among its children's proxies.
func (f *farField) prepare(ctx context.Context, order, workers int) error {
	f.proxies = make([][]int32, len(f.parents))
	all := simd.PointsOf(f.tree.Sorted().RawAxes()).Every(nil, f.components)
	return f.upward(ctx, workers, func(context.Context) clusterTask {
		s := new(dense.Scratch)
		return func(n *cluster.Node, _ int) error {
			defer s.Release(s.Mark())
			f.splitInteractions(n)
			among := candidates(s, n, f.components, func(child *cluster.Node) []int32 { return f.proxies[child.Index] })
			points := all.Gather(s.Floats(len(among)*all.Dim), among)
			chosen := locns.Fitted(s, points, order).Select(s, points, 1)
			locns.Spread(s, points, chosen)
			f.proxies[n.Index] = make([]int32, len(chosen))
			for k, i := range chosen {
				f.proxies[n.Index][k] = int32(among[i])
			}
			return nil
		}
	})
}

// candidates returns the positions of a leaf's points, in units of step, or those that were
// chosen in another cluster's children.
func candidates(s *dense.Scratch, n *cluster.Node, step int, chosen func(child *cluster.Node) []int32) []int {
	if n.IsLeaf() {
		positions := s.Ints(n.Len() / step)
		for k := range positions {
			positions[k] = n.Lo/step + k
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
