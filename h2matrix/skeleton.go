package h2matrix

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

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

// A skeleton is a cluster's chosen points, as the build needs them.
type skeleton struct {
	positions []int32
	weights   []float64 // about the norm of each one's column of U_t, which multiplies an error there
}

// newBasis is the basisFunc of a whole matrix.
func (b *builder[T]) newBasis(ctx context.Context, axis int, reads float64) (*basis[T], []skeleton, error) {
	skeletons, transfers, err := b.skeletoniseOwn(ctx, axis, reads)
	if err != nil {
		return nil, nil, err
	}
	return newBasis(b.tree(axis), transfers), skeletons, nil
}

func (b *builder[T]) tree(axis int) *indextree.Tree {
	return [2]*indextree.Tree{b.trees.Rows, b.trees.Cols}[axis]
}

// skeletoniseOwn takes the builder's own clusters of one axis, from the leaves up.
func (b *builder[T]) skeletoniseOwn(ctx context.Context, axis int, reads float64) ([]skeleton, []transfer[T], error) {
	field, tree := b.fields[axis], b.tree(axis)
	skeletons, transfers := make([]skeleton, len(tree.Nodes)), make([]transfer[T], len(tree.Nodes))
	newSkeletoniser, spent := b.skeletonisers(axis), make([]atomic.Int64, len(field.levels))
	err := field.upward(ctx, b.Workers, func(ctx context.Context) clusterTask {
		c := newSkeletoniser(ctx)
		c.skeletons = skeletons
		return func(n *cluster.Node, height int) error {
			if !b.own[axis].Covers(tree.Nodes[n.Index].Range) {
				b.meter.Add(1)
				return nil
			}
			// Clusters of one height are disjoint, and start when all lower ones are done.
			left := reads
			for lower := range height {
				left -= float64(spent[lower].Load())
			}
			c.Count, c.allowance = 0, levelReads*left*tree.Count(int32(n.Index))/tree.Count(0)
			skeletons[n.Index], transfers[n.Index] = c.skeletonise(n, height)
			spent[height].Add(c.Count)
			b.evaluations.Add(c.Count)
			bytes, done := b.bytes.Add(transfers[n.Index].bytes()), b.meter.Add(1)
			if b.MaxBytes > 0 && bytes > b.MaxBytes {
				return &hmatrix.MemoryError{Budget: b.MaxBytes, Needed: b.projectBytes(bytes, done)}
			}
			return c.Err()
		}
	})
	return skeletons, transfers, err
}

// skeletonisers returns a function that makes a goroutine's workspace for one axis.
func (b *builder[T]) skeletonisers(axis int) func(context.Context) *skeletoniser[T] {
	return b.skeletonisersOf(b.matrix, axis)
}

// skeletonisersOf reads another matrix, which has the builder's positions on the other axis.
func (b *builder[T]) skeletonisersOf(matrix source.Ordered[T], axis int) func(context.Context) *skeletoniser[T] {
	field := b.fields[axis]
	scales, largest := scalingSizes(field.other.tree, source.Scalings(matrix.Filler)[1-axis])
	matrix = matrix.OffDiagonal()
	if b.coarse(coarseInSketches) {
		matrix = matrix.Coarse()
	}
	return func(ctx context.Context) *skeletoniser[T] {
		c := &skeletoniser[T]{builder: b, Reader: matrix.Reader(ctx), axis: axis}
		c.sampler = sampler{field: field, boxWeight: c.weighBox, scales: scales, largest: largest}
		return c
	}
}

// projectBytes estimates the matrix's size, given its bytes when a fraction of
// the clusters were done.
func (b *builder[T]) projectBytes(bytes int64, done float64) int64 {
	return b.fixedBytes() + int64(float64(bytes-b.fixedBytes())/done)
}

// A skeletoniser is one goroutine's workspace for choosing skeletons.
type skeletoniser[T kernel.Scalar] struct {
	*builder[T]
	*source.Reader[T]
	axis      int
	skeletons []skeleton
	arena     quantised.Arena
	sampler

	// The candidates of the current cluster, as offsets into a span that is usually the cluster, and their weights.
	span             source.Span
	offsets          []int
	candidateWeights []float64
	allowance        float64 // the entries that may be read for it
}

