package bie_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// peak returns the wave at the one resonance of a cavity about the origin. There the pressure is a
// quarter period from that of a wave which passes its mouth sideways.
func peak(t *testing.T, a *bie.Acoustics, lo, hi float64) (k float64, w *bie.Wave) {
	inverse := func(at float64) float64 {
		k, w = at, solveOne(t, a, at, bie.PlaneWave{Direction: r3.Vec{X: 1}})
		return real(1 / (1 + testkit.Must(w.At(t.Context(), rowsOf(r3.Vec{})))[0]))
	}
	below, above := inverse(lo), inverse(hi)
	for range 6 { // the secant method, on a function that is nearly linear in k²
		next := math.Sqrt((lo*lo*above - hi*hi*below) / (above - below))
		if math.Abs(next-hi) < 1e-7*hi {
			break
		}
		lo, below, hi, above = hi, above, next, inverse(next)
	}
	return k, w
}

func TestResonatorsAreNotDamped(t *testing.T) {
	skipUnlessLong(t)
	// bottle returns a cavity of radius 1 with a neck, in a ball.
	bottle := func(neck, outer float64) *mesh.Mesh {
		inside := arc(7, 1, math.Pi, math.Asin(neck), 0)
		middle := r3.Vec{X: neck, Z: (outer + 1) / 2}
		return revolved(10, slices.Concat(inside, []r3.Vec{middle}, arc(7, outer, math.Asin(neck/outer), math.Pi, 0))...)
	}
	for _, c := range []struct {
		name   string
		m      *mesh.Mesh
		lo, hi float64
	}{
		{"an open shell", revolved(12, arc(8, 1, 0.15, math.Pi, 0)...), 0.2, 0.3},
		{"a thin wall", bottle(0.2, 1.1), 0.25, 0.35},
		{"a long and narrow neck", bottle(0.04, 2), 0.03, 0.045},
		{"a thick block", bottle(0.3, 4), 0.13, 0.17},
	} {
		k, w := peak(t, prepare(t, c.m, bie.AcousticProblem{}, 0), c.lo, c.hi)
		within(t, fmt.Sprintf("%s at k = %.4f: the peak", c.name, k), w.Power.Radiated, 4*math.Pi/(k*k), 0.1)
		within(t, "extinction", w.Power.Extinguished, w.Power.Radiated, 0.02)
		if !w.Resonant || w.MeshError < 0.3 {
			t.Errorf("%s: the estimate is %.2g, and resonant %t", c.name, w.MeshError, w.Resonant)
		}
	}
}

// disc returns a profile from the axis to the unit circle, graded toward that.
func disc(rings int, z, group float64) (profile []r3.Vec) {
	for i := range rings + 1 {
		profile = append(profile, r3.Vec{X: math.Sin(math.Pi / 2 * float64(i) / float64(rings)), Y: group, Z: z})
	}
	return profile
}

// equalRadius is that of the circle with the area of a polygon in the unit one.
func equalRadius(sides float64) float64 {
	return math.Sqrt(sides * math.Sin(2*math.Pi/sides) / (2 * math.Pi))
}

func TestDiscsMatchRayleigh(t *testing.T) {
	skipUnlessLong(t)
	const k, sides = 0.05, 16
	radius, open := equalRadius(sides), revolved(sides, disc(7, 0, 0)...)
	underside := disc(7, -1e-4, 0)
	slices.Reverse(underside)
	for name, m := range map[string]*mesh.Mesh{"screen": open, "thin solid": revolved(sides, slices.Concat(disc(7, 1e-4, 0), underside)...)} {
		hard := solveOne(t, prepare(t, m, bie.AcousticProblem{}, 0), k, bie.PlaneWave{})
		within(t, "a hard "+name, hard.Power.Radiated, 16*math.Pow(k, 4)*math.Pow(radius, 6)/(27*math.Pi), min(0.04, 2*hard.MeshError))
		within(t, "extinction", hard.Power.Extinguished, hard.Power.Radiated, 0.01)
	}
	soft := testkit.Must(bie.Scatter(t.Context(), open, bie.ScatteringProblem{Wavenumber: k}, nil))
	within(t, "a soft screen", testkit.Must(soft.CrossSection(t.Context())), 16*radius*radius/math.Pi, min(0.01, 2*soft.MeshError))
	if len(soft.Notes) != 1 || !strings.Contains(soft.Notes[0], "16 free edges") {
		t.Errorf("notes %q", soft.Notes)
	}
	// An oscillating disc has the dipole of one in a wave of the same velocity.
	moving := solveOne(t, prepare(t, open, bie.AcousticProblem{}, 0), k, bie.Vibration{Velocity: uniform(open, 1), Medium: unitFluid})
	within(t, "an oscillating screen", moving.Power.Radiated, 16*math.Pow(k, 4)*math.Pow(radius, 6)/(27*math.Pi), 0.04)
}

