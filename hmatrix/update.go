package hmatrix

import (
	"slices"

	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/lazy"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// An update is what is still to be added to a block of A to make it a block of
// the Schur complement: some terms, less some products of finished blocks.
//
// Updates travel down the recursion unevaluated, so that each block is truncated
// once and not once for each product (Börm, "Hierarchical matrix arithmetic with
// accumulated updates", 2019).
type update[T kernel.Scalar] struct {
	terms []lazy.Term[T]
	pairs []pair[T]
}

// A pair stands for x·yᵀ.
type pair[T kernel.Scalar] struct{ x, y *quad[T] }

// less returns the update less x·yᵀ.
func (u update[T]) less(x, y *quad[T]) update[T] {
	if x != nil && y != nil {
		u.pairs = append(slices.Clip(u.pairs), pair[T]{x, y})
	}
	return u
}

// part returns the update of the block between parts i and j, which have the
// given ranges. No pair may have a leaf.
func (u update[T]) part(i, j int, rows, cols indextree.Range) update[T] {
	var part update[T]
	for _, term := range u.terms {
		part.terms = append(part.terms, term.Within(rows, cols))
	}
	for _, p := range u.pairs {
		for k := range 2 {
			if x, y := p.x.parts[i][k], p.y.parts[j][k]; x != nil && y != nil {
				part.pairs = append(part.pairs, pair[T]{x, y})
			}
		}
	}
	return part
}

// transpose transposes the update in place.
func (u update[T]) transpose() update[T] {
	for k, term := range u.terms {
		u.terms[k] = term.Transposed()
	}
	for k, p := range u.pairs {
		u.pairs[k] = pair[T]{p.y, p.x}
	}
	return u
}

// evaluate turns the pairs that have a leaf into terms, in h.temp. If all is
// set it splits the others until they have one too.
func (u update[T]) evaluate(h *hand, tree *indextree.Tree, all bool) update[T] {
	out := update[T]{terms: append(make([]lazy.Term[T], 0, len(u.terms)+2*len(u.pairs)+1), u.terms...)}
	var add func(x, y *quad[T])
	add = func(x, y *quad[T]) {
		switch {
		case x == nil || y == nil:
		case x.isLeaf() || y.isLeaf():
			out.terms = append(out.terms, negatedProduct(h, tree, x, y))
		case all:
			for k := range 8 {
				add(x.parts[k/4][k%2], y.parts[k/2%2][k%2])
			}
		default:
			out.pairs = append(out.pairs, pair[T]{x, y})
		}
	}
	for _, p := range u.pairs {
		add(p.x, p.y)
	}
	return out
}

// negatedProduct returns -x·yᵀ, where one of the two is a leaf. The thinner is
// unpacked into vectors, for the other to multiply.
func negatedProduct[T kernel.Scalar](h *hand, tree *indextree.Tree, x, y *quad[T]) lazy.Term[T] {
	if !x.isLeaf() || y.isLeaf() && !y.Dense && (x.Dense || y.Rank() < x.Rank()) {
		return negatedProduct(h, tree, y, x).Transposed()
	}
	s, rows, cols := &h.temp, tree.Nodes[x.row].Range, tree.Nodes[y.row].Range
	times := func(vectors dense.Mat[T]) dense.Mat[T] {
		out := dense.Temp[T](s, cols.Len(), vectors.Rows).Zero()
		defer s.Release(s.Mark())
		y.multiply(h, tree, out, -1, dense.N, dense.Temp[T](s, vectors.Cols, vectors.Rows).CopyT(vectors))
		return out
	}
	switch {
	case !x.Dense:
		u, v := x.UnpackTerms(s, x.Rank())
		return lazy.Outer(rows, cols, dense.T, u, dense.N, times(v))
	case y.isLeaf():
		left := x.Unpack(s)
		left.Scale(-1)
		return lazy.Outer(rows, cols, dense.N, left, dense.N, y.Unpack(s))
	}
	return lazy.Full(rows, cols, dense.T, times(x.Unpack(s)))
}

// termOf returns a tile as a term, in memory from s.
func termOf[T kernel.Scalar](s *dense.Scratch, tree *indextree.Tree, t *tile[T]) lazy.Term[T] {
	rows, cols := tree.Nodes[t.row].Range, tree.Nodes[t.col].Range
	if t.Dense {
		return lazy.Full(rows, cols, dense.N, t.Unpack(s))
	}
	u, v := t.UnpackTerms(s, t.Rank())
	return lazy.Outer(rows, cols, dense.T, u, dense.T, v)
}
