package bie

import (
	"context"

	"github.com/mosaic/mosaic/bie/internal/charge"
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/mat"
)

// placedElements returns the elements of the mesh, fitted to any half-space.
func (e *electrostatics) placedElements() ([]element.Element, error) {
	elements, err := e.elements()
	if err != nil {
		return nil, err
	}
	var placed []element.Element
	for _, x := range elements {
		placed = append(placed, e.settings.HalfSpace.fit(x)...)
	}
	return placed, e.setPlane(elements)
}

// problem gives some elements their media.
func (e *electrostatics) problem(elements []element.Element, degree int) charge.Problem {
	p := charge.Problem{Elements: elements, Conductors: len(e.names), Degree: degree, Plane: e.plane}
	interfaces := e.interfaceTree()
	for k := range elements {
		x := &elements[k]
		m := charge.Medium{Conductor: e.conductor[x.Panel], Mean: e.mean[x.Panel], Jump: e.jump[x.Panel]}
		switch h := e.settings.HalfSpace; {
		case m.Conductor < 0:
		case h != nil && !h.isGround() && e.plane.Side(x.Middle.Z) == 1:
			m.Mean, m.Jump = complex(h.Permittivity, 0), 0
		case h != nil && !h.isGround() && x.Middle.Z == h.Z:
			m.Mean, m.Jump = e.mediumAbove(elements[k:k+1], h.Z), 0
		default:
			if mean, ok := e.restingMedium(interfaces, x); ok {
				m.Mean, m.Jump = mean, 0
			}
		}
		p.Media = append(p.Media, m)
	}
	return p
}

// A chargeSolution is the capacitance on some elements, over ε₀ and in the mesh's unit. It has
// a column for each conductor that is not floating.
type chargeSolution struct {
	problem    charge.Problem
	maxwell    dense.Mat[complex128]
	charges    dense.Mat[complex128] // on each element: free on a conductor, and bound on an interface
	totals     dense.Mat[complex128] // of both kinds together
	potentials dense.Mat[complex128] // of every conductor; it has no rows after collocation
	Report

	// Of a positive degree: the two parts of each entry's error and that of their sum, as in
	// charge.Estimate, and the marking that goes with them.
	discretisation, algebra *mat.Dense
	total                   float64
	mark                    func(n int, allowed *mat.Dense) [][2]bool
}

// solveProblem solves by Galerkin's method. If factorTol is positive, it starts by factoring to that.
func (e *electrostatics) solveProblem(ctx context.Context, p charge.Problem, s *galerkin.Settings[float64], factorTol float64,
) (*chargeSolution, error) {
	system, err := charge.Assemble(ctx, p, s)
	if err != nil {
		return nil, err
	}
	if p.IsLossy() {
		return solveSystem(ctx, newChargeSolver[complex128](system, &e.settings.Settings, s.Tol), e.floating, factorTol)
	}
	return solveSystem(ctx, newChargeSolver[float64](system, &e.settings.Settings, s.Tol), e.floating, factorTol)
}

func newChargeSolver[T kernel.Scalar](system *charge.System, s *Settings[float64], tol float64) *charge.Solver[T] {
	return &charge.Solver[T]{System: system, Settings: solver.Settings[T]{
		Tol: tol, MaxIterations: s.MaxIterations, Restart: s.Restart, Progress: s.Progress, Factoring: s.Factoring,
	}}
}

func solveSystem[T kernel.Scalar](ctx context.Context, s *charge.Solver[T], floating []bool, factorTol float64) (*chargeSolution, error) {
	if factorTol > 0 {
		if err := s.Factor(ctx, factorTol); err != nil {
			return nil, err
		}
	}
	u, solveErr := s.Maxwell(ctx)
	if u == nil {
		return nil, solveErr
	}
	potentials, err := u.Float(floating)
	if err != nil {
		return nil, err
	}
	charges, totals := u.Charges()
	c := &chargeSolution{
		problem: s.Problem, maxwell: asComplex(u.Maxwell), charges: asComplex(charges), totals: asComplex(totals), potentials: asComplex(potentials),
		Report: Report{s.Iterations, s.Residual, s.Matrix.Stats},
	}
	if s.Degree > 0 {
		estimate := u.Estimate()
		c.discretisation, c.algebra, c.total, c.mark = estimate.Discretisation, estimate.Algebra, estimate.Total, estimate.Mark
	}
	return c, solveErr
}

func asComplex[T kernel.Scalar](a dense.Mat[T]) dense.Mat[complex128] {
	return dense.Wrap(toComplex(a.Data[:a.Rows*a.Cols]), a.Rows, a.Cols)
}
