package cell

import (
	"math"
	"math/cmplx"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"gonum.org/v1/gonum/floats"
)

// A radialRule integrates f(ρ)·ρ^(dim-1) over 0 < ρ < 1.
type radialRule struct{ radii, weights []float64 }

// newRadialRule substitutes ρ = s^(5-dim) in a Gauss rule, which smooths the
// logarithm or root that remains at the apex.
func newRadialRule(dim, n int) radialRule {
	gauss, power := NewBasis(1, n), float64(5-dim)
	var r radialRule
	for i, s := range gauss.nodes {
		r.radii = append(r.radii, math.Pow(s, power))
		r.weights = append(r.weights, gauss.weights[i]*power*math.Pow(s, power*float64(dim)-1))
	}
	return r
}

// along returns the point at a fraction rho of the way from a box's corner to far.
func along(far [3]float64, rho float64) [3]float64 {
	return [3]float64{rho * far[0], rho * far[1], rho * far[2]}
}

// isMild reports whether the radial rule suits the kernel in a box whose corner is
// the target: whether a coarser one agrees with it, on a ray of no special direction,
// to about the accuracy of the other rules of this order.
func (g *Integrator[T]) isMild(b box) bool {
	var difference T
	var mass float64
	for k, rule := range []radialRule{g.radial, g.coarse} {
		for i, rho := range rule.radii {
			v := g.integrand(b, along([3]float64{1, 0.62, 0.83}, rho), float64(1-2*k)*rule.weights[i])
			difference, mass = difference+v, mass+dense.Abs(v)/2
		}
	}
	return dense.Abs(difference) <= max(mildTol, math.Pow10(-g.plain.Order))*mass
}

// duffy integrates over a box whose corner is the target, ray by ray.
func (g *Integrator[T]) duffy(b box, mild bool) {
	dim := g.basis.Dim
	for axis := range dim {
		for j := range g.base.Len {
			var far [3]float64
			w := g.base.Node(far[:], j)
			far[dim-1] = far[axis]
			far[axis] = 1
			if !mild {
				g.extrapolate(b, far, w)
				continue
			}
			for i, rho := range g.radial.radii {
				g.add(b, along(far, rho), w*g.radial.weights[i])
			}
		}
	}
}

// extrapolate integrates a strong singularity along one ray. No rule can sample it
// all: r^-0.9 has 2.5% of its integral over (0, 1) within rounding of 0. But its
// integrals over the shells 2^-(k+1) < ρ < 2^-k form a geometric series, as do those
// of any power, and the ε algorithm finds the limit of a sum of such series.
func (g *Integrator[T]) extrapolate(b box, far [3]float64, weight float64) {
	dim := float64(g.basis.Dim)
	shells, exponent := g.probe(b, far)
	sums, limit, doubt := make([]complex128, 1, maxShells+1), complex128(0), math.Inf(1)
	var mass float64
	var last complex128
	outer, first, ratio := 1.0, min(minShells, shells/2), math.Exp2(exponent+exponentSlack-dim)
	for k := 1; k <= shells && !(doubt <= shellTol*mass && mass > 0); k, outer = k+1, outer/2 {
		var sum T
		for i, s := range g.shell.nodes {
			rho := outer * (1 + s) / 2
			v := g.add(b, along(far, rho), weight*g.shell.weights[i]*outer/2*math.Pow(rho, dim-1))
			sum, mass = sum+v, mass+dense.Abs(v)
		}
		previous := last
		last = complex(scalar.Split(sum))
		sums = append(sums, sums[k-1]+last)
		// A kernel that levels off further in, as 1/(r + ε) does, is not extrapolated yet.
		if k >= first && cmplx.Abs(last) <= ratio*cmplx.Abs(previous) {
			if estimate, change := wynn(sums[max(0, len(sums)-wynnTerms):]); change < doubt {
				limit, doubt = estimate, change
			}
		}
	}
	if !(exponent < dim-minExponent && doubt < mass) { // the limit would be a finite part, at best
		g.doubt, g.exponent = g.doubt+mass, exponent
		return
	}
	// The tail is one node, at the centroid of ρ^(dim-1-exponent).
	tail, power := limit-sums[len(sums)-1], dim-max(exponent, 0)
	g.mapPoint(g.y, b, along(far, outer*power/(power+1)))
	g.accumulate(scalar.Join[T](real(tail), imag(tail)))
	g.doubt += doubt
}

// probe returns how many shells of a ray are clear of rounding, and the exponent α
// for which the kernel grows as r^-α in the innermost of them.
func (g *Integrator[T]) probe(b box, far [3]float64) (shells int, exponent float64) {
	at := func(shell int) (r, size float64) {
		size = dense.Abs(g.integrand(b, along(far, math.Ldexp(1, -shell)), 1))
		return floats.Distance(g.x, g.y, 2), size
	}
	length, _ := at(0)
	shells = int(max(probeShells, min(math.Log2(length/(innermostUlps*g.rounding)), maxShells)))
	r, inner := at(shells)
	s, outer := at(shells - probeShells)
	if inner == 0 || outer == 0 {
		return shells, 0
	}
	return shells, math.Log(inner/outer) / math.Log(s/r)
}

// wynn returns the limit of a sequence by the ε algorithm (Wynn, "On a device for
// computing the eₘ(Sₙ) transformation", 1956),
//
//	εₖ₊₁(n) = εₖ₋₁(n+1) + 1/(εₖ(n+1) − εₖ(n)),
//
// from the even column whose last three entries differ least, and by how much they do.
func wynn(sequence []complex128) (limit complex128, change float64) {
	var previous, column [wynnTerms]complex128
	change = math.Inf(1)
	for k, n := 0, copy(column[:], sequence); n >= 3; k, n = k+1, n-1 {
		if d := cmplx.Abs(column[n-1]-column[n-2]) + cmplx.Abs(column[n-1]-column[n-3]); k%2 == 0 && d < change {
			limit, change = column[n-1], d
		}
		for i := range n - 1 {
			previous[i], column[i] = column[i], previous[i+1]+1/(column[i+1]-column[i])
		}
		previous[n-1] = column[n-1]
	}
	return limit, change
}
