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
var ErrNotResampler = errors.New("lowrank: SI must evaluate the kernel away from the source's points, " +
	"and this source cannot: it is not a kernel.Resampler")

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
	// and a cluster with no more points than nodes keeps its points.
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
		order, fraction := orderFor(goal), targetFraction/2
		for range siAttempts {
			// The weights sum to one, so the nodes' matrix has the norm of a
			// typical entry of the block.
			cut := goal.cut(fraction)
			cut.Absolute /= math.Sqrt(float64(m) * float64(n))
			mark := b.scratch().Mark()
			finite := interpolate(dst, b, fittedNodes(b, order), cut)
			b.scratch().Release(mark)
			if finite && (goal.Rank > 0 || goal.admit(dst.Rank()) != nil || passes(dst, b, goal)) {
				return nil
			}
			order, fraction = order+order/3+1, fraction/3
		}
		return errInterpolation
	})
}

func (c SI[T]) published(dst *Factors[T], b *Block[T], goal Goal) error {
	var grids [2]nodes
	for axis := range grids {
		grid, err := gridOnBox(b.scratch(), b.clusters[axis].box, c.Order)
		if err != nil {
			return err
		}
		grids[axis] = nodesOf(b.scratch(), grid, b.clusters[axis].components())
	}
	if !interpolate(dst, b, grids, pivotCut(goal)) {
		return errInterpolation
	}
	return nil
}

// nodes are the points at which one cluster is interpolated.
type nodes struct {
	points      *cluster.Points // nil for the block's own
	sqrtWeights []float64       // square roots of the quadrature weights, for each fibre
}

func nodesOf(s *dense.Scratch, grid locns.Grid, components int) nodes {
	coordinates, ofNodes := grid.Nodes(s)
	weights := s.Floats(len(ofNodes) * components)
	for i := range weights {
		weights[i] = math.Sqrt(ofNodes[i/components] / float64(components))
	}
	points, _ := cluster.NewPoints(mat.NewDense(coordinates.Dim, coordinates.Len, coordinates.Data).T()) // they lie in a valid box
	return nodes{points, weights}
}

func fittedNodes[T kernel.Scalar](b *Block[T], order int) (grids [2]nodes) {
	s := b.scratch()
	for axis := range grids {
		box, n, p := b.clusters[axis].box, b.len(axis), b.clusters[axis].components()
		grid := locns.OnBox(s, box.Min, box.Max, order)
		// Unlike points of a surface, nodes must fill the whole box.
		grid.Thin(order, math.Min(math.Pow(float64(order), 3), siMaxNodes/float64(p)))
		if grid.Len() < float64(n/p) {
			grids[axis] = nodesOf(s, grid, p)
		} else {
			grids[axis].sqrtWeights = s.Filled(n, 1/math.Sqrt(float64(n)))
		}
	}
	return grids
}

// interpolate sets dst to K(X, Ŷ)·K(X̂, Ŷ)⁻¹·K(X̂, Y), where X̂ and Ŷ are
// skeletons of the nodes. It reports whether every value was finite.
func interpolate[T kernel.Scalar](dst *Factors[T], b *Block[T], grids [2]nodes, cut dense.Cut) bool {
	s := b.scratch()
	dst.Reset(b.Dims())
	values := dense.Temp[T](s, len(grids[rowAxis].sqrtWeights), len(grids[colAxis].sqrtWeights))
	if !b.fillAt(values, grids, [2][]int{}, false) {
		return false
	}
	weighted := dense.Temp[T](s, values.Rows, values.Cols)
	for i, left := range grids[rowAxis].sqrtWeights {
		for j, right := range grids[colAxis].sqrtWeights {
			weighted.Set(i, j, dense.Times(left*right, values.At(i, j)))
		}
	}
	skeleton := skeletonise(s, weighted, cut, true)
	k := len(skeleton[rowAxis])
	if k == 0 {
		return true
	}
	cross := dense.Temp[T](s, k, k)
	for a, i := range skeleton[rowAxis] {
		cross.RowRange(a, a+1).CopyColumns(values.RowRange(i, i+1), skeleton[colAxis])
	}
	core := newCore(s, cross, k)
	core.eliminate(0)
	dst.setRank(len(core.weights))
	copy(dst.weights, core.weights)
	if dst.Rank() == 0 {
		return true
	}
	for axis := range grids {
		var at [2]nodes
		var indices [2][]int
		at[axis], indices[axis] = grids[axis], core.appendPivots(s.Ints(k)[:0], axis, skeleton[axis])
		if !b.fillAt(dst.factor(1-axis), at, indices, axis == colAxis) {
			return false
		}
		core.extend(s, dst.factor(1-axis), axis)
	}
	return true
}

// fillAt is Fill, or FillColumns, with the block's points moved to the given
// nodes. It reports whether every value is finite.
func (b *Block[T]) fillAt(dst dense.Mat[T], at [2]nodes, indices [2][]int, byColumns bool) bool {
	var orders [2]source.Order
	var spans [2]source.Span
	for axis, order := range [2]source.Order{b.reader.Rows, b.reader.Cols} {
		span := b.clusters[axis].span
		spans[axis].Hi = span.Len()
		if at[axis].points != nil {
			spans[axis].Hi = len(at[axis].sqrtWeights)
		} else if order != nil {
			orders[axis] = order[span.Lo:span.Hi]
		}
		spans[axis].List = indices[axis]
	}
	moved := b.src.(kernel.Resampler[T]).Resample(at[rowAxis].points, at[colAxis].points)
	if rows, cols := moved.Points(); orders[rowAxis] == nil && rows.Len() < spans[rowAxis].Hi || orders[colAxis] == nil && cols.Len() < spans[colAxis].Hi {
		return false // a source of the user's that does not repeat the nodes
	}
	filler := source.NewFiller[T](moved, orders[rowAxis], orders[colAxis])
	b.reader.ReadOther(filler, dst.Data, spans[rowAxis], spans[colAxis], byColumns)
	return dense.NonFinite(dst.Data) < 0
}
