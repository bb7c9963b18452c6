package h2matrix

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/domain"
)

// A sentSkeleton is a skeleton as a message: its cluster's height, its rank, its weights, and the records of its points.
type sentSkeleton []float64

func newSentSkeleton(height int, s skeleton, points *domain.Set, components int) sentSkeleton {
	data := append([]float64{float64(height), float64(len(s.weights))}, s.weights...)
	for k := 0; k < len(s.positions); k += components {
		data = points.AppendRecord(data, int(s.positions[k])/components)
	}
	return data
}

func (s sentSkeleton) height() int        { return int(s[0]) }
func (s sentSkeleton) weights() []float64 { return s[2:][:int(s[1])] }
func (s sentSkeleton) records() []float64 { return s[2+int(s[1]):] }

// newBasis is the basisFunc of a part. Of other ranks' clusters it has only the skeletons, and only
// those that this rank's blocks or transfer matrices need.
func (b *partBuilder[T]) newBasis(ctx context.Context, axis int, reads float64) (*basis[T], []skeleton, error) {
	skeletons, transfers, err := b.skeletoniseOwn(ctx, axis, reads)
	if err != nil {
		return nil, nil, err
	}
	e, components, heights := b.essentials[axis], b.whole.Components(axis), b.fields[axis].heights
	ofOwn := func(n *domain.Node) []float64 {
		return newSentSkeleton(heights[n.Index], skeletons[n.Index], e.Points, components)
	}
	sent := e.Upward(b.comm, ofOwn, func(n *domain.Node, left, right []float64) []float64 {
		s, t, failure := b.skeletoniseSpanning(ctx, axis, n, left, right)
		transfers[n.Index], err = t, cmp.Or(err, failure)
		return s
	})
	if err != nil {
		return nil, nil, err
	}
	e.Fetch(b.comm, b.foreign(axis, coupling), func(n *domain.Node) []float64 {
		if n.Spans {
			return sent[n]
		}
		return ofOwn(n)
	}, func(n *domain.Node, s []float64) { sent[n] = s })
	for n, s := range sent {
		skeletons[n.Index].weights = sentSkeleton(s).weights()
		transfers[n.Index].rank = int32(len(skeletons[n.Index].weights))
	}

	basis := newBasis(b.tree(axis), transfers)
	positions := memory.Make[int](basis.size / components)
	for i, s := range skeletons {
		for k := 0; k < len(s.positions); k += components {
			positions[(int(transfers[i].offset)+k)/components] = int(s.positions[k]) / components
		}
	}
	b.skeletonPoints[axis] = e.Points.Gather(positions)
	for n, s := range sent {
		b.skeletonPoints[axis].PutRecords(int(transfers[n.Index].offset)/components, sentSkeleton(s).records())
	}
	return basis, skeletons, nil
}

// skeletoniseSpanning takes a cluster that spans ranks. Its candidates need not be among this rank's
// points, so they get a source of their own.
func (b *partBuilder[T]) skeletoniseSpanning(ctx context.Context, axis int, n *domain.Node, left, right sentSkeleton) (sentSkeleton, transfer[T], error) {
	candidates, node := b.essentials[axis].Points.SetOf(slices.Concat(left.records(), right.records())), b.fields[axis].tree.Nodes()[n.Index]
	height := 1 + max(left.height(), right.height())
	none := newSentSkeleton(height, skeleton{}, nil, 1)
	if candidates.Len() == 0 || !b.fields[axis].hasFarField(node) {
		return none, transfer[T]{}, nil
	}
	var sets [2]*domain.Set
	sets[axis], sets[1-axis] = candidates, b.essentials[1-axis].Points
	_, matrix, err := b.whole.Ordered(sets[rowAxis], sets[colAxis])
	if err != nil {
		return none, transfer[T]{}, err
	}
	c := b.skeletonisersOf(matrix, axis)(ctx)
	c.begin(node)
	c.candidateWeights, c.allowance = slices.Concat(left.weights(), right.weights()), math.Inf(1)
	c.span, c.offsets = source.Span{Hi: len(c.candidateWeights)}, memory.Indices(len(c.candidateWeights))
	s, t := c.fit(height)
	b.evaluations.Add(c.Count)
	return newSentSkeleton(height, s, candidates, b.whole.Components(axis)), t, c.Err()
}
