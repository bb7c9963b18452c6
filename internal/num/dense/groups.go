package dense

import (
	"slices"

	"github.com/mosaic/mosaic/internal/num/simd"
)

// groupPreference is how much larger a column's squared norm must be, for it to be taken before one
// whose group is taken already. It is empirical: more gives fewer groups, and larger coefficients.
const groupPreference = 100

// InterpolateGroups is Interpolate for columns that come in groups of the given size. The pivots
// are whole groups, each in its own order.
func InterpolateGroups[S Scalar](s *Scratch, a Mat[S], size int, bound float64) (pivots []int, x Mat[S]) {
	if size == 1 {
		return Interpolate(s, a, bound)
	}
	g := &groupPivoting{size: size, weights: s.Filled(a.Cols, 1), scores: s.Floats(a.Cols), taken: s.Ints(a.Cols)[:0]}
	used, some := interpolate(s, a, bound, g)
	x = Temp[S](s, len(g.taken), a.Cols).Zero()
	rows := s.Ints(a.Cols)
	for k, j := range g.taken {
		rows[j] = k
	}
	for k, j := range used {
		for _, own := range g.taken {
			some.Row(k)[own] = 0
		}
		copy(x.Row(rows[j]), some.Row(k))
	}
	for k, j := range g.taken {
		x.Set(k, j, 1)
	}
	return g.taken, x
}

// groupPivoting is threshold pivoting that keeps to few groups of columns.
type groupPivoting struct {
	size            int
	weights, scores []float64
	taken           []int // the columns of the groups that have a pivot
}

// next chooses a pivot, given the squared norms of the columns, each once or twice.
func (g *groupPivoting) next(squares []float64) int {
	if len(squares) == len(g.weights) {
		simd.Mul(g.scores, g.weights, squares)
	} else {
		for j, weight := range g.weights {
			g.scores[j] = weight * squares[2*j]
		}
	}
	best, _ := simd.ArgMaxAbs(g.scores)
	if !(g.scores[best] > 0) { // only rounding is left
		_, greatest := simd.Bounds(g.scores)
		best = slices.Index(g.scores, greatest)
	}
	if first := best - best%g.size; g.weights[first] == 1 {
		for j := first; j < first+g.size; j++ {
			g.weights[j], g.taken = groupPreference, append(g.taken, j)
		}
	}
	return best
}
