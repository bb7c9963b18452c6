package h2matrix

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/domain"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/roughness"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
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
func Build[T kernel.Scalar](ctx context.Context, src kernel.Source[T], settings *Settings[T]) (*Matrix[T], error) {
	return compiled[T]().build(ctx, src, settings)
}

func (instance[T]) build(ctx context.Context, src kernel.Source[T], settings *Settings[T]) (h *Matrix[T], err error) {
	defer parallel.Recover(&err)
	b := &builder[T]{src: src, oversampling: 1}
	if b.Settings, err = settings.complete(); err != nil {
		return nil, err
	}
	if part, ok := src.(*domain.Source[T]); ok {
		return buildPart(ctx, b, part)
	}
	if settings != nil {
		b.given = given{tree: settings.RowTree, condition: settings.Condition, exhaustive: settings.Exhaustive}
	}
	if b.Products > 0 && settings.Condition == nil {
		if h, err := buildShared(ctx, src, b.Settings, false); err != errUnshared {
			return h, err
		}
	}
	if err := b.prepare(ctx, false); err != nil {
		return nil, err
	}
	if h, err = b.build(ctx); err != nil {
		return nil, err
	}
	b.meter.Finish()
	return h, nil
}

// prepare makes the partition and the far fields. It screens the source for steps and kinks, unless
// it is known to be smooth, or rough.
func (b *builder[T]) prepare(ctx context.Context, rough bool) (err error) {
	b.tol, b.smooth = b.Tol, source.Wrap(b.src).Smooth && !b.Exhaustive
	if err := b.plan(ctx); err != nil || b.smooth {
		return err
	}
	rough = rough || b.Exhaustive || roughness.IsAlwaysTested(b.trees.Rows.Len(), b.trees.Cols.Len())
	if !rough {
		rough, err = b.screen(ctx)
	}
	if rough && err == nil {
		err = b.distrust(ctx)
	}
	return err
}

