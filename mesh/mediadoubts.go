package mesh

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

const unlessTangent = "; the result holds only if no field line would cross that interface"

// mayBeRight reports whether a finding against a conductor could come from an interface
// that was left out on purpose. Either only conductors disagree, or this one is divided
// between media, and no interface speaks of the one in question.
func (s *mediaSurvey) mayBeRight(f finding) bool {
	return f.verdict != wrong || s.divided[s.conductor[s.panel[f.from.triangle]]] && !s.bordered[s.medium(f.from)]
}

// doubtSeams finds a conductor that passes into a medium that no interface bounds.
// Rays cannot, if it is the only one.
func (s *mediaSurvey) doubtSeams(edges *edgeTable) {
	for e := range edges.len() {
		u := edges.at(e)
		if len(u) != 2 || s.isInterface(u[0].panel) || s.isInterface(u[1].panel) {
			continue
		}
		if a, b := s.mediaOf(u[0].panel)[0], s.mediaOf(u[1].panel)[0]; a != b && !(s.bordered[a] && s.bordered[b]) {
			s.doubts = append(s.doubts, fmt.Sprintf("%s and %s meet at %s with permittivities %s and %s, and no interface lies between"+unlessTangent,
				s.describe(u[0].panel), s.describe(u[1].panel), formatPoint(s.Vertices[u[0].lo]), s.format(a), s.format(b)))
			return
		}
	}
}

// doubtOverlaps finds the interface with the largest share of its area on another.
// Each is then solved as if the other's charge were not there, which is right only if
// the two cancel. Repair joins those that have the same panels.
func (s *mediaSurvey) doubtOverlaps() {
	type pair struct{ own, other int } // groups
	area, shared, example := make([]float64, len(s.media)), make(map[pair]float64), make(map[pair][2]int)
	var order []pair
	for t, i := range s.panel {
		own := s.mediaOf(i)
		if s.conductor[i] >= 0 || own[0] == own[1] {
			continue
		}
		area[s.Panels[i].Group] += triangleArea(s.triangles[t])
		hit := s.tree.Near(s.triangles[t].Centroid(), s.reach(i), i)
		if hit < 0 {
			continue
		}
		j, cosine := s.panel[hit], r3.Dot(s.outward(side{t, 0}), s.outward(side{hit, 0}))
		other := s.mediaOf(j)
		if cosine > 0 {
			other[0], other[1] = other[1], other[0]
		}
		if s.conductor[j] >= 0 || other[0] == other[1] || other == own || 1-math.Abs(cosine) > coplanarAngle {
			continue
		}
		p := pair{s.Panels[i].Group, s.Panels[j].Group}
		if shared[p] == 0 {
			order, example[p] = append(order, p), [2]int{i, j}
		}
		shared[p] += triangleArea(s.triangles[t])
	}
	most, panels := maxWrongShare, [2]int{}
	for _, p := range order {
		if share := shared[p] / area[p.own]; share > most {
			most, panels = share, example[p]
		}
	}
	if most > maxWrongShare {
		s.doubts = append(s.doubts, fmt.Sprintf("the interfaces of %s and %s lie on each other at %s with different panels, "+
			"which refinement does not cure; give that face once, with the permittivities on its two sides",
			s.describe(panels[0]), s.describe(panels[1]), formatPoint(s.Centroid(panels[0]))))
	}
}
