package bie

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/charge"
	"github.com/mosaic/mosaic/bie/internal/refine"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/floats"
)

// electrostatics is the problem of Capacitance on one mesh, in the equivalent-charge
// formulation. The unknowns are the panels' total charges q, free and bound, as if
// in a vacuum. The free charge of a panel that the flux Φ crosses is mean·q + jump·Φ.
// That is zero on an interface; on a conductor the potential S·q is given instead.
type electrostatics struct {
	*surface
	settings  *CapacitanceSettings
	conductor []int
	names     []string

	// The mean of each panel's two permittivities, and the front less the back.
	mean, jump []complex128
	lossy      bool

	floating []bool        // of each conductor; nil if none is
	plane    *charge.Plane // of the images
	misses   []float64     // of curved panels, as refine gives them
	level    int           // of Refine, which made the mesh
}

func newElectrostatics(m *mesh.Mesh, settings *CapacitanceSettings) (*electrostatics, error) {
	s, err := newSurface(m)
	if err != nil {
		return nil, err
	}
	e := &electrostatics{surface: s, settings: settings}
	e.conductor, e.names = m.Conductors()
	if len(e.names) == 0 {
		return nil, fmt.Errorf("%w: the mesh has dielectric interfaces but no conductor", ErrProblem)
	}
	for i := range m.Panels {
		g := m.GroupOf(i)
		front := complex(cmp.Or(g.Front, settings.Permittivity), g.FrontImag)
		back := complex(cmp.Or(g.Back, settings.Permittivity), g.BackImag)
		e.mean, e.jump = append(e.mean, (front+back)/2), append(e.jump, front-back)
	}
	e.lossy = anyComplex(e.mean) || anyComplex(e.jump)
	return e, e.setFloating(settings.Floating)
}

func (e *electrostatics) setFloating(names []string) error {
	for _, name := range names {
		k := slices.Index(e.names, name)
		if k < 0 {
			return fmt.Errorf("%w: there is no conductor %q to float; the conductors are %q", ErrProblem, name, e.names)
		}
		if e.floating == nil {
			e.floating = make([]bool, len(e.names))
		}
		e.floating[k] = true
	}
	if e.floating != nil && !slices.Contains(e.floating, false) {
		return fmt.Errorf("%w: every conductor is floating", ErrProblem)
	}
	return nil
}

// collocates reports whether the problem is one that collocation solves.
func (e *electrostatics) collocates() bool {
	return e.settings.collocates(e.given) && e.settings.HalfSpace == nil && e.floating == nil
}

// solveAsGiven solves on the mesh's own elements.
func (e *electrostatics) solveAsGiven(ctx context.Context) (*chargeSolution, error) {
	if e.collocates() {
		return e.collocate(ctx)
	}
	elements, err := e.placedElements()
	if err != nil {
		return nil, err
	}
	p := e.problem(elements, e.settings.Order)
	if g := e.geometry(elements); p.Degree == MaxOrder {
		p.EdgeToEdge = refine.EdgeToEdge(g.Cells(g.Edges()))
	}
	return e.solveProblem(ctx, p, e.settings.forGalerkin(), 0)
}

// collocate shares each panel's charge among its elements by their areas.
func (e *electrostatics) collocate(ctx context.Context) (*chargeSolution, error) {
	e.restOnInterfaces()
	q, report, solveErr := e.totalCharges(ctx)
	if q == nil {
		return nil, solveErr
	}
	flux, err := e.sheetFlux(ctx, q)
	if err != nil {
		return nil, err
	}
	elements, err := e.elements()
	if err != nil {
		return nil, err
	}
	count, totals := len(e.names), e.widen(q)
	charges := e.freeCharges(totals, e.widen(flux))
	c := &chargeSolution{maxwell: dense.New[complex128](count, count), Report: report}
	c.charges, c.totals = dense.New[complex128](len(elements), count), dense.New[complex128](len(elements), count)
	c.problem.Elements = elements
	for k := range elements {
		i := elements[k].Panel
		c.problem.Media = append(c.problem.Media, charge.Medium{Conductor: e.conductor[i], Mean: e.mean[i], Jump: e.jump[i]})
		share := complex(elementArea(&elements[k])/e.areas[i], 0)
		simd.Axpy(c.charges.Row(k), share, charges[i*count:][:count])
		simd.Axpy(c.totals.Row(k), share, totals[i*count:][:count])
	}
	for i, conductor := range e.conductor {
		if conductor >= 0 {
			simd.Axpy(c.maxwell.Row(conductor), 1, charges[i*count:][:count])
		}
	}
	return c, solveErr
}

