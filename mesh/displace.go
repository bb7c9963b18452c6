package mesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A displacement is a panel of an interface that another on the same corners replaced.
type displacement struct {
	group  int
	normal r3.Vec
}

// inheritMedia gives each panel that displaced interfaces the media on either side of
// them all. Where two dielectric bodies share a face, that is one interface between
// them, or none if they are alike. A conductor takes them only if it was given one of
// the two throughout; others have been divided by medium already.
func (m *Mesh) inheritMedia(displaced map[[4]int][]displacement) {
	if len(displaced) == 0 {
		return
	}
	conductor, names := m.Conductors()
	medium, divided := make(map[int]complex128), make([]bool, len(names))
	for i, c := range conductor {
		front, back := m.GroupOf(i).media()
		if first, ok := medium[c]; c >= 0 && (front != back || ok && first != front) {
			divided[c] = true
		}
		medium[c] = front
	}
	type variant struct {
		group       int
		front, back complex128
	}
	index, cancelled := make(map[variant]int), make(map[Panel]bool)
	for i, p := range m.Panels {
		c, layers := conductor[i], displaced[cornerSet(p)]
		if len(layers) == 0 {
			continue
		}
		if c < 0 {
			layers = append([]displacement{{p.Group, m.Normal(i)}}, layers...)
		}
		v, cancel := variant{group: p.Group}, false
		v.front, v.back, cancel = m.stack(layers, m.Normal(i))
		if cancel && c < 0 {
			cancelled[p] = true
			continue
		}
		if front, back := m.GroupOf(i).media(); front == v.front && back == v.back {
			continue
		}
		if c >= 0 && (divided[c] || (medium[c] == v.front) == (medium[c] == v.back)) {
			continue
		}
		if _, ok := index[v]; !ok {
			index[v] = len(m.Groups)
			m.setHistory(len(m.Groups), m.history(p.Group))
			m.Groups = append(m.Groups, m.Groups[p.Group].between(v.front, v.back))
		}
		m.Panels[i].Group = index[v]
	}
	if len(cancelled) < len(m.Panels) {
		m.Panels = slices.DeleteFunc(m.Panels, func(p Panel) bool { return cancelled[p] })
	}
}

// stack returns the media outside coincident interfaces, with the front toward normal.
// Each that shares a medium with those before it is laid against that medium, which is
// then of no thickness. cancel is set if the two that remain are the same.
func (m *Mesh) stack(layers []displacement, normal r3.Vec) (front, back complex128, cancel bool) {
	for k, d := range layers {
		f, b := m.Groups[d.group].media()
		if r3.Dot(d.normal, normal) < 0 {
			f, b = b, f
		}
		switch {
		case k == 0:
			front, back = f, b
		case b == front:
			front, cancel = f, f == back && f != b
		case f == back:
			back, cancel = b, false
		}
	}
	return front, back, cancel
}
