// Package curve discretises the Laplace and Helmholtz layers on smooth closed
// curves in the plane. Points and vectors are complex numbers.
//
// The rule is the zeta-corrected trapezoidal one (Wu and Martinsson, Zeta correction:
// a new approach to constructing corrected trapezoidal quadrature rules for singular
// integral operators, 2020), with central differences for the hypersingular part.
// Away from the diagonal, entries are plain values of the kernel, and so compress.
package curve

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
)

// MinNodes is the fewest nodes that leave room for the corrections.
const MinNodes = 2*stencil + 2

// A Node is a point of a curve.
type Node struct {
	X, Normal complex128
	Weight    float64 // the length of curve that it stands for
	Curvature float64 // positive if the curve turns toward Normal
}

// A Curve is the nodes at equal steps of a closed curve's parameter.
type Curve struct {
	Nodes    []Node
	velocity []complex128 // by a parameter that rises by 1 a node
	turn     complex128   // takes the unit tangent to the normal
}

// New returns the curve through the points, in either direction. Its normals
// point outward, or else inward.
func New(points []complex128, outward bool) *Curve {
	c := &Curve{velocity: derivative(points), turn: 1i}
	var area float64
	for j, x := range points {
		area += imag(cmplx.Conj(x-points[0]) * c.velocity[j])
	}
	if area > 0 == outward {
		c.turn = -1i
	}
	for j, acceleration := range derivative(c.velocity) {
		node := c.node(points[j], c.velocity[j])
		node.Curvature = dot(node.Normal, acceleration) / (node.Weight * node.Weight)
		c.Nodes = append(c.Nodes, node)
	}
	return c
}

func (c *Curve) node(x, velocity complex128) Node {
	speed := cmplx.Abs(velocity)
	return Node{X: x, Normal: times(1/speed, c.turn*velocity), Weight: speed}
}

// Steps returns the number of steps between two nodes, the shorter way round.
func (c *Curve) Steps(i, j int) int {
	steps := max(i-j, j-i)
	return min(steps, len(c.Nodes)-steps)
}

func dot(a, b complex128) float64              { return real(a)*real(b) + imag(a)*imag(b) }
func times(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }

// Encloses reports whether x is inside the polygon of the points.
func Encloses(points []complex128, x complex128) bool {
	var angle float64
	for j, p := range points {
		angle += cmplx.Phase((points[(j+1)%len(points)] - x) * cmplx.Conj(p-x))
	}
	return math.Abs(angle) > math.Pi
}

// A series is the Fourier coefficients of periodic samples.
type series []complex128

func newSeries(samples []complex128) series {
	s := fourier.NewCmplxFFT(len(samples)).Coefficients(nil, samples)
	cmplxs.ScaleReal(1/float64(len(s)), s)
	return s
}

// frequency returns that of coefficient j, in radians a sample.
func (s series) frequency(j int) float64 {
	if 2*j > len(s) {
		j -= len(s)
	}
	return 2 * math.Pi * float64(j) / float64(len(s))
}

// filtered returns the samples after each frequency is multiplied by its gain.
func (s series) filtered(gain func(frequency float64) complex128) []complex128 {
	out := slices.Clone(s)
	for j := range out {
		if 2*j == len(s) { // the two signs are one
			out[j] *= (gain(math.Pi) + gain(-math.Pi)) / 2
		} else {
			out[j] *= gain(s.frequency(j))
		}
	}
	return fourier.NewCmplxFFT(len(s)).Sequence(out, out)
}

// derivative differentiates spectrally. It drops the coefficients that are only
// rounding errors, which it would amplify.
func derivative(samples []complex128) []complex128 {
	s := newSeries(samples)
	largest := cmplx.Abs(cmplxs.MaxAbs(s))
	for j, v := range s {
		if cmplx.Abs(v) < 4e-16*largest {
			s[j] = 0
		}
	}
	return s.filtered(func(frequency float64) complex128 { return complex(0, frequency) })
}

// Tail returns the largest Fourier coefficient of the samples in the top fifth
// of their frequencies, and the largest of all.
func Tail(samples []complex128) (tail, largest float64) {
	s := newSeries(samples)
	for j, v := range s {
		largest = max(largest, cmplx.Abs(v))
		if math.Abs(s.frequency(j)) > 0.8*math.Pi {
			tail = max(tail, cmplx.Abs(v))
		}
	}
	return tail, largest
}
