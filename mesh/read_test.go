package mesh

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

func read(t testing.TB, format Format, data string) *Mesh {
	t.Helper()
	m, err := Read(strings.NewReader(data), format)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func selected(t testing.TB, m *Mesh, names ...string) *Mesh {
	t.Helper()
	part, err := m.Select(names...)
	if err != nil {
		t.Fatal(err)
	}
	return part
}

var textFormats = []Format{STL, OBJ, PLY, OFF, Gmsh, FastCap}

// asText writes a mesh of triangles, under the given name where the format has names.
func asText(m *Mesh, format Format, name string) string {
	xyz := func(v r3.Vec) string { return fmt.Sprintf("%v %v %v", v.X, v.Y, v.Z) }
	vertices := func(line string) string {
		var b strings.Builder
		for i, v := range m.Vertices {
			fmt.Fprintf(&b, line, i+1, xyz(v))
		}
		return b.String()
	}
	faces := func(line string, base int) string {
		var b strings.Builder
		for i, p := range m.Panels {
			c, _ := m.Corners(i)
			v := p.Corners
			fmt.Fprintf(&b, line, v[0]+base, v[1]+base, v[2]+base, xyz(c[0]), xyz(c[1]), xyz(c[2]))
		}
		return b.String()
	}
	const plain, indices = "%[2]s\n", "%[1]d %[2]d %[3]d\n"
	switch format {
	case STL:
		return "solid " + name + "\n" +
			faces("facet normal 0 0 0\nouter loop\nvertex %[4]s\nvertex %[5]s\nvertex %[6]s\nendloop\nendfacet\n", 0) + "endsolid\n"
	case OBJ:
		return "g " + name + "\n" + vertices("v "+plain) + faces("f "+indices, 1)
	case PLY:
		return plyHeader("ascii", m) + vertices(plain) + faces("3 "+indices, 0)
	case OFF:
		return fmt.Sprintf("OFF\n%d %d 0\n", len(m.Vertices), len(m.Panels)) + vertices(plain) + faces("3 "+indices, 0)
	case Gmsh:
		return gmsh22(vertices("%d %s\n"), faces("1 2 2 1 1 "+indices, 1)) + "$PhysicalNames\n1\n2 1 \"" + name + "\"\n$EndPhysicalNames\n"
	}
	return "0 title\n" + faces("T "+name+" %[4]s %[5]s %[6]s\n", 0)
}

func plyHeader(encoding string, m *Mesh) string {
	return fmt.Sprintf("ply\nformat %s 1.0\nelement vertex %d\nproperty double x\nproperty double y\nproperty double z\n"+
		"element face %d\nproperty list uchar int vertex_indices\nend_header\n", encoding, len(m.Vertices), len(m.Panels))
}

func asBinaryPLY(m *Mesh, order binary.ByteOrder, newline string) string {
	encoding := map[binary.ByteOrder]string{binary.LittleEndian: "binary_little_endian", binary.BigEndian: "binary_big_endian"}[order]
	b := bytes.NewBufferString(strings.ReplaceAll(plyHeader(encoding, m), "\n", newline))
	binary.Write(b, order, m.Vertices)
	for _, p := range m.Panels {
		b.WriteByte(3)
		binary.Write(b, order, []int32{int32(p.Corners[0]), int32(p.Corners[1]), int32(p.Corners[2])})
	}
	return b.String()
}

func asBinarySTL(t testing.TB, m *Mesh) string {
	var b strings.Builder
	if err := m.WriteSTL(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// soup returns the corners of all panels, however the vertices are numbered.
func soup(m *Mesh) (corners [][4]r3.Vec) {
	for i := range m.Panels {
		c, _ := m.Corners(i)
		corners = append(corners, c)
	}
	return corners
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		m := new(Mesh)
		coordinate := rapid.Float64Range(-1e30, 1e30)
		for range rapid.IntRange(3, 8).Draw(rt, "vertices") {
			m.Vertices = append(m.Vertices, r3.Vec{X: coordinate.Draw(rt, "x"), Y: coordinate.Draw(rt, "y"), Z: coordinate.Draw(rt, "z")})
		}
		corner := rapid.IntRange(0, len(m.Vertices)-1)
		for range rapid.IntRange(1, 8).Draw(rt, "panels") {
			m.Panels = append(m.Panels, triangle(corner.Draw(rt, "a"), corner.Draw(rt, "b"), corner.Draw(rt, "c"), 0))
		}
		var files []string
		for _, format := range textFormats {
			files = append(files, asText(m, format, "part"))
		}
		for _, newline := range []string{"\n", "\r\n", "\r"} {
			files = append(files, asBinaryPLY(m, binary.LittleEndian, newline), asBinaryPLY(m, binary.BigEndian, newline))
		}
		for _, file := range files {
			got, err := Read(strings.NewReader(file), "")
			if err != nil || !reflect.DeepEqual(soup(got), soup(m)) {
				rt.Fatalf("%q read as %v, %v", file, got, err)
			}
		}
	})
}

func TestEncodings(t *testing.T) {
	cube := Cube(1)
	for _, format := range textFormats {
		for _, newline := range []string{"\n", "\r\n", "\r"} {
			for _, enc := range []encoding.Encoding{
				unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
				unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
			} {
				plain := strings.TrimSuffix(asText(cube, format, "Gehäuse"), "\n")
				file, _ := enc.NewEncoder().String(strings.ReplaceAll(plain, "\n", newline))
				for _, stated := range []Format{format, ""} {
					m, err := Read(strings.NewReader(file), stated)
					if err != nil || !reflect.DeepEqual(soup(m), soup(cube)) {
						t.Fatalf("%s, %q, %v: %v", format, newline, enc, err)
					}
					if name := m.GroupOf(0).Name; format != PLY && format != OFF && name != "Gehäuse" {
						t.Errorf("%s, %q, %v: name %q", format, newline, enc, name)
					}
				}
			}
		}
	}
}

// writeFiles writes files, given as name and contents in turn, into a new
// directory, and returns the path of the first.
func writeFiles(t testing.TB, files ...string) string {
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(dir, files[i])
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(files[i+1]), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, files[0])
}

