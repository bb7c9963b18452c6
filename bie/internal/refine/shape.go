package refine

import (
	"github.com/mosaic/mosaic/bie/internal/element"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// Misses returns, for each of n panels that is curved, its size times the mean angle at which it
// meets its neighbours where they are meant to be smooth.
func (g *Geometry) Misses(n int) []float64 {
	misses := make([]float64, n)
	for _, edge := range g.Edges() {
		if edge.Angle > sharpAngle {
			continue
		}
		e, f := &g.Elements[edge.Sides[0].Element], &g.Elements[edge.Sides[1].Element]
		var angle float64
		for _, t := range []float64{0.2, 0.5, 0.8} {
			at := onSide(e, edge.Sides[0].Index, t)
			other := onSide(f, edge.Sides[1].Index, f.ClosestOnSide(e.At(at), edge.Sides[1].Index))
			angle += r3.Norm(r3.Cross(r3.Unit(e.AreaVector(at)), r3.Unit(f.AreaVector(other)))) / 3
		}
		for _, x := range []*element.Element{e, f} {
			if x.Degree > 1 {
				misses[x.Panel] += angle * x.Radius / float64(x.Sides())
			}
		}
	}
	return misses
}

func onSide(e *element.Element, k int, t float64) r2.Vec {
	return r2.Add(e.Corner(k), r2.Scale(t, r2.Sub(e.Corner(k+1), e.Corner(k))))
}
