package bie_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

var layoutCount = flag.Int("layouts", 1, "the number of random layouts to try")

// block returns a box as six quadrilaterals, or as one if it has no thickness.
func block(g mesh.Group, x0, y0, z0, x1, y1, z1 float64) *mesh.Mesh {
	m, lo, hi := &mesh.Mesh{Groups: []mesh.Group{g}}, [3]float64{x0, y0, z0}, [3]float64{x1, y1, z1}
	for face := range 6 {
		d, u, v := face/2, (face/2+1+face%2)%3, (face/2+2-face%2)%3
		if lo[u] == hi[u] || lo[v] == hi[v] || lo[d] == hi[d] && face%2 == 1 {
			continue
		}
		n := len(m.Vertices)
		for k := range 4 {
			var x [3]float64
			x[d], x[u], x[v] = [2]float64{hi[d], lo[d]}[face%2], [4]float64{lo[u], hi[u], hi[u], lo[u]}[k], [2]float64{lo[v], hi[v]}[k/2]
			m.Vertices = append(m.Vertices, r3.Vec{X: x[0], Y: x[1], Z: x[2]})
		}
		m.Panels = append(m.Panels, mesh.Panel{Corners: [4]int{n, n + 1, n + 2, n + 3}, Quad: true})
	}
	return repaired(m)
}

func metal(name string) mesh.Group { return mesh.Group{Name: name, Kind: mesh.Conductor} }

func to(accuracy float64) *bie.CapacitanceSettings {
	return &bie.CapacitanceSettings{Accuracy: accuracy}
}

// covers checks that an entry is as accurate as was asked, and within its own estimate, given
// the true value in picofarads and how well that is known.
func covers(t *testing.T, c *bie.Capacitances, i, j int, want, known, accuracy float64) {
	t.Helper()
	err, claim := math.Abs(1e12*c.Matrix.At(i, j)-want)-known*math.Abs(want), 1e12*c.MatrixError.At(i, j)
	if !c.Accurate || err > claim || claim > 1e12*accuracy*min(c.Matrix.At(i, i), c.Matrix.At(j, j)) {
		t.Errorf("entry (%d, %d) is %.7g ± %.2g pF, want %.7g to %g; accurate: %v", i, j, 1e12*c.Matrix.At(i, j), claim, want, accuracy, c.Accurate)
	}
}

// The values without a closed form are from dense collocation on graded meshes with exact
// integrals, extrapolated.
func TestAccuracyFromTheCoarsestShapes(t *testing.T) {
	skipUnlessLong(t)
	cube, pF := block(metal("a"), -0.5, -0.5, 0.5, 0.5, 0.5, 1.5), 1e12*farad
	pads := mesh.Join(block(metal("a"), -1.5, -0.5, 0.1, -0.5, 0.5, 0.6), block(metal("b"), 0.5, -0.5, 0.1, 1.5, 0.5, 0.6))
	sheet := block(metal("a"), 0, 0, 0, 1, 1, 0)
	// turned rotates a mesh, and rounds it as an STL file does.
	turned := func(m *mesh.Mesh, axis r3.Vec) *mesh.Mesh {
		m = mesh.Join(m)
		for i, x := range m.Vertices {
			x = r3.Rotate(x, 0.7, axis)
			m.Vertices[i] = r3.Vec{X: float64(float32(x.X)), Y: float64(float32(x.Y)), Z: float64(float32(x.Z))}
		}
		return m
	}
	for name, c := range map[string]struct {
		mesh              *mesh.Mesh
		half              *bie.HalfSpace
		want, known, asks float64
	}{
		"cube of triangles":      {mesh.Cube(1), nil, 0.66067815 * pF, 0, 3e-4},
		"turned cube":            {turned(mesh.Cube(1), r3.Vec{X: 1, Y: 2, Z: 3}), nil, 0.66067815 * pF, 0, 1e-4},
		"turned over the ground": {turned(cube, r3.Vec{Z: 1}), &bie.HalfSpace{}, 111.515, 1e-5, 1e-3},
		"plate":                  {sheet, nil, 0.3667874 * pF, 0, 2e-5},
		"over a ground plane":    {cube, &bie.HalfSpace{}, 111.515, 1e-5, 1e-3},
		"under a ground plane":   {cube, &bie.HalfSpace{Z: 2}, 111.515, 1e-5, 1e-2},
		"over a wide plate":      {mesh.Join(cube, block(metal("b"), -50, -50, 0, 50, 50, 0)), nil, 111.515, 1e-4, 3e-3},
		"across a narrow gap":    {mesh.Join(block(metal("a"), -0.5, -0.5, 0.01, 0.5, 0.5, 0.01), block(metal("b"), -5, -5, 0, 5, 5, 0)), nil, 954.45, 1e-4, 3e-3},
		"over a substrate":       {pads, &bie.HalfSpace{Permittivity: 11.45}, 137.220, 1e-5, 3e-3},
		"in a substrate's face":  {sheet, &bie.HalfSpace{Permittivity: 9}, 5 * 0.3667874 * pF, 0, 1e-3},
		"half sunk":              {cube, &bie.HalfSpace{Z: 1, Permittivity: 3}, 2 * 0.66067815 * pF, 0, 3e-3},
		"on a slab":              {mesh.Join(sheet, block(mesh.Group{Kind: mesh.Dielectric, Back: 9}, -1e3, -1e3, -1e3, 1e3, 1e3, 0)), nil, 5 * 0.3667874 * pF, 2e-3, 1e-2},
	} {
		t.Run(name, func(t *testing.T) {
			covers(t, capacitance(t, c.mesh, &bie.CapacitanceSettings{Accuracy: c.asks, HalfSpace: c.half}), 0, 0, c.want, c.known, c.asks)
		})
	}
}

