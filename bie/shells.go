package bie

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/bie/internal/panel"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// A shell is a connected part of a closed surface.
type shell struct {
	panels []int
	volume float64 // negative for the wall of a cavity
	parent int     // the nearest shell around this one, or -1
	bounds r3.Box
}

// shells checks that the surface bounds a solid and faces out of it, and finds
// how its parts nest.
func (s *surface) shells() ([]shell, error) {
	m := s.Mesh
	if err := m.CheckClosed(); err != nil {
		return nil, err
	}
	body, n := m.Bodies()
	shells := make([]shell, n)
	for i, b := range body {
		shells[b].panels = append(shells[b].panels, i)
	}
	for b := range shells {
		part := subset(m, shells[b].panels)
		shells[b].volume, shells[b].bounds = part.Volume(), part.Bounds()
	}
	for b := range shells {
		inner, x := &shells[b], m.Centroid(shells[b].panels[0])
		inner.parent = -1
		for c, outer := range shells {
			tighter := inner.parent < 0 || math.Abs(outer.volume) < math.Abs(shells[inner.parent].volume)
			if c != b && tighter && outer.encloses(m, x) {
				inner.parent = c
			}
		}
		inSolid := inner.parent >= 0 && shells[inner.parent].volume > 0
		if inSolid == (inner.volume > 0) {
			return nil, indexError([]int{inner.panels[0]},
				"the surface that has panel %%d faces into the solid, or cuts another; repair the mesh")
		}
	}
	return shells, nil
}

func (s *shell) encloses(m *mesh.Mesh, x r3.Vec) bool {
	if !s.bounds.Contains(x) {
		return false
	}
	var winding float64
	for _, i := range s.panels {
		winding += panel.Winding(m, i, x)
	}
	return math.Abs(winding) > 0.5
}

// subset returns the mesh of some panels, which shares the vertices of m.
func subset(m *mesh.Mesh, panels []int) *mesh.Mesh {
	part := &mesh.Mesh{Vertices: m.Vertices, Groups: m.Groups}
	for _, i := range panels {
		part.Panels = append(part.Panels, m.Panels[i])
	}
	return part
}

// boundedRegions returns the solids, or for the exterior the cavities.
func boundedRegions(shells []shell, side Side) []region {
	within := make([]region, len(shells))
	for b, s := range shells {
		if (s.volume > 0) == (side == Interior) {
			within[b] = append(within[b], s.panels...)
		} else if s.parent >= 0 {
			within[s.parent] = append(within[s.parent], s.panels...)
		}
	}
	return slices.DeleteFunc(within, func(r region) bool { return r == nil })
}
