// Package domain divides points among ranks by subtrees of their cluster tree, and gives each rank its
// locally essential tree: its own subtrees, and only so much of the others' as they interact with
// (Warren and Salmon, "Astrophysical N-body simulations using hierarchical tree data structures", 1992).
//
// The tree is that of package cluster. All ranks know its top, down to clusters called the
// subtrees' roots. Each owns consecutive ones, and so a run of positions in the tree's order.
// Unless a comment says otherwise, a function that sends messages is collective.
package domain

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/bisection"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Node is a cluster: the points at positions Lo to Hi-1 among those of all ranks.
type Node struct {
	Lo, Hi      int
	Box         cluster.Box
	Left, Right *Node // nil in a leaf, and in another rank's cluster until they are fetched

	// Owner has the cluster's points or, if it Spans several ranks, the first of its right child's.
	Owner int
	Spans bool

	Index  int // in the latest Essential tree that has it
	opened bool
}

// Len returns the number of points in the cluster.
func (n *Node) Len() int { return n.Hi - n.Lo }

// A Domain is one rank's part of the points.
type Domain struct {
	Root   *Node
	Lo, Hi int  // the positions that this rank owns
	Points *Set // at those positions

	// Steps are the clusters that span ranks, and of which this rank owns the cluster or a child.
	// They are in the same order on all ranks, children first.
	Steps []*Node

	rank, leafSize int
	roots          []*Node // of the subtrees of all ranks, in order
}

