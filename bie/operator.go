package bie

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
)

// A Term is a combination A of the identity and the four boundary operators. Its Galerkin
// matrix has the entries ∫ uᵢ·Avⱼ, for the basis u of Test and the basis v of Trial. The two
// may be on different meshes.
type Term[T kernel.Scalar] struct {
	Test, Trial *Space

	// Wavenumber is k in G = exp(ikr)/4πr. It is zero for Laplace's equation, and for a real T.
	Wavenumber float64

	Identity T // which acts on the panels that the two meshes have in common
	Single   T // S
	Double   T // K, as a principal value: add ∓½ of the identity for a limit
	Adjoint  T // K′, likewise
	Hyper    T // N, for which both spaces must be continuous
}

// An Operator is the compressed Galerkin matrix of a sum of terms. It is an
// hmatrix.Linear, and so a solver.Operator, and is safe for concurrent use.
type Operator[T kernel.Scalar] struct {
	matrix   *galerkin.Matrix[T]
	settings Settings[T]
}

// Assemble returns the matrix of a sum of terms. Each distinct Test has a block of rows, and
// each distinct Trial a block of columns, in the order in which they first appear.
// settings may be nil, and its Order is not used.
func Assemble[T kernel.Scalar](ctx context.Context, settings *Settings[T], terms ...Term[T]) (*Operator[T], error) {
	s, err := settings.complete()
	if err != nil {
		return nil, err
	}
	if len(terms) == 0 {
		return nil, fmt.Errorf("%w: there are no terms", ErrProblem)
	}
	var all []galerkin.Term[T]
	for k, t := range terms {
		if err := t.check(); err != nil {
			return nil, fmt.Errorf("%w: term %d %w", ErrProblem, k, err)
		}
		all = append(all, galerkin.Term[T]{
			Test: t.Test.basis, Trial: t.Trial.basis, Wavenumber: t.Wavenumber,
			Identity: t.Identity, Single: t.Single, Double: t.Double, Adjoint: t.Adjoint, Hyper: t.Hyper,
		})
	}
	a, err := galerkin.Assemble(ctx, all, s.forGalerkin())
	if err != nil {
		return nil, err
	}
	return &Operator[T]{a, s}, nil
}

// check returns the rest of a sentence that says what is wrong.
func (t *Term[T]) check() error {
	switch {
	case t.Test == nil || t.Trial == nil:
		return errors.New("lacks a space")
	case t.Hyper != 0 && !(t.Test.basis.Continuous && t.Trial.basis.Continuous):
		return errors.New("has the hypersingular operator, which needs continuous spaces")
	}
	return checkKernel(t.Wavenumber, []T{t.Identity, t.Single, t.Double, t.Adjoint, t.Hyper}, t.Test, t.Trial)
}

func checkKernel[T kernel.Scalar](wavenumber float64, factors []T, spaces ...*Space) error {
	switch {
	case dense.NonFinite(factors) >= 0:
		return errors.New("has a factor that is not finite")
	case !(wavenumber >= 0):
		return fmt.Errorf("has wavenumber %g", wavenumber)
	case wavenumber != 0 && !scalar.IsComplex[T]():
		return errors.New("has a wavenumber, and so must be complex128")
	}
	for _, s := range spaces {
		for i := range s.basis.Elements {
			if e := &s.basis.Elements[i]; wavenumber*e.Radius > maxElementPhase {
				return fmt.Errorf("has wavenumber %g, at which panel %d is several wavelengths long", wavenumber, e.Panel)
			}
		}
	}
	return nil
}

// Dims returns the number of rows and of columns.
func (a *Operator[T]) Dims() (rows, cols int) { return a.matrix.Dims() }

// Apply sets dst to A·x: the moments of the operator's image of the function x.
func (a *Operator[T]) Apply(dst, x []T) { a.Mul(dst, blas.NoTrans, x, 1) }

// Mul sets dst to A·x, Aᵀ·x or Aᴴ·x for count vectors, the columns of matrices stored by rows.
func (a *Operator[T]) Mul(dst []T, op blas.Transpose, x []T, count int) {
	rows, cols := a.Dims()
	if op != blas.NoTrans {
		rows, cols = cols, rows
	}
	if count < 1 || len(dst) != rows*count || len(x) != cols*count {
		panic(fmt.Sprintf("bie: %d vectors of %d entries in all, and room for %d, do not fit a %d × %d matrix", count, len(x), len(dst), rows, cols))
	}
	a.matrix.Mul(dst, op, slices.Clone(x), count)
}

// Stats returns the matrix's statistics. Its blocks and ranks are those of the kernels
// between quadrature points.
func (a *Operator[T]) Stats() hmatrix.Stats { return a.matrix.Stats }

// Solve solves A·x = b for the columns of a matrix stored by rows, with the settings that A
// was assembled with. It scales the equations, and adds a preconditioner if it needs one.
// For that, give each unknown's space its equation in the same place among the blocks.
func (a *Operator[T]) Solve(ctx context.Context, b []T) ([]T, Report, error) {
	if rows, cols := a.Dims(); rows != cols || len(b) == 0 || len(b)%rows != 0 {
		return nil, Report{}, fmt.Errorf("%w: the matrix is %d × %d, and the right-hand side has %d entries", ErrProblem, rows, cols, len(b))
	}
	return a.settings.solveGalerkin(ctx, a.matrix, b, nil)
}
