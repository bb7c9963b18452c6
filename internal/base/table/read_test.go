package table

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/internal/dev/testkit"
	"gonum.org/v1/gonum/mat"
)

// TestMain makes the property tests repeat; -rapid.seed=0 draws new cases.
func TestMain(m *testing.M) {
	flag.Set("rapid.seed", "1")
	m.Run()
}

func open(content string, opts Options) (*Table, error) {
	opts.Stdin = strings.NewReader(content)
	return Read("-", opts)
}

func points(content string, opts Options, columns ...string) (*mat.Dense, error) {
	t, err := open(content, opts)
	if err != nil {
		return nil, err
	}
	return t.Points(columns...)
}

func selection(content string, opts Options, columns ...string) (*Selection, error) {
	t, err := open(content, opts)
	if err != nil {
		return nil, err
	}
	return t.Select(columns...)
}

func vectors(content string) (Vectors, error) {
	t, err := open(content, Options{})
	if err != nil {
		return Vectors{}, err
	}
	return t.Vectors()
}

// show prints a matrix as "1 2; 3 4".
func show(m *mat.Dense) string {
	if m == nil {
		return "nil"
	}
	var rows []string
	for i := range m.RawMatrix().Rows {
		rows = append(rows, strings.Trim(fmt.Sprint(m.RawRowView(i)), "[]"))
	}
	return strings.Join(rows, "; ")
}

func zipped(s string) string {
	var buf bytes.Buffer
	w := gzip.NewWriter(&buf)
	w.Write([]byte(s))
	w.Close()
	return buf.String()
}

// everydayForms all hold the rows 1.5 -2 and 1234.25 4.
var everydayForms = []string{
	"1.5,-2\n1234.25,4\n",
	"1.5 -2\n1234.25 4",
	"  1.5\t\t-2  \n 1234.25 \t4\n",
	"x, y\r\n1.5, -2\r\n\r\n1234.25, 4\r\n",
	"x;y\r1,5;-2\r1234,25;4\r",
	"1,5\t-2\n1234,25\t4\n",
	"1,5 -2\n1234,25 4\n",
	"x, m;y, m\n1,5;-2\n1.234,25;4\n",
	"x;y\n1,5;−2\n1\u202f234,25;4\n",
	"x\ty\n1,5\t-2\n1 234,25\t4\n",
	"x,y\n1.5,-2\n\"1,234.25\",4\n",
	"\"x\",\"y\"\n\"1,5\",\"-2\"\n\"1234,25\",\"4\"\n",
	"1.5D0 -2.d+00\n0.123425E+004 +4\n",
	"\ufeffx,y\n1.5,-2,\n,,\n1234.25,4,\n",
	"Survey of 2020\n\nExported,2020-01-31\nx,y\n(m),(m)\n1.5,-2\n1234.25,4\n",
	"Survey,,\n,x,y\n,1.5,-2\n,1234.25,4\n",
	"The 2 points of survey 7\n1.5 -2\n1234.25 4\n",
	"Points, as measured, in March\n1.5,-2\n1234.25,4\n",
	"# a \"comment\n% 1 2\n1.5 -2 # first\n// 3 4\n1234.25 4\n",
	"sep=;\nx;y\n1.5;-2\n1234.25;4\n",
	",x,y\n0,1.5,-2\n1,1234.25,4\n",
	",0,1\n0,1.5,-2\n1,1234.25,4\n",
	"\"\",\"x\",\"y\"\n\"a\",1.5,-2\n\"b\",1234.25,4\n",
	"\"x\" \"y\"\n\"1\" 1.5 -2\n\"2\" 1234.25 4\n",
	"\"x\"\t\"y\"\n\"a\"\t1.5\t-2\n\"b\"\t1234.25\t4\n",
	" x y\n0 1.5 -2\n1 1234.25 4\n",
	"Station,Mauna Loa\nYear,2020\nx,y\n1.5,-2\n#0,0\n#NVE run\n########\n1234.25,4\n",
	"```\n| x | y |\n|---|--:|\n| 1.5 | -2 |\n| 1234.25 | 4 |\n```\n",
	"H\xf6he,y\n1.5,-2\n1234.25,4\n\x1a",
	"\xff\xfe" + strings.Join(strings.Split("1.5\t-2\r\n1234.25\t4\r\n", ""), "\x00") + "\x00",
	zipped("x,y\n1.5,-2\n1234.25,4\n"),
}

