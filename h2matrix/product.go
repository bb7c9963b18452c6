package h2matrix

import (
	"slices"

	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// format returns the product with the matrix.
func (m *nested[T]) format(workers int) matvec.Func[T] {
	plans := [2]*matvec.Plans{m.layers[near].plans(workers), m.layers[far].plans(workers)}
	cuts := [2]cut{newCut(m.bases[rowSide].tree, workers), newCut(m.bases[colSide].tree, workers)}
	return func(p *matvec.Batch[T]) func() {
		s := &sweep[T]{Batch: p, bases: m.bases, cuts: cuts, plans: plans}
		s.sums[near] = matvec.NewSum(p, func(scratch *dense.Scratch, i int, toRows, toCols []T) {
			if !m.cancelled() {
				m.layers[near].multiply(scratch, i, toRows, toCols, p.X, p.Width)
			}
		})
		s.sums[far] = matvec.NewSum(p, func(scratch *dense.Scratch, i int, toRows, toCols []T) {
			if !m.cancelled() {
				m.layers[far].multiply(scratch, i, toRows, toCols, s.in, p.Width)
			}
		})
		s.up, s.down = s.gatherSubtree, s.scatterSubtree
		return s.run
	}
}

func (m *nested[T]) cancelled() bool { return m.building != nil && m.building.Err() != nil }

// A sweep is the workspace of a product.
type sweep[T kernel.Scalar] struct {
	*matvec.Batch[T]
	bases [2]*basis[T]
	cuts  [2]cut
	plans [2]*matvec.Plans
	sums  [2]*matvec.Sum[T]

	from, to int // sides
	in, out  []T // values at slots
	up, down func(worker, subtree int)
}

// run gathers x onto the skeletons from the leaves up, multiplies by the layers,
// and scatters the far layer's result back down.
func (s *sweep[T]) run() {
	s.from, s.to = colSide, rowSide
	if s.Transposed {
		s.from, s.to = rowSide, colSide
	}
	from, to := s.bases[s.from], s.bases[s.to]
	s.in, s.out = matvec.Resize(s.in, from.slots*s.Width), matvec.Resize(s.out, to.slots*s.Width)

	s.Team.Run(len(s.cuts[s.from].subtrees), s.up)
	for _, node := range slices.Backward(s.cuts[s.from].top) {
		from.gather(s.Scratch[0], node, s.X, s.in, s.Width)
	}
	s.sums[far].Run(s.out, s.plans[far])
	s.sums[near].Run(s.Y, s.plans[near])
	for _, node := range s.cuts[s.to].top {
		to.scatter(s.Scratch[0], node, s.Y, s.out, s.Width)
	}
	s.Team.Run(len(s.cuts[s.to].subtrees), s.down)
}

func (s *sweep[T]) gatherSubtree(worker, subtree int) {
	nodes := s.cuts[s.from].subtrees[subtree]
	for node := nodes.Hi - 1; node >= nodes.Lo; node-- {
		s.bases[s.from].gather(s.Scratch[worker], node, s.X, s.in, s.Width)
	}
}

func (s *sweep[T]) scatterSubtree(worker, subtree int) {
	nodes := s.cuts[s.to].subtrees[subtree]
	for node := nodes.Lo; node < nodes.Hi; node++ {
		s.bases[s.to].scatter(s.Scratch[worker], node, s.Y, s.out, s.Width)
	}
}
