// Package charge finds the charges on conductors among dielectrics by Galerkin's method, and
// estimates the error of their capacitances.
//
// The unknown is the total charge density σ, free and bound, as if in a vacuum. On a
// conductor Sσ is given. The free charge density is mean·σ − jump·K′σ, where mean and jump are
// those of the permittivities on the two sides, and on an interface it is zero. A grounded
// plane or a dielectric half-space enters by images.
package charge

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Medium says what an element is, and what lies on its two sides.
type Medium struct {
	Conductor  int        // -1 on an interface
	Mean, Jump complex128 // of the relative permittivities; the jump is the front less the back
}

// A Plane is the plane z = Z, across which no element lies. One that lies in it counts as above.
type Plane struct {
	Z float64

	// Reflection is the charge of the image of a unit charge above the plane, and of one below it.
	// Across the plane a charge acts as itself and its image together.
	Reflection [2]float64
}

// Side returns 0 for a point above the plane or in it, and 1 for one below.
func (p *Plane) Side(z float64) int {
	if p != nil && z < p.Z {
		return 1
	}
	return 0
}

// holds reports whether all the elements lie in the plane, and so are their own images.
func (p *Plane) holds(elements []element.Element) bool {
	return !slices.ContainsFunc(elements, func(e element.Element) bool {
		return slices.ContainsFunc(e.Nodes(), func(x r3.Vec) bool { return x.Z != p.Z })
	})
}

// A Problem is some elements, with their media.
type Problem struct {
	Elements   []element.Element
	Media      []Medium
	Conductors int
	Degree     int
	Plane      *Plane // may be nil

	// EdgeToEdge, which may be nil, says of each element's axes whether both ends are on sharp edges. It is for degree 2.
	EdgeToEdge [][2]bool

	// Field, if not zero, makes the Maxwell matrix one number: the dipole moment that this uniform
	// field gives the interfaces. Refining for that resolves them where no conductor's charge would.
	Field r3.Vec
}

// A Part is the conductors or the interfaces on one side of the plane.
type Part struct {
	*space.Space
	Members   []int // the index of each element in the problem
	Start     int   // of its unknowns
	Side      int
	Interface bool
	image     *space.Space // nil without a plane, or if the part lies in it
}

type term = galerkin.Term[float64]

// A System is the assembled equations of a problem. It is complex only by a diagonal, so
// only a real matrix is compressed.
type System struct {
	Problem
	Parts  []*Part
	Matrix *galerkin.Matrix[float64]
	shift  []complex128 // what the diagonal lacks, if any permittivity is complex

	sheets []*Part                   // the conductors that have a jump, with constants for their basis
	flux   *galerkin.Matrix[float64] // -K′ on those
}

// Assemble builds the system.
func Assemble(ctx context.Context, p Problem, settings *galerkin.Settings[float64]) (s *System, err error) {
	s = &System{Problem: p}
	s.Parts = p.parts(p.Degree, func(m Medium) bool { return m.Conductor >= 0 || m.Jump != 0 })
	for _, part := range s.Parts {
		if p.Plane != nil && !p.Plane.holds(part.Elements) {
			part.image = part.Mirrored(p.Plane.Z)
		}
	}
	var terms []term
	for _, test := range s.Parts {
		if test.Interface {
			terms = append(terms, s.terms(test, term{Adjoint: -1})...)
		} else {
			terms = append(terms, s.terms(test, term{Single: 1})...)
		}
	}
	if s.Matrix, err = galerkin.Assemble(ctx, terms, settings); err != nil {
		return nil, err
	}
	s.sheets, terms = p.parts(0, func(m Medium) bool { return m.Conductor >= 0 && m.Jump != 0 }), nil
	for _, test := range s.sheets {
		terms = append(terms, s.terms(test, term{Adjoint: -1})...)
	}
	if terms != nil {
		s.flux, err = galerkin.Assemble(ctx, terms, settings)
	}
	return s, err
}

