package matvec

import (
	"slices"
	"sort"
	"sync"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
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
			g := group{first: first, end: end, start: p.size}
			p.size += g.layOut(p.outputs[first:end])
			p.groups, first = append(p.groups, g), end
		}
	}
	return p
}

// layOut finds the segments that cover the outputs, moves the outputs to their
// places in the buffer, and returns its size.
func (g *group) layOut(outputs [][2]indextree.Range) int {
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
		if last := len(g.segments) - 1; last >= 0 && r.Lo <= g.segments[last].Hi {
			size += max(0, r.Hi-g.segments[last].Hi)
			g.segments[last].Hi = max(g.segments[last].Hi, r.Hi)
		} else if r.Len() > 0 {
			g.segments = append(g.segments, segment{r, size})
			size += r.Hi - r.Lo
		}
	}
	for i := range outputs {
		for k, r := range outputs[i] {
			outputs[i][k] = indextree.Range{}
			if r.Len() > 0 {
				home := g.from(r.Lo)[0]
				outputs[i][k] = indextree.Range{Lo: r.Lo - home.Lo + home.at, Hi: r.Hi - home.Lo + home.at}
			}
		}
	}
	return int(size)
}

// from returns the segments that end after a position.
func (g *group) from(position int32) []segment {
	return g.segments[sort.Search(len(g.segments), func(k int) bool { return g.segments[k].Hi > position }):]
}

// A Sum carries out plans for one Batch.
type Sum[T dense.Scalar] struct {
	batch  *Batch[T]
	block  func(s *dense.Scratch, i int, toRows, toCols []T)
	buffer []T

	plan         *plan
	dst          []T
	work, reduce func(worker, i int)
}

// NewSum returns a Sum in which block adds the products of block i to the parts
// of the result at its rows and at its columns, either of which may be nil.
func NewSum[T dense.Scalar](batch *Batch[T], block func(s *dense.Scratch, i int, toRows, toCols []T)) *Sum[T] {
	s := &Sum[T]{batch: batch, block: block}
	s.work, s.reduce = s.runGroup, s.reduceChunk
	return s
}

// Run sets dst to the sum of all the blocks' products.
func (s *Sum[T]) Run(dst []T, plans *Plans) {
	choice := plans.forward
	if s.batch.Transposed {
		choice = plans.backward
	}
	s.plan, s.dst = choice(), dst
	s.buffer = Resize(s.buffer, s.plan.size*s.batch.Width)
	s.batch.Team.Run(len(s.plan.groups), s.work)
	s.batch.Team.Run(chunks(len(dst)/s.batch.Width), s.reduce)
}

func (s *Sum[T]) runGroup(worker, k int) {
	group, width, scratch := &s.plan.groups[k], s.batch.Width, s.batch.Scratch[worker]
	buffer := s.buffer[group.start*width:]
	if k+1 < len(s.plan.groups) {
		buffer = buffer[:(s.plan.groups[k+1].start-group.start)*width]
	}
	clear(buffer)
	output := func(r indextree.Range) []T {
		if r.Hi == 0 {
			return nil
		}
		return indextree.Of(buffer, r, width)
	}
	for i := group.first; i < group.end; i++ {
		s.block(scratch, i, output(s.plan.outputs[i][0]), output(s.plan.outputs[i][1]))
	}
}

func (s *Sum[T]) reduceChunk(_, chunk int) {
	width := s.batch.Width
	r := chunkAt(chunk, len(s.dst)/width)
	clear(indextree.Of(s.dst, r, width))
	for k := range s.plan.groups {
		group := &s.plan.groups[k]
		for _, p := range group.from(r.Lo) {
			if p.Lo >= r.Hi {
				break
			}
			to := indextree.Of(s.dst, indextree.Range{Lo: max(p.Lo, r.Lo), Hi: min(p.Hi, r.Hi)}, width)
			simd.Axpy(to, 1, s.buffer[(group.start+int(p.at+max(0, r.Lo-p.Lo)))*width:][:len(to)])
		}
	}
}

// Operands returns the products that a block in the given rows and columns takes
// part in, given its outputs in a Sum and the whole of the input.
func Operands[T dense.Scalar](toRows, toCols, x []T, rows, cols indextree.Range,
	width int) (forward, backward dense.Operands[T]) {
	if toRows != nil {
		forward = dense.Operands[T]{Y: toRows, X: indextree.Of(x, cols, width)}
	}
	if toCols != nil {
		backward = dense.Operands[T]{Y: toCols, X: indextree.Of(x, rows, width)}
	}
	return forward, backward
}

// Resize returns a slice of n undefined values, in x if that has room.
func Resize[T dense.Scalar](x []T, n int) []T {
	if cap(x) < n {
		return memory.Make[T](n)
	}
	return x[:n]
}