func TestOpen(t *testing.T) {
	var zipped strings.Builder
	z := gzip.NewWriter(&zipped)
	z.Write([]byte(asText(Cube(1), OBJ, "a")))
	z.Close()
	for name, data := range map[string]string{"a.OBJ.gz": zipped.String(), "a.dat": asBinarySTL(t, Cube(1))} {
		if m := open(t, writeFiles(t, name, data)); !reflect.DeepEqual(soup(m), soup(Cube(1))) {
			t.Errorf("%s: %+v", name, m)
		}
	}
	if _, err := Open(filepath.Join(t.TempDir(), "absent.stl")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("absent file: %v", err)
	}
	if _, err := Open(writeFiles(t, "part.step", "ISO-10303-21;\n")); !errors.Is(err, ErrFormat) || !strings.Contains(err.Error(), "part.step") {
		t.Errorf("STEP file: %v", err)
	}
}

func TestDialects(t *testing.T) {
	const facet = "facet normal -1.#IND00 -1.#IND00 nan outer loop vertex 0 0 0 vertex 2.0E+000 0 0 vertex 0 1 0 endloop endfacet"
	const square = "v 0 0 0\nv 1 0 0 1\nv 1 1 0 .5 .5 .5\nv 0 1 0\n"
	binarySTL := asBinarySTL(t, Plate(1))
	type areas = map[string]float64
	for _, test := range []struct {
		name   string
		format Format
		data   string
		want   areas
	}{
		{"binary STL that begins with solid", STL, "solid x\nfacet " + binarySTL[14:], areas{"": 1}},
		{"padded binary STL", STL, "solid" + binarySTL[5:] + strings.Repeat("\x00", 300), areas{"": 1}},
		{"several solids", STL, "solid a b\n" + facet + "\nendsolid a b\nSOLID\n" + strings.ToUpper(facet) + "\nEND SOLID\nsolid a b\n" + facet + "\nendsolid\n", areas{"a b": 2, "": 1}},
		{"padded text STL", STL, "solid a\n" + facet + "\nendsolid a\n\x00\x00\x00", areas{"a": 1}},
		{"STL on one line", STL, "solid a " + facet + " " + facet + " endsolid a", areas{"a": 2}},
		{"negative indices", OBJ, square + "f -4 -3 -2\nv 0 3 0\ng b\nf -5/1 -4//1 -1/1/1 # last\n", areas{"": 0.5, "b": 1.5}},
		{"faces before vertices", OBJ, "f 1 2 3 4\nl 1 2\n" + square, areas{"": 1}},
		{"continued lines", OBJ, "# C:\\models\\\n" + square + "f 1 2 \\\n 3 \\\n4\n", areas{"": 1}},
		{"OBJ names", OBJ, square + "o Part #1\ng default\nf 1 2 3\no Part #2 # next\nusemtl m\nf 1 3 4\ng unused\n", areas{"Part #1": 0.5, "Part #2": 0.5}},
		{"concave polygon", OBJ, "v 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nf 1 2 3 4 5 6\n", areas{"": 3}},
		{"polygon with a hole", OBJ, "v 0 0 0\nv 3 0 0\nv 3 3 0\nv 0 3 0\nv 1 1 0\nv 1 2 0\nv 2 2 0\nv 2 1 0\nf 1 2 3 4 1 5 6 7 8 5\n", areas{"": 8}},
		{"OBJ groups named after a material", OBJ, square + "o a\ng copper\nf 1 2 3\no b\ng copper\nf 1 3 4\no c\ng tin\nf 1 2 4\n", areas{"a/copper": 0.5, "b/copper": 0.5, "tin": 0.5}},
		{"OFF with colours", OFF, "# note\nCOFF 4 2 0\n0 0 0 9 9 9\n\n1 0 0 9 9 9 # b\n1 1 0 9 9 9\n0 1 0 9 9 9\n4 0 1 2 3 .1 .2 .3\n2 0 1\n", areas{"": 1}},
		{"OFF joined to its count", OFF, "OFF3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2", areas{"": 0.5}},
		{"OFF without keyword", OFF, "3 1 3\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2", areas{"": 0.5}},
		{"homogeneous OFF", OFF, "4nOFF\n3\n3 1 0\n0 0 0 1\n4 0 0 2\n0 3 0 3\n3 0 1 2", areas{"": 1}},
		{"PLY in another order", PLY, "ply\nformat ascii 1.0\ncomment format binary_big_endian end_header\nelement none 99999999999\n" +
			"element face 1\nproperty list uint8 float32 uv\nproperty list int short vertex_index\nproperty uchar red\n" +
			"element vertex 4\nproperty float z\nproperty float nx\nproperty int y\nproperty float x\nelement edge 1\nproperty int a\nend_header\n" +
			"2 .5 .5 4 0 1 2 3 255\n0 nan 0 0\n0 0 0 2\n0 0 1 2\n0 0 1 0\n7\n", areas{"": 2}},
		{"PLY with small integers", PLY, "ply\nformat binary_big_endian 1.0\nelement vertex 3\nproperty char x\nproperty short y\nproperty uchar z\n" +
			"element face 1\nproperty list ushort uchar vertex_indices\nend_header\n" +
			"\x0a\xff\xfe\xff" + "\x0a\x00\x00\xff" + "\xff\x00\x00\xff" + "\x00\x03\x00\x01\x02", areas{"": 11}},
	} {
		t.Run(test.name, func(t *testing.T) {
			m := read(t, test.format, test.data)
			checkGroupAreas(t, m, test.want)
			for i := range m.Panels {
				if m.Normal(i) != (r3.Vec{Z: 1}) {
					t.Errorf("panel %d has normal %v", i, m.Normal(i))
				}
			}
		})
	}
}

