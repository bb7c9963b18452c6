package mesh

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

const unitSquare = " 0 0 0  1 0 0  1 1 0  0 1 0\n"

func checkConductors(t *testing.T, m *Mesh, wantIndex []int, wantNames ...string) {
	t.Helper()
	if index, names := m.Conductors(); !slices.Equal(index, wantIndex) || !slices.Equal(names, wantNames) {
		t.Errorf("conductors %v %q, want %v %q", index, names, wantIndex, wantNames)
	}
}

func TestPanelFile(t *testing.T) {
	m := read(t, FastCap, "0 a title\n* comment\n% comment\n# comment\n\n"+
		"Q 1"+unitSquare+"t 2 0 0 1 1 0 1 0 1 1\nN 1 left\n"+
		"Q 1 2 0 5  .5 .5 5  0 2 5  0 0 5 * concave at its second corner\n"+
		"T 3 0 0 2 1 0 2 0 1 2\nN 3 2\nN 2 right\n")
	checkConductors(t, m, []int{0, 1, 2, 1}, "left", "right", "1")
	if !m.Panels[0].Quad || m.Panels[1].Quad || !m.Panels[2].Quad {
		t.Errorf("panels %v", m.Panels)
	}
	if c := m.Centroid(2); m.Area(2) != 1 || m.Normal(2).Z != 1 || distance(c, r3.Vec{X: 0.5, Y: 0.5, Z: 5}) > 1e-15 {
		t.Errorf("the concave panel has area %v, normal %v, centroid %v", m.Area(2), m.Normal(2), c)
	}

	// FastCap's names are explicit, so a lone one does join separate bodies.
	checkConductors(t, read(t, FastCap, "Q 1"+unitSquare+"T 1 0 0 1 1 0 1 0 1 1\n"), []int{0, 0}, "1")
}

func TestListFile(t *testing.T) {
	m := open(t, writeFiles(t, "all.lst", `* every kind of line
C a.qui 2 0 0 0 +
D a.qui 1 2  0 0 1  0 0 0.5
B parts\named.qui 3 4  0 0 2  0 0 9 -+
c a.qui 5 0 0 3
C a.qui 1 0 0 4
G lid
B a.qui 3 4  0 0 5  0 0 9
D own.qui 6 7  0 0 6  0 0 9 -
`, "a.qui", "0\nQ 1"+unitSquare, "parts/named.qui", "0\nQ 1"+unitSquare+"N 1 wire\n",
		"own.qui", "0\nQ 1 0 0 0 1 0 0 1 1 0 0 1 0  0 0 -1\n"))
	if r := repaired(t, m); r != (Report{}) {
		t.Error(r)
	}
	for i, want := range []struct {
		Group
		normal float64
	}{
		{Group{Name: "wire%GROUP1", Kind: Conductor, Front: 2, Back: 2}, 1},
		{Group{Name: "GROUP2", Kind: Dielectric, Front: 1, Back: 2}, -1}, // the offset does not move the reference point
		{Group{Name: "wire%GROUP1", Kind: Conductor, Front: 3, Back: 4}, -1},
		{Group{Name: "wire%GROUP1", Kind: Conductor, Front: 5, Back: 5}, 1},
		{Group{Name: "1%GROUP3", Kind: Conductor, Front: 1, Back: 1}, 1},
		{Group{Name: "1%lid", Kind: Conductor, Front: 3, Back: 4}, 1},
		{Group{Name: "GROUP5", Kind: Dielectric, Front: 6, Back: 7}, 1},
	} {
		if m.GroupOf(i) != want.Group || m.Normal(i).Z != want.normal || m.Centroid(i).Z != float64(i) {
			t.Errorf("panel %d: %v, normal %v, at %v; want %v", i, m.GroupOf(i), m.Normal(i), m.Centroid(i), want)
		}
	}
	checkConductors(t, m, []int{0, -1, 0, 0, 1, 2, -1}, "wire%GROUP1", "1%GROUP3", "1%lid")
}

