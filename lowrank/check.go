package lowrank

import (
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// Shares of the allowed error. An estimate from a few lines is rough, so it
// must be well within the bound; and compressors aim lower still, because
// failing a check costs more than a term or two.
const (
	pass = 0.5
	aim  = 0.35
)

// A checker estimates the error of factors from the residual on whole rows and
// columns. A row shows an error that is confined to a few columns, and a column
// one confined to a few rows. An error confined in both directions nearly
// always lies where the clusters are closest, so the samples crowd there.
type checker[T kernel.Scalar] struct {
	f *Factors[T]
	b *Block[T]

	// gaps holds each line's squared distance to the other side's box, or
	// +Inf once it has been used.
	gaps   [2][]float64
	marked int // pivots that gaps knows of
	random rand.PCG

	norm     float64 // of the first terms
	measured int     // how many
}

// A probe is the residual on some lines of one side.
type probe[T kernel.Scalar] struct {
	side     int
	lines    []int
	weights  []float64 // the number of lines that each stands for
	residual dense.Mat[T]
}

// maxProbe is the most lines in a probe.
const maxProbe = 16

func newChecker[T kernel.Scalar](f *Factors[T], b *Block[T]) checker[T] {
	c := checker[T]{f: f, b: b}
	for side := range c.gaps {
		c.gaps[side] = b.gaps(side)
	}
	rows, cols := b.sides[rowSide].span, b.sides[colSide].span
	c.random.Seed(uint64(rows.Lo)<<32^uint64(rows.Hi), uint64(cols.Lo)<<32^uint64(cols.Hi))
	return c
}

// rounds returns how many samples in a row must pass. Clusters that touch have a
// long border for an error to hide along.
func (c *checker[T]) rounds() int {
	if c.b.touches() {
		return 3
	}
	return 1
}

// sample takes fresh probes, in scratch memory: of the rows; of the columns,
// and the one where the rows' residual peaks; and of the row where theirs does.
func (c *checker[T]) sample() (probes [3]probe[T]) {
	for ; c.marked < len(c.f.pivots[rowSide]); c.marked++ {
		for side, pivots := range c.f.pivots {
			c.gaps[side][pivots[c.marked]] = math.Inf(1)
		}
	}
	s := c.b.scratch()
	for k, side := range [3]int{rowSide, colSide, rowSide} {
		p := probe[T]{side: side, lines: s.Ints(maxProbe)[:0], weights: s.Floats(maxProbe)[:0]}
		if k < 2 {
			c.draw(&p)
		}
		if k > 0 {
			_, across := probes[k-1].peak()
			p.add(across, 2)
		}
		p.residual = dense.Temp[T](s, len(p.lines), c.b.len(1-side))
		c.b.lines(p.residual, side, p.lines)
		c.f.subtract(s, p.residual, side, p.lines, 0)
		probes[k] = p
	}
	return probes
}

// draw chooses lines by strata of nearness: the nearest unused one, then the
// nearest of every 8th, of every 64th and so on, and a few from anywhere.
func (c *checker[T]) draw(p *probe[T]) {
	const anywhere = 3
	gaps := c.gaps[p.side]
	n := len(gaps)
	take := func(i int, weight float64) {
		p.add(i, weight)
		gaps[i] = math.Inf(1)
	}
	nearest, _ := simd.ArgMinAbs(gaps)
	take(nearest, 2)
	for stride := 8; 4*stride <= n && len(p.lines) < maxProbe-anywhere-1; stride *= 8 {
		take(nearestOf(gaps, c.intn(stride), stride), float64(stride))
	}
	// A tree's order runs through space, so each part of it gets a line.
	for part := range anywhere {
		i := (part*n + c.intn(n)) / anywhere
		for try := 0; try < n && math.IsInf(gaps[i], 1); try++ {
			i++
			if i == n {
				i = 0
			}
		}
		take(i, float64(n)/anywhere)
	}
}

// nearestOf returns the nearest of lines first, first+stride, …. Its rank among
// all the lines is about stride.
func nearestOf(gaps []float64, first, stride int) int {
	best := first
	for i := first + stride; i < len(gaps); i += stride {
		if gaps[i] < gaps[best] {
			best = i
		}
	}
	return best
}

func (c *checker[T]) intn(n int) int { return int(c.random.Uint64() % uint64(n)) }

func (p *probe[T]) add(line int, weight float64) {
	p.lines, p.weights = append(p.lines, line), append(p.weights, weight)
}

// estimate returns the norm of the whole residual, as the probe sees it.
func (p *probe[T]) estimate() float64 {
	var norms [maxProbe]float64
	var largest, sum float64
	for a, weight := range p.weights {
		norms[a] = math.Sqrt(weight) * dense.Norm(p.residual.Row(a))
		largest = max(largest, norms[a])
	}
	for _, norm := range norms[:len(p.weights)] {
		if norm > 0 {
			sum += (norm / largest) * (norm / largest)
		}
	}
	return largest * math.Sqrt(sum)
}

// peak returns the line and the position across it of the largest entry.
func (p *probe[T]) peak() (line, across int) {
	k, _ := simd.ArgMaxAbs(p.residual.Data)
	return p.lines[k/p.residual.Cols], k % p.residual.Cols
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

// own returns the norm of the factors.
func (c *checker[T]) own() float64 {
	for ; c.measured < c.f.Rank(); c.measured++ {
		c.norm = c.f.normWith(c.measured, c.norm)
	}
	return c.norm
}

// allowed returns the error that the goal allows the factors.
func (c *checker[T]) allowed(goal Goal) (float64, error) {
	if goal.Rank > 0 || c.f.Rank() == 0 {
		return goal.bound(0), nil
	}
	if goal.Norm > 0 && goal.bound(0) > 1e3*rounding*c.f.termNorm(0) {
		return goal.bound(0), nil // the block's own norm cannot matter
	}
	own := c.own()
	if goal.bound(own) < rounding*own {
		return 0, errRounding
	}
	return goal.bound(own), nil
}

// passes reports whether f meets the goal, as far as sampling can tell.
func passes[T kernel.Scalar](f *Factors[T], b *Block[T], goal Goal) bool {
	s := b.scratch()
	defer s.Release(s.Mark())
	c := newChecker(f, b)
	bound, err := c.allowed(goal)
	// A compressor that cannot mend small faults needs to be watched longer.
	for range c.rounds() + 1 {
		mark, probes := s.Mark(), c.sample()
		if _, estimate := worst(&probes); err != nil || !(estimate <= pass*bound) {
			return false
		}
		s.Release(mark)
	}
	return true
}
