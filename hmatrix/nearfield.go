package hmatrix

import (
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// Leaves returns the rows in each leaf of the row tree. In a square matrix with
// one tree, the block between a leaf and itself is in the near field.
func (h *Matrix[T]) Leaves() [][]int {
	var leaves [][]int
	for node, r := range h.rows.Nodes {
		if h.rows.IsLeaf(int32(node)) {
			leaf := make([]int, r.Len())
			for k, i := range indextree.Of(h.rows.Order, r.Range, 1) {
				leaf[k] = int(i)
			}
			leaves = append(leaves, leaf)
		}
	}
	return leaves
}

// NearField returns the diagonal and the blocks that are stored dense, as a
// sparse matrix without explicit zeros. Package sparse is real, so the imaginary
// parts of a complex matrix come separately; for a real one, im is nil.
func (h *Matrix[T]) NearField() (re, im *sparse.CSR) {
	n := h.rows.Len()
	starts := make([]int, n+1)
	h.eachNear(func(i, _ int, _ T) { starts[i+1]++ })
	for i := range n {
		starts[i+1] += starts[i]
	}
	next, columns, values := slices.Clone(starts), make([]int, starts[n]), make([]T, starts[n])
	h.eachNear(func(i, j int, v T) {
		columns[next[i]], values[next[i]] = j, v
		next[i]++
	})
	part := func(k int) *sparse.CSR {
		data := dense.Wrap(scalar.Reals(values), len(values), scalar.Parts[T]()).Column(make([]float64, len(values)), k)
		return sparse.NewCSR(n, h.cols.Len(), slices.Clone(starts), slices.Clone(columns), data)
	}
	if scalar.IsComplex[T]() {
		im = part(1)
	}
	return part(0), im
}

// eachNear visits the entries of the near field that are not zero.
func (h *Matrix[T]) eachNear(visit func(i, j int, v T)) {
	for i := range h.diagonal {
		if v := h.At(i, i); v != 0 {
			visit(i, i, v)
		}
	}
	for k := range h.leaves {
		leaf := &h.leaves[k]
		if !leaf.Dense {
			continue
		}
		rows, cols := h.ranges(leaf)
		for a, i := range h.rows.Order[rows.Lo:rows.Hi] {
			for b, j := range h.cols.Order[cols.Lo:cols.Hi] {
				if v := leaf.At(a, b); v != 0 && (i != j || h.diagonal == nil) {
					visit(int(i), int(j), v)
					if h.mirrored(leaf) {
						visit(int(j), int(i), v)
					}
				}
			}
		}
	}
}
