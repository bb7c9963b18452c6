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

// A cell is a cluster of a far field, seen from the cluster that it is far from.
type cell struct {
	index, lo, size int32
	width, distance float64
}

// cutPartners cuts the partners of n into cells that are not much wider than they
// are distant, so that samples crowd where the field changes fastest.
func (f *farField) cutPartners(n *cluster.Node) {
	f.cells[n.Index] = slices.Grow(f.cells[n.Index], len(f.partners[n.Index]))
	for _, index := range f.partners[n.Index] {
		partner := f.other.tree.Nodes()[index]
		f.sizes[n.Index] += partner.Len()
		f.addPartner(n, partner)
	}
	f.partners[n.Index] = nil
}

func (f *farField) addPartner(n, far *cluster.Node) {
	width, distance := far.Box.Diameter(), far.Box.Distance(n.Box)
	if width > 2.5*distance && !far.IsLeaf() {
		f.addPartner(n, far.Left)
		f.addPartner(n, far.Right)
		return
	}
	f.cells[n.Index] = append(f.cells[n.Index], cell{int32(far.Index), int32(far.Lo), int32(far.Len()), width, distance})
}

// reaches reports whether a cluster has any far field.
func (f *farField) reaches(n *cluster.Node) bool {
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

	// emphasis returns what errors against a cell are multiplied by.
	emphasis func(cell int32) float64

	// factors holds the sizes of the other side's factors, if it has any: at each
	// position, and the largest in each cluster.
	factors, largest []float64

	// The sample. The square of a point's weight is the number that it stands for.
	positions []int
	weights   []float64
}

func (s *sampler) intn(n int) int { return int(s.random.Uint64() >> 32 * uint64(n) >> 32) }

// draw replaces the sample with about least points or more, if there are so many.
// The first sample of a cluster takes the first LoC-NS nodes, which outline a
// cell. A fresh one takes what those may have missed: later nodes, random points,
// and the nearest point.
func (s *sampler) draw(scratch *dense.Scratch, least int, density float64, fresh bool) {
	s.positions, s.weights = s.positions[:0], s.weights[:0]
	f, diameter, cells := s.field, s.node.Box.Diameter(), 0
	for i := int32(s.node.Index); i >= 0; i = f.parents[i] {
		cells += len(f.cells[i])
	}
	fewest := least/cells + 1
	for i := int32(s.node.Index); i >= 0; i = f.parents[i] {
		// Of many cells that all see the cluster as a speck, a few stand for the
		// rest. A cell with a large part of the points stands for itself.
		const speck, enough = 0.35, 2
		list, points := f.cells[i], f.sizes[i]
		stride := max(1, int(float64(len(list))/(enough*density)))
		for k, turn := 0, s.intn(stride); k < len(list); k++ {
			c, standsFor := list[k], 1
			if fewest == 1 && diameter < speck*c.distance && int(c.size)*len(list) < 4*points {
				turn--
				if turn >= 0 {
					continue
				}
				turn, standsFor = stride-1, stride
			} else if int(i) != s.node.Index && diameter > c.distance/2 {
				c.distance = f.other.tree.Nodes()[c.index].Box.Distance(s.node.Box)
			}
			closeness := min(min(c.width, 2*diameter)/max(c.distance, math.SmallestNonzeroFloat64), 100)
			count := min(int(c.size), max(fewest, int(density*closeness*(1+closeness))))
			s.drawFrom(c, count, standsFor, fresh)
			if fresh && closeness > 1 && 3*count <= 2*int(c.size) {
				s.drawNearest(scratch, c)
			}
		}
	}
}

func (s *sampler) drawFrom(c cell, count, standsFor int, fresh bool) {
	size, nodes := int(c.size), s.field.other.nodes[c.index]
	outline := min(count, len(nodes))
	switch {
	case 3*count > 2*size:
		count, outline = size, 0
	case fresh:
		outline = min((count+s.intn(2))/2, len(nodes))
		nodes = nodes[min(count, len(nodes)-outline):]
	}
	if fresh || count < 4 { // not always the same corners
		nodes = nodes[s.intn(min(len(nodes)-outline, 2*count+4)+1):]
	}
	for _, position := range nodes[:outline] {
		s.positions = append(s.positions, int(position))
	}
	for part, parts := 0, count-outline; part < parts; part++ {
		lo, hi := part*size/parts, (part+1)*size/parts
		s.positions = append(s.positions, int(c.lo)+lo+s.intn(hi-lo))
	}
	// A cell that is taken whole keeps its faint lines: a skeleton that fits all
	// the others exactly need not fit those.
	for k := len(s.weights); k < len(s.positions) && s.factors != nil && count < size; k++ {
		s.positions[k] = s.avoidFaint(c, s.positions[k])
	}
	weight := s.emphasis(c.index) * math.Sqrt(float64(size*standsFor)/float64(count))
	for range count {
		s.weights = append(s.weights, weight)
	}
}

// avoidFaint returns the position, or another in its cell if its line is scaled
// to nearly nothing.
func (s *sampler) avoidFaint(c cell, position int) int {
	least, n := source.NegligibleScale*s.largest[c.index], s.field.other.tree.Nodes()[c.index]
	for s.factors[position] < least && !n.IsLeaf() {
		holder, other := n.Left, n.Right
		if position >= n.Left.Hi {
			holder, other = other, holder
		}
		n = holder
		if s.largest[n.Index] < least {
			n, position = other, other.Lo+s.intn(other.Len())
		}
	}
	for s.factors[position] < least {
		position = n.Lo + (position+1-n.Lo)%n.Len()
	}
	return position
}

// factorSizes returns a sampler's factors and largest, or nil without factors.
func factorSizes[T kernel.Scalar](tree *cluster.Tree, values []T) (factors, largest []float64) {
	if values == nil || dense.NonFinite(values) >= 0 {
		return nil, nil
	}
	factors, largest = make([]float64, len(values)), make([]float64, len(tree.Nodes()))
	for i, v := range values {
		factors[i] = dense.Abs(v)
	}
	for i, n := range tree.Nodes() {
		largest[i] = simd.MaxAbs(factors[n.Lo:n.Hi])
	}
	return factors, largest
}

// drawNearest takes the nearest point of the cell's nearest leaf.
func (s *sampler) drawNearest(scratch *dense.Scratch, c cell) {
	tree, box := s.field.other.tree, s.node.Box
	leaf := tree.Nodes()[c.index]
	for !leaf.IsLeaf() {
		if left, right := leaf.Left, leaf.Right; left.Box.Distance(box) < right.Box.Distance(box) {
			leaf = left
		} else {
			leaf = right
		}
	}
	defer scratch.Release(scratch.Mark())
	gaps := scratch.Floats(leaf.Len())
	simd.SquaredDistancesToBox(gaps, simd.PointsOf(tree.Sorted().RawAxes()).Slice(leaf.Lo, leaf.Hi), box.Min, box.Max)
	nearest, _ := simd.ArgMinAbs(gaps)
	s.positions, s.weights = append(s.positions, leaf.Lo+nearest), append(s.weights, s.emphasis(c.index))
}
