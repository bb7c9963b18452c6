package hmatrix

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/hier/roughness"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
)

// Build compresses src into a hierarchical matrix. settings may be nil.
//
// The first error stops every worker: a cancelled context, an entry that is not
// finite, or a panic in the source, the condition or the compressor.
func Build[T kernel.Scalar](ctx context.Context, src kernel.Source[T], settings *Settings[T]) (*Matrix[T], error) {
	return compiled[T]().build(ctx, src, settings)
}

func (instance[T]) build(ctx context.Context, src kernel.Source[T], settings *Settings[T]) (h *Matrix[T], err error) {
	defer parallel.Recover(&err)
	s, err := settings.complete()
	if err != nil {
		return nil, err
	}
	b := &builder[T]{Settings: s}
	if b.Compressor == nil {
		b.Compressor = lowrank.LoCCA[T]{}
	}
	b.trees, err = assembly.NewTrees(src, s.RowTree, s.ColTree, cluster.Settings{Workers: s.Workers})
	if err != nil {
		return nil, err
	}
	if b.Condition == nil {
		b.Condition = defaultCondition(b.trees)
	}
	planned, err := b.plan(ctx, src)
	if err != nil {
		return nil, err
	}
	jobs, err := b.compress(ctx, planned)
	if err != nil {
		return nil, err
	}
	for attempt := 1; ; attempt++ {
		errBound, norm, err := b.globalErrorBound(jobs)
		if err != nil {
			return nil, err
		}
		if errBound <= b.Tol*norm || b.Rank > 0 {
			b.meter.Finish()
			return b.matrix(jobs, errBound/max(norm, errBound, math.SmallestNonzeroFloat64)), nil
		}
		if attempt == maxAttempts {
			return nil, fmt.Errorf("hmatrix: the error bound is %.3g, above the tolerance %.3g, after %d attempts",
				errBound/norm, b.Tol, attempt)
		}
		// The sample overestimated the matrix. Shrink the reference norms, and start again.
		for i := range jobs {
			refNorm := jobs[i].refNorm * retryTarget * b.Tol * norm / errBound
			jobs[i] = job[T]{Block: jobs[i].Block, refNorm: refNorm}
		}
		if _, err := b.run(ctx, jobs, false); err != nil {
			return nil, err
		}
	}
}

// compress does this share's part of the planned jobs, and returns it. Should any
// share find the source rough, all start again and trust no sample.
func (b *builder[T]) compress(ctx context.Context, planned []job[T]) (jobs []job[T], err error) {
	var rough bool
	if b.scrutiny != trusting { // a step would take large blocks long to decline
		if rough, err = b.screen(ctx, unsplit(planned), noSymptom); err != nil {
			return nil, err
		}
	}
	if !rough {
		jobs = b.assign(planned)
		rough, err = b.run(ctx, jobs, b.scrutiny == watchful)
		if err == nil && b.scrutiny == watchful {
			rough, err = b.Share.anywhere(rough)
		}
		if err != nil || !rough {
			return jobs, err
		}
	}
	if planned, err = b.distrust(ctx, planned); err != nil {
		return nil, err
	}
	jobs = b.assign(planned)
	_, err = b.run(ctx, jobs, false)
	return jobs, err
}

// assign returns this share's jobs, which are what progress is measured by at first.
func (b *builder[T]) assign(planned []job[T]) []job[T] {
	jobs := assignLPT(planned, b.Share)
	if b.meter == nil {
		b.meter = parallel.NewMeter(b.Progress, totalCost(unsplit(jobs)))
	}
	return jobs
}

// A builder is a Build under way.
type builder[T kernel.Scalar] struct {
	Settings[T]
	trees    assembly.Trees
	ordered  source.Ordered[T]
	blocks   *lowrank.Blocks[T]
	diagonal []T // in the user's order; kept apart, so that it is exact
	support  assembly.SupportRadius
	scrutiny scrutiny
	extremes [2][][]int // of the clusters of rows and of columns, where they are compared
	meter    *parallel.Meter

	quadratures source.Quadratures[T] // may be nil

	bytes, evaluations, declined atomic.Int64
}

// plan partitions the matrix, and gives each block its reference norm.
func (b *builder[T]) plan(ctx context.Context, src kernel.Source[T]) ([]job[T], error) {
	rows, cols := b.trees.RowTree, b.trees.ColTree
	blocks := admissibility.Partition(rows.Root(), cols.Root(), b.Condition, b.trees.Symmetric)
	b.ordered = source.InOrder[T](src, rows.Order(), cols.Order())
	estimates, err := assembly.Estimate(ctx, b.ordered, b.trees, blocks, b.Tol, b.Workers)
	if err != nil {
		return nil, err
	}
	jobs := newJobs[T](blocks)
	for i, block := range blocks {
		// A block may always err in proportion to its own norm. Most are a small
		// part of their rows and columns, and the error budget allows them more.
		budgeted := estimates.Budget.RefNorm(int32(block.Row.Index), int32(block.Col.Index))
		jobs[i].refNorm = max(estimates.Norms[i]/math.Sqrt2, budgeted)
	}
	switch {
	case b.Rank > 0:
	case b.Exhaustive || !source.Wrap(src).Smooth && roughness.IsAlwaysTested(b.trees.Rows.Len(), b.trees.Cols.Len()):
		b.scrutiny = exhaustive
	case !source.Wrap(src).Smooth:
		b.scrutiny, b.extremes = watchful, roughness.Extremes(rows, cols)
	}
	if rows == cols {
		b.diagonal = memory.Make[T](rows.Root().Len())
	}
	if m, ok := src.(*source.Matrix[T, kernel.Source[T]]); ok {
		b.quadratures = m.Quadratures
	}
	b.blocks, b.support = lowrank.NewBlocks(src, rows, cols), estimates.Support
	b.evaluations.Add(estimates.Evaluations)
	return jobs, nil
}

