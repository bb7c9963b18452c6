package bie

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Layer is a combination of the single- and double-layer potentials of a function.
type Layer[T kernel.Scalar] struct {
	Space      *Space
	Density    []T     // the function's coefficients
	Wavenumber float64 // as in a [Term]

	Single, Double T
}

// LayerPotential returns the sum of some layers at the points that are the rows of x. They
// may be anywhere. One on a surface, on an edge or a vertex too, gets the limit from the
// given side, where Exterior is that to which the normals point. settings may be nil.
func LayerPotential[T kernel.Scalar](ctx context.Context, x mat.Matrix, side Side, settings *Settings[T], layers ...Layer[T]) ([]T, error) {
	f, err := newField(side, settings, layers)
	if err != nil {
		return nil, err
	}
	return f.at(ctx, x)
}

// LayerGradient is [LayerPotential] for the gradient, with three values for each point.
// Close to a surface, that of a double layer needs a continuous density. Along a panel's
// sides it has the logarithmic singularities of the density's kinks and steps.
func LayerGradient[T kernel.Scalar](ctx context.Context, x mat.Matrix, side Side, settings *Settings[T], layers ...Layer[T]) ([]T, error) {
	f, err := newField(side, settings, layers)
	if err != nil {
		return nil, err
	}
	return f.gradient(ctx, x)
}

// A field is a sum of layers, seen from one side.
type field[T kernel.Scalar] struct {
	layers   []galerkin.Layer[T]
	surface  []element.Element // of them all
	side     Side
	margin   float64 // as in galerkin.Targets
	settings *Settings[T]
}

func newField[T kernel.Scalar](side Side, settings *Settings[T], layers []Layer[T]) (*field[T], error) {
	s, err := settings.complete()
	if err = errors.Join(err, checkKind(Dirichlet, side)); err != nil {
		return nil, err
	}
	if len(layers) == 0 {
		return nil, fmt.Errorf("%w: there are no layers", ErrProblem)
	}
	f := &field[T]{side: side, settings: &s}
	for k, l := range layers {
		if l.Space == nil || len(l.Density) != l.Space.Len() {
			return nil, fmt.Errorf("%w: the %d coefficients of layer %d do not fit its space", ErrProblem, len(l.Density), k)
		}
		if err := checkKernel(l.Wavenumber, slices.Concat(l.Density, []T{l.Single, l.Double}), l.Space); err != nil {
			return nil, fmt.Errorf("%w: layer %d %w", ErrProblem, k, err)
		}
		density := space.Function[T]{Space: l.Space.basis, Coefficients: l.Density}
		f.layers = append(f.layers, galerkin.Layer[T]{Density: density, Wavenumber: l.Wavenumber, Single: l.Single, Double: l.Double})
		f.surface = append(f.surface, l.Space.basis.Elements...)
	}
	return f, nil
}

// newSolution returns a field that means nothing on the wrong side, and so takes points
// that are barely there to be on the surface.
func newSolution[T kernel.Scalar](settings *Settings[T], surface []element.Element, side Side, layers ...galerkin.Layer[T]) *field[T] {
	return &field[T]{layers, surface, side, surfaceMargin, settings}
}

// targets returns the rows of x, clear of the surface for a kernel with so many derivatives.
func (f *field[T]) targets(ctx context.Context, x mat.Matrix, derivatives int) (*cluster.Points, error) {
	points, err := newTargets(x, 3)
	if err != nil {
		return nil, err
	}
	return f.nearSurface(derivatives).Move(ctx, points, f.settings.Workers)
}

func (f *field[T]) nearSurface(derivatives int) galerkin.Targets {
	return galerkin.Targets{Elements: f.surface, Side: -f.side.sign(), Derivatives: derivatives, Margin: f.margin}
}

func (f *field[T]) at(ctx context.Context, x mat.Matrix) ([]T, error) {
	targets, err := f.targets(ctx, x, 1)
	if err != nil {
		return nil, err
	}
	return f.sum(ctx, targets, r3.Vec{})
}

func (f *field[T]) gradient(ctx context.Context, x mat.Matrix) ([]T, error) {
	targets, err := f.targets(ctx, x, 2)
	if err != nil {
		return nil, err
	}
	gradient := make([]T, 3*targets.Len())
	for d, along := range []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
		values, err := f.sum(ctx, targets, along)
		if err != nil {
			return nil, err
		}
		for i, v := range values {
			gradient[3*i+d] = v
		}
	}
	return gradient, nil
}

func (f *field[T]) sum(ctx context.Context, targets *cluster.Points, along r3.Vec) ([]T, error) {
	sum := make([]T, targets.Len())
	for _, l := range f.layers {
		values, err := l.Evaluate(ctx, targets, along, f.settings.forGalerkin())
		if err != nil {
			return nil, err
		}
		simd.Axpy(sum, 1, values)
	}
	return sum, nil
}

// opposite returns the field as it is seen from the other side.
func (f field[T]) opposite() *field[T] {
	f.side, f.margin = Interior-f.side, 0
	return &f
}

// positionsOf returns a row for each point.
func positionsOf(points []space.Point) *mat.Dense {
	x := mat.NewDense(len(points), 3, nil)
	for i, p := range points {
		x.SetRow(i, []float64{p.X.X, p.X.Y, p.X.Z})
	}
	return x
}
