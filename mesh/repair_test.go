package mesh

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

func placed(m *Mesh, scale, x, y, z float64) *Mesh {
	m.Scale(scale)
	m.Translate(r3.Vec{X: x, Y: y, Z: z})
	return m
}

func inverted(m *Mesh) *Mesh {
	for i := range m.Panels {
		m.Panels[i].flip()
	}
	return m
}

// unwelded gives each panel its own vertices, moved by up to noise.
func unwelded(m *Mesh, rng *rand.Rand, noise float64) *Mesh {
	out := Join(m)
	out.Vertices = nil
	for i, p := range m.Panels {
		for k, v := range p.Corners[:p.Len()] {
			out.Panels[i].Corners[k] = len(out.Vertices)
			shift := r3.Vec{X: rng.Float64() - 0.5, Y: rng.Float64() - 0.5, Z: rng.Float64() - 0.5}
			out.Vertices = append(out.Vertices, r3.Add(m.Vertices[v], r3.Scale(noise, shift)))
		}
	}
	return out
}

func checkSolid(t interface{ Errorf(string, ...any) }, m *Mesh, volume float64) {
	if err := m.CheckClosed(); err != nil || !near(m.Volume(), volume, 1e-8) {
		t.Errorf("volume %v, want %v; %v", m.Volume(), volume, err)
	}
}

func TestRepairUndoesDamage(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
		// An island in a cavity in a cube, a second cavity, and a separate ball.
		sound := Join(placed(Cube(1+rng.IntN(3)), 8, 0, 0, 0), inverted(placed(Sphere(1+rng.IntN(2)), 2, 1, 1, 1)),
			placed(Cube(1), 1, 1, 1, 1), inverted(placed(Cube(2), 1, -3, -3, -3)), placed(Sphere(1), 1, 9, 0, 0))
		scale := rapid.SampledFrom([]float64{1, 1e-9, 1e-90, 1e90}).Draw(rt, "scale")
		far := rapid.SampledFrom([]float64{0, 1e4}).Draw(rt, "distance")
		rotation := r3.NewRotation(float64(rng.IntN(3))*rng.Float64(), r3.Vec{X: rng.Float64(), Y: 1, Z: rng.Float64()})
		for i, v := range sound.Vertices {
			sound.Vertices[i] = r3.Scale(scale, r3.Add(rotation.Rotate(v), r3.Vec{X: far}))
		}
		rng.Shuffle(len(sound.Panels), reflect.Swapper(sound.Panels))

		var want Report
		m := Join(sound)
		share := rapid.SampledFrom([]float64{0, 0.1, 0.5, 1}).Draw(rt, "flipped")
		for i, p := range sound.Panels {
			if rng.Float64() < share {
				m.Panels[i].flip()
				want.Flipped++
			}
			switch v := p.Corners; rng.IntN(20) {
			case 0:
				m.Panels = append(m.Panels, triangle(v[1], v[0], v[2], 0))
				want.Repeated++
			case 1:
				m.Panels = append(m.Panels, triangle(v[0], v[1], v[rng.IntN(2)], 0))
				want.Degenerate++
			}
		}
		m = unwelded(m, rng, 1e-9*scale)
		want.Welded = len(m.Vertices) - len(sound.Vertices)

		if got := repaired(t, m); got != want {
			rt.Fatalf("%v; want %v", got, want)
		}
		checkSolid(rt, m, sound.Volume())
		for i, p := range sound.Panels {
			if r3.Dot(m.Normal(i), sound.Normal(i)) < 0.999 || m.Panels[i].Group != p.Group {
				rt.Fatalf("panel %d has changed", i)
			}
		}
		if _, n := m.Bodies(); n != 5 {
			rt.Errorf("%d bodies", n)
		}
		if again := repaired(t, m); again != (Report{}) {
			rt.Errorf("a second repair: %v", again)
		}
	})
}

