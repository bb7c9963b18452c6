package h2matrix

import (
	"slices"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/hier/domain"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// part is the form of one rank's part of a distributed matrix: its blocks and its transfer
// matrices, on its locally essential trees. Package mpi uses only its products and statistics.
type part[T kernel.Scalar] struct {
	*nested[T]
	comm *comm.Comm

	// By axis.
	own   [2]indextree.Range
	halos [2][2]comm.Scatter // the entries of x, and of x̂, that this rank's blocks need of others
	steps [2][]step
}

// A step is a cluster that spans ranks, and its two children.
type step struct {
	owned
	children [2]owned
}

// An owned is a node of this rank's tree, and the rank that has its coefficients.
type owned struct {
	node  int32
	owner int
}

func newStep(n *domain.Node) step {
	of := func(n *domain.Node) owned { return owned{int32(n.Index), n.Owner} }
	return step{of(n), [2]owned{of(n.Left), of(n.Right)}}
}

func (p *part[T]) stats() hmatrix.Stats {
	s := p.nested.stats()
	for axis := range p.distinctBases() {
		s.Bytes += p.trees[axis].Bytes() + p.halos[axis][nearField].Bytes() + p.halos[axis][coupling].Bytes()
	}
	return s
}

func (p *part[T]) matVec(workers int) matvec.Func[T] {
	newProduct := p.products(p.own, workers)
	return func(outer *matvec.Batch[T]) func() {
		s := partProduct[T]{newProduct(&matvec.Batch[T]{Team: outer.Team, Scratch: outer.Scratch}), p}
		return func() {
			s.Width, s.Transposed = outer.Width, outer.Transposed
			s.begin()
			s.X, s.Y = matvec.Resize(s.X, s.bases[s.from].tree.Len()*s.Width), matvec.Resize(s.Y, s.bases[s.to].tree.Len()*s.Width)
			copy(indextree.Of(s.X, p.own[s.from], s.Width), outer.X)
			s.run()
			copy(outer.Y, indextree.Of(s.Y, p.own[s.to], s.Width))
		}
	}
}

// A partProduct is the workspace of a product with a part, whose vectors have the positions of its trees.
type partProduct[T kernel.Scalar] struct {
	*product[T]
	part *part[T]
}

// run is that of a product. x travels during the upward pass, x̂ during the near field, and what
// the near field adds to others' y during the rest.
func (s partProduct[T]) run() {
	in, out := s.part.halos[s.from], s.part.halos[s.to]
	start := func(pattern comm.Scatter, x []T) comm.Transfer {
		return pattern.Start(s.part.comm, scalar.Reals(x), s.Width*scalar.Parts[T]())
	}
	x := start(in[nearField], s.X)
	s.upward()
	s.upwardSpanning()
	xHat := start(in[coupling], s.xHat)
	x.Set(scalar.Reals(s.X))
	s.sums[nearField].Run(s.Y, s.plans[nearField])
	y := start(out[nearField].Reversed(), s.Y)
	xHat.Set(scalar.Reals(s.xHat))
	s.sums[coupling].Run(s.yHat, s.plans[coupling])
	start(out[coupling].Reversed(), s.yHat).Add(scalar.Reals(s.yHat))
	s.downwardSpanning()
	s.downward()
	y.Add(scalar.Reals(s.Y))
}

// coefficients returns a cluster's part of x̂ or ŷ.
func (s partProduct[T]) coefficients(axis int, all []T, node int32) []float64 {
	return scalar.Reals(indextree.Of(all, s.bases[axis].skeletonRange(node), s.Width))
}

// upwardSpanning continues the upward pass through the clusters that span ranks.
func (s partProduct[T]) upwardSpanning() {
	c := s.part.comm
	tag := c.NextTag()
	for _, step := range s.part.steps[s.from] {
		for _, child := range step.children {
			switch own := s.coefficients(s.from, s.xHat, child.node); {
			case child.owner == step.owner || len(own) == 0:
			case child.owner == c.Rank:
				c.Send(step.owner, tag, slices.Clone(own))
			case step.owner == c.Rank:
				copy(own, c.ReceiveLen(child.owner, tag, len(own)))
			}
		}
		if step.owner == c.Rank {
			s.bases[s.from].forward(s.Scratch[0], step.node, s.X, s.xHat, s.Width)
		}
	}
}

// downwardSpanning starts the downward pass there.
func (s partProduct[T]) downwardSpanning() {
	c := s.part.comm
	tag := c.NextTag()
	for _, step := range slices.Backward(s.part.steps[s.to]) {
		if step.owner == c.Rank {
			for _, child := range step.children {
				if child.owner != c.Rank {
					clear(s.coefficients(s.to, s.yHat, child.node)) // which its owner has been sent
				}
			}
			s.bases[s.to].backward(s.Scratch[0], step.node, s.Y, s.yHat, s.Width)
		}
		for _, child := range step.children {
			switch own := s.coefficients(s.to, s.yHat, child.node); {
			case child.owner == step.owner || len(own) == 0:
			case step.owner == c.Rank:
				c.Send(child.owner, tag, slices.Clone(own))
			case child.owner == c.Rank:
				simd.Axpy(own, 1, c.ReceiveLen(step.owner, tag, len(own)))
			}
		}
	}
}
