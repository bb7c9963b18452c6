package h2matrix

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// The axes of a matrix; the other one is 1-axis.
const rowAxis, colAxis = assembly.Rows, assembly.Cols

// ErrInaccurate is returned when a matrix fails its final check even with much
// tighter bases, as it will if the source's entries change from call to call.
var ErrInaccurate = errors.New("h2matrix: the tolerance was not reached")

// Build compresses src into a matrix with nested bases. settings may be nil.
// Errors are as for hmatrix.Build.
//
// The matrix keeps src, and calls it in its products unless every block is
// stored. A panic there reaches the caller of the product.
func Build[T kernel.Scalar](ctx context.Context, src kernel.Source[T], settings *Settings[T]) (h *Matrix[T], err error) {
	defer parallel.Recover(&err)
	b := &builder[T]{src: src}
	if b.Settings, err = settings.complete(); err != nil {
		return nil, err
	}
	if err := b.plan(ctx); err != nil {
		return nil, err
	}
	// Errors pass from each basis to the next in a way that the bases' own
	// checks only estimate, so the whole is checked too.
	var estimate float64
	b.tol, b.oversampling = b.Tol, 1
	for range maxAttempts {
		if h, err = b.assemble(ctx); err != nil {
			return nil, err
		}
		if estimate, err = h.estimateError(ctx); err != nil {
			return nil, err
		}
		if estimate <= max(acceptFraction*b.Tol, acceptFloor) {
			b.meter.Finish()
			return h, nil
		}
		b.tol *= min(maxTighten, max(minTighten, retryTarget*b.Tol/estimate))
		b.oversampling *= retryOversampling
	}
	return nil, fmt.Errorf("%w: the error is about %.2g", ErrInaccurate, estimate)
}

// A builder is the state of one Build.
type builder[T kernel.Scalar] struct {
	Settings[T]
	src    kernel.Source[T]
	trees  assembly.Trees
	matrix source.Ordered[T]
	budget assembly.ErrorBudget
	blocks []admissibility.Block
	fields [2]*farField // the same twice if the matrix is symmetric
	meter  *parallel.Meter

	// After a failed check, a tighter Tol and a multiple of the usual samples.
	tol, oversampling float64

	bytes, evaluations atomic.Int64
}

// plan does all that does not depend on the bases' tolerance.
func (b *builder[T]) plan(ctx context.Context) (err error) {
	defaults := cluster.Settings{LeafSize: leafSize(b.src), Workers: b.Workers}
	if b.trees, err = assembly.NewTrees(b.src, b.RowTree, b.ColTree, defaults); err != nil {
		return err
	}
	rows, cols := b.trees.RowTree, b.trees.ColTree
	b.matrix = source.InOrder[T](b.src, rows.Order(), cols.Order())
	blocks := admissibility.Partition(rows.Root(), cols.Root(), b.Condition, b.trees.Symmetric)
	survey, err := assembly.Estimate(ctx, b.matrix, b.trees, blocks, b.Tol, b.Workers)
	if err != nil {
		return err
	}
	b.budget = survey.Budget
	b.evaluations.Add(survey.Evaluations)
	b.blocks = memory.Make[admissibility.Block](len(blocks) + len(blocks)/8)[:0]
	for _, block := range blocks {
		b.refine(block, survey.Support)
	}
	if err := b.setFarFields(ctx); err != nil {
		return err
	}
	work := len(rows.Nodes())
	if !b.trees.Symmetric {
		work += len(cols.Nodes())
	}
	b.meter = parallel.NewMeter(b.Progress, int64(work+work/8))
	return nil
}