// New divides the points, of which each rank passes any number. It overwrites them.
func New(ctx context.Context, c *comm.Comm, points *Set, leafSize, workers int) (*Domain, error) {
	d := &Domain{Points: points, rank: c.Rank, leafSize: leafSize}
	held := d.splitTop(c)
	work := make([]float64, len(d.roots))
	for k, root := range d.roots {
		work[k] = float64(root.Len())
	}
	if err := d.settle(ctx, c, held, assign(work, c.Size), workers); err != nil {
		return nil, err
	}
	if owners := d.rebalance(c); owners != nil {
		for k, root := range d.roots {
			if held[k] = 0; root.Owner == c.Rank {
				held[k] = root.Len()
			}
		}
		if err := d.settle(ctx, c, held, owners, workers); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// Owns reports whether all of a cluster's points are this rank's.
func (d *Domain) Owns(n *Node) bool { return n.Owner == d.rank && !n.Spans }

// Meets reports whether any is.
func (d *Domain) Meets(n *Node) bool { return max(d.Lo, n.Lo) < min(d.Hi, n.Hi) }

func (d *Domain) isLeaf(n *Node) bool { return n.Len() <= d.leafSize }

// splitTop makes the top of the tree, level by level, while the points stay where they are. It sorts
// them by subtree, and returns how many of each subtree's this rank holds.
func (d *Domain) splitTop(c *comm.Comm) (held []int) {
	type part struct {
		node   *Node
		points *Set // those that are here
	}
	width, work := d.Points.Width(), memory.Make[int](d.Points.Len())
	d.Root = &Node{Hi: c.Offsets(d.Points.Len())[c.Size]}
	largest := max(d.leafSize, d.Root.Len()/(subtreesPerRank*c.Size))
	var roots []part
	for level := []part{{d.Root, d.Points}}; len(level) > 0; {
		var extremes, below []float64
		for _, p := range level {
			extremes = p.points.appendExtremes(extremes)
		}
		c.Max(extremes)
		var parents, children []part
		for k, p := range level {
			own := extremes[2*width*k:][:2*width]
			p.node.Box = d.Points.box(own)
			if p.node.Len() <= largest {
				roots = append(roots, p)
				continue
			}
			count := p.points.bisect(own, nil, work)
			p.node.Left, p.node.Right = new(Node), new(Node)
			parents, below = append(parents, p), append(below, float64(count))
			children = append(children, part{p.node.Left, p.points.Slice(0, count)}, part{p.node.Right, p.points.Slice(count, p.points.Len())})
		}
		c.Sum(below)
		for k, p := range parents {
			p.node.divide(int(below[k]))
		}
		level = children
	}
	slices.SortFunc(roots, func(a, b part) int { return a.node.Lo - b.node.Lo })
	for _, p := range roots {
		d.roots, held = append(d.roots, p.node), append(held, p.points.Len())
	}
	return held
}

// divide gives the children their positions, and the parent's owner.
func (n *Node) divide(below int) {
	n.Left.Lo, n.Left.Hi, n.Left.Owner = n.Lo, n.Lo+below, n.Owner
	n.Right.Lo, n.Right.Hi, n.Right.Owner = n.Lo+below, n.Hi, n.Owner
}

// appendExtremes appends the negated least of each field, and then the greatest of each.
func (s *Set) appendExtremes(extremes []float64) []float64 {
	width, first := s.Width(), len(extremes)
	extremes = slices.Grow(extremes, 2*width)[:first+2*width]
	for k := range width {
		lo, hi := math.Inf(1), math.Inf(-1)
		if s.Len() > 0 && (k < s.firstValue() || k == width-1) {
			lo, hi = simd.Bounds(s.Field(k))
		}
		extremes[first+k], extremes[first+width+k] = -lo, hi
	}
	return extremes
}

// box returns the box around the points with the given extremes, and their extents.
func (l Layout) box(extremes []float64) cluster.Box {
	least, greatest := extremes, extremes[l.Width():]
	if l.Extents {
		least, greatest = least[l.Dim:], greatest[2*l.Dim:]
	}
	corners := make([]float64, 2*l.Dim)
	for d := range l.Dim {
		corners[d], corners[l.Dim+d] = -least[d], greatest[d]
	}
	return cluster.Box{Min: corners[:l.Dim], Max: corners[l.Dim:]}
}

// bisect moves the points of a cluster's left child to the front, and returns their number. Points
// that coincide are halved by index. It overwrites the extremes. order and work are as for bisection.Partition.
func (s *Set) bisect(extremes []float64, order, work []int) int {
	lo, hi := extremes[:s.Width()], extremes[s.Width():]
	simd.Scale(lo, -1, lo)
	axis := bisection.LongestAxis(lo[:s.Dim], hi[:s.Dim])
	if lo[axis] == hi[axis] {
		axis = s.Width() - 1
	}
	if s.Len() == 0 {
		return 0
	}
	return bisection.Partition(s.fields, order, work, axis, bisection.Middle(lo[axis], hi[axis]))
}

// settle moves each subtree's points to its new owner, which then makes the subtree.
func (d *Domain) settle(ctx context.Context, c *comm.Comm, held, owners []int, workers int) error {
	var own []*Node
	for k, root := range d.roots {
		root.Owner, root.Left, root.Right = owners[k], nil, nil
		if root.Owner == c.Rank {
			own = append(own, root)
		}
	}
	d.Lo, d.Hi = 0, 0
	if len(own) > 0 {
		d.Lo, d.Hi = own[0].Lo, own[len(own)-1].Hi
	}
	d.setOwners()
	d.migrate(c, held, own)
	return parallel.For(ctx, workers, len(own), func(context.Context) parallel.Task {
		var s splitter
		return func(k int) error {
			s.work = slices.Grow(s.work[:0], own[k].Len())[:own[k].Len()]
			s.split(d, own[k])
			return nil
		}
	})
}

// migrate sends the points. A message has, for each subtree of the receiver, a count and then each field.
func (d *Domain) migrate(c *comm.Comm, held []int, own []*Node) {
	from, width := d.Points, d.Points.Width()
	sizes, out := make([]int, c.Size), make([][]float64, c.Size)
	for k, root := range d.roots {
		sizes[root.Owner] += held[k]
	}
	filled := make([]int, 0, len(own)) // the next free position of each subtree
	d.Points = from.NewSet(d.Hi - d.Lo)
	for k, root := range d.roots {
		part, to := from.Slice(0, held[k]), root.Owner
		from = from.Slice(held[k], from.Len())
		switch {
		case to == c.Rank:
			d.Points.Put(root.Lo-d.Lo, part)
			filled = append(filled, root.Lo-d.Lo+held[k])
		case sizes[to] > 0:
			if out[to] == nil {
				out[to] = memory.Make[float64](sizes[to]*width + len(d.roots))[:0]
			}
			out[to] = append(out[to], float64(held[k]))
			for field := range width {
				out[to] = append(out[to], part.Field(field)...)
			}
		}
	}
	for _, m := range c.Exchange(out) {
		for k := range own {
			n := int(m.Data[0])
			d.Points.Put(filled[k], &Set{Layout: from.Layout, fields: simd.Points{Data: m.Data[1:], Len: n, Dim: width, Stride: n}})
			filled[k], m.Data = filled[k]+n, m.Data[1+n*width:]
		}
	}
}

// A splitter is one goroutine's workspace for making subtrees.
type splitter struct {
	work     []int
	extremes []float64
}

func (s *splitter) split(d *Domain, n *Node) {
	points := d.pointsOf(n)
	s.extremes = points.appendExtremes(s.extremes[:0])
	n.Box = points.box(s.extremes)
	if d.isLeaf(n) {
		return
	}
	n.Left, n.Right = new(Node), new(Node)
	n.divide(points.bisect(s.extremes, nil, s.work))
	s.split(d, n.Left)
	s.split(d, n.Right)
}

// pointsOf returns the points of a cluster that this rank owns.
func (d *Domain) pointsOf(n *Node) *Set { return d.Points.Slice(n.Lo-d.Lo, n.Hi-d.Lo) }

// setOwners follows those of the subtrees' roots, which have no children yet.
func (d *Domain) setOwners() {
	var byHeight [][]*Node // counted in clusters that span ranks
	var visit func(n *Node) (first, last, height int)
	visit = func(n *Node) (first, last, height int) {
		if n.Left == nil {
			return n.Owner, n.Owner, 0
		}
		first, _, left := visit(n.Left)
		middle, last, right := visit(n.Right)
		n.Owner, n.Spans = middle, first != last
		if !n.Spans {
			return first, last, 0
		}
		height = max(left, right) + 1
		if height > len(byHeight) {
			byHeight = append(byHeight, nil)
		}
		if n.Owner == d.rank || n.Left.Owner == d.rank || n.Right.Owner == d.rank {
			byHeight[height-1] = append(byHeight[height-1], n)
		}
		return first, last, height
	}
	visit(d.Root)
	d.Steps = slices.Concat(byHeight...)
}

// Scatter returns the pattern that takes a value for each point from the rank that passed it
// to its position. offsets are the indices of each rank's first point, and then their total.
func (d *Domain) Scatter(c *comm.Comm, offsets []int) (s comm.Scatter) {
	indices, sources, counts := d.Points.Indices(), make([]int32, d.Points.Len()), make([]int, c.Size)
	for position, i := range indices {
		rank, _ := slices.BinarySearch(offsets[1:], int(i)+1)
		sources[position] = int32(rank)
		counts[rank]++
	}
	wanted, in := make([][]float64, c.Size), make([]comm.Route, c.Size)
	for rank, count := range counts {
		wanted[rank], in[rank] = make([]float64, 0, count), comm.Route{Rank: rank, Rows: make([]int32, 0, count)}
	}
	for position, rank := range sources {
		wanted[rank], in[rank].Rows = append(wanted[rank], indices[position]), append(in[rank].Rows, int32(position))
	}
	s.In = slices.DeleteFunc(in, func(route comm.Route) bool { return len(route.Rows) == 0 })
	for _, m := range c.Exchange(wanted) {
		route := comm.Route{Rank: m.Rank, Rows: make([]int32, len(m.Data))}
		for k, i := range m.Data {
			route.Rows[k] = int32(int(i) - offsets[c.Rank])
		}
		s.Out = append(s.Out, route)
	}
	return s
}
