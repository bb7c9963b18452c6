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
	// Each failure suggests more local errors that samples may miss.
	passed, failed := 0, 0
	for passed < c.rounds()+min(failed/2, maxExtraRounds) && !goal.reached(f.Rank()) {
		mark, rank := s.Mark(), f.Rank()
		probes := c.sample()
		if err := c.addCrosses(&probes, goal); err != nil {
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

// addCrosses is residual-driven ACA. If the probes fail the check, it restarts ACA
// at their largest entry until their estimate is below the target.
func (c *checker[T]) addCrosses(probes *[3]probe[T], goal Goal) error {
	for fraction := acceptFraction; !goal.reached(c.f.Rank()); fraction = targetFraction {
		bound, err := c.absTol(goal)
		if err != nil {
			return err
		}
		if goal.Rank > 0 {
			bound = epsFloor * c.blockNorm()
		}
		p, estimate := worst(probes)
		if estimate <= fraction*bound {
			return nil
		}
		if math.IsNaN(estimate) {
			return errRounding
		}
		rank := c.f.Rank()
		fibre, _ := p.peak()
		if err := followCrosses(c.f, c.b, goal, p.axis, fibre, bound); err != nil || c.f.Rank() == rank {
			return err
		}
		for k := range probes {
			c.f.subtract(c.b.scratch(), probes[k].residual, probes[k].axis, probes[k].indices, rank)
		}
	}
	return nil
}

// followCrosses is partially pivoted ACA from the given fibre: it adds the cross
// through it, then that through the fibre where the new term is largest, and so
// on, until a term is small against bound.
func followCrosses[T kernel.Scalar](f *Factors[T], b *Block[T], goal Goal, axis, fibre int, bound float64) error {
	for !goal.reached(f.Rank()) && addCross(f, b, axis, fibre, true) {
		last := f.Rank() - 1
		// No block needs more terms than it has rows or columns, but for rounding.
		if f.Rank() > 2*min(b.Dims())+8 {
			return errRounding
		}
		if err := goal.admit(f.Rank()); err != nil {
			return err
		}
		if bound == 0 || goal.Norm == 0 {
			bound = max(bound, max(goal.bound(1), epsFloor)*f.termNorm(0)/2)
		}
		if f.termNorm(last) <= targetFraction*bound {
			break
		}
		fibre = nextFibre(f, axis)
	}
	return nil
}

// nextFibre returns the fibre where the last term is largest, other than its pivot.
func nextFibre[T kernel.Scalar](f *Factors[T], axis int) int {
	vector, pivot := f.factor(axis).Row(f.Rank()-1), f.pivots[axis][len(f.pivots[axis])-1]
	kept := vector[pivot]
	vector[pivot] = 0
	fibre, _ := simd.ArgMaxAbs(vector)
	vector[pivot] = kept
	return fibre
}

// addCross adds the term R(:, j)·R(i, :)/R(i, j) of the residual R, where i is the
// given fibre and j the place of its largest entry, and reports false if that is
// zero. With rook set it takes one step of rook pivoting: i moves to a much larger
// entry of R(:, j), if there is one, which keeps rounding errors from growing.
func addCross[T kernel.Scalar](f *Factors[T], b *Block[T], axis, fibre int, rook bool) bool {
	s := b.scratch()
	defer s.Release(s.Mark())
	list := s.Ints(1)
	residual := func(axis, fibre int) []T {
		list[0] = fibre
		r := dense.Temp[T](s, 1, b.len(1-axis))
		b.readFibres(r, axis, list)
		f.subtract(s, r, axis, list, 0)
		return r.Data
	}
	along := residual(axis, fibre)
	crossing, size := simd.ArgMaxAbs(along)
	if size < dense.Tiny {
		return false
	}
	across := residual(1-axis, crossing)
	if better, largest := simd.ArgMaxAbs(across); rook && largest > rookThreshold*size {
		fibre, along = better, residual(axis, better)
	}
	pivot := along[crossing]
	weight := dense.Abs(pivot)
	if weight < dense.Tiny {
		return false
	}
	l := f.Rank()
	f.setRank(l + 1)
	f.weights[l] = weight
	simd.Scale(f.factor(1-axis).Row(l), 1/pivot, along)
	simd.Scale(f.factor(axis).Row(l), dense.From[T](1/weight), across)
	f.pivots[axis], f.pivots[1-axis] = append(f.pivots[axis], fibre), append(f.pivots[1-axis], crossing)
	return true
}
