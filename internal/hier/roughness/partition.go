package roughness

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// Partition refines the blocks of a rough matrix, keeping their order, until each
// is dense or has a skeleton. An exhaustive one reads every admissible entry once,
// and so is certain. Otherwise a large block is only sampled, unless it borders
// one that turned out dense.
func Partition[T dense.Scalar](ctx context.Context, matrix source.Ordered[T], blocks []Block, condition admissibility.Condition,
	relTol float64, exhaustive bool, workers int) (refined []Block, evaluations int64, err error) {
	rows, cols := blocks[0].Row.Tree, blocks[0].Col.Tree
	p := &partition{condition: condition, exhaustive: exhaustive, rough: newRegion(rows)}
	if !exhaustive {
		p.extremes = Extremes(rows, cols)
	}
	var count atomic.Int64
	pending := func(b *Block) bool { return b.Far }
	for {
		parts := make([][]Block, len(blocks))
		err := parallel.For(ctx, workers, len(blocks), func(ctx context.Context) parallel.Task {
			r := refiner[T]{reader[T]{Reader: matrix.Reader(ctx), relTol: relTol}, p}
			return func(i int) error {
				r.Count = 0
				if pending(&blocks[i]) {
					parts[i] = r.refine(nil, blocks[i])
				}
				count.Add(r.Count)
				return r.Err()
			}
		})
		if err != nil {
			return nil, 0, err
		}
		grown := false
		for i := range parts {
			for _, part := range parts[i] {
				if !part.Far {
					p.rough.add(part.Row, part.Col)
					grown = true
				}
			}
			if parts[i] == nil {
				parts[i] = blocks[i : i+1]
			}
		}
		blocks = slices.Concat(parts...)
		if !grown || exhaustive {
			return blocks, count.Load(), nil
		}
		pending = func(b *Block) bool { return b.Far && !IsSmall(b.Row, b.Col) && p.rough.borders(b.Row, b.Col) }
	}
}

// A partition is what the goroutines of one round share, and do not change.
type partition struct {
	condition  admissibility.Condition
	exhaustive bool
	extremes   [2][][]int
	rough      *region // the admissible blocks that earlier rounds found dense
}

type refiner[T dense.Scalar] struct {
	reader[T]
	*partition
}

// refine appends the parts of a block to dst.
func (r *refiner[T]) refine(dst []Block, b Block) []Block {
	switch {
	case !b.Far || r.Err() != nil:
		return append(dst, b)
	case IsSmall(b.Row, b.Col):
		defer r.Scratch.Release(r.Scratch.Mark())
		return r.refineWhole(dst, b, r.Block(source.Span{Lo: b.Row.Lo, Hi: b.Row.Hi}, source.Span{Lo: b.Col.Lo, Hi: b.Col.Hi}))
	case !r.exhaustive && !r.rough.borders(b.Row, b.Col) && r.sampleSkeleton(&b):
		return append(dst, b)
	}
	for _, part := range b.split(r.condition) {
		dst = r.refine(dst, part)
	}
	return dst
}

// refineWhole is refine for a block whose entries are a.
func (r *refiner[T]) refineWhole(dst []Block, b Block, a dense.Mat[T]) []Block {
	breakEven := max(a.Rows*a.Cols/(a.Rows+a.Cols), 1) // the rank at which factors save nothing
	b.Far = b.Far && r.skeleton(&b, a, [2]source.Span{{Lo: b.Row.Lo}, {Lo: b.Col.Lo}}, breakEven)
	if b.Far || b.Row.IsLeaf() && b.Col.IsLeaf() {
		return append(dst, b)
	}
	for _, part := range b.split(r.condition) {
		i, j := part.Row.Lo-b.Row.Lo, part.Col.Lo-b.Col.Lo
		dst = r.refineWhole(dst, part, a.View(i, i+part.Row.Len(), j, j+part.Col.Len()))
	}
	return dst
}

// skeleton sets the block's skeleton from its entries a in the given rows and
// columns, and reports false if that takes more than maxRank pivots, or far more
// than a smooth kernel would.
func (r *refiner[T]) skeleton(b *Block, a dense.Mat[T], spans [2]source.Span, maxRank int) bool {
	defer r.Scratch.Release(r.Scratch.Mark())
	work := dense.Temp[T](&r.Scratch, a.Rows, a.Cols).Copy(a)
	tol := r.sampleTol(b, work, 1)
	limit := min(float64(maxRank), rankSlack*smoothRankOf(b.Row, b.Col, math.Log10(work.Norm()/tol)))
	pivots, ok := r.eliminate(work, tol, func(rank int, _ float64) bool { return float64(rank) < limit })
	if !ok {
		return false
	}
	for axis, list := range pivots {
		for k, i := range list {
			list[k] = int32(spans[axis].At(int(i)))
		}
	}
	b.Skeleton = pivots
	return true
}

// sampleSkeleton sets a large block's skeleton from a sample, if that passes a
// cross-validation: half of its random rows must predict the other half and the
// extreme ones, and its columns likewise.
func (r *refiner[T]) sampleSkeleton(b *Block) bool {
	s := &r.Scratch
	defer s.Release(s.Mark())
	r.seed(b)
	rows, trainingRows := r.sample(b.Row, r.extremes[0])
	cols, trainingCols := r.sample(b.Col, r.extremes[1])
	a := r.Block(rows, cols)
	tol := r.sampleTol(b, a, 1)
	return r.skeleton(b, a, [2]source.Span{rows, cols}, rankFactor(b.Row, b.Col)*2*trainingSize/3) &&
		predicts(s, a, trainingRows, tol) && predicts(s, dense.Temp[T](s, a.Cols, a.Rows).CopyT(a), trainingCols, tol)
}

// sample returns the training points of a cluster, their number, and after them
// the points to be predicted. Those include the extremes of its children.
func (r *refiner[T]) sample(node *cluster.Node, extremes [][]int) (span source.Span, training int) {
	span = r.stratified(node, 2*trainingSize)
	var even, rest []int
	for k, i := range span.List {
		if k/components(node)%2 == 0 {
			even = append(even, i)
		} else {
			rest = append(rest, i)
		}
	}
	for _, part := range []*cluster.Node{node.Left, node.Right} {
		if part == nil {
			continue
		}
		for _, i := range extremes[part.Index] {
			rest = append(rest, part.Lo-node.Lo+i)
		}
	}
	span.List = append(even, source.WholePoints(&r.Scratch, rest, components(node))...)
	return span, len(even)
}

// predicts reports whether the interpolative decomposition of a's first rows holds
// for the others to within tol.
func predicts[T dense.Scalar](s *dense.Scratch, a dense.Mat[T], training int, tol float64) bool {
	pivots, x := dense.Interpolate(s, dense.Temp[T](s, training, a.Cols).Copy(a.RowRange(0, training)), fitFraction*tol)
	rest := a.RowRange(training, a.Rows)
	residual := dense.Temp[T](s, rest.Rows, rest.Cols).Copy(rest)
	dense.Gemm(s, residual, -1, dense.N, dense.Temp[T](s, rest.Rows, len(pivots)).CopyColumns(rest, pivots), dense.N, x)
	return residual.Norm() <= tol
}
