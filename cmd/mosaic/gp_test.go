package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/internal/base/table"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func (s *shell) columns(path string, names ...string) *mat.Dense {
	s.Helper()
	t, err := table.Read(path, table.Options{})
	s.check(err)
	selection, err := t.Select(names...)
	s.check(err)
	return selection.Data
}

// Two rows have a closed form: z is (-1, 1), an eigenvector of the covariance.
func TestGPOnTwoRows(t *testing.T) {
	s := newShell(t)
	s.write("two.csv", "note,t,y\nfirst,0,10\nlost,1,\nlast,2,20\n")
	o := s.json("gp fit two.csv --x 2 --y Y --kernel matern12 --variance 3 --length-scale 4 --noise 0.5 --fixed --out m.json")
	s.holds(s.stderr, "skipped 1 row")
	k := 3 * math.Exp(-0.5)
	low, high := 3.5-k, 3.5+k
	s.about(o, "log_likelihood", -(2/low+math.Log(low*high))/2-math.Log(2*math.Pi), 1e-12)
	for key, want := range map[string]float64{"rows": 2, "skipped": 1, "variance": 3, "noise": 0.5} {
		s.within(o, key, want-1e-9, want)
	}
	byLow, byHigh := 1/(low*low)-0.5/low, -0.5/high
	want := []float64{byLow*(3-k) + byHigh*(3+k), (byHigh - byLow) * k / 2, (byLow + byHigh) / 2}
	if got := decode[[]float64](s, o["gradient"]); !floats.EqualApprox(got, want, 1e-7) || decode[[]float64](s, o["length_scale"])[0] != 4 {
		t.Errorf("got %s, want a gradient of %v", s.stdout, want)
	}

	s.write("named.csv", "other,T\n7,1\n8,2\n")
	s.write("m.json", "\ufeff"+s.text("m.json"))
	s.write("bare.txt", "1\n2\n")
	middle := 3 * math.Exp(-0.25)
	expected := mat.NewDense(2, 3, []float64{
		1, 15, 5 * math.Sqrt(3-2*middle*middle/high),
		2, 15 + 5*(3-k)/low, 5 * math.Sqrt(3-(3+k)*(3+k)/(2*high)-(3-k)*(3-k)/(2*low)),
	})
	for _, where := range []string{"named.csv", "bare.txt", "named.csv --x 2", "--grid 1:2:2", "bare.txt --format h2"} {
		s.exits(cli.ExitDone, "gp predict m.json --out p.csv "+where)
		if got := s.columns("p.csv", "t", "mean", "std"); !mat.EqualApprox(got, expected, 1e-7) {
			t.Errorf("%s: got %v, want %v", where, got, expected)
		}
	}
}

func TestGPOnDates(t *testing.T) {
	s := newShell(t)
	o := s.json("gp fit samples/weather.csv --x date --y temperature --kernel matern32 --holdout 0.2 --out m.json")
	s.about(o, "rows", 848, 1e-9)
	// The thermometer's error is 0.8, and a day's change in the weather 0.6.
	held := decode[object](s, o["holdout"])
	s.within(held, "rmse", 0.8, 1.3)
	s.within(held, "coverage", 0.9, 0.99)
	s.exits(cli.ExitDone, "gp predict m.json --grid 2022-05-01:2022-07-31:92 --out p.csv --plot p.png")
	s.holds(s.text("p.csv"), "date,mean,std\n2022-05-01,", "\n2022-06-15,")
	if std := s.columns("p.csv", "std"); std.At(45, 0) < 2*std.At(10, 0) {
		t.Errorf("the deviation is %g in the missing month and %g before it", std.At(45, 0), std.At(10, 0))
	}
	s.picture("p.png")
	s.write("serial.csv", "date\n44228\n")
	s.exits(cli.ExitDone, "gp predict m.json serial.csv --out p.csv", "44228 is 2021-02-01")
	s.write("unix.csv", "date\n1612137600\n")
	s.exits(cli.ExitFailed, "gp predict m.json unix.csv --out p.csv", "neither years nor dates")
}

func TestGPMap(t *testing.T) {
	s := newShell(t)
	text := "a,b,c,spread\n"
	for i := range 150 {
		a, b := s.random.Float64(), 10*s.random.Float64()
		text += fmt.Sprintln(a, ",", b, ",", a*a+b/10, ",", 1+i%3)
	}
	s.write("t.csv", text+"0.5,5,100,1e12\n")
	s.exits(cli.ExitDone, "gp fit t.csv --x a,b --y c --row-noise spread --kernel rbf --variance 1 --length-scale 1,10 --noise 1e-8 --fixed --out m.json")
	s.exits(cli.ExitDone, "gp predict m.json --grid 0.9:0.1:9,1:9:5 --out p.csv --plot p.png")
	p := s.columns("p.csv", "a", "b", "mean")
	for i := range 45 {
		if a, b := 0.9-float64(i%9)/10, float64(1+i/9*2); !floats.EqualApprox(p.RawRowView(i), []float64{a, b, a*a + b/10}, 5e-3) {
			t.Errorf("row %d is %v", i, p.RawRowView(i))
		}
	}
	s.picture("p.png")
	s.exits(cli.ExitDone, "gp predict m.json --grid 3 --mean-only --out - --plot p.svg")
	if !strings.HasPrefix(s.stdout, "# a b mean\n") || strings.Count(s.stdout, "\n") != 10 {
		t.Errorf("got %q", s.stdout)
	}
}

func TestGPRefusals(t *testing.T) {
	s := newShell(t)
	s.write("t.csv", "a,b,c,flat\n0,1,2,5\n1,0,3,5\n2,2,7,5\n")
	s.write("other.csv", "p,q\n0,1\n")
	const fit, predict = "gp fit t.csv --kernel rbf --out m.json --x a,b ", "gp predict m.json --out p.csv "
	s.exits(cli.ExitDone, fit+"--y c")
	for line, word := range map[string]string{
		"gp": "fit or predict", "gp train": "unknown command", fit + "--y a": "twice", fit + "--y c --fixed": "--fixed needs",
		fit + "--y c --length-scale 1,2,3": "3 values", fit + "--y c --length-scale 0": "--length-scale", fit + "--y c --noise -1": "--noise",
		predict: "either a table", predict + "t.csv --grid 3": "either a table", predict + "--grid 1:2": "FROM:TO:N",
		predict + "--grid 2,2,2": "3 axes", predict + "--grid 99999": "more than", predict + "--grid 0:nan:3": "not a number",
		predict + "t.csv --plot p.png": "--plot needs", "gp predict m.json t.csv --out t.csv": "overwritten",
	} {
		s.exits(cli.ExitUsage, line, word)
	}
	for line, word := range map[string]string{
		fit + "--y d": `"d"`, fit + "--y flat": "--fixed", fit + "--y c --holdout 0.01": "leaves none", fit + "--y c --row-noise a": "row 1",
		fit + "--y c --fixed --variance 1 --length-scale 1e9 --noise 1e-20": "raise the noise",
		predict + "other.csv": "--x", predict + "t.csv --x a": "2 inputs", "gp predict t.csv t.csv --out p.csv": "not a model",
	} {
		s.exits(cli.ExitFailed, line, word)
	}
}
