//go:build mpi

package mpi

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/memory"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// overlap is the size of a subdomain's margin, as a fraction of its core. It is
// empirical, and only speed rests on it: without a margin, kernel matrices take
// several times the iterations, and twice this gains little.
const overlap = 0.5

// newSubdomain returns the points of one rank's Schwarz subdomain, and their weights.
// The cores divide the points evenly, and have weight 1. Around each is a margin,
// across which the weight falls as cos² to 0.
func newSubdomain(points *cluster.Points, rank, size int) (members []int, weights []float64) {
	members = bisect(points, rank, size)
	if len(members) == 0 {
		return nil, nil
	}
	weights = slices.Repeat([]float64{1}, len(members))
	box := bounds(points, members)
	distances, x := make([]float64, points.Len()), make([]float64, len(box.Min))
	for i := range distances {
		distances[i] = box.Distance(cluster.Box{Min: mat.Row(x, i, points), Max: x})
	}
	for _, i := range members {
		distances[i] = math.Inf(1)
	}
	sorted := slices.Sorted(slices.Values(distances))
	width := sorted[min(int(overlap*float64(len(members))), max(0, len(sorted)-len(members)-1))]
	for i, d := range distances {
		if d < width {
			members, weights = append(members, i), append(weights, math.Pow(math.Cos(math.Pi/2*d/width), 2))
		}
	}
	return members, weights
}

// bisect returns a rank's core, by recursive coordinate bisection.
func bisect(points *cluster.Points, rank, size int) []int {
	members := memory.Indices(points.Len())
	for size > 1 && len(members) > 0 {
		box := bounds(points, members)
		axis := floats.MaxIdx(floats.SubTo(box.Max, box.Max, box.Min))
		slices.SortFunc(members, func(i, j int) int { return cmp.Or(cmp.Compare(points.At(i, axis), points.At(j, axis)), i-j) })
		half := size / 2
		if cut := int(int64(len(members)) * int64(half) / int64(size)); rank < half {
			members, size = members[:cut], half
		} else {
			members, rank, size = members[cut:], rank-half, size-half
		}
	}
	return slices.Clone(members)
}

func bounds(points *cluster.Points, members []int) cluster.Box {
	box := cluster.Box{Min: mat.Row(nil, members[0], points), Max: mat.Row(nil, members[0], points)}
	for _, i := range members {
		for d := range box.Min {
			box.Min[d], box.Max[d] = min(box.Min[d], points.At(i, d)), max(box.Max[d], points.At(i, d))
		}
	}
	return box
}
