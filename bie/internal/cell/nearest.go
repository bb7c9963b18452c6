package cell

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// nearest returns the point of the unit square or cube whose image is nearest the
// target, and sets g.distance. It takes Gauss–Newton steps from a node. Should they
// fail, the integral only takes more cuts.
func (g *Integrator[T]) nearest(node int) (best [3]float64) {
	dim, t := g.basis.Dim, best
	g.basis.Node(t[:], node)
	g.distance = math.Inf(1)
	image := func(y []float64, t [3]float64) { g.mapPoint(y, box{corner: t}, [3]float64{}) }
	residual, slopes := make([]float64, len(g.x)), make([]float64, dim*len(g.x))
	slope := func(d int) []float64 { return slopes[d*len(g.x):][:len(g.x)] }
	for range maxNewtonSteps {
		image(g.y, t)
		distance := floats.Norm(floats.SubTo(residual, g.x, g.y), 2)
		stalled := !(distance < 0.99*g.distance)
		if distance < g.distance {
			best, g.distance = t, distance
		}
		if stalled || distance == 0 {
			break
		}
		for d := range dim {
			moved, step := t, math.Copysign(1e-6, 0.5-t[d])
			moved[d] += step
			image(g.other, moved)
			floats.Scale(1/step, floats.SubTo(slope(d), g.other, g.y))
		}
		// Coordinate descent solves the linearised problem within the bounds.
		for range descentSweeps {
			for d := range dim {
				if square := floats.Dot(slope(d), slope(d)); square > 0 {
					next := min(max(t[d]+floats.Dot(slope(d), residual)/square, 0), 1)
					floats.AddScaled(residual, t[d]-next, slope(d))
					t[d] = next
				}
			}
		}
	}
	// A very thin piece would take many cuts, and add nothing.
	for d, v := range best {
		if edge := math.Round(v); math.Abs(v-edge) < 1e-12 {
			best[d] = edge
		}
	}
	return best
}
