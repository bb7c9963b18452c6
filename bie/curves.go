package bie

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/mosaic/mosaic/bie/internal/curve"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
)

// A Curve is a smooth closed curve in the plane that does not cross itself.
type Curve struct {
	// Point gives the curve, in either direction, as t goes from 0 to 2π. It
	// must be smooth and periodic, and never stand still.
	Point func(t float64) r2.Vec

	// Nodes is the number of equal steps in t, at least 32. Sizes with only
	// small prime factors are the fastest.
	Nodes int
}

// curves is the boundary of a region of the plane. Its normals point into it.
type curves struct {
	parts   []*curve.Curve
	places  []place // of all the nodes, one curve after another
	points  *cluster.Points
	weights []float64

	// roughness is how far the nodes fall short of resolving the curves' shapes
	// and the gaps between them.
	roughness float64
}

type place struct {
	curve *curve.Curve
	index int
}

func (p place) node() *curve.Node { return &p.curve.Nodes[p.index] }

func newCurves(given []Curve, side Side) (*curves, error) {
	samples, err := sampleCurves(given)
	if err != nil {
		return nil, err
	}
	c := new(curves)
	var coordinates []float64
	for k, points := range samples {
		for other := range samples {
			isWall := side == Interior && other == 0
			if other != k && curve.Encloses(samples[other], points[0]) != isWall {
				return nil, fmt.Errorf("%w: curves %d and %d are wrongly nested: the first of an interior problem must enclose the rest, and no other may enclose any", ErrProblem, other, k)
			}
		}
		part := curve.New(points, side == Exterior || k > 0)
		tangents := make([]complex128, len(points))
		for j, node := range part.Nodes {
			if !(node.Weight > 0) {
				return nil, fmt.Errorf("%w: curve %d stands still at node %d", ErrProblem, k, j)
			}
			c.places, c.weights = append(c.places, place{part, j}), append(c.weights, node.Weight)
			coordinates, tangents[j] = append(coordinates, real(node.X), imag(node.X)), node.Normal
		}
		tail, largest := curve.Tail(tangents)
		c.parts, c.roughness = append(c.parts, part), max(c.roughness, tail/largest)
	}
	// The corrected entries of a column must stay out of the far blocks.
	n := len(c.places)
	centres := mat.NewDense(n, 2, coordinates)
	lo, hi := mat.DenseCopyOf(centres), mat.DenseCopyOf(centres)
	for i, p := range c.places {
		for _, step := range []int{-curve.MinNodes / 4, curve.MinNodes / 4} {
			x := p.ahead(step)
			for d, v := range [2]float64{real(x), imag(x)} {
				lo.Set(i, d, min(v, lo.At(i, d)))
				hi.Set(i, d, max(v, hi.At(i, d)))
			}
		}
	}
	if c.points, err = cluster.NewPanels(centres, lo, hi); err != nil {
		return nil, err
	}
	return c, c.measureGaps()
}

func sampleCurves(given []Curve) (samples [][]complex128, err error) {
	defer parallel.Recover(&err)
	if len(given) == 0 {
		return nil, fmt.Errorf("%w: no curves", ErrProblem)
	}
	for k, c := range given {
		if c.Point == nil || c.Nodes < curve.MinNodes {
			return nil, fmt.Errorf("%w: curve %d needs a Point function and at least %d nodes", ErrProblem, k, curve.MinNodes)
		}
		points := make([]complex128, c.Nodes)
		for j := range points {
			x := c.Point(2 * math.Pi * float64(j) / float64(c.Nodes))
			points[j] = complex(x.X, x.Y)
		}
		if err := checkFinite(fmt.Sprint("curve ", k), points); err != nil {
			return nil, err
		}
		start := c.Point(0)
		if gap := r2.Norm(r2.Sub(c.Point(2*math.Pi), start)); !(gap <= 1e-9*r2.Norm(r2.Sub(c.Point(math.Pi), start))+1e-14*r2.Norm(start)) {
			return nil, fmt.Errorf("%w: curve %d is not closed: its points at 0 and 2π are %g apart", ErrProblem, k, gap)
		}
		samples = append(samples, points)
	}
	return samples, nil
}

// whole returns the region that all the curves bound.
func (c *curves) whole() region {
	r := make(region, len(c.places))
	for i := range r {
		r[i] = i
	}
	return r
}

// trace returns the matrix from a density to the layer's boundary data.
func trace[T kernel.Scalar](c *curves, l curve.Layer, condition Condition) (kernel.Source[T], error) {
	t := curve.NewTrace(l, condition == Neumann)
	return kernel.Entries(c.points, c.points, func(i, j int) T {
		to, from := c.places[i], c.places[j]
		return narrow[T](t.Entry(to.curve, to.index, from.curve, from.index))
	})
}

// narrow drops the imaginary part if T is real.
func narrow[T kernel.Scalar](z complex128) T { return scalar.Join[T](real(z), imag(z)) }

func vector(z complex128) r2.Vec { return r2.Vec{X: real(z), Y: imag(z)} }

// measureGaps adds to the roughness the error that the trapezoidal rule makes
// where one part of the boundary passes close to another: about
// exp(-2π·gap/step). It fails if two parts cross.
func (c *curves) measureGaps() (err error) {
	root := cluster.NewTree(c.points, &cluster.Settings{LeafSize: 16}).Root()
	for _, from := range c.places {
		y := from.node()
		eachWithin(root, []float64{real(y.X), imag(y.X)}, curve.Reach*y.Weight, func(i int) {
			to, steps := c.places[i], curve.MinNodes
			if to.curve == from.curve {
				steps = to.curve.Apart(to.index, from.index)
			}
			if steps > 1 && from.meets(to) {
				err = fmt.Errorf("%w: the boundary crosses itself near (%.4g, %.4g), or has too few nodes there", ErrProblem, real(y.X), imag(y.X))
			}
			if steps >= curve.MinNodes/2 {
				c.roughness = max(c.roughness, math.Exp(-2*math.Pi*cmplx.Abs(to.node().X-y.X)/y.Weight))
			}
		})
	}
	return err
}

// meets reports whether the chords from two nodes to their successors cross, or
// the nodes coincide.
func (p place) meets(q place) bool {
	straddles := func(p, q place) bool {
		side := func(x complex128) bool { return imag((x-p.node().X)*cmplx.Conj(p.ahead(1)-p.node().X)) > 0 }
		return side(q.node().X) != side(q.ahead(1))
	}
	// Along a flat stretch the sides are rounding, so the chords must be in reach.
	reach := cmplx.Abs(p.ahead(1)-p.node().X) + cmplx.Abs(q.ahead(1)-q.node().X)
	inReach := cmplx.Abs(p.node().X+p.ahead(1)-q.node().X-q.ahead(1)) <= reach
	return p.node().X == q.node().X || inReach && straddles(p, q) && straddles(q, p)
}

// ahead returns the point some steps along the curve.
func (p place) ahead(steps int) complex128 {
	n := len(p.curve.Nodes)
	return p.curve.Nodes[(p.index+steps+n)%n].X
}
