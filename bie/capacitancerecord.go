package bie

import (
	"cmp"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// record adds a level, given its number and its errors in the units of the solution. If
// own is set, the solution's elements are the panels of a new mesh.
func (c *Capacitances) record(e *electrostatics, u *chargeSolution, l Level, own bool) {
	if l.MatrixError != nil {
		n, shape := u.maxwell.Rows, e.shapeError(u)
		l.MatrixError.Add(l.MatrixError, shape.Slice(0, n, 0, n))
		l.TotalError += shape.At(n, n)
	}
	m, elements, farad := e.given, u.problem.Elements, VacuumPermittivity*e.settings.Unit
	if own {
		m = element.ToMesh(elements, m)
	}
	if l.Panels, l.Report, l.TotalError = len(m.Panels), u.Report, farad*l.TotalError; l.MatrixError != nil {
		l.MatrixError.Scale(farad, l.MatrixError)
	} else {
		l.TotalError = 0
	}
	if e.lossy {
		c.Imag = cmp.Or(c.Imag, new(Capacitances))
	}
	for k, part := range c.parts() {
		of := func(z complex128) float64 { return [2]float64{real(z), imag(z)}[k] }
		l.Matrix, part.Density = partOf(u.maxwell, of), mat.NewDense(len(m.Panels), u.charges.Cols, nil)
		l.Matrix.Scale(farad, l.Matrix)
		l.Total = mat.Sum(l.Matrix)
		charges := partOf(u.charges, of)
		for i := range elements {
			panel := elements[i].Panel
			if own {
				panel = i
			}
			floats.AddScaled(part.Density.RawRowView(panel), VacuumPermittivity/(e.settings.Unit*m.Area(panel)), charges.RawRowView(i))
		}
		part.Mesh, part.Level, part.Levels = m, l, append(part.Levels, l)
		part.sortConductors(e, u, of)
	}
	if e.settings.Finished != nil {
		e.settings.Finished(c.Level)
	}
}

// sortConductors names those that are floating, with a part of their potentials, and the rest.
func (c *Capacitances) sortConductors(e *electrostatics, u *chargeSolution, of func(complex128) float64) {
	c.Conductors, c.Floating = nil, nil
	var potentials []float64
	for k, name := range e.names {
		if e.floating == nil || !e.floating[k] {
			c.Conductors = append(c.Conductors, name)
			continue
		}
		c.Floating, potentials = append(c.Floating, name), append(potentials, partOf(u.potentials.RowRange(k, k+1), of).RawRowView(0)...)
	}
	if potentials != nil {
		c.FloatingPotentials = mat.NewDense(len(c.Floating), len(c.Conductors), potentials)
	}
}

func partOf(z dense.Mat[complex128], of func(complex128) float64) *mat.Dense {
	part := mat.NewDense(z.Rows, z.Cols, nil)
	part.Apply(func(i, j int, _ float64) float64 { return of(z.At(i, j)) }, part)
	return part
}
