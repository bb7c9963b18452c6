// Package bisection is the step of which cluster trees are made: it cuts a set of points
// across the middle of their bounding box.
package bisection

import "github.com/mosaic/mosaic/internal/num/simd"

// LongestAxis returns the axis along which the box with corners lo and hi is longest.
func LongestAxis(lo, hi []float64) (longest int) {
	for d := range lo {
		if hi[d]-lo[d] > hi[longest]-lo[longest] {
			longest = d
		}
	}
	return longest
}

// Middle returns a cut that lo is below and hi is not, for lo < hi.
func Middle(lo, hi float64) float64 {
	if middle := lo + (hi-lo)/2; middle > lo {
		return middle
	}
	return hi // the two are adjacent numbers
}

// Partition moves the points whose coordinate is below the cut to the front, and returns their
// number. order, unless nil, moves with them. work has a place for each point.
//
// It lists the misplaced points first, which needs none of the branches that a processor would
// guess wrong half of the time.
func Partition(points simd.Points, order, work []int, axis int, cut float64) (below int) {
	keys, count := points.Axis(axis), 0
	for _, key := range keys {
		below += oneIf(key < cut)
	}
	for i, key := range keys {
		work[count] = i
		count += oneIf(key < cut) ^ oneIf(i < below)
	}
	if order != nil {
		reverseAt(order, work[:count])
	}
	for d := range points.Dim {
		reverseAt(points.Axis(d), work[:count])
	}
	return below
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// reverseAt reverses the order of the values at the listed places.
func reverseAt[V int | float64](values []V, places []int) {
	for k, i := range places[:len(places)/2] {
		j := places[len(places)-1-k]
		values[i], values[j] = values[j], values[i]
	}
}
