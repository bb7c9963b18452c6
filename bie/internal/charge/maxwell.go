package charge

import (
	"context"
	"errors"
	"slices"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Solution has a column for each conductor at unit potential. Charges are over ε₀.
type Solution[T scalar.Type] struct {
	*System
	Maxwell dense.Mat[T]
	Density dense.Mat[T] // the coefficients of σ

	// The free charges are Lᵀσ, and the dual solution is that of Aᵀz = L. It is how much each
	// equation's residual adds to them.
	dual dense.Mat[T]
}

// Maxwell solves for every conductor. With the residual R, it takes Lᵀσ + zᵀR for the free
// charges, whose error is of second order in the solver's. Errors are as for Solve.
func (s *Solver[T]) Maxwell(ctx context.Context) (*Solution[T], error) {
	u, potentials, functionals := &Solution[T]{System: s.System}, potentialsOf[T](s.System), functionalsOf[T](s.System)
	if s.Field != (r3.Vec{}) {
		potentials, functionals = polarisation[T](s.System)
	}
	var err, dualErr error
	if u.Density, err = s.Solve(ctx, blas.NoTrans, potentials); u.Density.Rows == 0 {
		return nil, err
	}
	if medium := s.Media[s.Parts[0].Members[0]]; len(s.Parts) == 1 && !slices.ContainsFunc(s.Parts[0].Members, func(i int) bool {
		return s.Media[i].Mean != medium.Mean || s.Media[i].Jump != 0
	}) {
		u.dual = u.Density.Clone()
		simd.Scale(u.dual.Data, convert[T](medium.Mean), u.dual.Data)
	} else if u.dual, dualErr = s.Solve(ctx, blas.Trans, functionals); u.dual.Rows == 0 {
		return nil, dualErr
	}
	potentials.Add(-1, apply(s.System, u.Density))
	u.Maxwell = dense.New[T](functionals.Cols, potentials.Cols)
	dense.Gemm(new(dense.Scratch), u.Maxwell, 1, dense.T, functionals, dense.N, u.Density)
	dense.Gemm(new(dense.Scratch), u.Maxwell, 1, dense.T, u.dual, dense.N, potentials)
	if err == nil {
		err = dualErr
	}
	return u, err
}

// potentialsOf returns the right-hand sides.
func potentialsOf[T scalar.Type](s *System) dense.Mat[T] {
	potentials := dense.New[T](s.Len(), s.Conductors)
	each(s.Parts, func(i, constant int, area float64) {
		if c := s.Media[i].Conductor; c >= 0 {
			potentials.Set(constant, c, dense.From[T](area))
		}
	})
	return potentials
}

// functionalsOf returns L.
func functionalsOf[T scalar.Type](s *System) dense.Mat[T] {
	functionals := dense.New[T](s.Len(), s.Conductors)
	if s.flux != nil {
		rows, _ := s.flux.Dims()
		jumps := dense.New[T](rows, s.Conductors)
		each(s.sheets, func(i, row int, _ float64) { jumps.Set(row, s.Media[i].Conductor, convert[T](s.Media[i].Jump)) })
		functionals = multiply(s.flux, blas.Trans, jumps)
	}
	each(s.Parts, func(i, constant int, area float64) {
		if m := s.Media[i]; m.Conductor >= 0 {
			functionals.Row(constant)[m.Conductor] += dense.Times(area, convert[T](m.Mean))
		}
	})
	return functionals
}

// Charges returns a row for each element, with its free charge if it is a conductor's, and
// its bound charge if it is an interface's; and a row with its total charge.
func (u *Solution[T]) Charges() (charges, totals dense.Mat[T]) {
	totals = dense.New[T](len(u.Elements), u.Density.Cols)
	each(u.Parts, func(i, constant int, area float64) {
		simd.Axpy(totals.Row(i), dense.From[T](area), u.Density.Row(constant))
	})
	charges = totals.Clone()
	for i, m := range u.Media {
		if m.Conductor >= 0 {
			simd.Scale(charges.Row(i), convert[T](m.Mean), charges.Row(i))
		}
	}
	if u.flux != nil {
		flux := multiply(u.flux, blas.NoTrans, u.Density)
		each(u.sheets, func(i, row int, _ float64) { simd.Axpy(charges.Row(i), convert[T](u.Media[i].Jump), flux.Row(row)) })
	}
	return charges, totals
}

// ErrFloating says that the floating conductors' own matrix is singular.
var ErrFloating = errors.New("the potentials of the floating conductors are not determined")

// Float leaves only the columns of the other conductors, with those that are floating at the
// potentials that give them no charge. It returns every conductor's potential in each column.
func (u *Solution[T]) Float(floating []bool) (potentials dense.Mat[T], err error) {
	var fixed, free []int
	for c := range u.Conductors {
		if c < len(floating) && floating[c] {
			free = append(free, c)
		} else {
			fixed = append(fixed, c)
		}
	}
	s := new(dense.Scratch)
	potentials = dense.New[T](u.Conductors, len(fixed))
	for k, c := range fixed {
		potentials.Set(c, k, 1)
	}
	if free == nil {
		return potentials, nil
	}
	own, induced, swaps := dense.New[T](len(free), len(free)), dense.New[T](len(free), len(fixed)), make([]int, len(free))
	for k, c := range free {
		own.RowRange(k, k+1).CopyColumns(u.Maxwell.RowRange(c, c+1), free)
		induced.RowRange(k, k+1).CopyColumns(u.Maxwell.RowRange(c, c+1), fixed)
	}
	if dense.LU(s, own, swaps) >= 0 {
		return potentials, ErrFloating
	}
	dense.SolveLU(s, dense.N, own, swaps, induced)
	for k, c := range free {
		simd.Axpy(potentials.Row(c), -1, induced.Row(k))
	}
	combine := func(a dense.Mat[T]) dense.Mat[T] { return dense.Product(s, dense.N, a, dense.N, potentials) }
	u.Maxwell, u.Density, u.dual = dense.Product(s, dense.T, potentials, dense.N, combine(u.Maxwell)), combine(u.Density), combine(u.dual)
	return potentials, nil
}
