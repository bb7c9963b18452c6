package hlu

import (
	"slices"

	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// An update is what is still to be added to a block of A to make it a block of
// the Schur complement: some terms, minus some products of finished blocks.
//
// Updates travel down the recursion unevaluated, so that each block is truncated
// once and not once for each product (Börm, "Hierarchical matrix arithmetic with
// accumulated updates", 2019).
type update[T dense.Scalar] struct {
	terms    []term[T]
	products []product[T]
}

// A product stands for x·yᵀ.
type product[T dense.Scalar] struct{ x, y *blocktree.Node[T] }

// minus returns the update minus x·yᵀ.
func (u update[T]) minus(x, y *blocktree.Node[T]) update[T] {
	if x != nil && y != nil {
		u.products = append(slices.Clip(u.products), product[T]{x, y})
	}
	return u
}

// part returns the update of the block between parts i and j, which have the
// given ranges. No product may have a leaf as an operand.
func (u update[T]) part(i, j int, rows, cols indextree.Range) update[T] {
	var part update[T]
	for _, t := range u.terms {
		part.terms = append(part.terms, t.within(rows, cols))
	}
	for _, p := range u.products {
		for k := range 2 {
			if x, y := p.x.Children[i][k], p.y.Children[j][k]; x != nil && y != nil {
				part.products = append(part.products, product[T]{x, y})
			}
		}
	}
	return part
}

// transpose transposes the update in place.
func (u update[T]) transpose() update[T] {
	for k, t := range u.terms {
		u.terms[k] = t.transposed()
	}
	for k, p := range u.products {
		u.products[k] = product[T]{p.y, p.x}
	}
	return u
}

// evaluate turns the products that have a leaf into terms, in w.temp. If all is
// set, it splits the others until they have one too.
func (u update[T]) evaluate(w *workspace, tree *indextree.Tree, all bool) update[T] {
	out := update[T]{terms: append(make([]term[T], 0, len(u.terms)+2*len(u.products)+1), u.terms...)}
	var add func(x, y *blocktree.Node[T])
	add = func(x, y *blocktree.Node[T]) {
		switch {
		case x == nil || y == nil:
		case x.IsLeaf() || y.IsLeaf():
			out.terms = append(out.terms, negatedProduct(w, tree, x, y))
		case all:
			for k := range 8 {
				add(x.Children[k/4][k%2], y.Children[k/2%2][k%2])
			}
		default:
			out.products = append(out.products, product[T]{x, y})
		}
	}
	for _, p := range u.products {
		add(p.x, p.y)
	}
	return out
}

// negatedProduct returns -x·yᵀ, where one of the two is a leaf. The thinner is
// unpacked into vectors, for the other to multiply.
func negatedProduct[T dense.Scalar](w *workspace, tree *indextree.Tree, x, y *blocktree.Node[T]) term[T] {
	if !x.IsLeaf() || y.IsLeaf() && !y.Dense && (x.Dense || y.Rank() < x.Rank()) {
		return negatedProduct(w, tree, y, x).transposed()
	}
	s, rows, cols := &w.temp, tree.Nodes[x.Row].Range, tree.Nodes[y.Row].Range
	times := func(vectors dense.Mat[T]) dense.Mat[T] {
		out := dense.Temp[T](s, cols.Len(), vectors.Rows).Zero()
		defer s.Release(s.Mark())
		multiply(w, tree, out, -1, dense.N, y, dense.Temp[T](s, vectors.Cols, vectors.Rows).CopyT(vectors))
		return out
	}
	switch {
	case !x.Dense:
		u, v := x.UnpackTerms(s, x.Rank())
		return lowRankTerm(rows, cols, dense.T, u, dense.N, times(v))
	case y.IsLeaf():
		left := x.Unpack(s)
		left.Scale(-1)
		return lowRankTerm(rows, cols, dense.N, left, dense.N, y.Unpack(s))
	}
	return denseTerm(rows, cols, dense.T, times(x.Unpack(s)))
}

// termOf returns a leaf as a term, in memory from s.
func termOf[T dense.Scalar](s *dense.Scratch, tree *indextree.Tree, leaf *blocktree.Leaf[T]) term[T] {
	rows, cols := tree.Nodes[leaf.Row].Range, tree.Nodes[leaf.Col].Range
	if leaf.Dense {
		return denseTerm(rows, cols, dense.N, leaf.Unpack(s))
	}
	u, v := leaf.UnpackTerms(s, leaf.Rank())
	return lowRankTerm(rows, cols, dense.T, u, dense.T, v)
}