// totalCharges returns a column of them for each conductor at unit potential. They are real
// numbers, or for a lossy problem pairs of real and imaginary parts.
func (e *electrostatics) totalCharges(ctx context.Context) ([]float64, Report, error) {
	n, count := len(e.areas), len(e.names)
	single := e.singleLayer(e.settings.entryTol())
	b := make([]float64, n*count)
	for i, conductor := range e.conductor {
		if conductor >= 0 {
			b[i*count+conductor] = single.Scale[i]
		}
	}
	q, report, err := e.solve(ctx, single, b)
	if q == nil {
		return nil, report, err
	}
	width := len(q) / n
	for i, scale := range single.Scale {
		floats.Scale(scale, q[i*width:][:width])
	}
	return q, report, err
}

// widen returns the complex numbers that values of that form stand for.
func (e *electrostatics) widen(values []float64) []complex128 {
	if e.lossy {
		return scalar.FromReals[complex128](values)
	}
	return toComplex(values)
}

// solve returns the scaled total charges, in the form that totalCharges has.
func (e *electrostatics) solve(ctx context.Context, single *SingleLayer, b []float64) ([]float64, Report, error) {
	src, shift := e.system(single)
	if !e.lossy {
		return e.settings.solve(ctx, src, b)
	}
	r, err := e.settings.Format.Compress(ctx, src, e.settings.Tol)
	if err != nil {
		return nil, Report{}, err
	}
	return solveLossy(ctx, &e.settings.Settings, charge.Shifted[complex128]{Real: r, Shift: shift}, r.Stats(), b)
}

// system returns the single layer with the rows of interfaces replaced, and
// scaled to keep its unit diagonal. Their contrast jump/mean may be complex: the
// matrix has its modulus, signed as its real part, and the diagonal lacks shift.
func (e *electrostatics) system(single *SingleLayer) (src kernel.Source[float64], shift []complex128) {
	if !slices.Contains(e.conductor, -1) {
		return single.Source, nil
	}
	choice, left := make([]int, len(e.areas)), make([]float64, len(e.areas))
	shift = make([]complex128, len(e.areas))
	for i, conductor := range e.conductor {
		if conductor >= 0 {
			continue
		}
		contrast := e.jump[i] / e.mean[i]
		modulus := math.Copysign(cmplx.Abs(contrast), real(contrast))
		choice[i], left[i] = 1, modulus/single.Scale[i]
		if imag(contrast) != 0 {
			shift[i] = complex(modulus, 0)/contrast - 1
		}
	}
	interfaces := kernel.AddDiagonal(kernel.Scale(left, e.flux(e.settings.entryTol()), single.Scale), 1)
	return source.MixRows(choice, single.Source, interfaces), shift
}

// sheetFlux returns the flux through the conducting sheets that lie between two
// dielectrics, or nil if there are none.
func (e *electrostatics) sheetFlux(ctx context.Context, q []float64) ([]float64, error) {
	choice := slices.Repeat([]int{-1}, len(e.areas))
	for i, conductor := range e.conductor {
		if conductor >= 0 && e.jump[i] != 0 {
			choice[i] = 0
		}
	}
	if !slices.Contains(choice, 0) {
		return nil, nil
	}
	return e.settings.apply(ctx, source.MixRows(choice, e.flux(e.settings.entryTol())), q)
}

// freeCharges returns those on conductors, and the bound ones on interfaces.
func (e *electrostatics) freeCharges(totals, flux []complex128) []complex128 {
	q, count := slices.Clone(totals), len(e.names)
	for i, conductor := range e.conductor {
		for k := i * count; k < (i+1)*count && conductor >= 0; k++ {
			if q[k] *= e.mean[i]; e.jump[i] != 0 {
				q[k] += e.jump[i] * flux[k]
			}
		}
	}
	return q
}
