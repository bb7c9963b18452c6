package domain

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/memory"
)

// A Reach says how much of the other ranks' clusters one needs.
type Reach struct {
	// Far reports whether the block between two boxes is taken whole. It must not depend on their
	// order. If it is nil, every rank gets every point.
	Far func(t, s cluster.Box) bool

	// The other cluster of such a block is still split while its diameter is above Aspect times its distance.
	Aspect float64

	// Sample is how many points stand for a cluster that is not split. It is at least a leaf's.
	Sample int
}

// An Essential is a locally essential tree. Where it ends above the leaves of the whole, its own leaf has a sample
// of the cluster's points. Its positions count only the points that it has.
type Essential struct {
	*Domain
	Nodes  []*Node // each before those within it
	Points *Set
	Offset int // the position of the first of this rank's own

	// Weights has for each point the square root of the number that it stands for.
	Weights []float64

	sizes []int // the points of each node
}

// NewEssentials returns the locally essential trees of a matrix's rows and columns, which are one if the domains are.
func NewEssentials(c *comm.Comm, domains [2]*Domain, reach Reach) (trees [2]*Essential) {
	for axis, d := range domains {
		if axis == 1 && d == domains[0] {
			trees[1] = trees[0]
			break
		}
		// Each round opens what it can, and fetches the children that it lacked.
		for {
			o := opener{Reach: reach, own: domains[1-axis], other: d}
			o.start()
			if !c.Any(len(o.lacking) > 0) {
				break
			}
			d.Fetch(c, o.lacking, func(n *Node) []float64 { return d.appendDescendants(nil, n, fetchedLevels) },
				func(n *Node, data []float64) { d.readDescendants(data, n, fetchedLevels) })
		}
		trees[axis] = d.essential(c, max(reach.Sample, d.leafSize))
	}
	return trees
}

// An opener marks the clusters of one domain whose children a rank needs, for the blocks that they form
// with its part of another domain.
type opener struct {
	Reach
	own, other *Domain
	lacking    []*Node
}

func (o *opener) start() {
	o.reset(o.other.Root)
	if o.Far != nil {
		o.visit(o.own.Root, o.other.Root)
	}
}

// reset opens the clusters that have this rank's points, and no others unless all are needed.
func (o *opener) reset(n *Node) {
	n.opened = false
	if o.Far == nil || o.other.Meets(n) {
		o.open(n)
	}
	if n.Left != nil {
		o.reset(n.Left)
		o.reset(n.Right)
	}
}

// open marks a cluster unless it is a leaf, and reports whether its children are here.
func (o *opener) open(n *Node) bool {
	if !n.opened && !o.other.isLeaf(n) {
		n.opened = true
		if n.Left == nil {
			o.lacking = append(o.lacking, n)
		}
	}
	return n.Left != nil
}

func (o *opener) visit(t, s *Node) {
	switch {
	case !o.own.Meets(t) || o.other.Owns(s):
	case t != s && o.Far(t.Box, s.Box):
		o.splitFar(t, s)
	case o.open(s) || o.other.isLeaf(s) && !o.own.isLeaf(t):
		o.own.eachPair(t, s, o.other, o.visit)
	}
}

func (o *opener) splitFar(t, s *Node) {
	if !o.other.Owns(s) && s.Box.Diameter() > o.Aspect*s.Box.Distance(t.Box) && o.open(s) {
		o.splitFar(t, s.Left)
		o.splitFar(t, s.Right)
	}
}

// appendDescendants describes some levels below a cluster, each child by its size and its box.
func (d *Domain) appendDescendants(data []float64, n *Node, levels int) []float64 {
	if levels == 0 || d.isLeaf(n) {
		return data
	}
	data = append(data, float64(n.Left.Len()))
	for _, child := range d.parts(n) {
		data = d.appendDescendants(append(append(data, child.Box.Min...), child.Box.Max...), child, levels-1)
	}
	return data
}