// skeletonise finds an interpolative decomposition of a cluster's candidates against
// its far field (Cheng, Gimbutas, Martinsson and Rokhlin, "On the compression of low
// rank matrices", 2005). It fits a random sketch of the far field, which has about
// the same norm and errors, and checks the fit on an independent one.
func (c *skeletoniser[T]) skeletonise(n *cluster.Node, height int) (skeleton, transfer[T]) {
	defer c.Scratch.Release(c.Scratch.Mark())
	c.begin(n)
	c.listCandidates()
	return c.fit(height)
}

// fit is skeletonise, once the candidates are listed.
func (c *skeletoniser[T]) fit(height int) (skeleton, transfer[T]) {
	s, n := &c.Scratch, c.node
	if len(c.offsets) == 0 || !c.field.hasFarField(n) {
		return skeleton{}, transfer[T]{}
	}
	if len(c.offsets) > min(maxCandidates*c.field.components, math.MaxUint16) || c.exact {
		return c.keepAll()
	}
	if c.rough {
		return c.fitPivots(height)
	}
	density := c.firstDensity()
	expectedRank := c.field.components * len(c.field.proxies[n.Index])
	if !n.IsLeaf() {
		expectedRank = parentRankPercent * len(c.offsets) / 100
	}
	sketch, ok := c.sample(min(int(c.oversampled(expectedRank)), 2*len(c.offsets))+sketchMargin, density, false)
	if !ok {
		return c.keepAll()
	}
	absTol := c.absTol(height, sketch.Norm())
	for round := 1; round <= maxRounds; round++ {
		// The sketch is a stack of round sketches, each of the whole far field.
		bound := targetFraction * absTol * math.Sqrt(float64(round))
		pivots, x := dense.InterpolateGroups(s, dense.Temp[T](s, sketch.Rows, sketch.Cols).Copy(sketch), c.field.components, bound)
		rank := len(pivots)
		if 100*rank > maxRankPercent*len(c.offsets) {
			break
		}
		// A check that fails joins the sketch, so it has enough rows to raise the rank.
		check, ok := c.sample(max(minCheckRows, checkRowsPercent*rank/100)<<(round-1), density/2, true)
		if !ok {
			break
		}
		residual := dense.Temp[T](s, check.Rows, check.Cols).Copy(check)
		dense.Gemm(s, residual, -1, dense.N, dense.Temp[T](s, check.Rows, rank).CopyColumns(check, pivots), dense.N, x)
		if residual.Norm() <= absTol {
			return c.interpolate(pivots, x, transferQuantisation*absTol/max(sketch.Norm(), dense.Tiny))
		}
		// The q rows of a far point may be multiples of one, so a sketch can fill up at p/q of its rows.
		p, q := c.field.components, c.field.other.components
		if !c.smooth && residual.Norm() > surpriseFactor*absTol && 2*rank*max(p, q) < p*sketch.Rows {
			c.refuted.Store(true)
		}
		sketch, density = stack(s, sketch, check), density*densityGrowth
	}
	return c.keepAll()
}

func (c *skeletoniser[T]) firstDensity() float64 {
	return densityPerOrder * float64(locns.OrderFor(c.tol)) * c.oversampling
}

// oversampled returns the rows that a sketch needs for a rank. The larger ranks of a block-valued
// kernel need fewer to spare, for their size.
func (c *skeletoniser[T]) oversampled(rank int) float64 {
	return float64(rank) * (1 + 2/math.Sqrt(float64(c.field.components)))
}

// fitPivots is skeletonise in a rough matrix. The far field's pivots span all of it,
// so there is nothing to check. Each gets a row of the sketch to itself: one that alone
// shows a step must not be summed with another.
func (c *skeletoniser[T]) fitPivots(height int) (skeleton, transfer[T]) {
	c.drawPivots()
	sketch, ok := c.sketch(len(c.positions) * c.field.other.components)
	if !ok {
		return c.keepAll()
	}
	norm := sketch.Norm()
	absTol := max(c.absTol(height, norm/pivotOverweight), epsFloor*norm)
	pivots, x := dense.InterpolateGroups(&c.Scratch, sketch, c.field.components, pivotTarget*absTol)
	if 100*len(pivots) > maxRankPercent*len(c.offsets) {
		return c.keepAll()
	}
	return c.interpolate(pivots, x, transferQuantisation*absTol/max(norm, dense.Tiny))
}

