package bie

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/mosaic/mosaic/bie/internal/cell"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// NystromCells solves an equation over a domain, with a kernel that may be weakly
// singular where x = y, as ln r and 1/r are. Each cell has order Gauss nodes along
// each axis, from 1 to 16, and the error falls as that power of the cells' size
// where the solution is smooth. Any integrable power of r will do, though one stronger
// than 1/√r on an interval, or 1/r in an area or a volume, takes longer. A kernel
// that cannot be integrated is an [ErrProblem].
//
// It is a locally corrected Nyström method: entries between a point and the cells
// near it are integrals of the kernel times the Lagrange polynomials of the nodes.
// All other entries are plain values of the kernel. settings may be nil.
func NystromCells[T kernel.Scalar](ctx context.Context, eq Equation[T], domain Domain, order int,
	settings *Settings[T],
) (*Solution[T], error) {
	s, err := settings.complete()
	if err != nil {
		return nil, err
	}
	c, err := newCells(domain, order)
	if err != nil {
		return nil, err
	}
	u := &Solution[T]{Nodes: c.nodes, Weights: slices.Clone(c.weights), equation: eq, settings: s}
	u.integral = func(ctx context.Context, targets *cluster.Points) (kernel.Source[T], error) {
		plain, err := kernel.Between(eq.Kernel, targets, c.nodes)
		if err != nil {
			return nil, err
		}
		re, im, err := corrections(ctx, c, eq.Kernel, targets, parallel.Workers(s.Workers))
		if err != nil {
			return nil, err
		}
		return source.Patch(plain, re, im), nil
	}
	return u.solve(ctx)
}

// cells is a domain with its quadrature rule.
type cells struct {
	maps      []Cell
	basis     *cell.Basis
	nodes     *cluster.Points // each extends as far as its cell's corrections
	weights   []float64
	centres   *mat.Dense
	nearRadii []float64
}

func newCells(domain Domain, order int) (c *cells, err error) {
	defer func() {
		if cause, ok := errors.AsType[shapeError](err); ok {
			err = cause.error
		}
	}()
	defer parallel.Recover(&err)
	if err := domain.check(); err != nil {
		return nil, err
	}
	if order < 1 || order > 16 {
		return nil, fmt.Errorf("%w: order %d is not between 1 and 16", ErrSetting, order)
	}
	dim := domain.Dim
	centres := mat.NewDense(len(domain.Cells), dim, nil)
	c = &cells{maps: slices.Clone(domain.Cells), basis: cell.NewBasis(dim, order), centres: centres}
	n, t := len(c.maps)*c.basis.Len, make([]float64, dim)
	nodes, lo, hi := mat.NewDense(n, dim, nil), mat.NewDense(n, dim, nil), mat.NewDense(n, dim, nil)
	for k, image := range c.maps {
		centre := c.centres.RawRowView(k)
		radius := nearCellRadii * image.enclose(centre)
		c.nearRadii = append(c.nearRadii, radius)
		for j := range c.basis.Len {
			i, weight := len(c.weights), c.basis.Node(t, j)
			weight *= math.Abs(image(nodes.RawRowView(i), t))
			if !(weight > 0 && radius > 0) || math.IsInf(weight, 0) {
				return nil, fmt.Errorf("%w: cell %d has no extent, or is not finite", ErrProblem, k)
			}
			c.weights = append(c.weights, weight)
			for d, v := range centre {
				lo.Set(i, d, v-radius)
				hi.Set(i, d, v+radius)
			}
		}
	}
	c.nodes, err = cluster.NewPanels(nodes, lo, hi)
	return c, err
}

// enclose sets centre to that of the cell, and returns the distance from it to
// the farthest corner.
func (c Cell) enclose(centre []float64) (radius float64) {
	t, x := slices.Repeat([]float64{0.5}, len(centre)), make([]float64, len(centre))
	c(centre, t)
	for corner := range 1 << len(t) {
		for d := range t {
			t[d] = float64(corner >> d & 1)
		}
		c(x, t)
		radius = max(radius, floats.Distance(x, centre, 2))
	}
	return radius
}

// corrections returns the near-field entries ∫ k(x, y)·Lⱼ(y) dy / wⱼ between each
// target x and the nodes j of the cells near it. For a real kernel im is nil.
func corrections[T kernel.Scalar](ctx context.Context, c *cells, k kernel.Kernel[T], targets *cluster.Points,
	workers int,
) (re, im *sparse.CSR, err error) {
	rows, dim := targets.Dims()
	near, root := make([][]int, rows), cluster.NewTree(targets, &cluster.Settings{Workers: workers}).Root()
	for index, radius := range c.nearRadii {
		eachWithin(root, c.centres.RawRowView(index), radius, func(i int) { near[i] = append(near[i], index) })
	}
	size, starts := c.basis.Len, make([]int, rows+1)
	for i, list := range near {
		starts[i+1] = starts[i] + size*len(list)
	}
	columns, reals := make([]int, starts[rows]), make([]float64, starts[rows])
	var imags []float64
	if scalar.IsComplex[T]() {
		imags = make([]float64, len(reals))
		im = sparse.NewCSR(rows, c.nodes.Len(), starts, columns, imags)
	}
	err = parallel.For(ctx, workers, rows, func(context.Context) parallel.Task {
		integrator, x, integrals := cell.NewIntegrator(k, c.basis), make([]float64, dim), make([]T, size)
		return func(i int) error {
			mat.Row(x, i, targets)
			for n, index := range near[i] {
				if err := integrator.Integrate(integrals, c.maps[index], x, c.nearestNode(index, x)); err != nil {
					return fmt.Errorf("%w: the kernel cannot be integrated over cell %d from %v: %w", ErrProblem, index, x, err)
				}
				for j, v := range integrals {
					at, column := starts[i]+n*size+j, index*size+j
					a, b := scalar.Split(v)
					columns[at], reals[at] = column, a/c.weights[column]
					if imags != nil {
						imags[at] = b / c.weights[column]
					}
				}
			}
			return nil
		}
	})
	return sparse.NewCSR(rows, c.nodes.Len(), starts, columns, reals), im, err
}

// nearestNode returns the node of a cell that is nearest to x.
func (c *cells) nearestNode(index int, x []float64) int {
	squares := make([]float64, c.basis.Len)
	nodes := simd.PointsOf(c.nodes.RawAxes()).Slice(index*len(squares), (index+1)*len(squares))
	simd.SquaredDistancesToBox(squares, nodes, x, x)
	return floats.MinIdx(squares)
}
