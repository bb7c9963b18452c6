package mesh

import "slices"

// An ownership gives each element to one of the groups that it is in. The
// smallest wins, so that a catch-all such as "walls" does not hide "inlet".
type ownership struct {
	size     map[string]int  // of each group
	selected map[string]bool // the groups that take part; all if there are none
	losers   map[string]bool // groups that had to give up an element
}

func newOwnership(size map[string]int, selected []string) *ownership {
	return &ownership{size, setOf(selected), make(map[string]bool)}
}

// choose returns the new owner of an element that has the given one, or "" for
// none, and is also in the named groups.
func (o *ownership) choose(owner string, names []string) string {
	for _, name := range names {
		switch {
		case name == owner || len(o.selected) > 0 && !o.selected[name]:
		case owner == "":
			owner = name
		case o.size[name] < o.size[owner]:
			o.losers[owner], owner = true, name
		default:
			o.losers[name] = true
		}
	}
	return owner
}

// note says on m which of the named groups gave up elements.
func (o *ownership) note(m *Mesh, names []string) {
	m.noteNames("where groups overlap the smaller has the elements, which are taken from %s",
		filter(names, func(name string) bool { return o.losers[name] }))
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}

// filter returns the names that satisfy keep.
func filter(names []string, keep func(string) bool) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !keep(name) })
}