func (d *Domain) readDescendants(data []float64, n *Node, levels int) (rest []float64) {
	if levels == 0 || d.isLeaf(n) {
		return data
	}
	n.Left, n.Right = new(Node), new(Node)
	n.divide(int(data[0]))
	data, dim := data[1:], d.Points.Dim
	for _, child := range d.parts(n) {
		child.Box = cluster.Box{Min: data[:dim], Max: data[dim : 2*dim]}
		data = d.readDescendants(data[2*dim:], child, levels-1)
	}
	return data
}

// essential lists the clusters that are open, with their children, and fetches the points of the leaves.
func (d *Domain) essential(c *comm.Comm, sampleSize int) *Essential {
	e := &Essential{Domain: d}
	e.list(d.Root)
	spanning := d.Upward(c, func(n *Node) []float64 { return d.sample(n, sampleSize) },
		func(n *Node, left, right []float64) []float64 {
			return d.thin(n, slices.Concat(left, right), sampleSize)
		})
	samples, total, width := map[*Node][]float64{}, d.Points.Len(), d.Points.Width()+1
	d.Fetch(c, e.foreignLeaves(), func(n *Node) []float64 {
		if n.Spans {
			return spanning[n]
		}
		return d.sample(n, sampleSize)
	}, func(n *Node, sample []float64) {
		samples[n] = sample
		total += len(sample) / width
	})

	e.Points, e.Weights, e.sizes = d.Points.NewSet(total), memory.Make[float64](total), make([]int, len(e.Nodes))
	position := 0
	for i, n := range e.Nodes {
		switch {
		case n.opened:
			continue
		case d.Owns(n):
			e.Offset, e.sizes[i] = position-(n.Lo-d.Lo), n.Len()
			for k := range n.Len() {
				e.Weights[position+k] = 1
			}
		default:
			e.sizes[i] = len(samples[n]) / width
			for k := range e.sizes[i] {
				point := samples[n][k*width:][:width]
				e.Weights[position+k] = math.Sqrt(point[0])
				e.Points.PutRecords(position+k, point[1:])
			}
		}
		position += e.sizes[i]
	}
	e.Points.Put(e.Offset, d.Points)
	d.Points = e.Points.Slice(e.Offset, e.Offset+d.Points.Len()) // one copy serves both
	return e
}

func (e *Essential) list(n *Node) {
	n.Index, e.Nodes = len(e.Nodes), append(e.Nodes, n)
	if n.opened {
		e.list(n.Left)
		e.list(n.Right)
	}
}

func (e *Essential) foreignLeaves() (leaves []*Node) {
	for _, n := range e.Nodes {
		if !n.opened && !e.Owns(n) {
			leaves = append(leaves, n)
		}
	}
	return leaves
}

// Tree returns the tree in the form of package cluster. points are its own, as a source has them, with all
// their components. It sends no message.
func (e *Essential) Tree(points *cluster.Points) *cluster.Tree {
	nodes, position := make([]cluster.Node, len(e.Nodes)), 0
	for i, n := range e.Nodes {
		nodes[i] = cluster.Node{Lo: position, Box: n.Box}
		position += e.sizes[i] * points.Components()
		nodes[i].Hi = position
	}
	for i, n := range slices.Backward(e.Nodes) {
		if n.opened {
			nodes[i].Left, nodes[i].Right = &nodes[n.Left.Index], &nodes[n.Right.Index]
			nodes[i].Hi = nodes[i].Right.Hi
		}
	}
	return cluster.TreeOf(points, &nodes[0])
}

// Least completes a value of each node that is the least of its leaves' in the whole tree, given
// those of the clusters that this rank owns.
func (e *Essential) Least(c *comm.Comm, values []float64) {
	own := func(n *Node) []float64 { return []float64{values[n.Index]} }
	e.Upward(c, own, func(n *Node, left, right []float64) []float64 {
		values[n.Index] = min(left[0], right[0])
		return own(n)
	})
	e.Fetch(c, e.foreignLeaves(), own, func(n *Node, v []float64) { values[n.Index] = v[0] })
	for i, n := range slices.Backward(e.Nodes) {
		if n.opened {
			values[i] = min(values[n.Left.Index], values[n.Right.Index])
		}
	}
}