func TestEverydayForms(t *testing.T) {
	for _, content := range everydayForms {
		if m, err := points(content, Options{}); show(m) != "1.5 -2; 1234.25 4" {
			t.Errorf("%q: got %s, %v", content, show(m), err)
		}
	}
}

func TestPoints(t *testing.T) {
	for _, c := range []struct {
		content, columns, want string
		opts                   Options
	}{
		{content: "7", want: "7"},
		{content: "1,2\n3,4\n", want: "1 2; 3 4"},
		{content: "1,234.5\n2,345.5\n", want: "1 234.5; 2 345.5"},
		{content: "100 200\n300 400\n", want: "100 200; 300 400"},
		{content: "1.234,5.678\n", want: "1.234 5.678"},
		{content: "1.234 5.678\n", want: "1.234 5.678"},
		{content: "1 2 2020\n", want: "1 2 2020"},
		{content: "0,1,2\n3,4,5\n", want: "0 1 2; 3 4 5"},
		{content: "a;b\n1.234;2,5\n", columns: "a", want: "1234"},
		{content: "1,234;2\n0,5;3\n", want: "1.234 2; 0.5 3"},
		{content: "v\n1,5\n2\n", opts: Options{Decimal: "comma"}, want: "1.5; 2"},
		{content: `"1,234","2"`, opts: Options{Decimal: "comma"}, want: "1.234 2"},
		{content: "1,234;2", opts: Options{Decimal: "point"}, want: "1234 2"},
		{content: "1,05\n", opts: Options{Delimiter: "comma"}, want: "1 5"},
		{content: "1:2\n", opts: Options{Delimiter: ":"}, want: "1 2"},
		{content: "2\n1 2\n3 4\n", opts: Options{Skip: 1}, want: "1 2; 3 4"},
		{content: "x,2020\n1,2\n", opts: Options{Header: "yes"}, columns: "2020", want: "2"},
		{content: "\xe4\xe0,y\n1,2\n", opts: Options{Encoding: "cp1251"}, columns: "ДА", want: "1"},
		{content: "H\x94he,y\n1,2\n", opts: Options{Encoding: "cp850"}, columns: "Höhe", want: "1"},
		{content: "Sea Level,x,X\n1,2,3\n", columns: "X,sea_level,2", want: "3 1 2"},
		{content: "# x, y\n1 2\n", columns: "y", want: "2"},
		{content: "x,y\nm,s\n1,2\n", columns: "y", want: "2"},
		{content: "x,road\n1,Route 66 5\n2,\"a \"\"b\"\",\n3,c\"\n4,5\" pipe\n", columns: "x", want: "1; 2; 4"},
		{content: "Survey,\nname,x\n\"#1\",2\n# b,3\n", columns: "x", want: "2"},
		{content: "\"x\"\n\"1\" 0.5\n\"2\" 3\n", want: "0.5; 3"},
		{content: "x y\n1 0.5 2\n2 3 4\n", opts: Options{Header: "yes"}, want: "0.5 2; 3 4"},
		{content: "My points\n1 2 3\n4 5 6\n", want: "1 2 3; 4 5 6"},
		{content: "\"Survey\"\n\"7\",\"2\"\n\"9\",\"3\"\n", want: "7 2; 9 3"},
		{content: "\"1 234,5\",\"2\"\n", want: "1234.5 2"},
		{content: "  1,100, 20\n100,200,300\n", want: "1 100 20; 100 200 300"},
		{content: "1,5 200,5\n", opts: Options{Delimiter: "blank"}, want: "1.5 200.5"},
		{content: "height\n1 234.5\n", opts: Options{Delimiter: "tab"}, want: "1234.5"},
		{content: "x,y\n1,2\n3,4\nx,y,z\n1,2,3\n4,5,6\n7,8,9\n", opts: Options{Skip: 3}, columns: "z", want: "3; 6; 9"},
		{content: "kind,x\ntotal,1\nmale,2\ntotal,3\n", columns: "x", want: "1; 2; 3"},
	} {
		m, err := points(c.content, c.opts, strings.FieldsFunc(c.columns, func(r rune) bool { return r == ',' })...)
		if show(m) != c.want {
			t.Errorf("%q: got %s, %v; want %s", c.content, show(m), err, c.want)
		}
	}
}