func TestAccuracyOnTrianglesAndAtHighContrast(t *testing.T) {
	skipUnlessLong(t)
	limit := capacitance(t, tetrahedron(), &bie.CapacitanceSettings{Refine: 5}).Limit // by collocation
	covers(t, capacitance(t, tetrahedron(), to(1e-3)), 0, 0, 1e12*limit.Total, limit.TotalError/limit.Total, 1e-3)

	// So high a permittivity makes a conductor of the block, to within about its inverse.
	core := block(mesh.Group{Front: 1e4, Back: 1e4}, -0.2, -0.2, -0.2, 0.2, 0.2, 0.2)
	coat := block(mesh.Group{Kind: mesh.Dielectric, Back: 1e4}, -0.5, -0.5, -0.5, 0.5, 0.5, 0.5)
	covers(t, capacitance(t, mesh.Join(core, coat), to(1e-3)), 0, 0, 0.66067815e12*farad, 2e-4, 1e-3)
}

// A floating shell between two spheres changes nothing, and takes the potential of its place.
func TestAFloatingShell(t *testing.T) {
	m := mesh.Join(curvedSphere(1, 6, 1, r3.Vec{}, metal("core")), curvedSphere(1, 6, 2, r3.Vec{}, metal("shell")))
	c := capacitance(t, m, &bie.CapacitanceSettings{Floating: []string{"shell"}, Settings: bie.Settings[float64]{Tol: 1e-4}})
	within(t, "capacitance", c.Total, farad, 1e-3)
	within(t, "potential", c.FloatingPotentials.At(0, 0), 0.5, 1e-3)
	if !slices.Equal(c.Conductors, []string{"core"}) || !slices.Equal(c.Floating, []string{"shell"}) {
		t.Errorf("conductors %q, floating %q", c.Conductors, c.Floating)
	}
}

// randomLayout returns two or three boxes and sheets, each at a gap from 1/50 to 5 of the last one's size.
func randomLayout(seed uint64) *mesh.Mesh {
	rng := testkit.Rand(seed)
	between := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	var parts []*mesh.Mesh
	var lo, hi, all [3]float64
	for k := range 2 + rng.IntN(2) {
		sizes := [3]float64{between(0.3, 3), between(0.3, 3), between(0.3, 3)}
		if rng.IntN(3) == 0 {
			sizes[rng.IntN(3)] = 0
		}
		for d := range lo {
			lo[d] += (rng.Float64() - 0.5) * (hi[d] - lo[d])
		}
		if d := rng.IntN(3); k > 0 {
			lo[d] = all[d] + between(1./50, 5)*slices.Max(sizes[:])
		}
		for d := range hi {
			hi[d] = lo[d] + sizes[d]
			all[d] = max(all[d], hi[d])
		}
		parts = append(parts, block(metal(fmt.Sprint(k)), lo[0], lo[1], lo[2], hi[0], hi[1], hi[2]))
	}
	return mesh.Join(parts...)
}

