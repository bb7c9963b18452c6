package geom

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A Tree is a hierarchy of oriented bounding boxes on triangles (Gottschalk, Lin
// and Manocha, OBBTree, 1996). Searches split its nodes as they reach them, so it is
// not safe for concurrent use.
type Tree struct {
	triangles []r3.Triangle
	labels    []int
	anchors   []r3.Vec // of each label: the mean of its triangles' centroids
	root      *node
}

type node struct {
	box
	members     []int
	label       int // of all the members, or mixed
	left, right *node
}

const mixed = -1

// NewTree returns the tree on one or more triangles, with a label for each,
// counted from 0.
func NewTree(triangles []r3.Triangle, labels []int) *Tree {
	t := &Tree{triangles: triangles, labels: labels, anchors: make([]r3.Vec, slices.Max(labels)+1)}
	members, count := make([]int, len(triangles)), make([]float64, len(t.anchors))
	for i, k := range labels {
		members[i] = i
		count[k]++
		t.anchors[k] = along(t.anchors[k], 1/count[k], r3.Sub(triangles[i].Centroid(), t.anchors[k]))
	}
	t.root = t.newNode(members)
	return t
}

func (t *Tree) newNode(members []int) *node {
	n := &node{box: newBox(t.triangles, members), members: members, label: t.labels[members[0]]}
	if slices.ContainsFunc(members, func(i int) bool { return t.labels[i] != n.label }) {
		n.label = mixed
	}
	return n
}

// split gives n its children unless it is a leaf, and reports whether it has any.
// It cuts across the axis along which the centroids spread most. Labels are parted
// before any is divided, so that two surfaces close together get boxes of their own.
func (t *Tree) split(n *node) bool {
	if n.left != nil || len(n.members) <= leafSize {
		return n.left != nil
	}
	position := func(i int, axis r3.Vec) float64 {
		if n.label == mixed {
			return r3.Dot(axis, r3.Sub(t.anchors[t.labels[i]], n.centre))
		}
		return r3.Dot(axis, r3.Sub(t.triangles[i].Centroid(), n.centre))
	}
	var axis r3.Vec
	var widest, middle float64
	for _, a := range n.axes {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, i := range n.members {
			x := position(i, a)
			lo, hi = min(lo, x), max(hi, x)
		}
		if hi-lo > widest {
			axis, widest, middle = a, hi-lo, (lo+hi)/2
		}
	}
	cut := 0
	for k, i := range n.members {
		if position(i, axis) < middle {
			n.members[k], n.members[cut] = n.members[cut], i
			cut++
		}
	}
	if cut == 0 || cut == len(n.members) {
		slices.SortFunc(n.members, func(i, j int) int { return t.labels[i] - t.labels[j] })
		cut = len(n.members) / 2
	}
	n.left, n.right = t.newNode(n.members[:cut]), t.newNode(n.members[cut:])
	return true
}

// Cast returns the first triangle other than from that a ray meets, and where.
// It returns −1 if there is none.
func (t *Tree) Cast(origin, direction r3.Vec, from int) (hit int, at r3.Vec) {
	hit = -1
	nearest := math.Inf(1)
	var visit func(n *node, entry float64)
	visit = func(n *node, entry float64) {
		switch {
		case entry >= nearest:
		case t.split(n):
			first, second := n.left, n.right
			a, b := first.entry(origin, direction), second.entry(origin, direction)
			if b < a {
				first, second, a, b = second, first, b, a
			}
			visit(first, a)
			visit(second, b)
		default:
			for _, i := range n.members {
				if s := crossing(origin, direction, t.triangles[i]); s < nearest && i != from {
					hit, nearest, at = i, s, along(origin, s, direction)
				}
			}
		}
	}
	visit(t.root, 0)
	return hit, at
}

// Near returns a triangle within radius of p, or within rounding of it, whose
// label is none of those given. It returns −1 if there is none.
func (t *Tree) Near(p r3.Vec, radius float64, except ...int) int {
	return t.near(t.root, p, radius+rounding(p), except)
}

func (t *Tree) near(n *node, p r3.Vec, radius float64, except []int) int {
	if slices.Contains(except, n.label) || !n.holds(p, radius) {
		return -1
	}
	if t.split(n) {
		if i := t.near(n.left, p, radius, except); i >= 0 {
			return i
		}
		return t.near(n.right, p, radius, except)
	}
	for _, i := range n.members {
		if !slices.Contains(except, t.labels[i]) && distance(p, t.triangles[i], Normal(t.triangles[i])) <= radius {
			return i
		}
	}
	return -1
}

// Contacts returns a point for each two labels, the lesser first, whose triangles
// touch or cut each other. A gap below the given fraction of the smaller triangle's
// diameter counts as none.
func (t *Tree) Contacts(fraction float64) map[[2]int]r3.Vec {
	s := contactSearch{t, fraction, make(map[[2]int]r3.Vec)}
	s.within(t.root)
	return s.found
}

type contactSearch struct {
	*Tree
	fraction float64
	found    map[[2]int]r3.Vec
}

func (s contactSearch) within(n *node) {
	switch {
	case n.label != mixed:
	case s.split(n):
		s.within(n.left)
		s.within(n.right)
		s.between(n.left, n.right)
	default:
		s.compare(n, n)
	}
}

func (s contactSearch) between(a, b *node) {
	if a.size() < b.size() {
		a, b = b, a
	}
	margin := s.fraction * b.size()
	switch {
	case a.label != mixed && b.label != mixed && s.settled(a.label, b.label):
	case a.separates(&b.box, margin) || b.separates(&a.box, margin):
	case s.split(a):
		s.between(a.left, b)
		s.between(a.right, b)
	case s.split(b):
		s.between(a, b.left)
		s.between(a, b.right)
	default:
		s.compare(a, b)
	}
}

// settled reports whether nothing more is to be learnt of two labels.
func (s contactSearch) settled(k, l int) bool {
	_, ok := s.found[[2]int{min(k, l), max(k, l)}]
	return ok || k == l
}

func (s contactSearch) compare(a, b *node) {
	for _, i := range a.members {
		for _, j := range b.members {
			k, l := s.labels[i], s.labels[j]
			if s.settled(k, l) {
				continue
			}
			if at, ok := meet(s.triangles[i], s.triangles[j], s.fraction); ok {
				s.found[[2]int{min(k, l), max(k, l)}] = at
			}
		}
	}
}
