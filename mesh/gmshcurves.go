package mesh

import (
	"cmp"
	"slices"

	"github.com/mosaic/mosaic/internal/num/lagrange"
)

// cellEdges lists, by a cell's number of corners, its edges in the order and the
// direction in which Gmsh numbers their nodes.
var cellEdges = [9][][2]int{
	4: {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
	5: {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
	6: {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
	8: {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
}

// gmshCurves holds the nodes of the elements of higher order, beyond their corners.
type gmshCurves struct {
	faces map[[4]int]Panel    // surface elements by their corners; a Curve may lack the interior
	cells map[gmshCell]*Curve // the nodes on the edges, then on the faces, then inside
}

// curve returns the curve of p, a face of the model and of any given cell, or nil if it is flat.
// It adds to m the interior nodes that an incomplete element lacks.
func (g *gmshCurves) curve(m *Mesh, p Panel, of *gmshCell) *Curve {
	if len(g.faces)+len(g.cells) == 0 {
		return nil
	}
	var cell gmshCell
	if of != nil {
		cell = gmshCell{corners: of.corners, n: of.n}
	}
	from, listed := g.faces[cornerSet(p)]
	var candidates []int
	nodesOn := make(map[[2]int][]int) // each directed edge
	note := func(a, b int, nodes []int) {
		nodesOn[[2]int{a, b}], nodesOn[[2]int{b, a}] = nodes, slices.Clone(nodes)
		slices.Reverse(nodesOn[[2]int{b, a}])
	}
	switch c := cmp.Or(from.Curve, g.cells[cell]); {
	case c == nil:
		return nil
	case listed:
		for k := range from.Len() {
			a, b := from.side(k)
			note(a, b, c.Nodes[k*(c.Order-1):][:c.Order-1])
		}
		p.Curve, candidates = &Curve{Order: c.Order}, c.Nodes[from.Len()*(c.Order-1):]
	default:
		for k, e := range cellEdges[cell.n] {
			note(cell.corners[e[0]], cell.corners[e[1]], c.Nodes[k*(c.Order-1):][:c.Order-1])
		}
		p.Curve, candidates = &Curve{Order: c.Order}, c.Nodes[len(cellEdges[cell.n])*(c.Order-1):]
	}
	for k := range p.Len() {
		a, b := p.side(k)
		p.Curve.Nodes = append(p.Curve.Nodes, nodesOn[[2]int{a, b}]...)
	}
	if len(p.Curve.Nodes) != p.Len()*(p.Curve.Order-1) { // the same corners, joined otherwise
		return nil
	}
	m.addInteriorNodes(p, candidates)
	if m.isStraight(p) {
		return nil
	}
	return p.Curve
}

// addInteriorNodes completes a curve that has its sides. Each interior node is the
// candidate nearest to the blend of the sides, whichever way the file's element faces;
// or with no candidates, the blend itself.
func (m *Mesh) addInteriorNodes(p Panel, candidates []int) {
	e, sides := p.reference(), m.points(p.nodes())
	for k := len(sides); k < e.Len(); k++ {
		x := lagrange.Blend(e, sides, e.Node(k))
		if len(candidates) == 0 {
			p.Curve.Nodes, m.Vertices = append(p.Curve.Nodes, len(m.Vertices)), append(m.Vertices, x)
			continue
		}
		nearer := func(a, b int) int { return cmp.Compare(distance(m.Vertices[a], x), distance(m.Vertices[b], x)) }
		p.Curve.Nodes = append(p.Curve.Nodes, slices.MinFunc(candidates, nearer))
	}
}
