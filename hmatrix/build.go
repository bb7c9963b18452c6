package hmatrix

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/assembly"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
)

// Build compresses src into a hierarchical matrix. settings may be nil.
//
// The first error stops every worker: a cancelled context, an entry that is not
// finite, or a panic in the source, the condition or the compressor.
func Build[T kernel.Scalar](ctx context.Context, src kernel.Source[T], settings *Settings[T]) (h *Matrix[T], err error) {
	defer parallel.Recover(&err)
	s, err := settings.complete()
	if err != nil {
		return nil, err
	}
	a := &builder[T]{Settings: s}
	if a.trees, err = assembly.NewTrees(src, s.RowTree, s.ColTree, cluster.Settings{Workers: s.Workers}); err != nil {
		return nil, err
	}
	if a.Condition == nil {
		a.Condition = defaultCondition(a.trees)
	}
	jobs, err := a.plan(ctx, src)
	if err != nil {
		return nil, err
	}
	for {
		if err := a.run(ctx, jobs); err != nil {
			return nil, err
		}
		// The shares of the error came from a sample. Should that have
		// overestimated the matrix, they shrink and the work is done again.
		spent, norm, err := a.audit(jobs)
		if err != nil {
			return nil, err
		}
		if spent <= a.Tol*norm || a.Rank > 0 {
			a.meter.Finish()
			return a.matrix(jobs, spent/max(norm, spent, math.SmallestNonzeroFloat64)), nil
		}
		for i := range jobs {
			jobs[i] = job[T]{Block: jobs[i].Block, share: jobs[i].share * 0.7 * a.Tol * norm / spent}
		}
	}
}

// A builder is a Build under way.
type builder[T kernel.Scalar] struct {
	Settings[T]
	trees    assembly.Trees
	blocks   *lowrank.Blocks[T]
	diagonal []T // in the user's order; kept apart, so that it is exact
	edge     assembly.SupportRadius
	meter    *parallel.Meter

	bytes, evaluations, declined atomic.Int64
}

// plan partitions the matrix, and gives each block its share of the error.
func (a *builder[T]) plan(ctx context.Context, src kernel.Source[T]) ([]job[T], error) {
	rows, cols := a.trees.RowTree, a.trees.ColTree
	blocks := admissibility.Partition(rows.Root(), cols.Root(), a.Condition, a.trees.Symmetric)
	survey, err := assembly.Estimate(ctx, source.InOrder[T](src, rows.Order(), cols.Order()), a.trees, blocks, a.Tol, a.Workers)
	if err != nil {
		return nil, err
	}
	jobs := newJobs[T](blocks)
	for i, b := range blocks {
		// A block may always be wrong in proportion to its own norm. But most
		// are a small part of their rows and columns, and can be wrong by more.
		jobs[i].share = max(survey.Norms[i]/math.Sqrt2, survey.Budget.RefNorm(int32(b.Row.Index), int32(b.Col.Index)))
	}
	jobs = deal(jobs, a.Share)
	if rows == cols {
		a.diagonal = memory.Make[T](rows.Root().Len())
	}
	a.blocks, a.edge, a.meter = lowrank.NewBlocks(src, rows, cols), survey.Support, parallel.NewMeter(a.Progress, totalCost(jobs))
	a.evaluations.Add(survey.Evaluations)
	return jobs, nil
}

// A job is a block to be stored, and then what became of it.
type job[T kernel.Scalar] struct {
	admissibility.Block
	share float64 // the block may be wrong by Tol times this; 0 for its own norm

	stored      quantised.Block[T]
	norm, spent float64 // of the block, and the most that its error can be
	parts       []job[T]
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
		return 40 * int64(j.Row.Len()+j.Col.Len())
	}
	return int64(j.area())
}

func totalCost[T kernel.Scalar](jobs []job[T]) (total int64) {
	for i := range jobs {
		total += jobs[i].cost()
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

// run does the jobs, then the parts of those that were split, and so on.
func (a *builder[T]) run(ctx context.Context, jobs []job[T]) error {
	var wave []*job[T]
	eachLeaf(jobs, func(j *job[T]) { wave = memory.Append(wave, j) })
	a.bytes.Store(0)
	a.declined.Store(0)
	for first := true; len(wave) > 0; first = false {
		batches := batch(wave)
		err := parallel.For(ctx, a.Workers, len(batches), func(ctx context.Context) parallel.Task {
			w := &worker[T]{builder: a, cursor: a.blocks.Cursor(ctx)}
			return func(i int) error { return w.do(batches[i], first) }
		})
		if err != nil {
			return err
		}
		var next []*job[T]
		for _, j := range wave {
			eachLeaf(j.parts, func(part *job[T]) { next = append(next, part) })
		}
		wave = next
	}
	return nil
}

// batch cuts the jobs into runs of neighbours, which will lie together in
// memory. The costliest come first, so that workers finish together.
func batch[T kernel.Scalar](jobs []*job[T]) [][]*job[T] {
	const batchCost = 1 << 19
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
	slices.SortStableFunc(large, func(a, b []*job[T]) int { return cmp.Compare(b[len(b)-1].cost(), a[len(a)-1].cost()) })
	return append(large, rest...)
}

// audit returns the most that the error can be, and the norm of the matrix.
func (a *builder[T]) audit(jobs []job[T]) (spent, norm float64, err error) {
	eachLeaf(jobs, func(j *job[T]) {
		copies := 1.0
		if a.trees.Symmetric && j.Row != j.Col {
			copies = math.Sqrt2
		}
		spent, norm = math.Hypot(spent, copies*j.spent), math.Hypot(norm, copies*j.norm)
	})
	if spent, err = a.Share.norm(spent); err == nil {
		norm, err = a.Share.norm(norm)
	}
	return spent, norm, err
}

func (a *builder[T]) matrix(jobs []job[T], errorBound float64) *Matrix[T] {
	m := &mosaic[T]{rows: a.trees.Rows, cols: a.trees.Cols, symmetric: a.trees.Symmetric, tol: a.Tol, errorBound: errorBound, maxBytes: a.MaxBytes}
	m.tiles = memory.Make[tile[T]](len(jobs))[:0]
	eachLeaf(jobs, func(j *job[T]) {
		if j.stored.Rank() > 0 {
			m.tiles = append(m.tiles, tile[T]{int32(j.Row.Index), int32(j.Col.Index), j.stored})
		} else {
			m.zeroBlocks++
		}
	})
	m.declined, m.evaluations = int(a.declined.Load()), a.evaluations.Load()
	return newMatrix(m, a.diagonal, a.Workers)
}