func TestRepairKeepsInterfacesFacingTheirReference(t *testing.T) {
	shell := Sphere(2)
	shell.Scale(2)
	for i := 0; i < len(shell.Panels); i += 3 {
		shell.Panels[i].flip()
	}
	// Either way, the permittivity is 4 within the shell and 1 outside.
	for line, outward := range map[string]bool{"1 4 0 0 0 0 0 0 -": true, "4 1 0 0 0 0 0 0": false} {
		m := open(t, writeFiles(t, "coated.lst", "C core.stl 4 0 0 0\nD shell.qui "+line,
			"core.stl", asBinarySTL(t, Sphere(1)), "shell.qui", asText(shell, FastCap, "x")))
		if r := repaired(t, m); r != (Report{}) {
			t.Error(r)
		}
		for i := range m.Panels {
			g, out := m.GroupOf(i), r3.Dot(m.Normal(i), m.Centroid(i)) > 0
			if g.Kind == Conductor && (!out || g.Name != "core%GROUP1") || g.Kind == Dielectric && (out != outward || (g.Front == 1) != out) {
				t.Fatalf("%s: panel %d of %v faces outward: %v", line, i, g, out)
			}
		}
	}
}

func TestBadLists(t *testing.T) {
	for _, test := range []struct {
		list string
		is   error
		says string
	}{
		{"C all.lst 1 0 0 0", ErrMalformed, "it includes itself"},
		{"C back.txt 1 0 0 0", ErrMalformed, "it includes itself"},
		{"C absent.qui 1 0 0 0", fs.ErrNotExist, `"absent.qui"`},
		{"C . 1 0 0 0", ErrFormat, "not a regular file"},
		{"C bad.qui 1 0 0 0", ErrMalformed, `"bad.qui": malformed file: line 2`},
		{"C none.qui 1 0 0 0", ErrEmpty, `"none.qui"`},
		{"C a.qui 0 0 0 0", ErrMalformed, "permittivity 0"},
		{"C a.qui 1 0 0", ErrMalformed, "expected a number"},
		{"C a.qui 1 0 0 0 -", ErrMalformed, `found "-"`},
		{"C a.qui 1 0 0 0\nX", ErrMalformed, "line 2"},
		{"D a.qui 1 2 0 0 0 5 5 0", ErrMalformed, "in the plane of panel 1"},
		{strings.Repeat("C big.qui 1 0 0 0\n", 9000), ErrMalformed, "more than"},
	} {
		path := writeFiles(t, "all.lst", test.list, "a.qui", "Q 1"+unitSquare, "back.txt", "C all.lst 1 0 0 0",
			"bad.qui", "0\nQ 1 0\n", "none.qui", "0\n", "big.qui", strings.Repeat("Q 1"+unitSquare, 9000))
		var err error
		size := allocated(func() { _, err = Open(path) })
		if !errors.Is(err, test.is) || !strings.Contains(err.Error(), test.says) || size > 1<<24 {
			t.Errorf("%.40q: got %v after %d bytes, want %v with %q", test.list, err, size, test.is, test.says)
		}
	}
}

func TestTitlesColoursAndComments(t *testing.T) {
	square := "Q a" + unitSquare
	for _, title := range []string{
		"A plate", "Conductor 1", "C shaped plate, 2 by 3 by 4", "T junction", "Flat plate", "End cap", "File x", "solid", "v 2", "a 2D array",
	} {
		m := open(t, writeFiles(t, "all.txt", title+"\r\nc PARTS\\Plate.TXT 1 0 0 0 0xff8000ff + # joined\r\nC b 1 0 0 1 0XFF\r\nend\r\n"+
			"free text\r\nf b\r\n"+title+"\r\n"+square, "parts/plate.txt", title+"\n"+square))
		checkConductors(t, m, []int{0, 0}, "a%GROUP1")
	}
	for _, end := range []string{"0xff0000ff", "1.5e-12", "0 0 1 0xff", "0 0 1 -2e-9", "% note"} {
		checkConductors(t, read(t, FastCap, "Q a"+strings.TrimSuffix(unitSquare, "\n")+" "+end), []int{0}, "a")
	}
}

