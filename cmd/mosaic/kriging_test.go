package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// writeField writes a smooth function of place and height, with error bars, on both sides of the date line.
func (s *shell) writeField(path string) {
	text := "lon,lat,height,value,bar\n"
	for range 120 {
		lon, lat, height, bar := 172+16*s.random.Float64(), 40+12*s.random.Float64(), s.random.Float64(), 0.02+0.1*s.random.Float64()
		value := math.Sin(lon/2)*math.Cos(lat/2) + 3*height + bar*s.random.NormFloat64()
		text += fmt.Sprintf("%v,%v,%v,%v,%v\n", math.Remainder(lon, 360), lat, height, value, bar)
	}
	s.write(path, text)
}

// Rows that are far apart are independent, and those at one place count as one, so the mean is
// (0 + 3 + 9)/3 with the variance 1/3 of y's, which is 13.44.
func TestOrdinaryKrigingOfACluster(t *testing.T) {
	s := newShell(t)
	s.write("t.csv", "x,y\n0,0\n100,3\n200,9\n200,9\n200,9\n200,9\n200,9\n200,9\n200,9\n200,9\n")
	s.write("far.csv", "id,x,mean,note\n007,900,-1.50,=1+1\nlost,,2,\nA 2,-900,,\"a, b\"\n")
	const fit = "gp fit t.csv --x x --y y --kernel rbf --variance 1 --length-scale 1 --noise 1e-12 --fixed --out m.json"
	s.exits(cli.ExitDone, fit, "--trend constant")
	o := s.json(fit + " --trend constant --cross-validate")
	variance := math.Pow(decode[float64](s, o["y_std"]), 2)
	constant := decode[[]object](s, o["coefficients"])[0]
	s.about(constant, "value", 4, 1e-9)
	s.about(constant, "std_error", math.Sqrt(variance/3), 1e-9)
	s.about(decode[object](s, o["loo"]), "rmse", math.Sqrt((36+2.25)/10), 1e-6)
	s.exits(cli.ExitDone, "gp predict m.json far.csv --out p.csv")
	if got, want := s.columns("p.csv", "mean", "std").RawRowView(1), []float64{4, math.Sqrt(variance * 4 / 3)}; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
	s.holds(s.text("p.csv"), "x,mean,std,id,input_mean,note\n900,", ",007,-1.50,'=1+1\n-900,", ",A 2,,\"a, b\"\n")
	s.write("far.csv", "x;depth;code\n900,5;-2,5;1,2,3\n")
	s.exits(cli.ExitDone, "gp predict m.json far.csv --out p.csv")
	s.holds(s.text("p.csv"), "\n900.5,", ",-2.5,\"1,2,3\"\n")
	s.exits(cli.ExitDone, "gp predict m.json far.csv --out p.npy", "other 2 columns")
}

func TestGeographicKriging(t *testing.T) {
	skipUnlessLong(t)
	s := newShell(t)
	s.writeField("t.csv")
	const fit = "gp fit t.csv --y value --kernel matern --nu 3 --errors bar --out m.json "
	s.exits(cli.ExitDone, fit+"--x lon,lat", "--geographic")
	s.exits(cli.ExitUsage, fit+"--x lat,lon --geographic", "must start with lon,lat")
	o := s.json(fit + "--x lon,lat --geographic --covariates height --cross-validate --plot v.png")
	s.picture("v.png")
	s.about(decode[[]object](s, o["coefficients"])[1], "value", 3, 0.03)
	s.within(decode[object](s, o["loo"]), "coverage", 0.88, 1)
	if s.stderr != "" || decode[float64](s, o["noise"]) != 0 || decode[float64](s, o["nu"]) != 3 || len(decode[[]float64](s, o["length_scale"])) != 1 {
		t.Errorf("got %s%s", s.stdout, s.stderr)
	}
	s.write("at.csv", "height,lat,lon\n0.5,45,183\n0.5,45,-177\n")
	s.exits(cli.ExitDone, "gp predict m.json at.csv --draws 2000 --out p.csv")
	p := s.columns("p.csv")
	mean, std, draws := p.At(0, 3), p.At(0, 4), p.RawRowView(0)[5:]
	floats.AddConst(-mean, draws)
	if truth := math.Sin(183.0/2)*math.Cos(22.5) + 1.5; mean != p.At(1, 3) || math.Abs(mean-truth) > 3*std || std > 0.1 {
		t.Errorf("got %g and %g ± %g, want %g", mean, p.At(1, 3), std, truth)
	}
	if spread := floats.Norm(draws, 2) / math.Sqrt(2000); len(draws) != 2000 || math.Abs(spread/std-1) > 0.07 {
		t.Errorf("%d draws spread by %g, and std is %g", len(draws), spread, std)
	}
	s.exits(cli.ExitUsage, "gp predict m.json --grid 5 --out p.csv", "covariate height")
	s.exits(cli.ExitDone, fit+"--x lon,lat --geographic --covariates lat")
	for _, grid := range []string{"5", "172:-172:5,40:50:5"} {
		s.exits(cli.ExitDone, "gp predict m.json --out p.csv --grid "+grid)
		if lon := mat.Col(nil, 0, s.columns("p.csv", "lon")); floats.Min(lon) < 172 || floats.Max(lon) > 188 || lon[4] < 187 {
			t.Errorf("--grid %s has the longitudes %v", grid, lon[:5])
		}
	}
}

