package bie

import (
	"math"

	"github.com/mosaic/mosaic/internal/num/geom"
	"gonum.org/v1/gonum/spatial/r3"
)

// restOnInterfaces sets the medium of each conductor's panel that lies on the panels
// of an interface, whatever its group says. Those go on beneath it, and carry the
// bound charge of both media. Its free charge is then (mean − jump·φ)·q, with the
// interface's mean and jump, where φ is the share of its flux that crosses the
// interface: 0 exactly in the plane, and ∓½ where rounding puts it in front or behind.
func (e *electrostatics) restOnInterfaces() {
	var triangles []r3.Triangle
	var panels []int
	for i, conductor := range e.conductor {
		c, n := e.Mesh.Corners(i)
		for k := 2; k < n && conductor < 0; k++ {
			triangles, panels = append(triangles, r3.Triangle{c[0], c[k-1], c[k]}), append(panels, i)
		}
	}
	if len(triangles) == 0 {
		return
	}
	tree, flux := geom.NewTree(triangles, panels), e.flux(e.settings.entryTol())
	for i, conductor := range e.conductor {
		var beneath []int // several, if the centroid is on an edge
		for conductor >= 0 {
			t := tree.Near(e.Mesh.Centroid(i), restingGap*math.Sqrt(e.areas[i]), beneath...)
			if t < 0 {
				break
			}
			beneath = append(beneath, panels[t])
		}
		if len(beneath) == 0 {
			continue
		}
		shares := make([]float64, len(beneath))
		flux.Fill(shares, beneath, []int{i})
		e.mean[i], e.jump[i] = e.mean[beneath[0]], 0
		for k, j := range beneath {
			e.mean[i] -= e.jump[j] * complex(shares[k], 0)
		}
	}
}
