package mesh

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/mosaic/mosaic/internal/num/geom"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Contact is a place where two conductors meet. They cannot then be at different
// potentials, and a mutual capacitance computed for them is set by the panels' size.
type Contact struct {
	A, B string // as [Mesh.Conductors] names them
	At   r3.Vec // one of the points that they share
	// Lost is set if B repeated other panels, and [Mesh.Repair] left none of it.
	Lost bool
}

func (c Contact) String() string {
	if c.Lost {
		return fmt.Sprintf("the conductor %q repeats the panels of %q, as at %s, and is left out", c.B, c.A, formatPoint(c.At))
	}
	return fmt.Sprintf("the conductors %q and %q touch or overlap at %s", c.A, c.B, formatPoint(c.At))
}

// Contacts returns one for each two conductors that touch, cut or repeat each
// other, whether or not they share vertices. A gap counts as none if it is below
// 5e-8 of the panels' size. One conductor inside another is no contact.
func (m *Mesh) Contacts() []Contact {
	conductor, names := m.Conductors()
	contacts := m.lostConductors(names)
	if len(names) < 2 {
		return contacts
	}
	triangles, labels := m.triangles(func(panel int) bool { return conductor[panel] >= 0 })
	for k, panel := range labels {
		labels[k] = conductor[panel]
	}
	found := geom.NewTree(triangles, labels).Contacts(contactGap)
	for _, pair := range slices.SortedFunc(maps.Keys(found), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		contacts = append(contacts, Contact{A: names[pair[0]], B: names[pair[1]], At: found[pair]})
	}
	return contacts
}

// lostConductors returns a contact for each name that lost all its panels to another.
func (m *Mesh) lostConductors(names []string) (lost []Contact) {
	known := make(map[string]bool)
	for _, name := range names {
		known[name] = true
	}
	for i, g := range m.Groups {
		h := m.history(i)
		if h.repeats != "" && g.Name != "" && !known[g.Name] {
			known[g.Name] = true
			lost = append(lost, Contact{A: h.repeats, B: g.Name, At: h.at, Lost: true})
		}
	}
	return lost
}

// noteRepeat records that a conductor's panel is dropped for another's.
func (m *Mesh) noteRepeat(dropped, kept Panel) {
	g, other := m.groups()[dropped.Group], m.groups()[kept.Group]
	if g.Name == other.Name || g.Kind == Surface && isPlaceholder(g.Name) {
		return
	}
	h := m.history(dropped.Group)
	h.repeats, h.at = cmp.Or(other.Name, "an unnamed body"), m.Vertices[kept.Corners[0]]
	m.setHistory(dropped.Group, h)
}

// triangles returns those of the chosen panels, and the panel of each.
func (m *Mesh) triangles(chosen func(panel int) bool) (triangles []r3.Triangle, panels []int) {
	for i := range m.Panels {
		c, n := m.Corners(i)
		for k := 2; k < n && chosen(i); k++ {
			triangles, panels = append(triangles, r3.Triangle{c[0], c[k-1], c[k]}), append(panels, i)
		}
	}
	return triangles, panels
}
