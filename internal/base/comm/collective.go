package comm

import (
	"math"
	"math/bits"
	"slices"
)

// allCombine returns the values of all ranks, combined in their order by an associative
// function, which may overwrite its arguments. It is recursive doubling (Thakur, Rabenseifner
// and Gropp, "Optimization of collective communication operations in MPICH", 2005), in which
// both ranks of a pair do the same arithmetic.
func (c *Comm) allCombine(x []float64, combine func(lower, higher []float64) []float64) []float64 {
	c.sent.Reductions++
	tag, power := c.NextTag(), 1<<(bits.Len(uint(c.Size))-1)
	x = slices.Clone(x)

	// The first ranks pair up, to leave a power of two.
	pairs := c.Size - power
	place, paired := c.Rank-pairs, c.Rank < 2*pairs
	if paired && c.Rank%2 == 0 {
		c.Send(c.Rank+1, tag, x)
		return c.Receive(c.Rank+1, tag)
	} else if paired {
		place, x = c.Rank/2, combine(c.Receive(c.Rank-1, tag), x)
	}
	for bit := 1; bit < power; bit *= 2 {
		partner := place ^ bit
		partner += min(partner+1, pairs)
		c.Send(partner, tag, slices.Clone(x))
		if other := c.Receive(partner, tag); partner < c.Rank {
			x = combine(other, x)
		} else {
			x = combine(x, other)
		}
	}
	if paired {
		c.Send(c.Rank-1, tag, slices.Clone(x))
	}
	return x
}

// allReduce replaces each x[i] by op of that on all ranks.
func (c *Comm) allReduce(x []float64, op func(i int, a, b float64) float64) {
	all := c.allCombine(x, func(lower, higher []float64) []float64 {
		checkLen(lower, len(higher))
		for i, v := range higher {
			lower[i] = op(i, lower[i], v)
		}
		return lower
	})
	checkLen(all, len(x))
	copy(x, all)
}

// Sum replaces each value by its sum over the ranks.
func (c *Comm) Sum(x []float64) { c.Reduce(x, nil) }

// Reduce is Sum, and in the same messages replaces the norm of each rank's part of a vector by
// that of the whole. No norm is squared, so none overflows.
func (c *Comm) Reduce(sums, norms []float64) {
	x := slices.Concat(sums, norms)
	c.allReduce(x, func(i int, a, b float64) float64 {
		if i < len(sums) {
			return a + b
		}
		return math.Hypot(a, b)
	})
	copy(norms, x[copy(sums, x):])
}

// Max replaces each value by the greatest on any rank.
func (c *Comm) Max(x []float64) {
	c.allReduce(x, func(_ int, a, b float64) float64 { return max(a, b) })
}

// Any reports whether a condition holds on any rank.
func (c *Comm) Any(holds bool) bool {
	x := []float64{0}
	if holds {
		x[0] = 1
	}
	c.Max(x)
	return x[0] > 0
}

// AllGather returns the values of each rank in turn. Their numbers may differ.
func (c *Comm) AllGather(x []float64) []float64 {
	return c.allCombine(x, func(lower, higher []float64) []float64 { return append(lower, higher...) })
}

// Offsets returns where each rank's n items start among those of all, and then their total.
func (c *Comm) Offsets(n int) []int {
	offsets := make([]int, 1, c.Size+1)
	for rank, count := range c.AllGather([]float64{float64(n)}) {
		offsets = append(offsets, offsets[rank]+int(count))
	}
	return offsets
}

// Exchange sends out[r] to each rank r for which that is not empty, and returns what this rank
// was sent, in the order of the senders.
func (c *Comm) Exchange(out [][]float64) (in []Message) {
	tag, senders := c.NextTag(), make([]float64, c.Size)
	for rank, data := range out {
		switch {
		case len(data) == 0:
		case rank == c.Rank:
			in = append(in, Message{Rank: rank, Data: data})
		default:
			senders[rank] = 1
			c.Send(rank, tag, data)
		}
	}
	c.Sum(senders)
	for range int(senders[c.Rank]) {
		in = append(in, c.receive(AnyRank, tag))
	}
	slices.SortFunc(in, func(a, b Message) int { return a.Rank - b.Rank })
	return in
}
