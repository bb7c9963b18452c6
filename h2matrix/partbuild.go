package h2matrix

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/domain"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/roughness"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/locns"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// A partBuilder makes one rank's part of a distributed matrix, for package mpi. Its builder works on the
// locally essential trees as it would on whole ones, since each point of a sample is weighted for
// those that it stands for. Only the search for steps and kinks needs all points.
type partBuilder[T kernel.Scalar] struct {
	*builder[T]
	whole      *domain.Source[T]
	comm       *comm.Comm
	essentials [2]*domain.Essential

	sample  int                    // as in domain.Reach, or 0 if every rank has every point
	support assembly.SupportRadius // that the trees allow for

	skeletonPoints [2]*domain.Set // at each skeleton index
}

// buildPart is collective. The ranks take each decision together, or from the same numbers.
func buildPart[T kernel.Scalar](ctx context.Context, own *builder[T], whole *domain.Source[T]) (h *Matrix[T], err error) {
	defer comm.Recover(&err)
	if _, strong := own.Condition.(admissibility.Strong); !strong || own.RowTree != nil || own.ColTree != nil {
		return nil, fmt.Errorf("%w: a distributed H² matrix makes its own trees, and its condition is admissibility.Strong", setting.Err)
	}
	b := &partBuilder[T]{builder: own, whole: whole, comm: whole.Comm.Until(ctx)}
	if err := b.prepare(ctx); err != nil {
		return nil, err
	}
	var estimate float64
	for attempt := range maxAttempts {
		if h, estimate, err = b.attempt(ctx); err != nil {
			return nil, err
		}
		switch {
		case b.accepts(estimate):
			b.meter.Finish()
			return h, nil
		case !b.smooth && !b.rough && (estimate > refutationFactor*b.Tol || attempt > 0):
			err = b.distrust(ctx)
		case b.sample == 0:
			b.aimLower(estimate)
		default:
			b.aimLower(estimate)
			b.sample *= sampleGrowth
			if attempt > 0 {
				b.sample = 0
			}
			err = b.plan(ctx)
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("%w: the error is about %.2g", ErrInaccurate, estimate)
}

// prepare is that of a builder.
func (b *partBuilder[T]) prepare(ctx context.Context) error {
	b.tol, b.smooth = b.Tol, source.Wrap(b.whole.Source).Smooth && !b.Exhaustive
	_, m := b.whole.Len(rowAxis)
	_, n := b.whole.Len(colAxis)
	if !b.smooth && (b.Exhaustive || roughness.IsAlwaysTested(m, n)) {
		return b.distrust(ctx)
	}
	order := locns.OrderFor(b.Tol)
	b.sample = samplePerOrder2 * order * order
	if err := b.plan(ctx); err != nil || b.smooth {
		return err
	}
	rough, err := b.screen(ctx)
	if err == nil && b.comm.Any(rough) {
		return b.distrust(ctx)
	}
	return err
}

// distrust is that of a builder. How it cuts one block depends on its neighbours, so every rank cuts them all.
func (b *partBuilder[T]) distrust(ctx context.Context) error {
	b.sample, b.rough = 0, true
	if err := b.plan(ctx); err != nil {
		return err
	}
	return b.builder.distrust(ctx)
}

// plan is that of a builder. It keeps the blocks of this rank's clusters and of their ancestors.
func (b *partBuilder[T]) plan(ctx context.Context) error {
	if err := b.fetchTrees(); err != nil {
		return err
	}
	if b.meter == nil {
		b.startMeter()
	}
	condition, foreign := b.Condition, func(block admissibility.Block) bool { return !b.rough && !b.meets(block.Row, block.Col) }
	if !b.rough {
		condition = pruning[T]{b}
	}
	blocks := slices.DeleteFunc(admissibility.Partition(b.trees.RowTree.Root(), b.trees.ColTree.Root(), condition, b.trees.Symmetric), foreign)
	support, err := b.estimateNorms(ctx, blocks)
	if err != nil {
		return err
	}
	if b.support == (assembly.SupportRadius{}) && support != b.support {
		b.support = support
		if b.sample > 0 {
			return b.plan(ctx)
		}
	}
	b.refineAll(blocks, b.support)
	b.blocks = slices.DeleteFunc(b.blocks, foreign)
	return b.setFarFields(ctx)
}

// meets reports whether this rank has points of either cluster of a block.
func (b *partBuilder[T]) meets(row, col *cluster.Node) bool {
	rows, cols := b.essentials[rowAxis], b.essentials[colAxis]
	return rows.Meets(rows.Nodes[row.Index]) || cols.Meets(cols.Nodes[col.Index])
}

// pruning is the builder's condition, except that it does not split the blocks between other ranks' clusters.
type pruning[T kernel.Scalar] struct{ b *partBuilder[T] }

func (p pruning[T]) Admissible(row, col *cluster.Node) bool {
	return !p.b.meets(row, col) || p.b.Condition.Admissible(row, col)
}

// fetchTrees gives the builder the locally essential trees, and the source on their points.
func (b *partBuilder[T]) fetchTrees() (err error) {
	reach := domain.Reach{Aspect: min(imbalanceRatio, maxBoxAspect), Sample: b.sample}
	if b.sample > 0 {
		var row, col cluster.Node
		reach.Far = func(t, s cluster.Box) bool {
			row.Box, col.Box = t, s
			return b.Condition.Admissible(&row, &col) && !b.support.Crosses(t, s)
		}
	}
	b.essentials = domain.NewEssentials(b.comm, b.whole.Domains, reach)
	rows, cols := b.essentials[rowAxis], b.essentials[colAxis]
	if b.src, b.matrix, err = b.whole.Ordered(rows.Points, cols.Points); err != nil {
		return err
	}
	rowPoints, colPoints := b.src.Points()
	rowTree := rows.Tree(rowPoints)
	colTree := rowTree
	if cols != rows {
		colTree = cols.Tree(colPoints)
	}
	if b.trees, err = assembly.NewTrees(b.src, rowTree, colTree, cluster.Settings{}); err != nil {
		return err
	}
	b.trees.Peers = b
	for axis, e := range b.essentials {
		components, counts := b.whole.Components(axis), make([]float64, len(e.Nodes))
		for i, n := range e.Nodes {
			counts[i] = float64(n.Len() * components)
		}
		b.tree(axis).Counts, b.pointWeights[axis] = counts, e.Weights
		b.own[axis] = indextree.Range{Lo: int32(e.Offset * components), Hi: int32((e.Offset + e.Hi - e.Lo) * components)}
	}
	return nil
}

// Max implements assembly.Peers.
func (b *partBuilder[T]) Max(x []float64) { b.comm.Max(x) }

// Least implements assembly.Peers.
func (b *partBuilder[T]) Least(axis int, values []float64) { b.essentials[axis].Least(b.comm, values) }

// attempt builds the matrix, and estimates its error. That is infinite if a basis shows the source to be rough.
func (b *partBuilder[T]) attempt(ctx context.Context) (*Matrix[T], float64, error) {
	all := b.blocks
	defer func() { b.blocks = all }()
	b.blocks = memory.Make[admissibility.Block](len(all))[:0]
	for _, block := range all {
		if b.ownerOf(block) == b.comm.Rank {
			b.blocks = append(b.blocks, block)
		}
	}
	skeletons, m, err := b.newBases(ctx, b.newBasis)
	if err != nil || !b.smooth && !b.rough && b.comm.Any(b.refuted.Swap(false)) {
		return nil, math.Inf(1), err
	}
	p, err := b.newPart(m)
	if err != nil {
		return nil, 0, err
	}
	h, err := b.finish(ctx, p, m, skeletons)
	if err != nil {
		return nil, 0, err
	}
	estimate, err := b.estimateError(ctx, h, p)
	return h, estimate, err
}

// ownerOf returns the rank that multiplies by a block: that of its rows or, for half of a symmetric
// matrix's, that of its columns.
func (b *partBuilder[T]) ownerOf(block admissibility.Block) int {
	row, col := b.essentials[rowAxis].Nodes[block.Row.Index], b.essentials[colAxis].Nodes[block.Col.Index]
	const goldenRatio = 0x9e3779b97f4a7c15 // Knuth's multiplicative hash
	if b.trees.Symmetric && uint64(row.Lo+row.Hi)*goldenRatio>>63 == 1 {
		return col.Owner
	}
	return row.Owner
}

// foreign returns the clusters of other ranks on one axis of this rank's near or far blocks.
func (b *partBuilder[T]) foreign(axis, kind int) (nodes []*domain.Node) {
	e := b.essentials[axis]
	used := make([]bool, len(e.Nodes))
	for _, block := range b.blocks {
		for k, n := range [2]*cluster.Node{block.Row, block.Col} {
			if block.Far == (kind == coupling) && (k == axis || b.trees.Symmetric) {
				used[n.Index] = true
			}
		}
	}
	for i, n := range e.Nodes {
		if used[i] && n.Owner != b.comm.Rank {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// newPart gives a matrix that has its bases the source, and the patterns of its messages.
func (b *partBuilder[T]) newPart(m *nested[T]) (_ *part[T], err error) {
	p := &part[T]{nested: m, comm: b.comm, own: b.own}
	for axis, e := range b.essentials {
		if m.symmetric && axis == colAxis {
			m.trees[colAxis], b.skeletonPoints[colAxis] = m.trees[rowAxis], b.skeletonPoints[rowAxis]
			p.halos[colAxis], p.steps[colAxis] = p.halos[rowAxis], p.steps[rowAxis]
			break
		}
		basis := m.bases[axis]
		m.trees[axis] = indextree.Flat(memory.Indices(b.own[axis].Len()))
		for kind := range p.halos[axis] {
			p.halos[axis][kind] = e.Halo(b.comm, b.foreign(axis, kind), func(n *domain.Node) (lo, hi int) {
				r := basis.tree.Nodes[n.Index].Range
				if kind == coupling {
					r = basis.skeletonRange(int32(n.Index))
				}
				return int(r.Lo), int(r.Hi)
			})
		}
		for _, n := range e.Steps {
			p.steps[axis] = append(p.steps[axis], newStep(n))
		}
	}
	var between source.Ordered[T]
	if rows, cols := b.skeletonPoints[rowAxis], b.skeletonPoints[colAxis]; rows.Len() > 0 && cols.Len() > 0 {
		_, between, err = b.whole.Ordered(rows, cols)
	}
	b.skeletonPoints = [2]*domain.Set{}
	m.setEntries(b.matrix, between)
	return p, err
}

// estimateError is that of a builder.
func (b *partBuilder[T]) estimateError(ctx context.Context, h *Matrix[T], p *part[T]) (float64, error) {
	own, m := b.whole.Len(rowAxis)
	_, n := b.whole.Len(colAxis)
	count := checkVectors(m, n)
	x, y := b.whole.Signs(count), memory.Make[T](own*count)
	p.building = ctx
	h.Mul(y, blas.NoTrans, x, count)
	p.building, p.comm = nil, b.whole.Comm
	if ctx.Err() != nil {
		return 0, ctx.Err()
	}
	if b.comm.Any(dense.NonFinite(y) >= 0) {
		// The rank that has the entry fails here, before any can report an overflow.
		err := p.findNonFinite(ctx)
		if errors.Is(err, ErrInaccurate) {
			b.comm.Any(false)
		}
		return 0, err
	}
	for kind := range p.sparse {
		p.sparse[kind].matrix.Rows, p.sparse[kind].matrix.Cols = nil, nil // which served only errors
	}
	residual, norm, err := b.whole.SampleProduct(ctx, x, y, count, b.checkedRows(n), b.Workers)
	return residual / math.Sqrt(float64(count)) / max(norm, math.SmallestNonzeroFloat64), err
}
