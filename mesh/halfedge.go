package mesh

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/base/text"
)

// ErrNotClosed reports a surface that does not bound a solid.
var ErrNotClosed = errors.New("the surface is not closed")

// A halfEdge is one side of one panel. An edge has one on a boundary, two where
// the surface is manifold, and more where it is not.
type halfEdge struct {
	lo, hi  int // the vertices, lo ≤ hi
	panel   int
	side    uint8
	forward bool // the panel runs from lo to hi
}

// edgeTable lists the distinct edges of a mesh and the panels on each.
type edgeTable struct {
	halfEdges []halfEdge
	start     []int    // edge e has halfEdges[start[e]:start[e+1]]
	ofPanel   [][4]int // the edge on each side of each panel
}

func newEdgeTable(m *Mesh) *edgeTable {
	// Bucket the half-edges by their lower vertex, then sort each small bucket.
	next := make([]int, len(m.Vertices)+1)
	for _, p := range m.Panels {
		for k := range p.Len() {
			a, b := p.side(k)
			next[min(a, b)+1]++
		}
	}
	for v := range m.Vertices {
		next[v+1] += next[v]
	}
	t := &edgeTable{halfEdges: make([]halfEdge, next[len(m.Vertices)]), ofPanel: make([][4]int, len(m.Panels))}
	for i, p := range m.Panels {
		for k := range p.Len() {
			a, b := p.side(k)
			lo := min(a, b)
			t.halfEdges[next[lo]] = halfEdge{lo, max(a, b), i, uint8(k), a < b}
			next[lo]++
		}
	}
	begin := 0
	for _, end := range next {
		slices.SortFunc(t.halfEdges[begin:end], func(a, b halfEdge) int { return cmp.Or(a.hi-b.hi, a.panel-b.panel) })
		begin = end
	}
	for i, u := range t.halfEdges {
		if i == 0 || u.lo != t.halfEdges[i-1].lo || u.hi != t.halfEdges[i-1].hi {
			t.start = append(t.start, i)
		}
		t.ofPanel[u.panel][u.side] = len(t.start) - 1
	}
	t.start = append(t.start, len(t.halfEdges))
	return t
}

func (t *edgeTable) len() int { return len(t.start) - 1 }

// at returns the half-edges of edge e, by ascending panel.
func (t *edgeTable) at(e int) []halfEdge { return t.halfEdges[t.start[e]:t.start[e+1]] }

// CheckClosed returns nil if the surface is watertight, edge-manifold and
// consistently oriented: every edge has exactly two panels, which agree on which
// side is the front. Otherwise it returns an [ErrNotClosed] that says what is
// wrong and where. It does not look for self-intersections.
func (m *Mesh) CheckClosed() error {
	if err := m.Validate(); err != nil {
		return err
	}
	edges := newEdgeTable(m)
	for _, fault := range []struct {
		what string
		at   func(u []halfEdge) bool
	}{
		{"only one panel", func(u []halfEdge) bool { return len(u) == 1 }},
		{"more than two panels", func(u []halfEdge) bool { return len(u) > 2 }},
		{"panels that face opposite ways", func(u []halfEdge) bool { return u[0].forward == u[1].forward }},
	} {
		var n int
		var example halfEdge
		for e := range edges.len() {
			if u := edges.at(e); fault.at(u) {
				n++
				example = u[0]
			}
		}
		if n > 0 {
			return fmt.Errorf("mesh: %w: %s with %s, such as from %s to %s", ErrNotClosed,
				text.Count(n, "edge"), fault.what, formatPoint(m.Vertices[example.lo]), formatPoint(m.Vertices[example.hi]))
		}
	}
	return nil
}
