package galerkin

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/rectangle"
	"github.com/mosaic/mosaic/bie/internal/space"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/lagrange"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func vec(x, y, z float64) r3.Vec { return r3.Vec{X: x, Y: y, Z: z} }

// bent returns the image of a flat element under a smooth map of space, to third order.
func bent(curvature float64, corners ...r3.Vec) element.Element {
	flat := lagrange.NewMap(lagrange.Element{Quad: len(corners) == 4, Degree: 1}, corners)
	if curvature == 0 {
		return element.New(flat.Element, corners)
	}
	reference, nodes := lagrange.Element{Quad: flat.Quad, Degree: 3}, []r3.Vec(nil)
	for k := range reference.Len() {
		x := flat.At(reference.Node(k))
		nodes = append(nodes, r3.Add(x, r3.Scale(curvature/2, vec(x.Y*x.Z, 0.3*x.X*x.X, x.X*x.X+x.Y*x.Y-0.3*x.X*x.X*x.Y))))
	}
	return element.New(reference, nodes)
}

// blockOf integrates a term between two elements.
func blockOf[T scalar.Type](t Term[T], e, f element.Element, degree int, tol float64) dense.Mat[T] {
	t.Test, t.Trial = space.Discontinuous([]element.Element{e}, degree), space.Discontinuous([]element.Element{f}, degree)
	return (&integrator[T]{discreteTerm: discreteTerm[T]{Term: &t, tol: tol}}).block(0, 0)
}

// parallelRectangles returns ∬ 1/r for [x0, x1] × [y0, y1] and another such, z apart (Ruehli
// and Brennan, Efficient capacitance calculations for three-dimensional multiconductor systems, 1973).
func parallelRectangles(a, b [4]float64, z float64) (sum float64) {
	for k := range 16 {
		x, y := a[k&1]-b[k>>1&1], a[2+k>>2&1]-b[2+k>>3&1]
		r := math.Sqrt(x*x + y*y + z*z)
		term := -r * (x*x + y*y - 2*z*z) / 6
		if x*x+z*z > 0 {
			term += (x*x - z*z) / 2 * y * math.Asinh(y/math.Hypot(x, z))
		}
		if y*y+z*z > 0 {
			term += (y*y - z*z) / 2 * x * math.Asinh(x/math.Hypot(y, z))
		}
		if z != 0 {
			term -= x * y * z * math.Atan(x*y/(r*z))
		}
		sum += term * float64(1-2*((k^k>>1^k>>2^k>>3)&1))
	}
	return sum
}

// Whole or cut into triangles, rectangles meet in every way: along a part of a side too.
func TestPairsMatchTheClosedFormForRectangles(t *testing.T) {
	pieces := func(r [4]float64, z float64, cut bool) []element.Element {
		c := []r3.Vec{vec(r[0], r[2], z), vec(r[1], r[2], z), vec(r[1], r[3], z), vec(r[0], r[3], z)}
		if cut {
			return []element.Element{bent(0, c[0], c[1], c[2]), bent(0, c[2], c[3], c[0])}
		}
		return []element.Element{bent(0, c...)}
	}
	for _, c := range []struct {
		name string
		a, b [4]float64
		z    float64
	}{
		{"same", [4]float64{0, 1, 0, 1}, [4]float64{0, 1, 0, 1}, 0},
		{"same sliver", [4]float64{0, 1, 0, 1e-3}, [4]float64{0, 1, 0, 1e-3}, 0},
		{"side", [4]float64{0, 1, 0, 1}, [4]float64{1, 3, 0, 1}, 0},
		{"graded side", [4]float64{0, 1, 0, 1}, [4]float64{1, 1.001, 0, 1}, 0},
		{"corner", [4]float64{0, 1, 0, 1}, [4]float64{1, 2, 1, 1.01}, 0},
		{"hanging node", [4]float64{0, 1, 0, 1}, [4]float64{1, 1.5, 0.2, 0.7}, 0},
		{"overlap", [4]float64{0, 1, 0, 1}, [4]float64{0.3, 1.5, 0.2, 0.7}, 0},
		{"narrow gap", [4]float64{0, 1, 0, 1}, [4]float64{0.1, 1.1, 0, 1}, 1e-3},
		{"over a plane", [4]float64{-50, 50, -50, 50}, [4]float64{0, 1, 0, 0.1}, 0.1},
		{"apart", [4]float64{0, 1, 0, 1}, [4]float64{2, 3, 0.5, 1}, 0.4},
	} {
		want := parallelRectangles(c.a, c.b, c.z) / (4 * math.Pi)
		for cuts, tol := range []float64{1e-7, 1e-3, 1e-4, 1e-4} {
			var got float64
			for _, e := range pieces(c.a, 0, cuts&1 == 1) {
				for _, f := range pieces(c.b, c.z, cuts&2 == 2) {
					got += blockOf(Term[float64]{Single: 1}, e, f, 0, tol).At(0, 0)
				}
			}
			if !(math.Abs(got/want-1) <= tol) {
				t.Errorf("%s, cuts %d: %v, want %v to %g", c.name, cuts, got, want, tol)
			}
		}
	}
}

