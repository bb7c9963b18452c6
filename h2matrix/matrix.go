package h2matrix

import (
	"cmp"
	"context"
	"iter"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// A Matrix is an H² matrix. It does not change once built, and is safe for
// concurrent use. Its methods are as those of hmatrix.Matrix.
type Matrix[T kernel.Scalar] struct {
	*nested[T]
	diagonal []T // added since the build; in the user's order, or nil
	workers  int
	driver   *matvec.Driver[T]
}

// nested is the part of a matrix that its shifted copies share: N + U·S·Vᵀ, with
// the near field N, the nested bases U and V, and the coupling matrices S.
type nested[T kernel.Scalar] struct {
	src       kernel.Source[T]
	bases     [2]*basis[T]
	sparse    [2]blockSparse[T]
	symmetric bool
	coarse    bool // whether built-in kernels are computed to simd.CoarseError
	tol       float64
	maxBytes  int64
	building  context.Context // during the build's own product, which it can cut short

	counts      [2]int // of the blocks of N and S, before any were joined
	zeroBlocks  int
	evaluations int64
}

func newMatrix[T kernel.Scalar](m *nested[T], diagonal []T, workers int) *Matrix[T] {
	driver := matvec.NewDriver(m.bases[rowAxis].tree, m.bases[colAxis].tree, workers, m.matVec(workers))
	return &Matrix[T]{m, diagonal, workers, driver}
}

// attach gives N and S the source, which is ordered as the trees are.
func (m *nested[T]) attach(ordered source.Ordered[T]) {
	rows := m.bases[rowAxis].order()
	cols := rows
	if !m.symmetric {
		cols = m.bases[colAxis].order()
	}
	m.sparse[nearField].matrix = ordered
	if len(rows) > 0 && len(cols) > 0 {
		m.sparse[coupling].matrix = source.InOrder[T](m.src, rows, cols).OffDiagonal()
	}
	if m.coarse {
		for kind := range m.sparse {
			m.sparse[kind].matrix = m.sparse[kind].matrix.Coarse()
		}
	}
}

// Dims returns the number of rows and of columns.
func (h *Matrix[T]) Dims() (rows, cols int) {
	return h.bases[rowAxis].tree.Len(), h.bases[colAxis].tree.Len()
}

// Apply sets dst to A·x.
func (h *Matrix[T]) Apply(dst, x []T) { h.Mul(dst, blas.NoTrans, x, 1) }

// Mul sets dst to A·x, Aᵀ·x or Aᴴ·x for count vectors at once.
func (h *Matrix[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	h.driver.MulShifted(dst, op, x, count, h.diagonal)
}

// AddDiagonal returns the square matrix plus a diagonal one.
func (h *Matrix[T]) AddDiagonal(diagonal ...T) *Matrix[T] {
	shifted := *h
	rows, cols := h.Dims()
	shifted.diagonal = source.SumDiagonals(h.diagonal, diagonal, rows, cols)
	return &shifted
}

// WithWorkers returns the same matrix, with products that use at most n
// goroutines.
func (h *Matrix[T]) WithWorkers(n int) *Matrix[T] {
	return newMatrix(h.nested, h.diagonal, parallel.Workers(n))
}

// Precondition is hmatrix.Precondition of the source, which takes far more memory
// than this matrix does. MaxBytes is by default what the build's left over.
func (h *Matrix[T]) Precondition(ctx context.Context, settings *hmatrix.FactorSettings) (hmatrix.Linear[T], error) {
	s := *cmp.Or(settings, new(hmatrix.FactorSettings))
	s.Tol, s.Workers = cmp.Or(s.Tol, h.tol), cmp.Or(s.Workers, h.workers)
	if s.MaxBytes <= 0 && h.maxBytes > 0 {
		s.MaxBytes = max(1, h.maxBytes-h.bytes())
	}
	src := h.src
	if h.diagonal != nil {
		src = kernel.AddDiagonal(src, h.diagonal...)
	}
	return hmatrix.Precondition(ctx, src, &s)
}

// At returns the entry in row i and column j.
func (h *Matrix[T]) At(i, j int) T {
	if rows, cols := h.Dims(); i < 0 || i >= rows || j < 0 || j >= cols {
		panic(mat.ErrIndexOutOfRange)
	}
	p, q := h.bases[rowAxis].tree.Position[i], h.bases[colAxis].tree.Position[j]
	if h.symmetric && p < q {
		p, q = q, p
	}
	if i == j && h.diagonal != nil {
		return h.diagonal[i] + h.entry(p, q)
	}
	return h.entry(p, q)
}

func (m *nested[T]) entry(p, q int32) T {
	s, one := new(dense.Scratch), []T{1}
	i, j := indextree.Range{Lo: p, Hi: p + 1}, indextree.Range{Lo: q, Hi: q + 1}
	if entry, found := m.sparse[nearField].bilinear(s, i, j, one, one); found {
		return entry
	}
	rows, u := m.bases[rowAxis].rowsAt(s, p)
	cols, v := m.bases[colAxis].rowsAt(s, q)
	for a, row := range rows {
		for b, col := range cols {
			i, j = m.bases[rowAxis].skeletonRange(row), m.bases[colAxis].skeletonRange(col)
			if entry, found := m.sparse[coupling].bilinear(s, i, j, u[a], v[b]); found {
				return entry
			}
		}
	}
	return 0
}

// Stats returns the matrix's statistics. Its ranks are those of the skeletons,
// and its bytes leave out the source.
func (h *Matrix[T]) Stats() hmatrix.Stats {
	s := hmatrix.Stats{
		Symmetric: h.symmetric, Tol: h.tol, Bytes: h.bytes() + int64(8*len(scalar.Reals(h.diagonal))), Evaluations: h.evaluations,
		DenseBlocks: h.counts[nearField], LowRankBlocks: h.counts[coupling], ZeroBlocks: h.zeroBlocks,
	}
	s.Rows, s.Cols = h.Dims()
	var skeletons int
	for _, b := range h.distinctBases() {
		for i := range b.transfers {
			if rank := int(b.transfers[i].rank); rank > 0 {
				skeletons++
				s.MaxRank, s.MeanRank = max(s.MaxRank, rank), s.MeanRank+float64(rank)
			}
		}
	}
	s.MeanRank /= float64(max(1, skeletons))
	return s
}

func (m *nested[T]) distinctBases() []*basis[T] {
	if m.symmetric {
		return m.bases[:1]
	}
	return m.bases[:]
}

func (m *nested[T]) bytes() int64 {
	total := m.sparse[nearField].bytes() + m.sparse[coupling].bytes()
	for _, b := range m.distinctBases() {
		total += b.tree.Bytes() + int64(b.tree.Len()+b.size)*positionBytes(m.src)
		for i := range b.transfers {
			total += b.transfers[i].bytes()
		}
	}
	return total
}

// positionBytes is about what a blockSparse keeps of the source for each point: its
// index and its coordinates.
func positionBytes[T kernel.Scalar](src kernel.Source[T]) int64 {
	points, _ := src.Points()
	_, dim := points.Dims()
	return 8 * int64(1+dim)
}

// Blocks yields every block that is not zero. Near blocks that lie side by side
// may come as one, and an admissible block has the lower rank of its two skeletons.
func (h *Matrix[T]) Blocks() iter.Seq[hmatrix.Block] {
	return func(yield func(hmatrix.Block) bool) {
		one := func(rows, cols indextree.Range, rank int) bool {
			b := hmatrix.Block{Row: int(rows.Lo), Col: int(cols.Lo), Rows: rows.Len(), Cols: cols.Len(), Rank: rank}
			b.Dense = rank == 0
			return yield(b)
		}
		both := func(rows, cols indextree.Range, rank int) bool {
			return one(rows, cols, rank) && (!h.symmetric || rows == cols || one(cols, rows, rank))
		}
		for _, r := range h.sparse[nearField].ranges {
			if !both(r.rows, r.cols, 0) {
				return
			}
		}
		rows, cols := h.bases[rowAxis], h.bases[colAxis]
		rowOwners, colOwners := rows.owners(), cols.owners()
		for _, r := range h.sparse[coupling].ranges {
			for k := r.cols.Lo; k < r.cols.Hi; k = cols.skeletonRange(colOwners[k]).Hi {
				row, col := rowOwners[r.rows.Lo], colOwners[k]
				if !both(rows.tree.Nodes[row].Range, cols.tree.Nodes[col].Range, min(r.rows.Len(), cols.skeletonRange(col).Len())) {
					return
				}
			}
		}
	}
}

// owners returns the cluster of each skeleton index.
func (b *basis[T]) owners() []int32 {
	owners := make([]int32, b.size)
	for node := range int32(len(b.transfers)) {
		for k := range b.transfers[node].rank {
			owners[b.transfers[node].offset+k] = node
		}
	}
	return owners
}
