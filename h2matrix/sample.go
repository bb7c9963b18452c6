package h2matrix

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A farBox is a cluster in another's far field, with its diameter and its distance.
type farBox struct {
	index, lo, size    int32
	diameter, distance float64
}

// splitInteractions splits the interaction list of n into boxes that are not much
// wider than they are distant, so that samples crowd where the field changes fastest.
func (f *farField) splitInteractions(n *cluster.Node) {
	f.boxes[n.Index] = slices.Grow(f.boxes[n.Index], len(f.interactions[n.Index]))
	for _, index := range f.interactions[n.Index] {
		s := f.other.tree.Nodes()[index]
		f.sizes[n.Index] += s.Len() / f.other.components
		f.addBoxes(n, s)
	}
	f.interactions[n.Index] = nil
}

func (f *farField) addBoxes(n, far *cluster.Node) {
	diameter, distance := far.Box.Diameter(), far.Box.Distance(n.Box)
	if diameter > maxBoxAspect*distance && !far.IsLeaf() {
		f.addBoxes(n, far.Left)
		f.addBoxes(n, far.Right)
		return
	}
	q := f.other.components
	f.boxes[n.Index] = append(f.boxes[n.Index], farBox{int32(far.Index), int32(far.Lo / q), int32(far.Len() / q), diameter, distance})
}

// hasFarField reports whether a cluster has any far field.
func (f *farField) hasFarField(n *cluster.Node) bool {
	i := int32(n.Index)
	for i >= 0 && f.sizes[i] == 0 {
		i = f.parents[i]
	}
	return i >= 0
}

// A sampler draws points of the far field of one cluster.
type sampler struct {
	field  *farField
	node   *cluster.Node
	random rand.PCG

	boxWeight func(index int32) float64 // multiplies errors against that box

	// The magnitudes of the other axis's diagonal scaling, if it has one: at each
	// position, and the largest in each cluster.
	scales, largest []float64

	// The sample. The square of a point's weight is the number that it stands for.
	positions []int
	weights   []float64
}

func (s *sampler) intn(n int) int { return int(s.random.Uint64() >> 32 * uint64(n) >> 32) }

// draw replaces the sample with about least points or more, if there are so many.
// A box gets density·c·(1 + c) points, where c is size/distance. The first sample
// of a cluster takes the box's first proxy points. A fresh one, for a check, takes
// what those may have missed: later proxies, random points, and the nearest point.
func (s *sampler) draw(scratch *dense.Scratch, least int, density float64, fresh bool) {
	s.positions, s.weights = s.positions[:0], s.weights[:0]
	f, diameter, boxes := s.field, s.node.Box.Diameter(), 0
	for i := int32(s.node.Index); i >= 0; i = f.parents[i] {
		boxes += len(f.boxes[i])
	}
	fewest := least/boxes + 1
	for i := int32(s.node.Index); i >= 0; i = f.parents[i] {
		// Subsample well-separated boxes: keep one in every stride, weighted by
		// √stride, so that the expected squared norm is about the same. A box with
		// four times the mean number of points is always kept.
		list, points := f.boxes[i], f.sizes[i]
		stride := max(1, int(float64(len(list))/(boxesPerList*density)))
		for k, turn := 0, s.intn(stride); k < len(list); k++ {
			c, standsFor := list[k], 1
			if fewest == 1 && diameter < wellSeparated*c.distance && int(c.size)*len(list) < 4*points {
				turn--
				if turn >= 0 {
					continue
				}
				turn, standsFor = stride-1, stride
			} else if int(i) != s.node.Index && diameter > c.distance/2 {
				c.distance = f.other.tree.Nodes()[c.index].Box.Distance(s.node.Box)
			}
			closeness := min(min(c.diameter, 2*diameter)/max(c.distance, math.SmallestNonzeroFloat64), maxCloseness)
			count := min(int(c.size), max(fewest, int(density*closeness*(1+closeness))))
			s.drawFrom(c, count, standsFor, fresh)
			if fresh && closeness > 1 && 3*count <= 2*int(c.size) {
				s.drawNearest(scratch, c)
			}
		}
	}
	if f.other.weights != nil {
		for k, position := range s.positions {
			s.weights[k] *= f.other.weights[position]
		}
	}
}

