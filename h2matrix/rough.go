package h2matrix

import (
	"context"
	"math"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/hier/roughness"
)

// blocksWithTol returns the partition, with the error that each block's pivots may leave.
func (b *builder[T]) blocksWithTol() []roughness.Block {
	blocks := make([]roughness.Block, len(b.blocks))
	for i, block := range b.blocks {
		refNorm := b.budget.RefNorm(int32(block.Row.Index), int32(block.Col.Index))
		blocks[i] = roughness.Block{Block: block, Tol: pivotFraction * b.tol * refNorm}
	}
	return blocks
}

// screen reports whether a sample of the admissible blocks shows the source to be rough.
func (b *builder[T]) screen(ctx context.Context) (bool, error) {
	near, _ := b.areas()
	rough, evaluations, err := roughness.Screen(ctx, b.matrix, b.blocksWithTol(), b.Tol, int64(screenFraction*near), b.Workers)
	b.evaluations.Add(evaluations)
	return rough, err
}

// distrust stops sampling far fields. It moves the blocks that a step or a kink
// crosses to the near field, and finds pivots that span each of the others, for
// the bases to be fitted to.
func (b *builder[T]) distrust(ctx context.Context) error {
	exhaustive := b.Exhaustive || roughness.IsExhaustive(b.trees.Rows.Len(), b.trees.Cols.Len())
	blocks, evaluations, err := roughness.Partition(ctx, b.matrix, b.blocksWithTol(), b.Condition,
		pivotFraction*b.tol, exhaustive, b.Workers)
	if err != nil {
		return err
	}
	b.evaluations.Add(evaluations)
	b.rough, b.blocks = true, make([]admissibility.Block, len(blocks))
	for i, block := range blocks {
		b.blocks[i] = block.Block
	}
	if _, err := b.estimateNorms(ctx, b.blocks); err != nil { // the budget counts the blocks
		return err
	}
	if err := b.setFarFields(ctx); err != nil {
		return err
	}
	for _, field := range b.fields {
		field.pivots = make([][]pivotSet, len(field.parents))
	}
	for _, block := range blocks {
		if block.Far {
			b.fields[rowAxis].addPivots(block.Row.Index, block.Col, block.Skeleton[colAxis])
			b.fields[colAxis].addPivots(block.Col.Index, block.Row, block.Skeleton[rowAxis])
		}
	}
	return nil
}

// A pivotSet is the points of a cluster that span its block with another.
type pivotSet struct {
	cluster   *cluster.Node
	positions []int32
}

func (f *farField) addPivots(index int, far *cluster.Node, positions []int32) {
	f.pivots[index] = append(f.pivots[index], pivotSet{far, positions})
}

// drawPivots replaces the sample with the pivots of all of the far field. A pivot
// may stand for most of its cluster, and so has the weight of all of it.
func (s *sampler) drawPivots() {
	s.positions, s.weights = s.positions[:0], s.weights[:0]
	for i := int32(s.node.Index); i >= 0; i = s.field.parents[i] {
		for _, set := range s.field.pivots[i] {
			weight := s.boxWeight(int32(set.cluster.Index)) * math.Sqrt(float64(set.cluster.Len()))
			for _, position := range set.positions {
				s.positions, s.weights = append(s.positions, int(position)/s.field.other.components), append(s.weights, weight)
			}
		}
	}
}
