package lowrank

import (
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/locns"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Candidates are the rows and columns among which a skeleton is sought. They
// depend only on the points, so one selection serves any kernel and tolerance.
type Candidates struct {
	Rows, Cols []int
}

// maxNodes bounds a grid whose order the user chose.
const maxNodes = 1 << 14

// Select is LoC-NS, the paper's Algorithm 1. It lays a Chebyshev grid with
// order nodes along each axis on the bounding box of each set of points, and
// selects the given number of nearest neighbours of every node. A grid may have
// at most 16384 nodes.
func Select(rows, cols *cluster.Points, order, neighbours int) (*Candidates, error) {
	lists, err := selectOnBoxes(new(dense.Scratch), wholeClusters(rows, cols), order, neighbours)
	if err != nil {
		return nil, err
	}
	return &Candidates{slices.Clone(lists[rowAxis]), slices.Clone(lists[colAxis])}, nil
}

func selectOnBoxes(s *dense.Scratch, clusters [2]blockCluster, order, neighbours int) (lists [2][]int, err error) {
	if neighbours < 1 {
		return lists, fmt.Errorf("%w: %d neighbours", ErrSetting, neighbours)
	}
	for axis, c := range clusters {
		grid, err := gridOnBox(s, c.box, order)
		if err != nil {
			return lists, err
		}
		lists[axis] = c.fibres(s, grid.Select(s, c.distinctPoints(s), neighbours))
	}
	return lists, nil
}

func gridOnBox(s *dense.Scratch, box cluster.Box, order int) (locns.Grid, error) {
	grid := locns.OnBox(s, box.Min, box.Max, order)
	if order < 1 || grid.Len() > maxNodes {
		return grid, fmt.Errorf("%w: order %d in %d dimensions does not give 1 to %d nodes", ErrSetting, order, len(box.Min), maxNodes)
	}
	return grid, nil
}

// lists returns the candidates, if they fit a block of the given size.
func (c *Candidates) lists(rows, cols int) ([2][]int, error) {
	if len(c.Rows) == 0 || len(c.Cols) == 0 || !within(c.Rows, rows) || !within(c.Cols, cols) {
		return [2][]int{}, fmt.Errorf("%w: the candidates are not of a %d×%d block", ErrSetting, rows, cols)
	}
	return [2][]int{c.Rows, c.Cols}, nil
}

// orderFor returns the order of grid that usually reaches a goal (empirical).
func orderFor(goal Goal) int {
	if goal.Rank > 0 {
		return 2 + int(math.Sqrt(2.5*float64(goal.Rank)))
	}
	return locns.OrderFor(goal.Tol)
}

// A selection is a cluster's candidates for one order; nil stands for all.
type selection struct {
	order  int
	points []int
}

// candidates returns the cluster's selection on a grid fitted to its points, or nil
// if that is two thirds of them or more. Goroutines that race make the same one.
func (c *blockCluster) candidates(s *dense.Scratch, order int) []int {
	if known := c.selection.Load(); known != nil && known.order == order {
		return known.points
	}
	defer s.Release(s.Mark())
	made, points := &selection{order: order}, c.distinctPoints(s)
	if list := locns.Fitted(s, points, order).Select(s, points, 1); 3*len(list) < 2*points.Len {
		made.points = slices.Clone(c.fibres(s, list))
	}
	c.selection.Store(made)
	return made.points
}

// distinctPoints returns the cluster's points, each once whatever its components.
func (c *blockCluster) distinctPoints(s *dense.Scratch) simd.Points {
	points := c.points()
	if c.components() == 1 {
		return points
	}
	return points.Every(s.Floats(points.Len*points.Dim), c.components())
}

// fibres returns all those of some distinct points. It overwrites the list.
func (c *blockCluster) fibres(s *dense.Scratch, list []int) []int {
	for k := range list {
		list[k] *= c.components()
	}
	return source.WholePoints(s, list, c.components())
}
