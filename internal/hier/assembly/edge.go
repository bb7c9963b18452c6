package assembly

import (
	"math"

	"github.com/mosaic/mosaic/cluster"
)

// An SupportRadius is a range of distances within which a kernel drops abruptly to
// zero. A block that it crosses may be zero but for a few entries, which no
// sample would find, so such blocks are split until they are read whole. The
// zero value crosses nothing.
type SupportRadius struct{ from, to float64 }

// Crosses reports whether the edge may pass between points of two boxes.
func (e SupportRadius) Crosses(row, col cluster.Box) bool {
	return e.to > 0 && row.Distance(col) < e.to && farthest(row, col) > e.from
}

// farthest returns the longest distance between points of two boxes.
func farthest(b, c cluster.Box) float64 {
	var sum float64
	for d := range b.Min {
		reach := max(b.Max[d]-c.Min[d], c.Max[d]-b.Min[d])
		sum += reach * reach
	}
	return math.Sqrt(sum)
}

// A supportSample sums up sampled entries between distinct points.
type supportSample struct {
	nearestZero, farthestOther float64 // squared distances
	smallest, largest          float64 // sizes other than zero
}

var nothingSeen = supportSample{nearestZero: math.Inf(1), smallest: math.Inf(1)}

func (s *supportSample) add(squaredDistance, size float64) {
	switch {
	case squaredDistance == 0:
	case size == 0:
		s.nearestZero = min(s.nearestZero, squaredDistance)
	case squaredDistance > s.farthestOther || size < s.smallest || size > s.largest:
		s.merge(supportSample{math.Inf(1), squaredDistance, size, size})
	}
}

func (s *supportSample) merge(other supportSample) {
	s.nearestZero, s.farthestOther = min(s.nearestZero, other.nearestZero), max(s.farthestOther, other.farthestOther)
	s.smallest, s.largest = min(s.smallest, other.smallest), max(s.largest, other.largest)
}

// edge returns the edge of the kernel's support, if one was seen.
func (s *supportSample) edge() SupportRadius {
	const margin = 1.1 // for what the sample missed
	zero, other := math.Sqrt(s.nearestZero), math.Sqrt(s.farthestOther)
	switch {
	case math.IsInf(zero, 1):
		return SupportRadius{}
	case other == 0: // the support is narrower than any distance sampled
		return SupportRadius{0, margin * zero}
	case s.smallest < 1e-100*s.largest: // the kernel fades until it underflows
		return SupportRadius{}
	case other > 8*zero: // its zeros have another cause, such as flat faces
		return SupportRadius{}
	}
	// Past a wide gap in the distances there may be nothing but zeros.
	return SupportRadius{min(zero, other) / margin, margin * max(other, min(zero, 4*other))}
}