func TestAPrintedCovarianceCanBeGivenAgain(t *testing.T) {
	s := newShell(t)
	const fit = "gp fit samples/weather.csv --x date --y temperature --holdout 0.6 --trend constant --out m.json "
	o := s.json(fit + "--kernel periodic(1,2).On(date)+matern12 --hold period,length-scale")
	printed := strings.ReplaceAll(decode[string](s, o["covariance"]), " ", "")
	if !strings.HasPrefix(printed, "Sum(Periodic(1,2).On(0).Times(") {
		t.Errorf("the covariance is %s", printed)
	}
	again := s.json(fmt.Sprint(fit, "--fixed --kernel ", printed, " --noise ", decode[float64](s, o["noise"])))
	s.about(again, "restricted_log_likelihood", decode[float64](s, o["restricted_log_likelihood"]), 1e-9)
}

func TestInterpolatingATransect(t *testing.T) {
	s := newShell(t)
	text := "x,north,value\n"
	for i := range 40 {
		text += fmt.Sprintln(i, ", 7,", math.Sin(float64(i)/5))
	}
	s.write("t.csv", text+"0,7,0\n")
	for kernel, note := range map[string]string{"matern12": "left out 1 row", "rbf": "jitter"} {
		s.exits(cli.ExitDone, "gp fit t.csv --x x,north --y value --noise 0 --out m.json --kernel "+kernel, "length scale of north is not identified", note)
		s.exits(cli.ExitDone, "gp predict m.json t.csv --out p.csv")
		p := s.columns("p.csv", "mean", "value", "std")
		if !floats.EqualApprox(mat.Col(nil, 0, p), mat.Col(nil, 1, p), 1e-5) || floats.Max(mat.Col(nil, 2, p)) > 1e-4 {
			t.Errorf("%s: got\n%v", kernel, mat.Formatted(p))
		}
	}
}

func TestKrigingRefusals(t *testing.T) {
	s := newShell(t)
	s.write("t.csv", "a,b,c,flat,signed\n0,1,2,5,1\n1,0,3,5,-1\n2,95,7,5,1\n2,95,8,5,1\n")
	const fit = "gp fit t.csv --out m.json --x a,b --y c --kernel "
	for line, word := range map[string]string{
		"rbf --hold variance": "needs --variance", "rbf --hold sill": "must be among", "rbf --nu 1": "--kernel matern", "cauchy": "none of",
		"rbf+matern12 --length-scale 1": "one name", "rbf --geographic --length-scale 1,2": "share one", "rbf --covariates c": "twice",
		"matern --fixed --variance 1 --length-scale 1 --noise 1": "needs --nu", "rbf --errors flat --row-noise flat": "above 0",
	} {
		s.exits(cli.ExitUsage, fit+line, word)
	}
	for line, word := range map[string]string{
		"rbf --errors signed": "row 2", "rbf --geographic": "row 3", "rbf --covariates flat": `"flat" is constant`, "rbf --noise 0": "some noise",
		"periodic": "period", "rbf --hold period": "none is given",
	} {
		s.exits(cli.ExitFailed, fit+line, word)
	}
	s.exits(cli.ExitUsage, "gp predict m.json t.csv --out p.nc", "needs a --grid")
}

// The Python that MOSAIC_TEST_PYTHON names must have xarray and SciPy.
func TestXarrayOpensAGrid(t *testing.T) {
	python := os.Getenv("MOSAIC_TEST_PYTHON")
	if python == "" {
		t.Skip("needs MOSAIC_TEST_PYTHON")
	}
	s := newShell(t)
	s.write("t.csv", "lon,lat,day of/survey,T °C\n10,50,2020-01-01,1\n11,52,2020-02-01,4\n12,51,2020-03-01,2\n")
	s.exits(cli.ExitDone, "gp fit t.csv --x 1,2,3 --y 4 --geographic --kernel rbf --variance 1 --length-scale 200,0.2 --noise 0.1 --fixed --out m.json")
	for _, out := range []string{"p.nc", "p.csv"} {
		s.exits(cli.ExitDone, "gp predict m.json --grid 4,3,2020-01-01:2020-01-11:2 --draws 2 --out "+out)
	}
	const script = `import xarray
d = xarray.open_dataset("p.nc")
p = d.sel(lon=12, lat=51, day_of_survey="2020-01-11")
print(float(p["mean"]), float(p["std"]), float(p.draws.sel(draw=2)), d.lon.units, d["mean"].long_name)`
	out, err := exec.CommandContext(t.Context(), python, "-X", "utf8", "-c", script).CombinedOutput()
	got := make([]float64, 3)
	fmt.Sscan(string(out), &got[0], &got[1], &got[2])
	if want := s.columns("p.csv", "mean", "std", "draw_2").RawRowView(19); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %s, %v, want %v", out, err, want)
	}
	s.holds(string(out), "degrees_east predictive mean of T °C")
}

func TestPredictKeepsText(t *testing.T) {
	s := newTinyShell(t)
	s.exits(cli.ExitDone, tinyFit+"--out m.json")
	s.write("new.csv", "id,x,note\n007,1,\"6\"\" core, split\"\n008,2,\"two\nlines\"\n")
	s.exits(cli.ExitDone, "gp predict m.json new.csv --mean-only --out p.csv")
	rows, err := csv.NewReader(strings.NewReader(s.text("p.csv"))).ReadAll()
	if err != nil || !slices.Equal(slices.Concat(rows[1][2:], rows[2][2:]), []string{"007", `6" core, split`, "008", "two\nlines"}) {
		t.Errorf("got %q, %v", rows, err)
	}
}
