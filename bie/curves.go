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
	nodes   []nodeRef // of all the nodes, one curve after another
	points  *cluster.Points
	weights []float64

	// resolutionError estimates the error from too few nodes for the curves' shapes
	// and the gaps between them.
	resolutionError float64
}

type nodeRef struct {
	curve *curve.Curve
	index int
}

func (p nodeRef) node() *curve.Node { return &p.curve.Nodes[p.index] }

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
				return nil, fmt.Errorf("%w: curves %d and %d are wrongly nested: "+
					"the first of an interior problem must enclose the rest, and no other may enclose any", ErrProblem, other, k)
			}
		}
		part := curve.New(points, side == Exterior || k > 0)
		tangents := make([]complex128, len(points))
		for j, node := range part.Nodes {
			if !(node.Weight > 0) {
				return nil, fmt.Errorf("%w: curve %d stands still at node %d", ErrProblem, k, j)
			}
			c.nodes, c.weights = append(c.nodes, nodeRef{part, j}), append(c.weights, node.Weight)
			coordinates, tangents[j] = append(coordinates, real(node.X), imag(node.X)), node.Normal
		}
		tail, largest := curve.Tail(tangents)
		c.parts, c.resolutionError = append(c.parts, part), max(c.resolutionError, tail/largest)
	}
	// The corrected entries of a column must stay out of the admissible blocks.
	n := len(c.nodes)
	centres := mat.NewDense(n, 2, coordinates)
	lo, hi := mat.DenseCopyOf(centres), mat.DenseCopyOf(centres)
	for i, p := range c.nodes {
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
	return c, c.checkSeparation()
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
		gap, size := r2.Norm(r2.Sub(c.Point(2*math.Pi), start)), r2.Norm(r2.Sub(c.Point(math.Pi), start))
		if !(gap <= 1e-9*size+1e-14*r2.Norm(start)) {
			return nil, fmt.Errorf("%w: curve %d is not closed: its points at 0 and 2π are %g apart", ErrProblem, k, gap)
		}
		samples = append(samples, points)
	}
	return samples, nil
}

// whole returns the region that all the curves bound.
func (c *curves) whole() region {
	r := make(region, len(c.nodes))
	for i := range r {
		r[i] = i
	}
	return r
}

// trace returns the matrix from a density to the layer's boundary data.
func trace[T kernel.Scalar](c *curves, l curve.Layer, condition Condition) (kernel.Source[T], error) {
	t := curve.NewTrace(l, condition == Neumann)
	return kernel.Entries(c.points, c.points, func(i, j int) T {
		to, from := c.nodes[i], c.nodes[j]
		return fromComplex[T](t.Entry(to.curve, to.index, from.curve, from.index))
	})
}

// fromComplex drops the imaginary part if T is real.
func fromComplex[T kernel.Scalar](z complex128) T { return scalar.Join[T](real(z), imag(z)) }

func vector(z complex128) r2.Vec { return r2.Vec{X: real(z), Y: imag(z)} }

// checkSeparation fails if two parts of the boundary cross. Where they pass close,
// it raises resolutionError to the trapezoidal rule's error, exp(-2π·gap/step).
func (c *curves) checkSeparation() (err error) {
	root := cluster.NewTree(c.points, &cluster.Settings{LeafSize: 16}).Root()
	for _, from := range c.nodes {
		y := from.node()
		eachWithin(root, []float64{real(y.X), imag(y.X)}, curve.NearSteps*y.Weight, func(i int) {
			to, steps := c.nodes[i], curve.MinNodes
			if to.curve == from.curve {
				steps = to.curve.Steps(to.index, from.index)
			}
			if steps > 1 && from.crosses(to) {
				err = fmt.Errorf("%w: the boundary crosses itself near (%.4g, %.4g), or has too few nodes there",
					ErrProblem, real(y.X), imag(y.X))
			}
			if steps >= curve.MinNodes/2 {
				c.resolutionError = max(c.resolutionError, math.Exp(-2*math.Pi*cmplx.Abs(to.node().X-y.X)/y.Weight))
			}
		})
	}
	return err
}

// crosses reports whether the chords from two nodes to their successors cross, or
// the nodes coincide.
func (p nodeRef) crosses(q nodeRef) bool {
	straddles := func(p, q nodeRef) bool {
		side := func(x complex128) bool { return imag((x-p.node().X)*cmplx.Conj(p.ahead(1)-p.node().X)) > 0 }
		return side(q.node().X) != side(q.ahead(1))
	}
	// Along a straight stretch the sides are rounding errors, so the chords must also be close.
	lengths := cmplx.Abs(p.ahead(1)-p.node().X) + cmplx.Abs(q.ahead(1)-q.node().X)
	near := cmplx.Abs(p.node().X+p.ahead(1)-q.node().X-q.ahead(1)) <= lengths
	return p.node().X == q.node().X || near && straddles(p, q) && straddles(q, p)
}

// ahead returns the point some steps along the curve.
func (p nodeRef) ahead(steps int) complex128 {
	n := len(p.curve.Nodes)
	return p.curve.Nodes[(p.index+steps+n)%n].X
}
