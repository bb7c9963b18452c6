package lowrank

import (
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A checker estimates ‖A − UVᵀ‖_F from the residual R on sampled rows, as
// √(Σ wᵢ·‖R(i, :)‖²), where row i stands for wᵢ rows; and likewise on columns. A
// row shows an error that is confined to a few columns, and a column one confined
// to a few rows. An error confined in both directions nearly always lies where
// the clusters are closest, so the sample is stratified by distance.
type checker[T kernel.Scalar] struct {
	f *Factors[T]
	b *Block[T]

	dist2  [2][]float64 // as from Block.dist2; +Inf once a fibre is sampled or is a pivot
	marked int          // pivots that are marked so
	random rand.PCG

	norm     float64 // of the first measured terms
	measured int
}

// A probe is the residual on some fibres of one axis.
type probe[T kernel.Scalar] struct {
	axis       int
	components int // of a point, all of which it has
	indices    []int
	weights    []float64 // the number of fibres that each stands for
	residual   dense.Mat[T]
}

func newChecker[T kernel.Scalar](f *Factors[T], b *Block[T]) checker[T] {
	c := checker[T]{f: f, b: b}
	for axis := range c.dist2 {
		c.dist2[axis] = b.dist2(axis)
	}
	rows, cols := b.clusters[rowAxis].span, b.clusters[colAxis].span
	c.random.Seed(uint64(rows.Lo)<<32^uint64(rows.Hi), uint64(cols.Lo)<<32^uint64(cols.Hi))
	return c
}

// rounds returns how many successive samples must pass. Nearly adjacent clusters
// have a long interface, anywhere along which the error may be concentrated.
func (c *checker[T]) rounds() int {
	if c.b.nearlyAdjacent() {
		return adjacentRounds
	}
	return 1
}

// sample returns three new probes, in scratch memory: drawn rows; drawn columns,
// with the column of the first probe's largest entry; and the row of the second's.
func (c *checker[T]) sample() (probes [3]probe[T]) {
	for ; c.marked < len(c.f.pivots[rowAxis]); c.marked++ {
		for axis, pivots := range c.f.pivots {
			c.dist2[axis][pivots[c.marked]] = math.Inf(1)
		}
	}
	s := c.b.scratch()
	for k, axis := range [3]int{rowAxis, colAxis, rowAxis} {
		n := c.b.clusters[axis].components()
		p := probe[T]{axis: axis, components: n, indices: s.Ints(n * maxProbe)[:0], weights: s.Floats(n * maxProbe)[:0]}
		if k < 2 {
			c.draw(&p)
		}
		if k > 0 {
			_, across := probes[k-1].peak()
			p.add(across, extremeWeight)
		}
		p.residual = dense.Temp[T](s, len(p.indices), c.b.len(1-axis))
		c.b.readFibres(p.residual, axis, p.indices)
		c.f.subtract(s, p.residual, axis, p.indices, 0)
		probes[k] = p
	}
	return probes
}

// draw samples fibres, stratified by distance: the nearest unused one, the
// nearest of every 8th, of every 64th and so on, and a few drawn uniformly.
func (c *checker[T]) draw(p *probe[T]) {
	dist2 := c.dist2[p.axis]
	n := len(dist2)
	take := func(i int, weight float64) {
		p.add(i, weight)
		for _, taken := range p.indices[len(p.indices)-p.components:] {
			dist2[taken] = math.Inf(1)
		}
	}
	nearest, _ := simd.ArgMinAbs(dist2)
	take(nearest, extremeWeight)
	const room = maxProbe - uniformDraws - 1
	for stride := strataRatio; minStrides*stride <= n && len(p.indices) < room*p.components; stride *= strataRatio {
		take(nearestOf(dist2, c.intn(stride), stride), float64(stride)/float64(p.components))
	}
	// One from each part of the index range, which in a tree's order is a region.
	for part := range uniformDraws {
		i := (part*n + c.intn(n)) / uniformDraws
		for try := 0; try < n && math.IsInf(dist2[i], 1); try++ {
			i = (i + 1) % n
		}
		take(i, float64(n/p.components)/uniformDraws)
	}
}

// nearestOf returns the nearest of fibres first, first+stride, …. Its rank among
// all the fibres is about stride.
func nearestOf(dist2 []float64, first, stride int) int {
	best := first
	for i := first + stride; i < len(dist2); i += stride {
		if dist2[i] < dist2[best] {
			best = i
		}
	}
	return best
}

func (c *checker[T]) intn(n int) int { return int(c.random.Uint64() % uint64(n)) }

func (p *probe[T]) add(fibre int, weight float64) {
	for c := range p.components {
		p.indices, p.weights = append(p.indices, fibre-fibre%p.components+c), append(p.weights, weight)
	}
}

// estimate returns √(Σ wᵢ·‖Rᵢ‖²), scaled so that the squares stay in range.
func (p *probe[T]) estimate() float64 {
	norms := make([]float64, 0, maxProbe)
	var largest, sum float64
	for a, weight := range p.weights {
		norms = append(norms, math.Sqrt(weight)*dense.Norm(p.residual.Row(a)))
		largest = max(largest, norms[a])
	}
	for _, norm := range norms {
		if norm > 0 {
			sum += (norm / largest) * (norm / largest)
		}
	}
	return largest * math.Sqrt(sum)
}

// peak returns the fibre, and the index along it, of the largest entry.
func (p *probe[T]) peak() (fibre, across int) {
	k, _ := simd.ArgMaxAbs(p.residual.Data)
	return p.indices[k/p.residual.Cols], k % p.residual.Cols
}

// worst returns the probe with the largest estimate, and that estimate.
func worst[T kernel.Scalar](probes *[3]probe[T]) (p *probe[T], estimate float64) {
	for k := range probes {
		if e := probes[k].estimate(); k == 0 || !(e <= estimate) {
			p, estimate = &probes[k], e
		}
	}
	return p, estimate
}

// blockNorm returns ‖UVᵀ‖_F, which stands for ‖A‖_F.
func (c *checker[T]) blockNorm() float64 {
	for ; c.measured < c.f.Rank(); c.measured++ {
		c.norm = c.f.normWith(c.measured, c.norm)
	}
	return c.norm
}

// absTol returns the absolute error that the goal allows.
func (c *checker[T]) absTol(goal Goal) (float64, error) {
	if goal.Rank > 0 || c.f.Rank() == 0 {
		return goal.bound(0), nil
	}
	if goal.Norm > 0 && goal.bound(0) > epsHeadroom*epsFloor*c.f.termNorm(0) {
		return goal.bound(0), nil // the block's own norm cannot matter
	}
	norm := c.blockNorm()
	if goal.bound(norm) < epsFloor*norm {
		return 0, errRounding
	}
	return goal.bound(norm), nil
}

// passes reports whether f meets the goal, as far as sampling can tell.
func passes[T kernel.Scalar](f *Factors[T], b *Block[T], goal Goal) bool {
	s := b.scratch()
	defer s.Release(s.Mark())
	c := newChecker(f, b)
	bound, err := c.absTol(goal)
	// One round more than enrich takes, since nothing here corrects small errors.
	for range c.rounds() + 1 {
		mark, probes := s.Mark(), c.sample()
		if _, estimate := worst(&probes); err != nil || !(estimate <= acceptFraction*bound) {
			return false
		}
		s.Release(mark)
	}
	return true
}
