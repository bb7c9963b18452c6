package mesh

import (
	"github.com/mosaic/mosaic/internal/num/lagrange"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// A nodePlacer gives curves to the panels of a mesh. Neighbours share the nodes on
// their side, which keeps the surface watertight.
type nodePlacer struct {
	*Mesh
	placed map[sideNode]int
}

// A sideNode is the node that is step/order of the way along an edge.
type sideNode struct {
	edge
	step, order int
}

func newNodePlacer(m *Mesh) nodePlacer { return nodePlacer{m, make(map[sideNode]int)} }

// bend returns p with a curve of the given order that interpolates position, a function
// on its reference element.
func (b nodePlacer) bend(p Panel, order int, position func(r2.Vec) r3.Vec) Panel {
	e := lagrange.Element{Quad: p.Quad, Degree: order}
	p.Curve = &Curve{Order: order}
	add := func(node int) int {
		b.Vertices = append(b.Vertices, position(e.Node(node)))
		return len(b.Vertices) - 1
	}
	for k := range p.Len() {
		from, to := p.side(k)
		for i := 1; i < order; i++ {
			key := sideNode{edgeOf(from, to), i, order}
			if from > to {
				key.step = order - i
			}
			if _, ok := b.placed[key]; !ok {
				b.placed[key] = add(e.SideNode(k, i))
			}
			p.Curve.Nodes = append(p.Curve.Nodes, b.placed[key])
		}
	}
	for node := p.Len() * order; node < e.Len(); node++ {
		p.Curve.Nodes = append(p.Curve.Nodes, add(node))
	}
	return p
}

// piece returns p bent onto the part of a curve that has the given corners in its
// reference element. On a triangle, a quadrilateral's map has twice the order.
func (b nodePlacer) piece(p Panel, curve *lagrange.Map, corners [4]r2.Vec) Panel {
	order := curve.Degree
	if curve.Quad && !p.Quad {
		order = min(2*order, lagrange.MaxDegree)
	}
	return b.bend(p, order, func(t r2.Vec) r3.Vec {
		weights := [4]float64{1 - t.X - t.Y, t.X, t.Y}
		if p.Quad {
			weights = [4]float64{(1 - t.X) * (1 - t.Y), t.X * (1 - t.Y), t.X * t.Y, (1 - t.X) * t.Y}
		}
		var at r2.Vec
		for k, w := range weights {
			at = r2.Add(at, r2.Scale(w, corners[k]))
		}
		return curve.At(at)
	})
}

// quadratic returns m with its curves of higher order replaced by ones of order 2.
func (m *Mesh) quadratic() *Mesh {
	if m.Order() <= 2 {
		return m
	}
	b := newNodePlacer(Join(m))
	for i, p := range b.Panels {
		if p.Curve != nil {
			b.Panels[i] = b.bend(p, 2, b.mapOf(p).At)
		}
	}
	b.dropUnusedVertices()
	return b.Mesh
}

// addHalves adds the two triangles of a quadrilateral, curved if it is.
func (b nodePlacer) addHalves(p Panel) {
	for k := 2; k < 4; k++ {
		half := triangle(p.Corners[0], p.Corners[k-1], p.Corners[k], p.Group)
		if p.Curve != nil {
			curve := b.mapOf(p)
			half = b.piece(half, curve, [4]r2.Vec{{}, curve.Corner(k - 1), curve.Corner(k)})
		}
		b.Panels = append(b.Panels, half)
	}
}

// followCurves moves a refinement of the flat panels of coarse onto their curves.
// Panel i is a piece of the panel parents[i].
func (m *Mesh) followCurves(coarse *Mesh, parents []int) {
	if coarse.Order() == 1 {
		return
	}
	b, onFacets := newNodePlacer(m), m.Vertices
	m.Vertices = append([]r3.Vec(nil), onFacets...)
	var curve, facet *lagrange.Map
	for i, p := range m.Panels {
		parent := coarse.Panels[parents[i]]
		if parent.Curve == nil {
			continue
		}
		if curve == nil || parents[i] != parents[i-1] {
			curve, parent.Curve = coarse.mapOf(parent), nil
			facet = coarse.mapOf(parent)
		}
		var corners [4]r2.Vec
		for k, v := range p.Corners[:p.Len()] {
			corners[k], _ = facet.Closest(onFacets[v])
			if v >= len(coarse.Vertices) {
				m.Vertices[v] = curve.At(corners[k])
			}
		}
		m.Panels[i] = b.piece(p, curve, corners)
	}
	m.dropUnusedVertices()
}
