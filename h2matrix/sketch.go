package h2matrix

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/srs"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// forElimination returns the builder's source with the far fields of its first axes.
func (b *builder[T]) forElimination(axes int) srs.Matrix[T] {
	m := srs.Matrix[T]{Entries: b.matrix}
	if b.coarse(coarseInSketches) {
		m.Entries = m.Entries.Coarse()
	}
	for axis := range axes {
		m.FarFields = append(m.FarFields, axisField[T]{b, axis, b.skeletonisers(axis)})
	}
	return m
}

// An axisField is the srs.FarField of one axis.
type axisField[T kernel.Scalar] struct {
	*builder[T]
	axis            int
	newSkeletoniser func(context.Context) *skeletoniser[T]
}

func (a axisField[T]) Interactions(node int32) []indextree.Range {
	field := a.fields[a.axis]
	ranges, q := make([]indextree.Range, len(field.boxes[node])), int32(field.other.components)
	for i, box := range field.boxes[node] {
		ranges[i] = indextree.Range{Lo: q * box.lo, Hi: q * (box.lo + box.size)}
	}
	return ranges
}

func (a axisField[T]) RowNorm(node int32) float64 {
	return a.budget.TypicalEntry(a.axis, node) * math.Sqrt(float64(a.fields[1-a.axis].tree.Root().Len()))
}

func (a axisField[T]) NewSampler(ctx context.Context) srs.Sampler[T] {
	return &sketcher[T]{skeletoniser: a.newSkeletoniser(ctx)}
}

// A sketcher is the srs.Sampler that draws as a build does.
type sketcher[T kernel.Scalar] struct {
	*skeletoniser[T]
	drawn int // sketches of the present cluster
}

func (c *sketcher[T]) Begin(node int32, offsets []int, weights []float64) {
	c.Scratch.Release(dense.Mark{})
	c.begin(c.field.tree.Nodes()[node])
	c.offsets, c.candidateWeights = offsets, weights
	c.drawn, c.allowance = 0, math.Inf(1)
}

func (c *sketcher[T]) Sketch(rows int) (sketch dense.Mat[T]) {
	c.drawn++
	switch {
	case !c.field.hasFarField(c.node) || c.rough && c.drawn > 1:
	case c.rough:
		c.drawPivots()
		sketch, _ = c.sketch(len(c.positions) * c.field.other.components)
		sketch.Scale(pivotWeight)
	case c.drawn == 1:
		if c.node.IsLeaf() { // whose rank may be far below its size
			rows = min(rows, int(c.oversampled(c.field.components*len(c.field.proxies[c.node.Index])))+sketchMargin)
		}
		sketch, _ = c.sample(rows, c.firstDensity(), false)
	default:
		sketch, _ = c.sample(rows, c.firstDensity()*math.Pow(densityGrowth, float64(c.drawn-2))/2, true)
	}
	return sketch
}

func (c *sketcher[T]) Missed(by float64) {
	if !c.smooth && by > surpriseFactor {
		c.refuted.Store(true)
	}
}
