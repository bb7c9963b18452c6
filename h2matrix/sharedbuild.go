package h2matrix

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/octree"
	"github.com/mosaic/mosaic/internal/hier/proxy"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// errUnshared says that shared bases do not suit a matrix, which then gets bases of its own.
var errUnshared = errors.New("h2matrix: the levels cannot share their bases")

// A sharedBuilder is the state of a build with shared bases.
type sharedBuilder[T kernel.Scalar] struct {
	Settings[T]
	*shared[T]
	matrix *source.Matrix[T, kernel.Source[T]]
	points [2]simd.Points // each once
	cube   octree.Cube
}

// buildShared returns errUnshared if that is not possible or, unless forced, would not pay.
func buildShared[T kernel.Scalar](ctx context.Context, src kernel.Source[T], s Settings[T], forced bool) (*Matrix[T], error) {
	b := &sharedBuilder[T]{Settings: s, shared: &shared[T]{products: s.Products}, matrix: source.Wrap(src)}
	b.common = common[T]{src: src, tol: s.Tol, maxBytes: s.MaxBytes, coarse: !s.FullPrecision && s.Tol > coarseInSketches*simd.CoarseError}
	if !b.canShare() || !b.canCheck() {
		return nil, errUnshared
	}
	nodes := float64(proxy.NodeCount(&b.cube, octree.FirstFarLevel, b.Tol))
	if !forced && !b.mayPay(nodes, true) {
		return nil, errUnshared
	}
	// Each step that one goroutine takes has beside it one that the others can.
	var check rowCheck[T]
	err := b.both(ctx, func() { b.partition = b.newPartition(nodes) }, func(ctx context.Context) (err error) {
		check, err = b.newRowCheck(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	if !forced && !b.mayPay(nodes, b.fills()) || b.partition.NearPairs > maxNearPoints*float64(b.points[rowAxis].Len+b.points[colAxis].Len) {
		return nil, errUnshared
	}
	h, err := b.fit(ctx, check)
	if errors.Is(err, proxy.ErrRank) {
		return nil, errUnshared
	} else if err != nil {
		return nil, err
	}
	if bytes := h.Stats().Bytes; b.MaxBytes > 0 && bytes > b.MaxBytes {
		return nil, &hmatrix.MemoryError{Budget: b.MaxBytes, Needed: bytes}
	}
	if b.Progress != nil {
		b.Progress(1)
	}
	return h, nil
}

// both runs two steps, at once if there are the workers.
func (b *sharedBuilder[T]) both(ctx context.Context, first func(), second func(context.Context) error) error {
	return parallel.For(ctx, b.Workers, 2, func(ctx context.Context) parallel.Task {
		return func(i int) error {
			if i == 1 {
				return second(ctx)
			}
			first()
			return nil
		}
	})
}

// canShare sets the points and their cube, if the source has what shared bases need.
func (b *sharedBuilder[T]) canShare() bool {
	m := b.matrix
	if !m.Stationary || m.StrayDiagonal || m.Resample(nil, nil) == nil || b.Exhaustive || b.RowTree != nil || b.ColTree != nil {
		return false
	}
	for axis, all := range [2]*cluster.Points{m.Rows, m.Cols} {
		if extents, _ := all.RawExtents(); extents.Data != nil || all.RawAxes().Rows > octree.MaxDim || all.Len() > math.MaxInt32/8 {
			return false
		}
		b.points[axis] = simd.PointsOf(all.RawAxes()).Every(nil, all.Components())
	}
	b.cube, b.symmetric = octree.Around(b.points[:]...), m.IsSymmetric && m.Rows == m.Cols
	return b.cube.Side > minSide && b.cube.Side < 1/minSide
}

// mayPay weighs the set-up against the products, for points that fill their boxes or not.
func (b *sharedBuilder[T]) mayPay(nodes float64, fills bool) bool {
	limits := thinLimits
	if fills {
		limits = fillingLimits
	}
	return b.Products <= limits.products && float64(b.points[rowAxis].Len+b.points[colAxis].Len)/2 >= limits.pointsPerNode*nodes
}

// fills reports whether the points fill their boxes, as those on a surface in space do not.
func (b *sharedBuilder[T]) fills() bool {
	octants := 1.0
	for _, extent := range b.cube.Extent {
		if extent > b.cube.Width(len(b.partition.FarPairs)) {
			octants *= 2
		}
	}
	return max(b.partition.Trees[rowAxis].Branching(), b.partition.Trees[colAxis].Branching()) > fillingPart*octants
}

func (b *sharedBuilder[T]) newPartition(nodes float64) *octree.Partition {
	rows := octree.New(&b.cube, b.points[rowAxis])
	cols := rows
	if b.matrix.Rows != b.matrix.Cols {
		cols = octree.New(&b.cube, b.points[colAxis])
	}
	lastLevel, rank, cost := octree.MaxLevel, rankPerNode*nodes, builtInFarCost
	if b.matrix.Kink > 0 {
		lastLevel = int(math.Log2(b.cube.Side / b.matrix.Kink))
	}
	if !b.matrix.Smooth {
		cost = userFarCost
	}
	cost *= float64(min(b.matrix.Rows.Components(), b.matrix.Cols.Components()))
	return octree.NewPartition(rows, cols, b.symmetric, max(cost*rank*rank, minFarCost), lastLevel)
}

// placeBlocks orders the source, and lists the near field.
func (b *sharedBuilder[T]) placeBlocks() {
	p := b.partition
	var orders [2]source.Order
	for axis := range b.distinctBases() {
		orders[axis] = p.Trees[axis].Order
		if n := b.bases[axis].components; n > 1 {
			orders[axis] = memory.Make[int](n * len(orders[axis]))
			for position := range orders[axis] {
				orders[axis][position] = n*p.Trees[axis].Order[position/n] + position%n
			}
		}
		b.trees[axis] = indextree.Flat(orders[axis])
	}
	if b.symmetric {
		orders[colAxis], b.trees[colAxis] = orders[rowAxis], b.trees[rowAxis]
	} else if p.Trees[rowAxis] == p.Trees[colAxis] {
		orders[colAxis] = orders[rowAxis]
	}
	b.near = blockSparse[T]{matrix: source.InOrder[T](b.src, orders[rowAxis], orders[colAxis]), symmetric: b.symmetric, components: b.bases[colAxis].components}
	if b.scalings = source.Scalings(b.near.matrix.Filler); b.coarse {
		b.near.matrix = b.near.matrix.Coarse()
	}
	ranges := make([]blockRange, len(p.Near))
	for i, pair := range p.Near {
		ranges[i] = b.rangeOf(pair)
	}
	slices.SortFunc(ranges, func(a, b blockRange) int {
		return int(cmp.Or(a.rows.Lo-b.rows.Lo, a.rows.Hi-b.rows.Hi, a.cols.Lo-b.cols.Lo))
	})
	for _, r := range ranges {
		b.near.add(r)
	}
}

// fit finds the bases, and tightens them until the matrix passes its check.
func (b *sharedBuilder[T]) fit(ctx context.Context, check rowCheck[T]) (*Matrix[T], error) {
	kernels := [2]kernel.Source[T]{b.src, source.Transpose(b.src)}
	for axis := range b.distinctBases() {
		b.bases[axis] = newSharedBasis(proxy.Kernel[T]{Resampler: kernels[axis].(kernel.Resampler[T])}, b.partition, axis)
	}
	if b.far = b.partition.Far; b.symmetric {
		b.bases[colAxis] = b.bases[rowAxis]
	}
	var local [2]simd.Points
	order := sync.OnceFunc(func() {
		b.placeBlocks()
		for axis, basis := range b.distinctBases() {
			local[axis] = basis.localPoints(&b.cube, b.points[axis])
		}
	})
	sources := float64(2 * max(len(b.partition.FarPairs)-octree.FirstFarLevel, 1)) // of error: two bases on each level, which add in squares
	goal := proxy.Goal{Tol: sharedFraction * b.Tol / math.Sqrt(sources), Norm: check.leastNorm, Pairs: b.partition.FarPairs}
	for range maxSharedAttempts {
		if err := b.both(ctx, order, func(ctx context.Context) error { return b.fitLevels(ctx, goal) }); err != nil {
			return nil, err
		}
		for axis, basis := range b.distinctBases() {
			basis.setProxies(local[axis], b.coarse)
		}
		estimate := check.errorOf(b.shared, b.Workers)
		if estimate <= max(acceptFraction*b.Tol, acceptFloor) {
			err := b.checkNearField(ctx)
			return newMatrix[T](b.shared, nil, b.Workers), cmp.Or(err, ctx.Err())
		} else if math.IsNaN(estimate) {
			break
		}
		goal.Tol *= min(maxTighten, max(minTighten, retryTarget*b.Tol/estimate))
	}
	return nil, errUnshared
}

func (b *sharedBuilder[T]) fitLevels(ctx context.Context, goal proxy.Goal) error {
	for _, basis := range b.distinctBases() {
		if err := basis.fit(ctx, b.Workers, &b.cube, goal); err != nil {
			return err
		}
	}
	return b.setCouplings(ctx)
}
