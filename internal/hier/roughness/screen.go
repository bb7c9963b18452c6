package roughness

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// Screen reports whether the kernel is rough on some of the blocks, which have
// the relative tolerance relTol. It tries as many as it can by reading about
// budget entries, and returns the number that it did read.
func Screen[T dense.Scalar](ctx context.Context, matrix source.Ordered[T], blocks []Block, relTol float64,
	budget int64, workers int) (rough bool, evaluations int64, err error) {
	blocks = wellSeparated(blocks)
	if len(blocks) == 0 {
		return false, 0, nil
	}
	size := min(maxScreenSize, 2*int(smoothRank(-math.Log10(relTol), len(blocks[0].Row.Box.Min))))
	chosen := systematicSample(blocks, int(budget)/(size*size*components(blocks[0].Row)*components(blocks[0].Col))+1)
	var found, count atomic.Int64
	err = parallel.For(ctx, workers, len(chosen), func(ctx context.Context) parallel.Task {
		r := &reader[T]{Reader: matrix.Reader(ctx), relTol: relTol}
		return func(i int) error {
			r.Count = 0
			if r.isRough(chosen[i], size) {
				found.Add(1)
			}
			count.Add(r.Count)
			return r.Err()
		}
	})
	return found.Load() > 0, count.Load(), err
}

// wellSeparated returns the parts of the blocks that the default strong condition
// admits. Closer clusters have high ranks under a smooth kernel too.
func wellSeparated(blocks []Block) (parts []Block) {
	for _, b := range blocks {
		switch strong := (admissibility.Strong{}); {
		case !b.Far:
		case strong.Admissible(b.Row, b.Col):
			parts = append(parts, b)
		default:
			parts = append(parts, slices.DeleteFunc(b.split(strong), func(part Block) bool { return !part.Far })...)
		}
	}
	return parts
}

// systematicSample returns at most count blocks, evenly spaced in the sum of
// their sides, which gives every level of the trees about as many.
func systematicSample(blocks []Block, count int) (chosen []Block) {
	if len(blocks) <= count {
		return blocks
	}
	var total, sum float64
	for _, b := range blocks {
		total += math.Sqrt(area(b.Row, b.Col))
	}
	step := total / float64(count)
	for _, b := range blocks {
		before := sum
		sum += math.Sqrt(area(b.Row, b.Col))
		if math.Round(sum/step) > math.Round(before/step) {
			chosen = append(chosen, b)
		}
	}
	return chosen
}

// isRough follows slow decay down to a small block. A wave slows the decay too, but
// less and less.
func (r *reader[T]) isRough(b Block, size int) bool {
	if !r.looksRough(b, size) {
		return false
	}
	for !IsSmall(b.Row, b.Col) {
		parts := b.split(admissibility.Strong{})
		i := slices.IndexFunc(parts, func(part Block) bool { return part.Far && r.looksRough(part, size) })
		if i < 0 {
			return false
		}
		b = parts[i]
	}
	return true
}

// looksRough reports whether a sample of the block has a cut-off, or residuals that
// fall algebraically with the rank, as a smooth kernel's soon cease to.
func (r *reader[T]) looksRough(b Block, size int) bool {
	s := &r.Scratch
	defer s.Release(s.Mark())
	r.seed(&b)
	sample := r.Block(r.stratified(b.Row, size), r.stratified(b.Col, size))
	tol := r.sampleTol(&b, sample, screenDepth)
	if HasCutOff(s, b.Row, b.Col, sample, tol) {
		return true
	}
	residuals, least := s.Floats(sample.Rows + 1)[:0], rankFactor(b.Row, b.Col)*leastTellingRank(len(b.Row.Box.Min))
	_, smooth := r.eliminate(sample, tol, func(rank int, residual float64) bool {
		residuals = append(residuals, residual)
		return rank < least || residual < residuals[2*rank/3]/slowestDecay
	})
	return !smooth
}
