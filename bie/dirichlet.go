package bie

import (
	"context"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// dirichletData are the values that are given on a part of a surface. Galerkin's method meets
// them only in the mean, and at a corner its layers miss them by some percent.
type dirichletData struct {
	galerkin.Targets
	value func(panel int, x, normal r3.Vec) float64
}

// newDirichletData returns nil if no element of the field is on a panel that has a value.
func newDirichletData(f *field[float64], p PotentialProblem, hasValue func(panel int) bool) *dirichletData {
	d := &dirichletData{f.nearSurface(1), p.Func}
	d.Elements = slices.DeleteFunc(slices.Clone(d.Elements), func(e element.Element) bool { return !hasValue(e.Panel) })
	if len(d.Elements) == 0 {
		return nil
	}
	return d
}

// impose sets the values at those rows of x that lie on the part, to the mean over the elements that meet there.
func (d *dirichletData) impose(ctx context.Context, values []float64, x mat.Matrix, workers int) error {
	points, err := newTargets(x, 3)
	if err != nil {
		return err
	}
	on := d.Targets
	on.Margin = 0
	return on.EachNear(ctx, points, 0, workers, func(i int, feet []galerkin.Foot) {
		var sum, angles float64
		for _, foot := range feet {
			e := &d.Elements[foot.Element]
			sum, angles = sum+foot.Angle*d.value(e.Panel, spaceVector(mat.Row(nil, i, points)), r3.Unit(e.AreaVector(foot.At))), angles+foot.Angle
		}
		values[i] = sum / angles
	})
}

// clear returns the rows of x, with those that are barely on the wrong side of the part moved off it.
func (d *dirichletData) clear(ctx context.Context, x mat.Matrix, workers int) (mat.Matrix, error) {
	points, err := newTargets(x, 3)
	if err != nil {
		return nil, err
	}
	off := d.Targets
	off.Derivatives = 2
	return off.Move(ctx, points, workers)
}
