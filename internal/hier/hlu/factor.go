package hlu

import (
	"math"

	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// The two triangular factors, as indices.
const factorL, factorUT = 0, 1

// A Factor is a finished factorisation.
type Factor[T dense.Scalar] struct {
	Tree     *indextree.Tree
	Cholesky bool
	Tol      float64
	top      *factorNode[T]
}

// A factorNode is the part of L and Uᵀ on the diagonal block of one cluster.
type factorNode[T dense.Scalar] struct {
	indextree.Range

	// An inner node has block (2,1) of each factor, or else a HODLR update.
	children [2]*factorNode[T]
	below    [2]*blocktree.Node[T]
	hodlr    *hodlrUpdate[T]

	// A leaf has what dense.LU made, or without swaps what dense.Cholesky did.
	leaf  quantised.Block[T]
	swaps []int

	norm [2]float64 // of L and U, roughly; only while factoring
}

func (t *factorNode[T]) isLeaf() bool { return t.children[0] == nil }

// each visits the node and its descendants, from the top left.
func (t *factorNode[T]) each(visit func(*factorNode[T])) {
	visit(t)
	if !t.isLeaf() {
		t.children[0].each(visit)
		t.children[1].each(visit)
	}
}

// eachBelow visits the stored leaves of the node's (2,1) blocks.
func (t *factorNode[T]) eachBelow(visit func(*blocktree.Leaf[T])) {
	t.below[factorL].Each(visit)
	if t.below[factorUT] != t.below[factorL] {
		t.below[factorUT].Each(visit)
	}
}

// bytes returns the memory of the node without its children.
func (t *factorNode[T]) bytes() int64 {
	total := int64(t.leaf.Bytes() + 8*len(t.swaps))
	t.eachBelow(func(leaf *blocktree.Leaf[T]) { total += leaf.Bytes() })
	if t.hodlr != nil {
		total += blocktree.LeafBytes + int64(t.hodlr.p.Bytes()+t.hodlr.q.Bytes()+t.hodlr.r.Bytes())
	}
	return total
}

// Count calls visit on each stored block, and returns the memory of the factors.
func (f *Factor[T]) Count(visit func(isDense bool, rank int)) (bytes int64) {
	f.top.each(func(t *factorNode[T]) {
		bytes += t.bytes()
		if t.isLeaf() {
			visit(true, t.Len())
		} else if t.hodlr != nil && t.hodlr.rank() > 0 {
			visit(false, t.hodlr.rank())
		}
		t.eachBelow(func(leaf *blocktree.Leaf[T]) { visit(leaf.Dense, leaf.Rank()) })
	})
	return bytes + f.Tree.Bytes()
}

// LogDet returns the determinant as phase·exp(log), from the pivots.
func (f *Factor[T]) LogDet() (log float64, phase T) {
	phase = 1
	f.top.each(func(t *factorNode[T]) {
		sum, pivots := 0.0, &t.leaf
		if t.hodlr != nil {
			pivots = &t.hodlr.r
		}
		for k := range int(pivots.Rows) {
			pivot := pivots.At(k, k)
			size := dense.Abs(pivot)
			sum += math.Log(size)
			if f.Cholesky {
				continue
			}
			phase *= pivot / dense.From[T](size)
			if t.swaps[k] != k {
				phase = -phase
			}
		}
		log += sum
	})
	if f.Cholesky {
		return 2 * log, 1
	}
	return log, phase / dense.From[T](dense.Abs(phase))
}
