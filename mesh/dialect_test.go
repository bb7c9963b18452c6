package mesh

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// checkNotes checks that m's notes say each of the phrases or, given none, that there are no notes.
func checkNotes(t *testing.T, m *Mesh, phrases ...string) {
	t.Helper()
	all := strings.Join(m.Notes, "\n")
	if len(phrases) == 0 && all != "" || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(all, p) }) {
		t.Errorf("notes %q, want %q", m.Notes, phrases)
	}
}

func checkConductorNames(t *testing.T, m *Mesh, want ...string) {
	t.Helper()
	if _, names := m.Conductors(); !slices.Equal(slices.Sorted(slices.Values(names)), want) {
		t.Errorf("conductors %q, want %q", names, want)
	}
}

func readGroups(t *testing.T, format Format, data string, groups ...string) *Mesh {
	t.Helper()
	m, err := Read(strings.NewReader(data), format, groups...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestSpellingsOfACube(t *testing.T) {
	cube := Cube(1)
	spell := func(format Format, pairs ...string) string {
		return strings.NewReplacer(pairs...).Replace(asText(cube, format, "a"))
	}
	binaryOFF := "NOFF BINARY\n" + packed[int32](binary.BigEndian, 8, 12, 0)
	for _, v := range cube.Vertices {
		raw, _ := binary.Append(nil, binary.BigEndian, []float32{float32(v.X), float32(v.Y), float32(v.Z), 0, 0, 1})
		binaryOFF += string(raw)
	}
	for _, p := range cube.Panels {
		binaryOFF += packed(binary.BigEndian, 3, int32(p.Corners[0]), int32(p.Corners[1]), int32(p.Corners[2]), 1, 7)
	}
	for name, file := range map[string]string{
		"STL, split keywords":  spell(STL, "end", "end "),
		"STL, mixed case":      spell(STL, "endloop", "End\tLoop", "endfacet", "END_FACET", "outer loop", "OuterLoop", "vertex", "Vertex"),
		"STL, one line":        strings.ToUpper(spell(STL, "\n", " ", "end", "end ")),
		"STL, decimal commas":  spell(STL, "0.5", "5,000000e-001"),
		"OBJ, decimal commas":  spell(OBJ, ".", ","),
		"OBJ, continued":       spell(OBJ, "f ", "f \\ \t\n", "g a", "usemtl C:\\a\\"),
		"OBJ, joined comments": spell(OBJ, "5\n", "5#c\n"),
		"PLY, decimal commas":  spell(PLY, "0.5", "0,5"),
		"PLY, -nan(ind)":       spell(PLY, "double z\n", "double z\nproperty float a\nproperty list uchar float b\n", ".5\n", ".5 -nan(ind) 3 1.#QNAN 1e999 NaNQ\n"),
		"OFF, decimal commas":  spell(OFF, ".", ","),
		"OFF, one line":        spell(OFF, "\n", " "),
		"OFF, a word a line":   spell(OFF, " ", "#c\n", "OFF", "OFF# c"),
		"OFF, free with extra": spell(OFF, "OFF", "STCNOFF", ".5\n", ".5\n0 0 1\n.1 .1 .1 1\n0 0\n"),
		"OFF, binary":          binaryOFF,
	} {
		t.Run(name, func(t *testing.T) {
			m := read(t, "", file)
			if !reflect.DeepEqual(soup(m), soup(cube)) {
				t.Errorf("read as %v", soup(m))
			}
			checkNotes(t, m)
		})
	}
}

func TestNotes(t *testing.T) {
	const triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
	for file, phrase := range map[string]string{
		triangle + "g wire\nl 1 2\n":                               `no faces: "wire"`,
		triangle + "p 1\nl 1 2\n":                                  "2 elements of points or lines",
		strings.Replace(triangle, "v 1", "v 1,250", 1):             "1,250 for a decimal point",
		"solid void\nendsolid\n" + asText(Plate(1), STL, "a"):      `no facets: "void"`,
		"OFF\n3 2 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n2 0 1\n":        "1 element of points or lines",
		triangle + "g a\nf 1 2 3\ng a b\nf 1 2 3\ng default\ng\n ": `"a b" for one name`,
	} {
		checkNotes(t, read(t, "", file), phrase)
	}
}

func TestTriangleStrips(t *testing.T) {
	// Two strips over a 2 × 1 rectangle; the second is reached by repeated vertices, or after a −1.
	const header = "ply\nformat %s 1.0\nelement vertex 6\nproperty int x\nproperty int y\nproperty int z\n" +
		"element tristrips 1\nproperty list int %s vertex_indices\nend_header\n"
	vertices := []int32{0, 1, 0, 0, 0, 0, 1, 1, 0, 1, 0, 0, 2, 1, 0, 2, 0, 0}
	for _, strips := range [][]int32{{0, 1, 2, 3, 4, 5}, {0, 1, 2, -1, 2, 1, 3, -1, 2, 3, 4, 5, -1}, {0, 1, 2, 3, 3, 2, 2, 3, 4, 5}} {
		numbers := slices.Concat(vertices, []int32{int32(len(strips))}, strips)
		for _, file := range []string{
			fmt.Sprintf(header, "ascii", "int") + strings.Trim(fmt.Sprint(numbers), "[]"),
			fmt.Sprintf(header, "binary_little_endian", "int") + packed(binary.LittleEndian, numbers...),
			fmt.Sprintf(header, "binary_big_endian", "uint") + packed(binary.BigEndian, numbers...),
		} {
			m := read(t, PLY, file)
			var area float64
			for i := range m.Panels {
				area += m.Area(i) * m.Normal(i).Z
			}
			if len(m.Panels) != 4 || area != 2 {
				t.Errorf("%v: %d panels of signed area %v", strips, len(m.Panels), area)
			}
		}
	}
}

func TestCrossedPolygons(t *testing.T) {
	var pentagram [][2]float64
	for k := range 5 {
		sin, cos := math.Sincos(4 * math.Pi * float64(k) / 5)
		pentagram = append(pentagram, [2]float64{cos, sin})
	}
	for name, corners := range map[string][][2]float64{
		"pentagram":            pentagram,
		"more than a turn":     {{0, 0}, {2, 0}, {0, 2}, {-2, 0}, {0, -2}, {3, 0}, {1, 3}},
		"two corners swapped":  {{0, 0}, {2, 0}, {1, 3}, {3, 2}, {-1, 2}},
		"equal lobes":          {{1, 1}, {2, 0}, {1, -1}, {-1, 1}, {-2, 0}, {-1, -1}},
		"crossing at a corner": {{0, 0}, {2, 2}, {2, -2}, {0, 0}, {-1, 1}, {-1, -1}},
	} {
		for first := range corners {
			var vertices, face string
			for k := range corners {
				vertices += fmt.Sprintln("v", corners[k][0], 0.6*corners[k][1], 0.8*corners[k][1])
				face += fmt.Sprint(" ", 1+(first+k)%len(corners))
			}
			_, err := Read(strings.NewReader(vertices+"f"+face), OBJ)
			if want := fmt.Sprintf("line %d: face 1 crosses itself", len(corners)+1); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), want) {
				t.Errorf("%s, from corner %d: %v", name, first, err)
			}
		}
	}
}

