package bie

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/bie/internal/curve"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
)

// A PlaneProblem is a boundary-value problem in two dimensions.
type PlaneProblem[T kernel.Scalar] struct {
	// Curves bound the solids of an exterior problem. For an interior one, the
	// first bounds the solid and the others are its holes. They must not meet.
	Curves    []Curve
	Condition Condition
	Side      Side

	// Data gives the value, or the derivative along the unit normal, which
	// points out of the solid.
	Data func(x, normal r2.Vec) T
}

// A PlaneSolution is the solution of a [PlaneProblem].
type PlaneSolution[T kernel.Scalar] struct {
	// Unresolved estimates the relative error that comes of too few nodes, for
	// the curves' shapes, the gaps between them, the wavelength or the solution.
	// It is usually too high. If it is above the error wanted, add nodes.
	Unresolved float64

	// Imbalance is as for a [Harmonic].
	Imbalance float64

	Report

	curves   *curves
	settings Settings[T]
	layer    curve.Layer
	density  []T
	constant T
}

// newPlaneSolution checks a problem. It returns the data with derivatives taken
// toward the side that is solved.
func newPlaneSolution[T kernel.Scalar](p PlaneProblem[T], settings *Settings[T]) (u *PlaneSolution[T], data []T, err error) {
	defer parallel.Recover(&err)
	u = new(PlaneSolution[T])
	if u.settings, err = settings.complete(); err != nil {
		return nil, nil, err
	}
	if err := checkKind(p.Condition, p.Side); err != nil {
		return nil, nil, err
	}
	if p.Data == nil {
		return nil, nil, fmt.Errorf("%w: Data is nil", ErrProblem)
	}
	if u.curves, err = newCurves(p.Curves, p.Side); err != nil {
		return nil, nil, err
	}
	for _, ref := range u.curves.nodes {
		v := p.Data(vector(ref.node().X), r2.Scale(-p.Side.sign(), vector(ref.node().Normal)))
		if p.Condition == Neumann && p.Side == Interior {
			v = -v
		}
		data = append(data, v)
	}
	return u, data, checkFinite("Data", data)
}

// solve finds the density. It returns nil unless there is one.
func (u *PlaneSolution[T]) solve(ctx context.Context, condition Condition, data []T,
	modify modifier[T],
) (*PlaneSolution[T], error) {
	a, err := trace[T](u.curves, u.layer, condition)
	if err != nil {
		return nil, err
	}
	u.density, u.Report, err = solveScaled(ctx, &u.settings, a, data, u.curves.weights, modify)
	if u.density == nil {
		return nil, err
	}
	var tail, largest float64
	for _, density := range u.densities() {
		t, l := curve.Tail(density)
		tail, largest = max(tail, t), max(largest, l)
	}
	u.Unresolved = max(tail/cmp.Or(largest, 1), u.curves.resolutionError)
	return u, err
}

// densities returns the density of each curve.
func (u *PlaneSolution[T]) densities() (all [][]complex128) {
	for i, ref := range u.curves.nodes {
		if ref.index == 0 {
			all = append(all, nil)
		}
		all[len(all)-1] = append(all[len(all)-1], complex(scalar.Split(u.density[i])))
	}
	return all
}

// LaplaceCurves solves Laplace's equation in the plane. settings may be nil.
//
// An exterior Dirichlet solution is bounded. An exterior Neumann one tends to
// ln r times its net flux over 2π, with no constant added. An interior Neumann
// one has mean zero on the boundary, and its data must have no net flux.
func LaplaceCurves(ctx context.Context, p PlaneProblem[float64], settings *Settings[float64]) (*PlaneSolution[float64], error) {
	u, data, err := newPlaneSolution(p, settings)
	if err != nil {
		return nil, err
	}
	whole, weights := u.curves.whole(), u.curves.weights
	if p.Condition == Dirichlet {
		length := u.curves.points.Bounds().Diameter()
		u.layer = curve.Layer{Length: length, Single: complex(4/length, 0), Double: 1}
		u, err = u.solve(ctx, Dirichlet, data, func(a solver.Operator[float64], roots []float64) solver.Operator[float64] {
			return meanSplit{a, scaled(1/floats.Norm(roots, 2), roots)}
		})
		if u != nil {
			u.constant = whole.mean(u.density, weights)
			whole.shift(u.density, -u.constant)
		}
		return u, err
	}

	// The negative layer gives the diagonal of ½ that deflation expects.
	u.layer = curve.Layer{Length: 1, Single: -1}
	if p.Side == Exterior {
		return u.solve(ctx, Neumann, data, nil)
	}
	if u.Imbalance, err = removeNetFlux(data, weights, []region{whole}); err != nil {
		return nil, err
	}
	u, solveErr := u.solve(ctx, Neumann, data, deflate([]region{whole}))
	if u == nil {
		return nil, solveErr
	}
	single, err := trace[float64](u.curves, u.layer, Dirichlet)
	if err != nil {
		return nil, err
	}
	values, err := u.settings.apply(ctx, single, u.density)
	if err != nil {
		return nil, err
	}
	u.constant = -whole.mean(values, weights)
	return u, solveErr
}

