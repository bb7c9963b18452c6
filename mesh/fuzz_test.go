package mesh

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// checkUsable checks that whatever a reader accepts can go through the package.
func checkUsable(t *testing.T, m *Mesh) {
	if err := m.Validate(); err != nil {
		t.Fatal(err)
	}
	if _, err := m.Repair(nil); errors.Is(err, ErrEmpty) {
		return
	} else if err = errors.Join(err, m.Validate()); err != nil {
		t.Fatal(err)
	}
	conductor, names := m.Conductors()
	for i := range m.Panels {
		if !(m.Area(i) > 0 && maxNorm(m.Normal(i)) > 0.5 && maxNorm(m.Centroid(i)) <= 2*maxCoordinate) {
			t.Fatalf("panel %d has area %v, normal %v, centroid %v", i, m.Area(i), m.Normal(i), m.Centroid(i))
		}
		if conductor[i] >= len(names) || (conductor[i] < 0) != (m.GroupOf(i).Kind == Dielectric) {
			t.Fatalf("panel %d is in conductor %d of %q", i, conductor[i], names)
		}
	}
	m.Contacts()
	if _, err := m.CheckMedia(1); err != nil && !errors.Is(err, ErrMedia) {
		t.Fatal(err)
	}
	if _, err := m.RefineGraded(1, nil); err != nil && !errors.Is(err, ErrRefine) {
		t.Fatal(err)
	}
}

func fuzzReader(f *testing.F, format Format, seeds ...string) {
	for _, seed := range append(seeds, asText(Plate(1), format, "a")) {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		detect(data)
		m, err := Read(bytes.NewReader(data), format)
		if err != nil {
			return
		}
		last := m.Groups[len(m.Groups)-1].Name
		checkUsable(t, m)
		if m, err := Read(bytes.NewReader(data), format, last); err == nil {
			checkUsable(t, m)
		}
	})
}

func FuzzSTL(f *testing.F) {
	fuzzReader(f, STL, asBinarySTL(f, Cube(1)), strings.NewReplacer("end", "END ", ".", ",").Replace(asText(Plate(1), STL, "a")))
}

func FuzzOBJ(f *testing.F) {
	fuzzReader(f, OBJ, "o a\nv 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nf 1/1 2 3 \\\n4 5 -1\ng a b\nl 1 2\nf 1 3 5\n")
}

func FuzzPLY(f *testing.F) {
	fuzzReader(f, PLY, asBinaryPLY(Cube(1), binary.BigEndian, "\n"), strings.Replace(asText(Plate(1), PLY, "a"), "face", "tristrips", 1))
}

func FuzzOFF(f *testing.F) {
	fuzzReader(f, OFF, "OFF#\n3\n1\n0 0 0 0 1 0 0\n0 1 0 3 0 1 2", "OFF BINARY\n"+packed[int32](binary.BigEndian, 3, 1, 0, 0, 0, 0, 1<<30, 0, 0, 0, 1<<30, 0, 3, 0, 1, 2, 0),
		"C4nOFF 3\n4 1 0\n0 0 0 1\n1 0 0 1\n1 1 0 2\n0 1 0 1\n4 0 1 2 3\n", asText(Join(Cube(1), placed(Cube(1), 4, 0, 0, 0)), OFF, ""))
}

func FuzzGmsh(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.msh")
	var seeds []string
	for _, path := range paths {
		raw, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		seeds = append(seeds, string(raw))
	}
	nested := inLayers(2, 1).with(`2 1 "a"; 3 1 "b"; 1 1 "c"`, [3]int{1, 2, 1})
	seeds = append(seeds, nested.file("2.2", false), nested.file("4.1", false), inRow(1, 2, 0, 1).surfacesOnly().file("4.1", false))
	fuzzReader(f, Gmsh, seeds...)
}

func FuzzFastCap(f *testing.F) {
	fuzzReader(f, FastCap, "0\nQ 1"+unitSquare+"N 1 b\nQ 2 1 0 0 1 1 0 1 1 1 1 0 1 5 5 5\n")
}

// Sections stand for the listed files, so that none is opened.
func FuzzFastCapList(f *testing.F) {
	const part = "File a\nQ 1" + unitSquare + "T 2 0 0 0 1 0 0 0 0 1 3 3 3\nN 1 b\nEnd\n"
	fuzzReader(f, FastCap, "G g\nC a 2 0 0 0 +\nB a 1 2 0 0 1 0 0 5 -+\nD a 1 2 1 0 0 0 4 1 -\nc a 1 0 0 3\n"+part,
		"*\nD t 1 2 0 0 0 .1 .1 .1 -\nD t 2 3 0 0 0 2 2 2\nB t 1 3 0 0 0 .1 .1 .1\nFile t\n"+
			"T a 0 0 0 1 0 0 0 1 0\nT a 0 0 0 1 0 0 0 0 1\nT a 0 0 0 0 1 0 0 0 1\nT a 1 0 0 0 1 0 0 0 1\n",
		"0\nF", "C a 1 0 0 0\n% a comment\n"+part,
		"A title\nC b 3-j0.02 0 0 0 0xff\nT r 5 0 0 6 0 0 5 1 0\nN g1_1_b r\nE\nF b\nC a 2 + j 1 0 0 1\n"+part)
}