// torus is a ring of radius 4 about the z axis, with a tube of radius 1.
func torus(n int) *Mesh {
	m := new(Mesh)
	at := func(i, j int) int { return i%n*n + j%n }
	for i := range n {
		for j := range n {
			u, v := 2*math.Pi*float64(i)/float64(n), 2*math.Pi*float64(j)/float64(n)
			r := 4 + math.Cos(v)
			m.Vertices = append(m.Vertices, r3.Vec{X: r * math.Cos(u), Y: r * math.Sin(u), Z: math.Sin(v)})
			m.Panels = append(m.Panels, Panel{Corners: [4]int{at(i, j), at(i+1, j), at(i+1, j+1), at(i, j+1)}, Quad: true})
		}
	}
	return m
}

func TestOrientation(t *testing.T) {
	var bubbles, onion []*Mesh
	for i := range 1000 {
		bubbles = append(bubbles, inverted(placed(Cube(1), 0.5, float64(i%10), float64(i/10%10), float64(i/100))))
	}
	for i := range 10 {
		onion = append(onion, placed(Sphere(2), float64(41-4*i), 0, 0, 0), inverted(placed(Sphere(2), float64(39-4*i), 0, 0, 0)))
	}
	wedge := Cube(2)
	for i, v := range wedge.Vertices {
		wedge.Vertices[i].Z *= 1e-4 * (0.501 + v.X)
	}
	for name, sound := range map[string]*Mesh{
		"a ball in a ring's hole":       Join(torus(12), placed(Sphere(1), 0.5, 0, 0, 0)),
		"a cavity in a ring":            Join(torus(12), inverted(placed(Sphere(1), 0.5, 4, 0, 0))),
		"a rod into a ring from within": Join(torus(12), placed(Sphere(2), 0.6, 3, 0, 0)),
		"overlapping solids":            Join(Cube(1), placed(Cube(2), 0.5, 0.4, 0, 0)),
		"solids that share an edge":     Join(Cube(1), placed(Cube(1), 1, 1, 1, 0)),
		"a solid standing on another":   Join(Cube(1), placed(Cube(1), 0.3, 0, 0.1, 0.65)),
		"many cavities":                 Join(append(bubbles, placed(Cube(4), 20, 5, 5, 5))...),
		"nested shells":                 Join(onion...),
		"a thin wedge":                  wedge,
	} {
		m := inverted(Join(sound))
		if r := repaired(t, m); r.Flipped != len(sound.Panels) || !near(m.Volume(), sound.Volume(), 1e-12) {
			t.Errorf("%s: %v of %d; volume %v, want %v", name, r, len(sound.Panels), m.Volume(), sound.Volume())
		}
	}
}

func TestOpenSurfaces(t *testing.T) {
	plate := inverted(Plate(2))
	plate.Panels[0].flip()
	if r := repaired(t, plate); r != (Report{Flipped: 1}) || plate.Normal(0).Z != -1 {
		t.Errorf("plate: %v, normal %v", r, plate.Normal(0))
	}

	moebius := &Mesh{Vertices: Sphere(1).Vertices[:5]}
	for i := range 5 {
		moebius.Panels = append(moebius.Panels, triangle(i, (i+1)%5, (i+2)%5, 0))
	}
	if r := repaired(t, moebius); r.OneSided != 1 || !strings.Contains(r.String(), "could not orient 1 one-sided piece") {
		t.Errorf("Möbius strip: %v", r)
	}

	touching, turned := Join(Cube(1), placed(Cube(1), 1, 1, 1, 0)), Cube(1)
	repaired(t, touching)
	turned.Panels[0].flip()
	for says, m := range map[string]*Mesh{
		"8 edges with only one panel": plate, "1 edge with more than two": touching, "3 edges with panels that face opposite": turned,
	} {
		if err := m.CheckClosed(); !errors.Is(err, ErrNotClosed) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

// Cutting a triangle at a point on its side, and plugging the T-junction with
// a triangle of no area, leaves a surface closed. So must the repair.
func TestRepairClosesCracks(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
		m := Cube(1)
		var plugs []Panel
		for range rapid.IntRange(1, 12).Draw(rt, "cuts") {
			i, k := rng.IntN(len(m.Panels)), rng.IntN(3)
			a, b := m.Panels[i].side(k)
			c, mid := m.Panels[i].Corners[(k+2)%3], len(m.Vertices)
			m.Vertices = append(m.Vertices, lerp(m.Vertices[a], m.Vertices[b], 0.2+0.6*rng.Float64()))
			m.Panels[i] = triangle(a, mid, c, 0)
			m.Panels = append(m.Panels, triangle(mid, b, c, 0))
			plugs = append(plugs, triangle(a, b, mid, 0))
		}
		m.Panels = append(m.Panels, plugs...)
		checkSolid(rt, m, 1)
		if r := repaired(t, m); r.Degenerate != len(plugs) || r.Split == 0 || r.Flipped != 0 || !near(m.TotalArea(), 6, 1e-13) {
			rt.Errorf("%v; area %v", r, m.TotalArea())
		}
		checkSolid(rt, m, 1)
	})
}

