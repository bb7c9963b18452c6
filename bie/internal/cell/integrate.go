package cell

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
)

// A box is a part of the unit square or cube. Its sides run from the corner, in
// either direction.
type box struct{ corner, side [3]float64 }

// An Integrator serves one goroutine.
//
// It cuts a cell at the point nearest the target, and halves the pieces until each is
// clear of the target. Those that touch it, once they are about as wide as long, are
// cut into pyramids with their apex there (Duffy, Quadrature over a pyramid or cube of
// integrands with a singularity at a vertex, 1982).
type Integrator[T kernel.Scalar] struct {
	kernel kernel.Kernel[T]
	basis  *Basis

	plain, base            *Basis     // rules for a box, and for the base of a pyramid
	shell                  *Basis     // for one shell of a ray
	radial, coarse         radialRule // for a whole ray, and to check that
	t, y, other, onOneAxis []float64
	argument               []float64 // a copy of t, for the cell to overwrite

	// The present integral.
	cell     Map
	x        []float64
	distance float64 // from x to the cell
	rounding float64 // of a point's coordinates
	dst      []T

	// The integral of the kernel's modulus, the error that the singularity leaves,
	// and the exponent of one that could not be integrated.
	mass, doubt, exponent float64

	// For each pending node, the product of the polynomials of all axes but the
	// last, and those of the last times the integrand.
	leading []float64
	last    []T
	pending int
}

// NewIntegrator returns an integrator for cells of the basis's dimension.
func NewIntegrator[T kernel.Scalar](k kernel.Kernel[T], basis *Basis) *Integrator[T] {
	n, dim := basis.Order+2, basis.Dim
	g := &Integrator[T]{
		kernel: k, basis: basis, plain: NewBasis(basis.Dim, n), base: NewBasis(basis.Dim-1, n),
		t: make([]float64, dim), argument: make([]float64, dim),
		y: make([]float64, dim), other: make([]float64, dim), onOneAxis: make([]float64, basis.Order),
		leading: make([]float64, batchSize*basis.Len/basis.Order), last: make([]T, batchSize*basis.Order),
	}
	radii := n * (5 - dim)
	g.shell, g.radial, g.coarse = NewBasis(1, max(n, shellNodes)), newRadialRule(dim, radii), newRadialRule(dim, radii*3/4)
	return g
}

// Integrate sets dst[j] to the integral over the cell of the kernel from x,
// times polynomial j. The search for the nearest point starts at the given node.
func (g *Integrator[T]) Integrate(dst []T, cell Map, x []float64, node int) error {
	clear(dst)
	g.cell, g.x, g.dst = cell, append(g.x[:0], x...), dst
	g.mass, g.doubt, g.exponent = 0, 0, 0
	g.cut(node)
	g.flush()
	switch dim := g.basis.Dim; {
	case !(g.doubt > maxDoubt*g.mass):
		return nil
	case g.exponent >= float64(dim)-minExponent:
		return fmt.Errorf("it grows as r^%.3g, which is not integrable in %d-D, or too nearly so", -g.exponent, dim)
	}
	return errors.New("its singularity is too strong to resolve in floating point: the cell is too small for its " +
		"distance from the origin, the point is too near its edge, or the kernel is unlike a sum of powers of r")
}

// cut integrates over the whole cell, in pieces that meet at the nearest point.
func (g *Integrator[T]) cut(node int) {
	whole := box{side: [3]float64{1, 1, 1}}
	nearest := g.nearest(node)
	_, _, radius := g.measure(whole)
	g.rounding = 0x1p-52 * (floats.Norm(g.x, 2) + radius)
	if g.distance > radius/splitRatio {
		g.refine(whole, false, 0)
		return
	}
	// A target that only rounding keeps off the cell is moved onto it.
	if g.distance <= 4*(edgeRatio*radius+g.rounding) {
		g.mapPoint(g.x, box{corner: nearest}, [3]float64{})
		g.distance = 0
	}
	for octant := range 1 << g.basis.Dim {
		piece := box{corner: nearest}
		for d := range g.basis.Dim {
			piece.side[d] = float64(octant>>d&1) - nearest[d]
		}
		if g.volume(piece) > 0 {
			g.refine(piece, true, 0)
		}
	}
}

func (g *Integrator[T]) volume(b box) float64 { return math.Abs(floats.Prod(b.side[:g.basis.Dim])) }

// mapPoint sets y to the image of the point at fractions u of a box's sides.
func (g *Integrator[T]) mapPoint(y []float64, b box, u [3]float64) (jacobian float64) {
	for d := range g.t {
		g.t[d] = b.corner[d] + u[d]*b.side[d]
	}
	copy(g.argument, g.t)
	return math.Abs(g.cell(y, g.argument))
}

// measure returns a box's longest axis in space, the ratio of its length to that
// of the shortest, and about its radius.
func (g *Integrator[T]) measure(b box) (longest int, aspect, radius float64) {
	var lengths [3]float64
	for d := range g.basis.Dim {
		u := [3]float64{0.5, 0.5, 0.5}
		u[d] = 0
		g.mapPoint(g.y, b, u)
		u[d] = 1
		g.mapPoint(g.other, b, u)
		lengths[d] = floats.Distance(g.y, g.other, 2)
	}
	all := lengths[:g.basis.Dim]
	return floats.MaxIdx(all), floats.Max(all) / floats.Min(all), floats.Norm(all, 2) / 2
}

