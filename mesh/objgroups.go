package mesh

import (
	"cmp"
	"slices"
	"strings"
)

// An objGroup holds the faces under one "g" line's text. It belongs to one object,
// since exporters may name groups after a material that several objects have.
type objGroup struct{ object, name string }

// objGroups are the names that each objGroup goes by. By the format's rules each
// word of a "g" line is a group, but many writers put one name with blanks there.
// Both readings are kept.
type objGroups struct {
	list    []objGroup
	labels  []string       // the whole line, as object/name where that alone is ambiguous
	members [][]string     // the label, and every other name that selects the faces
	size    map[string]int // the panels under each name
}

func newOBJGroups(list []objGroup, panels []Panel) *objGroups {
	s := &objGroups{list: list, size: make(map[string]int)}
	uses, inObject := make(map[string]int), make(map[string]int)
	for _, g := range list {
		inObject[g.object]++
	}
	for _, g := range list {
		if g.object != "" && isGeneric(g.name) && inObject[g.object] == 1 {
			g.name = g.object
		}
		s.labels = append(s.labels, g.name)
		uses[g.name]++
	}
	count := make([]int, len(list))
	for _, p := range panels {
		count[p.Group]++
	}
	for i, g := range list {
		if uses[s.labels[i]] > 1 && g.object != "" && g.object != s.labels[i] {
			s.labels[i] = g.object + "/" + s.labels[i]
		}
		names := []string{s.labels[i], g.name}
		if g.name != g.object { // an object has one name
			names = append(names, strings.Fields(g.name)...)
		}
		if g.object != "" && uses[g.object] == 0 {
			names = append(names, g.object)
		}
		names = slices.Compact(slices.Sorted(slices.Values(names)))
		for _, name := range names {
			s.size[name] += count[i]
		}
		s.members = append(s.members, names)
	}
	return s
}

// nameAll gives each of m's groups its label, and notes the declared names that are lost.
func (s *objGroups) nameAll(m *Mesh, declared []string) {
	isLabel, hasFaces := setOf(s.labels), make(map[string]bool)
	var shared []string
	for i, g := range s.list {
		m.Groups = append(m.Groups, Group{Name: s.labels[i]})
		hasFaces[g.object], hasFaces[g.name] = true, true
		if slices.ContainsFunc(s.members[i], func(name string) bool { return name != s.labels[i] && name != g.name && isLabel[name] }) {
			shared = append(shared, s.labels[i])
		}
	}
	m.noteNames("took %s for one name, though a word of it names another group; selecting that group takes these faces too", shared)
	m.noteNames("left out groups that have no faces: %s", filter(declared, func(name string) bool {
		return name != "" && !isPlaceholder(name) && !hasFaces[name] && s.size[name] == 0
	}))
}

// nameSelected names each of m's groups after the selected group that it is in, if any.
func (s *objGroups) nameSelected(m *Mesh, selected []string) error {
	selected, err := resolveNames(selected, slices.Concat(s.members...))
	if err != nil {
		return err
	}
	owners := newOwnership(s.size, selected)
	var several []string
	for i, label := range s.labels {
		owner := owners.choose("", s.members[i])
		if owner != "" && owner != label && owner != s.list[i].name && owner != s.list[i].object {
			several = append(several, s.list[i].name)
		}
		m.Groups = append(m.Groups, Group{Name: cmp.Or(owner, label)})
	}
	for _, name := range selected {
		if !slices.Contains(m.Groups, Group{Name: name}) { // known, but covered by others
			m.Groups = append(m.Groups, Group{Name: name})
		}
	}
	m.noteNames("took the words of %s for the names of several groups", several)
	owners.note(m, selected)
	return nil
}