// begin makes n the current cluster.
func (c *skeletoniser[T]) begin(n *cluster.Node) {
	c.random.Seed(uint64(n.Index), uint64(c.axis))
	c.node, c.span = n, source.Span{Lo: n.Lo, Hi: n.Hi}
}

func (c *skeletoniser[T]) listCandidates() {
	n := c.node
	c.offsets = candidates(&c.Scratch, n, 1, func(child *cluster.Node) []int32 { return c.skeletons[child.Index].positions })
	c.candidateWeights = c.Scratch.Floats(len(c.offsets))
	for k := range c.offsets {
		c.offsets[k] -= n.Lo
		c.candidateWeights[k] = 1
	}
	if !n.IsLeaf() {
		left := copy(c.candidateWeights, c.skeletons[n.Left.Index].weights)
		copy(c.candidateWeights[left:], c.skeletons[n.Right.Index].weights)
	}
}

// weighBox returns the weight of errors against a far box. It exceeds 1 if the box's
// entries are smaller than the current cluster's, since those errors count against
// the box's error budget too.
func (c *skeletoniser[T]) weighBox(index int32) float64 {
	ours := c.budget.TypicalEntry(c.axis, int32(c.node.Index))
	if theirs := boxSlack * c.budget.TypicalEntry(1-c.axis, index); theirs < ours {
		return min(ours/max(theirs, dense.Tiny), maxBoxWeight)
	}
	return 1
}

// absTol returns the ε(t) of tuning.go, the error that the current cluster's basis
// may make in its far field, which has the given norm.
func (c *skeletoniser[T]) absTol(height int, norm float64) float64 {
	geometric := geometricPart * (1 - levelDecay) * math.Pow(levelDecay, float64(height))
	phi := geometric + (1-geometricPart)/float64(len(c.field.levels))
	entries := c.tree(c.axis).Count(int32(c.node.Index)) * c.tree(1-c.axis).Count(0)
	nu := c.budget.TypicalEntry(c.axis, int32(c.node.Index)) * math.Sqrt(entries)
	return max(c.tol*math.Sqrt(phi/2)*max(rowFraction*nu, farFraction*norm), epsFloor*norm)
}

// sample draws a sample of the far field, and sketches it.
func (c *skeletoniser[T]) sample(rows int, density float64, fresh bool) (dense.Mat[T], bool) {
	c.draw(&c.Scratch, int(max(samplesPerRow*float64(rows/c.field.other.components), minSamples)*c.oversampling), density, fresh)
	return c.sketch(rows)
}

