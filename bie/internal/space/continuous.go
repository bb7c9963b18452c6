package space

import (
	"fmt"

	"github.com/mosaic/mosaic/bie/internal/element"
)

// A Rim says what continuous functions do on the boundary of an open surface.
type Rim bool

// ZeroRim is what a jump across a screen does, and what the hypersingular operator needs.
const FreeRim, ZeroRim Rim = false, true

// An OrientationError names two panels that run along their common side the same way,
// as some two must where three meet.
type OrientationError struct{ Panels [2]int }

func (e *OrientationError) Error() string {
	return fmt.Sprintf("panels %d and %d disagree in orientation", e.Panels[0], e.Panels[1])
}

// A node is step nodes from one vertex toward another with a higher index, or a vertex itself.
type node struct{ from, to, step int }

// sideNode names the node that is i steps along side k.
func sideNode(e *element.Element, degree, k, i int) node {
	from, to := e.Vertices[k], e.Vertices[(k+1)%e.Sides()]
	switch {
	case i == 0:
		return node{from, from, 0}
	case i == degree:
		return node{to, to, 0}
	case from > to:
		return node{to, from, degree - i}
	}
	return node{from, to, i}
}

// Continuous returns the Lagrange basis of a positive degree. Elements are joined where
// they have the same vertices.
func Continuous(elements []element.Element, degree int, rim Rim) (*Space, error) {
	const none = -1
	numbers, err := make(map[node]int), error(nil)
	if rim == ZeroRim {
		err = eachRimSide(elements, func(e *element.Element, k int) {
			for i := range degree + 1 {
				numbers[sideNode(e, degree, k, i)] = none
			}
		})
	}
	if err != nil {
		return nil, err
	}
	s, q := newSpace(elements, degree), new(quadrature)
	s.Continuous = true
	for i := range elements {
		e, reference := &elements[i], s.Reference(i)
		nodes := make([]node, reference.Len())
		for k := range nodes {
			nodes[k] = node{-1, i, k} // inside
		}
		for k := range e.Sides() {
			for step := range degree {
				nodes[reference.SideNode(k, step)] = sideNode(e, degree, k, step)
			}
		}
		for k, at := range nodes {
			if _, ok := numbers[at]; !ok {
				numbers[at], s.Len = s.Len, s.Len+1
			}
			if j := numbers[at]; j != none {
				s.indices, s.bases[i] = append(s.indices, j), append(s.bases[i], reference.Basis()[k*len(nodes):][:len(nodes)]...)
			}
		}
		s.starts[i+1], s.Areas[i] = len(s.indices), q.area(e)
		if len(s.Indices(i)) == len(nodes) {
			s.bases[i] = reference.Basis()
		}
	}
	return s, nil
}

// eachRimSide visits the sides that belong to one element only.
func eachRimSide(elements []element.Element, visit func(e *element.Element, k int)) error {
	owners := make(map[[2]int]int) // of each side, in its direction
	side := func(e *element.Element, k int) (from, to int) { return e.Vertices[k], e.Vertices[(k+1)%e.Sides()] }
	for i := range elements {
		for k := range elements[i].Sides() {
			from, to := side(&elements[i], k)
			if j, ok := owners[[2]int{from, to}]; ok {
				return &OrientationError{[2]int{elements[j].Panel, elements[i].Panel}}
			}
			owners[[2]int{from, to}] = i
		}
	}
	for i := range elements {
		for k := range elements[i].Sides() {
			from, to := side(&elements[i], k)
			if _, ok := owners[[2]int{to, from}]; !ok {
				visit(&elements[i], k)
			}
		}
	}
	return nil
}
