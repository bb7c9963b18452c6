package cubature

import (
	"math"
	"sync"

	"github.com/mosaic/mosaic/internal/num/quadrature"
	"gonum.org/v1/gonum/spatial/r3"
)

// Accuracy describes an integrand, and the error allowed.
type Accuracy struct {
	Tol         float64 // relative to the integral of the modulus
	Wavenumber  float64
	Derivatives int // taken of 1/r in the kernel: 0, 1 or 2
}

// tol returns the bound on ρ^(−2n). Each derivative multiplies the error by about 2n.
func (a Accuracy) tol() float64 { return a.Tol / power(derivativeCost, a.Derivatives) }

// An axis is what decides the number of Gauss points along one axis of a box.
type axis struct {
	rate     float64 // 1/ρ, or 1 if the box may hold the singularity
	half     float64 // half the largest change of distance along it
	fraction float64 // of its element's width
	degree   int     // of the integrand's polynomial factor
}

// order returns the least n for which the Chebyshev coefficient of degree 2n is below
// tol. The polynomial gives the first degree powers of it, each at the rate of fraction,
// and the kernel the other m. Its coefficients are rateᵐ, convolved with a wave's (k·half/2)ᵐ/m!.
func (x axis) order(wavenumber, tol float64) int {
	tol /= power(max(x.rate, x.fraction), x.degree)
	kernel, wave := 1.0, 1.0
	for m := 1; m+x.degree < 2*maxOrder; m++ {
		wave *= wavenumber * x.half / float64(2*m)
		if kernel = x.rate*kernel + wave; (m+x.degree)%2 == 0 && kernel <= tol {
			return (m + x.degree) / 2
		}
	}
	return maxOrder
}

func power(x float64, n int) float64 {
	product := 1.0
	for ; n > 0; n, x = n/2, x*x {
		if n%2 == 1 {
			product *= x
		}
	}
	return product
}

// measure sets the rate and the half of each axis, given x − y at the corners of a box
// in which it is nearly multilinear. Bit k of a corner's index is its end of axis k.
func measure(axes []axis, corners []r3.Vec) {
	direction, distance := separate(corners)
	var heights [16]float64
	for c, d := range corners {
		heights[c] = r3.Dot(direction, d)
	}
	for k := range axes {
		square, middle := 0.0, math.Inf(1)
		for c := range corners {
			if other := c | 1<<k; other != c {
				square = max(square, r3.Norm2(r3.Sub(corners[other], corners[c])))
				middle = min(middle, (heights[c]+heights[other])/2)
			}
		}
		half := math.Sqrt(square) / 2
		axes[k].half, axes[k].rate = half, 1
		if distance > 0 {
			// These bound the ellipse's semi-minor and semi-major axes from below.
			axes[k].rate = half / (distance + math.Sqrt(distance*distance+half*half))
			if middle > half {
				axes[k].rate = min(axes[k].rate, half/(middle+math.Sqrt(middle*middle-half*half)))
			}
		}
	}
}

// separate returns a lower bound on the distance from the origin to the convex hull of
// some points, and the unit vector that shows it. It takes a few steps of Gilbert,
// An iterative procedure for computing the minimum of a quadratic form on a convex set, 1966.
func separate(points []r3.Vec) (direction r3.Vec, distance float64) {
	var v r3.Vec
	for _, p := range points {
		v = r3.Add(v, p)
	}
	v = r3.Scale(1/float64(len(points)), v)
	for range gilbertSteps {
		support, least := v, math.Inf(1)
		for _, p := range points {
			if height := r3.Dot(v, p); height < least {
				support, least = p, height
			}
		}
		square := r3.Norm2(v)
		if norm := math.Sqrt(square); least > distance*norm {
			direction, distance = r3.Scale(1/norm, v), least/norm
		}
		if least >= gilbertGap*square {
			break
		}
		step := r3.Sub(support, v)
		v = r3.Add(v, r3.Scale(min(1, (square-least)/r3.Norm2(step)), step))
	}
	return direction, distance
}

// worst returns the longest of the axes that are too near the singularity, or -1.
func worst(axes []axis) int {
	longest := -1
	for k, x := range axes {
		if x.rate > maxRate && (longest < 0 || x.half > axes[longest].half) {
			longest = k
		}
	}
	return longest
}

// A lineRule is a rule on [0, 1].
type lineRule struct{ nodes, weights []float64 }

// gauss has the Gauss–Legendre rules by their number of points, and the Gauss–Jacobi
// rules for integrands that vanish at 0.
var gauss = sync.OnceValue(func() *struct{ legendre, jacobi [maxOrder + 1]lineRule } {
	rules := new(struct{ legendre, jacobi [maxOrder + 1]lineRule })
	for n := 1; n <= maxOrder; n++ {
		rules.legendre[n].nodes, rules.legendre[n].weights = quadrature.Legendre(n)
		nodes, weights := quadrature.Radial(n)
		for i, t := range nodes {
			weights[i] /= 2 * t
		}
		rules.jacobi[n] = lineRule{nodes, weights}
	}
	return rules
})
