// Package lagrange has the reference triangle and square, and the polynomials on them.
//
// The triangle has corners (0, 0), (1, 0), (0, 1), and the square (0, 0), (1, 0),
// (1, 1), (0, 1). Nodes are equispaced, and numbered as Gmsh does: the corners, then
// along each side, then the interior as an element of its own.
package lagrange

import (
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
)

// MaxDegree is the highest degree of an [Element].
const MaxDegree = 10

// An Element is the polynomials of a total degree on the triangle, or of a degree
// in each variable on the square.
type Element struct {
	Quad   bool
	Degree int
}

// Sides returns the number of sides, and of corners.
func (e Element) Sides() int {
	if e.Quad {
		return 4
	}
	return 3
}

// Len returns the number of nodes, which is the dimension of the space.
func (e Element) Len() int {
	if e.Quad {
		return (e.Degree + 1) * (e.Degree + 1)
	}
	return (e.Degree + 1) * (e.Degree + 2) / 2
}

// Centre returns the centre of area.
func (e Element) Centre() r2.Vec {
	if e.Quad {
		return r2.Vec{X: 0.5, Y: 0.5}
	}
	return r2.Vec{X: 1. / 3, Y: 1. / 3}
}

// Corner returns corner k, where k counts round and round.
func (e Element) Corner(k int) r2.Vec {
	if e.Quad {
		return [4]r2.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}[k%4]
	}
	return [3]r2.Vec{{}, {X: 1}, {Y: 1}}[k%3]
}

// Lattice returns the nodes, as multiples of 1/Degree. The caller must not change them.
func (e Element) Lattice() [][2]int { return e.tables().lattice }

// Node returns node k. The one node of degree 0 is the centre.
func (e Element) Node(k int) r2.Vec {
	if e.Degree == 0 {
		return e.Centre()
	}
	at := e.Lattice()[k]
	return r2.Vec{X: float64(at[0]) / float64(e.Degree), Y: float64(at[1]) / float64(e.Degree)}
}

// SideNode returns the node that is i steps along side k, for i from 0 to Degree.
func (e Element) SideNode(k, i int) int {
	switch i {
	case 0:
		return k
	case e.Degree:
		return (k + 1) % e.Sides()
	}
	return e.Sides() + k*(e.Degree-1) + i - 1
}

// Powers returns the exponents (i, j) of the monomials sⁱtʲ that span the space, where
// (s, t) = 2(p − centre). Those of a lower degree come first. The caller must not
// change them.
func (e Element) Powers() [][2]int { return e.tables().powers }

// Basis returns the Lagrange polynomials: a row for each node, with its coefficient of
// each monomial. The caller must not change them.
func (e Element) Basis() []float64 { return e.tables().basis }

// Monomials sets dst to the value of each monomial at p.
func (e Element) Monomials(dst []float64, p r2.Vec) {
	var s, t [MaxDegree + 1]float64
	s[0], t[0], p = 1, 1, r2.Scale(2, r2.Sub(p, e.Centre()))
	for k := range e.Degree {
		s[k+1], t[k+1] = s[k]*p.X, t[k]*p.Y
	}
	for k, power := range e.Powers() {
		dst[k] = s[power[0]] * t[power[1]]
	}
}

// Differentiate sets dst to the coefficients of the derivative of the polynomial c
// along an axis, 0 or 1.
func (e Element) Differentiate(dst, c []float64, axis int) {
	clear(dst[:e.Len()])
	for k := range e.Len() {
		monomial, factor := e.Derivative(k, axis)
		dst[monomial] += factor * c[k]
	}
}

// Derivative returns that of monomial k along an axis, as a multiple of a monomial.
func (e Element) Derivative(k, axis int) (monomial int, factor float64) {
	t := e.tables()
	return t.lower[k][axis], 2 * float64(t.powers[k][axis])
}

// Derivatives returns the number of monomials, from the first, that span the derivatives.
func (e Element) Derivatives() int {
	if e.Quad {
		return max(e.Len()-1, 1)
	}
	return Element{Degree: max(e.Degree-1, 0)}.Len()
}

// Lower returns the monomial that gives monomial k when multiplied by s (axis 0) or
// by t (axis 1). k must be positive.
func (e Element) Lower(k int) (monomial, axis int) {
	t := e.tables()
	if t.powers[k][0] == 0 {
		axis = 1
	}
	return t.lower[k][axis], axis
}

type tables struct {
	lattice, powers [][2]int
	lower           [][2]int // the monomial with one less power of s, and of t
	basis           []float64
}

var cache [2][MaxDegree + 1]struct {
	sync.Once
	tables
}

func (e Element) tables() *tables {
	c := &cache[e.Sides()-3][e.Degree]
	c.Do(func() { c.tables = newTables(e) })
	return &c.tables
}

func newTables(e Element) tables {
	t := tables{lattice: lattice(e, 0)}
	index := make(map[[2]int]int)
	for degree := range e.Degree + 1 {
		for j := range degree + 1 {
			for i := range degree + 1 {
				if e.Quad && max(i, j) == degree || !e.Quad && i+j == degree {
					index[[2]int{i, j}] = len(t.powers)
					t.powers = append(t.powers, [2]int{i, j})
					t.lower = append(t.lower, [2]int{index[[2]int{i - 1, j}], index[[2]int{i, j - 1}]})
				}
			}
		}
	}
	n, centre, step := e.Len(), e.Centre(), 1/float64(max(e.Degree, 1))
	vandermonde := mat.NewDense(n, n, nil)
	for node, at := range t.lattice {
		st := [2]float64{2 * (float64(at[0])*step - centre.X), 2 * (float64(at[1])*step - centre.Y)}
		vandermonde.Set(0, node, 1)
		for k := 1; k < n; k++ {
			axis := 1 - min(t.powers[k][0], 1)
			vandermonde.Set(k, node, st[axis]*vandermonde.At(t.lower[k][axis], node))
		}
	}
	t.basis = make([]float64, n*n)
	if err := mat.NewDense(n, n, t.basis).Inverse(vandermonde); err != nil {
		panic("lagrange: " + err.Error())
	}
	return t
}

// lattice returns the nodes of e, moved by offset along both axes.
func lattice(e Element, offset int) (nodes [][2]int) {
	if e.Degree <= 0 {
		return [][2]int{{offset, offset}}[:max(e.Degree+1, 0)]
	}
	along := func(k, i int) [2]int {
		p := r2.Add(r2.Scale(float64(e.Degree-i), e.Corner(k)), r2.Scale(float64(i), e.Corner(k+1)))
		return [2]int{offset + int(p.X), offset + int(p.Y)}
	}
	for k := range e.Sides() {
		nodes = append(nodes, along(k, 0))
	}
	for k := range e.Sides() {
		for i := 1; i < e.Degree; i++ {
			nodes = append(nodes, along(k, i))
		}
	}
	return append(nodes, lattice(Element{e.Quad, e.Degree + e.Sides() - 6}, offset+1)...)
}