func TestFaults(t *testing.T) {
	long := strings.Repeat("1,2\n", 2*sampleRecords)
	for _, c := range []struct {
		content, column, want string
		is                    error
		opts                  Options
	}{
		{content: "", is: ErrEmpty},
		{content: "x,y\n", is: ErrEmpty},
		{content: "1\n", opts: Options{Skip: 9}, is: ErrEmpty},
		{content: "x,y\n1,2\n\n3,\n", want: `standard input, line 4, column 2 ("y"): the cell is empty`},
		{content: "1,abc\n1,2\n3,4\n", want: `line 1, column 2: "abc" is not a number; if the line is a header`},
		{content: "1.O\n2\n", want: `line 1, column 1: "1.O" is not a number`},
		{content: "1e5 2e5\n3\n4\n5\n6\n7\n", want: "line 1"},
		{content: "v\nabout 2\n3\n", want: "line 2, column 1"},
		{content: "v\n\"\"\n3\n", want: "line 2, column 1"},
		{content: "NaN 1\n2 3\n", want: `line 1, column 1: "NaN" is not a finite number`},
		{content: "1 2\n3 -inf\n", want: "line 2, column 2"},
		{content: "1,2\n#N/A,3\n", want: "line 2, column 1"},
		{content: "1 1e999\n", want: "too large"},
		{content: "1 2+3i\n", want: "is complex"},
		{content: "1 (2)\n", want: "not a number"},
		{content: "1,2\n3,4\n5", want: `line 3: "5" has 1 cell, but the table has 2 columns`},
		{content: long + "1,2,3\n", want: "line 2001"},
		{content: strings.ReplaceAll(long, ",", ",,") + "1,2,3\n", want: "line 2001, column 2"},
		{content: "2\n1 2\n3 4\n", want: "--skip 1"},
		{content: "New York 1 2\nParis 3 4\nRome 5 6\n", column: "2", want: "line 1"},
		{content: "v\n1,5\n2\n3\n", want: "--decimal comma"},
		{content: "x,y\n1,2\n", opts: Options{Header: "no"}, want: "line 1, column 1"},
		{content: "1.5;2\n3,5;4\n", want: `line 2, column 1: "3,5" has another decimal mark than "1.5" on line 1`},
		{content: "1.5;2\n", opts: Options{Decimal: "comma"}, want: "with --decimal comma"},
		{content: "1.234;5\n", is: ErrAmbiguous, want: "--decimal point"},
		{content: "x,y\n5,\"1,234\"\n", is: ErrAmbiguous, want: "line 2, column 2"},
		{content: "1.234 5.678\n2,5 3.456\n", is: ErrAmbiguous, want: "--decimal"},
		{content: "value\n1,5\n2,5\n", is: ErrAmbiguous, want: "--decimal comma"},
		{content: "1,5\n2,05\n", is: ErrAmbiguous, want: "line 2"},
		{content: "100 200\t3\n", is: ErrAmbiguous, want: "--delimiter"},
		{content: "x,y\n1,5,2,5\n", is: ErrAmbiguous, want: "2 names for 4 columns"},
		{content: "0,1,2\n0.5,0.1,0.2\n", is: ErrAmbiguous, want: "--header"},
		{content: "id,x\na,1\n#2,3\n", column: "x", is: ErrAmbiguous, want: "line 3"},
		{content: "id,x\na,1\nb,3\nTotal,4\n", column: "x", is: ErrAmbiguous, want: "line 4"},
		{content: "id,x\nSummit,1\nb,3\nSum,4\n", column: "x", is: ErrAmbiguous, want: "line 4"},
		{content: "x y\n1 0.5 2\n2 3 4\n", is: ErrAmbiguous, want: "--header yes or --skip 1"},
		{content: "x,y\n1,2\n########,3\n4,5\n", want: "line 3, column 1"},
		{content: "x;y\n1;2\n#WERT!;3\n4;5\n", want: "line 3, column 1"},
		{content: "1\n#¡VALOR!\n2\n", want: "line 2, column 1"},
		{content: "x\tids\n1.234\t3\n2.345\t3,7\n", column: "x", is: ErrAmbiguous, want: "--decimal point"},
		{content: "x, y\n1,5, 2,25\n3,05, 4,75\n", is: ErrAmbiguous, want: "decimal commas"},
		{content: "x y\n1,5 200,5\n2,5 310,2\n", is: ErrAmbiguous, want: "--delimiter blank"},
		{content: "height\n1 234.5\n7 345.6\n", is: ErrAmbiguous, want: "--delimiter tab"},
		{content: "site,x,y\nA,1,n.d.\nB,n.d.,n.d.\nC,3,4\nD,5,6\nE,7,8\n", column: "x", want: "line 3, column 2"},
		{content: "x,y\n1,2\n3,4\nx,y,z\n1,2,3\n4,5,6\n7,8,9\n", is: ErrAmbiguous, want: "--skip 3"},
		{content: "ab,Ab\n1,2\n", column: "AB", is: ErrAmbiguous, want: "columns 1 and 2"},
		{content: "x,y\n1,2\n", column: "z", is: ErrNoColumn, want: `"x", "y"`},
		{content: "1,2\n", column: "3", is: ErrNoColumn, want: "2 columns"},
		{content: "PK\x03\x04", want: ".xlsx"},
	} {
		m, err := points(c.content, c.opts, strings.Fields(c.column)...)
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), c.want) || c.is != nil && !errors.Is(err, c.is) {
			t.Errorf("%.60q: got %.60s, %v; want %q", c.content, show(m), err, c.want)
		}
	}
	if _, err := Read(filepath.Join(t.TempDir(), "absent"), Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("absent file: error %v", err)
	}
	for _, opts := range []Options{{Delimiter: "ab"}, {Decimal: "."}, {Dates: "y"}, {Header: "1"}, {Encoding: "?"}, {Skip: -1}} {
		if _, err := open("1\n", opts); err == nil || !strings.HasPrefix(err.Error(), "--") {
			t.Errorf("%+v: error %v", opts, err)
		}
	}
}

