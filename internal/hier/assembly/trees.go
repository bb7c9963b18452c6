// Package assembly is what the H and H² formats do before they compress anything:
// it makes the cluster trees, samples the blocks' norms, and derives from them
// the error budget, which turns one relative tolerance into one for each block.
package assembly

import (
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/kernel"
)

// ErrNotSymmetric is exported by package hmatrix.
var ErrNotSymmetric = errors.New("hmatrix: the matrix is not symmetric")

// Trees are the trees on a source's rows and columns, which may be one.
type Trees struct {
	RowTree, ColTree *cluster.Tree
	Rows, Cols       *indextree.Tree
	Symmetric        bool    // whether half of the matrix stands for the whole
	kink             float64 // as in source.Matrix
	claimed          bool    // whether that is only the source's claim

	Peers Peers // nil unless these are one rank's locally essential trees
}

// Peers are the ranks that hold the rest of a distributed matrix.
type Peers interface {
	// Max replaces each value by the greatest on any rank.
	Max(x []float64)

	// Least completes a value of each cluster that is the least of its leaves', given those of this rank's own.
	Least(axis int, values []float64)
}

// NestedLeafSize returns the default leaf size of the H² format for a source's points.
func NestedLeafSize[T kernel.Scalar](src kernel.Source[T]) int {
	rows, cols := src.Points()
	switch {
	case rows == nil || cols == nil:
		return 0
	case rows.RawAxes().Rows == 1:
		return nestedLeafSize1D * max(rows.Components(), cols.Components())
	}
	if n := max(rows.Components(), cols.Components()); n > 1 {
		return nestedBlockLeafSize * n
	}
	return nestedLeafSize
}

// CheckSource returns an error if a source cannot be compressed.
func CheckSource[T kernel.Scalar](src kernel.Source[T]) error {
	rows, cols := src.Points()
	if rows == nil || cols == nil || rows.Len() == 0 || cols.Len() == 0 {
		return cluster.ErrEmpty
	}
	m, rowDim := rows.Dims()
	n, colDim := cols.Dims()
	symmetric := kernel.IsSymmetric(src)
	switch {
	case rowDim != colDim:
		return fmt.Errorf("%w: the rows' points have %d coordinates and the columns' %d", setting.Err, rowDim, colDim)
	case max(m, n) > math.MaxInt32/8:
		return fmt.Errorf("%w: more than %d points", setting.Err, math.MaxInt32/8)
	case symmetric && m != n:
		return fmt.Errorf("%w: it is %d×%d", ErrNotSymmetric, m, n)
	case source.Wrap(src).StrayDiagonal:
		const advice = "add it to the built matrix"
		return fmt.Errorf("%w: a diagonal between different points would be lost in far blocks; %s", setting.Err, advice)
	}
	return nil
}

// NewTrees checks the trees that are given, and makes those that are nil.
func NewTrees[T kernel.Scalar](src kernel.Source[T], rowTree, colTree *cluster.Tree, settings cluster.Settings) (Trees, error) {
	if err := CheckSource(src); err != nil {
		return Trees{}, err
	}
	rows, cols := src.Points()
	m, rowDim := rows.Dims()
	n, symmetric := cols.Len(), kernel.IsSymmetric(src)
	if rowTree == nil {
		rowTree = cluster.NewTree(rows, &settings)
	}
	if colTree == nil && (rows == cols || symmetric) {
		colTree = rowTree
	} else if colTree == nil {
		colTree = cluster.NewTree(cols, &settings)
	}
	for axis, tree := range []*cluster.Tree{rowTree, colTree} {
		if size, dim := tree.Sorted().Dims(); size != []int{m, n}[axis] || dim != rowDim {
			return Trees{}, fmt.Errorf("%w: a tree of %d points in %d dimensions is not on the source's", setting.Err, size, dim)
		}
	}
	t := Trees{RowTree: rowTree, ColTree: colTree, Rows: indextree.New(rowTree), Symmetric: symmetric && rowTree == colTree}
	t.claimed, t.kink = t.Symmetric && !source.Wrap(src).ProvenSymmetric, source.Wrap(src).Kink
	t.Cols = t.Rows
	if colTree != rowTree {
		t.Cols = indextree.New(colTree)
	}
	return t, nil
}
