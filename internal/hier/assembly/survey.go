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

// A Estimates is what a few entries of every block tell about a matrix.
type Estimates struct {
	Norms       []float64 // a low estimate of each block's
	Budget      ErrorBudget
	Support     SupportRadius
	Evaluations int64
}

// sampleSide is the number of rows, and of columns, that are read of each block.
const sampleSide = 4

// nearClaim is what a near block counts for when a row's error is divided: it
// is only rounded, not compressed.
const nearClaim = 0.1

// Estimate samples the blocks. It checks a claim of symmetry too, to within tol.
func Estimate[T kernel.Scalar](ctx context.Context, matrix source.Ordered[T], trees Trees, blocks []admissibility.Block, tol float64, workers int) (*Estimates, error) {
	const batchSize = 512
	survey := &Estimates{Norms: memory.Make[float64](len(blocks))}
	batches := (len(blocks) + batchSize - 1) / batchSize
	sightings, counts := make([]supportSample, batches), make([]int64, batches)
	err := parallel.For(ctx, workers, batches, func(ctx context.Context) parallel.Task {
		s := &normSampler[T]{Reader: matrix.Reader(ctx), tol: tol}
		return func(batch int) (err error) {
			s.seen, s.Count = nothingSeen, 0
			for i := batch * batchSize; i < min((batch+1)*batchSize, len(blocks)) && err == nil; i++ {
				// Every block of a small matrix, and some of a large one.
				survey.Norms[i], err = s.sample(blocks[i], trees.Symmetric && (batch == 0 || i%32 == 0))
			}
			sightings[batch], counts[batch] = s.seen, s.Count
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	ends := &normSampler[T]{Reader: matrix.Reader(ctx), seen: nothingSeen}
	if slices.ContainsFunc(blocks, func(b admissibility.Block) bool { return b.Far }) {
		ends.sampleFarthest(trees)
		if ends.Err() != nil {
			return nil, ends.Err()
		}
	}
	all := ends.seen
	for batch, seen := range sightings {
		all.merge(seen)
		survey.Evaluations += counts[batch]
	}
	survey.Support = all.edge()

	tally := NewNormAccumulator(trees.Rows, trees.Cols, trees.Symmetric, slices.Max(survey.Norms))
	for i, b := range blocks {
		claim := nearClaim
		if b.Far {
			claim = 1
		}
		tally.AddBlock(int32(b.Row.Index), int32(b.Col.Index), survey.Norms[i], claim)
	}
	survey.Budget = tally.Budget()
	return survey, nil
}

type normSampler[T kernel.Scalar] struct {
	*source.Reader[T]
	tol    float64
	random rand.PCG
	seen   supportSample
}

// sample estimates a block's norm. It leaves out as many of the largest entries
// as a diagonal, or one odd row, could contribute.
func (s *normSampler[T]) sample(b admissibility.Block, checkSymmetry bool) (float64, error) {
	scratch := &s.Scratch
	defer scratch.Release(scratch.Mark())
	s.random.Seed(uint64(b.Row.Index), uint64(b.Col.Index))
	rows, x := s.spread(b.Row)
	cols, y := s.spread(b.Col)
	values := s.Block(rows, cols).Data
	sizes, squares := scratch.Floats(len(values)), scratch.Floats(len(values))
	simd.SquaredDistances(squares, y.Len, x, y)
	for k, v := range values {
		re, im := scalar.Split(v)
		sizes[k] = max(math.Abs(re), math.Abs(im))
		s.seen.add(squares[k], sizes[k])
	}
	if checkSymmetry {
		mirrored, largest := dense.Vec[T](scratch, len(values)), simd.MaxAbs(sizes)
		s.Read(mirrored, cols, rows, true)
		for k, v := range values {
			if s.Err() == nil && dense.Abs(v-mirrored[k]) > max(s.tol/2, 1e-13)*largest {
				i, j := s.Rows.Index(rows.At(k/y.Len)), s.Rows.Index(cols.At(k%y.Len))
				return 0, fmt.Errorf("%w: entry (%d, %d) is %v and entry (%d, %d) is %v", ErrNotSymmetric, i, j, v, j, i, mirrored[k])
			}
		}
	}
	for range max(x.Len, y.Len) {
		largest, _ := simd.ArgMaxAbs(sizes)
		sizes[largest] = 0
	}
	return dense.Norm(sizes) * math.Sqrt(float64(b.Row.Len())*float64(b.Col.Len())/float64(len(sizes))), s.Err()
}

// sampleFarthest looks at a few pairs of points that are about as far apart as
// any. A support that ends only just short of that shows nowhere else.
func (s *normSampler[T]) sampleFarthest(trees Trees) {
	const starts = 6
	clouds := [2]simd.Points{simd.PointsOf(trees.RowTree.Sorted().RawAxes()), simd.PointsOf(trees.ColTree.Sorted().RawAxes())}
	squares := s.Scratch.Floats(min(4096, max(clouds[Rows].Len, clouds[Cols].Len)))
	for start := range min(starts, clouds[Rows].Len/4) {
		pair, farthest := [2]int{Rows: (2*start + 1) * (clouds[Rows].Len / (2 * starts))}, 0.0
		for _, side := range [2]int{Cols, Rows} {
			from, all := clouds[1-side].Slice(pair[1-side], pair[1-side]+1), clouds[side]
			for lo := 0; lo < all.Len; lo += len(squares) {
				some := all.Slice(lo, min(lo+len(squares), all.Len))
				simd.SquaredDistances(squares, 0, from, some)
				if i, square := simd.ArgMaxAbs(squares[:some.Len]); square > farthest {
					pair[side], farthest = lo+i, square
				}
			}
		}
		entry := s.Block(source.Span{Lo: pair[Rows], Hi: pair[Rows] + 1}, source.Span{Lo: pair[Cols], Hi: pair[Cols] + 1})
		s.seen.add(farthest, entry.MaxAbs())
	}
}

// spread returns a random point from each of a few equal parts of a cluster.
func (s *normSampler[T]) spread(node *cluster.Node) (source.Span, simd.Points) {
	span := source.Span{Lo: node.Lo, Hi: node.Hi, List: s.Scratch.Ints(min(sampleSide, node.Len()))}
	for part := range span.List {
		lo, hi := part*node.Len()/len(span.List), (part+1)*node.Len()/len(span.List)
		span.List[part] = lo + int(s.random.Uint64()>>32*uint64(hi-lo)>>32)
	}
	return span, span.Points(&s.Scratch, simd.PointsOf(node.Tree.Sorted().RawAxes()))
}