func TestPistonInAFloorMatchesRayleigh(t *testing.T) {
	const sides = 24
	m, radius := revolved(sides, disc(6, 3, 0)...), equalRadius(sides)
	a := prepare(t, m, bie.AcousticProblem{Floor: new(3.0)}, 0)
	for _, k := range []float64{0.1, 2.5} {
		w := solveOne(t, a, k, bie.Vibration{Velocity: uniform(m, 1), Medium: unitFluid})
		within(t, "power", w.Power.Radiated, math.Pi*radius*radius*(1-math.J1(2*k*radius)/(k*radius)), 1e-3)
		within(t, "power supplied", w.Power.Supplied, w.Power.Radiated, 1e-3)
		got := testkit.Must(w.At(t.Context(), rowsOf(r3.Vec{Z: 3}, r3.Vec{Z: 3.7})))
		want := []complex128{1 - cmplx.Rect(1, k*radius), cmplx.Rect(1, 0.7*k) - cmplx.Rect(1, k*math.Hypot(radius, 0.7))}
		below(t, "on the axis", testkit.RelativeError(got, want), 1e-3)
	}
}

func moved(m *mesh.Mesh, to func(x r3.Vec) r3.Vec) *mesh.Mesh {
	m = mesh.Join(m)
	for i, x := range m.Vertices {
		m.Vertices[i] = to(x)
	}
	return m
}

// upright returns a square screen in the plane y = 0, whose centre is at a height.
func upright(n int, height float64) *mesh.Mesh {
	return moved(mesh.Plate(n), func(x r3.Vec) r3.Vec { return r3.Vec{X: x.X, Z: x.Y + height} })
}

func TestAFloorIsAnImage(t *testing.T) {
	skipUnlessLong(t)
	const k = 1.5
	source, targets := r3.Vec{X: 0.4, Y: -1.2, Z: 0.3}, rowsOf(r3.Vec{Y: 2, Z: 0.5}, r3.Vec{X: 1, Y: 1}, r3.Vec{X: -2, Z: 3})
	box := moved(mesh.Cube(4), func(x r3.Vec) r3.Vec { return r3.Vec{X: x.X, Y: x.Y, Z: x.Z + 0.5} })
	for name, m := range map[string]*mesh.Mesh{"a barrier": upright(5, 0.5), "a box": box, "a ball just above": sphere(3, 0.5, r3.Vec{Z: 0.51})} {
		for _, beta := range []complex128{0, 0.4, cmplx.Inf()} {
			a := prepare(t, m, bie.AcousticProblem{Admittance: uniform(m, beta), Floor: new(0.0)}, 0)
			w := solveOne(t, a, k, bie.PointSource{At: source})
			both := repaired(mesh.Join(a.Mesh, moved(a.Mesh, func(x r3.Vec) r3.Vec { return r3.Vec{X: x.X, Y: x.Y, Z: -x.Z} })))
			halves := testkit.Must(prepare(t, both, bie.AcousticProblem{Admittance: uniform(both, beta)}, 0).Solve(t.Context(), k,
				bie.PointSource{At: source}, bie.PointSource{At: r3.Vec{X: source.X, Y: source.Y, Z: -source.Z}}))
			want := testkit.Must(halves[0].At(t.Context(), targets))
			for i, v := range testkit.Must(halves[1].At(t.Context(), targets)) {
				want[i] += v
			}
			below(t, fmt.Sprint(name, " of admittance ", beta), testkit.RelativeError(testkit.Must(w.At(t.Context(), targets)), want), 1e-3)
			below(t, "imbalance", w.Power.Imbalance, 1e-3)
		}
	}
}