// parts sorts the elements that are wanted.
func (p *Problem) parts(degree int, wanted func(Medium) bool) (parts []*Part) {
	start := 0
	for kind := range 4 {
		part := &Part{Start: start, Side: kind % 2, Interface: kind >= 2}
		var elements []element.Element
		for i, m := range p.Media {
			if wanted(m) && (m.Conductor < 0) == part.Interface && p.Plane.Side(p.Elements[i].Middle.Z) == part.Side {
				part.Members, elements = append(part.Members, i), append(elements, p.Elements[i])
			}
		}
		if elements != nil {
			part.Space = space.Discontinuous(elements, degree)
			parts, start = append(parts, part), start+part.Len
		}
	}
	return parts
}

// joinsImage reports whether a part and its image act on a side of the plane from one place.
func (p *Problem) joinsImage(part *Part, side int) bool {
	return p.Plane != nil && (part.Side != side || part.image == nil)
}

// terms returns an operator from every part to one, with the images.
func (s *System) terms(test *Part, operator term) (terms []term) {
	add := func(trial *space.Space, factor float64) {
		terms = append(terms, term{Test: test.Space, Trial: trial, Single: factor * operator.Single, Adjoint: factor * operator.Adjoint})
	}
	for _, trial := range s.Parts {
		if s.joinsImage(trial, test.Side) {
			add(trial.Space, 1+s.Plane.Reflection[trial.Side])
			continue
		}
		if add(trial.Space, 1); trial == test && test.Interface {
			terms[len(terms)-1].Identity, terms[len(terms)-1].Weights = 1, s.contrasts(test)
		}
		if s.Plane != nil {
			add(trial.image, s.Plane.Reflection[trial.Side])
		}
	}
	return terms
}

// contrasts returns the modulus of mean/jump on each element, signed as its real part, and
// leaves the rest of it in the shift.
func (s *System) contrasts(p *Part) (weights []float64) {
	for k, i := range p.Members {
		ratio := s.Media[i].Mean / s.Media[i].Jump
		weights = append(weights, math.Copysign(cmplx.Abs(ratio), real(ratio)))
		if imag(ratio) != 0 && s.shift == nil {
			s.shift = make([]complex128, s.Len())
		}
		for _, j := range p.Indices(k)[:min(len(s.shift), len(p.Indices(k)))] {
			s.shift[p.Start+j] = (ratio - complex(weights[k], 0)) * complex(p.Areas[k], 0)
		}
	}
	return weights
}

// Len returns the number of unknowns.
func (s *System) Len() int {
	last := s.Parts[len(s.Parts)-1]
	return last.Start + last.Len
}

// IsLossy reports whether any permittivity is complex.
func (p *Problem) IsLossy() bool {
	return slices.ContainsFunc(p.Media, func(m Medium) bool { return imag(m.Mean) != 0 || imag(m.Jump) != 0 })
}

// each visits the elements of some parts, with the index of each one's constant and its area.
func each(parts []*Part, visit func(element, constant int, area float64)) {
	for _, p := range parts {
		for k, i := range p.Members {
			visit(i, p.Start+p.Indices(k)[0], p.Areas[k])
		}
	}
}

func convert[T scalar.Type](z complex128) T { return scalar.Join[T](real(z), imag(z)) }

// multiply returns a·x or aᵀ·x, for a real a.
func multiply[T scalar.Type](a *galerkin.Matrix[float64], trans blas.Transpose, x dense.Mat[T]) dense.Mat[T] {
	rows, cols := a.Dims()
	if trans != blas.NoTrans {
		rows = cols
	}
	y := dense.New[T](rows, x.Cols)
	a.Mul(scalar.Reals(y.Data), trans, scalar.Reals(x.Data), scalar.Parts[T]()*x.Cols)
	return y
}

// apply returns the system's matrix times x.
func apply[T scalar.Type](s *System, x dense.Mat[T]) dense.Mat[T] {
	y := multiply(s.Matrix, blas.NoTrans, x)
	addShift(y.Data, s.shift, x.Data)
	return y
}