// The truth is a far finer run. The figures in docs/capacitance.md come from -layouts 200.
func TestRandomLayouts(t *testing.T) {
	var ratios []float64
	for seed := range *layoutCount {
		asked := []float64{1e-2, 3e-3}[seed%2]
		c := capacitance(t, randomLayout(uint64(seed)), to(asked/10))
		got := capacitance(t, randomLayout(uint64(seed)), to(asked))
		ratios = append(ratios, worstRatio(got.Level, c.Level))
	}
	slices.Sort(ratios)
	covered, _ := slices.BinarySearch(ratios, 1)
	t.Logf("%d of %d within the claim; error over claim: median %.2f, worst %.2f", covered, len(ratios), ratios[len(ratios)/2], slices.Max(ratios))
	if float64(covered) < 0.95*float64(len(ratios)) || slices.Max(ratios) > 2 || ratios[len(ratios)/2] < 0.1 {
		t.Errorf("the errors over the claims are %.2f", ratios)
	}
}

// worstRatio returns the largest error of an entry over its claim, counting the truth's own claim as error.
func worstRatio(got, truth bie.Level) float64 {
	var ratios mat.Dense
	ratios.Apply(func(i, j int, v float64) float64 {
		return (math.Abs(v-truth.Matrix.At(i, j)) + truth.MatrixError.At(i, j)/2) / got.MatrixError.At(i, j)
	}, got.Matrix)
	return mat.Max(&ratios)
}

func TestEstimatesOfMeshesAsGiven(t *testing.T) {
	for seed := range *layoutCount {
		m := randomLayout(uint64(seed))
		truth := capacitance(t, m, to(2e-3))
		for level, order := range []int{2, 1, 0, 0} {
			c := capacitance(t, testkit.Must(m.Refine(level)), atOrder(order))
			if c.MatrixError == nil {
				t.Logf("layout %d, level %d: too coarse", seed, level)
			} else if ratio := worstRatio(c.Level, truth.Level); ratio > 1 {
				t.Errorf("layout %d, level %d: the error is %.2f times the claim", seed, level, ratio)
			} else {
				t.Logf("layout %d, level %d: %.2f", seed, level, ratio)
			}
		}
	}
	for _, order := range []int{2, 3} {
		c := capacitance(t, mesh.CurvedSphere(2, order), atOrder(0))
		below(t, "a curved sphere's error over its claim", math.Abs(c.Total-farad)/c.TotalError, 1)
	}
}

func TestCoarseMeshesClaimNothing(t *testing.T) {
	m := mesh.Join(block(metal("a"), -0.5, -0.5, 0.5, 0.5, 0.5, 1.5), block(metal("b"), -50, -50, 0, 50, 50, 0))
	if c := capacitance(t, m, nil); c.MatrixError != nil || !strings.Contains(strings.Join(c.Doubts, ""), "not symmetric") {
		t.Errorf("as given: the error is %v, and the doubts %q", c.MatrixError, c.Doubts)
	}
	if c := capacitance(t, m, &bie.CapacitanceSettings{Refine: 3}); c.Limit.Supported || !math.IsInf(c.Limit.TotalError, 1) {
		t.Errorf("refined: %+v", c.Limit)
	}
	if c := capacitance(t, m, &bie.CapacitanceSettings{Accuracy: 1e-4, MaxPanels: 100}); c.Accurate || c.Panels > 100 || c.MatrixError == nil {
		t.Errorf("with few panels: %d of them, accurate: %v", c.Panels, c.Accurate)
	}
}

