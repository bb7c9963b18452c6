package mesh

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// ErrUnit reports a unit of length that [Metres] does not know.
var ErrUnit = errors.New("unknown unit of length")

// Metres returns the length of a unit in metres, for use with [Mesh.Scale].
// The units are km, m, cm, mm, um (or µm), nm, ft, in and mil.
func Metres(unit string) (float64, error) {
	length, ok := metres[strings.TrimSpace(unit)]
	if !ok {
		return 0, fmt.Errorf("mesh: %w %q: use km, m, cm, mm, um, nm, ft, in or mil", ErrUnit, unit)
	}
	return length, nil
}

var metres = map[string]float64{
	"km": 1e3, "m": 1, "cm": 1e-2, "mm": 1e-3, "nm": 1e-9,
	"um": 1e-6, "\u00b5m": 1e-6, "\u03bcm": 1e-6, // the micro sign and the Greek letter
	"ft": 0.3048, "in": 0.0254, "mil": 0.0254e-3,
}

// Scale multiplies all coordinates by factor. A negative factor reflects the
// mesh through the origin, and outward normals stay outward.
func (m *Mesh) Scale(factor float64) {
	for i, v := range m.Vertices {
		m.Vertices[i] = r3.Scale(factor, v)
	}
	if factor < 0 {
		for i := range m.Panels {
			m.Panels[i].flip()
		}
	}
}

// Translate moves the mesh by offset.
func (m *Mesh) Translate(offset r3.Vec) {
	for i, v := range m.Vertices {
		m.Vertices[i] = r3.Add(v, offset)
	}
}

// Join returns a new mesh with the vertices, panels and groups of all the
// parts, in order. It welds nothing.
func Join(parts ...*Mesh) *Mesh {
	m := new(Mesh)
	for _, part := range parts {
		m.Panels = slices.Grow(m.Panels, len(part.Panels))
		for _, p := range part.Panels {
			for k := range p.Len() {
				p.Corners[k] += len(m.Vertices)
			}
			p.Curve = p.Curve.renumbered(func(v int) int { return v + len(m.Vertices) })
			p.Group += len(m.Groups)
			m.Panels = append(m.Panels, p)
		}
		for g := range part.groups() {
			m.setHistory(len(m.Groups)+g, part.history(g))
		}
		m.Vertices = append(m.Vertices, part.Vertices...)
		m.Groups = append(m.Groups, part.groups()...)
		m.Notes = append(m.Notes, part.Notes...)
	}
	return m
}