func TestVectors(t *testing.T) {
	want := mat.NewCDense(2, 1, []complex128{1.5 + 2i, -0.03i})
	for _, content := range []string{
		"1.5+2i\n-0.03i\n",
		" (1.5e+00+2.0e+00j)\n (0e+00+-3e-02j)\n",
		"1.5 + 2.0im\n0.0 - 0.03im\n",
		"u;\n1,5+2i;\n-3E-2j;\n",
		"re,im\n1.5,2\n0,-0.03\n",
		"re,im\nV,V\n1.5,2\n0,-0.03\n",
		"# re im\n# V V\n1.5 2\n0 -0.03\n",
		"# Im(u) Re(u)\n2 1.5\n-0.03 0\n",
		"pressure_real\tpressure_imag\n1.5\t2\n0\t-0.03\n",
	} {
		if v, err := vectors(content); v.Complex == nil || v.Real != nil || !mat.CEqual(v.Complex, want) {
			t.Errorf("%q: got %v, %v", content, v.Complex, err)
		}
	}
	want = mat.NewCDense(1, 2, []complex128{1, -2i})
	for _, content := range []string{"1 -2i", "re,im,re,im\n1,0,0,-2", "re1,re2,im1,im2\n1,0,0,-2", "f,re,im\n1,0,-2"} {
		if v, err := vectors(content); v.Complex == nil || !mat.CEqual(v.Complex, want) {
			t.Errorf("%q: got %v, %v", content, v.Complex, err)
		}
	}
	if v, err := vectors("area,time\n1,2\n"); show(v.Real) != "1 2" || v.Complex != nil {
		t.Errorf("real columns: got %v, %v", v, err)
	}
}

