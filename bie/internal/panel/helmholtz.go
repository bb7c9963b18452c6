package panel

import (
	"iter"
	"math"
	"math/cmplx"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/quadrature"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/spatial/r3"
)

func times(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }

// combine returns the operator's linear combination, given 4π times each layer.
func (op *Operator[T]) combine(single, double, hyper complex128) T {
	sum := complex(scalar.Split(op.Single))*single + complex(scalar.Split(op.Double))*double +
		complex(scalar.Split(op.Hyper))*hyper
	return scalar.Join[T](real(sum)/(4*math.Pi), imag(sum)/(4*math.Pi))
}

// helmholtzMeans returns the mean of the kernel over the triangle of each pair, given the rows of a batch.
func (q *queue[T]) helmholtzMeans(r *rule, pairs dense.Mat[float64]) []T {
	op, over4π := q.op, func(v T) T { return dense.Times(1/(4*math.Pi), v) }
	kernel := simd.Layers[T]{Wavenumber: op.Wavenumber, Single: over4π(op.Single), Double: over4π(op.Double), Hyper: over4π(op.Hyper)}
	means := dense.Vec[T](q.scratch, pairs.Cols)
	kernel.Means(means, pairs.Data, pairs.Stride, r.nodes, q.scratch.Floats(simd.LayerWork))
	return means
}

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
		for r, w := range f.edge.sinhRule(length(cross), r3.Dot(v.to[c], edge), r3.Dot(v.to[next], edge)) {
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

// An edgeRule is a Gauss rule on [0, 1].
type edgeRule struct{ nodes, weights []float64 }

func newEdgeRule(accuracy float64) (e edgeRule) {
	e.nodes, e.weights = quadrature.Legendre(min(int(-math.Log10(accuracy)/edgeDigits)+2, maxEdgeOrder))
	return e
}

// sinhRule yields the distances r from a point to the nodes of a rule on an edge, and
// their weights. The ends are measured from the foot of the perpendicular. With
// s = distance·sinh τ, the nearly singular integrands are smooth in τ.
func (e *edgeRule) sinhRule(distance, from, to float64) iter.Seq2[float64, float64] {
	return func(yield func(r, w float64) bool) {
		if distance <= 1e-20*(to-from) { // the edge adds nothing
			return
		}
		from, to := math.Asinh(from/distance), math.Asinh(to/distance)
		pieces := math.Ceil((to - from) / maxEdgePiece)
		for piece := 0.0; piece < pieces; piece++ {
			step := (to - from) / pieces
			for n, s := range e.nodes {
				exp := math.Exp(from + (piece+s)*step)
				if r := distance * (exp + 1/exp) / 2; !yield(r, r*step*e.weights[n]) {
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

// regularPart returns ((1 - it)·exp(it) - 1)/t², the part of −g′/r beyond 1/r³ in
// units of k²/r, where g = exp(ikr)/r.
func regularPart(t float64) complex128 {
	if t < 1e-2 {
		return complex(0.5-t*t*(0.125-t*t/144), t*(1./3-t*t*(1./30-t*t/840)))
	}
	sin, cos := math.Sincos(t)
	return times(1/(t*t), complex(cos+t*sin-1, sin-t*cos))
}