// A duct with a piston at x = 0 and an admittance at x = 2 carries plane waves.
func TestARoomMatchesTheDuct(t *testing.T) {
	const k, beta = 1.0, 0.4 + 0.2i
	m := moved(mesh.Cube(6), func(x r3.Vec) r3.Vec { return r3.Vec{X: 2*x.X + 1, Y: x.Y / 2, Z: x.Z / 2} })
	m.Groups = make([]mesh.Group, 3)
	velocity, admittance, driven := uniform(m, 0), uniform(m, 0), make([]bool, len(m.Panels))
	for i := range m.Panels {
		if n := m.Normal(i); n.X < -0.5 {
			m.Panels[i].Group, velocity[i], driven[i] = 1, 1, true
		} else if n.X > 0.5 {
			m.Panels[i].Group, admittance[i] = 2, beta
		}
	}
	points := []r3.Vec{{X: 0.3}, {X: 1.1, Y: 0.1}, {X: 2}, {X: 1.7, Z: 0.25}, {X: 5}}
	a := prepare(t, m, bie.AcousticProblem{Admittance: admittance, Driven: driven, Targets: rowsOf(points...)}, 0)
	if in := testkit.Must(a.InFluid(t.Context(), rowsOf(points...))); !a.Enclosed || !slices.Equal(in, []bool{true, true, true, true, false}) {
		t.Fatalf("enclosed %t, in the fluid %v", a.Enclosed, in)
	}
	reflection := (1 - beta) / (1 + beta) * cmplx.Exp(4i*k)
	pressure := func(x float64) complex128 {
		return (cmplx.Rect(1, k*x) + reflection*cmplx.Rect(1, -k*x)) / (1 - reflection)
	}
	w, want := solveOne(t, a, k, bie.Vibration{Velocity: velocity, Medium: unitFluid}), []complex128{}
	for _, x := range points[:4] {
		want = append(want, pressure(x.X))
	}
	below(t, "error", testkit.RelativeError(testkit.Must(w.At(t.Context(), rowsOf(points[:4]...))), want), min(0.02, w.MeshError))
	within(t, "power supplied", w.Power.Supplied, real(pressure(0))/4, 0.01)
	within(t, "power absorbed", w.Power.Absorbed, w.Power.Supplied, 1e-3)
}

// At the centre of a ball, a source's echo is a multiple of sin(kr)/r.
func TestASourceInARoundRoom(t *testing.T) {
	const k = 2.5
	m, x := mesh.CurvedSphere(2, 3), r3.Vec{X: 0.3, Y: 0.4}
	for _, beta := range []complex128{0, 0.2, cmplx.Inf()} {
		h := hankels(1, k)
		echo := -h[0] / complex(real(h[0]), 0)
		if !cmplx.IsInf(beta) {
			echo = -(1i*beta*h[0] + h[1]) / (1i*beta*complex(real(h[0]), 0) + complex(real(h[1]), 0))
		}
		w := solveOne(t, prepare(t, m, bie.AcousticProblem{Admittance: uniform(m, beta), Sources: rowsOf(r3.Vec{})}, 0), k, bie.PointSource{})
		want := echo * complex(0, math.Sin(0.5*k)/(2*math.Pi))
		below(t, fmt.Sprint("admittance ", beta), cmplx.Abs(testkit.Must(w.At(t.Context(), rowsOf(x)))[0]/want-1), 5e-3)
	}
}

