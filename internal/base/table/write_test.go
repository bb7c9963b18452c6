package table

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func TestRoundTrip(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(1, 4).Draw(t, "rows"), rapid.IntRange(1, 4).Draw(t, "cols")
		number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{1, 2, 100, 234, 1.234, -5.678, 2020}))
		data := rapid.SliceOfN(number, 2*rows*cols, 2*rows*cols).Draw(t, "data")
		re, z := mat.NewDense(rows, cols, data[:rows*cols]), mat.NewCDense(rows, cols, nil)
		for i := range rows * cols {
			z.Set(i/cols, i%cols, complex(data[2*i], data[2*i+1]))
		}
		out := Output{Path: filepath.Join(dir, rapid.SampledFrom([]string{"a.npy", "a.CSV", "a.tsv", "a", "a.csv.gz", "a.npy.gz"}).Draw(t, "name"))}
		if rapid.Bool().Draw(t, "header") {
			out.Header = []string{"pressure", "sea level", "a,\"b\"", "=1"}[:cols]
		}
		readBack := func(err error) Vectors {
			if err != nil {
				t.Fatal(err)
			}
			content, _ := os.ReadFile(out.Path)
			v, err := vectors(string(content))
			if err != nil {
				t.Fatalf("%q: %v", content, err)
			}
			return v
		}
		if v := readBack(out.WriteComplex(z)); v.Complex == nil || !mat.CEqual(v.Complex, z) {
			t.Fatalf("complex: got %v", v)
		}
		// Without a header, the rows "-0,5" and "0,1,2" rightly raise a question.
		if data[0] == 0 || slices.ContainsFunc(data, func(v float64) bool { return v == 0 && math.Signbit(v) }) {
			return
		}
		if v := readBack(out.WriteReal(re)); v.Real == nil || !mat.Equal(v.Real, re) {
			t.Fatalf("real: got %s", show(v.Real))
		}
	})
}

func TestWriteNPY(t *testing.T) {
	want, path := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, math.Pi}), filepath.Join(t.TempDir(), "a.npy")
	if err := (Output{Path: path}).WriteReal(want); err != nil {
		t.Fatal(err)
	}
	if err := (Output{Path: path}).WriteCells(1, 1, func(int, int) Cell { return Text("a") }); err == nil {
		t.Error("text was written to .npy")
	}
	content, _ := os.ReadFile(path)
	var got mat.Dense
	if err := npyio.Read(bytes.NewReader(content), &got); err != nil || !mat.Equal(&got, want) || len(content) != 128+6*8 {
		t.Errorf("got %s, %v, in %d bytes", show(&got), err, len(content))
	}
}

func TestTextStaysText(t *testing.T) {
	for in, want := range map[string]string{
		"plain": "plain", "": "", "a,b": "a,b", `5" pipe`: `5" pipe`, "a\nb": "a\nb", " a ": " a ", "#1": "#1",
		"=1+1": "'=1+1", "+a": "'+a", "-a": "'-a", "@a": "'@a", " =a": "' =a", "\ta": "'\ta",
	} {
		path := filepath.Join(t.TempDir(), "a.csv")
		cells := []Cell{Text(in), Number(-1.5)}
		if err := (Output{Path: path, Header: []string{"=name", "v"}}).WriteCells(1, 2, func(_, j int) Cell { return cells[j] }); err != nil {
			t.Fatal(err)
		}
		content, _ := os.ReadFile(path)
		got, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
		if err != nil || !slices.EqualFunc(got, [][]string{{"'=name", "v"}, {want, "-1.5"}}, slices.Equal) {
			t.Errorf("%q: got %q, %v", in, got, err)
		}
		if m, err := points(string(content), Options{}, "v"); show(m) != "-1.5" {
			t.Errorf("%q: read back %s, %v", in, show(m), err)
		}
	}
}

func TestWriteToStdout(t *testing.T) {
	var buf bytes.Buffer
	err := Output{Path: "-", Stdout: &buf}.WriteComplex(mat.NewCDense(1, 2, []complex128{0.1 + 2500000i, -1e-9 + 1e20i}))
	if want := "# re1 im1 re2 im2\n0.1 2500000 -1e-09 1e+20\n"; err != nil || buf.String() != want {
		t.Errorf("got %q, %v", &buf, err)
	}
}