func TestRepairQuadrilaterals(t *testing.T) {
	m := read(t, FastCap, "Q a 0 0 0  1 0 0  1 0 0  0 1 0\n"+ // a triangle
		"Q a 0 0 1  1 0 1  0 0 1  0 1 1\n"+ // two needles
		"Q a 0 0 2  1 0 2  2 0 2  0 1 2\n") // a straight corner
	if r := repaired(t, m); r != (Report{Degenerate: 1}) || m.Panels[0].Quad || m.Area(0) != 0.5 {
		t.Errorf("%v: %+v", r, m)
	}
	if first, second := m.areaVectors(m.Panels[1]); first.Z != 0.5 || second.Z != 0.5 {
		t.Errorf("the halves have areas %v and %v", first, second)
	}
}

func TestConductorDisplacesInterface(t *testing.T) {
	m := Join(Plate(1), Plate(1))
	m.Groups = []Group{{Name: "film", Kind: Dielectric, Front: 1, Back: 2}, {Name: "foil", Kind: Conductor, Front: 1, Back: 2}}
	if r := repaired(t, m); r.Repeated != 2 {
		t.Error(r)
	}
	checkConductors(t, m, []int{0, 0}, "foil")
}

func TestWeldTolerance(t *testing.T) {
	m := unwelded(Cube(3), rand.New(rand.NewPCG(1, 2)), 1e-5)
	if r := repaired(t, m); r.Welded != 0 {
		t.Errorf("by default: %v", r)
	}
	r, err := m.Repair(&RepairSettings{Tol: 1e-4})
	if err = errors.Join(err, m.CheckClosed()); err != nil || len(m.Vertices) != 56 {
		t.Errorf("%v, leaving %d vertices: %v", r, len(m.Vertices), err)
	}
}

func TestRepairErrors(t *testing.T) {
	damaged := func(damage func(*Mesh)) *Mesh {
		m := Cube(1)
		damage(m)
		return m
	}
	for _, test := range []struct {
		m    *Mesh
		is   error
		says string
	}{
		{new(Mesh), ErrEmpty, ""},
		{placed(Cube(1), 0, 1, 1, 1), ErrEmpty, "any area"},
		{damaged(func(m *Mesh) { m.Vertices[3].Y = math.Inf(1) }), ErrInvalid, "vertex 3"},
		{damaged(func(m *Mesh) { m.Panels[5].Corners[2] = 8 }), ErrInvalid, "panel 5"},
		{damaged(func(m *Mesh) { m.Panels[6].Group = 1 }), ErrInvalid, "panel 6"},
		{damaged(func(m *Mesh) { m.Groups[0].Back = -1 }), ErrInvalid, "permittivities"},
	} {
		before := append([]Panel(nil), test.m.Panels...)
		_, err := test.m.Repair(nil)
		if !errors.Is(err, test.is) || !strings.Contains(err.Error(), test.says) || !reflect.DeepEqual(before, test.m.Panels) {
			t.Errorf("got %v, want %v with %q and no change", err, test.is, test.says)
		}
	}
	for _, tol := range []float64{-1, 1, math.NaN()} {
		if _, err := Cube(1).Repair(&RepairSettings{Tol: tol}); err == nil {
			t.Errorf("tolerance %v was accepted", tol)
		}
	}
}

func BenchmarkRepair(b *testing.B) {
	sound := Join(Sphere(70), placed(Sphere(10), 0.5, 0, 0, 0))
	for b.Loop() {
		repaired(b, Join(sound))
	}
}
