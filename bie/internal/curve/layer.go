package curve

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mathext"
)

const eulerGamma = 0.57721566490153286060651209

// A Layer is Single·S + Double·D for the Green's function (i/4)·H₀(kr), or for
// -ln(r/Length)/2π if k is zero.
type Layer struct {
	Wavenumber, Length float64
	Single, Double     complex128
}

// radial returns G, g₁ = -G′/r and g₂ = -g₁′/r.
func (l Layer) radial(r float64) (g [3]complex128) {
	k := l.Wavenumber
	if k == 0 {
		g[0], g[1] = complex(-math.Log(r/l.Length)/(2*math.Pi), 0), complex(1/(2*math.Pi*r*r), 0)
	} else {
		g[0], g[1] = times(0.25, complex(-math.Y0(k*r), math.J0(k*r))), times(k/(4*r), complex(-math.Y1(k*r), math.J1(k*r)))
	}
	g[2] = times(1/(r*r), times(2, g[1])-times(k*k, g[0]))
	return g
}

// kernel returns the kernel of the layer's value, given the radial functions and
// d = x - y. If the normal at x is not zero, it returns that of the derivative
// along it instead.
func (l Layer) kernel(g [3]complex128, d, normal complex128, y *Node) complex128 {
	height := dot(y.Normal, d)
	if normal == 0 {
		return l.Single*g[0] + l.Double*times(height, g[1])
	}
	along := dot(normal, d)
	return l.Single*times(-along, g[1]) + l.Double*(times(dot(normal, y.Normal), g[1])-times(along*height, g[2]))
}

// Weighted returns the field at x of unit density around a distant node.
func (l Layer) Weighted(x complex128, y *Node) complex128 {
	return times(y.Weight, l.kernel(l.radial(cmplx.Abs(x-y.X)), x-y.X, 0, y))
}

// A Trace is the limit of a layer, or of its normal derivative, on the side of
// the curves that the normals point to.
type Trace struct {
	Layer
	derivative bool
	zeta       []float64
	difference []float64
}

// NewTrace returns the trace of the layer's value, or else of its derivative.
func NewTrace(l Layer, derivative bool) *Trace {
	return &Trace{l, derivative, zetaWeights(), differenceWeights()}
}

// Entry returns the matrix entry from node j of one curve to node i of another, or
// of the same. The diagonal includes the jump.
func (t *Trace) Entry(to *Curve, i int, from *Curve, j int) complex128 {
	x, y, steps := &to.Nodes[i], &from.Nodes[j], stencil+1
	if to == from {
		steps = to.Steps(i, j)
	}
	if steps == 0 {
		return t.diagonal(x)
	}
	var normal complex128
	if t.derivative {
		normal = x.Normal
	}
	d := x.X - y.X
	r := cmplx.Abs(d)
	g := t.radial(r)
	if steps <= stencil {
		// Hₙ = Jₙ + iYₙ has the singular part (2i/π)·Jₙ·ln r.
		for n, v := range g {
			g[n] += complex(t.zeta[steps]*2/math.Pi*imag(v), 0)
		}
		if t.Wavenumber == 0 {
			g[0] += complex(t.zeta[steps]/(2*math.Pi), 0)
		}
	}
	entry := t.kernel(g, d, normal, y)
	if steps <= stencil && t.derivative {
		static := (dot(normal, y.Normal) - 2*dot(normal, d)*dot(y.Normal, d)/(r*r)) / (2 * math.Pi * r * r)
		entry += times(static*t.difference[steps]*float64(steps*steps)/2, t.Double)
	}
	return times(y.Weight, entry)
}

func (t *Trace) diagonal(x *Node) complex128 {
	k, w := t.Wavenumber, x.Weight
	single := complex((2*t.zeta[0]-math.Log(w/t.Length))/(2*math.Pi), 0)
	if k > 0 {
		single = complex((2*t.zeta[0]-math.Log(k*w/2)-eulerGamma)/(2*math.Pi), 0.25)
	}
	double := w * x.Curvature / (4 * math.Pi)
	if !t.derivative {
		return t.Single*times(w, single) + times(double+0.5, t.Double)
	}
	// The finite part of ∫ f/t² is the punctured sum, -π²f/3 and f″/2.
	static := (t.difference[0]/2 - math.Pi*math.Pi/3) / (2 * math.Pi * w)
	return times(double-0.5, t.Single) + t.Double*(complex(static, 0)+times(w*k*k/2, single+1/(4*math.Pi)))
}

// zetaWeights returns the wⱼ for which ∫ -ln|t|·f(t) dt is about the sum of -ln|j|·f(j)
// over the nonzero integers, plus Σ wⱼ·(f(j) + f(-j)). By the generalised
// Euler–Maclaurin formula, Σ wⱼ·j²ᵐ must be -ζ′(-2m).
func zetaWeights() []float64 {
	moments, factor := []float64{math.Log(2*math.Pi) / 2}, -0.5
	for m := 1.0; m <= stencil; m++ {
		factor *= -2 * m * (2*m - 1) / (4 * math.Pi * math.Pi)
		moments = append(moments, factor*mathext.Zeta(2*m+1, 1))
	}
	weights := make([]float64, stencil+1)
	for j := range weights {
		// The polynomial in j² that is 1 at this node and 0 at the others.
		lagrange := []float64{1}
		for i := range weights {
			if i == j {
				continue
			}
			lagrange = append(lagrange, 0)
			for m := len(lagrange) - 1; m >= 0; m-- {
				lagrange[m] *= -float64(i * i)
				if m > 0 {
					lagrange[m] += lagrange[m-1]
				}
				lagrange[m] /= float64(j*j - i*i)
			}
		}
		for m, c := range lagrange {
			weights[j] += c * moments[m]
		}
	}
	return weights
}

// differenceWeights returns those of the central difference for f″(0).
func differenceWeights() []float64 {
	weights, factor := make([]float64, stencil+1), -2.0
	for j := 1; j <= stencil; j++ {
		factor *= -float64(stencil-j+1) / float64(stencil+j)
		weights[j] = factor / float64(j*j)
		weights[0] -= 2 * weights[j]
	}
	return weights
}
