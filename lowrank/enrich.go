package lowrank

import (
	"math"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// enrich checks f against b, and adds cross terms through the worst entries
// that it finds, until fresh samples pass or f has the goal's rank.
func enrich[T kernel.Scalar](f *Factors[T], b *Block[T], goal Goal) error {
	s := b.scratch()
	defer s.Release(s.Mark())
	c := newChecker(f, b)
	// Each failure is a sign of more faults that samples may step over.
	for passed, failed := 0, 0; passed < c.rounds()+min(failed/2, 16) && !complete(f, goal); {
		mark, rank := s.Mark(), f.Rank()
		probes := c.sample()
		if err := c.mend(&probes, goal); err != nil {
			return err
		}
		passed++
		if f.Rank() > rank {
			passed, failed = 0, failed+1
		}
		s.Release(mark)
	}
	return nil
}

// complete reports whether f has the rank that the goal asks for.
func complete[T kernel.Scalar](f *Factors[T], goal Goal) bool {
	return goal.Rank > 0 && f.Rank() >= goal.Rank
}

// mend adds terms until the probes' residual is small enough.
func (c *checker[T]) mend(probes *[3]probe[T], goal Goal) error {
	for share := pass; !complete(c.f, goal); share = aim {
		bound, err := c.allowed(goal)
		if err != nil {
			return err
		}
		if goal.Rank > 0 {
			bound = rounding * c.own()
		}
		p, estimate := worst(probes)
		if estimate <= share*bound {
			return nil
		}
		if math.IsNaN(estimate) {
			return errRounding
		}
		rank := c.f.Rank()
		line, _ := p.peak()
		if err := followCrosses(c.f, c.b, goal, p.side, line, bound); err != nil || c.f.Rank() == rank {
			return err
		}
		for k := range probes {
			c.f.subtract(c.b.scratch(), probes[k].residual, probes[k].side, probes[k].lines, rank)
		}
	}
	return nil
}

// followCrosses adds the cross through a line, then the one through the line
// where that is largest, and so on, until a term is small against bound.
func followCrosses[T kernel.Scalar](f *Factors[T], b *Block[T], goal Goal, side, line int, bound float64) error {
	for !complete(f, goal) && addCross(f, b, side, line, true) {
		last := f.Rank() - 1
		// No block needs more terms than it has lines, but for rounding.
		if f.Rank() > 2*min(b.Dims())+8 {
			return errRounding
		}
		if err := goal.admit(f.Rank()); err != nil {
			return err
		}
		if bound == 0 || goal.Norm == 0 {
			bound = max(bound, max(goal.bound(1), rounding)*f.termNorm(0)/2)
		}
		if f.termNorm(last) <= aim*bound {
			break
		}
		line = nextLine(f, side)
	}
	return nil
}

// nextLine returns the line of a side where the last term is largest, its own
// pivot apart.
func nextLine[T kernel.Scalar](f *Factors[T], side int) int {
	vector, pivot := f.side(side).Row(f.Rank()-1), f.pivots[side][len(f.pivots[side])-1]
	kept := vector[pivot]
	vector[pivot] = 0
	line, _ := simd.ArgMaxAbs(vector)
	vector[pivot] = kept
	return line
}

// addCross adds the term that cancels the residual on a line, and on the line
// across it through its largest entry. It reports false if the line's residual
// is zero. With rook set, a pivot that is small for the second line is given up
// for that line's largest entry, which keeps rounding errors from growing.
func addCross[T kernel.Scalar](f *Factors[T], b *Block[T], side, line int, rook bool) bool {
	s := b.scratch()
	defer s.Release(s.Mark())
	list := s.Ints(1)
	residual := func(side, line int) []T {
		list[0] = line
		r := dense.Temp[T](s, 1, b.len(1-side))
		b.lines(r, side, list)
		f.subtract(s, r, side, list, 0)
		return r.Data
	}
	along := residual(side, line)
	crossing, size := simd.ArgMaxAbs(along)
	if size < dense.Tiny {
		return false
	}
	across := residual(1-side, crossing)
	if better, largest := simd.ArgMaxAbs(across); rook && largest > 4*size {
		line, along = better, residual(side, better)
	}
	pivot := along[crossing]
	weight := dense.Abs(pivot)
	if weight < dense.Tiny {
		return false
	}
	l := f.Rank()
	f.setRank(l + 1)
	f.weights[l] = weight
	simd.Scale(f.side(1-side).Row(l), 1/pivot, along)
	simd.Scale(f.side(side).Row(l), dense.From[T](1/weight), across)
	f.pivots[side], f.pivots[1-side] = append(f.pivots[side], line), append(f.pivots[1-side], crossing)
	return true
}
