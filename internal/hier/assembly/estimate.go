package assembly

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// Estimates are what a few entries of every block tell about a matrix.
type Estimates struct {
	Norms       []float64 // a low estimate of each block's norm
	Budget      ErrorBudget
	Support     SupportRadius
	Evaluations int64
}

// Estimate samples the blocks. It checks a claim of symmetry too, to within tol.
func Estimate[T kernel.Scalar](ctx context.Context, matrix source.Ordered[T], trees Trees,
	blocks []admissibility.Block, tol float64, workers int) (*Estimates, error) {
	est := &Estimates{Norms: memory.Make[float64](len(blocks))}
	batches := (len(blocks) + sampleBatch - 1) / sampleBatch
	samples, counts := make([]supportSample, batches), make([]int64, batches)
	err := parallel.For(ctx, workers, batches, func(ctx context.Context) parallel.Task {
		s := &normSampler[T]{Reader: matrix.Reader(ctx), trees: &trees, tol: tol}
		return func(batch int) error {
			s.support, s.Count = emptySupportSample, 0
			for i := batch * sampleBatch; i < min((batch+1)*sampleBatch, len(blocks)); i++ {
				norm, err := s.sample(blocks[i], trees.claimed && (batch == 0 || i%symmetryStride == 0))
				if err != nil {
					return err
				}
				est.Norms[i] = norm
			}
			samples[batch], counts[batch] = s.support, s.Count
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	ends := &normSampler[T]{Reader: matrix.Reader(ctx), support: emptySupportSample}
	if slices.ContainsFunc(blocks, func(b admissibility.Block) bool { return b.Far }) {
		ends.sampleFarthest(trees)
		if ends.Err() != nil {
			return nil, ends.Err()
		}
	}
	all := ends.support
	est.Evaluations = ends.Count
	for batch, seen := range samples {
		all.merge(seen)
		est.Evaluations += counts[batch]
	}
	unit := simd.MaxAbs(est.Norms)
	if trees.Peers != nil {
		x := []float64{unit, -all.nearestZero, all.farthestNonzero, -all.smallest, all.largest}
		trees.Peers.Max(x)
		unit, all = x[0], supportSample{-x[1], x[2], -x[3], x[4]}
	}
	est.Support = all.radius()
	if trees.kink > 0 {
		est.Support = SupportRadius{trees.kink, trees.kink}
	}

	norms := NewNormAccumulator(trees.Rows, trees.Cols, trees.Symmetric, unit)
	for i, b := range blocks {
		weight := nearWeight
		if b.Far {
			weight = 1
		}
		norms.AddBlock(int32(b.Row.Index), int32(b.Col.Index), est.Norms[i], weight)
	}
	est.Budget = norms.Budget()
	if trees.Peers != nil {
		for axis := range 2 {
			trees.Peers.Least(axis, est.Budget.entry[axis])
			trees.Peers.Least(axis, est.Budget.perBlock[axis])
		}
	}
	return est, nil
}

// A normSampler is one goroutine's state in Estimate.
type normSampler[T kernel.Scalar] struct {
	*source.Reader[T]
	trees   *Trees
	tol     float64
	random  rand.PCG
	support supportSample
}

// sample estimates a block's norm. It leaves out as many of the largest entries
// as a diagonal, or one odd row, could contribute. Those of a pair of points go together,
// or a dominant component would go altogether.
func (s *normSampler[T]) sample(b admissibility.Block, checkSymmetry bool) (float64, error) {
	scratch := &s.Scratch
	defer scratch.Release(scratch.Mark())
	s.random.Seed(uint64(b.Row.Index), uint64(b.Col.Index))
	rows, x := s.stratified(b.Row)
	cols, y := s.stratified(b.Col)
	values := s.Block(rows, cols).Data
	sizes, squares := scratch.Floats(len(values)), scratch.Floats(len(values))
	simd.SquaredDistances(squares, y.Len, x, y)
	for k, v := range values {
		re, im := scalar.Split(v)
		sizes[k] = max(math.Abs(re), math.Abs(im))
	}
	ofPairs, p, q := sizes, rows.Len()/x.Len, cols.Len()/y.Len
	if p*q > 1 {
		ofPairs = source.LargestOfBlocks(scratch, dense.Wrap(sizes, rows.Len(), cols.Len()), p, q).Data
	}
	for k, size := range ofPairs {
		s.support.add(squares[k], size)
	}
	if checkSymmetry {
		mirrored, largest := dense.Vec[T](scratch, len(values)), simd.MaxAbs(sizes)
		s.Read(mirrored, cols, rows, true)
		for k, v := range values {
			if s.Err() == nil && dense.Abs(v-mirrored[k]) > max(s.tol/2, symmetryFloor)*largest {
				i, j := s.Rows.Index(rows.At(k/cols.Len())), s.Rows.Index(cols.At(k%cols.Len()))
				return 0, fmt.Errorf("%w: entry (%d, %d) is %v and entry (%d, %d) is %v", ErrNotSymmetric, i, j, v, j, i, mirrored[k])
			}
		}
	}
	for range max(x.Len, y.Len) {
		largest, _ := simd.ArgMaxAbs(ofPairs)
		ofPairs[largest] = 0
		for a := range p {
			clear(sizes[(largest/y.Len*p+a)*cols.Len()+largest%y.Len*q:][:q])
		}
	}
	area := s.trees.Rows.Count(int32(b.Row.Index)) * s.trees.Cols.Count(int32(b.Col.Index))
	return dense.Norm(sizes) * math.Sqrt(area/float64(len(sizes))), s.Err()
}

// sampleFarthest looks at a few pairs of points that are about as far apart as
// any. A support that ends only just short of that shows nowhere else.
func (s *normSampler[T]) sampleFarthest(trees Trees) {
	points := [2]simd.Points{pointsOf(trees.RowTree), pointsOf(trees.ColTree)}
	squares := s.Scratch.Floats(min(4096, max(points[Rows].Len, points[Cols].Len)))
	for start := range min(farthestStarts, points[Rows].Len/4) {
		pair, farthest := [2]int{Rows: (2*start + 1) * (points[Rows].Len / (2 * farthestStarts))}, 0.0
		for _, axis := range [2]int{Cols, Rows} {
			from, all := points[1-axis].Slice(pair[1-axis], pair[1-axis]+1), points[axis]
			for lo := 0; lo < all.Len; lo += len(squares) {
				some := all.Slice(lo, min(lo+len(squares), all.Len))
				simd.SquaredDistances(squares, 0, from, some)
				if i, square := simd.ArgMaxAbs(squares[:some.Len]); square > farthest {
					pair[axis], farthest = lo+i, square
				}
			}
		}
		point := func(tree *cluster.Tree, position int) source.Span {
			n := tree.Sorted().Components()
			return source.Span{Lo: position - position%n, Hi: position - position%n + n}
		}
		s.support.add(farthest, s.Block(point(trees.RowTree, pair[Rows]), point(trees.ColTree, pair[Cols])).MaxAbs())
	}
}

// stratified returns a random point from each of a few equal parts of a cluster, and all their positions.
func (s *normSampler[T]) stratified(node *cluster.Node) (source.Span, simd.Points) {
	p := node.Tree.Sorted().Components()
	n := node.Len() / p
	span := source.Span{Lo: node.Lo, Hi: node.Hi, List: s.Scratch.Ints(min(sampleSize, n))}
	for part := range span.List {
		lo, hi := part*n/len(span.List), (part+1)*n/len(span.List)
		span.List[part] = p * (lo + int(s.random.Uint64()>>32*uint64(hi-lo)>>32))
	}
	return span.Only(source.WholePoints(&s.Scratch, span.List, p)), span.Points(&s.Scratch, pointsOf(node.Tree))
}

func pointsOf(tree *cluster.Tree) simd.Points { return simd.PointsOf(tree.Sorted().RawAxes()) }

// A SupportRadius brackets the distance at which a compactly supported kernel
// drops to zero. A block that it crosses may be zero but for a few entries, which
// no sample would find, so it is split until it is read whole. The zero value
// crosses nothing.
type SupportRadius struct{ from, to float64 }

// Crosses reports whether two boxes may have points on both sides of the radius.
func (r SupportRadius) Crosses(row, col cluster.Box) bool {
	return r.to > 0 && row.Distance(col) < r.to && farthest(row, col) > r.from
}

// farthest returns the longest distance between points of two boxes.
func farthest(b, c cluster.Box) float64 {
	var sum float64
	for d := range b.Min {
		span := max(b.Max[d]-c.Min[d], c.Max[d]-b.Min[d])
		sum += span * span
	}
	return math.Sqrt(sum)
}

// A supportSample sums up sampled entries between distinct points.
type supportSample struct {
	nearestZero, farthestNonzero float64 // squared distances
	smallest, largest            float64 // magnitudes of the nonzero entries
}

var emptySupportSample = supportSample{nearestZero: math.Inf(1), smallest: math.Inf(1)}

func (s *supportSample) add(squaredDistance, size float64) {
	switch {
	case squaredDistance == 0:
	case size == 0:
		s.nearestZero = min(s.nearestZero, squaredDistance)
	case squaredDistance > s.farthestNonzero || size < s.smallest || size > s.largest:
		s.merge(supportSample{math.Inf(1), squaredDistance, size, size})
	}
}

func (s *supportSample) merge(t supportSample) {
	s.nearestZero, s.farthestNonzero = min(s.nearestZero, t.nearestZero), max(s.farthestNonzero, t.farthestNonzero)
	s.smallest, s.largest = min(s.smallest, t.smallest), max(s.largest, t.largest)
}

// radius returns the radius of the kernel's support, if one was seen.
func (s *supportSample) radius() SupportRadius {
	zero, nonzero := math.Sqrt(s.nearestZero), math.Sqrt(s.farthestNonzero)
	switch {
	case math.IsInf(zero, 1):
		return SupportRadius{}
	case nonzero == 0: // the support is narrower than any distance sampled
		return SupportRadius{0, supportMargin * zero}
	case s.smallest < underflowRatio*s.largest: // the kernel fades until it underflows
		return SupportRadius{}
	case nonzero > maxOverlap*zero: // its zeros have another cause, such as flat faces
		return SupportRadius{}
	}
	// Past a wide gap in the distances there may be nothing but zeros.
	return SupportRadius{min(zero, nonzero) / supportMargin, supportMargin * max(nonzero, min(zero, maxGap*nonzero))}
}