// refine integrates over a box, whose corner may be the point nearest the target.
func (g *Integrator[T]) refine(b box, nearest bool, depth int) {
	longest, aspect, radius := g.measure(b)
	g.mapPoint(g.y, b, [3]float64{0.5, 0.5, 0.5})
	distance := floats.Distance(g.x, g.y, 2)
	tiny := radius <= 1e-13*floats.Norm(g.x, 2) || depth == maxDepth || g.volume(b) < 1e-40
	apex := nearest && aspect < maxAspect && g.distance <= singularRatio*radius
	switch {
	case apex && g.isMild(b):
		g.duffy(b, true)
	case apex && g.distance == 0:
		g.duffy(b, false)
	case !(distance < clearance*radius) || tiny:
		var u [3]float64
		before := g.mass
		for j := range g.plain.Len {
			w := g.plain.Node(u[:], j)
			g.add(b, u, w)
		}
		if distance < clearance*radius {
			g.doubt += g.mass - before
		}
	default:
		b.side[longest] /= 2
		g.refine(b, nearest, depth+1)
		b.corner[longest] += b.side[longest]
		g.refine(b, false, depth+1)
	}
}

// integrand returns the weighted kernel at fractions u of a box's sides.
func (g *Integrator[T]) integrand(b box, u [3]float64, weight float64) T {
	weight *= g.volume(b) * g.mapPoint(g.y, b, u)
	if slices.Equal(g.x, g.y) { // only by rounding; a mild singularity has next to no weight there
		return 0
	}
	return dense.Times(weight, g.kernel.Eval(g.x, g.y))
}

// add takes a node, and returns its integrand.
func (g *Integrator[T]) add(b box, u [3]float64, weight float64) T {
	value := g.integrand(b, u, weight)
	g.accumulate(value)
	return value
}

// accumulate adds a value times the polynomials at the point that was mapped last.
func (g *Integrator[T]) accumulate(value T) {
	g.mass += dense.Abs(value)
	p := g.basis.Order
	leading, n := g.leading[g.pending*g.basis.Len/p:], 1
	leading[0] = 1
	for _, t := range g.t[:len(g.t)-1] {
		g.basis.lagrange(g.onOneAxis, t)
		for i := n - 1; i >= 0; i-- {
			factor := leading[i]
			for j, v := range g.onOneAxis {
				leading[i*p+j] = factor * v
			}
		}
		n *= p
	}
	g.basis.lagrange(g.onOneAxis, g.t[len(g.t)-1])
	for j, v := range g.onOneAxis {
		g.last[g.pending*p+j] = dense.Times(v, value)
	}
	g.pending++
	if g.pending == batchSize {
		g.flush()
	}
}

func (g *Integrator[T]) flush() {
	if g.pending > 0 {
		m, n := g.basis.Len/g.basis.Order, g.basis.Order*scalar.Parts[T]()
		simd.Gemm(m, n, g.pending, 1, g.leading, 1, m, scalar.Reals(g.last), n, scalar.Reals(g.dst), n)
	}
	g.pending = 0
}

// nearest returns the point of the unit square or cube whose image is nearest the
// target, and sets g.distance. It takes Gauss–Newton steps from a node. Should they
// fail, the integral only takes more cuts.
func (g *Integrator[T]) nearest(node int) (best [3]float64) {
	dim, t := g.basis.Dim, best
	g.basis.Node(t[:], node)
	g.distance = math.Inf(1)
	image := func(y []float64, t [3]float64) { g.mapPoint(y, box{corner: t}, [3]float64{}) }
	residual, slopes := make([]float64, len(g.x)), make([]float64, dim*len(g.x))
	slope := func(d int) []float64 { return slopes[d*len(g.x):][:len(g.x)] }
	for range maxNewtonSteps {
		image(g.y, t)
		distance := floats.Norm(floats.SubTo(residual, g.x, g.y), 2)
		stalled := !(distance < 0.99*g.distance)
		if distance < g.distance {
			best, g.distance = t, distance
		}
		if stalled || distance == 0 {
			break
		}
		for d := range dim {
			moved, step := t, math.Copysign(1e-6, 0.5-t[d])
			moved[d] += step
			image(g.other, moved)
			floats.Scale(1/step, floats.SubTo(slope(d), g.other, g.y))
		}
		// Coordinate descent solves the linearised problem within the bounds.
		for range descentSweeps {
			for d := range dim {
				if square := floats.Dot(slope(d), slope(d)); square > 0 {
					next := min(max(t[d]+floats.Dot(slope(d), residual)/square, 0), 1)
					floats.AddScaled(residual, t[d]-next, slope(d))
					t[d] = next
				}
			}
		}
	}
	// A very thin piece would take many cuts, and add nothing.
	for d, v := range best {
		if edge := math.Round(v); math.Abs(v-edge) < edgeRatio {
			best[d] = edge
		}
	}
	return best
}
