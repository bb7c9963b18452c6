package bie

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/floats"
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

	// Starting, if not nil, is called before each mesh is solved. Level 0 is
	// the mesh as given.
	Starting func(level, panels int)
}

// Capacitances is the result of [Capacitance].
type Capacitances struct {
	// Conductors names the rows and columns, as mesh.Conductors does.
	Conductors []string

	// Level is the solution on the finest mesh, as it is. After refinement,
	// Limit has better values.
	Level

	// Mesh is the finest mesh, in the unit of the one given.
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

	// Doubts are those of mesh.CheckMedia. A program should show them.
	Doubts []string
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
	// Refining comes first, so that a level that is too large fails at once.
	meshes := map[int]*mesh.Mesh{0: m}
	for level := s.Refine; level > 0; level-- {
		if meshes[level], err = m.RefineGraded(level, &s.Grading); err != nil {
			return nil, err
		}
	}
	first := 1
	if s.Refine <= 1 {
		first = 0
	}
	c := &Capacitances{Contacts: m.Contacts(), Doubts: doubts}
	for level := first; level <= s.Refine; level++ {
		if s.Starting != nil {
			s.Starting(level, len(meshes[level].Panels))
		}
		e, err := newElectrostatics(meshes[level], &s)
		if err != nil {
			return nil, err
		}
		free, report, err := e.charges(ctx)
		if free == nil {
			return nil, err
		}
		if e.lossy {
			c.Imag = cmp.Or(c.Imag, new(Capacitances))
			var imaginary []float64
			free, imaginary = splitParts(free)
			c.Imag.record(level, e, imaginary, report)
		}
		c.record(level, e, free, report)
		if err != nil {
			return c, err
		}
	}
	if s.Refine > 0 {
		sizes := c.moduli()
		c.Limit = extrapolate(c.Levels, sizes, &s.Settings)
		if c.Imag != nil {
			c.Imag.Limit = extrapolate(c.Imag.Levels, sizes, &s.Settings)
		}
	}
	return c, nil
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

// record adds a level, given its charges over ε₀ in the mesh's unit. It
// overwrites them.
func (c *Capacitances) record(level int, e *electrostatics, q []float64, report Report) {
	charges := mat.NewDense(len(e.areas), len(e.names), q)
	unit, matrix := e.settings.Unit, mat.NewDense(len(e.names), len(e.names), nil)
	for i, conductor := range e.conductor {
		row := charges.RawRowView(i)
		if conductor >= 0 {
			floats.AddScaled(matrix.RawRowView(conductor), VacuumPermittivity*unit, row)
		}
		floats.Scale(VacuumPermittivity/(unit*e.areas[i]), row)
	}
	c.Conductors, c.Mesh, c.Density = e.names, e.given, charges
	c.Level = Level{level, len(e.areas), matrix, mat.Sum(matrix), report}
	c.Levels = append(c.Levels, c.Level)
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
	}
	c.Settings, err = c.Settings.complete()
	return c, err
}
