// Package locns is localized Chebyshev nodes selection (LoC-NS), Algorithm 1 of
// Singh, Dutta and Ambikasaran, "LoCCA: Localized Chebyshev Cross Approximation
// for Kernel Matrix Factorization via Nodal Perturbation Stability": lay a
// Chebyshev grid over a set of points, and select the points nearest its nodes.
package locns

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Grid is a tensor product of Chebyshev nodes of the first kind on a box.
type Grid struct {
	centre []float64
	axes   dense.Mat[float64] // row k leads from the centre to the middle of a face
	orders []int              // the number of nodes along each axis
}

// OrderFor returns the order of grid that usually reaches a relative tolerance.
func OrderFor(tol float64) int {
	return max(minOrder, int(orderPerDigit-orderPerDigit*math.Log10(tol)))
}

// OnBox returns the paper's grid: order nodes along each axis of the box with
// corners lo and hi, or one where it is flat. Its memory is from s.
func OnBox(s *dense.Scratch, lo, hi []float64, order int) Grid {
	dim := len(lo)
	g := Grid{s.Floats(dim), dense.Temp[float64](s, dim, dim).Zero(), s.Ints(dim)}
	for d := range dim {
		g.centre[d], g.orders[d] = (lo[d]+hi[d])/2, 1
		g.axes.Set(d, d, (hi[d]-lo[d])/2)
		if hi[d] > lo[d] {
			g.orders[d] = order
		}
	}
	return g
}

// Fitted returns a grid on the principal axes of the points, thinned to fewer
// than order³ nodes. Its memory is from s.
func Fitted(s *dense.Scratch, points simd.Points, order int) Grid {
	centre, axes := principalAxes(s, points)
	g := Grid{s.Floats(points.Dim), axes, s.Ints(axes.Rows)}
	copy(g.centre, centre)
	defer s.Release(s.Mark())
	for k := range axes.Rows {
		lo, hi := extent(s, points, centre, axes.Row(k))
		simd.Axpy(g.centre, (lo+hi)/2, axes.Row(k))
		simd.Scale(axes.Row(k), (hi-lo)/2, axes.Row(k))
	}
	p := float64(order)
	g.Thin(order, max(surfaceNodes*p*p, min(volumeNodes*p*p*p, float64(points.Len)/pointsPerNode)))
	return g
}

// Thin gives the longest axis about order nodes, and the others as few as
// interpolate equally well: on an axis that is c times shorter the error falls as
// (c·ρ)⁻ᵖ in place of ρ⁻ᵖ, so it needs log ρ/log(c·ρ) times as many. The grid then
// has between curveNodes·order and limit nodes, unless it is a point.
func (g Grid) Thin(order int, limit float64) {
	longest, size := 0, 0.0
	for k := range g.orders {
		if length := dense.Norm(g.axes.Row(k)); length > size {
			longest, size = k, length
		}
	}
	if size == 0 {
		for k := range g.orders {
			g.orders[k] = 1
		}
		return
	}
	for k := range g.orders {
		orderRatio := math.Log(convergence) / math.Log(convergence*size/dense.Norm(g.axes.Row(k)))
		g.orders[k] = max(1, int(float64(order)*orderRatio+0.5))
	}
	for g.Len() > limit {
		// Of equal orders the last goes down, as principal axes get shorter.
		most := slices.Max(g.orders)
		for k := len(g.orders) - 1; ; k-- {
			if g.orders[k] == most {
				g.orders[k]--
				break
			}
		}
	}
	for g.Len() < curveNodes*float64(order) {
		g.orders[longest]++
	}
}

// Len returns the number of nodes, as a float64 because it can be vast.
func (g Grid) Len() float64 {
	n := 1.0
	for _, order := range g.orders {
		n *= float64(order)
	}
	return n
}

// Nodes returns the nodes, and Gauss–Chebyshev weights that sum to about one. Their
// memory is from s.
func (g Grid) Nodes(s *dense.Scratch) (nodes simd.Points, weights []float64) {
	n, dim := int(g.Len()), len(g.centre)
	nodes, weights = simd.Points{Data: s.Floats(n * dim), Len: n, Dim: dim, Stride: n}, s.Floats(n)
	for d, v := range g.centre {
		nodes.Axis(d)[0] = v
	}
	weights[0] = 1
	// Each axis in turn makes order shifted copies of the nodes so far.
	made := 1
	for k, order := range g.orders {
		if order <= 1 {
			continue
		}
		for i := order - 1; i >= 0; i-- {
			sin, cos := math.Sincos(math.Pi * float64(2*i+1) / float64(2*order))
			for d, step := range g.axes.Row(k) {
				axis := nodes.Axis(d)
				for j, v := range axis[:made] {
					axis[i*made+j] = v + cos*step
				}
			}
			simd.Scale(weights[i*made:], sin*math.Pi/float64(2*order), weights[:made])
		}
		made *= order
	}
	return nodes, weights
}

// principalAxes returns the mean of a sample of the points, and the directions
// in which the points spread about it, widest first.
func principalAxes(s *dense.Scratch, points simd.Points) ([]float64, dense.Mat[float64]) {
	centre, moments := s.Floats(points.Dim), dense.Temp[float64](s, points.Dim, points.Dim).Zero()
	step := max(1, points.Len/centreSamples)
	for d := range centre {
		axis, sum := points.Axis(d), 0.0
		for i := 0; i < len(axis); i += step {
			sum += axis[i] - axis[0]
		}
		centre[d] = axis[0] + sum/float64((len(axis)+step-1)/step)
	}
	eachCentred(s, points, centre, func(x dense.Mat[float64]) {
		for i := range x.Rows {
			simd.Dots(x.Data, x.Stride, 1/float64(points.Len), moments.Row(i), x.Row(i))
		}
	})
	return centre, dense.SVD(s, moments, dense.Cut{}).V
}

// extent returns the range of the points' projections on a direction.
func extent(s *dense.Scratch, points simd.Points, centre, direction []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	eachCentred(s, points, centre, func(x dense.Mat[float64]) {
		along := s.Floats(x.Cols)
		clear(along)
		simd.Axpys(x.Data, x.Stride, 1, along, direction)
		least, greatest := simd.Bounds(along)
		lo, hi = min(lo, least), max(hi, greatest)
	})
	return lo, hi
}

// eachCentred passes the points less centre to use, as columns, a chunk at a
// time.
func eachCentred(s *dense.Scratch, points simd.Points, centre []float64, use func(dense.Mat[float64])) {
	for lo := 0; lo < points.Len; lo += chunk {
		mark, some := s.Mark(), points.Slice(lo, min(lo+chunk, points.Len))
		x := dense.Temp[float64](s, some.Dim, some.Len)
		for d, c := range centre {
			row := x.Row(d)
			for i, v := range some.Axis(d) {
				row[i] = v - c
			}
		}
		use(x)
		s.Release(mark)
	}
}

// Select returns, in increasing order and in memory from s, the points that
// are among the nearest neighbours of some node of the grid.
//
// It measures every point against every node: on vector instructions that is
// faster than building a search tree, up to thousands of nodes.
func (g Grid) Select(s *dense.Scratch, points simd.Points, neighbours int) []int {
	nodes, _ := g.Nodes(s)
	neighbours = min(neighbours, points.Len)
	nearest, distances := s.Ints(nodes.Len*neighbours), s.Filled(nodes.Len*neighbours, math.Inf(1))
	clear(nearest)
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