// build assembles the matrix until it passes a check of the whole. Errors pass from
// each basis to the next in a way that the bases' own checks only estimate.
func (b *builder[T]) build(ctx context.Context) (*Matrix[T], error) {
	var estimate float64
	for attempt := range maxAttempts {
		skeletons, m, err := b.newBases(ctx, b.newBasis)
		if err != nil {
			return nil, err
		}
		if b.refuted.Swap(false) && b.canDistrust() {
			if err := b.distrust(ctx); err != nil {
				return nil, err
			}
			continue
		}
		h, err := b.assemble(ctx, m, skeletons)
		if err != nil {
			return nil, err
		}
		if estimate, err = b.estimateError(ctx, h, m); err != nil {
			return nil, err
		}
		if b.accepts(estimate) {
			return h, nil
		}
		if err := b.tighten(ctx, estimate, attempt); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("%w: the error is about %.2g", ErrInaccurate, estimate)
}

func (b *builder[T]) accepts(estimate float64) bool {
	return estimate <= max(acceptFraction*b.Tol, acceptFloor)
}

// tighten prepares another attempt, after one whose error was too large.
func (b *builder[T]) tighten(ctx context.Context, estimate float64, attempt int) error {
	if b.canDistrust() && (estimate > refutationFactor*b.Tol || attempt > 0) {
		return b.distrust(ctx)
	}
	b.aimLower(estimate)
	return nil
}

func (b *builder[T]) aimLower(estimate float64) {
	b.tol *= min(maxTighten, max(minTighten, retryTarget*b.Tol/estimate))
	b.oversampling *= retryOversampling
}

// A builder is the state of one Build.
type builder[T kernel.Scalar] struct {
	Settings[T]
	src    kernel.Source[T]
	given  given
	trees  assembly.Trees
	matrix source.Ordered[T]
	budget assembly.ErrorBudget
	blocks []admissibility.Block
	fields [2]*farField // the same twice if the matrix is symmetric
	meter  *parallel.Meter

	// own has the positions whose clusters get bases, and pointWeights the square root of the number that each
	// point stands for. They are all positions, and nil, unless the matrix is distributed.
	own          [2]indextree.Range
	pointWeights [2][]float64

	// After a failed check, a tighter Tol and a multiple of the usual samples.
	tol, oversampling float64

	// Whether the source is known to be smooth, and whether it has been found rough.
	// A basis sets refuted when its check shows what no smooth source would.
	smooth, rough bool
	refuted       atomic.Bool

	exact bool // whether the bases keep every point, for want of reads to do better

	bytes, evaluations atomic.Int64
	checked            int64 // entries read by the checks of the whole
}

// plan does all that does not depend on the bases' tolerance.
func (b *builder[T]) plan(ctx context.Context) (err error) {
	defaults := cluster.Settings{LeafSize: assembly.NestedLeafSize(b.src), Workers: b.Workers}
	if b.trees, err = assembly.NewTrees(b.src, b.RowTree, b.ColTree, defaults); err != nil {
		return err
	}
	rows, cols := b.trees.RowTree, b.trees.ColTree
	b.own = [2]indextree.Range{b.trees.Rows.Nodes[0].Range, b.trees.Cols.Nodes[0].Range}
	b.matrix = source.InOrder[T](b.src, rows.Order(), cols.Order())
	blocks := admissibility.Partition(rows.Root(), cols.Root(), b.Condition, b.trees.Symmetric)
	support, err := b.estimateNorms(ctx, blocks)
	if err != nil {
		return err
	}
	b.refineAll(blocks, support)
	if err := b.setFarFields(ctx); err != nil {
		return err
	}
	b.startMeter()
	return nil
}

func (b *builder[T]) startMeter() {
	work := len(b.trees.Rows.Nodes)
	if !b.trees.Symmetric {
		work += len(b.trees.Cols.Nodes)
	}
	b.meter = parallel.NewMeter(b.Progress, int64(work+work/8))
}

// estimateNorms sets the error budget from a few entries of each block.
func (b *builder[T]) estimateNorms(ctx context.Context, blocks []admissibility.Block) (assembly.SupportRadius, error) {
	estimates, err := assembly.Estimate(ctx, b.matrix, b.trees, blocks, b.Tol, b.Workers)
	if err != nil {
		return assembly.SupportRadius{}, err
	}
	b.budget = estimates.Budget
	b.evaluations.Add(estimates.Evaluations)
	return estimates.Support, nil
}

// refineAll sets the partition.
func (b *builder[T]) refineAll(blocks []admissibility.Block, support assembly.SupportRadius) {
	b.blocks = memory.Make[admissibility.Block](len(blocks) + len(blocks)/8)[:0]
	for _, block := range blocks {
		b.refine(block, support)
	}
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

// A basisFunc makes the basis of one axis, reading at most the given number of entries.
type basisFunc[T kernel.Scalar] func(ctx context.Context, axis int, reads float64) (*basis[T], []skeleton, error)

// newBases returns the skeletons of both axes, and a matrix that has only its bases.
func (b *builder[T]) newBases(ctx context.Context, newBasis basisFunc[T]) (skeletons [2][]skeleton, m *nested[T], err error) {
	m = &nested[T]{common: common[T]{src: b.src, symmetric: b.trees.Symmetric, coarse: b.coarse(coarseInProducts), tol: b.Tol, maxBytes: b.MaxBytes}}
	m.given, m.given.rough = b.given, b.rough
	b.bytes.Store(b.fixedBytes())
	b.exact = b.readsForBases() <= 0
	if m.symmetric {
		m.bases[rowAxis], skeletons[rowAxis], err = newBasis(ctx, rowAxis, b.readsForBases())
		m.bases[colAxis], skeletons[colAxis] = m.bases[rowAxis], skeletons[rowAxis]
		return skeletons, m, err
	}
	m.bases[rowAxis], skeletons[rowAxis], err = newBasis(ctx, rowAxis, b.readsForBases()/2)
	if err == nil {
		m.bases[colAxis], skeletons[colAxis], err = newBasis(ctx, colAxis, b.readsForBases())
	}
	return skeletons, m, err
}

// assemble completes a matrix that has its bases.
func (b *builder[T]) assemble(ctx context.Context, m *nested[T], skeletons [2][]skeleton) (*Matrix[T], error) {
	m.attach(b.matrix)
	return b.finish(ctx, m, m, skeletons)
}

// finish places and stores the blocks of m, which has its source, and returns the matrix with the form f.
func (b *builder[T]) finish(ctx context.Context, f form[T], m *nested[T], skeletons [2][]skeleton) (*Matrix[T], error) {
	absTol := [2][]float64{b.placeBlocks(m, nearField, skeletons), b.placeBlocks(m, coupling, skeletons)}
	if err := b.cache(ctx, m, absTol); err != nil {
		return nil, err
	}
	m.evaluations = b.evaluations.Load()
	h := newMatrix(f, nil, b.Workers)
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