// meanSplit is σ ↦ A·(σ - mean σ) + mean σ. With A = ½ + K + cS, it is invertible for
// any number of holes, and the solution that it represents is bounded at infinity.
type meanSplit struct {
	solver.Operator[float64]
	constant []float64 // of unit norm
}

func (a meanSplit) Apply(dst, x []float64) {
	mean := floats.Dot(a.constant, x)
	a.Operator.Apply(dst, floats.AddScaledTo(make([]float64, len(x)), x, -mean, a.constant))
	floats.AddScaled(dst, mean, a.constant)
}

// HelmholtzCurves solves Δu + k²u = 0 in the plane, by combined-field equations, which
// have no spurious resonances. An exterior solution goes out as exp(ikr)/√r; to
// scatter a wave, give its negative as the data. settings may be nil.
func HelmholtzCurves(ctx context.Context, k float64, p PlaneProblem[complex128],
	settings *Settings[complex128],
) (*PlaneSolution[complex128], error) {
	if err := checkWavenumber(k); err != nil {
		return nil, err
	}
	u, data, err := newPlaneSolution(p, settings)
	if err != nil {
		return nil, err
	}
	step := floats.Max(u.curves.weights)
	if k*step > math.Pi {
		return nil, fmt.Errorf("%w: %.3g nodes a wavelength are too few", ErrProblem, 2*math.Pi/(k*step))
	}
	// The corrected rule needs more nodes than the density does. This envelope of
	// its error was measured on a circle.
	u.curves.resolutionError = max(u.curves.resolutionError, min(1, math.Pow(k*step/2, 20)))
	eta := max(k, 1/u.curves.points.Bounds().Diameter())
	u.layer = curve.Layer{Wavenumber: k, Single: complex(0, -eta), Double: 1}
	if p.Condition == Neumann {
		// A coupling of a few steps keeps the hypersingular part bounded.
		u.layer = curve.Layer{Wavenumber: k, Single: 1, Double: complex(0, min(1/k, 2*floats.Min(u.curves.weights)))}
	}
	return u.solve(ctx, p.Condition, data, nil)
}

// At returns the solution at the points that are the rows of x, which must be
// on the side that was solved and not on a curve. A point within six steps of a
// curve takes time in proportion to the number of nodes.
func (u *PlaneSolution[T]) At(ctx context.Context, x mat.Matrix) ([]T, error) {
	targets, err := newTargets(x, 2)
	if err != nil {
		return nil, err
	}
	target := func(i int) complex128 { return complex(targets.At(i, 0), targets.At(i, 1)) }
	var near []int
	isNear := make([]bool, targets.Len())
	root := cluster.NewTree(targets, &cluster.Settings{Workers: u.settings.Workers}).Root()
	for _, ref := range u.curves.nodes {
		y := ref.node()
		eachWithin(root, []float64{real(y.X), imag(y.X)}, curve.NearSteps*y.Weight, func(i int) {
			if !isNear[i] {
				near, isNear[i] = append(near, i), true
			}
		})
	}
	// The rows of near points are overwritten later. Their huge entries would inflate the norm.
	src, err := kernel.Entries(targets, u.curves.points, func(i, j int) T {
		if y := u.curves.nodes[j].node(); !isNear[i] || r2.Norm(vector(target(i)-y.X)) > y.Weight/2 {
			return fromComplex[T](u.layer.Weighted(target(i), y))
		}
		return 0
	})
	if err != nil {
		return nil, err
	}
	values, err := u.settings.apply(ctx, src, u.density)
	if err == nil && near != nil {
		err = u.evaluateNear(ctx, values, near, target)
	}
	if err != nil {
		return nil, err
	}
	for i := range values {
		values[i] += u.constant
	}
	return values, nil
}

// evaluateNear sets the listed values by adaptive quadrature.
func (u *PlaneSolution[T]) evaluateNear(ctx context.Context, values []T, near []int, target func(int) complex128) error {
	var parts []*curve.NearEvaluator
	for k, density := range u.densities() {
		parts = append(parts, curve.NewNearEvaluator(u.curves.parts[k], density))
	}
	return parallel.For(ctx, parallel.Workers(u.settings.Workers), len(near), func(context.Context) parallel.Task {
		return func(n int) error {
			i := near[n]
			values[i] = 0
			for k, part := range parts {
				v, ok := part.At(u.layer, target(i))
				if !ok {
					return indexError([]int{i, k}, "point %%d lies on curve %%d")
				}
				values[i] += fromComplex[T](v)
			}
			return nil
		}
	})
}
