package mesh

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/internal/dev/testkit"
)

// references decodes the reference values in a folder of the data that lives
// beside the repository, and returns the folder's path.
func references[T any](t *testing.T, folder string) (dir string, byFile map[string]T) {
	dir = testkit.Data(t, folder)
	raw, err := os.ReadFile(filepath.Join(dir, "references.json"))
	if err = errors.Join(err, json.Unmarshal(raw, &byFile)); err != nil || len(byFile) == 0 {
		t.Fatal("no references:", err)
	}
	return dir, byFile
}

type meshReference struct {
	Triangles, Vertices int
	Area                float64
	Volume              float64        `json:"signed_volume"`
	BodyTriangles       []int          `json:"body_triangles"`
	Spheres             *meshReference `json:"groups_sphere_a_sphere_b"`
}

func (want meshReference) check(t *testing.T, m *Mesh) {
	if r := repaired(t, m); r != (Report{}) {
		t.Errorf("a sound mesh was repaired: %v", r)
	}
	m = m.Flat() // as the references are
	if err := m.CheckClosed(); err != nil {
		t.Error(err)
	}
	body, n := m.Bodies()
	got := meshReference{len(m.Panels), len(m.Vertices), m.TotalArea(), m.Volume(), make([]int, n), nil}
	for _, b := range body {
		got.BodyTriangles[b]++
	}
	if got.Triangles != want.Triangles || got.Vertices != want.Vertices || !slices.Equal(got.BodyTriangles, want.BodyTriangles) ||
		!near(got.Area, want.Area, 1e-12) || !near(got.Volume, want.Volume, 1e-12) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestReferenceMeshes(t *testing.T) {
	dir, byFile := references[meshReference](t, "meshes")
	for name, want := range byFile {
		t.Run(name, func(t *testing.T) {
			m := open(t, filepath.Join(dir, name))
			want.check(t, m)
			if _, err := m.RefineGraded(1, nil); err != nil {
				t.Error(err)
			}
			if want.Spheres == nil {
				return
			}
			if _, names := m.Conductors(); !slices.Equal(names, []string{"sphere_a", "sphere_b", "farfield"}) {
				t.Errorf("conductors %q", names)
			}
			want.Spheres.check(t, open(t, filepath.Join(dir, name), "sphere_a", "sphere_b"))
		})
	}
}

func TestReferencePanelFiles(t *testing.T) {
	dir, byFile := references[struct {
		Panels     int
		Conductors []string
	}](t, "fastcap")
	for name, want := range byFile {
		m := open(t, filepath.Join(dir, name))
		repaired(t, m)
		_, names := m.Conductors()
		if len(m.Panels) != want.Panels || !slices.Equal(names, want.Conductors) || slices.ContainsFunc(m.Panels, func(p Panel) bool { return !p.Quad }) {
			t.Errorf("%s: %d panels in %q, want quadrilaterals: %+v", name, len(m.Panels), names, want)
		}
	}
}
