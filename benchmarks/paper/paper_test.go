package main

import (
	"encoding/csv"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/lowrank"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
)

func TestLebesgueConstants(t *testing.T) {
	// Rivlin's bounds: the constant exceeds (2/π)·ln p by 0.9625… to 1.
	for _, p := range []int{3, 15, 55} {
		_, constant := errorAndLebesgue(chebyshevNodes(p))
		if excess := constant - 2/math.Pi*math.Log(float64(p)); !(excess > 0.9625 && excess < 1) {
			t.Errorf("%d Chebyshev nodes: constant %g", p, constant)
		}
	}
	if _, constant := errorAndLebesgue([]float64{-1, 0, 1}); !scalar.EqualWithinAbs(constant, 1.25, 1e-12) {
		t.Errorf("three equidistant nodes: constant %g, want 1.25", constant)
	}
	if worst, _ := errorAndLebesgue(floats.Span(make([]float64, 11), -1, 1)); !scalar.EqualWithinAbs(worst, 1.9156, 0.005) {
		t.Errorf("eleven equidistant nodes: error %g, want 1.9156", worst)
	}
}

func TestMeasuredErrorIsTheTrueOne(t *testing.T) {
	var l runner
	p := whole(ringAndCore(seeded(1), 60), inverse)
	a := mat.NewDense(60, 60, nil)
	p.block.Fill(a.RawMatrix().Data, nil, nil)
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	values, ours := svd.Values(nil), l.svd(p.block)
	for _, rank := range []int{1, 7, 20} {
		want := floats.Norm(values[rank:], 2) / mat.Norm(a, 2)
		if got := []float64{p.errorOf(&l.factors, rank), ours.best(rank)}; !floats.EqualApprox(got, []float64{want, want}, 1e-12) {
			t.Errorf("rank %d: errors %g, want %g", rank, got, want)
		}
	}
}

func TestBasisMeasures(t *testing.T) {
	sin, cos := math.Sincos(1e-9)
	exact := mat.NewDense(3, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1})
	if got := subspaceError(mat.NewDense(2, 3, []float64{0, 1, 0, cos, 0, sin}), exact); !scalar.EqualWithinRel(got, sin, 1e-6) {
		t.Errorf("subspace error %g, want %g", got, sin)
	}
	if got := drift(mat.NewDense(2, 2, []float64{1, 0, -0.25, 1})); got != 0.25 {
		t.Errorf("drift %g, want 0.25", got)
	}
}

func TestShortCutsOfATrialChangeNothing(t *testing.T) {
	var (
		l      runner
		errors trials
	)
	d := randomLayouts()[1].separated(30)
	sample := d.drawSample(seeded(1), 50)
	l.randomTrial(&errors, d, sample)
	for _, m := range published(defaultOrder) {
		want := l.measure(m, newProblem(d, inverse, sample), lowrank.Goal{Rank: paperRandom[0][1].rank}).error
		if got := errors[0][1][m.name][0]; !scalar.EqualWithinRel(got, want, 1e-6) {
			t.Errorf("%s: error %g, but %g on the whole block", m.name, got, want)
		}
	}
}

func TestFirstRowOfThePaper(t *testing.T) {
	l := runner{sizes: quickSizes}
	results := l.atEqualRank(published(7), l.sampled(uniformGrid.separated(160), inverse), 1e-4)
	for m, want := range []float64{3.475303e-5, 4.364856e-4, 2.034850e-5} {
		if r := results[m]; r.rank != 9 || !(r.error > want/2 && r.error < 2*want) {
			t.Errorf("method %d: %+v; the paper has rank 9 and error %g", m, r, want)
		}
	}
}

func TestCommandWritesTablesAndPlots(t *testing.T) {
	out := filepath.Join(t.TempDir(), "new")
	if status := run([]string{"-only", "tsvd", "-out", out}, t.Output()); status != 0 {
		t.Fatalf("status %d", status)
	}
	read := func(name string) io.Reader {
		return strings.NewReader(string(must(os.ReadFile(filepath.Join(out, name)))))
	}
	if _, err := png.Decode(read("tsvd-spectrum.png")); err != nil {
		t.Error(err)
	}
	rows := must(csv.NewReader(read("tsvd.csv")).ReadAll())
	if len(rows) != 16 {
		t.Fatalf("%d rows, want a header and 15", len(rows))
	}
	for _, row := range rows[1:] {
		if ratio := must(strconv.ParseFloat(row[len(row)-1], 64)); !(ratio >= 1 && ratio < 1.05) {
			t.Errorf("LoC-TSVD has %g times the SVD's error in %q", ratio, row)
		}
	}
}

func TestCommandNamesWhatIsWrong(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args   []string
		status int
		says   string
	}{
		{[]string{"-only", "runge,nothing"}, 2, `no experiment is named "nothing"`},
		{[]string{"runge"}, 2, "choose experiments with -only"},
		{[]string{"-trials", "-1"}, 2, "-trials"},
		{[]string{"-repeats", "2000000"}, 2, "at most"},
		{[]string{"-out", file}, 1, file},
	} {
		var messages strings.Builder
		if status := run(c.args, &messages); status != c.status || !strings.Contains(messages.String(), c.says) {
			t.Errorf("%q: status %d, and %q", c.args, status, messages.String())
		}
	}
}

func TestMarkdown(t *testing.T) {
	var out strings.Builder
	err := table{{"a", "b"}, {"1", "2"}}.writeMarkdown(&out)
	if want := "| a | b |\n|---|---|\n| 1 | 2 |\n"; err != nil || out.String() != want {
		t.Errorf("wrote %q with error %v, want %q", &out, err, want)
	}
}