// A job is a block to be stored, and then what became of it.
type job[T kernel.Scalar] struct {
	admissibility.Block
	refNorm float64 // the block's error may be Tol·refNorm; 0 stands for its own norm

	stored         quantised.Block[T]
	norm, errBound float64 // of the block and of its error, in the Frobenius norm
	symptom        symptom
	parts          []job[T]
}

func newJobs[T kernel.Scalar](blocks []admissibility.Block) []job[T] {
	jobs := memory.Make[job[T]](len(blocks))
	for i, block := range blocks {
		jobs[i].Block = block
	}
	return jobs
}

func (j *job[T]) area() float64 { return float64(j.Row.Len()) * float64(j.Col.Len()) }

// cost is roughly the number of entries that the job reads.
func (j *job[T]) cost() int64 {
	if j.Far {
		return lowRankCost * int64(j.Row.Len()+j.Col.Len())
	}
	return int64(j.area())
}

func totalCost[T kernel.Scalar](jobs []*job[T]) (total int64) {
	for _, j := range jobs {
		total += j.cost()
	}
	return total
}

// eachLeaf calls visit on the jobs that were not split, in order.
func eachLeaf[T kernel.Scalar](jobs []job[T], visit func(*job[T])) {
	for i := range jobs {
		if jobs[i].parts == nil {
			visit(&jobs[i])
		}
		eachLeaf(jobs[i].parts, visit)
	}
}

// unsplit returns the jobs that were not split.
func unsplit[T kernel.Scalar](jobs []job[T]) (list []*job[T]) {
	eachLeaf(jobs, func(j *job[T]) { list = memory.Append(list, j) })
	return list
}

// run does the jobs, then the parts of those that were split, and so on. If watch
// is set, it stops at the first of those rounds that shows the source to be rough.
func (b *builder[T]) run(ctx context.Context, jobs []job[T], watch bool) (rough bool, err error) {
	frontier := unsplit(jobs)
	b.bytes.Store(0)
	b.declined.Store(0)
	for first := true; len(frontier) > 0; first = false {
		batches := batch(frontier)
		err := parallel.For(ctx, b.Workers, len(batches), func(ctx context.Context) parallel.Task {
			w := &worker[T]{builder: b, cursor: b.blocks.Cursor(ctx)}
			return func(i int) error { return w.do(batches[i], first) }
		})
		if err == nil && watch {
			rough, err = b.isRough(ctx, frontier)
		}
		if err != nil || rough {
			return rough, err
		}
		var next []*job[T]
		for _, j := range frontier {
			eachLeaf(j.parts, func(part *job[T]) { next = append(next, part) })
		}
		frontier = next
	}
	return false, nil
}

// batch cuts the jobs into runs of neighbours, which will lie together in
// memory. The costliest come first, so that workers finish together.
func batch[T kernel.Scalar](jobs []*job[T]) [][]*job[T] {
	var large, rest [][]*job[T]
	first, cost := 0, int64(0)
	for i, j := range jobs {
		cost += j.cost()
		if cost < batchCost && i+1 < len(jobs) {
			continue
		}
		if j.cost() > batchCost {
			large = append(large, jobs[first:i+1])
		} else {
			rest = append(rest, jobs[first:i+1])
		}
		first, cost = i+1, 0
	}
	slices.SortStableFunc(large, func(x, y []*job[T]) int { return cmp.Compare(y[len(y)-1].cost(), x[len(x)-1].cost()) })
	return append(large, rest...)
}

// globalErrorBound returns a bound on ‖A - H‖ and the norm ‖A‖, over all processes.
// Blocks are disjoint, so the squares of their Frobenius norms add.
func (b *builder[T]) globalErrorBound(jobs []job[T]) (errBound, norm float64, err error) {
	eachLeaf(jobs, func(j *job[T]) {
		copies := 1.0
		if b.trees.Symmetric && j.Row != j.Col {
			copies = math.Sqrt2
		}
		errBound, norm = math.Hypot(errBound, copies*j.errBound), math.Hypot(norm, copies*j.norm)
	})
	if errBound, err = b.Share.norm(errBound); err != nil {
		return 0, 0, err
	}
	norm, err = b.Share.norm(norm)
	return errBound, norm, err
}

func (b *builder[T]) matrix(jobs []job[T], errorBound float64) *Matrix[T] {
	m := &storage[T]{
		rows: b.trees.Rows, cols: b.trees.Cols, symmetric: b.trees.Symmetric,
		tol: b.Tol, errorBound: errorBound, maxBytes: b.MaxBytes,
		declined: int(b.declined.Load()), evaluations: b.evaluations.Load(),
	}
	m.leaves = memory.Make[blocktree.Leaf[T]](len(jobs))[:0]
	eachLeaf(jobs, func(j *job[T]) {
		if j.stored.Rank() > 0 {
			m.leaves = append(m.leaves, blocktree.Leaf[T]{Row: int32(j.Row.Index), Col: int32(j.Col.Index), Block: j.stored})
		} else {
			m.zeroBlocks++
		}
	})
	return newMatrix(m, b.diagonal, b.Workers)
}