// underLines returns an OBJ file with a separate triangle of area 1 under each line.
func underLines(lines ...string) (file string) {
	for i, line := range lines {
		file += fmt.Sprintf("%s\nv 0 0 %d\nv 2 0 %[2]d\nv 0 1 %[2]d\nf -3 -2 -1\n", line, i)
	}
	return file
}

func TestOBJGroups(t *testing.T) {
	type areas = map[string]float64
	file := underLines("g ground left", "g signal", "g ground", "g right \\\n ground", "g pad 1,2", "o lid\ng top", "g side")
	checkConductorNames(t, read(t, OBJ, file), "ground", "ground left", "pad 1,2", "right ground", "side", "signal", "top")
	for list, want := range map[string]areas{
		"ground,signal":      {"ground": 3, "signal": 1},
		"ground left":        {"ground left": 1},
		"left,right":         {"left": 1, "right": 1},
		"ground,left":        {"ground": 2, "left": 1},
		"ground,ground left": {"ground": 2, "ground left": 1},
		"pad 1,2,signal":     {"pad 1,2": 1, "signal": 1},
		"lid":                {"lid": 2},
	} {
		checkGroupAreas(t, readGroups(t, OBJ, file, strings.Split(list, ",")...), want)
	}
}

func TestGroupNamedMesh(t *testing.T) {
	checkConductorNames(t, read(t, OBJ, underLines("g mesh", "g plate", "g mesh")), "mesh", "plate")
	checkConductorNames(t, read(t, OBJ, underLines("o a\ng mesh", "g plate")), "mesh", "plate")
	checkConductorNames(t, read(t, OBJ, underLines("o a\ng mesh", "o b\ng mesh")), "a", "b")
	checkConductorNames(t, read(t, OBJ, underLines("g mesh", "")), "body 1", "body 2")
	checkConductorNames(t, read(t, STL, asText(Cube(1), STL, "Mesh")), "body 1")
}
