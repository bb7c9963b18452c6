package lowrank

import (
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/locns"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// ErrNotResampler is returned by SI for a source that has no values away from
// its own points.
var ErrNotResampler = errors.New("lowrank: SI must evaluate the kernel away from the source's points, and this source cannot: it is not a kernel.Resampler")

// SI is skeletonised interpolation (Cambier and Darve, "Fast low-rank kernel
// matrix factorization using skeletonized interpolation", 2019). Its skeleton
// is chosen among the nodes of Chebyshev grids on the two bounding boxes, by
// strong rank-revealing QR of the kernel between them, weighted as in
// quadrature. The source must be a kernel.Resampler.
//
// Where the boxes meet or the kernel is not smooth on them, SI declines.
type SI[T kernel.Scalar] struct {
	// Order, if positive, gives the published algorithm: that many nodes along
	// each axis, the stopping rule of PaperLoCCA, and no check. By default the
	// order follows the tolerance and rises until the result passes the check,
	// and a side with no more points than nodes keeps its points.
	Order int
}

var errInterpolation = fmt.Errorf("%w by interpolation on its bounding boxes", ErrDeclined)

// Compress implements Compressor.
func (c SI[T]) Compress(dst *Factors[T], b *Block[T], goal Goal) error {
	return run(dst, b, goal, func() error {
		src, ok := b.src.(kernel.Resampler[T])
		if !ok || src.Resample(nil, nil) == nil {
			return ErrNotResampler
		}
		if c.Order != 0 {
			return c.published(dst, b, goal)
		}
		m, n := b.Dims()
		order, share := orderFor(goal), aim/2
		for range 4 {
			// The weights sum to one, so the nodes' matrix has the norm of a
			// typical entry of the block.
			cut := goal.cut(share)
			cut.Absolute /= math.Sqrt(float64(m) * float64(n))
			mark := b.scratch().Mark()
			finite := interpolate(dst, b, fittedNodes(b, order), cut)
			b.scratch().Release(mark)
			if finite && (goal.Rank > 0 || goal.admit(dst.Rank()) != nil || passes(dst, b, goal)) {
				return nil
			}
			order, share = order+order/3+1, share/3
		}
		return errInterpolation
	})
}

func (c SI[T]) published(dst *Factors[T], b *Block[T], goal Goal) error {
	var sides [2]nodes
	for side := range sides {
		grid, err := gridOnBox(b.scratch(), b.sides[side].box, c.Order)
		if err != nil {
			return err
		}
		sides[side] = nodesOf(b.scratch(), grid)
	}
	if !interpolate(dst, b, sides, pivotCut(goal)) {
		return errInterpolation
	}
	return nil
}

// nodes are the points at which one side is interpolated.
type nodes struct {
	points *cluster.Points // nil for the block's own
	roots  []float64       // of the quadrature weights
}

func nodesOf(s *dense.Scratch, grid locns.Grid) nodes {
	cloud, weights := grid.Nodes(s)
	for i, w := range weights {
		weights[i] = math.Sqrt(w)
	}
	points, _ := cluster.NewPoints(mat.NewDense(cloud.Dim, cloud.Len, cloud.Data).T()) // they lie in a valid box
	return nodes{points, weights}
}

func fittedNodes[T kernel.Scalar](b *Block[T], order int) (sides [2]nodes) {
	s := b.scratch()
	for side := range sides {
		box, n := b.sides[side].box, b.len(side)
		grid := locns.OnBox(s, box.Min, box.Max, order)
		// Unlike points of a surface, nodes must fill the whole box.
		grid.Thin(order, math.Min(math.Pow(float64(order), 3), 1500))
		if grid.Len() < float64(n) {
			sides[side] = nodesOf(s, grid)
			continue
		}
		sides[side].roots = s.Floats(n)
		for i := range n {
			sides[side].roots[i] = 1 / math.Sqrt(float64(n))
		}
	}
	return sides
}

// interpolate sets dst to K(X, Ŷ)·K(X̂, Ŷ)⁻¹·K(X̂, Y), where X̂ and Ŷ are
// skeletons of the nodes. It reports whether every value was finite.
func interpolate[T kernel.Scalar](dst *Factors[T], b *Block[T], sides [2]nodes, cut dense.Cut) bool {
	s := b.scratch()
	dst.Reset(b.Dims())
	plain := dense.Temp[T](s, len(sides[rowSide].roots), len(sides[colSide].roots))
	if !b.fillAt(plain, sides, [2][]int{}, false) {
		return false
	}
	weighted := dense.Temp[T](s, plain.Rows, plain.Cols)
	for i, left := range sides[rowSide].roots {
		for j, right := range sides[colSide].roots {
			weighted.Set(i, j, dense.Times(left*right, plain.At(i, j)))
		}
	}
	skeleton := skeletonise(s, weighted, cut, true)
	k := len(skeleton[rowSide])
	if k == 0 {
		return true
	}
	cross := dense.Temp[T](s, k, k)
	for a, i := range skeleton[rowSide] {
		cross.RowRange(a, a+1).CopyColumns(plain.RowRange(i, i+1), skeleton[colSide])
	}
	core := newCore(s, cross, k)
	core.eliminate(0)
	dst.setRank(len(core.weights))
	copy(dst.weights, core.weights)
	for side := 0; side < len(sides) && dst.Rank() > 0; side++ {
		var at [2]nodes
		var lines [2][]int
		at[side], lines[side] = sides[side], core.chosen(s.Ints(k)[:0], side, skeleton[side])
		if !b.fillAt(dst.side(1-side), at, lines, side == colSide) {
			return false
		}
		core.extend(s, dst.side(1-side), side)
	}
	return true
}

// fillAt is Fill, or FillColumns, with the block's sides moved to the given
// nodes. It reports whether every value is finite.
func (b *Block[T]) fillAt(dst dense.Mat[T], at [2]nodes, lines [2][]int, byColumns bool) bool {
	var orders [2]source.Order
	var spans [2]source.Span
	for side, order := range [2]source.Order{b.reader.Rows, b.reader.Cols} {
		own := b.sides[side].span
		spans[side].Hi = own.Len()
		if at[side].points != nil {
			spans[side].Hi = at[side].points.Len()
		} else if order != nil {
			orders[side] = order[own.Lo:own.Hi]
		}
		spans[side].List = lines[side]
	}
	moved := b.src.(kernel.Resampler[T]).Resample(at[rowSide].points, at[colSide].points)
	filler := source.NewFiller[T](moved, orders[rowSide], orders[colSide])
	b.reader.ReadOther(filler, dst.Data, spans[rowSide], spans[colSide], byColumns)
	return dense.NonFinite(dst.Data) < 0
}
