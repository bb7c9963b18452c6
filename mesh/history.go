package mesh

import "gonum.org/v1/gonum/spatial/r3"

// A history is what messages need to know of a group beyond its panels.
type history struct {
	origin string // the line of a list that made it

	// repeats is the name of another group, for whose panel at the given point
	// Repair dropped one of this group's.
	repeats string
	at      r3.Vec
}

// history returns that of a group. Callers may have added groups without any.
func (m *Mesh) history(group int) history {
	if group < len(m.histories) {
		return m.histories[group]
	}
	return history{}
}

// setHistory stores that of a group. A mesh with none to tell keeps no list.
func (m *Mesh) setHistory(group int, h history) {
	if h == m.history(group) {
		return
	}
	m.histories = append(m.histories, make([]history, max(0, group+1-len(m.histories)))...)
	m.histories[group] = h
}
