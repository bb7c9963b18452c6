package hmatrix

import (
	"sync"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// A Matrix is a hierarchical matrix. It does not change once built, and is safe
// for concurrent use. It keeps no reference to its source.
type Matrix[T kernel.Scalar] struct {
	*storage[T]
	diagonal []T // added to the leaves; in the user's order, or nil
	workers  int
	driver   *matvec.Driver[T]
}

// A storage holds the blocks of a matrix, which its shifted copies share.
type storage[T kernel.Scalar] struct {
	rows, cols *indextree.Tree
	leaves     []blocktree.Leaf[T] // in the order of the partition; zero blocks are left out
	symmetric  bool                // whether leaves below the diagonal stand for those above
	tol        float64
	errorBound float64 // on the relative error; at most tol
	maxBytes   int64   // the memory limit that it was built under, or 0

	zeroBlocks, declined int
	evaluations          int64

	consumed bool // by a factorisation
	rootOnce sync.Once
	root     *blocktree.Node[T]
}

func newMatrix[T kernel.Scalar](m *storage[T], diagonal []T, workers int) *Matrix[T] {
	return &Matrix[T]{m, diagonal, workers, matvec.NewDriver(m.rows, m.cols, workers, m.matVec(workers))}
}

// Dims returns the number of rows and of columns.
func (h *Matrix[T]) Dims() (rows, cols int) { return h.rows.Len(), h.cols.Len() }

// Apply sets dst to A·x. The two may be the same slice.
func (h *Matrix[T]) Apply(dst, x []T) { h.Mul(dst, blas.NoTrans, x, 1) }

// Mul sets dst to A·x, Aᵀ·x or Aᴴ·x for count vectors at once, which is several
// times faster than one by one. The vectors are the columns of matrices stored
// by rows, as in a mat.Dense. dst and x may be the same slice.
func (h *Matrix[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	h.checkUsable()
	h.driver.MulShifted(dst, op, x, count, h.diagonal)
}

// AddDiagonal returns the square matrix plus a diagonal one, given by one value
// for each row or one for all. The result shares the blocks of h.
func (h *Matrix[T]) AddDiagonal(diagonal ...T) *Matrix[T] {
	shifted := *h
	shifted.diagonal = source.SumDiagonals(h.diagonal, diagonal, h.rows.Len(), h.cols.Len())
	return &shifted
}

// WithWorkers returns the same matrix, with products that use at most n
// goroutines, or GOMAXPROCS if n is not positive.
func (h *Matrix[T]) WithWorkers(n int) *Matrix[T] {
	return newMatrix(h.storage, h.diagonal, parallel.Workers(n))
}

// At returns the entry in row i and column j.
func (h *Matrix[T]) At(i, j int) T {
	if i < 0 || i >= h.rows.Len() || j < 0 || j >= h.cols.Len() {
		panic(mat.ErrIndexOutOfRange)
	}
	var entry T
	if i == j && h.diagonal != nil {
		entry = h.diagonal[i]
	}
	p, q := h.rows.Position[i], h.cols.Position[j]
	if h.symmetric && p < q {
		p, q = q, p
	}
	h.checkUsable()
	h.rootOnce.Do(func() { h.root = h.blockTree() })
	for n := h.root; n != nil; n = n.Children[h.rows.ChildHolding(n.Row, p)][h.cols.ChildHolding(n.Col, q)] {
		if n.IsLeaf() {
			return entry + n.At(int(p-h.rows.Nodes[n.Row].Lo), int(q-h.cols.Nodes[n.Col].Lo))
		}
	}
	return entry
}

func (m *storage[T]) checkUsable() {
	if m.consumed {
		panic("hmatrix: the matrix was given up to a factorisation")
	}
}

// blockTree returns a new tree of the leaves.
func (m *storage[T]) blockTree() *blocktree.Node[T] {
	root, _ := blocktree.New(m.leaves, m.rows, m.cols, 0, 0)
	return root
}

// ranges returns the positions of a leaf's rows and columns.
func (m *storage[T]) ranges(leaf *blocktree.Leaf[T]) (rows, cols indextree.Range) {
	return m.rows.Nodes[leaf.Row].Range, m.cols.Nodes[leaf.Col].Range
}

// mirrored reports whether a leaf also stands for its transpose.
func (m *storage[T]) mirrored(leaf *blocktree.Leaf[T]) bool {
	return m.symmetric && leaf.Row != leaf.Col
}

// matVec returns the matrix–vector product with the leaves.
func (m *storage[T]) matVec(workers int) matvec.Func[T] {
	plans := matvec.NewPlans(len(m.leaves), workers, m.symmetric, func(i int) (int, indextree.Range, indextree.Range) {
		rows, cols := m.ranges(&m.leaves[i])
		return leafOverhead + m.leaves[i].Entries(), rows, cols
	})
	return func(b *matvec.Batch[T]) func() {
		sum := matvec.NewSum(b, func(s *dense.Scratch, i int, toRows, toCols []T) {
			leaf := &m.leaves[i]
			rows, cols := m.ranges(leaf)
			forward, backward := matvec.Operands(toRows, toCols, b.X, rows, cols, b.Width)
			leaf.Multiply(s, 1, forward, backward, b.Width)
		})
		return func() { sum.Run(b.Y, plans) }
	}
}
