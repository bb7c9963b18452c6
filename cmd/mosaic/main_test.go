package main

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/internal/num/radial"
)

const (
	applySample = "apply samples/points.csv --vector samples/values.csv --out y.csv "
	solveSample = "solve samples/points.csv --rhs samples/values.csv --out y.csv "
)

func TestWrongUsage(t *testing.T) {
	s := newShell(t)
	for line, word := range map[string]string{
		"":                                   "Available Commands",
		"help nothing":                       "nothing",
		"aply":                               "apply",
		"apply --vector x --out y":           "takes one file",
		"apply p --kernel log --out y":       `"vector"`,
		applySample:                          "needs a --kernel",
		applySample + "--kernel gauss":       "gaussian",
		applySample + "--kernel log --fast":  "--fast",
		applySample + "--kernel log --tol 0": "1e-14",

		applySample + "--kernel log --tol NaN":                               "1e-14",
		applySample + "--kernel log --memory 8":                              "8GB",
		applySample + "--kernel log --workers -1":                            "whole number",
		applySample + "--kernel log --delimiter xyz":                         "xyz",
		applySample + "--kernel log --length-scale 2":                        "--length-scale does not apply",
		applySample + "--kernel rbf --wavenumber 2":                          "--wavenumber does not apply",
		applySample + "--kernel cos --length-scale 2":                        "--length-scale does not apply",
		applySample + "--kernel rbf --length-scale -1":                       "--length-scale",
		applySample + "--kernel yukawa --wavenumber 2 --length-scale 2":      "1/L",
		applySample + "--kernel log --targets t --diagonal 1":                "diagonal",
		applySample + "--kernel log --out samples/../samples/values.csv":     "would be overwritten",
		applySample + "--kernel log --out - --json":                          "standard output",
		"apply - --vector - --kernel log --out y.csv":                        "standard input",
		"capacitance samples/cube.stl --unit furlong":                        "furlong",
		"capacitance samples/cube.stl --vtk charge.png":                      ".vtp or .vtu",
		"capacitance samples/coated-sphere.lst --permittivity 2":             "--permittivity does not apply",
		"potential samples/cube.stl":                                         "value",
		"potential samples/cube.stl --value one":                             "left=1",
		"potential samples/cube.stl --value 1,2":                             "two values",
		"potential samples/cube.stl --value 1 --out u.csv":                   "targets",
		"potential samples/cube.stl --panels p.csv --vtk u.vtk":              "nothing to solve",
		"potential samples/cube.stl --field 1,0,0 --side interior":           "--field does not apply",
		"scatter samples/cube.stl":                                           "wavenumber",
		"scatter samples/cube.stl --wavenumber 1 --direction 0,0,0":          "three numbers",
		"scatter samples/cube.stl --wavenumber 1 --direction 1,0,0,1":        "three numbers",
		"scatter samples/cube.stl --wavenumber 1 --plot a.png --slice a.png": "two outputs",
		applySample + "--kernel log --format h2 --compressor aca":            "--compressor aca does not apply",
		"build samples/points.csv --kernel log --out a.csv":                  ".mosaic",
		"apply a.mosaic --vector x --out y --kernel log":                     "--kernel does not apply",
		"compare samples/points.csv":                                         "needs a --kernel",
		"compare samples/cube.stl --diagonal 1":                              "--diagonal does not apply",
		"compare samples/points.csv --kernel log --groups a":                 "--groups does not apply",
		solveSample + "--kernel helmholtz --method cg":                       "positive definite",
	} {
		s.exits(cli.ExitUsage, line, word)
		if s.stdout != "" {
			t.Errorf("mosaic %s printed %q", line, s.stdout)
		}
	}
}

func TestFailuresKeepTheOldOutput(t *testing.T) {
	s := newShell(t)
	s.write("y.csv", "old")
	s.write("three.txt", "1\n2\n3\n")
	s.write("far.txt", "1\n1e200\n3\n")
	s.write("nan.txt", "1\n2\nNaN\n")
	s.write("huge.txt", "1e308\n1e308\n1e308\n")
	const small = " --kernel multiquadric --out y.csv --vector "
	s.exits(cli.ExitFailed, "apply absent.csv"+small+"three.txt", "absent.csv")
	s.exits(cli.ExitFailed, "apply far.txt"+small+"three.txt", "far.txt", "of point 2")
	s.exits(cli.ExitFailed, "apply three.txt"+small+"nan.txt", "nan.txt", "line 3")
	s.exits(cli.ExitFailed, "apply three.txt"+small+"huge.txt", "overflows")
	s.exits(cli.ExitFailed, "apply samples/points.csv"+small+"three.txt", "3 rows", "4,000 points")
	s.exits(cli.ExitFailed, applySample+"--kernel log --targets three.txt", "1 coordinate", "has 2")
	s.exits(cli.ExitFailed, applySample+"--kernel log --memory 1MB", "needs at least about", "1 MB", "--tol", "--memory")

	// The output is checked before the input is even opened.
	s.exits(cli.ExitFailed, "apply absent.csv --vector x --kernel log --out nowhere/y.csv", "nowhere")

	s.interrupt()
	s.exits(cli.ExitFailed, applySample+"--kernel log", "interrupted")
	if got := s.text("y.csv"); got != "old" {
		t.Errorf("the output became %.20q", got)
	}
}

