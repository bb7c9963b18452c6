package bie

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// An Equation for u is
//
//	A(x)·u(x) + B(x)·∫ Kernel(x, y)·C(y)·u(y) dy = F(x).
//
// A nil A, B, C or F is the constant 1. The functions must neither keep nor
// change their argument.
type Equation[T kernel.Scalar] struct {
	Kernel     kernel.Kernel[T]
	A, B, C, F func(x []float64) T
}

// A Solution is the solution of an [Equation].
type Solution[T kernel.Scalar] struct {
	Nodes   *cluster.Points // a row for each node
	Weights []float64
	Values  []T // u at each node
	Report

	equation Equation[T]
	settings Settings[T]
	strength []T // weight·C·u at each node

	// integral returns the matrix from strengths to the integral at targets.
	integral func(ctx context.Context, targets *cluster.Points) (kernel.Source[T], error)
}

// Nystrom solves an equation with a smooth kernel, by replacing its integral
// with the quadrature rule that has the rows of nodes and the given weights.
func Nystrom[T kernel.Scalar](ctx context.Context, eq Equation[T], nodes mat.Matrix, weights []float64,
	settings *Settings[T],
) (*Solution[T], error) {
	s, err := settings.complete()
	if err != nil {
		return nil, err
	}
	points, err := cluster.NewPoints(nodes)
	if err != nil {
		return nil, err
	}
	if len(weights) != points.Len() {
		return nil, fmt.Errorf("%w: %d weights for %d nodes", ErrProblem, len(weights), points.Len())
	}
	if err := checkFinite("the weight", weights); err != nil {
		return nil, err
	}
	u := &Solution[T]{Nodes: points, Weights: slices.Clone(weights), equation: eq, settings: s}
	u.integral = func(_ context.Context, targets *cluster.Points) (kernel.Source[T], error) {
		return kernel.Between(eq.Kernel, targets, points)
	}
	return u.solve(ctx)
}

func (u *Solution[T]) solve(ctx context.Context) (*Solution[T], error) {
	a, b, f, err := u.equation.outerTerms(u.Nodes)
	if err != nil {
		return nil, err
	}
	c, err := sample("C", u.equation.C, u.Nodes)
	if err != nil {
		return nil, err
	}
	src, err := u.integral(ctx, u.Nodes)
	if err != nil {
		return nil, err
	}
	for i, w := range u.Weights {
		c[i] = dense.Times(w, c[i])
	}
	u.Values, u.Report, err = u.settings.solve(ctx, kernel.AddDiagonal(kernel.Scale(b, src, c), a...), f)
	if u.Values == nil {
		return nil, err
	}
	simd.Mul(c, c, u.Values)
	u.strength = c
	return u, err
}

// At returns u at the points that are the rows of x, by Nyström interpolation:
// u = (F - B·∫…)/A, which is as accurate as at the nodes. A must not vanish there.
func (u *Solution[T]) At(ctx context.Context, x mat.Matrix) ([]T, error) {
	targets, err := newTargets(x, u.Nodes.RawAxes().Rows)
	if err != nil {
		return nil, err
	}
	a, b, f, err := u.equation.outerTerms(targets)
	if err != nil {
		return nil, err
	}
	for i, v := range a {
		if v == 0 {
			return nil, indexError([]int{i}, "A is zero at point %%d, so the equation does not give u there")
		}
	}
	src, err := u.integral(ctx, targets)
	if err != nil {
		return nil, err
	}
	values, err := u.settings.apply(ctx, src, u.strength)
	for i, v := range values {
		values[i] = (f[i] - b[i]*v) / a[i]
	}
	return values, err
}

// Integral returns the integral of u, by the quadrature rule.
func (u *Solution[T]) Integral() (sum T) {
	for i, w := range u.Weights {
		sum += dense.Times(w, u.Values[i])
	}
	return sum
}

// outerTerms returns A, B and F at the points.
func (eq *Equation[T]) outerTerms(x *cluster.Points) (a, b, f []T, err error) {
	a, errA := sample("A", eq.A, x)
	b, errB := sample("B", eq.B, x)
	f, errF := sample("F", eq.F, x)
	return a, b, f, cmp.Or(errA, errB, errF)
}

// sample returns a function's values at the points. A nil function is 1.
func sample[T kernel.Scalar](name string, f func(x []float64) T, points *cluster.Points) (values []T, err error) {
	defer parallel.Recover(&err)
	n, dim := points.Dims()
	values, x := make([]T, n), make([]float64, dim)
	for i := range values {
		values[i] = 1
		if f != nil {
			values[i] = f(mat.Row(x, i, points))
		}
	}
	return values, checkFinite(name, values)
}

// newTargets returns the rows of x as points, which must have so many coordinates.
func newTargets(x mat.Matrix, want int) (*cluster.Points, error) {
	targets, err := cluster.NewPoints(x)
	if err != nil {
		return nil, err
	}
	if _, got := targets.Dims(); got != want {
		return nil, fmt.Errorf("%w: the points have %d coordinates, not %d", ErrProblem, got, want)
	}
	return targets, nil
}
