package locns

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Select returns, in increasing order and in memory from s, the points that
// are among the nearest neighbours of some node of the grid.
//
// It measures every point against every node: on vector instructions that is
// faster than building a search tree, up to thousands of nodes.
func (g Grid) Select(s *dense.Scratch, points simd.Points, neighbours int) []int {
	nodes, _ := g.Nodes(s)
	neighbours = min(neighbours, points.Len)
	nearest, distances := s.Ints(nodes.Len*neighbours), s.Floats(nodes.Len*neighbours)
	for k := range distances {
		nearest[k], distances[k] = 0, math.Inf(1)
	}
	squares := s.Floats(min(chunk, points.Len))
	for lo := 0; lo < points.Len; lo += chunk {
		some := points.Slice(lo, min(lo+chunk, points.Len))
		squares := squares[:some.Len]
		for node := range nodes.Len {
			simd.SquaredDistances(squares, 0, nodes.Slice(node, node+1), some)
			keepNearest(nearest[node*neighbours:][:neighbours], distances[node*neighbours:][:neighbours], squares, lo)
		}
	}
	slices.Sort(nearest)
	return slices.Compact(nearest)
}

// keepNearest merges the points first, first+1, … with the given squared
// distances into a list of the nearest so far, which is sorted by distance.
func keepNearest(nearest []int, distances, squares []float64, first int) {
	last := len(nearest) - 1
	for range nearest {
		if simd.MinAbs(squares) >= distances[last] {
			return
		}
		i, square := simd.ArgMinAbs(squares)
		k := last
		for ; k > 0 && distances[k-1] > square; k-- {
			nearest[k], distances[k] = nearest[k-1], distances[k-1]
		}
		nearest[k], distances[k], squares[i] = first+i, square, math.Inf(1)
	}
}

// Spread puts the chosen points in farthest-point order: each is the farthest from
// those before it, so that every prefix covers the set evenly.
func Spread(s *dense.Scratch, points simd.Points, chosen []int) {
	defer s.Release(s.Mark())
	n := len(chosen)
	coordinates, listed := points.Gather(s.Floats(n*points.Dim), chosen), append(s.Ints(n)[:0], chosen...)
	nearest, squares := s.Floats(n), s.Floats(n)
	for k, next := 0, 0; k < n; k++ {
		chosen[k] = listed[next]
		simd.SquaredDistances(squares, 0, coordinates.Slice(next, next+1), coordinates)
		for i, square := range squares {
			if k == 0 || square < nearest[i] {
				nearest[i] = square
			}
		}
		next, _ = simd.ArgMaxAbs(nearest)
	}
}
