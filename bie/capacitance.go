package bie

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/bie/internal/refine"
	"github.com/mosaic/mosaic/mesh"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/mat"
)

// VacuumPermittivity is ε₀ in farads per metre (CODATA 2018).
const VacuumPermittivity = 8.8541878128e-12

// CapacitanceSettings adjusts [Capacitance]. The zero value is the default.
type CapacitanceSettings struct {
	Settings[float64]

	// Unit is the mesh's unit of length in metres, as mesh.Metres gives it.
	// The default is 1.
	Unit float64

	// Permittivity is the relative permittivity of the background: of every
	// side of a panel whose group gives none. The default is 1.
	Permittivity float64

	// Refine, if positive, solves on levels 1 to Refine of mesh.RefineGraded,
	// each with four times the panels of the last, and estimates the limit by
	// Richardson extrapolation. It takes three levels to observe the order.
	// If it is 1, the mesh as given is solved too.
	Refine  int
	Grading mesh.GradingSettings

	// Accuracy, if positive, refines where the error is until each entry (i, j) is estimated
	// to be within Accuracy·min(Cᵢᵢ, Cⱼⱼ). The mesh need only give the shape. The density has
	// degree 2, whatever Order is, and the tolerance is chosen to suit, but is at most any
	// Tol that is given. It is from 1e-7 to 0.5, and excludes Refine.
	Accuracy float64

	// MaxPanels limits that refinement. The default is 200,000.
	MaxPanels int

	// HalfSpace, if not nil, is a ground plane or a substrate.
	HalfSpace *HalfSpace

	// Floating names conductors that have no net charge, and no row or column.
	Floating []string

	// Starting, if not nil, is called before each mesh is solved. Level 0 is
	// the mesh as given, and the rounds of Accuracy count from 1.
	Starting func(level, panels int)

	// Finished, if not nil, is called after each.
	Finished func(Level)
}

// Capacitances is the result of [Capacitance].
type Capacitances struct {
	// Conductors names the rows and columns, as mesh.Conductors does.
	Conductors []string

	// Level is the solution on the finest mesh, as it is. After refinement,
	// Limit has better values.
	Level

	// Mesh is the finest mesh, in the unit of the one given. With Accuracy, it has hanging nodes.
	Mesh *mesh.Mesh

	// Density has a row for each panel of Mesh, and a column for each
	// conductor: the charge in coulombs per square metre when that conductor
	// is at 1 V and the others are at 0. It is the free charge on a conductor,
	// both sides together, and the bound charge on a dielectric interface.
	Density *mat.Dense

	// Levels has every mesh that was solved, coarsest first.
	Levels []Level

	// Limit is nil without refinement.
	Limit *Limit

	// Imag is nil unless a permittivity is complex. Then the values above are the
	// real parts, and Imag has the imaginary parts in the same fields. They follow
	// the sign of the permittivities: with ε = ε′ − jε″, the conductance at the
	// angular frequency ω is −ω·Imag.Matrix.
	Imag *Capacitances

	// Contacts lists the conductors that touch, cut or repeat each other. If there
	// are any, the entries of those conductors mean nothing, though Total holds.
	Contacts []mesh.Contact

	// Doubts are those of mesh.CheckMedia, and any lack of symmetry, of the right signs or of
	// diagonal dominance in the best matrix. A program should show them.
	Doubts []string

	// Accurate reports whether the Accuracy asked for was reached. If the rounds, the panels
	// or the memory ran out first, the result is the last one.
	Accurate bool

	// Floating names the floating conductors. FloatingPotentials has a row for each, with
	// its potential in volts when each of Conductors is at 1 V. It is nil if there are none.
	Floating           []string
	FloatingPotentials *mat.Dense
}

// A Level is the capacitance on one mesh.
type Level struct {
	Refinement, Panels int

	// Matrix is the Maxwell matrix in farads: entry (i, j) is the charge on
	// conductor i when conductor j is at 1 V and the others are at 0. Galerkin's method
	// makes it symmetric if there are no interfaces. Otherwise it is so only to within
	// the error of the discretisation.
	Matrix *mat.Dense

	// Total is the sum of Matrix: the capacitance of all conductors joined.
	Total float64

	// MatrixError and TotalError estimate how far those are from the values for the shape of
	// flat panels, or for the smooth one that curved panels stand for. MatrixError is nil if the
	// mesh is too coarse to say, or conductors touch, or this is a level of Refine before the last.
	MatrixError *mat.Dense
	TotalError  float64

	Report
}

// Capacitance returns the Maxwell matrix of the conductors of a mesh, which may
// be open or closed, among its dielectric interfaces. The mesh should have been
// repaired. settings may be nil.
//
// Permittivities that contradict the geometry are an [ErrProblem] that wraps
// mesh.ErrMedia. Conductors that touch are no error, since they may be parts of one
// body: look at the result's Contacts.
//
// If a level fails to converge, it is the last, and Limit is nil.
func Capacitance(ctx context.Context, m *mesh.Mesh, settings *CapacitanceSettings) (*Capacitances, error) {
	s, err := settings.complete()
	if err != nil {
		return nil, err
	}
	if _, err := newSurface(m); err != nil {
		return nil, err
	}
	doubts, err := m.CheckMedia(s.Permittivity)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrProblem, err)
	}
	c := &Capacitances{Contacts: m.Contacts(), Doubts: doubts}
	if s.Accuracy > 0 {
		err = c.adapt(ctx, m, &s)
	} else {
		err = c.solveLevels(ctx, m, &s)
	}
	if err != nil && !errors.Is(err, solver.ErrNoConvergence) {
		return nil, err
	}
	matrix, errs := c.Matrix, c.MatrixError
	if c.Limit != nil && c.Limit.Supported {
		matrix, errs = c.Limit.Matrix, c.Limit.MatrixError
	}
	c.Doubts = append(c.Doubts, defects(matrix, errs, c.Conductors)...)
	return c, err
}

