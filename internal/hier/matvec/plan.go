package matvec

import (
	"slices"
	"sort"
	"sync"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/hier/indextree"
)

// A plan cuts a list of blocks into groups of equal cost. Each group adds its
// products into a private buffer that covers only the ranges that it touches,
// and the buffers are summed in a fixed order. So no lock is needed, rounding
// does not depend on scheduling, and because neighbours in the list are
// neighbours in the matrix, the buffers grow slowly with their number.
type plan struct {
	groups  []group
	outputs [][2]indextree.Range // of each block, in its group's buffer
	size    int                  // of all the buffers
}

type group struct {
	first, end int // blocks
	start      int // of its buffer
	segments   []segment
}

// A segment is a range of the result, and where it starts in a group's buffer.
type segment struct {
	indextree.Range
	at int32
}

// Plans are the plans of a product and of the transposed one, each made when it
// is first needed.
type Plans struct{ forward, backward func() *plan }

// NewPlans divides n blocks among workers. block gives the cost and the place of
// each. If symmetric is set, a block off the diagonal stands for its transpose
// too.
func NewPlans(n, workers int, symmetric bool, block func(i int) (cost int, rows, cols indextree.Range)) *Plans {
	lazily := func(transposed bool) func() *plan {
		return sync.OnceValue(func() *plan {
			return newPlan(n, workers, func(i int) (int, [2]indextree.Range) {
				cost, rows, cols := block(i)
				if transposed {
					rows = indextree.Range{}
				} else if !symmetric || rows == cols {
					cols = indextree.Range{}
				}
				return cost, [2]indextree.Range{rows, cols}
			})
		})
	}
	plans := &Plans{forward: lazily(false), backward: lazily(true)}
	if symmetric {
		plans.backward = plans.forward
	}
	return plans
}

// newPlan takes the cost of each block, and the ranges of the result that it
// adds to, which may be empty.
func newPlan(n, workers int, block func(i int) (cost int, outputs [2]indextree.Range)) *plan {
	p := &plan{outputs: memory.Make[[2]indextree.Range](n)}
	ends := memory.Make[int64](n + 1) // cumulative costs
	for i := range n {
		var cost int
		cost, p.outputs[i] = block(i)
		ends[i+1] = ends[i] + int64(cost)
	}
	count := int64(1)
	if workers > 1 {
		count = max(1, min(groupsPerWorker*int64(workers), ends[n]/minGroupCost))
	}
	for k, first := int64(1), 0; first < n; k++ {
		end, _ := slices.BinarySearch(ends, ends[n]/count*k)
		if k == count {
			end = n
		}
		if end > first {
			s := group{first: first, end: end, start: p.size}
			p.size += s.layOut(p.outputs[first:end])
			p.groups, first = append(p.groups, s), end
		}
	}
	return p
}

// layOut finds the segments that cover the outputs, moves the outputs to their
// places in the buffer, and returns its size.
func (s *group) layOut(outputs [][2]indextree.Range) int {
	keys := make([]uint64, 0, 2*len(outputs)) // ranges as numbers, which sort fast
	for i, pair := range outputs {
		for k, r := range pair {
			if i == 0 || r != outputs[i-1][k] {
				keys = append(keys, uint64(r.Lo)<<32|uint64(r.Hi))
			}
		}
	}
	slices.Sort(keys)
	var size int32
	for _, key := range keys {
		r := indextree.Range{Lo: int32(key >> 32), Hi: int32(uint32(key))}
		if last := len(s.segments) - 1; last >= 0 && r.Lo <= s.segments[last].Hi {
			size += max(0, r.Hi-s.segments[last].Hi)
			s.segments[last].Hi = max(s.segments[last].Hi, r.Hi)
		} else if r.Len() > 0 {
			s.segments = append(s.segments, segment{r, size})
			size += r.Hi - r.Lo
		}
	}
	for i := range outputs {
		for k, r := range outputs[i] {
			outputs[i][k] = indextree.Range{}
			if r.Len() > 0 {
				home := s.from(r.Lo)[0]
				outputs[i][k] = indextree.Range{Lo: r.Lo - home.Lo + home.at, Hi: r.Hi - home.Lo + home.at}
			}
		}
	}
	return int(size)
}

// from returns the segments that end after a position.
func (s *group) from(position int32) []segment {
	return s.segments[sort.Search(len(s.segments), func(k int) bool { return s.segments[k].Hi > position }):]
}
