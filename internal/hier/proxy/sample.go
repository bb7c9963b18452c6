package proxy

import (
	"math"

	"github.com/mosaic/mosaic/internal/hier/octree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/locns"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// NodeCount returns the number of Chebyshev nodes in a box of a level.
func NodeCount(cube *octree.Cube, level int, tol float64) int {
	return int(gridOf(new(dense.Scratch), cube, level, tol).Len())
}

// gridOf covers the part of a box in which points can lie, with its outer nodes on the faces.
func gridOf(s *dense.Scratch, cube *octree.Cube, level int, tol float64) locns.Grid {
	lo, hi, dim := s.Floats(cube.Dim), s.Floats(cube.Dim), 0
	for d := range cube.Dim {
		if hi[d] = min(cube.Width(level), cube.Extent[d]); hi[d] > flatPart*cube.Width(level) {
			dim++
		}
	}
	order := int(extraOrder[dim] - orderPerDigit*math.Log10(tol))
	for d, side := range hi {
		margin := side / 2 * (1/math.Cos(math.Pi/float64(2*order)) - 1)
		lo[d], hi[d] = -margin, side+margin
	}
	grid := locns.OnBox(s, lo, hi, order)
	grid.Thin(order, math.Inf(1))
	return grid
}

func nodesOf(s *dense.Scratch, cube *octree.Cube, level int, tol float64) simd.Points {
	nodes, _ := gridOf(s, cube, level, tol).Nodes(s)
	return nodes
}

// farField returns samples of where a box's far field can lie, and their weights. A box and each
// of its ancestors has a shell of it, whose weights' squares sum to that level's pairs of points.
func farField(s *dense.Scratch, cube *octree.Cube, level, nodes int, pairs []float64) (far simd.Points, weights []float64) {
	room := int(2*firstShell*float64(nodes)) + level*minShell
	far, weights = simd.Points{Data: s.Floats(room * cube.Dim), Dim: cube.Dim, Stride: room}, s.Floats(room)[:0]
	count, width := firstShell*float64(nodes), cube.Width(level)
	for own := level; own >= octree.FirstFarLevel; own, count = own-1, count*shellDecay {
		n := max(int(count), minShell)
		if own != level && pairs[own] == 0 {
			continue
		}
		for range n {
			far.Len++
			x := inShell(cube, width, cube.Width(own), far.Len)
			for d := range cube.Dim {
				far.Axis(d)[far.Len-1] = x[d]
			}
			weights = append(weights, math.Sqrt(max(pairs[own], 1)/float64(n)))
		}
	}
	return far, weights
}

// inShell returns the i-th point of a quasi-random sequence that is from one to four times gap
// from a box of the given width, in the maximum norm. Most are near the inner face.
func inShell(cube *octree.Cube, width, gap float64, i int) (x [octree.MaxDim]float64) {
	// The additive recurrence on the powers of the root of φ⁴ = φ + 1.
	const phi = 1.2207440846057595
	uniform := func(k int) float64 { _, u := math.Modf(0.5 + float64(i)*math.Pow(phi, -float64(k+1))); return u }
	axes := make([]int, 0, octree.MaxDim)
	for d := range cube.Dim {
		if cube.Extent[d] >= width+gap {
			axes = append(axes, d)
		}
	}
	face := i % (2 * len(axes))
	normal := axes[face/2]
	distance := gap * math.Pow(min(4, (cube.Extent[normal]-width)/gap), uniform(0)*uniform(0)*uniform(0))
	for d, k := 0, 1; d < cube.Dim; d++ {
		side := min(width, cube.Extent[d])
		if d == normal {
			x[d] = [2]float64{-distance, side + distance}[face%2]
			continue
		}
		reach := min(distance, cube.Extent[d]-side)
		x[d], k = uniform(k)*(side+2*reach)-reach, k+1
	}
	return x
}