func TestNestedLists(t *testing.T) {
	m := open(t, writeFiles(t, "all.lst", "* nested\nC sub/pair.lst 9 0 0 0 +\nC sub/pair.lst 9 0 0 3\n"+
		"Q own 0 0 6 1 0 6 1 1 6 0 1 6\nC a.qui 1 0 0 7\nC a.qui 1 0 0 8\nN g2_a lid\nN g3_a g1_2_b\n",
		"a.qui", "0\nQ a"+unitSquare, "sub/b.qui", "0\nQ b"+unitSquare,
		"sub/pair.lst", "*\nC a.qui 2 0 0 0\nD a.qui 2 3 0 0 1 0 0 0.5\nC b.qui 3 0 0 2\n"))
	checkConductors(t, m, []int{0, -1, 1, 0, -1, 1, 2, 3, 1}, "a%GROUP1.1", "b%GROUP1.2", "own", "lid")
	for i, front := range []float64{2, 2, 3, 2, 2, 3, 0, 1, 1} {
		// The outer offset moves the reference point of an inner line.
		if g := m.GroupOf(i); g.Front != front || m.Centroid(i).Z != float64(i) || (m.Normal(i).Z < 0) != (g.Kind == Dielectric) {
			t.Errorf("panel %d: %v, normal %v, at %v", i, g, m.Normal(i), m.Centroid(i))
		}
	}
}

func TestComplexPermittivities(t *testing.T) {
	for written, want := range map[string]complex128{
		"3.0-j0.02": 3 - 0.02i, "3 - j 2e-2": 3 - 0.02i, "3e+0 -J.02": 3 - 0.02i, "30e-1-2e-2j": 3 - 0.02i, "3+j1": 3 + 1i, "3e-1": 0.3,
	} {
		m := read(t, FastCap, "*\nD a "+written+" "+written+" -1 0 0 0 0 1\nFile a\nQ a"+unitSquare)
		if front, back := m.GroupOf(0).media(); front != want || back != want || m.Centroid(0).X != -0.5 {
			t.Errorf("%s: %v and %v at %v", written, front, back, m.Centroid(0))
		}
	}
}

func TestBadSections(t *testing.T) {
	doubling := "C 0 1 0 0 0\n"
	for k := range 40 {
		doubling += fmt.Sprintf("File %d\nC %d 1 0 0 0\nC %[2]d 1 0 0 0\n", k, k+1)
	}
	for _, test := range []struct {
		file string
		is   error
		says string
	}{
		{"*\nC a 1 0 0 0\nFile a\nC b 1 0 0 0\nFile b\nC a 1 0 0 0", ErrMalformed, `line 6: listed file "a": malformed file: it includes itself`},
		{"*\nC a 1 0 0 0\nFile a\nEnd\nFile a\n", ErrMalformed, "line 5: a second section"},
		{"*\nC a 1 0 0 0\nFile a\n*\nQ a 0 0\n", ErrMalformed, "line 5"},
		{"*\nC a 3-jx 0 0 0", ErrMalformed, "3-j0.02"},
		{"*\nC a 1 0 0 0", ErrFormat, "opened by its path"},
		{"* 2D coax\nC a 2 0 0\n", ErrFormat, "2-D"},
		{"0 circle\nS c 0 0 1 1\n", ErrFormat, "2-D"},
		{doubling + "File 40\nQ a" + unitSquare, ErrMalformed, "more than"},
	} {
		if _, err := Read(strings.NewReader(test.file), FastCap); !errors.Is(err, test.is) || !strings.Contains(err.Error(), test.says) {
			t.Errorf("%.40q: got %v, want %v with %q", test.file, err, test.is, test.says)
		}
	}
}

func TestUnusedStatementsAreNoted(t *testing.T) {
	m := read(t, FastCap, "*\nQ a"+unitSquare+"End\nQ b"+unitSquare+"File spare\nQ c"+unitSquare)
	checkConductors(t, m, []int{0}, "a")
	if len(m.Notes) != 2 || !strings.Contains(m.Notes[0], "line 4") || !strings.Contains(m.Notes[1], `"spare"`) {
		t.Errorf("notes %q", m.Notes)
	}
}