// sketch returns Ω·A(candidates, F)ᵀ·W for the current sample F, with at most the given
// number of rows. Ω is a sparse sign matrix (a CountSketch) times the samples' weights,
// and the diagonal W has the candidates' weights. It reports false, and reads nothing,
// if that would exceed the cluster's allowance.
func (c *skeletoniser[T]) sketch(rows int) (dense.Mat[T], bool) {
	// The q components of a far point go to q rows, which are one long row here.
	s, count, q := &c.Scratch, len(c.positions), c.field.other.components
	width := q * len(c.offsets)
	if float64(c.Count)+float64(count)*float64(width) > c.allowance {
		return dense.Mat[T]{}, false
	}
	sketch := dense.Temp[T](s, min((rows+q-1)/q, count), width).Zero()
	defer s.Release(s.Mark())

	// Neighbours in the sample are alike, so they go to different sums.
	positions, omega, starts := s.Ints(q * count)[:0], dense.Vec[T](s, count)[:0], s.Ints(sketch.Rows+1)
	for row := range sketch.Rows {
		starts[row] = len(omega)
		for k := row; k < count; k += sketch.Rows {
			sign := float64(2*int(c.random.Uint64()>>63) - 1)
			omega = append(omega, dense.From[T](sign*c.weights[k]))
			for component := range q {
				positions = append(positions, q*c.positions[k]+component)
			}
		}
	}
	starts[sketch.Rows] = count
	near, all := source.Span{Lo: c.span.Lo, Hi: c.span.Hi, List: c.offsets}, source.Span{Hi: c.field.other.tree.Root().Len()}
	if c.node.IsLeaf() {
		near.List = nil // all of it, which needs no gathering
	}
	step := max(1, sketchChunk*sketch.Rows/max(1, count*width))
	for first := 0; first < sketch.Rows; first += step {
		end, mark := min(first+step, sketch.Rows), s.Mark()
		far := all.Only(positions[q*starts[first] : q*starts[end]])
		values := dense.Temp[T](s, far.Len(), len(c.offsets))
		if c.axis == rowAxis {
			c.Read(values.Data, near, far, true)
		} else {
			c.Read(values.Data, far, near, false)
		}
		for row := first; row < end; row++ {
			terms := values.Data[(starts[row]-starts[first])*width:]
			simd.Axpys(scalar.Reals(terms), width, 1, sketch.Row(row), omega[starts[row]:starts[row+1]])
		}
		s.Release(mark)
	}
	sketch = dense.Wrap(sketch.Data, q*sketch.Rows, len(c.offsets))
	if !c.node.IsLeaf() {
		weights := dense.Vec[T](s, sketch.Cols)
		for k, w := range c.candidateWeights {
			weights[k] = dense.From[T](w)
		}
		for row := range sketch.Rows {
			simd.Mul(sketch.Row(row), sketch.Row(row), weights)
		}
	}
	return sketch, true
}

func stack[T kernel.Scalar](s *dense.Scratch, top, bottom dense.Mat[T]) dense.Mat[T] {
	both := dense.Temp[T](s, top.Rows+bottom.Rows, top.Cols)
	copy(both.Data[copy(both.Data, top.Data):], bottom.Data)
	return both
}

// keepAll makes every candidate a point of the skeleton, which is exact.
func (c *skeletoniser[T]) keepAll() (skeleton, transfer[T]) {
	kept := skeleton{make([]int32, len(c.offsets)), slices.Clone(c.candidateWeights)}
	for k, offset := range c.offsets {
		kept.positions[k] = int32(c.span.Lo + offset)
	}
	return kept, transfer[T]{rank: int32(len(c.offsets))}
}

// interpolate makes the pivots the skeleton, given the interpolation matrix x of
// the weighted candidates, and its allowed relative quantisation error.
func (c *skeletoniser[T]) interpolate(pivots []int, x dense.Mat[T], relTol float64) (skeleton, transfer[T]) {
	rank := len(pivots)
	if rank == 0 {
		return skeleton{}, transfer[T]{}
	}
	kept := skeleton{make([]int32, rank), make([]float64, rank)}
	t := transfer[T]{rank: int32(rank), order: make([]uint16, 0, x.Cols)}
	chosen := c.Scratch.Ints(x.Cols)
	clear(chosen)
	for k, j := range pivots {
		kept.positions[k], kept.weights[k] = int32(c.span.Lo+c.offsets[j]), c.candidateWeights[j]*dense.Norm(x.Row(k))
		t.order, chosen[j] = append(t.order, uint16(j)), 1
	}
	for j := range chosen {
		if chosen[j] == 0 {
			t.order = append(t.order, uint16(j))
		}
	}
	rest := dense.Temp[T](&c.Scratch, rank, x.Cols-rank)
	inverses := dense.Vec[T](&c.Scratch, rest.Cols)
	for a, j := range t.order[rank:] {
		inverses[a] = dense.From[T](1 / c.candidateWeights[j])
	}
	for k, pivot := range pivots {
		from, to := x.Row(k), rest.Row(k)
		for a, j := range t.order[rank:] {
			to[a] = from[j]
		}
		if !c.node.IsLeaf() { // whose weights are all 1
			simd.Mul(to, to, inverses)
			simd.Scale(to, dense.From[T](c.candidateWeights[pivot]), to)
		}
	}
	t.rest, _ = quantised.Dense(&c.arena, rest, c.quantisation(relTol*math.Sqrt(float64(x.Cols))))
	return kept, t
}
