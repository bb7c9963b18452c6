package assembly

import (
	"math"

	"github.com/mosaic/mosaic/cluster"
)

// A SupportRadius brackets the distance at which a compactly supported kernel
// drops to zero. A block that it crosses may be zero but for a few entries, which
// no sample would find, so it is split until it is read whole. The zero value
// crosses nothing.
type SupportRadius struct{ from, to float64 }

// Crosses reports whether two boxes may have points on both sides of the radius.
func (e SupportRadius) Crosses(row, col cluster.Box) bool {
	return e.to > 0 && row.Distance(col) < e.to && farthest(row, col) > e.from
}

// farthest returns the longest distance between points of two boxes.
func farthest(b, c cluster.Box) float64 {
	var sum float64
	for d := range b.Min {
		span := max(b.Max[d]-c.Min[d], c.Max[d]-b.Min[d])
		sum += span * span
	}
	return math.Sqrt(sum)
}

// A supportSample sums up sampled entries between distinct points.
type supportSample struct {
	nearestZero, farthestNonzero float64 // squared distances
	smallest, largest            float64 // magnitudes of the nonzero entries
}

var emptySupportSample = supportSample{nearestZero: math.Inf(1), smallest: math.Inf(1)}

func (s *supportSample) add(squaredDistance, size float64) {
	switch {
	case squaredDistance == 0:
	case size == 0:
		s.nearestZero = min(s.nearestZero, squaredDistance)
	case squaredDistance > s.farthestNonzero || size < s.smallest || size > s.largest:
		s.merge(supportSample{math.Inf(1), squaredDistance, size, size})
	}
}

func (s *supportSample) merge(t supportSample) {
	s.nearestZero, s.farthestNonzero = min(s.nearestZero, t.nearestZero), max(s.farthestNonzero, t.farthestNonzero)
	s.smallest, s.largest = min(s.smallest, t.smallest), max(s.largest, t.largest)
}

// radius returns the radius of the kernel's support, if one was seen.
func (s *supportSample) radius() SupportRadius {
	zero, nonzero := math.Sqrt(s.nearestZero), math.Sqrt(s.farthestNonzero)
	switch {
	case math.IsInf(zero, 1):
		return SupportRadius{}
	case nonzero == 0: // the support is narrower than any distance sampled
		return SupportRadius{0, supportMargin * zero}
	case s.smallest < underflowRatio*s.largest: // the kernel fades until it underflows
		return SupportRadius{}
	case nonzero > maxOverlap*zero: // its zeros have another cause, such as flat faces
		return SupportRadius{}
	}
	// Past a wide gap in the distances there may be nothing but zeros.
	return SupportRadius{min(zero, nonzero) / supportMargin, supportMargin * max(nonzero, min(zero, maxGap*nonzero))}
}