func TestSurfacesMayBranch(t *testing.T) {
	skipUnlessLong(t)
	far := func(m *mesh.Mesh, direction r3.Vec) []complex128 {
		w := solveOne(t, prepare(t, m, bie.AcousticProblem{}, 0), 1.2, bie.PlaneWave{Direction: direction})
		below(t, "imbalance", w.Power.Imbalance, 1e-3)
		return testkit.Must(w.FarField(t.Context(), spiral(12, 1)))
	}
	cube, along := mesh.Cube(4), r3.Vec{X: 0.3, Z: 1}
	below(t, "a wall within a solid", testkit.RelativeError(far(repaired(mesh.Join(cube, upright(4, 0))), along), far(cube, along)), 1e-6)

	// A ball with a brim, which is a screen or a thin part of the solid.
	brim := func(z float64) (profile []r3.Vec) {
		for _, radius := range []float64{1.2, 1.4, 1.52, 1.58, 1.6} {
			profile = append(profile, r3.Vec{X: radius, Z: z})
		}
		return profile
	}
	underside := brim(-1e-3)
	slices.Reverse(underside)
	solid := revolved(12, slices.Concat(arc(4, 1, 0, math.Pi/2-1e-3, 0), brim(1e-3), underside, arc(4, 1, math.Pi/2+1e-3, math.Pi, 0))...)
	branched := repaired(mesh.Join(revolved(12, arc(8, 1, 0, math.Pi, 0)...), revolved(12, append([]r3.Vec{{X: 1}}, brim(0)...)...)))
	below(t, "a screen on a solid", testkit.RelativeError(far(branched, along), far(solid, along)), 0.02)
}

// The error of a coarse mesh is measured against a graded one.
func TestErrorEstimatesCoverTheTruth(t *testing.T) {
	skipUnlessLong(t)
	graded := func(m *mesh.Mesh, level int) *mesh.Mesh { return testkit.Must(m.RefineGraded(level, nil)) }
	slab := moved(mesh.Cube(1), func(x r3.Vec) r3.Vec { return r3.Vec{X: x.X, Y: x.Y, Z: 0.02 * x.Z} })
	for name, c := range map[string]struct{ fine, coarse *mesh.Mesh }{
		"cube":  {graded(mesh.Cube(1), 3), mesh.Cube(3)},
		"plate": {graded(mesh.Plate(2), 4), mesh.Plate(4)},
		"slab":  {graded(slab, 3), testkit.Must(slab.Bisect(0.3, 0))},
	} {
		var points []r3.Vec
		for i := range c.fine.Panels {
			if i%7 == 0 && c.fine.Area(i) > c.fine.TotalArea()/float64(len(c.fine.Panels)) {
				points = append(points, c.fine.Centroid(i))
			}
		}
		for _, beta := range []complex128{0, 0.7, cmplx.Inf()} {
			fields := func(a *bie.Acoustics, k float64) (far, near []complex128, estimate float64) {
				w := solveOne(t, a, k, bie.PlaneWave{Direction: r3.Vec{X: 0.3, Y: 0.2, Z: 1}})
				return testkit.Must(w.FarField(t.Context(), spiral(50, 1))), testkit.Must(w.At(t.Context(), rowsOf(points...))), w.MeshError
			}
			fine := prepare(t, c.fine, bie.AcousticProblem{Admittance: uniform(c.fine, beta)}, 0)
			coarse := prepare(t, c.coarse, bie.AcousticProblem{Admittance: uniform(c.coarse, beta)}, 0)
			for _, k := range []float64{0.3, 3} {
				wantFar, wantNear, _ := fields(fine, k)
				far, near, estimate := fields(coarse, k)
				truth := max(testkit.RelativeError(far, wantFar), testkit.RelativeError(near, wantNear))
				below(t, fmt.Sprint(name, ", admittance ", beta, ", k ", k, ": the error over its estimate"), truth/estimate, 1)
				below(t, "the reverse", estimate/truth, 8)
			}
		}
	}
}

