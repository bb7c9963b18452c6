package h2matrix

import (
	"slices"

	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// matVec returns the matrix–vector product.
func (m *nested[T]) matVec(workers int) matvec.Func[T] {
	newProduct := m.products([2]indextree.Range{m.trees[rowAxis].Nodes[0].Range, m.trees[colAxis].Nodes[0].Range}, workers)
	return func(p *matvec.Batch[T]) func() { return newProduct(p).run }
}

// products returns a function that makes workspaces, whose passes take the clusters within some positions.
func (m *nested[T]) products(own [2]indextree.Range, workers int) func(*matvec.Batch[T]) *product[T] {
	plans := [2]*matvec.Plans{m.sparse[nearField].plans(workers), m.sparse[coupling].plans(workers)}
	var splits [2]treeSplit
	for axis, basis := range m.bases {
		splits[axis] = newTreeSplit(basis.tree, own[axis], workers)
	}
	return func(p *matvec.Batch[T]) *product[T] {
		s := &product[T]{Batch: p, bases: m.bases, splits: splits, plans: plans}
		for kind, x := range [2]*[]T{nearField: &p.X, coupling: &s.xHat} {
			s.sums[kind] = matvec.NewSum(p, func(scratch *dense.Scratch, i int, toRows, toCols []T) {
				if !m.cancelled() {
					m.sparse[kind].multiply(scratch, i, toRows, toCols, *x, p.Width)
				}
			})
		}
		s.up, s.down = s.upwardSubtree, s.downwardSubtree
		return s
	}
}

func (m *nested[T]) cancelled() bool { return m.building != nil && m.building.Err() != nil }

// A product is the workspace of a matrix–vector product.
type product[T kernel.Scalar] struct {
	*matvec.Batch[T]
	bases  [2]*basis[T]
	splits [2]treeSplit
	plans  [2]*matvec.Plans
	sums   [2]*matvec.Sum[T]

	from, to   int // the axes of x and y
	xHat, yHat []T // their coefficients in the bases
	up, down   func(worker, subtree int)
}

// run forms y = N·x + U·S·Vᵀ·x in three phases: the upward pass (forward
// transformation) x̂ = Vᵀ·x; ŷ = S·x̂ and y = N·x; and the downward pass (backward
// transformation) y += U·ŷ.
func (s *product[T]) run() {
	s.begin()
	s.upward()
	s.sums[coupling].Run(s.yHat, s.plans[coupling])
	s.sums[nearField].Run(s.Y, s.plans[nearField])
	s.downward()
}

func (s *product[T]) begin() {
	s.from, s.to = colAxis, rowAxis
	if s.Transposed {
		s.from, s.to = rowAxis, colAxis
	}
	s.xHat, s.yHat = matvec.Resize(s.xHat, s.bases[s.from].size*s.Width), matvec.Resize(s.yHat, s.bases[s.to].size*s.Width)
}

func (s *product[T]) upward() {
	s.Team.Run(len(s.splits[s.from].subtrees), s.up)
	for _, node := range slices.Backward(s.splits[s.from].top) {
		s.bases[s.from].forward(s.Scratch[0], node, s.X, s.xHat, s.Width)
	}
}

func (s *product[T]) downward() {
	for _, node := range s.splits[s.to].top {
		s.bases[s.to].backward(s.Scratch[0], node, s.Y, s.yHat, s.Width)
	}
	s.Team.Run(len(s.splits[s.to].subtrees), s.down)
}

func (s *product[T]) upwardSubtree(worker, subtree int) {
	nodes := s.splits[s.from].subtrees[subtree]
	for node := nodes.Hi - 1; node >= nodes.Lo; node-- {
		s.bases[s.from].forward(s.Scratch[worker], node, s.X, s.xHat, s.Width)
	}
}

func (s *product[T]) downwardSubtree(worker, subtree int) {
	nodes := s.splits[s.to].subtrees[subtree]
	for node := nodes.Lo; node < nodes.Hi; node++ {
		s.bases[s.to].backward(s.Scratch[worker], node, s.Y, s.yHat, s.Width)
	}
}