// refine adds a block to the partition. It splits an admissible one that straddles
// the edge of the kernel's support, or whose clusters are imbalanced in size.
func (b *builder[T]) refine(block admissibility.Block, support assembly.SupportRadius) {
	row, col := block.Row, block.Col
	// A large cluster close to a small one would need a large skeleton.
	imbalanced := func(large, small *cluster.Node) bool {
		return !large.IsLeaf() && large.Box.Diameter() > imbalanceRatio*max(small.Box.Diameter(), large.Box.Distance(small.Box))
	}
	var pieces []admissibility.Block
	switch {
	case !block.Far:
	case support.Crosses(row.Box, col.Box):
		pieces = admissibility.Split(row, col, b.Condition, b.trees.Symmetric)
	case imbalanced(row, col):
		pieces = []admissibility.Block{{Row: row.Left, Col: col, Far: true}, {Row: row.Right, Col: col, Far: true}}
	case imbalanced(col, row):
		pieces = []admissibility.Block{{Row: row, Col: col.Left, Far: true}, {Row: row, Col: col.Right, Far: true}}
	}
	for _, piece := range pieces {
		b.refine(piece, support)
	}
	if pieces == nil {
		b.blocks = memory.Append(b.blocks, block)
	}
}

// assemble makes the bases, and the matrix on them.
func (b *builder[T]) assemble(ctx context.Context) (*Matrix[T], error) {
	m := &nested[T]{src: b.src, symmetric: b.trees.Symmetric, coarse: b.coarse(coarseInProducts), tol: b.Tol, maxBytes: b.MaxBytes}
	b.bytes.Store(b.fixedBytes())
	var skeletons [2][]skeleton
	for axis := range m.bases {
		if axis == colAxis && m.symmetric {
			m.bases[axis], skeletons[axis] = m.bases[rowAxis], skeletons[rowAxis]
			break
		}
		var err error
		if m.bases[axis], skeletons[axis], err = b.newBasis(ctx, axis); err != nil {
			return nil, err
		}
	}
	absTol := [2][]float64{b.placeBlocks(m, nearField, skeletons), b.placeBlocks(m, coupling, skeletons)}
	m.attach(b.matrix)
	if err := b.cache(ctx, m, absTol); err != nil {
		return nil, err
	}
	m.evaluations = b.evaluations.Load()
	h := newMatrix(m, nil, b.Workers)
	if bytes := h.Stats().Bytes; b.MaxBytes > 0 && bytes > b.MaxBytes {
		return nil, &hmatrix.MemoryError{Budget: b.MaxBytes, Needed: bytes}
	}
	return h, nil
}

// fixedBytes is the least memory that the matrix takes, before any basis.
func (b *builder[T]) fixedBytes() int64 {
	return b.trees.Rows.Bytes() + int64(b.trees.Rows.Len())*positionBytes(b.src)
}

// coarse reports whether entries may be computed coarsely, given the use's margin.
func (b *builder[T]) coarse(margin float64) bool {
	return !b.FullPrecision && b.tol > margin*simd.CoarseError
}

// quantisation returns the error that fixed-point storage may make: absTol, or none.
func (b *builder[T]) quantisation(absTol float64) float64 {
	if b.FullPrecision {
		return 0
	}
	return absTol
}

// estimateError is a quicker hmatrix.EstimateError. Its product reads every
// block that is not stored, so it finds any entry that is not finite.
func (h *Matrix[T]) estimateError(ctx context.Context) (float64, error) {
	m, n := h.Dims()
	sampledRows := max(minCheckedRows, checkedEntries/n)
	count := min(max(1, checkVectorSize/max(m, n)), maxCheckVectors)
	x, y := assembly.Signs[T](n*count), memory.Make[T](m*count)
	h.building = ctx
	h.Mul(y, blas.NoTrans, x, count)
	h.building = nil
	if ctx.Err() != nil {
		return 0, ctx.Err()
	}
	if dense.NonFinite(y) >= 0 {
		return 0, h.findNonFinite(ctx)
	}
	residual, norm, err := assembly.SampleProduct(ctx, h.src, x, y, count, sampledRows, h.workers)
	return residual / math.Sqrt(float64(count)) / max(norm, math.SmallestNonzeroFloat64), err
}

func (m *nested[T]) findNonFinite(ctx context.Context) error {
	for _, l := range m.sparse {
		r := l.matrix.Reader(ctx)
		for _, block := range l.ranges {
			r.Scratch.Release(dense.Mark{})
			r.Block(block.spans())
			if r.Err() != nil {
				return r.Err()
			}
		}
	}
	return fmt.Errorf("%w: a product overflows", ErrInaccurate)
}