// Whatever the shape, its size, its place and its orientation, source and receiver may change
// places, and energy is conserved.
func TestAcousticProperties(t *testing.T) {
	for seed := range 6 {
		rng := testkit.Rand(uint64(seed))
		scale, stretch := math.Pow(10, 12*rng.Float64()-6), r3.Vec{X: 1, Y: 0.3 + rng.Float64(), Z: math.Pow(30, -rng.Float64())}
		place := func(x r3.Vec) r3.Vec { return r3.Scale(scale, r3.Add(x, r3.Vec{X: 1000})) }
		rough := moved(mesh.Sphere(2), func(x r3.Vec) r3.Vec {
			return r3.Scale(1+0.2*rng.Float64(), r3.Vec{X: x.X, Y: stretch.Y * x.Y, Z: stretch.Z * x.Z})
		})
		m := moved(mesh.Join(rough, upright(3, 2)), place)
		admittance := uniform(m, 0)
		for i := range m.Panels {
			admittance[i] = []complex128{0, 0, complex(rng.Float64(), rng.NormFloat64()), cmplx.Inf()}[(i/20+seed)%4]
			if rng.IntN(2) == 0 {
				slices.Reverse(m.Panels[i].Corners[:3])
			}
		}
		x, y := place(r3.Vec{X: 2, Y: 1}), place(r3.Vec{Y: -1, Z: 1.8})
		a := prepare(t, m, bie.AcousticProblem{Admittance: admittance}, 0)
		waves := testkit.Must(a.Solve(t.Context(), (0.1+rng.Float64())/scale, bie.PointSource{At: x}, bie.PointSource{At: y}))
		there, back := testkit.Must(waves[0].At(t.Context(), rowsOf(y))), testkit.Must(waves[1].At(t.Context(), rowsOf(x)))
		below(t, fmt.Sprint("seed ", seed, ": reciprocity"), testkit.RelativeError(there, back), 1e-4)
		below(t, "imbalance", waves[0].Power.Imbalance, 5e-3)
	}
}

func TestInwardNormalsAreNoted(t *testing.T) {
	m, inward := mesh.Sphere(3), mesh.Sphere(3)
	for i := range inward.Panels {
		slices.Reverse(inward.Panels[i].Corners[:3])
	}
	pulsate := bie.Vibration{Velocity: uniform(m, 1)}
	a := prepare(t, inward, bie.AcousticProblem{}, 0)
	below(t, "change", testkit.RelativeError(solveOne(t, a, 1, pulsate).Surface, solveOne(t, prepare(t, m, bie.AcousticProblem{}, 0), 1, pulsate).Surface), 1e-4)
	if len(a.Notes) != 1 || !strings.Contains(a.Notes[0], "normals of 180 panels") {
		t.Errorf("notes %q", a.Notes)
	}
}

func TestBodiesThatCutEachOtherAreKept(t *testing.T) {
	for _, offset := range []r3.Vec{{X: 0.9, Y: 0.1, Z: 0.1}, {X: -0.9, Y: -0.1, Z: -0.1}, {X: 0.1, Y: -0.8, Z: -0.3}, {X: -0.2, Y: -0.1, Z: -0.6}} {
		m := mesh.Join(mesh.Cube(1), moved(mesh.Cube(1), func(x r3.Vec) r3.Vec { return r3.Add(x, offset) }))
		a := prepare(t, m, bie.AcousticProblem{}, 0)
		if len(a.Panels) != len(m.Panels) || !strings.Contains(strings.Join(a.Notes, ""), "cut each other") {
			t.Errorf("offset %v: %d of %d panels, notes %q", offset, len(a.Panels), len(m.Panels), a.Notes)
		}
	}
}

func TestPointsNearAWallChooseTheSide(t *testing.T) {
	m := mesh.Cube(2)
	box := m.Bounds()
	above := func(height float64) mat.Matrix {
		return rowsOf(r3.Add(box.Center(), r3.Vec{X: 0.1, Z: height - box.Size().Z/2}))
	}
	for name, c := range map[string]struct {
		sources, targets mat.Matrix
		room, noted      bool
	}{
		"source just inside":              {above(0.005), nil, true, true},
		"target just inside":              {nil, above(0.005), true, true},
		"source on the wall, target in":   {above(0), above(0.5), true, true},
		"source on the wall, target out":  {above(0), above(-0.5), false, false},
		"source within the facets' error": {above(0.005), above(-0.5), false, false},
		"all on the wall":                 {above(0), above(0), false, true},
	} {
		a := prepare(t, m, bie.AcousticProblem{Sources: c.sources, Targets: c.targets}, 0)
		if a.Enclosed != c.room || strings.Contains(strings.Join(a.Notes, ""), "room") != c.noted {
			t.Errorf("%s: a room %t, notes %q", name, a.Enclosed, a.Notes)
		}
	}
}

