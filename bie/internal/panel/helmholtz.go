package panel

import (
	"iter"
	"math"
	"math/cmplx"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/quadrature"
	"github.com/mosaic/mosaic/internal/num/radial"
	"gonum.org/v1/gonum/spatial/r3"
)

// With g = exp(ikr)/r, g₁ = -g′/r, g₂ = -g₁′/r and d = x - y, 4π times the
// kernels are g, n(y)·d g₁, and n(x)·n(y) g₁ - n(x)·d n(y)·d g₂. On a flat panel
// n(y)·d is constant, and n(x)·d is linear.

func times(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }

// combine returns the operator's linear combination, given 4π times each layer.
func (op *Operator[T]) combine(single, double, hyper complex128) T {
	sum := complex(scalar.Split(op.Single))*single + complex(scalar.Split(op.Double))*double +
		complex(scalar.Split(op.Hyper))*hyper
	return scalar.Join[T](real(sum)/(4*math.Pi), imag(sum)/(4*math.Pi))
}

// addHelmholtz adds Helmholtz layers, given the squared distances to the nodes.
func (q *queue[T]) addHelmholtz(b *batch, r *rule, squares []float64) {
	k, n := q.op.Wavenumber, len(squares)
	g, inverse := dense.Vec[complex128](q.scratch, n), q.scratch.Floats(n)
	radial.Apply(g, sphericalWave.Func(k, 1), squares)
	radial.Apply(inverse, inverseDistance.Func(0, 1), squares)
	means := func(weights []float64, values []complex128) func(i int) complex128 {
		c := q.product(weights, len(weights)/len(r.w), len(r.w), scalar.Reals(values), 2*b.len, 2*b.len)
		return func(i int) complex128 { return complex(c[2*i], c[2*i+1]) }
	}
	g1 := dense.Vec[complex128](q.scratch, n)
	for i, s := range inverse {
		g1[i] = g[i] * complex(s*s, -k*s)
	}
	mean, mean1 := means(r.w, g), means(r.w, g1)
	var mean2 func(int) complex128
	if q.op.Hyper != 0 {
		for i, s := range inverse {
			g[i] = times(s*s, times(3, g1[i])-times(k*k, g[i]))
		}
		mean2 = means(r.moments, g)
	}
	for p := range b.len {
		pair := b.pairs[3*p:][:3]
		t := &q.set.triangles[pair[2]]
		d := r3.Sub(q.target(pair[1]), t.centre)
		height := r3.Dot(t.normal, d)
		var hyper complex128
		if mean2 != nil {
			normal := q.normals[pair[1]]
			u, v := t.edges()
			along := times(r3.Dot(normal, d), mean2(p)) - times(r3.Dot(normal, u), mean2(b.len+p)) -
				times(r3.Dot(normal, v), mean2(2*b.len+p))
			hyper = times(r3.Dot(normal, t.normal), mean1(p)) - times(height, along)
		}
		q.dst[pair[0]] += q.op.combine(times(t.area, mean(p)), times(t.area*height, mean1(p)), times(t.area, hyper))
	}
}

var edgeNodes, edgeWeights = quadrature.Legendre(edgeOrder)

// nearHelmholtz returns the layers over a triangle, given the Laplace closed forms.
//
// The radial part of each integral over the triangle is elementary, which leaves
// one along each edge. For the hypersingular layer Stokes's theorem does that.
func (f *filler[T]) nearHelmholtz(v *view, i int, potential, angle float64) T {
	k, height := f.op.Wavenumber, math.Abs(v.height)
	phase := cmplx.Rect(1, k*height)
	var single, double, hyper complex128
	for c, next := range [3]int{1, 2, 0} {
		edge := r3.Sub(v.corners[next], v.corners[c])
		edge = r3.Scale(1/length(edge), edge)
		cross := r3.Cross(v.to[c], edge)
		var sums [3]complex128
		for r, w := range sinhRule(length(cross), r3.Dot(v.to[c], edge), r3.Dot(v.to[next], edge)) {
			mean := meanPhase(k * (r - height))
			sums[0] += times(w/(r+height), phase*mean-1)
			sums[1] += times(w/(r*(r+height)), mean)
			if f.op.Hyper != 0 {
				sums[2] += times(w*k*k/r, regularPart(k*r))
			}
		}
		inward := r3.Dot(cross, v.normal)
		single, double = single+times(inward, sums[0]), double+times(inward, sums[1])
		if f.op.Hyper != 0 {
			hyper -= times(r3.Dot(cross, f.normals[i]), sums[2])
		}
	}
	single += complex(potential, 0)
	double = phase * (complex(angle, 0) - complex(0, k*v.height)*double)
	if f.op.Hyper != 0 {
		hyper += complex(v.angleGradient(f.normals[i]), 0) + times(k*k*r3.Dot(f.normals[i], v.normal), single)
	}
	return f.op.combine(single, double, hyper)
}

// sinhRule yields the distances r from a point to the nodes of a rule on an edge, and
// their weights. The ends are measured from the foot of the perpendicular. With
// s = distance·sinh τ, the nearly singular integrands are smooth in τ.
func sinhRule(distance, from, to float64) iter.Seq2[float64, float64] {
	return func(yield func(r, w float64) bool) {
		if distance <= 1e-20*(to-from) { // the edge adds nothing
			return
		}
		from, to := math.Asinh(from/distance), math.Asinh(to/distance)
		pieces := math.Ceil((to - from) / maxEdgePiece)
		for piece := 0.0; piece < pieces; piece++ {
			step := (to - from) / pieces
			for n, s := range edgeNodes {
				if r := distance * math.Cosh(from+(piece+s)*step); !yield(r, r*step*edgeWeights[n]) {
					return
				}
			}
		}
	}
}

// meanPhase returns the mean of exp(is) for s from 0 to t.
func meanPhase(t float64) complex128 {
	if t == 0 {
		return 1
	}
	sin, cos := math.Sincos(t / 2)
	return times(2*sin/t, complex(cos, sin))
}

// regularPart returns ((1 - it)·exp(it) - 1)/t², the part of g₁ beyond 1/r³ in
// units of k²/r.
func regularPart(t float64) complex128 {
	if t < 1e-2 {
		return complex(0.5-t*t*(0.125-t*t/144), t*(1./3-t*t*(1./30-t*t/840)))
	}
	sin, cos := math.Sincos(t)
	return times(1/(t*t), complex(cos+t*sin-1, sin-t*cos))
}
