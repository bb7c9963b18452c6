package panel

import (
	"math"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/spatial/r3"
)

// A queue sorts pairs of a point and a triangle by the rule that they need,
// and adds their integrals to dst in batches.
type queue[T dense.Scalar] struct {
	*filler[T]
	set     *triangleSet
	scratch *dense.Scratch
	dst     []T
	batches [ruleCount]batch
}

// A batch is the pairs that wait for one rule.
type batch struct {
	len   int
	pairs []int // the place in dst, the row and the column of each

	// The squared distance is a quadratic in u and v. Each of its six
	// coefficients has a row, with a column for each pair.
	quadratics []float64
}

func newQueue[T dense.Scalar](f *filler[T], s *triangleSet, scratch *dense.Scratch, dst []T) queue[T] {
	q := queue[T]{filler: f, set: s, scratch: scratch, dst: dst}
	for level := range q.batches {
		q.batches[level] = batch{pairs: scratch.Ints(3 * batchSize), quadratics: scratch.Floats(6 * batchSize)}
	}
	return q
}

// add queues the integral for row i and column j, to be added to dst[at], for the
// first accurate rule from the given level on. If none is, it uses the closed form.
func (q *queue[T]) add(at, i, j, level int) {
	t, x := &q.set.triangles[j], q.target(i)
	if t.area == 0 {
		return
	}
	d := r3.Sub(t.centre, x)
	square := r3.Norm2(d)
	for level < ruleCount && square < t.minDist2[level] {
		level++
	}
	if self := q.onSurface && q.rows.Index(i) == q.cols.Index(j); self || level == ruleCount {
		q.dst[at] += q.near(t, i, self)
		secondHalf := q.set != &q.sets[0]
		if self && secondHalf && q.op.Double != 0 {
			q.dst[at] += dense.Times(selfSolidAngle(q.surface.Mesh, q.cols.Index(j))/(4*math.Pi), q.op.Double)
		}
		return
	}
	b := &q.batches[level]
	pair, c := b.pairs[3*b.len:][:3], b.quadratics[b.len:][:5*batchSize+1]
	pair[0], pair[1], pair[2] = at, i, j
	u, v := t.edges()
	c[0], c[batchSize], c[2*batchSize] = square, 2*r3.Dot(d, u), 2*r3.Dot(d, v)
	c[3*batchSize], c[4*batchSize], c[5*batchSize] = r3.Norm2(u), 2*r3.Dot(u, v), r3.Norm2(v)
	b.len++
	if b.len == batchSize {
		q.flush(level)
	}
}

// flush integrates the pairs that wait for a rule.
func (q *queue[T]) flush(level int) {
	b, r := &q.batches[level], &q.rules[level]
	if b.len == 0 {
		return
	}
	defer q.scratch.Release(q.scratch.Mark())
	squares := q.product(r.monomials, len(r.w), 6, b.quadratics, batchSize, b.len)
	if scalar.IsComplex[T]() {
		q.addHelmholtz(b, r, squares)
	} else {
		q.addLaplace(b, r, squares)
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

// addLaplace adds Laplace layers, given the squared distances to the nodes.
func (q *queue[T]) addLaplace(b *batch, r *rule, squares []float64) {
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
		t, value := &q.set.triangles[pair[2]], single*mean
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
	if eps := 1e-13 * (length(x) + v.distance[0]); f.op.Side != 0 && math.Abs(v.height) < eps {
		v = t.from(r3.Add(x, r3.Scale(2*eps*f.op.Side, t.normal)))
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
		return f.nearHelmholtz(&v, i, potential, angle)
	}
	return dense.From[T]((dense.Real(f.op.Single)*potential + dense.Real(f.op.Double)*angle) / (4 * math.Pi))
}
