package panel

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/spatial/r3"
)

// batchSize is the most pairs that go through a rule together.
const batchSize = 48

// A queue sorts pairs of a point and a triangle by the rule that they need,
// and adds their integrals to dst in batches.
type queue[T dense.Scalar] struct {
	*filler[T]
	sheet   *sheet
	scratch *dense.Scratch
	dst     []T
	batches [tiers]batch
}

// A batch is the pairs that wait for one rule.
type batch struct {
	len   int
	pairs []int // the place in dst, the row and the column of each

	// The squared distance is a quadratic in u and v. Each of its six
	// coefficients has a row, with a column for each pair.
	quadratics []float64
}

func newQueue[T dense.Scalar](f *filler[T], s *sheet, scratch *dense.Scratch, dst []T) queue[T] {
	q := queue[T]{filler: f, sheet: s, scratch: scratch, dst: dst}
	for tier := range q.batches {
		q.batches[tier] = batch{pairs: scratch.Ints(3 * batchSize), quadratics: scratch.Floats(6 * batchSize)}
	}
	return q
}

// add sees to it that dst[at] gains the integral for row i and column j, by no
// rule smaller than that of the given tier.
func (q *queue[T]) add(at, i, j, tier int) {
	t, x := &q.sheet.triangles[j], q.target(i)
	if t.area == 0 {
		return
	}
	d := r3.Sub(t.centre, x)
	square := r3.Norm2(d)
	for tier < tiers && square < t.reach[tier] {
		tier++
	}
	if self := q.onSurface && q.rows.Index(i) == q.cols.Index(j); self || tier == tiers {
		q.dst[at] += q.near(t, i, self)
		if secondHalf := q.sheet != &q.sheets[0]; self && secondHalf && q.op.Double != 0 {
			q.dst[at] += dense.Times(warp(q.mesh, q.cols.Index(j))/(4*math.Pi), q.op.Double)
		}
		return
	}
	b := &q.batches[tier]
	pair, c := b.pairs[3*b.len:][:3], b.quadratics[b.len:][:5*batchSize+1]
	pair[0], pair[1], pair[2] = at, i, j
	u, v := t.sides()
	c[0], c[batchSize], c[2*batchSize] = square, 2*r3.Dot(d, u), 2*r3.Dot(d, v)
	c[3*batchSize], c[4*batchSize], c[5*batchSize] = r3.Norm2(u), 2*r3.Dot(u, v), r3.Norm2(v)
	b.len++
	if b.len == batchSize {
		q.flush(tier)
	}
}

// flush integrates the pairs that wait for a rule.
func (q *queue[T]) flush(tier int) {
	b, r := &q.batches[tier], &q.rules[tier]
	if b.len == 0 {
		return
	}
	defer q.scratch.Release(q.scratch.Mark())
	squares := q.product(r.monomials, len(r.w), 6, b.quadratics, batchSize, b.len)
	if scalar.IsComplex[T]() {
		q.addWaves(b, r, squares)
	} else {
		q.addStatic(b, r, squares)
	}
	b.len = 0
}

// product multiplies an m×k matrix by a k×n one whose rows are stride apart.
func (q *queue[T]) product(a []float64, m, k int, b []float64, stride, n int) []float64 {
	c := q.scratch.Floats(m * n)
	clear(c)
	simd.Gemm(m, n, k, 1, a, k, 1, b, stride, c, n)
	return c
}

// addStatic adds Laplace layers, given the squared distances to the nodes.
func (q *queue[T]) addStatic(b *batch, r *rule, squares []float64) {
	inverse := squares
	radial.Apply(inverse, inverseDistance.Func(0, 1), squares)
	singles := q.product(r.w, 1, len(r.w), inverse, b.len, b.len)
	var doubles []float64
	if q.op.Double != 0 {
		cubes := q.scratch.Floats(len(inverse))
		simd.Mul(cubes, inverse, inverse)
		simd.Mul(cubes, cubes, inverse)
		doubles = q.product(r.w, 1, len(r.w), cubes, b.len, b.len)
	}
	dst, single, double := scalar.Reals(q.dst), dense.Real(q.op.Single)/(4*math.Pi), dense.Real(q.op.Double)/(4*math.Pi)
	for p, mean := range singles {
		pair := b.pairs[3*p:][:3]
		t, value := &q.sheet.triangles[pair[2]], single*mean
		if doubles != nil {
			value += double * doubles[p] * r3.Dot(t.normal, r3.Sub(q.target(pair[1]), t.corners[0]))
		}
		dst[pair[0]] += t.area * value
	}
}

// near returns the integral for row i over a triangle that is close to it, or
// that it lies on.
func (f *filler[T]) near(t *triangle, i int, self bool) T {
	x := f.target(i)
	v := t.from(x)
	if hair := 1e-13 * (length(x) + v.distance[0]); f.op.Side != 0 && math.Abs(v.height) < hair {
		v = t.from(r3.Add(x, r3.Scale(2*hair*f.op.Side, t.normal)))
	}
	angle := v.solidAngle()
	var potential float64
	if f.op.Single != 0 || scalar.IsComplex[T]() {
		potential = v.potential(angle)
	}
	if self {
		angle, v.height = 0, 0
	}
	if scalar.IsComplex[T]() {
		return f.nearWaves(&v, i, potential, angle)
	}
	return dense.From[T]((dense.Real(f.op.Single)*potential + dense.Real(f.op.Double)*angle) / (4 * math.Pi))
}
