package bie

import (
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Space is a basis of piecewise polynomials on a mesh, flat or curved. A function in it is
// a vector of coefficients. The degree is the total one on a triangle, and that in each
// direction on a quadrilateral. A Space keeps no reference to its mesh.
type Space struct {
	basis  *space.Space
	panels int
}

// NewSpace returns the polynomials of a degree from 0 to 4 on each panel, with no
// continuity between panels. They suit charges and normal derivatives. On each panel the
// basis is orthogonal, and its first function is 1.
func NewSpace(m *mesh.Mesh, degree int) (*Space, error) {
	elements, err := elementsFor(m, degree, 0)
	if err != nil {
		return nil, err
	}
	return &Space{space.Discontinuous(elements, degree), len(m.Panels)}, nil
}

// NewContinuousSpace returns the continuous Lagrange elements of a degree from 1 to 4 on a
// repaired mesh. They suit a solution's values and jumps, and N needs them. They vanish on
// the rim of an open surface.
func NewContinuousSpace(m *mesh.Mesh, degree int) (*Space, error) {
	elements, err := elementsFor(m, degree, 1)
	if err != nil {
		return nil, err
	}
	basis, err := continuous(elements, degree)
	if err != nil {
		return nil, err
	}
	return &Space{basis, len(m.Panels)}, nil
}

func elementsFor(m *mesh.Mesh, degree, least int) ([]element.Element, error) {
	if degree < least || degree > space.MaxDegree {
		return nil, fmt.Errorf("%w: degree %d is not from %d to %d", ErrSetting, degree, least, space.MaxDegree)
	}
	s, err := newSurface(m)
	if err != nil {
		return nil, err
	}
	return s.elements()
}

// continuous returns the Lagrange basis that vanishes on the rim.
func continuous(elements []element.Element, degree int) (*space.Space, error) {
	basis, err := space.Continuous(elements, degree, space.ZeroRim)
	if e, ok := errors.AsType[*space.OrientationError](err); ok {
		return nil, indexError(e.Panels[:], "panels %%d and %%d face opposite ways, or a third shares their side; repair the mesh")
	}
	if err == nil && basis.Len == 0 {
		return nil, fmt.Errorf("%w: every node is on the rim of the surface; repair or refine the mesh", ErrProblem)
	}
	return basis, err
}

// Len returns the number of basis functions.
func (s *Space) Len() int { return s.basis.Len }

// Moments returns the integral of f times each basis function, which is the right-hand side
// of a Galerkin equation. f is given a point and the unit normal there. It should be smooth
// on the scale of a panel.
func Moments[T kernel.Scalar](s *Space, f func(x, normal r3.Vec) T) []T {
	return space.Moments(s.basis, func(p space.Point) T { return f(p.X, p.Normal) })
}

// Project returns the function in a space that is nearest to f in L².
func Project[T kernel.Scalar](ctx context.Context, s *Space, f func(x, normal r3.Vec) T) (_ []T, err error) {
	defer parallel.Recover(&err)
	moments := Moments(s, f)
	if err := checkFinite("the function's moment", moments); err != nil {
		return nil, err
	}
	u, err := space.WithMoments(ctx, s.basis, moments)
	return u.Coefficients, err
}

// PanelMeans returns the mean of a function on each panel, as a mesh.Field takes it.
func PanelMeans[T kernel.Scalar](s *Space, coefficients []T) []T {
	if len(coefficients) != s.Len() {
		panic(fmt.Sprintf("bie: %d coefficients for a space of %d", len(coefficients), s.Len()))
	}
	means := make([]T, s.panels)
	space.Function[T]{Space: s.basis, Coefficients: coefficients}.SetMeans(means)
	return means
}
