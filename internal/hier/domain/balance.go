package domain

import (
	"slices"

	"github.com/mosaic/mosaic/internal/base/comm"
	"gonum.org/v1/gonum/floats"
)

// assign returns the owner of each subtree, so that consecutive ones make equal shares of the work.
func assign(work []float64, ranks int) []int {
	owners, total, before := make([]int, len(work)), floats.Sum(work), 0.0
	for k, w := range work {
		owners[k] = min(int(float64(ranks)*(before+w/2)/total), ranks-1)
		before += w
	}
	return owners
}

// rebalance returns owners that share the work more evenly than the present ones, or nil if that would
// not repay moving the points.
func (d *Domain) rebalance(c *comm.Comm) []int {
	work, present := make([]float64, len(d.roots)), make([]int, len(d.roots))
	for k, root := range d.roots {
		if present[k] = root.Owner; root.Owner == c.Rank {
			work[k] = d.work(root)
		}
	}
	c.Sum(work)
	largestShare := func(owners []int) float64 {
		shares := make([]float64, c.Size)
		for k, owner := range owners {
			shares[owner] += work[k]
		}
		return slices.Max(shares)
	}
	if owners := assign(work, c.Size); largestShare(present) > minImbalance*largestShare(owners) {
		return owners
	}
	return nil
}

// work estimates the entries that a product with the H² matrix takes for the rows of a subtree, from its blocks
// with this rank's others. A point in a volume costs several times one on a surface, since it has more
// neighbours and its clusters have higher ranks.
func (d *Domain) work(root *Node) float64 {
	var entries, nearBlocks, leaves float64
	var far [][2]int
	isFar := func(t, s *Node) bool {
		return t != s && min(t.Box.Diameter(), s.Box.Diameter()) <= typicalEta*t.Box.Distance(s.Box)
	}
	var visit func(t, s *Node)
	visit = func(t, s *Node) {
		switch {
		case isFar(t, s):
			far = append(far, [2]int{t.Len(), s.Len()})
		case !d.isLeaf(t) || !d.isLeaf(s):
			d.eachPair(t, s, d, visit)
		case t == s:
			leaves++
			fallthrough
		default:
			entries, nearBlocks = entries+float64(t.Len()*s.Len()), nearBlocks+1
		}
	}
	for _, other := range d.roots {
		if d.Owns(other) && !isFar(root, other) {
			visit(root, other)
		}
	}
	rank := int(rankPerNeighbour * nearBlocks / leaves)
	for _, sizes := range far {
		entries += float64(min(sizes[0], rank) * min(sizes[1], rank))
	}
	return entries + pointOverhead*float64(root.Len())
}

// eachPair visits the pieces into which admissibility.Partition splits the block between a cluster of d
// and one of another domain.
func (d *Domain) eachPair(t, s *Node, other *Domain, visit func(t, s *Node)) {
	for _, row := range d.parts(t) {
		for _, col := range other.parts(s) {
			if row != nil && col != nil {
				visit(row, col)
			}
		}
	}
}

// parts returns a cluster's children, or a leaf and nil.
func (d *Domain) parts(n *Node) [2]*Node {
	if d.isLeaf(n) {
		return [2]*Node{n}
	}
	return [2]*Node{n.Left, n.Right}
}
