package cluster

import (
	"math"

	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Box is the axis-aligned box with corners Min and Max.
type Box struct {
	Min, Max []float64
}

// newBox returns an empty box.
func newBox(dim int) Box {
	corners := make([]float64, 2*dim)
	for d := range dim {
		corners[d], corners[dim+d] = math.Inf(1), math.Inf(-1)
	}
	return Box{corners[:dim:dim], corners[dim:]}
}

func (b Box) include(points simd.Points) {
	for d := range b.Min {
		lo, hi := simd.Bounds(points.Axis(d))
		b.Min[d], b.Max[d] = min(b.Min[d], lo), max(b.Max[d], hi)
	}
}

// Diameter returns the length of the box's diagonal.
func (b Box) Diameter() float64 {
	var sum float64
	for d, lo := range b.Min {
		sum += (b.Max[d] - lo) * (b.Max[d] - lo)
	}
	return math.Sqrt(sum)
}

// Distance returns the shortest distance between a point of b and one of c.
func (b Box) Distance(c Box) float64 {
	var sum float64
	for d := range b.Min {
		gap := positivePart(b.Min[d]-c.Max[d]) + positivePart(c.Min[d]-b.Max[d])
		sum += gap * gap
	}
	return math.Sqrt(sum)
}

// positivePart is max(x, 0) without the cost of its care for NaN.
func positivePart(x float64) float64 { return (x + math.Abs(x)) / 2 }

// longestAxis returns the axis along which the box is longest.
func (b Box) longestAxis() int {
	longest := 0
	for d := range b.Min {
		if b.Max[d]-b.Min[d] > b.Max[longest]-b.Min[longest] {
			longest = d
		}
	}
	return longest
}
