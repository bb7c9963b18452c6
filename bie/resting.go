package bie

import (
	"math"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/internal/num/geom"
	"github.com/mosaic/mosaic/internal/num/lagrange"
	"gonum.org/v1/gonum/spatial/r3"
)

// restOnInterfaces sets the medium of each conductor's panel that lies on the panels
// of an interface, whatever its group says. Those go on beneath it, and carry the
// bound charge of both media. Its free charge is then (mean − jump·φ)·q, with the
// interface's mean and jump, where φ is the share of its flux that crosses the
// interface: 0 exactly in the plane, and ∓½ where rounding puts it in front or behind.
func (e *electrostatics) restOnInterfaces() {
	interfaces := e.interfaceTree()
	if interfaces == nil {
		return
	}
	flux := e.flux(e.settings.entryTol())
	for i, conductor := range e.conductor {
		var beneath []int // several, if the centroid is on an edge
		for conductor >= 0 {
			t := interfaces.Near(e.Mesh.Centroid(i), restingGap*math.Sqrt(e.areas[i]), beneath...)
			if t < 0 {
				break
			}
			beneath = append(beneath, interfaces.panels[t])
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

// An interfaceTree finds the triangles of the dielectric interfaces.
type interfaceTree struct {
	*geom.Tree
	triangles []r3.Triangle
	panels    []int
}

// interfaceTree returns nil if there are none.
func (e *electrostatics) interfaceTree() *interfaceTree {
	t := new(interfaceTree)
	for i, conductor := range e.conductor {
		c, n := e.Mesh.Corners(i)
		for k := 2; k < n && conductor < 0; k++ {
			t.triangles, t.panels = append(t.triangles, r3.Triangle{c[0], c[k-1], c[k]}), append(t.panels, i)
		}
	}
	if t.triangles == nil {
		return nil
	}
	t.Tree = geom.NewTree(t.triangles, t.panels)
	return t
}

// restingMedium is restOnInterfaces for one element, which reports whether it lies on any.
func (e *electrostatics) restingMedium(interfaces *interfaceTree, x *element.Element) (mean complex128, ok bool) {
	if interfaces == nil {
		return 0, false
	}
	t := interfaces.Near(x.Middle, restingGap*math.Sqrt(e.areas[x.Panel]))
	if t < 0 {
		return 0, false
	}
	beneath, panel := element.New(lagrange.Element{Degree: 1}, interfaces.triangles[t][:]), interfaces.panels[t]
	switch {
	case r3.Norm(r3.Cross(beneath.Normal, x.Normal)) > math.Sqrt(restingGap): // it only stands on it
		return 0, false
	case element.Coplanar(&beneath, x):
		return e.mean[panel], true
	}
	return e.mean[panel] + e.jump[panel]*complex(math.Copysign(0.5, r3.Dot(beneath.Normal, r3.Sub(x.Middle, beneath.Origin))), 0), true
}
