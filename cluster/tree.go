package cluster

import (
	"cmp"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/bisection"
	"github.com/mosaic/mosaic/internal/num/simd"
	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/mat"
)

// Settings adjusts a tree. The zero value is the default.
type Settings struct {
	// LeafSize is the most points in a cluster that is not split. The
	// default is 128, or 32 for points with one coordinate, where ranks are low.
	// A repeated point counts for each of its components, and is never split.
	LeafSize int

	// Workers is the most goroutines to use, by default GOMAXPROCS. The tree
	// does not depend on it.
	Workers int
}

// These are empirical, and trade only time and memory.
const (
	defaultLeafSize, leafSize1D = 128, 32 // larger leaves give fewer blocks, and more dense entries
	minParallelSplit            = 4096    // points in a cluster that is worth a goroutine
)

// A Node is a cluster: the points at positions Lo to Hi-1 of its tree's order.
// Its fields must not be changed.
type Node struct {
	Lo, Hi      int
	Box         Box   // around the points and their extents
	Left, Right *Node // both nil in a leaf
	Index       int   // the node's place in Tree.Nodes
	Tree        *Tree
}

// Len returns the number of points in the cluster.
func (n *Node) Len() int { return n.Hi - n.Lo }

// IsLeaf reports whether the cluster is not split.
func (n *Node) IsLeaf() bool { return n.Left == nil }

// A Tree is a binary tree of clusters.
type Tree struct {
	nodes  []*Node
	order  []int
	sorted *Points
}

// NewTree clusters the points by geometric bisection: it cuts each bounding box
// across the middle of its longest side, which keeps aspect ratios low and separates
// clumps early. Points that coincide are halved by count. settings may be nil.
func NewTree(points *Points, settings *Settings) *Tree {
	settings = cmp.Or(settings, new(Settings))
	if n := points.Components(); n > 1 {
		distinct := points.each(func(all simd.Points) simd.Points { return all.Every(nil, n) })
		leafSize := max(1, settings.leafSize(points)/n)
		return NewTree(distinct, &Settings{LeafSize: leafSize, Workers: settings.Workers}).repeat(n)
	}
	t := &Tree{order: memory.Indices(points.Len())}
	t.sorted = &Points{centres: points.centres.Gather(nil, t.order)}

	s := splitter{tree: t, leafSize: settings.leafSize(points), work: memory.Make[int](points.Len())}
	s.group.SetLimit(parallel.Workers(settings.Workers) - 1)
	root := &Node{Hi: points.Len()}
	s.split(root)
	_ = s.group.Wait() // splitting cannot fail

	t.list(root)
	if points.extents != nil {
		t.enclose(points.extents)
	}
	return t
}

// TreeOf returns a tree of the caller's own making, on points that are in its order already. Each node
// needs its positions, a box around them, and two children that divide them or none; a repeated point
// stays in one leaf. The tree takes over the nodes.
func TreeOf(points *Points, root *Node) *Tree {
	t := &Tree{order: memory.Indices(points.Len()), sorted: points.Slice(0, points.Len())}
	t.list(root)
	valid := root.Lo == 0 && root.Hi == points.Len()
	for _, n := range t.nodes {
		valid = valid && n.Lo < n.Hi && n.Lo%points.Components() == 0 && len(n.Box.Min) == points.centres.Dim &&
			(n.IsLeaf() || n.Left.Lo == n.Lo && n.Left.Hi == n.Right.Lo && n.Right.Hi == n.Hi)
	}
	if !valid {
		panic(mat.ErrShape)
	}
	return t
}

func (s *Settings) leafSize(points *Points) int {
	switch {
	case s.LeafSize > 0:
		return s.LeafSize
	case points.centres.Dim == 1:
		return leafSize1D
	}
	return defaultLeafSize
}

// repeat makes t the tree of its points with each n times in a row.
func (t *Tree) repeat(n int) *Tree {
	order := memory.Make[int](n * len(t.order))
	for position := range order {
		order[position] = n*t.order[position/n] + position%n
	}
	for _, node := range t.nodes {
		node.Lo, node.Hi = n*node.Lo, n*node.Hi
	}
	t.order, t.sorted = order, t.sorted.Repeat(n)
	return t
}

// Root returns the cluster of all points.
func (t *Tree) Root() *Node { return t.nodes[0] }

// Nodes returns every cluster, each before those within it and Left before
// Right. The caller must not change the slice.
func (t *Tree) Nodes() []*Node { return t.nodes }

// Order returns, for each position, the index of the point that stands there.
// The caller must not change the slice.
func (t *Tree) Order() []int { return t.order }

// Sorted returns the points in the tree's order, without their extents.
func (t *Tree) Sorted() *Points { return t.sorted }

func (t *Tree) list(n *Node) {
	n.Index, n.Tree = len(t.nodes), t
	t.nodes = append(t.nodes, n)
	if !n.IsLeaf() {
		t.list(n.Left)
		t.list(n.Right)
	}
}

// enclose widens the boxes, from the leaves up, to hold the points' extents.
func (t *Tree) enclose(extents *[2]simd.Points) {
	var corners simd.Points
	for i := len(t.nodes) - 1; i >= 0; i-- {
		n := t.nodes[i]
		if n.IsLeaf() {
			for _, all := range extents {
				corners = all.Gather(corners.Data, t.order[n.Lo:n.Hi])
				n.Box.include(corners)
			}
			continue
		}
		for d := range n.Box.Min {
			n.Box.Min[d] = min(n.Left.Box.Min[d], n.Right.Box.Min[d])
			n.Box.Max[d] = max(n.Left.Box.Max[d], n.Right.Box.Max[d])
		}
	}
}

type splitter struct {
	tree     *Tree
	leafSize int
	work     []int // one for each position
	group    errgroup.Group
}

func (s *splitter) split(n *Node) {
	points := s.tree.sorted.centres.Slice(n.Lo, n.Hi)
	n.Box = newBox(points.Dim)
	n.Box.include(points)
	if n.Len() <= s.leafSize {
		return
	}
	axis, below := bisection.LongestAxis(n.Box.Min, n.Box.Max), n.Len()/2
	if lo, hi := n.Box.Min[axis], n.Box.Max[axis]; lo < hi {
		below = bisection.Partition(points, s.tree.order[n.Lo:n.Hi], s.work[n.Lo:n.Hi], axis, bisection.Middle(lo, hi))
	}
	n.Left, n.Right = &Node{Lo: n.Lo, Hi: n.Lo + below}, &Node{Lo: n.Lo + below, Hi: n.Hi}
	forked := n.Len() >= minParallelSplit && s.group.TryGo(func() error { s.split(n.Left); return nil })
	if !forked {
		s.split(n.Left)
	}
	s.split(n.Right)
}
