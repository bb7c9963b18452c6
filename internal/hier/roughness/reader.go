package roughness

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A reader is one goroutine's means of testing blocks.
type reader[T dense.Scalar] struct {
	*source.Reader[T]
	relTol float64
	random rand.PCG
}

// seed makes the samples of a block depend on that block alone.
func (r *reader[T]) seed(b *Block) { r.random.Seed(uint64(b.Row.Index), ^uint64(b.Col.Index)) }

// stratified returns a stratified sample of a cluster's points, with all their components.
func (r *reader[T]) stratified(node *cluster.Node, count int) source.Span {
	list := onePerStratum(&r.Scratch, &r.random, node, count)
	return source.Span{Lo: node.Lo, Hi: node.Hi, List: source.WholePoints(&r.Scratch, list, components(node))}
}

// onePerStratum returns the offset of a random point from each of at most count equal parts of a cluster.
func onePerStratum(s *dense.Scratch, random *rand.PCG, node *cluster.Node, count int) []int {
	p := components(node)
	n := node.Len() / p
	list := s.Ints(min(count, n))
	for part := range list {
		lo, hi := part*n/len(list), (part+1)*n/len(list)
		list[part] = p * (lo + int(random.Uint64()%uint64(hi-lo)))
	}
	return list
}

// sampleTol returns a fraction of the part of a block's error that falls on a sample
// of it, and no less than rounding makes.
func (r *reader[T]) sampleTol(b *Block, sample dense.Mat[T], fraction float64) float64 {
	coverage, norm := math.Sqrt(float64(sample.Rows*sample.Cols)/area(b.Row, b.Col)), sample.Norm()
	return max(fraction*cmp.Or(coverage*b.Tol, r.relTol*norm), 0x1p-49*norm, dense.Tiny*float64(sample.Rows+sample.Cols))
}

// eliminate runs Gaussian elimination with complete pivoting on a, which it
// overwrites, until the residual's norm is at most tol. It gives up, and reports
// false, as soon as proceed refuses a further pivot.
func (r *reader[T]) eliminate(a dense.Mat[T], tol float64, proceed func(rank int, residual float64) bool) (pivots [2][]int32, ok bool) {
	reducer := dense.NewReducer(&r.Scratch, a)
	u, v := dense.Vec[T](&r.Scratch, a.Rows), dense.Vec[T](&r.Scratch, a.Cols)
	for rank := 0; reducer.Residual() > tol; rank++ {
		if !proceed(rank, reducer.Residual()) {
			return pivots, false
		}
		j, _ := reducer.Largest()
		i, _ := reducer.Cross(j, u, v)
		pivots[0], pivots[1] = append(pivots[0], int32(i)), append(pivots[1], int32(j))
	}
	return pivots, true
}
