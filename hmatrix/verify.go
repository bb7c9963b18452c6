package hmatrix

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/roughness"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/lowrank"
)

// A scrutiny is how far the compressor's sampled check is relied on.
type scrutiny int

const (
	trusting    scrutiny = iota // the source is known to be smooth, or no tolerance is promised
	watchful                    // it may be rough: blocks are compared with it at their extreme points
	distrusting                 // it is rough: small blocks are compared at every entry
	exhaustive                  // and the matrix is small enough to compare all blocks so
)

// A symptom is what a block has shown of roughness.
type symptom uint8

const (
	noSymptom symptom = iota
	highRank          // which a smooth kernel can have too
	refuted           // it has a cut-off, or passed the compressor's check and is far off
)

var (
	errRefuted   = fmt.Errorf("%w: its factors differ from entries that were not sampled", lowrank.ErrDeclined)
	errLocalised = fmt.Errorf("%w: its factors follow a step, and may have missed some of it", lowrank.ErrDeclined)
)

// verify compares the worker's factors with the source, as closely as the build's
// scrutiny asks, and declines the block if they are too far from it.
func (w *worker[T]) verify(j *job[T]) error {
	if w.scrutiny == trusting {
		return nil
	}
	s, rank := &w.scratch, w.factors.Rank()
	defer s.Release(s.Mark())
	allowed := math.Hypot(compressorFraction, recompressionFraction)*j.errBound + verifiableError*j.norm
	small := roughness.IsSmall(j.Row, j.Col)
	whole := w.scrutiny == exhaustive || w.scrutiny == distrusting && small

	var residual float64
	if !whole {
		rowScores, colScores := w.leverage()
		localised, doubtful := roughness.IsLocalised(s, j.Col, j.Row, colScores, rank)
		if localised && w.isExhaustible() { // so that a second look at everything costs little
			j.symptom = refuted
			return errLocalised
		}
		if localised && !small {
			return errLocalised
		}
		whole = doubtful && small
		rows, cols := roughness.Neighbourhood(s, j.Row, j.Col, rowScores), roughness.Neighbourhood(s, j.Col, j.Row, colScores)
		residual = max(w.residual(j, rows, cols, allowed), w.residual(j, w.extremes[0][j.Row.Index], w.extremes[1][j.Col.Index], allowed))
		if !small { // in a small block the compressor's own samples are as dense
			rows, cols = roughness.Grid(s, j.Row, j.Col)
			residual = max(residual, w.residual(j, rows, cols, allowed))
		}
		if w.scrutiny == distrusting {
			rows, cols = roughness.Stratified(s, j.Row, j.Col)
			residual = max(residual, w.residual(j, rows, cols, allowed))
		}
	}
	if whole {
		residual = w.residual(j, s.Indices(j.Row.Len()), nil, allowed)
	}

	if !(residual <= refutationFactor*allowed) {
		j.symptom = refuted
	} else if roughness.IsHighRank(j.Row, j.Col, rank, j.errBound/j.norm) {
		j.symptom = max(j.symptom, highRank)
	}
	if !(residual <= allowed) {
		return errRefuted
	}
	return nil
}

func (b *builder[T]) isExhaustible() bool {
	return roughness.IsExhaustive(b.trees.Rows.Len(), b.trees.Cols.Len())
}

// leverage returns the leverage scores of the rows and the columns: the squared norms
// of the rows of orthonormal U and V. Recompression leaves V so, and U nearly so.
func (w *worker[T]) leverage() (rows, cols []float64) {
	s := &w.scratch
	term := w.factors.Term
	if w.NoRecompression {
		u, v := w.terms(nil, nil)
		dense.Orthonormalise(s, u)
		dense.Orthonormalise(s, v)
		term = func(l int) (float64, []T, []T) { return 1, u.Row(l), v.Row(l) }
	}
	m, n := w.factors.Dims()
	rows, cols = s.Floats(m), s.Floats(n)
	clear(rows)
	clear(cols)
	for l := range w.factors.Rank() {
		_, left, right := term(l)
		dense.AddSquares(s, rows, 1, left)
		dense.AddSquares(s, cols, 1, right)
	}
	return rows, cols
}