func TestOutputIsNotNamedLikeAMesh(t *testing.T) {
	s := newShell(t)
	included := s.text("samples/sphere.stl")
	s.exits(cli.ExitUsage, "capacitance samples/coated-sphere.lst --out samples/sphere.stl", "like a mesh")
	s.exits(cli.ExitUsage, "potential samples/cube.stl --panels p.OBJ.gz", "like a mesh")
	if s.text("samples/sphere.stl") != included {
		t.Error("the mesh was replaced")
	}
}

func TestTargetsAreMatchedByName(t *testing.T) {
	s := newShell(t)
	s.write("p.csv", "x,y\n1,0\n")
	s.write("q.csv", "q\n1\n")
	s.write("yx.csv", "Y,X\n0,3\n")
	s.exits(cli.ExitDone, "apply p.csv --kernel inverse --vector q.csv --targets yx.csv --out y.csv")
	if got := s.column("y.csv", "1")[0]; math.Abs(got-0.5) > 1e-12 {
		t.Errorf("1/r is %g at distance 2", got)
	}

	// Outside a grounded unit sphere, the potential on the axis is 1/z² - z.
	s.write("zyx.csv", "z,y,x\n2,0,0\n")
	s.exits(cli.ExitDone, "potential samples/sphere.stl --field 0,0,1 --targets zyx.csv --out u.csv")
	if got := s.column("u.csv", "potential")[0]; !(math.Abs(got+1.75) < 0.01) {
		t.Errorf("the potential is %g, want -1.75", got)
	}
}

func TestMessagesNameACure(t *testing.T) {
	s := newShell(t)
	s.exits(cli.ExitFailed, "capacitance samples/cube.stl --refine 12", "more than 67108864; lower --refine")
	s.exits(cli.ExitFailed, "capacitance samples/cube.stl --refine 1 --max-iterations 1 --tol 1e-12", "raise --max-iterations")
}

func TestHelp(t *testing.T) {
	s := newShell(t)
	s.exits(cli.ExitDone, "help gp fit")
	s.holds(s.stdout, "--holdout")
	s.exits(cli.ExitDone, "--version")
	s.holds(s.stdout, "mosaic version ")
	s.exits(cli.ExitUsage, "completion tcsh", "tcsh")
	s.exits(cli.ExitDone, "__complete apply p --kernel mat")
	s.holds(s.stdout, "matern52")
}

// Every command has examples, whose flags and files pass, and heeds an interrupt.
func TestExamplesInHelp(t *testing.T) {
	s := newShell(t)
	s.exits(cli.ExitDone, "build samples/points.csv --kernel log --out log.mosaic")
	s.exits(cli.ExitDone, "gp fit samples/weather.csv --x date --y temperature --kernel matern32 --variance 1 --length-scale 0.1 --noise 0.1 --fixed --out weather.json")
	s.interrupt()
	for _, cmd := range newRoot(cli.NewConsole(nil, nil, nil)).Commands() {
		s.holds(cmd.Example, "mosaic "+cmd.Name())
		for line := range strings.Lines(cmd.Example) {
			s.exits(cli.ExitFailed, strings.TrimPrefix(line, "  mosaic "), "interrupted")
		}
	}
}

func TestReferenceHasEveryFlag(t *testing.T) {
	s := &shell{T: t}
	reference := s.text("../../docs/command.md")
	commands := newRoot(cli.NewConsole(nil, nil, nil)).Commands()
	for _, cmd := range commands {
		commands = append(commands, cmd.Commands()...)
	}
	for _, cmd := range commands {
		for line := range strings.Lines(cmd.Flags().FlagUsages()) {
			if flag := strings.Fields(line)[0]; !strings.Contains(reference, "`"+flag) {
				t.Errorf("docs/command.md lacks %s %s", cmd.Name(), flag)
			}
		}
	}
}

var _ = radial.Register(radial.Family{
	Name: "cauchy", Number: 1000, Parameter: radial.LengthScale,
	Real: func(s, l float64) float64 { return 1 / (1 + s/(l*l)) },
})

// A kernel that is registered needs no edit to the command.
func TestKernelsComeFromTheRegistry(t *testing.T) {
	s := newShell(t)
	s.exits(cli.ExitDone, "help apply")
	for _, flag := range []string{"--kernel K", "--length-scale L"} {
		s.holds(regexp.MustCompile(flag+"  .*").FindString(s.stdout), "cauchy")
	}
	s.exits(cli.ExitDone, "__complete apply p --kernel c")
	s.holds(s.stdout, "cauchy")
	points, x := s.points("p.txt", 100, 2), s.vectors("x.txt", 100, 1, 0)
	s.exits(cli.ExitDone, "apply p.txt --kernel cauchy --length-scale 2 --vector x.txt --out y.txt")
	y, _ := s.read("y.txt")
	s.near("the product", y, smooth(func(r float64) float64 { return 4 / (4 + r*r) }).times(points, points, x), 1e-6)
}