func TestUnsupportedMediaAreNamed(t *testing.T) {
	cube := block(metal("a"), 0, 0, 0, 1, 1, 1)
	beside := mesh.Join(cube, block(mesh.Group{Kind: mesh.Dielectric, Back: 2}, 2, 0, -1, 3, 1, 1))
	solve := func(m *mesh.Mesh, s bie.CapacitanceSettings) error {
		return errorOf(bie.Capacitance(t.Context(), m, &s))
	}
	for want, err := range map[string]error{
		"touches the ground plane": solve(cube, bie.CapacitanceSettings{HalfSpace: &bie.HalfSpace{}}),
		"both sides":               solve(cube, bie.CapacitanceSettings{HalfSpace: &bie.HalfSpace{Z: 0.5}, Accuracy: 0.1}),
		"touches the substrate":    solve(beside, bie.CapacitanceSettings{HalfSpace: &bie.HalfSpace{Z: -1, Permittivity: 3}}),
		"no conductor":             solve(cube, bie.CapacitanceSettings{Floating: []string{"b"}}),
		"every conductor":          solve(cube, bie.CapacitanceSettings{Floating: []string{"a"}}),
		"exclude each other":       solve(cube, bie.CapacitanceSettings{Accuracy: 0.1, Refine: 1}),
		"would not converge":       solve(mesh.Join(cube, block(metal("b"), 1, 0, 0, 2, 2, 1)), *to(0.1)),
		"Neumann data":             errorOf(bie.Potential(t.Context(), beside, bie.PotentialProblem{Condition: bie.Neumann, Data: make([]float64, 12)}, nil)),
	} {
		if !errors.Is(err, bie.ErrProblem) && !errors.Is(err, bie.ErrSetting) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// A grounded core of radius 1 in a coat of radius 2 and permittivity 3, in a unit field along z, has
// the potential −B·(r − 1/r²)·cos θ in the coat. Outside, the disturbance is D·cos θ/r².
func TestPotentialAmongDielectrics(t *testing.T) {
	const eps = 3
	b := 3 / (eps*1.25 + 2*0.875)
	d := 8 * (1 - 0.875*b)
	m := mesh.Join(curvedSphere(1, 6, 1, r3.Vec{}, mesh.Group{Front: eps, Back: eps}), curvedSphere(1, 6, 2, r3.Vec{}, mesh.Group{Kind: mesh.Dielectric, Back: eps}))
	p := bie.PotentialProblem{Field: r3.Vec{Z: 1}, Func: func(_ int, x, _ r3.Vec) float64 { return x.Z }}
	u := testkit.Must(bie.Potential(t.Context(), m, p, &bie.Settings[float64]{Order: 2, Tol: 1e-4}))
	got := testkit.Must(u.At(t.Context(), rowsOf(r3.Vec{Z: 1.5}, r3.Vec{Z: 3})))
	below(t, "potential", testkit.RelativeError(got, []float64{1.5 - b*(1.5-1/2.25), d / 9}), 3e-3)

	// A small sphere is nearly a point charge, whose field in a substrate is 2/(1 + ε) of its own.
	p = bie.PotentialProblem{HalfSpace: &bie.HalfSpace{Permittivity: eps}, Data: slices.Repeat([]float64{1}, 20)}
	u = testkit.Must(bie.Potential(t.Context(), curvedSphere(1, 6, 1e-3, r3.Vec{Z: 1}), p, &bie.Settings[float64]{Tol: 1e-4}))
	points := rowsOf(r3.Vec{Z: -1}, r3.Vec{Z: 3})
	below(t, "over a substrate", testkit.RelativeError(testkit.Must(u.At(t.Context(), points)), []float64{0.25e-3, 0.375e-3}), 1e-3)
	within(t, "the gradient in it", testkit.Must(u.Gradient(t.Context(), points))[2], 0.125e-3, 1e-3)
	within(t, "the flux", u.Flux[0], -1e3, 1e-2)
}

func TestPotentialOnAConductor(t *testing.T) {
	one := func(int, r3.Vec, r3.Vec) float64 { return 1 }
	solve := func(m *mesh.Mesh, p bie.PotentialProblem) *bie.Harmonic {
		p.Func = one
		return testkit.Must(bie.Potential(t.Context(), m, p, &bie.Settings[float64]{Order: 2, Tol: 1e-4}))
	}
	cube, above := block(metal("a"), 0, 0, 0, 1, 1, 1), &bie.HalfSpace{Z: 1e3}
	for _, p := range []bie.PotentialProblem{{}, {HalfSpace: above}} {
		got := testkit.Must(solve(cube, p).At(t.Context(), rowsOf(r3.Vec{}, r3.Vec{X: 0.5}, r3.Vec{X: 0.5, Y: 0.5})))
		below(t, "at a vertex, an edge and a face", testkit.RelativeError(got, []float64{1, 1, 1}), 1e-12)
	}

	// A point of the true sphere may be just within its mesh. The plane has twice the charge's own field.
	u := solve(curvedSphere(1, 6, 1, r3.Vec{}), bie.PotentialProblem{HalfSpace: above})
	gradient := testkit.Must(u.Gradient(t.Context(), rowsOf(r3.Scale(0.999, r3.Unit(r3.Vec{X: 0.1, Y: 0.2, Z: 1})), r3.Vec{Z: 1e3})))
	within(t, "the field on a sphere", r3.Norm(r3.Vec{X: gradient[0], Y: gradient[1], Z: gradient[2]}), 1, 2e-2)
	within(t, "the field on the plane", gradient[5], -2e-6, 1e-2)

	if u := solve(block(metal("a"), 0, 0, 0, 1, 1, 0), bie.PotentialProblem{HalfSpace: above}); u.Flux != nil {
		t.Errorf("a sheet has the flux %v of one of its sides", u.Flux)
	}
}

// A cube of very high permittivity has a conductor's polarisability: 3.6443 times its volume
// (Helsing and Perfekt). The one conductor is too far away to ask for any of its refinement.
func TestAFieldRefinesADielectric(t *testing.T) {
	skipUnlessLong(t)
	far := mesh.Cube(1)
	far.Translate(r3.Vec{X: 1e3})
	m := mesh.Join(far, block(mesh.Group{Kind: mesh.Dielectric, Back: 1e4}, -0.5, -0.5, -0.5, 0.5, 0.5, 0.5))
	p := bie.PotentialProblem{Accuracy: 1e-3, Field: r3.Vec{Z: 1}, Func: func(_ int, x, _ r3.Vec) float64 { return x.Z }}
	u := testkit.Must(bie.Potential(t.Context(), m, p, nil))
	got := testkit.Must(u.At(t.Context(), rowsOf(r3.Vec{Z: 50}, r3.Vec{Z: -50})))
	within(t, "the polarisability", 2*math.Pi*50*50*(got[0]-got[1]), 3.6443, 1.5e-3)
	within(t, "the field that cancels it within", testkit.Must(u.Gradient(t.Context(), rowsOf(r3.Vec{})))[2], 1, 2e-3)
	for i := range far.Panels {
		if want := far.Centroid(i).Z; math.Abs(u.Value[i]-want) > 1e-6 {
			t.Errorf("triangle %d has the value %g, want %g", i, u.Value[i], want)
		}
	}
}

// The density on a floating sheet that stands between two plates is odd, so it has no part of degree 2.
// The truth is the same sheet in two unequal panels, where it has.
func TestAnOddDensityIsRefined(t *testing.T) {
	solve := func(accuracy float64, sheets ...*mesh.Mesh) *bie.Capacitances {
		m := repaired(mesh.Join(append(sheets, block(metal("a"), -2, -2, 2, 2, 2, 2))...))
		return capacitance(t, m, &bie.CapacitanceSettings{Accuracy: accuracy, Floating: []string{"f"}, HalfSpace: &bie.HalfSpace{}})
	}
	sheet := func(z0, z1 float64) *mesh.Mesh { return block(metal("f"), 0, -0.5, z0, 0, 0.5, z1) }
	truth := solve(2e-4, sheet(0.5, 0.87), sheet(0.87, 1.5))
	covers(t, solve(5e-4, sheet(0.5, 1.5)), 0, 0, 1e12*truth.Total, 0, 5e-4)
}