// A star-shaped polygon is simple, and its area is that of the fan from its centre.
func TestPolygonArea(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		radii := rapid.SliceOfN(rapid.IntRange(1, 9), 4, 40).Draw(rt, "radii")
		step := 2 * math.Pi / float64(len(radii))
		var vertices, face string
		var want float64
		for i, r := range radii {
			sin, cos := math.Sincos(float64(i) * step)
			vertices += fmt.Sprintln("v", float64(r)*cos, 0.6*float64(r)*sin, 0.8*float64(r)*sin)
			face += fmt.Sprint(" ", i+1)
			want += float64(r*radii[(i+1)%len(radii)]) * math.Sin(step) / 2
		}
		if m := read(t, OBJ, vertices+"f"+face); len(m.Panels) != len(radii)-2 || !near(m.TotalArea(), want, 1e-8) {
			rt.Fatalf("%d triangles of area %v, want %v", len(m.Panels), m.TotalArea(), want)
		}
	})
}

// allocated returns the bytes that f allocates.
func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestBadFiles(t *testing.T) {
	stl, ply := asBinarySTL(t, Cube(1)), asBinaryPLY(Cube(1), binary.LittleEndian, "\n")
	edit := func(format Format, from, to string) string {
		return strings.Replace(asText(Plate(1), format, "a"), from, to, 1)
	}
	const v4 = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
	for _, test := range []struct {
		format Format
		data   string
		is     error
		says   string
	}{
		{STL, "", ErrEmpty, "empty"},
		{"step", "x", ErrFormat, "expected STL"},
		{STL, "solid a\nendsolid a\n", ErrEmpty, ""},
		{STL, stl[:80] + "\xff\xff\xff\x7f" + stl[84:], ErrMalformed, "claims 2147483647 triangles"},
		{STL, stl[:80] + "\x0b\x00\x00\x00" + stl[84:], ErrMalformed, "50 bytes follow the 11 triangles"},
		{STL, stl[:96] + "\x00\x00\xc0\x7f" + stl[100:], ErrMalformed, "NaN"},
		{STL, edit(STL, "endsolid\n", ""), ErrMalformed, "end of the file"},
		{STL, edit(STL, "0.5 -0.5", "0,5 -0,5"), ErrMalformed, `line 4: expected a number, found "-0,5"`},
		{OBJ, edit(OBJ, "f 1", "f 0"), ErrMalformed, "line 6: vertex 0"},
		{OBJ, edit(OBJ, "f 1", "f \\\n-5"), ErrMalformed, "line 7: vertex -5"},
		{OBJ, edit(OBJ, "f 1", "f 5"), ErrMalformed, "face 1 uses vertex 5"},
		{OBJ, edit(OBJ, "f 1", "f"), ErrMalformed, "end of the line"},
		{OBJ, edit(OBJ, "f 1", "f1"), ErrMalformed, `"f1"`},
		{OBJ, edit(OBJ, "-0.5", "inf"), ErrMalformed, "not finite"},
		{OBJ, edit(OBJ, "g a", "g "+strings.Repeat("a", 2000)), ErrMalformed, "longer than"},
		{OBJ, "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nf 1 2 3 4\n", ErrMalformed, "line 5: face 1 crosses itself"},
		{OFF, edit(OFF, "4 2 0", "x 2 0 # counts"), ErrMalformed, `line 2: expected a whole number, found "x"`},
		{OFF, edit(OFF, "3 0", "1"), ErrMalformed, "number of corners"},
		{STL, "PK\x03\x04" + strings.Repeat("\x01", 200), ErrMalformed, "zip archive"},
		{STL, edit(STL, "endsolid", "\x01endsolid"), ErrMalformed, "control byte"},
		{OBJ, "surf 0 1 0 1 1 2 3 4\n", ErrFormat, "surf"},
		{OBJ, stl, ErrMalformed, "not a text file"},
		{OFF, edit(OFF, "4 2", "2000000000 2"), ErrMalformed, "claims 2000000000 vertices"},
		{OFF, edit(OFF, "4 2", "4 -2"), ErrMalformed, "claims -2 faces"},
		{OFF, edit(OFF, "4 2", "4 1"), ErrMalformed, "more follows"},
		{OFF, edit(OFF, "3 0", "2000000000 0"), ErrMalformed, "claims 2000000000 corners"},
		{OFF, edit(OFF, "3 0", "3 -1"), ErrMalformed, "vertex -1"},
		{OFF, "OFF BINARY\n\x00\x00\x00\x03", ErrMalformed, "claims 3 vertices"},
		{PLY, strings.Replace(ply, "vertex 8", "vertex 2000000000", 1), ErrMalformed, "claims 2000000000 vertex"},
		{PLY, strings.Replace(ply, "face 12", "face 11", 1), ErrMalformed, "more follows"},
		{PLY, edit(PLY, "double z", "double w"), ErrMalformed, `no property "z"`},
		{PLY, edit(PLY, "double z", "quad z"), ErrMalformed, "PLY type"},
		{PLY, edit(PLY, "3 0", "3 0.5"), ErrMalformed, "0.5 is not"},
		{PLY, strings.Replace(edit(PLY, "face", "tristrips"), "3 0", "3 -2", 1), ErrMalformed, "line 14: face 1 uses vertex -2"},
		{Gmsh, edit(Gmsh, "2.2", "4"), ErrFormat, "format 4 is not read"},
		{Gmsh, edit(Gmsh, "Nodes\n4", "Nodes\n2000000000"), ErrMalformed, "claims 2000000000 nodes"},
		{Gmsh, edit(Gmsh, "\n2 0.5", "\n1 0.5"), ErrMalformed, "node 1 is given twice"},
		{Gmsh, edit(Gmsh, "\n2 0.5", "\n9 0.5"), ErrMalformed, "node 2, which is not defined"},
		{Gmsh, edit(Gmsh, "1 2 2 1 1", "1 999 2 1 1"), ErrMalformed, "type 999"},
		{Gmsh, v4 + "$Nodes\n1 2000000000 1 2\n2 1 0 2000000000\n", ErrMalformed, "claims 2000000000 nodes"},
		{Gmsh, v4 + "$Nodes\n1 2 1 2\n2 1 0 1\n1\n0 0 0\n$EndNodes\n", ErrMalformed, "claims 2 nodes, but has 1"},
		{Gmsh, v4 + "$Entities\n0 0 2000000000 0\n", ErrMalformed, "claims 2000000000 entities"},
		{Gmsh, v4 + "$Comments\n", ErrMalformed, "has no end"},
		{FastCap, "Q a 0 0 0 1 0 0 1 1 0\n", ErrMalformed, "line 1: expected a number"},
		{FastCap, "Q a 0 0 0 1 0 0 0 1 0 1 1 0\n", ErrMalformed, "crosses itself"},
		{FastCap, "C a.qui 1 0 0 0\n", ErrFormat, "by its path"},
	} {
		var err error
		size := allocated(func() { _, err = Read(strings.NewReader(test.data), test.format) })
		if !errors.Is(err, test.is) || !strings.Contains(err.Error(), test.says) || size > 1<<20 {
			t.Errorf("%s %.50q: got %v after %d bytes, want %v with %q", test.format, test.data, err, size, test.is, test.says)
		}
	}
}

