package h2matrix

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/locns"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A skeleton is what building knows of a cluster's chosen points.
type skeleton struct {
	positions []int32

	// weights has the norm of each point's interpolating function over the
	// whole cluster, by which an error at that point is multiplied.
	weights []float64
}

// maxCandidates is the number of points beyond which choosing among them would
// take longer than it could save.
const maxCandidates = 2000

// newBasis skeletonises the clusters of one side, from the leaves up.
func (b *builder[T]) newBasis(ctx context.Context, side int) (*basis[T], []skeleton, error) {
	field, tree := b.fields[side], [2]*indextree.Tree{b.trees.Rows, b.trees.Cols}[side]
	skeletons, transfers := make([]skeleton, len(tree.Nodes)), make([]transfer[T], len(tree.Nodes))
	factors, largest := factorSizes(field.other.tree, source.Scalings(b.matrix.Filler)[1-side])
	matrix := b.matrix.OffDiagonal()
	if b.coarse(coarseInSketches) {
		matrix = matrix.Coarse()
	}
	err := field.upward(ctx, b.Workers, func(ctx context.Context) func(*cluster.Node, int) error {
		c := &chooser[T]{builder: b, Reader: matrix.Reader(ctx), side: side, skeletons: skeletons}
		c.sampler = sampler{field: field, emphasis: c.emphasise, factors: factors, largest: largest}
		return func(n *cluster.Node, height int) error {
			c.Count = 0
			skeletons[n.Index], transfers[n.Index] = c.choose(n, height)
			b.evaluations.Add(c.Count)
			bytes, done := b.bytes.Add(transfers[n.Index].bytes()), b.meter.Add(1)
			if b.MaxBytes > 0 && bytes > b.MaxBytes {
				return &hmatrix.MemoryError{Budget: b.MaxBytes, Needed: b.projectBytes(bytes, done)}
			}
			return c.Err()
		}
	})
	if err != nil {
		return nil, nil, err
	}
	return newBasis(tree, transfers), skeletons, nil
}

// projectBytes estimates the matrix's size, given its bytes when a fraction of
// the clusters were done.
func (b *builder[T]) projectBytes(bytes int64, done float64) int64 {
	return b.fixedBytes() + int64(float64(bytes-b.fixedBytes())/done)
}

// A chooser is one goroutine's means of choosing skeletons.
type chooser[T kernel.Scalar] struct {
	*builder[T]
	*source.Reader[T]
	side      int
	skeletons []skeleton
	arena     quantised.Arena
	sampler

	// The candidates of the cluster in hand, as offsets, and their weights.
	offsets []int
	gains   []float64
}

// choose finds an interpolative decomposition of a cluster's candidates against
// its far field. It works on sketches of that: a few random sums of the sampled
// points' entries, which have the same norm and the same errors.
func (c *chooser[T]) choose(n *cluster.Node, height int) (skeleton, transfer[T]) {
	s := &c.Scratch
	defer s.Release(s.Mark())
	if !c.begin(n) {
		return skeleton{}, transfer[T]{}
	}
	if len(c.offsets) > maxCandidates {
		return c.keepAll()
	}
	const checkRows, margin, rounds = 16, 12, 8
	const aim = 0.15 // a fresh sample shows several times the error of the one fitted
	density, expectedRank := 0.6*float64(locns.OrderFor(c.tol))*c.thoroughness, len(c.field.nodes[n.Index])
	if !n.IsLeaf() {
		expectedRank = 3 * len(c.offsets) / 5
	}
	sketch := c.sketch(min(3*expectedRank, 2*len(c.offsets))+margin, density, false)
	allowed := c.allowed(height, sketch.Norm())
	for round := 1; round <= rounds; round++ {
		// Each round's sketch stands for the whole far field.
		pivots, x := dense.Interpolate(s, dense.Temp[T](s, sketch.Rows, sketch.Cols).Copy(sketch), aim*allowed*math.Sqrt(float64(round)))
		rank := len(pivots)
		if 20*rank > 19*len(c.offsets) {
			break
		}
		// A check that fails joins the sketch, so it has rows enough to mend that.
		check := c.sketch(max(checkRows, 3*rank/4)<<(round-1), density/2, true)
		residual := dense.Temp[T](s, check.Rows, check.Cols).Copy(check)
		dense.Gemm(s, residual, -1, dense.N, dense.Temp[T](s, check.Rows, rank).CopyColumns(check, pivots), dense.N, x)
		if residual.Norm() <= allowed {
			return c.interpolate(pivots, x, 0.15*allowed/max(sketch.Norm(), dense.Tiny))
		}
		sketch, density = stack(s, sketch, check), density*1.6
	}
	return c.keepAll()
}

// begin takes a cluster in hand, and reports whether it needs a skeleton.
func (c *chooser[T]) begin(n *cluster.Node) bool {
	c.random.Seed(uint64(n.Index), uint64(c.side))
	c.node, c.offsets = n, candidates(&c.Scratch, n, func(child *cluster.Node) []int32 { return c.skeletons[child.Index].positions })
	c.gains = c.Scratch.Floats(len(c.offsets))
	for k := range c.offsets {
		c.offsets[k] -= n.Lo
		c.gains[k] = 1
	}
	if !n.IsLeaf() {
		copy(c.gains[copy(c.gains, c.skeletons[n.Left.Index].weights):], c.skeletons[n.Right.Index].weights)
	}
	return len(c.offsets) > 0 && c.field.reaches(n)
}