func (s *sampler) drawFrom(c farBox, count, standsFor int, fresh bool) {
	size, nodes := int(c.size), s.field.other.proxies[c.index]
	proxyCount := min(count, len(nodes))
	switch {
	case 3*count > 2*size:
		count, proxyCount = size, 0
	case fresh:
		proxyCount = min((count+s.intn(2))/2, len(nodes))
		nodes = nodes[min(count, len(nodes)-proxyCount):]
	}
	if fresh || count < 4 { // not always the same corners
		nodes = nodes[s.intn(min(len(nodes)-proxyCount, 2*count+4)+1):]
	}
	for _, position := range nodes[:proxyCount] {
		s.positions = append(s.positions, int(position))
	}
	for part, parts := 0, count-proxyCount; part < parts; part++ {
		lo, hi := part*size/parts, (part+1)*size/parts
		s.positions = append(s.positions, int(c.lo)+lo+s.intn(hi-lo))
	}
	// A box that is taken whole keeps its negligibly scaled points: a skeleton that
	// fits all the others exactly need not fit those.
	if s.scales != nil && count < size {
		for k := len(s.weights); k < len(s.positions); k++ {
			q := s.field.other.components
			s.positions[k] = s.avoidNegligible(c, q*s.positions[k]) / q
		}
	}
	weight := s.boxWeight(c.index) * math.Sqrt(float64(size*standsFor)/float64(count))
	for range count {
		s.weights = append(s.weights, weight)
	}
}

// avoidNegligible returns the position, or another in its box if its scaling is negligible.
func (s *sampler) avoidNegligible(c farBox, position int) int {
	least, n := source.NegligibleScale*s.largest[c.index], s.field.other.tree.Nodes()[c.index]
	for s.scales[position] < least && !n.IsLeaf() {
		holder, other := n.Left, n.Right
		if position >= n.Left.Hi {
			holder, other = other, holder
		}
		n = holder
		if s.largest[n.Index] < least {
			n, position = other, other.Lo+s.intn(other.Len())
		}
	}
	for s.scales[position] < least {
		position = n.Lo + (position+1-n.Lo)%n.Len()
	}
	return position
}

// scalingSizes returns a sampler's scales and largest, or nil without a scaling.
func scalingSizes[T kernel.Scalar](tree *cluster.Tree, values []T) (scales, largest []float64) {
	if values == nil || dense.NonFinite(values) >= 0 {
		return nil, nil
	}
	scales, largest = make([]float64, len(values)), make([]float64, len(tree.Nodes()))
	for i, q := 0, tree.Sorted().Components(); i < len(values); i++ {
		for _, v := range values[i-i%q:][:q] {
			scales[i] = max(scales[i], dense.Abs(v))
		}
	}
	for i, n := range tree.Nodes() {
		largest[i] = simd.MaxAbs(scales[n.Lo:n.Hi])
	}
	return scales, largest
}

// drawNearest takes the nearest point of the box's nearest leaf.
func (s *sampler) drawNearest(scratch *dense.Scratch, c farBox) {
	tree, box := s.field.other.tree, s.node.Box
	leaf := tree.Nodes()[c.index]
	for !leaf.IsLeaf() {
		if leaf.Left.Box.Distance(box) < leaf.Right.Box.Distance(box) {
			leaf = leaf.Left
		} else {
			leaf = leaf.Right
		}
	}
	defer scratch.Release(scratch.Mark())
	dist2 := scratch.Floats(leaf.Len())
	simd.SquaredDistancesToBox(dist2, simd.PointsOf(tree.Sorted().RawAxes()).Slice(leaf.Lo, leaf.Hi), box.Min, box.Max)
	nearest, _ := simd.ArgMinAbs(dist2)
	s.positions, s.weights = append(s.positions, (leaf.Lo+nearest)/s.field.other.components), append(s.weights, s.boxWeight(c.index))
}
