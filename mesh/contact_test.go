package mesh

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func inGroup(m *Mesh, g Group) *Mesh {
	m.Groups = []Group{g}
	return m
}

// rotated turns m about an axis through the origin.
func rotated(m *Mesh, angle float64, axis r3.Vec) *Mesh {
	for i, v := range m.Vertices {
		m.Vertices[i] = r3.Rotate(v, angle, axis)
	}
	return m
}

// eachPose calls f with m as it is, slanted, tiny, and far from the origin, repaired.
func eachPose(t *testing.T, m *Mesh, f func(m *Mesh)) {
	slanted := func() *Mesh { return rotated(Join(m), 1, r3.Vec{X: 1, Y: 2, Z: 3}) }
	for _, posed := range []*Mesh{Join(m), placed(slanted(), 1e-9, 0, 0, 0), placed(slanted(), 1, 1e6, -2e6, 3e6)} {
		repaired(t, posed)
		f(posed)
	}
}

func TestContacts(t *testing.T) {
	const gap = 1e-6
	spike := func(z float64) *Mesh {
		return &Mesh{Vertices: []r3.Vec{{X: 0.1, Y: 0.2, Z: z}, {X: 1, Z: 2}, {Y: 1, Z: 2}}, Panels: []Panel{triangle(0, 1, 2, 0)}}
	}
	// Its lower side passes across the cube's edge x = z = ½, and nowhere else near.
	blade := func(z float64) *Mesh {
		return &Mesh{Vertices: []r3.Vec{{Y: 0.1, Z: z + 0.5}, {X: 1, Y: 0.2, Z: z - 0.5}, {X: 2, Z: 2}}, Panels: []Panel{triangle(0, 1, 2, 0)}}
	}
	for name, test := range map[string]struct {
		other *Mesh
		touch bool
	}{
		"a shared face":     {placed(Cube(2), 1, 1, 0, 0), true},
		"part of a face":    {placed(Cube(1), 0.3, 0.65, 0.01, 0.02), true},
		"a sheet on a face": {placed(Plate(1), 3, 0.1, 0.2, 0.5), true},
		"part of an edge":   {placed(Cube(1), 0.3, 0.65, 0.65, 0.02), true},
		"a vertex":          {spike(0.5), true},
		"crossed edges":     {blade(0.5), true},
		"a cut":             {placed(Sphere(3), 0.3, 0.6, 0.1, 0), true},
		"a narrow gap":      {placed(Cube(3), 1, 1+gap, 0.1, 0), false},
		"a near vertex":     {spike(0.5 + gap), false},
		"near edges":        {blade(0.5 + gap), false},
		"a thin shell":      {placed(Cube(3), 1+gap, 0, 0, 0), false},
		"inside":            {placed(Sphere(2), 0.4, 0, 0, 0), false},
	} {
		base := inGroup(placed(Cube(1), 2, 0, 0, -1.5), Group{Kind: Dielectric, Back: 4})
		m := Join(inGroup(Cube(2), Group{Name: "a"}), inGroup(test.other, Group{Name: "b"}), base)
		eachPose(t, m, func(m *Mesh) {
			if c := m.Contacts(); (len(c) == 1) != test.touch || len(c) > 0 && (c[0].A != "a" || c[0].B != "b" || c[0].Lost) {
				t.Errorf("%s: %v", name, c)
			}
		})
	}
	if c := Join(Cube(1), spike(0.5)).Contacts(); len(c) != 1 || c[0] != (Contact{A: "body 1", B: "body 2", At: r3.Vec{X: 0.1, Y: 0.2, Z: 0.5}}) {
		t.Error(c)
	}
}

func TestRepeatedConductorIsReported(t *testing.T) {
	m := Join(inGroup(Cube(1), Group{Name: "a"}), inGroup(Cube(1), Group{Name: "b"}), inGroup(Cube(1), Group{Name: "a"}))
	repaired(t, m)
	m, err := m.Bisect(0.5, 1000)
	if c := m.Contacts(); err != nil || len(c) != 1 || !strings.Contains(c[0].String(), `"b" repeats the panels of "a"`) {
		t.Error(c, err)
	}
	m.Groups = slices.Repeat([]Group{{}}, len(m.Groups))
	if c := m.Contacts(); len(c) > 0 {
		t.Errorf("without names: %v", c)
	}
}