func TestNothingScatteredHasNoError(t *testing.T) {
	patch := moved(upright(3, 1), func(x r3.Vec) r3.Vec { return r3.Vec{X: x.X + x.Y, Y: x.Z} })
	w := solveOne(t, prepare(t, patch, bie.AcousticProblem{Floor: new(0.0)}, 0), 1, bie.PlaneWave{Direction: r3.Vec{Z: -1}})
	below(t, "cross-section", w.Power.Radiated, 1e-20)
	below(t, "estimate", w.MeshError, 1e-3)
}

func TestALooseToleranceSpoilsNoField(t *testing.T) {
	var sections [2]float64
	for i, tol := range []float64{1e-6, 0.1} {
		a := testkit.Must(bie.NewAcoustics(t.Context(), mesh.Sphere(6), bie.AcousticProblem{}, &bie.Settings[complex128]{Tol: tol}))
		sections[i] = solveOne(t, a, 0.5, bie.PlaneWave{}).Power.Radiated
	}
	below(t, "change", math.Abs(sections[1]/sections[0]-1), 0.01)
}

func TestBadAcousticsAreNamed(t *testing.T) {
	cube := mesh.Cube(2)
	unwelded := func(gap float64) *mesh.Mesh {
		m := mesh.Cube(2)
		for i := range m.Panels[:8] {
			for k, v := range m.Panels[i].Corners[:3] {
				m.Panels[i].Corners[k], m.Vertices = len(m.Vertices), append(m.Vertices, r3.Scale(1+gap, m.Vertices[v]))
			}
		}
		return m
	}
	try := func(m *mesh.Mesh, p bie.AcousticProblem, e ...bie.Excitation) error {
		a, err := bie.NewAcoustics(t.Context(), m, p, nil)
		if err != nil {
			return err
		}
		return second(a.Solve(t.Context(), 1, e...))
	}
	var rigid bie.AcousticProblem
	for words, err := range map[string]error{
		"crack at":          try(unwelded(1e-5), rigid),
		"share their edges": try(mesh.Join(cube, upright(3, 1)), rigid),
		"on the rim":        try(mesh.Plate(1), rigid),
		"not be negative":   try(cube, bie.AcousticProblem{Admittance: uniform(cube, -0.1)}),
		"NaN":               try(cube, bie.AcousticProblem{Admittance: uniform(cube, cmplx.NaN())}),
		"3 admittances":     try(cube, bie.AcousticProblem{Admittance: make([]complex128, 3)}),
		"both sides":        try(cube, bie.AcousticProblem{Floor: new(0.0)}),
		"inside a solid":    try(cube, rigid, bie.PointSource{}),
		"below the floor":   try(cube, bie.AcousticProblem{Floor: new(-1.0)}, bie.PointSource{At: r3.Vec{Z: -2}}),
		"closed room":       try(cube, bie.AcousticProblem{Sources: rowsOf(r3.Vec{})}, bie.PlaneWave{}),
		"excitation is":     try(cube, rigid),
		"0 velocities":      try(cube, rigid, bie.Vibration{}),
		"has a velocity":    try(cube, rigid, bie.Vibration{Velocity: uniform(cube, 0)}),
		"is soft":           try(cube, bie.AcousticProblem{Admittance: uniform(cube, cmplx.Inf())}, bie.Vibration{Velocity: uniform(cube, 1)}),
		"sound speed -1":    try(cube, rigid, bie.Vibration{Velocity: uniform(cube, 1), Medium: bie.Medium{SoundSpeed: -1}}),
	} {
		if !errors.Is(err, bie.ErrProblem) || !strings.Contains(err.Error(), words) {
			t.Errorf("want %q, got %v", words, err)
		}
	}
	if err := try(unwelded(0), rigid); !errors.Is(err, mesh.ErrNotClosed) {
		t.Errorf("got %v", err)
	}
}