// Formats that state their counts or mark their end must notice any cut.
func TestTruncated(t *testing.T) {
	files := []string{asBinarySTL(t, Plate(1)), asBinaryPLY(Plate(1), binary.BigEndian, "\n")}
	for _, format := range []Format{STL, PLY, OFF} {
		files = append(files, strings.TrimSpace(asText(Plate(1), format, "a")))
	}
	for _, name := range []string{"stack22-binary", "stack41"} {
		raw, err := os.ReadFile("testdata/" + name + ".msh")
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, string(bytes.TrimSpace(raw)))
	}
	for _, file := range files {
		for n := len(file) - 1; n >= 0; n -= 1 + len(file)/300 {
			if _, err := Read(strings.NewReader(file[:n]), detect([]byte(file))); err == nil {
				t.Errorf("%.20q: no error from %d of %d bytes", file, n, len(file))
			}
		}
	}
}

func TestReadMemoryIsLinear(t *testing.T) {
	for _, n := range []int{10, 40} {
		m := Cube(n)
		files := []string{asBinarySTL(t, m), asBinaryPLY(m, binary.LittleEndian, "\n")}
		for _, format := range textFormats {
			files = append(files, asText(m, format, "a"))
		}
		for _, file := range files {
			// This counts garbage too, most of it from growing slices.
			if size := allocated(func() { read(t, "", file) }); size > 50*uint64(len(file)) {
				t.Errorf("%.12q: %d bytes allocated for a file of %d", file, size, len(file))
			}
		}
	}
}
