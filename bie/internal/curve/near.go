package curve

import (
	"math/cmplx"

	"github.com/mosaic/mosaic/internal/num/quadrature"
)

// A NearEvaluator integrates a density from points near its curve, by adaptive Gauss rules.
type NearEvaluator struct {
	curve                *Curve
	x, velocity, density []complex128 // oversampled
	nodes, weights       []float64
	arcs                 []arc
}

// An arc is a Gauss rule between two values of the parameter.
type arc struct {
	from, to, length float64
	nodes            [arcNodes]Node
	density          [arcNodes]complex128
}

// NewNearEvaluator returns the curve with a density, given at its nodes.
func NewNearEvaluator(c *Curve, density []complex128) *NearEvaluator {
	n := len(c.Nodes)
	points := make([]complex128, n)
	for j, node := range c.Nodes {
		points[j] = node.X
	}
	near := &NearEvaluator{curve: c, x: oversample(points), velocity: oversample(c.velocity), density: oversample(density)}
	near.nodes, near.weights = quadrature.Legendre(arcNodes)
	for j := 0; j < n; j += arcSpan {
		near.arcs = append(near.arcs, near.newArc(float64(j), float64(min(j+arcSpan, n))))
	}
	return near
}

func oversample(samples []complex128) []complex128 {
	s, fine := newSeries(samples), make([]complex128, oversampling*len(samples))
	for shift := range oversampling {
		advance := func(frequency float64) complex128 { return cmplx.Rect(1, frequency*float64(shift)/oversampling) }
		for j, v := range s.filtered(advance) {
			fine[oversampling*j+shift] = v
		}
	}
	return fine
}

func (c *NearEvaluator) newArc(from, to float64) arc {
	a := arc{from: from, to: to}
	for n, t := range c.nodes {
		var x, velocity complex128
		x, velocity, a.density[n] = c.interpolate(from + t*(to-from))
		a.nodes[n] = c.curve.node(x, times(c.weights[n]*(to-from), velocity))
		a.length += a.nodes[n].Weight
	}
	return a
}

// interpolate uses the barycentric formula on the nearest samples.
func (c *NearEvaluator) interpolate(t float64) (x, velocity, density complex128) {
	t *= oversampling
	first, binomial, total := int(t)-support/2+1, 1.0, 0.0
	origin := c.x[int(t)%len(c.x)]
	for n := range support {
		j, offset := (first+n+len(c.x))%len(c.x), t-float64(first+n)
		if offset == 0 {
			return c.x[j], c.velocity[j], c.density[j]
		}
		w := binomial / offset
		x, velocity, density = x+times(w, c.x[j]-origin), velocity+times(w, c.velocity[j]), density+times(w, c.density[j])
		total, binomial = total+w, -binomial*float64(support-1-n)/float64(n+1)
	}
	return origin + times(1/total, x), times(1/total, velocity), times(1/total, density)
}

// At returns the layer's value at x, or false if x lies on the curve.
func (c *NearEvaluator) At(l Layer, x complex128) (complex128, bool) {
	return c.integrate(l, x, c.arcs, 0)
}

// integrate halves each arc until x is at least its length from its middle.
func (c *NearEvaluator) integrate(l Layer, x complex128, arcs []arc, halvings int) (sum complex128, ok bool) {
	for i := range arcs {
		var part complex128
		switch a := &arcs[i]; {
		case cmplx.Abs(x-a.nodes[arcNodes/2].X) >= a.length:
			for n := range a.nodes {
				part += l.Weighted(x, &a.nodes[n]) * a.density[n]
			}
		case halvings == maxHalvings || a.length < 1e-13*cmplx.Abs(x):
			return 0, false
		default:
			middle := (a.from + a.to) / 2
			halves := [2]arc{c.newArc(a.from, middle), c.newArc(middle, a.to)}
			if part, ok = c.integrate(l, x, halves[:], halvings+1); !ok {
				return 0, false
			}
		}
		sum += part
	}
	return sum, true
}
