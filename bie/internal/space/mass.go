package space

import (
	"github.com/mosaic/mosaic/bie/internal/cubature"
	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/lagrange"
	"gonum.org/v1/gonum/floats"
)

// quadrature is a workspace for integrals of smooth functions.
type quadrature struct {
	scratch dense.Scratch
	cubature.Nodes
}

// sample makes a rule that is good for a degree, and evaluates the element on it with the
// monomials of another. Positions are from the element's origin.
func (q *quadrature) sample(e *element.Element, ruleDegree, degree int) element.Samples {
	cubature.Accuracy{Tol: smoothTol}.Smooth(&q.Nodes, cubature.Factor{Element: e, Degree: ruleDegree})
	return e.Sample(&q.scratch, q.U, q.V, degree, e.Origin)
}

func (q *quadrature) area(e *element.Element) float64 {
	defer q.scratch.Release(q.scratch.Mark())
	jacobians := q.sample(e, 0, 0).Jacobians
	return floats.Dot(jacobians, q.W)
}

// gram returns the integrals of the products of the monomials of two degrees.
func (q *quadrature) gram(e *element.Element, rowDegree, colDegree int) dense.Mat[float64] {
	at := q.sample(e, rowDegree+colDegree, max(rowDegree, colDegree))
	rows := at.Weighted(&q.scratch, lagrange.Element{Quad: e.Quad, Degree: rowDegree}, q.W)
	cols := dense.Wrap(at.Monomials, lagrange.Element{Quad: e.Quad, Degree: colDegree}.Len(), len(q.W))
	return dense.Product(&q.scratch, dense.N, rows, dense.T, cols)
}

// A Mass computes blocks of mass matrices, for one goroutine.
type Mass struct{ q quadrature }

// Block returns the integrals of the functions of test on its element i times those of
// trial on j, which must be the same element. They last until the next call.
func (m *Mass) Block(test *Space, i int, trial *Space, j int) dense.Mat[float64] {
	s := &m.q.scratch
	s.Release(dense.Mark{})
	left := dense.Product(s, dense.N, test.Basis(i), dense.N, m.q.gram(&test.Elements[i], test.Degree, trial.Degree))
	return dense.Product(s, dense.N, left, dense.T, trial.Basis(j))
}

// elementMass is the mass matrix of a space, as the sum of a block for each element.
type elementMass struct {
	*Space
	blocks [][]float64
}

func (s *Space) mass() elementMass {
	m, work := elementMass{s, make([][]float64, len(s.Elements))}, new(Mass)
	for i := range s.Elements {
		m.blocks[i] = work.Block(s, i, s, i).Clone().Data
	}
	return m
}

func (m elementMass) block(i int) dense.Mat[float64] {
	return dense.Wrap(m.blocks[i], len(m.Indices(i)), len(m.Indices(i)))
}

// scaledMass is the mass matrix of the basis functions divided by their norms.
type scaledMass[T scalar.Type] struct {
	elementMass
	norms []float64
}

func (m scaledMass[T]) Dims() (rows, cols int) { return m.Len, m.Len }

func (m scaledMass[T]) Apply(dst, x []T) {
	clear(dst)
	for i := range m.Elements {
		indices, block := m.Indices(i), m.block(i)
		for a, row := range indices {
			for b, col := range indices {
				dst[row] += dense.Times(block.At(a, b)/(m.norms[row]*m.norms[col]), x[col])
			}
		}
	}
}