func TestSelect(t *testing.T) {
	s, err := selection("day,place,y\n1970-01-01,a b,NA\n1974-01-01,,2\n\n,c,3\n1970-01-01,d,4\n1970-01-01,e,\n", Options{}, "Day", "3")
	if err != nil {
		t.Fatal(err)
	}
	if show(s.Data) != "1974 2; 1970 4" || s.Skipped != 3 || !slices.Equal(s.Kept, []int{1, 3}) ||
		!slices.Equal(s.Dates, []bool{true, false}) || !slices.Equal(s.Names, []string{"day", "y"}) {
		t.Errorf("got %s, %+v", show(s.Data), s)
	}
	if _, err := selection("x,y\n1,\n,2\n", Options{}); !errors.Is(err, ErrEmpty) {
		t.Errorf("no complete row: error %v", err)
	}
}

func TestUnitsAndOffsetsKeepADateWhole(t *testing.T) {
	for _, content := range []string{
		"date,y\nYYYYMMDD,ppm\n19740101,2\n",
		"1974-01-01 05:00:00 +05:00 2\n",
		"1973-12-31 16:00:00 -0800 2\n",
	} {
		if s, err := selection(content, Options{}); err != nil || show(s.Data) != "1974 2" {
			t.Errorf("%q: got %+v, %v", content, s, err)
		}
	}
	if s, err := selection("x,y\nm,m\n1,2\n", Options{}); err != nil || !slices.Equal(s.Names, []string{"x", "y"}) {
		t.Errorf("names above units: got %+v, %v", s, err)
	}
}

func TestAllocationsDoNotGrowWithRows(t *testing.T) {
	for _, row := range []string{"1.2345678901234567e-10,2,3\n", "1.234,5;\"2\";31/01/2020 12:00:00.5\n", "1D0 NA 2020-Jan-31\n"} {
		var counts [2]float64
		for i, rows := range []int{10, 1000} {
			table, err := open(strings.Repeat(row, rows)+strings.Replace(row, "NA", "1", 1), Options{})
			if err != nil {
				t.Fatal(err)
			}
			counts[i] = testing.AllocsPerRun(2, func() {
				if _, err := table.Select(); err != nil {
					t.Fatal(err)
				}
			})
		}
		if counts[1] > counts[0]+10 {
			t.Errorf("%q: allocations grow from %v to %v", row, counts[0], counts[1])
		}
	}
}

func TestPublicTables(t *testing.T) {
	for _, c := range []struct {
		file, columns string
		rows, skipped int
	}{
		{"housing.csv", "longitude total_bedrooms", 20433, 207},
		{"baja-bathymetry.csv", "", 82970, 0},
	} {
		content, err := os.ReadFile(testkit.Data(t, "tables/"+c.file))
		if err != nil {
			t.Fatal(err)
		}
		s, err := selection(string(content), Options{}, strings.Fields(c.columns)...)
		if err != nil {
			t.Fatal(err)
		}
		if len(s.Kept) != c.rows || s.Skipped != c.skipped {
			t.Errorf("%s: %d rows, %d skipped", c.file, len(s.Kept), s.Skipped)
		}
	}
}

func BenchmarkPoints(b *testing.B) {
	content := strings.Repeat("0.6046602879796196,-0.9405090880450124,0.6645600532184904\n", 1e6)
	b.SetBytes(int64(len(content)))
	for b.Loop() {
		if _, err := points(content, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
