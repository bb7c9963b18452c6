package curve

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

const testNodes = 160

// circle returns a circle about the origin, with outward normals and uneven steps.
func circle(radius float64) *Curve {
	points := make([]complex128, testNodes)
	for j := range points {
		t := 2 * math.Pi * float64(j) / testNodes
		points[j] = cmplx.Rect(radius, t+0.2*math.Sin(t))
	}
	return New(points, true)
}

// mode returns exp(imθ) at x.
func mode(m int, x complex128) complex128 { return cmplx.Rect(1, float64(m)*cmplx.Phase(x)) }

// exterior returns the factor by which a layer on a circle of radius a multiplies the
// density exp(imθ) at a radius r ≥ a, and its derivative in r. m must be positive.
func exterior(l Layer, m int, a, r float64) (value, derivative complex128) {
	k, order := l.Wavenumber, float64(m)
	if k == 0 {
		value = times(math.Pow(a/r, order)/2, times(a/order, l.Single)+l.Double)
		return value, times(-order/r, value)
	}
	hankel := func(n int) complex128 { return complex(math.Jn(n, k*r), math.Yn(n, k*r)) }
	slope := k * (math.Jn(m-1, k*a) - math.Jn(m+1, k*a)) / 2
	factor := complex(0, math.Pi*a/2) * (times(math.Jn(m, k*a), l.Single) + times(slope, l.Double))
	return factor * hankel(m), factor * times(k/2, hankel(m-1)-hankel(m+1))
}

// eachLayer visits the single and double layers of both equations, on circles of very different sizes.
func eachLayer(visit func(c *Curve, radius float64, l Layer)) {
	for _, radius := range []float64{1e-9, 1, 1e12} {
		for _, k := range []float64{0, 4 / radius} {
			visit(circle(radius), radius, Layer{Wavenumber: k, Length: radius, Single: 1})
			visit(circle(radius), radius, Layer{Wavenumber: k, Length: radius, Double: 1})
		}
	}
}

func TestTracesMatchTheEigenvaluesOfACircle(t *testing.T) {
	const m = 3
	eachLayer(func(c *Curve, radius float64, l Layer) {
		value, derivative := exterior(l, m, radius, radius)
		for isDerivative, want := range map[bool]complex128{false: value, true: derivative} {
			trace := NewTrace(l, isDerivative)
			for i := 0; i < testNodes; i += 37 {
				var got complex128
				for j, y := range c.Nodes {
					got += trace.Entry(c, i, c, j) * mode(m, y.X)
				}
				if e := cmplx.Abs(got/(want*mode(m, c.Nodes[i].X)) - 1); !(e <= 1e-10) {
					t.Errorf("%+v, derivative %v, node %d: error %.2g", l, isDerivative, i, e)
				}
			}
		}
	})
}

func TestNearEvaluationMatchesSeparationOfVariables(t *testing.T) {
	const m = 3
	eachLayer(func(c *Curve, radius float64, l Layer) {
		var density []complex128
		for _, y := range c.Nodes {
			density = append(density, mode(m, y.X))
		}
		near := NewNearEvaluator(c, density)
		for _, r := range []float64{1.0001 * radius, 1.01 * radius, 3 * radius} {
			x := cmplx.Rect(r, 0.7)
			want, _ := exterior(l, m, radius, r)
			got, ok := near.At(l, x)
			if e := cmplx.Abs(got/(want*mode(m, x)) - 1); !ok || !(e <= 1e-10) {
				t.Errorf("%+v at radius %g: error %.2g", l, r, e)
			}
		}
		if _, ok := near.At(l, c.Nodes[5].X); ok {
			t.Errorf("%+v has a value on the curve", l)
		}
	})
}

func TestGeometryOfAnEllipse(t *testing.T) {
	const a, b = 3, 0.5
	points := make([]complex128, MinNodes)
	for j := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(j) / MinNodes)
		points[j] = complex(a*cos, b*sin)
	}
	for range 2 {
		slices.Reverse(points)
		for outward, sign := range map[bool]float64{true: 1, false: -1} {
			for _, node := range New(points, outward).Nodes {
				gradient := complex(real(node.X)/(a*a), imag(node.X)/(b*b))
				size := cmplx.Abs(gradient)
				normal, curvature := times(sign/size, gradient), -sign/(a*a*b*b*size*size*size)
				if !(cmplx.Abs(node.Normal-normal) <= 1e-12 && math.Abs(node.Curvature/curvature-1) <= 1e-12) {
					t.Errorf("%+v, want normal %v and curvature %v", node, normal, curvature)
				}
			}
		}
		if !Encloses(points, 2.9) || Encloses(points, 0.6i) {
			t.Error("the inside is wrong")
		}
	}
}