// terms returns copies of Uᵀ and Vᵀ in the listed rows and columns, or in all for nil.
func (w *worker[T]) terms(rows, cols []int) (u, v dense.Mat[T]) {
	m, n := w.factors.Dims()
	u = dense.Temp[T](&w.scratch, w.factors.Rank(), cmp.Or(len(rows), m))
	v = dense.Temp[T](&w.scratch, w.factors.Rank(), cmp.Or(len(cols), n))
	gather := func(dst, src []T, list []int) {
		if len(list) == 0 {
			copy(dst, src)
		}
		for k, i := range list {
			dst[k] = src[i]
		}
	}
	for l := range u.Rows {
		_, left, right := w.factors.Term(l)
		gather(u.Row(l), left, rows)
		gather(v.Row(l), right, cols)
	}
	return u, v
}

// residual returns the norm of the error of the factors in the listed rows, and in
// the listed columns or all for nil. If those entries drop to zero from above
// cutOff, the job is marked.
func (w *worker[T]) residual(j *job[T], rows, cols []int, cutOff float64) (norm float64) {
	if len(rows) == 0 || cols != nil && len(cols) == 0 {
		return 0
	}
	s := &w.scratch
	defer s.Release(s.Mark())
	p := j.Row.Tree.Sorted().Components()
	rows, cols = source.WholePoints(s, rows, p), source.WholePoints(s, cols, j.Col.Tree.Sorted().Components())
	u, v := w.terms(rows, cols)
	for l := range u.Rows {
		weight, _, _ := w.factors.Term(l)
		u.RowRange(l, l+1).Scale(weight)
	}
	height := min(len(rows), p*max(1, verifyStrip/v.Cols/p))
	buffer := dense.Vec[T](s, height*v.Cols)
	for lo := 0; lo < len(rows); lo += height {
		hi := min(lo+height, len(rows))
		strip := dense.Wrap(buffer, hi-lo, v.Cols)
		w.block.Fill(strip.Data, rows[lo:hi], cols)
		if cols != nil && roughness.HasCutOff(s, j.Row, j.Col, strip, cutOff) {
			j.symptom = refuted
		}
		dense.Gemm(s, strip, -1, dense.T, u.ColRange(lo, hi), dense.N, v)
		norm = math.Hypot(norm, strip.Norm())
	}
	return norm
}

// isRough reports whether the blocks that were just compressed show roughness.
func (b *builder[T]) isRough(ctx context.Context, jobs []*job[T]) (bool, error) {
	if slices.ContainsFunc(jobs, func(j *job[T]) bool { return j.symptom == refuted }) {
		return true, nil
	}
	return b.screen(ctx, jobs, highRank)
}

// screen reports whether a sample of the admissible blocks with a symptom is rough.
func (b *builder[T]) screen(ctx context.Context, jobs []*job[T], shown symptom) (bool, error) {
	var blocks []roughness.Block
	for _, j := range jobs {
		if j.Far && j.symptom == shown && !b.support.Crosses(j.Row.Box, j.Col.Box) {
			blocks = append(blocks, roughness.Block{Block: j.Block, Tol: b.Tol * j.refNorm})
		}
	}
	budget := int64(screenFraction * float64(totalCost(jobs)))
	rough, evaluations, err := roughness.Screen(ctx, b.ordered, blocks, b.Tol, budget, b.Workers)
	b.evaluations.Add(evaluations)
	return rough, err
}

// distrust raises the scrutiny, and returns the jobs of a rough matrix in place of
// those of all shares.
func (b *builder[T]) distrust(ctx context.Context, jobs []job[T]) ([]job[T], error) {
	b.scrutiny = distrusting
	if b.Exhaustive || b.isExhaustible() {
		b.scrutiny = exhaustive
	}
	blocks := make([]roughness.Block, len(jobs))
	for i, j := range jobs {
		blocks[i] = roughness.Block{Block: j.Block, Tol: compressorFraction * b.Tol * j.refNorm}
	}
	blocks, evaluations, err := roughness.Partition(ctx, b.ordered, blocks, b.Condition, b.Tol, false, b.Workers)
	b.evaluations.Add(evaluations)
	jobs = make([]job[T], len(blocks))
	for i, block := range blocks {
		jobs[i] = job[T]{Block: block.Block, refNorm: block.Tol / (compressorFraction * b.Tol)}
	}
	return jobs, err
}
