package mesh

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"strings"
	"testing"
)

// groupAreas returns the area under each name that has any.
func groupAreas(m *Mesh) map[string]float64 {
	areas := make(map[string]float64)
	for i := range m.Panels {
		areas[m.GroupOf(i).Name] += m.Area(i)
	}
	return areas
}

func checkGroupAreas(t *testing.T, m *Mesh, want map[string]float64) {
	t.Helper()
	if got := groupAreas(m); !maps.EqualFunc(got, want, func(a, b float64) bool { return near(a, b, 1e-12) }) {
		t.Errorf("group areas %v, want %v", got, want)
	}
}

func open(t testing.TB, path string, groups ...string) *Mesh {
	t.Helper()
	m, err := Open(path, groups...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestGmshFiles(t *testing.T) {
	paths, _ := filepath.Glob("testdata/stack*.msh")
	if len(paths) < 4 {
		t.Fatalf("found only %v", paths)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			m := open(t, path)
			checkGroupAreas(t, m, map[string]float64{"ends": 1, "top lid": 1, "7": 1, "": 7})
			if err := m.CheckClosed(); err != nil || len(m.Panels) != 20 || len(m.Vertices) != 12 || !near(m.Volume(), 2, 1e-12) {
				t.Errorf("%d panels, %d vertices, volume %v, %v", len(m.Panels), len(m.Vertices), m.Volume(), err)
			}
			checkGroupAreas(t, open(t, path, "middle"), map[string]float64{"middle": 1})
			checkGroupAreas(t, open(t, path, "ends"), map[string]float64{"ends": 2})
			checkGroupAreas(t, open(t, path, "ends", "top lid"), map[string]float64{"ends": 1, "top lid": 1})

			checkGroupAreas(t, open(t, path, "lower"), map[string]float64{"lower": 6})
			checkGroupAreas(t, open(t, path, "both", "middle"), map[string]float64{"both": 10, "middle": 1})
			checkNotes(t, m, `from "ends"`, "touch other volumes", `inside a solid: "middle"`)

			_, err := Open(path, "all")
			if !errors.Is(err, ErrNoGroup) || !strings.Contains(err.Error(), `"7", "both", "ends", "lower", "middle", "top lid"`) {
				t.Errorf("an unknown name: %v", err)
			}
			if _, err := m.Select("middle"); !errors.Is(err, ErrEmpty) {
				t.Errorf("an inner surface, after reading: %v", err)
			}
		})
	}
}

func gmsh22(nodes, elements string) string {
	return fmt.Sprintf("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n%s$EndNodes\n$Elements\n%d\n%s$EndElements\n",
		strings.Count(nodes, "\n"), nodes, strings.Count(elements, "\n"), elements)
}

func TestGmshMixedCells(t *testing.T) {
	// A cube under a left-handed pyramid, and a separate plate. The node tags
	// are sparse and unordered.
	m := read(t, Gmsh, gmsh22(
		"900000000 0 0 0\n2 1 0 0\n30 1 1 0\n4 0 1 0\n8 0 1 1\n7 1 1 1\n6 1 0 1\n5 0 0 1\n1 .5 .5 2\n11 5 0 0\n12 6 0 0\n13 5 1 0\n",
		"1 5 0 900000000 2 30 4 5 6 7 8\n2 7 2 0 1 5 8 7 6 1\n3 2 2 9 1 11 12 13\n4 15 2 0 1 11\n5 1 0 11 12\n",
	)+"$NodeData\nanything\n$EndNodeData\n")
	if got := groupAreas(m)["9"]; got != 0.5 {
		t.Errorf("the plate has area %v", got)
	}
	solid := selected(t, m, "")
	if err := solid.CheckClosed(); err != nil || len(solid.Panels) != 14 || !near(solid.Volume(), 4.0/3, 1e-14) {
		t.Errorf("%d panels, volume %v, %v", len(solid.Panels), solid.Volume(), err)
	}
}

func TestGmshByteOrders(t *testing.T) {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		var b bytes.Buffer
		ints := func(v ...int32) { binary.Write(&b, order, v) }
		b.WriteString("$MeshFormat\n4.1 1 4\n") // as a 32-bit machine writes it
		ints(1)
		b.WriteString("\n$EndMeshFormat\n$Nodes\n")
		ints(1, 3, 10, 32, 2, 1, 0, 3, 32, 10, 13) // tags that look like white space
		binary.Write(&b, order, []float64{0, 0, 0, 2, 0, 0, 0, 3, 0})
		b.WriteString("\n$EndNodes\n$Elements\n")
		ints(1, 1, 1, 1, 2, 1, 2, 1, 1, 32, 10, 13)
		b.WriteString("\n$EndElements\n")
		if m := read(t, Gmsh, b.String()); m.TotalArea() != 3 || m.Normal(0).Z != 1 {
			t.Errorf("%v: %+v", order, m)
		}
	}
}

// The expected values are those that Gmsh's getElementProperties returns.
func TestGmshTypes(t *testing.T) {
	types := gmshTypes()
	for code, want := range map[int]gmshType{
		9: {2, 3, 6, 2}, 12: {3, 8, 27, 2}, 13: {3, 6, 18, 2}, 14: {3, 5, 14, 2}, 16: {2, 4, 8, 2}, 17: {3, 8, 20, 2},
		18: {3, 6, 15, 2}, 19: {3, 5, 13, 2}, 20: {2, 3, 9, 3}, 29: {3, 4, 20, 3}, 33: {3, 4, 28, 5}, 46: {2, 3, 66, 10},
		51: {2, 4, 121, 10}, 56: {2, 3, 30, 10}, 61: {2, 4, 40, 10}, 66: {1, 2, 11, 10}, 75: {3, 4, 286, 10}, 83: {3, 4, 58, 10},
		98: {3, 8, 1000, 9}, 105: {3, 8, 104, 9}, 124: {3, 5, 385, 9}, 131: {3, 5, 69, 9}, 137: {3, 4, 16, 3}, 0: {},
	} {
		if types[code] != want {
			t.Errorf("type %d is %v, want %v", code, types[code], want)
		}
	}
}
