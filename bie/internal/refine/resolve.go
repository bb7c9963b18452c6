package refine

import (
	"context"
	"math"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/element"
	"gonum.org/v1/gonum/spatial/r3"
)

// An error estimate sees only what the elements come near to resolving. A plane a hundred
// times larger than the block on it looks converged at any order. So elements are first
// held to a multiple of their distance from every feature.

// A resolver knows the features of a geometry.
type resolver struct {
	*Geometry
	features []feature
	index    *element.Index

	// The most that an element may span, over a feature's scale, if that is at an end or within.
	atEnd, within float64
	alignCuts     bool // whether a feature just above an element needs a cut, whatever its scale
}

func (g *Geometry) newResolver(edges []Edge, atEnd, within float64) (*resolver, []Cell, error) {
	features, err := g.features(edges)
	r, cells := &resolver{Geometry: g, features: features, atEnd: atEnd, within: within}, g.Cells(edges)
	if err != nil || len(features) == 0 {
		return r, cells, err
	}
	boxes := make([]element.Element, len(features))
	for k := range features {
		boxes[k].Box, boxes[k].Middle = features[k].box(), r3.Scale(0.5, r3.Add(features[k].from, features[k].to))
	}
	r.index, err = element.NewIndex(boxes, make([]float64, len(boxes)))
	return r, cells, err
}

// Resolve returns cells that resolve the features, for densities of degree 2. It reports
// false, and stops cutting, if that takes more than limit.
func (g *Geometry) Resolve(ctx context.Context, limit int) (cells []Cell, resolved bool, err error) {
	r, waiting, err := g.newResolver(g.Edges(), spanAtEnd, spanWithin)
	if err != nil {
		return nil, false, err
	}
	r.alignCuts, resolved = true, true
	for ; len(waiting) > 0 && ctx.Err() == nil; waiting = waiting[1:] {
		pieces := r.pieces(&waiting[0], 0)
		if pieces != nil && len(cells)+len(waiting) < limit {
			waiting = append(waiting, pieces...)
		} else {
			cells, resolved = append(cells, waiting[0]), resolved && pieces == nil
		}
	}
	return cells, resolved, ctx.Err()
}

// Unresolved returns the elements that are too coarse for their features, at a degree.
func (g *Geometry) Unresolved(edges []Edge, degree int) (coarse []int, err error) {
	r, cells, err := g.newResolver(edges, coarseAtEnd[degree], coarseWithin[degree])
	for i := range cells {
		if err == nil && r.pieces(&cells[i], 0) != nil {
			coarse = append(coarse, i)
		}
	}
	return coarse, err
}

// A need is a cut that a feature asks for, and the factor by which the cell is too long without it.
type need struct {
	excess, t, clearance float64
	axis                 int
}

// pieces returns those of a cell that is too coarse, or else nil. A triangle is so if one of its pieces is.
func (r *resolver) pieces(c *Cell, depth int) []Cell {
	if r.index == nil || depth > maxTriangleDepth {
		return nil
	}
	var near []int
	for k := range r.index.Near(c.Box, 2*c.Radius/r.within) {
		if f := &r.features[k]; (!f.smooth || f.conductor != r.Conductor[c.Panel]) && (r.alignCuts || 2*c.Radius > r.within*f.scale) {
			near = append(near, k)
		}
	}
	if near == nil {
		return nil
	}
	if !c.Quad {
		pieces := c.splitTriangle()
		for k := range pieces {
			if r.pieces(&pieces[k], depth+1) != nil {
				return pieces
			}
		}
		return nil
	}
	worst := need{excess: 1}
	for _, k := range near {
		for _, n := range r.needs(c, &r.features[k]) {
			// Of cuts that are needed about as much, the one nearest the middle is made first.
			if n.excess > 1 && n.urgency() > worst.urgency() {
				worst = n
			}
		}
	}
	if worst.excess == 1 || c.span(worst.axis) < minSpan*(r3.Norm(c.Middle)+c.Radius) {
		return nil
	}
	return c.cut(worst.axis, worst.t, worst.clearance)
}

// urgency puts the cuts beneath features before those that grade toward them.
func (n need) urgency() float64 {
	if n.excess == 1 {
		return 0
	} else if n.clearance == far {
		return math.Log(n.excess) / 100
	}
	return 1 + math.Log(min(n.excess, maxExcess)*n.t*(1-n.t)+1)
}

// needs returns what a feature asks of a quadrilateral, along each axis.
func (r *resolver) needs(c *Cell, f *feature) (needs [2]need) {
	at, distance := f.nearest(&c.Element)
	du, dv := c.Tangents(at)
	scale, along := max(distance, f.scale), r3.Sub(f.to, f.from)
	for axis, tangent := range [2]r3.Vec{du, dv} {
		t, span, sine := [2]float64{at.X, at.Y}[axis], c.span(axis), 1.0
		across := [2]r3.Vec{dv, du}[axis]
		if along != (r3.Vec{}) {
			sine = r3.Norm(r3.Cross(r3.Unit(along), r3.Unit(tangent)))
		}
		// An edge that runs obliquely over the cell has no one place along the axis.
		oblique := along != (r3.Vec{}) && math.Abs(r3.Dot(r3.Unit(along), r3.Unit(r3.Cross(across, c.Normal)))) > obliqueSine
		fromEnd, height := min(t, 1-t)*span, distance
		if f.smooth || !r.alignCuts {
			height = scale
		}
		switch {
		case oblique && passesCorner(c, f): // one of the cell's own sides, or one that starts there
		case oblique:
			needs[axis] = need{span * sine / (r.within * scale), 0.5, far, axis}
		case fromEnd > max(height, touchingGap*span):
			needs[axis] = need{span / (r.within * max(height, touchingGap*scale)), t, height, axis}
		case t < 0.5:
			needs[axis] = need{span / (r.atEnd * scale), gradingRatio, far, axis}
		default:
			needs[axis] = need{span / (r.atEnd * scale), 1 - gradingRatio, far, axis}
		}
	}
	return needs
}

// passesCorner reports whether an edge passes through a corner of the cell.
func passesCorner(c *Cell, f *feature) bool {
	return slices.ContainsFunc(c.Corners[:c.Sides()], func(x r3.Vec) bool { return f.passes(x, c.Radius) })
}

// passes reports whether an edge touches a point, for things of the given size.
func (f *feature) passes(x r3.Vec, size float64) bool {
	along := r3.Sub(f.to, f.from)
	t := max(0, min(1, r3.Dot(r3.Sub(x, f.from), along)/r3.Norm2(along)))
	return r3.Norm(r3.Sub(x, r3.Add(f.from, r3.Scale(t, along)))) < touchingGap*size
}
