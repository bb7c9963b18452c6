package mesh

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// RepairSettings adjusts [Mesh.Repair]. The zero value is the default.
type RepairSettings struct {
	// Tol is the distance within which vertices are welded, as a
	// fraction of the bounding box's diagonal, below 1. Zero means 1e-9.
	Tol float64
}

// Report says what [Mesh.Repair] did. It is zero if the mesh was sound.
type Report struct {
	Welded     int // vertices merged into others
	Degenerate int // panels dropped for having no area
	Repeated   int // panels dropped for having the same corners as another
	Split      int // triangles cut to close the cracks that degenerate ones left
	Flipped    int // panels turned over
	OneSided   int // non-orientable components, such as a Möbius strip
}

// String returns the report as a phrase, such as
// "welded 4 vertices, flipped 1 panel".
func (r Report) String() string {
	var parts []string
	note := func(verb string, n int, one, many string) {
		if n == 1 {
			parts = append(parts, verb+" 1 "+one)
		} else if n > 1 {
			parts = append(parts, fmt.Sprintf("%s %d %s", verb, n, many))
		}
	}
	note("welded", r.Welded, "vertex", "vertices")
	note("dropped", r.Degenerate, "degenerate panel", "degenerate panels")
	note("dropped", r.Repeated, "repeated panel", "repeated panels")
	note("split", r.Split, "panel to close a crack", "panels to close cracks")
	note("flipped", r.Flipped, "panel", "panels")
	note("could not orient", r.OneSided, "one-sided piece", "one-sided pieces")
	if len(parts) == 0 {
		return "nothing to repair"
	}
	return strings.Join(parts, ", ")
}

// Repair welds vertices that nearly coincide, drops degenerate and repeated
// panels and unused vertices, and orients what remains. Normals of closed
// surfaces then point out of the solid, which on a cavity's wall is into the
// cavity; an open piece faces the way that most of its area did. Dielectric
// interfaces, and other panels whose two sides differ, are never turned over.
//
// Panels keep their order and groups, except that a panel that replaces one of an
// interface may move to a group of the same name with the permittivities on either
// side of both. After an error m is unchanged. settings may be nil.
func (m *Mesh) Repair(settings *RepairSettings) (Report, error) {
	if err := m.Validate(); err != nil {
		return Report{}, err
	}
	tol := cmp.Or(cmp.Or(settings, new(RepairSettings)).Tol, defaultWeldTol)
	if !(0 <= tol && tol < 1) {
		return Report{}, fmt.Errorf("mesh: welding tolerance %g is not between 0 and 1", tol)
	}
	box := m.Bounds()
	size := distance(box.Min, box.Max)

	var r Report
	out := Join(m)
	r.Welded = out.weld(box, tol*size)
	// A generous tolerance is meant to close gaps, not to remove slivers.
	degenerate := out.dropDegenerate(min(tol, defaultWeldTol) * size)
	r.Degenerate = len(degenerate)
	if len(out.Panels) == 0 {
		return Report{}, fmt.Errorf("mesh: %w with any area, out of %d", ErrEmpty, len(m.Panels))
	}
	displaced := make(map[[4]int][]displacement)
	r.Repeated = out.dropRepeated(displaced)
	r.Split = out.closeCracks(degenerate)
	if r.Split > 0 {
		r.Repeated += out.dropRepeated(displaced)
	}
	r.Flipped, r.OneSided = out.orient()
	out.inheritMedia(displaced)
	out.dropUnusedVertices()
	*m = *out
	return r, nil
}

// dropDegenerate removes and returns the panels no wider than width. A quadrilateral
// with a side of no length becomes a triangle.
func (m *Mesh) dropDegenerate(width float64) (degenerate []Panel) {
	kept := m.Panels[:0]
	for _, p := range m.Panels {
		for k := range 4 {
			if a, b := p.side(k); p.Quad && a == b {
				p = triangle(b, p.Corners[(k+2)%4], p.Corners[(k+3)%4], p.Group)
			}
		}
		if m.isDegenerate(p, width) {
			degenerate = append(degenerate, p)
			continue
		}
		kept = append(kept, m.withInteriorDiagonal(p))
	}
	m.Panels = kept
	return degenerate
}

// dropRepeated keeps one panel on each set of corners: the first, except that
// a conductor displaces a dielectric interface, whose field it would screen.
// It adds the interfaces that it drops to displaced, by their corners.
func (m *Mesh) dropRepeated(displaced map[[4]int][]displacement) (dropped int) {
	groups := m.groups()
	seen := make(map[[4]int]int, len(m.Panels))
	kept := m.Panels[:0]
	for _, p := range m.Panels {
		key := cornerSet(p)
		i, ok := seen[key]
		if !ok {
			seen[key] = len(kept)
			kept = append(kept, p)
			continue
		}
		if groups[kept[i].Group].Kind == Dielectric && groups[p.Group].Kind != Dielectric {
			kept[i], p = p, kept[i]
		}
		if groups[p.Group].Kind != Dielectric {
			m.noteRepeat(p, kept[i])
		} else {
			displaced[key] = append(displaced[key], displacement{p.Group, r3.Add(m.areaVectors(p))})
		}
	}
	dropped = len(m.Panels) - len(kept)
	m.Panels = kept
	return dropped
}

// cornerSet identifies a panel whatever its first corner and orientation.
func cornerSet(p Panel) [4]int {
	key := p.Corners
	if !p.Quad {
		key[3] = -1
	}
	slices.Sort(key[:])
	return key
}
