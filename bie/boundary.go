package bie

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
)

// A Condition says what is given on a boundary.
type Condition int

const (
	// Dirichlet gives the solution's value. In acoustics it is sound-soft.
	Dirichlet Condition = iota

	// Neumann gives its derivative along the normal that points out of the
	// solid, whichever side is solved. In acoustics it is sound-hard.
	Neumann
)

func (c Condition) String() string { return setting.Name(c, "Dirichlet", "Neumann") }

// A Side says where a solution is wanted.
type Side int

const (
	// Exterior is outside the solid that a boundary encloses, and in its cavities.
	Exterior Side = iota

	// Interior is within the solid.
	Interior
)

func (s Side) String() string { return setting.Name(s, "exterior", "interior") }

// sign is 1 if the normals point out of the side, and -1 if into it.
func (s Side) sign() float64 { return 2*float64(s) - 1 }

func checkKind(c Condition, s Side) error {
	if c != Dirichlet && c != Neumann || s != Exterior && s != Interior {
		return fmt.Errorf("%w: condition %d or side %d is unknown", ErrProblem, c, s)
	}
	return nil
}

// ErrIncompatible is returned for Neumann data with a net flux into a bounded
// region, for which Laplace's equation has no solution.
var ErrIncompatible = errors.New("bie: the Neumann data have a net flux")

// A region is a bounded, connected part of a side. It lists the panels or nodes
// of its boundary.
type region []int

// mean returns the weighted mean of the values on the boundary.
func (r region) mean(values, weights []float64) float64 {
	var sum, total float64
	for _, i := range r {
		sum, total = sum+weights[i]*values[i], total+weights[i]
	}
	return sum / total
}

// shift adds a constant to the values on the boundary.
func (r region) shift(values []float64, constant float64) {
	for _, i := range r {
		values[i] += constant
	}
}

// removeNetFlux makes Neumann data compatible. It returns the largest fraction of a
// region's flux that was net.
func removeNetFlux(flux, weights []float64, regions []region) (imbalance float64, err error) {
	sizes := make([]float64, len(flux))
	for i, v := range flux {
		sizes[i] = math.Abs(v)
	}
	for _, r := range regions {
		if net := r.mean(flux, weights); net != 0 {
			imbalance = max(imbalance, math.Abs(net)/r.mean(sizes, weights))
			r.shift(flux, -net)
		}
	}
	if imbalance > maxImbalance {
		err = fmt.Errorf("%w through the boundary of a bounded region: %.3g%% of the whole, where it must be zero",
			ErrIncompatible, 100*imbalance)
	}
	return imbalance, err
}

// A modifier changes an operator whose unknowns are scaled by roots, the square
// roots of the quadrature weights.
type modifier[T kernel.Scalar] func(a solver.Operator[T], roots []float64) solver.Operator[T]

// deflated is A + Σ vvᵀ/vᵀv, with one v for each region: the scaled constant on its
// boundary. That removes the null space of a Neumann operator A whose diagonal is ½.
type deflated struct {
	solver.Operator[float64]
	regions []region
	roots   []float64
}

func (d deflated) Apply(dst, x []float64) {
	d.Operator.Apply(dst, x)
	for _, r := range d.regions {
		var dot, square float64
		for _, i := range r {
			dot, square = dot+d.roots[i]*x[i], square+d.roots[i]*d.roots[i]
		}
		for _, i := range r {
			dst[i] += d.roots[i] * dot / square
		}
	}
}

// solveScaled solves an equation of the second kind as (W^½·A·W^-½)·W^½x = W^½b,
// where W holds the weights. Norms are then those of L² on the boundary, however
// uneven the panels. modify may be nil.
func solveScaled[T kernel.Scalar](ctx context.Context, s *Settings[T], a kernel.Source[T], b []T, weights []float64,
	modify modifier[T],
) ([]T, Report, error) {
	n := len(weights)
	roots, left, right := make([]float64, n), make([]T, n), make([]T, n)
	for i, w := range weights {
		roots[i] = math.Sqrt(w)
		left[i], right[i] = dense.From[T](roots[i]), dense.From[T](1/roots[i])
	}
	h, err := s.Format.Compress(ctx, kernel.Scale(left, a, right), s.Tol)
	if err != nil {
		return nil, Report{}, err
	}
	var op solver.Operator[T] = h
	if modify != nil {
		op = modify(h, roots)
	}
	x, report, err := s.iterate(ctx, op, h.Stats(), dense.ScaleRows(slices.Clone(b), roots))
	return dense.ScaleRows(x, dense.Reciprocals(roots)), report, err
}

func deflate(regions []region) modifier[float64] {
	if len(regions) == 0 {
		return nil
	}
	return func(a solver.Operator[float64], roots []float64) solver.Operator[float64] {
		return deflated{a, regions, roots}
	}
}