// emphasise counts errors more against a cell whose own entries are smaller than
// those of the cluster in hand, because they are errors in its lines too.
func (c *chooser[T]) emphasise(cell int32) float64 {
	own := c.budget.TypicalEntry(c.side, int32(c.node.Index))
	if theirs := 2 * c.budget.TypicalEntry(1-c.side, cell); theirs < own {
		return min(own/max(theirs, dense.Tiny), 100)
	}
	return 1
}

// allowed returns the error that the cluster's basis may make in its far field,
// which has the given norm. The bases on a point's path to the root share its
// row's part of the error; the many near the leaves get the most.
func (c *chooser[T]) allowed(height int, norm float64) float64 {
	const decay = 0.65
	share := 0.9*(1-decay)*math.Pow(decay, float64(height)) + 0.1/float64(len(c.field.levels))
	lines := c.budget.TypicalEntry(c.side, int32(c.node.Index)) * math.Sqrt(float64(c.node.Len())*float64(c.field.other.tree.Root().Len()))
	// A far block has the errors of two bases.
	return max(c.tol*math.Sqrt(share/2)*max(0.8*lines, 0.3*norm), 1e-15*norm)
}

// sketch draws a sample of the far field, and returns at most the given number
// of sums of its weighted entries, with random signs.
func (c *chooser[T]) sketch(rows int, density float64, fresh bool) dense.Mat[T] {
	s := &c.Scratch
	c.draw(s, int(max(2*float64(rows), 96)*c.thoroughness), density, fresh)
	count, width := len(c.positions), len(c.offsets)
	sketch := dense.Temp[T](s, min(rows, count), width).Zero()
	defer s.Release(s.Mark())

	// Neighbours in the sample are alike, so they go to different sums.
	positions, factors, starts := s.Ints(count)[:0], dense.Vec[T](s, count)[:0], s.Ints(sketch.Rows+1)
	for row := range sketch.Rows {
		starts[row] = len(positions)
		for k := row; k < count; k += sketch.Rows {
			sign := float64(2*int(c.random.Uint64()>>63) - 1)
			positions, factors = append(positions, c.positions[k]), append(factors, dense.From[T](sign*c.weights[k]))
		}
	}
	starts[sketch.Rows] = count
	own, all := source.Span{Lo: c.node.Lo, Hi: c.node.Hi, List: c.offsets}, source.Span{Hi: c.field.other.tree.Root().Len()}
	if c.node.IsLeaf() {
		own.List = nil // all of it, which needs no gathering
	}
	step := max(1, 8192*sketch.Rows/max(1, count*width))
	for first := 0; first < sketch.Rows; first += step {
		end, mark := min(first+step, sketch.Rows), s.Mark()
		far := all.Only(positions[starts[first]:starts[end]])
		values := dense.Temp[T](s, far.Len(), width)
		if c.side == rowSide {
			c.Read(values.Data, own, far, true)
		} else {
			c.Read(values.Data, far, own, false)
		}
		for row := first; row < end; row++ {
			simd.Axpys(scalar.Reals(values.Data[(starts[row]-starts[first])*width:]), width, 1, sketch.Row(row), factors[starts[row]:starts[row+1]])
		}
		s.Release(mark)
	}
	if !c.node.IsLeaf() {
		weights := dense.Vec[T](s, width)
		for k, w := range c.gains {
			weights[k] = dense.From[T](w)
		}
		for row := range sketch.Rows {
			simd.Mul(sketch.Row(row), sketch.Row(row), weights)
		}
	}
	return sketch
}

func stack[T kernel.Scalar](s *dense.Scratch, top, bottom dense.Mat[T]) dense.Mat[T] {
	both := dense.Temp[T](s, top.Rows+bottom.Rows, top.Cols)
	copy(both.Data[copy(both.Data, top.Data):], bottom.Data)
	return both
}

// keepAll makes every candidate a point of the skeleton, which is exact.
func (c *chooser[T]) keepAll() (skeleton, transfer[T]) {
	kept := skeleton{make([]int32, len(c.offsets)), slices.Clone(c.gains)}
	for k, offset := range c.offsets {
		kept.positions[k] = int32(c.node.Lo + offset)
	}
	return kept, transfer[T]{rank: int32(len(c.offsets))}
}

// interpolate makes the pivots the skeleton, given the interpolation matrix x of
// the weighted candidates, and the relative error that rounding it may make.
func (c *chooser[T]) interpolate(pivots []int, x dense.Mat[T], rounding float64) (skeleton, transfer[T]) {
	rank := len(pivots)
	if rank == 0 {
		return skeleton{}, transfer[T]{}
	}
	kept, t := skeleton{make([]int32, rank), make([]float64, rank)}, transfer[T]{rank: int32(rank), order: make([]uint16, 0, x.Cols)}
	chosen := c.Scratch.Ints(x.Cols)
	clear(chosen)
	for k, j := range pivots {
		kept.positions[k], kept.weights[k] = int32(c.node.Lo+c.offsets[j]), c.gains[j]*dense.Norm(x.Row(k))
		t.order, chosen[j] = append(t.order, uint16(j)), 1
	}
	for j := range chosen {
		if chosen[j] == 0 {
			t.order = append(t.order, uint16(j))
		}
	}
	rest := dense.Temp[T](&c.Scratch, rank, x.Cols-rank)
	for k, pivot := range pivots {
		from, to := x.Row(k), rest.Row(k)
		for a, j := range t.order[rank:] {
			to[a] = dense.Times(c.gains[pivot]/c.gains[j], from[j])
		}
	}
	t.rest, _ = quantised.Dense(&c.arena, rest, c.rounding(rounding*math.Sqrt(float64(x.Cols))))
	return kept, t
}
