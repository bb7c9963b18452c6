package mesh

import "gonum.org/v1/gonum/spatial/r3"

// A displacement is a panel of an interface that a conductor's panel replaced.
type displacement struct {
	group  int
	normal r3.Vec
}

// inheritMedia gives each panel that displaced an interface the two media of that,
// so that the charge on each side counts with its own. It is for conductors that
// were given one of the two throughout; others have been divided by medium already.
func (m *Mesh) inheritMedia(displaced map[[4]int]displacement) {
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
	index := make(map[variant]int)
	for i, p := range m.Panels {
		d, ok := displaced[cornerSet(p)]
		if !ok {
			continue
		}
		v := variant{group: p.Group}
		v.front, v.back = m.Groups[d.group].media()
		if r3.Dot(d.normal, m.Normal(i)) < 0 {
			v.front, v.back = v.back, v.front
		}
		if c := conductor[i]; divided[c] || (medium[c] == v.front) == (medium[c] == v.back) {
			continue
		}
		if _, ok := index[v]; !ok {
			index[v] = len(m.Groups)
			m.setHistory(len(m.Groups), m.history(p.Group))
			m.Groups = append(m.Groups, m.Groups[p.Group].between(v.front, v.back))
		}
		m.Panels[i].Group = index[v]
	}
}
