// Package refine cuts the surfaces of conductors and dielectrics into elements on which a
// charge density can be resolved: graded geometrically toward edges, along one axis at a
// time, and beneath near neighbours. Densities are discontinuous, so nodes may hang.
package refine

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Cell is an element, with the distance from each side to the nearest singularity beyond it.
type Cell struct {
	element.Element
	clearances [4]float64
}

// Elements returns those of the cells.
func Elements(cells []Cell) []element.Element {
	elements := make([]element.Element, len(cells))
	for i := range cells {
		elements[i] = cells[i].Element
	}
	return elements
}

var far = math.Inf(1)

// ends returns the sides of a quadrilateral at the start and the end of an axis.
func ends(axis int) (start, end int) { return 3 - 3*axis, 1 + axis }

func (c *Cell) side(k int) r3.Vec { return r3.Sub(c.Corners[(k+1)%c.Sides()], c.Corners[k%c.Sides()]) }

// span returns the longer of a quadrilateral's sides along an axis.
func (c *Cell) span(axis int) float64 { return max(r3.Norm(c.side(axis)), r3.Norm(c.side(axis+2))) }

// isEdgeToEdge reports whether a quadrilateral has a singularity at both ends of an axis.
func (c *Cell) isEdgeToEdge(axis int) bool {
	start, end := ends(axis)
	return c.Quad && max(c.clearances[start], c.clearances[end]) < singularClearance*c.span(axis)
}

// EdgeToEdge returns that for each cell and axis.
func EdgeToEdge(cells []Cell) [][2]bool {
	axes := make([][2]bool, len(cells))
	for i := range cells {
		axes[i] = [2]bool{cells[i].isEdgeToEdge(0), cells[i].isEdgeToEdge(1)}
	}
	return axes
}

// cut returns the two pieces of a quadrilateral that meet a part t along an axis, where
// there is a singularity at the given distance.
func (c *Cell) cut(axis int, t, clearance float64) []Cell {
	at := func(along, across float64) r2.Vec {
		return [2]r2.Vec{{X: along, Y: across}, {X: across, Y: along}}[axis]
	}
	piece := func(lo, hi float64) Cell {
		corners := []r2.Vec{at(lo, 0), at(hi, 0), at(hi, 1), at(lo, 1)}
		if axis == 1 {
			corners[1], corners[3] = corners[3], corners[1]
		}
		return Cell{c.Piece(corners...), c.clearances}
	}
	first, second := piece(0, t), piece(t, 1)
	start, end := ends(axis)
	first.clearances[end] = min(clearance, c.clearances[end]+(1-t)*c.span(axis))
	second.clearances[start] = min(clearance, c.clearances[start]+t*c.span(axis))
	return []Cell{first, second}
}

// gradedPart returns where to cut toward a singularity that is so many spans beyond an end:
// at the geometric mean of the two ends' distances from it.
func gradedPart(clearance float64) float64 {
	return max(gradingRatio, 1/(1+math.Sqrt(1+1/clearance)))
}

// splitAlong cuts a quadrilateral toward the singularities at the ends of an axis, or else in half.
func (c *Cell) splitAlong(axis int) []Cell {
	start, end := ends(axis)
	before, after := c.clearances[start]/c.span(axis), c.clearances[end]/c.span(axis)
	switch {
	case c.isEdgeToEdge(axis):
		pieces := c.cut(axis, gradingRatio, far)
		return append(pieces[:1:1], pieces[1].cut(axis, (1-2*gradingRatio)/(1-gradingRatio), far)...)
	case before < after:
		return c.cut(axis, gradedPart(before), far)
	}
	return c.cut(axis, 1-gradedPart(after), far)
}

// Split returns the pieces of a cell that is too coarse along one or both axes.
func (c *Cell) Split(along [2]bool) []Cell {
	if !c.Quad {
		return c.splitTriangle()
	}
	pieces := []Cell{*c}
	for axis, wanted := range along {
		var finer []Cell
		for _, p := range pieces {
			if wanted && p.span(axis) > minSpan*(r3.Norm(p.Middle)+p.Radius) {
				finer = append(finer, p.splitAlong(axis)...)
			} else {
				finer = append(finer, p)
			}
		}
		pieces = finer
	}
	return pieces
}

// splitTriangle makes three quadrilaterals, which can be graded. It first cuts a cap along its
// altitude, and a needle across its middle, since their quadrilaterals would be too skew.
func (c *Cell) splitTriangle() []Cell {
	order := []int{0, 1, 2}
	slices.SortFunc(order, func(a, b int) int { return int(math.Copysign(1, r3.Norm2(c.side(a))-r3.Norm2(c.side(b)))) })
	on := func(k int, t float64) r2.Vec { return onSide(&c.Element, k, t) }
	own := func(k int) float64 { return c.clearances[k%3] }
	if k := order[2]; r3.Cos(c.side(k+1), c.side(k+2)) > capCosine {
		foot := on(k, -r3.Dot(c.side(k+2), c.side(k))/r3.Norm2(c.side(k)))
		return []Cell{
			{c.Piece(c.Corner(k), foot, c.Corner(k+2)), [4]float64{own(k), far, own(k + 2)}},
			{c.Piece(foot, c.Corner(k+1), c.Corner(k+2)), [4]float64{own(k), own(k + 1), far}},
		}
	}
	if k := order[0]; r3.Norm(c.side(k)) < needleRatio*r3.Norm(c.side(order[2])) {
		a, b := on(k+1, 1-needleTip), on(k+2, needleTip)
		return []Cell{
			{c.Piece(c.Corner(k), c.Corner(k+1), a, b), [4]float64{own(k), own(k + 1), far, own(k + 2)}},
			{c.Piece(b, a, c.Corner(k+2)), [4]float64{far, own(k + 1), own(k + 2)}},
		}
	}
	var pieces []Cell
	for k := range 3 {
		pieces = append(pieces, Cell{c.Piece(c.Corner(k), on(k, 0.5), c.Centre(), on(k+2, 0.5)), [4]float64{own(k), far, far, own(k + 2)}})
	}
	return pieces
}

// Replace returns cells for some pieces of c. A side that lies on one of c's keeps its clearance.
func (c *Cell) Replace(pieces []element.Element) (cells []Cell) {
	for _, e := range pieces {
		cell := Cell{e, [4]float64{far, far, far, far}}
		for k := range e.Sides() {
			for own := range c.Sides() {
				side := feature{from: c.Corners[own], to: c.Corners[(own+1)%c.Sides()]}
				if side.passes(e.Corners[k], c.Radius) && side.passes(e.Corners[(k+1)%e.Sides()], c.Radius) {
					cell.clearances[k] = c.clearances[own]
				}
			}
		}
		cells = append(cells, cell)
	}
	return cells
}
