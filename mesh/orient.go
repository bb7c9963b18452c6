package mesh

import (
	"maps"

	"gonum.org/v1/gonum/spatial/r3"
)

// A component is a set of panels connected by manifold edges, so that the
// orientation of one decides that of all. A closed one is a shell.
type component struct {
	panels        []int
	nonOrientable bool
	closed        bool
}

// orient flips panels as Repair describes. It returns how many, and the number of
// non-orientable components.
func (m *Mesh) orient() (flipped, nonOrientable int) {
	// Work on a view of the panels that may be turned.
	free := &Mesh{Vertices: m.Vertices, Panels: make([]Panel, 0, len(m.Panels))}
	source := make([]int, 0, len(m.Panels))
	for i, p := range m.Panels {
		if !m.GroupOf(i).sidesDiffer() {
			free.Panels = append(free.Panels, p)
			source = append(source, i)
		}
	}
	components, turned := free.components()
	for i := range free.Panels {
		if turned[i] {
			free.Panels[i].flip()
		}
	}
	turn := func(panels []int) {
		for _, i := range panels {
			free.Panels[i].flip()
			turned[i] = !turned[i]
		}
	}

	var shells [][]int
	for _, p := range components {
		if p.nonOrientable {
			nonOrientable++
		}
		// A shell follows the sign of its volume, and an open piece most of its area.
		var volume, vote float64
		apex := free.Centroid(p.panels[0])
		for _, i := range p.panels {
			volume += free.coneVolume(free.Panels[i], apex)
			if turned[i] {
				vote -= free.Area(i)
			} else {
				vote += free.Area(i)
			}
		}
		if p.closed && volume != 0 {
			vote = volume
			shells = append(shells, p.panels)
		}
		if vote < 0 {
			turn(p.panels)
		}
	}
	for s, depth := range free.nestingDepths(shells) {
		if depth%2 == 1 {
			turn(shells[s])
		}
	}

	for i, p := range free.Panels {
		m.Panels[source[i]] = p
		if turned[i] {
			flipped++
		}
	}
	return flipped, nonOrientable
}

// components finds the components by breadth-first search, and the panels to flip
// for each component to agree with its first panel.
func (m *Mesh) components() (components []component, turned []bool) {
	edges := newEdgeTable(m)
	turned = make([]bool, len(m.Panels))
	seen := make([]bool, len(m.Panels))
	balance := make([]int, edges.len()) // the component's forward half-edges, less its backward ones
	for seed := range m.Panels {
		if seen[seed] {
			continue
		}
		seen[seed] = true
		p := component{panels: []int{seed}}
		for next := 0; next < len(p.panels); next++ {
			i := p.panels[next]
			for k, e := range edges.ofPanel[i][:m.Panels[i].Len()] {
				if from, to := m.Panels[i].side(k); (from < to) != turned[i] {
					balance[e]++
				} else {
					balance[e]--
				}
				u := edges.at(e)
				if len(u) != 2 {
					continue
				}
				j := u[0].panel + u[1].panel - i
				turn := turned[i] != (u[0].forward == u[1].forward)
				if !seen[j] {
					seen[j], turned[j] = true, turn
					p.panels = append(p.panels, j)
				}
				p.nonOrientable = p.nonOrientable || turned[j] != turn
			}
		}
		// Counting within the component lets solids touch along an edge.
		p.closed = true
		for _, i := range p.panels {
			for _, e := range edges.ofPanel[i][:m.Panels[i].Len()] {
				p.closed = p.closed && balance[e] == 0
				balance[e] = 0
			}
		}
		components = append(components, p)
	}
	return components, turned
}

// nestingDepths returns for each outward-facing shell the number of others that
// enclose it. One encloses another if it holds its bounding box and points just
// inside its six extremes, so solids that merely overlap or touch are not taken
// for cavities.
func (m *Mesh) nestingDepths(shells [][]int) (depth []int) {
	depth = make([]int, len(shells))
	if len(shells) < 2 {
		return depth
	}
	tree := newBVH(m, shells)
	for s, panels := range shells {
		var around map[int]bool
		for k, probe := range m.probes(panels) {
			enclosing := tree.enclosing(probe, s)
			if k == 0 {
				around = enclosing
			}
			maps.DeleteFunc(around, func(t int, _ bool) bool { return !enclosing[t] })
			if len(around) == 0 {
				break
			}
		}
		depth[s] = len(around)
	}
	return depth
}

// probes returns a point just behind the outermost panel in each direction
// along each axis.
func (m *Mesh) probes(panels []int) (points [6]r3.Vec) {
	var extreme [6]float64
	for n, i := range panels {
		c, _ := m.Corners(i)
		point := r3.Sub(m.facetCentroid(m.Panels[i]), r3.Scale(probeDepth*distance(c[0], c[1]), m.facetNormal(m.Panels[i])))
		for k, x := range [6]float64{point.X, -point.X, point.Y, -point.Y, point.Z, -point.Z} {
			if n == 0 || x > extreme[k] {
				extreme[k], points[k] = x, point
			}
		}
	}
	return points
}
