package charge

import (
	"context"

	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Field is the potential of the charges that give the conductors some values.
type Field struct {
	*System
	density []float64
}

// SolveField solves for the given values on the conductors, less the potential −field·x of a
// uniform field that polarises the interfaces too. Errors are as for Solve.
func SolveField(ctx context.Context, s *Solver[float64], value func(space.Point) float64, field r3.Vec) (*Field, error) {
	x, err := s.Solve(ctx, blas.NoTrans, moments[float64](s.System, value, polarising(field)))
	if x.Rows == 0 {
		return nil, err
	}
	return &Field{s.System, x.Data}, err
}

// Layers returns the single layers that make up the potential on a side of the plane.
func (f *Field) Layers(side int) (layers []galerkin.Layer[float64]) {
	for _, p := range f.Parts {
		add := func(v *space.Space, factor float64) {
			layers = append(layers, galerkin.Layer[float64]{Density: space.Function[float64]{Space: v, Coefficients: f.density[p.Start:][:p.Len]}, Single: factor})
		}
		if f.joinsImage(p, side) {
			add(p.Space, 1+f.Plane.Reflection[p.Side])
		} else if add(p.Space, 1); f.Plane != nil {
			add(p.image, f.Plane.Reflection[side])
		}
	}
	return layers
}

// Traces returns the integrals over each element of the potential, and of its derivative along
// the normal in front. The elements of a problem that carry no charge have them too.
func (f *Field) Traces(ctx context.Context, settings *galerkin.Settings[float64]) (values, fluxes []float64, err error) {
	all := f.parts(0, func(Medium) bool { return true })
	integrals := func(operator term) ([]float64, error) {
		var terms []term
		for _, test := range all {
			terms = append(terms, f.terms(test, operator)...)
		}
		a, err := galerkin.Assemble(ctx, terms, settings)
		if err != nil {
			return nil, err
		}
		rows, out := multiply(a, blas.NoTrans, dense.Wrap(f.density, len(f.density), 1)), make([]float64, len(f.Elements))
		each(all, func(i, row int, _ float64) { out[i] = rows.Data[row] })
		return out, nil
	}
	if values, err = integrals(term{Single: 1}); err != nil {
		return nil, nil, err
	}
	if fluxes, err = integrals(term{Adjoint: 1}); err != nil {
		return nil, nil, err
	}
	each(f.Parts, func(i, constant int, area float64) {
		// An element in the plane lies on its own image.
		own := 1.0
		if e := &f.Elements[i]; f.Plane != nil && e.Middle.Z == f.Plane.Z {
			own += f.Plane.Reflection[0]
		}
		fluxes[i] -= own * area * f.density[constant] / 2
	})
	return values, fluxes, nil
}
