package roughness

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Extremes returns, for each cluster of either tree, the offsets of its outermost
// points: the first few layers of its convex hull, as seen from a few directions.
// The outermost layer alone would not do, as compressors take it for their pivots.
func Extremes(rows, cols *cluster.Tree) [2][][]int {
	ofRows := extremesOf(rows)
	if cols == rows {
		return [2][][]int{ofRows, ofRows}
	}
	return [2][][]int{ofRows, extremesOf(cols)}
}

func extremesOf(tree *cluster.Tree) [][]int {
	dim, nodes := len(tree.Root().Box.Min), tree.Nodes()
	extremes, directions, s := make([][]int, len(nodes)), directions(dim), new(dense.Scratch)
	for _, node := range slices.Backward(nodes) {
		// A parent's extreme points are among its children's.
		mark, among := s.Mark(), []int(nil)
		if node.IsLeaf() {
			among = s.Indices(node.Len() / components(node))
			for k := range among {
				among[k] *= components(node)
			}
		} else {
			among = slices.Clone(extremes[node.Left.Index])
			for _, i := range extremes[node.Right.Index] {
				among = append(among, node.Left.Len()+i)
			}
		}
		own := pointsOf(node).Gather(s.Floats(len(among)*dim), among)
		count := min(maxExtremes, int(math.Sqrt(extremesSquared*float64(node.Len()/components(node)))))
		chosen := peel(s, own, directions, count*max(3, min(dim, diagonalAxes))/3)
		for k, i := range chosen {
			chosen[k] = among[i]
		}
		extremes[node.Index] = chosen
		s.Release(mark)
	}
	return extremes
}

// peel returns whole layers of points, until it has count of them. A layer has the
// farthest in each direction, and in its opposite, of those that are left.
func peel(s *dense.Scratch, points simd.Points, directions [][]float64, count int) []int {
	heights := dense.Temp[float64](s, len(directions), points.Len).Zero()
	centres := s.Floats(len(directions))
	for k, direction := range directions {
		for d, component := range direction {
			simd.Axpy(heights.Row(k), component, points.Axis(d))
		}
		lo, hi := simd.Bounds(heights.Row(k))
		centres[k] = (lo + hi) / 2
	}
	chosen := make([]int, 0, count+2*len(directions))
	for len(chosen) < count {
		done := len(chosen)
		for k := range directions {
			lo, hi := simd.Bounds(heights.Row(k))
			for _, height := range [2]float64{lo, hi} {
				if i := slices.Index(heights.Row(k), height); !slices.Contains(chosen, i) {
					chosen = append(chosen, i)
				}
			}
		}
		if len(chosen) == done {
			break
		}
		for _, i := range chosen[done:] { // moved inside, out of the way
			for k, centre := range centres {
				heights.Set(k, i, centre)
			}
		}
	}
	return chosen
}

// directions returns the axes, and the diagonals among the first diagonalAxes of them.
func directions(dim int) [][]float64 {
	var list [][]float64
	for d := range dim {
		list = append(list, append(make([]float64, d), 1))
	}
	if dim == 1 {
		return list
	}
	axes := min(dim, diagonalAxes)
	for signs := range 1 << (axes - 1) {
		diagonal := make([]float64, axes)
		for d := range diagonal {
			diagonal[d] = float64(1 - 2*(signs>>(axes-1-d)&1))
		}
		list = append(list, diagonal)
	}
	return list
}