// randomPair returns two elements that meet in one of four ways, or nearly do.
func randomPair(rng *rand.Rand, kind int, aspect, curvature float64) (e, f element.Element) {
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	// shape returns one on the side from a to b, that rises along up.
	shape := func(a, b, up r3.Vec) []r3.Vec {
		up = r3.Scale(between(0.6, 1.2)*math.Pow(aspect, -rng.Float64()), up)
		at := func(t float64) r3.Vec { return r3.Add(r3.Add(a, r3.Scale(t, r3.Sub(b, a))), up) }
		if rng.IntN(2) == 0 {
			return []r3.Vec{a, b, at(between(0, 1))}
		}
		return []r3.Vec{a, b, at(between(0.8, 1.2)), at(between(-0.2, 0.2))}
	}
	sin, cos := math.Sincos(between(0.5, 2*math.Pi-0.5))
	a, b, up := vec(0, 0, 0), vec(1, 0, 0), vec(0, cos, sin)
	first := shape(a, b, vec(0, 1, 0))
	second := [][]r3.Vec{first, shape(b, a, up), shape(a, vec(-1, -0.3, 0.2), up),
		shape(vec(1, -0.1, 0.1), vec(between(-1, 0.5), -between(0.1, 2), 0), vec(0, -math.Abs(cos), sin))}[kind]
	return bent(curvature, first...), bent(curvature, second...)
}

// Errors are relative to the larger of the block and of the integral of G. The orders
// are chosen for the usual pair, since it is the sum over pairs that has to meet the tolerance.
func TestPairsMeetTheTolerance(t *testing.T) {
	for kind, name := range []string{"coincident", "side", "corner", "apart"} {
		for _, shape := range []struct{ aspect, curvature float64 }{{1, 0}, {1, 0.5}, {30, 0}, {10, 0.1}} {
			t.Run(fmt.Sprint(name, shape), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(uint64(kind), 1))
				worst := map[string]float64{}
				for trial := range 6 {
					e, f := randomPair(rng, kind, shape.aspect, shape.curvature)
					degree, k := trial%3, float64(trial%2)*2
					size := blockOf(Term[float64]{Single: 1}, e, f, 0, 1e-3).At(0, 0)
					for name, term := range map[string]Term[complex128]{"S": {Single: 1}, "K": {Double: 1}, "N": {Hyper: 1}} {
						term.Wavenumber = k
						want := blockOf(term, e, f, degree, 1e-8)
						for _, tol := range []float64{1e-3, 1e-6} {
							got := blockOf(term, e, f, degree, tol)
							got.Add(-1, want)
							worst[name] = max(worst[name], got.MaxAbs()/max(size, want.MaxAbs())/tol)
						}
					}
				}
				for name, ratio := range worst {
					if !(ratio <= 4) {
						t.Errorf("%s errs by %.2g times the tolerance", name, ratio)
					}
				}
			})
		}
	}
}

// By Gauss's law, the double layer of 1 is −1 within a closed surface and 0 outside it.
func TestPointsMeetTheTolerance(t *testing.T) {
	sliver := mesh.Cube(1)
	for i := range sliver.Vertices {
		sliver.Vertices[i].Z /= 300
	}
	for name, m := range map[string]*mesh.Mesh{"sphere": mesh.CurvedSphere(1, 3), "slab": sliver} {
		v := space.Discontinuous(testkit.Must(element.FromMesh(m)), 0)
		one := Layer[float64]{Density: space.Function[float64]{Space: v, Coefficients: slices.Repeat([]float64{1}, v.Len)}, Double: 1}
		points := v.Spread(40)
		targets := testkit.Must(cluster.NewPoints(testkit.Points(len(points), 3, func(i int, x []float64) {
			y := r3.Add(points[i].X, r3.Scale(math.Pow(-0.3, float64(6+i%12)), points[i].Normal))
			x[0], x[1], x[2] = y.X, y.Y, y.Z
		})))
		for _, tol := range []float64{1e-3, 1e-6} {
			s := &Settings[float64]{Tol: tol, Entries: new(hmatrix.Settings[float64])}
			for i, got := range testkit.Must(one.Evaluate(t.Context(), targets, r3.Vec{}, s)) {
				if want := -float64(i % 2); !(math.Abs(got-want) <= tol) {
					t.Errorf("%s, point %d: %v, want %v to %g", name, i, got, want, tol)
				}
			}
		}
	}
}

// Rectangles on a lattice meet in every way, and face every way.
func TestRectanglesMatchTheGeneralRules(t *testing.T) {
	rng, turn := rand.New(rand.NewPCG(3, 4)), r3.NewRotation(0.7, vec(1, 2, 3))
	random := func(turned bool) element.Element {
		axes, at := rng.Perm(3), [3]float64{}
		for d := range at {
			at[d] = float64(rng.IntN(3))
		}
		steps, corners := [2]float64{float64(2*rng.IntN(2) - 1), []float64{-2, -0.5, 0.01, 1}[rng.IntN(4)]}, []r3.Vec(nil)
		for k := range 4 {
			if corners = append(corners, vec(at[0], at[1], at[2])); turned {
				corners[k] = turn.Rotate(corners[k])
			}
			at[axes[k%2]] += steps[k%2] * float64(1-k/2*2)
		}
		return bent(0, corners...)
	}
	for trial := range 60 {
		e, f, degree := random(trial%4 == 0), random(trial%4 == 0), trial%3
		size := blockOf(Term[float64]{Single: 1}, e, f, 0, 1e-3).At(0, 0)
		for _, term := range []Term[float64]{{Single: 1}, {Double: 1, Adjoint: -2}} {
			want := blockOf(term, e, f, degree, 1e-7)
			term.Test, term.Trial = space.Discontinuous([]element.Element{e}, degree), space.Discontinuous([]element.Element{f}, degree)
			d := discretise([]Term[float64]{term}, 1e-6, nil)[0]
			got := d.newIntegrator().block(0, 0)
			if got.Add(-1, want); !(got.MaxAbs() <= 2e-6*max(size, want.MaxAbs())) || !rectangle.Aligned(&d.x.rectangles[0], &d.y.rectangles[0]) {
				t.Errorf("%v and %v: off by %.2g", e.Corners, f.Corners, got.MaxAbs()/max(size, want.MaxAbs()))
			}
		}
	}
}