func (c *Capacitances) adapt(ctx context.Context, m *mesh.Mesh, s *CapacitanceSettings) error {
	if len(c.Contacts) > 0 {
		return fmt.Errorf("%w: %v, so refinement would not converge", ErrProblem, c.Contacts[0])
	}
	e, err := newElectrostatics(refine.Align(m, alignShare*s.Accuracy), s)
	if err != nil {
		return err
	}
	a, err := e.newAdaptation(ctx, nil)
	if err != nil {
		return err
	}
	c.Accurate, err = a.run(ctx, func(round int, u *chargeSolution, errs *mat.Dense, total float64) {
		c.record(e, u, Level{Refinement: round, MatrixError: errs, TotalError: total}, true)
	})
	for i := 0; c.Accurate && m.Order() > 1 && i < len(c.Conductors); i++ {
		if relative := c.MatrixError.At(i, i) / c.moduli().At(i, i); relative > s.Accuracy {
			const shape = "the curved panels may miss the smooth shape by enough to change %q by %.1g; only a finer mesh from the mesher can mend that"
			c.Doubts, c.Accurate = append(c.Doubts, fmt.Sprintf(shape, c.Conductors[i], relative)), false
		}
	}
	return err
}

func (c *Capacitances) solveLevels(ctx context.Context, m *mesh.Mesh, s *CapacitanceSettings) (err error) {
	// Refining comes first, so that a level that is too large fails at once.
	meshes := map[int]*mesh.Mesh{0: m}
	for level := s.Refine; level > 0; level-- {
		if meshes[level], err = m.RefineGraded(level, &s.Grading); err != nil {
			return err
		}
	}
	first := 1
	if s.Refine <= 1 {
		first = 0
	}
	for level := first; level <= s.Refine; level++ {
		if s.Starting != nil {
			s.Starting(level, len(meshes[level].Panels))
		}
		e, err := newElectrostatics(meshes[level], s)
		if err != nil {
			return err
		}
		e.level = level
		u, solveErr := e.solveAsGiven(ctx)
		if u == nil {
			return solveErr
		}
		l := Level{Refinement: level}
		if level == s.Refine && len(c.Contacts) == 0 {
			if l.MatrixError, l.TotalError, err = e.errorAsGiven(u, e.collocates()); err != nil {
				return err
			}
		}
		if c.record(e, u, l, false); solveErr != nil {
			return solveErr
		}
		if level > 0 && level == s.Refine {
			x := e.newExtrapolation(u, c.moduli())
			for _, part := range c.parts() {
				part.Limit = x.limit(part.Levels)
			}
		}
	}
	return nil
}

// parts returns the real part, and any imaginary one.
func (c *Capacitances) parts() []*Capacitances {
	if c.Imag == nil {
		return []*Capacitances{c}
	}
	return []*Capacitances{c, c.Imag}
}

// moduli returns the finest matrix, with each entry as large as the complex one.
func (c *Capacitances) moduli() *mat.Dense {
	if c.Imag == nil {
		return c.Matrix
	}
	sizes := new(mat.Dense)
	sizes.Apply(func(i, j int, v float64) float64 { return math.Copysign(math.Hypot(v, c.Imag.Matrix.At(i, j)), v) }, c.Matrix)
	return sizes
}

func (s *CapacitanceSettings) complete() (c CapacitanceSettings, err error) {
	c = *cmp.Or(s, new(CapacitanceSettings))
	c.Unit, c.Permittivity = cmp.Or(c.Unit, 1), cmp.Or(c.Permittivity, 1)
	switch {
	case !(c.Unit > 0) || math.IsInf(c.Unit, 0):
		return c, fmt.Errorf("%w: the unit of length, %g m, is not positive and finite", ErrSetting, c.Unit)
	case !(c.Permittivity > 0) || math.IsInf(c.Permittivity, 0):
		return c, fmt.Errorf("%w: permittivity %g is not positive and finite", ErrSetting, c.Permittivity)
	case c.Refine < 0:
		return c, fmt.Errorf("%w: refinement level %d is negative", ErrSetting, c.Refine)
	case c.Accuracy != 0 && !(c.Accuracy >= minAccuracy && c.Accuracy <= maxAccuracy):
		return c, fmt.Errorf("%w: accuracy %g is not from %g to %g", ErrSetting, c.Accuracy, minAccuracy, maxAccuracy)
	case c.Accuracy != 0 && c.Refine > 0:
		return c, fmt.Errorf("%w: Accuracy and Refine exclude each other", ErrSetting)
	case c.MaxPanels < 0:
		return c, fmt.Errorf("%w: a limit of %d panels", ErrSetting, c.MaxPanels)
	}
	if c.MaxPanels = cmp.Or(c.MaxPanels, defaultMaxPanels); c.Accuracy > 0 {
		c.Tol = cmp.Or(c.Tol, oneDigit(firstTolMargin*c.Accuracy)) // the first round's, and the most for any
	}
	c.Settings, err = c.Settings.complete()
	return c, cmp.Or(err, c.HalfSpace.check())
}
