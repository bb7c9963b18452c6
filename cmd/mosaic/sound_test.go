package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/floats"
)

// ball writes a sphere of radius 100, with the volume of the true one, whose halves are groups.
func (s *shell) ball(path string) {
	m := mesh.Sphere(4)
	m.Scale(100 / math.Cbrt(m.Volume()/(4*math.Pi/3)))
	var obj strings.Builder
	for _, v := range m.Vertices {
		fmt.Fprintln(&obj, "v", v.X, v.Y, v.Z)
	}
	for i, p := range m.Panels {
		fmt.Fprintf(&obj, "g %s\nf %d %d %d\n", map[bool]string{true: "top", false: "bottom"}[m.Centroid(i).Z > 0], p.Corners[0]+1, p.Corners[1]+1, p.Corners[2]+1)
	}
	s.write(path, obj.String())
}

func TestRadiateFromAPulsatingSphere(t *testing.T) {
	const speed, density, radius, velocity = 1480, 1000, 0.1, 0.01
	s := newShell(t)
	s.ball("ball.obj")
	s.write("t.txt", "0 0 1000\n0 0 0\n-2000 0 0\n")
	o := s.json("radiate ball.obj --unit mm --velocity 0.01 --frequency 500:2000:3 --log --sound-speed 1480 --density 1000 --targets t.txt --out p.csv --plot p.png")
	s.holds(s.stderr, "3 of 3: 2000 Hz", "1 of the 3 targets")
	s.picture("p.png")
	lines := strings.Split(s.text("p.csv"), "\n")
	s.holds(lines[0], "frequency,x,y,z,pressure_re,pressure_im,spl_db,power_watt")
	s.holds(lines[2], "NaN")
	for i, r := range decode[[]object](s, o["results"]) {
		hertz := 500 * math.Exp2(float64(i))
		k := 2 * math.Pi * hertz / speed
		ka := complex(0, k*radius)
		want := density * speed * velocity * ka / (ka - 1) * cmplx.Rect(radius, k*(1-radius))
		s.about(r, "frequency", hertz, 1e-12)
		s.about(r, "power_watt", 2*math.Pi*real(want*cmplx.Conj(want))/(density*speed), 0.01)
		s.within(r, "directivity_db", -0.02, 0.02)
		var got [7]float64
		_, err := fmt.Sscanf(lines[1+3*i], "%g,%g,%g,%g,%g,%g,%g", &got[0], &got[1], &got[2], &got[3], &got[4], &got[5], &got[6])
		if level := 20 * math.Log10(cmplx.Abs(want)/math.Sqrt2/2e-5); err != nil || cmplx.Abs(complex(got[4], got[5])/want-1) > 0.01 || math.Abs(got[6]-level) > 0.1 {
			t.Errorf("the row is %s, want %v and %.2f dB", lines[1+3*i], want, level)
		}
	}
}

func TestRadiateInARoomAndInTheOpen(t *testing.T) {
	skipUnlessLong(t)
	s := newShell(t)
	s.ball("ball.obj")
	s.write("t.txt", "0 0 10\n")
	// Far below the first resonance, the air is a spring.
	s.exits(cli.ExitDone, "radiate ball.obj --unit mm --velocity top=1e-3 --frequency 5 --targets t.txt --out p.csv --slice p.png", "taken for a room")
	want := 1.204 * 343 * 343 * 1e-3 * 1.5 / 0.1 / (2 * math.Pi * 5)
	if got := s.column("p.csv", "pressure_im")[0]; math.Abs(got/want-1) > 0.01 {
		t.Errorf("the pressure is %gi, want %gi", got, want)
	}
	s.picture("p.png")
	s.exits(cli.ExitFailed, "radiate ball.obj --velocity 1 --wavenumber 0.01 --inside 0,0,0 --plot f.png", "no far field")
	o := s.json("radiate ball.obj --unit mm --velocity top=1 --admittance bottom=0.2-0.1j --frequency 400 --ground-plane -150 --plot f.png --far-field f.csv --vtk p.vtu")
	s.within(o, "imbalance", -1, 1e-3)
	s.within(o, "absorbed_watt", 0, math.Inf(1))
	s.picture("f.png")
	s.holds(s.text("p.vtu"), "pressure, magnitude")
}

func TestSeveralWavesMatchSingleRuns(t *testing.T) {
	skipUnlessLong(t)
	s := newShell(t)
	s.ball("ball.obj")
	s.write("t.txt", "0 150 0\n")
	const common = "scatter ball.obj --unit mm --admittance top=0.5,bottom=soft --targets t.txt --max-panels 0 "
	s.exits(cli.ExitDone, common+"--frequency 200,400 --direction 1,0,1 --point-source 0,0,300 --out all.csv")
	var want []float64
	for _, hertz := range []float64{200, 400} {
		for _, wave := range []string{"--direction 1,0,1", "--point-source 0,0,300"} {
			s.exits(cli.ExitDone, fmt.Sprintf("%s%s --wavenumber %g --out one.csv", common, wave, 2*math.Pi*hertz/343e3))
			want = append(want, s.column("one.csv", "total_re")...)
		}
	}
	if got := s.column("all.csv", "total_re"); !floats.EqualApprox(got, want, 1e-6) || !floats.Equal(s.column("all.csv", "wave"), []float64{1, 2, 1, 2}) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// An interrupter cancels a run when it has printed some words.
type interrupter struct {
	strings.Builder
	words  string
	cancel context.CancelFunc
}

func (w *interrupter) Write(p []byte) (int, error) {
	if strings.Contains(string(p), w.words) {
		w.cancel()
	}
	return w.Builder.Write(p)
}

func TestAnInterruptedSweepKeepsItsResults(t *testing.T) {
	s := newShell(t)
	s.ball("ball.obj")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stderr := &interrupter{words: "2 of 50", cancel: cancel}
	status := cli.Run(ctx, newRoot, strings.Fields("scatter ball.obj --unit mm --frequency 10:500:50 --out r.csv --plot r.png"), nil, io.Discard, stderr)
	s.holds(stderr.String(), "stopped after 2 of 50", "interrupted")
	s.picture("r.png")
	if got := s.column("r.csv", "frequency"); status != cli.ExitFailed || !floats.Equal(got, []float64{10, 20}) {
		t.Errorf("status %d, frequencies %v", status, got)
	}
}

func TestDoubtfulSoundIsNamed(t *testing.T) {
	skipUnlessLong(t)
	s := newShell(t)
	s.ball("ball.obj")
	s.write("far.txt", "0 0 500\n")
	s.write("cracked.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nv 1.00001 0 0\nv 0 1.00001 0\nv 0 0 1.00001\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 5 6 7\n")
	s.mesh("plate.stl", mesh.Plate(2))
	s.exits(cli.ExitDone, "scatter plate.stl --wavenumber 1 --boundary hard", "thin screens", "--grade 1 does")
	s.exits(cli.ExitDone, "scatter ball.obj --unit mm --frequency 500,2000", "serves up to 10")
	s.exits(cli.ExitDone, "scatter cracked.obj --wavenumber 0.1 --weld 1e-4", "welded 3")
	for line, words := range map[string]string{
		"scatter cracked.obj --wavenumber 1":                                                "--weld",
		"scatter ball.obj --frequency 1000":                                                 "Check --unit",
		"scatter ball.obj --wavenumber 0.01 --point-source 0,0,0 --targets far.txt --out -": "source is inside",
		"radiate ball.obj --wavenumber 0.01 --velocity cone=1":                              `"cone"`,
		"scatter ball.obj --wavenumber 0.01 --ground-plane 0":                               "both sides",
	} {
		s.exits(cli.ExitFailed, line, words)
	}
	for line, words := range map[string]string{
		"radiate ball.obj --frequency 100":                   "velocity",
		"scatter ball.obj --frequency 100 --wavenumber 1":    "frequency",
		"scatter ball.obj --frequency 100:200":               "FROM:TO:N",
		"scatter ball.obj --frequency 0:200:5":               "positive",
		"scatter ball.obj --frequency 1:2:5 --vtk a.vtu":     "to a sweep",
		"scatter ball.obj --wavenumber 1 --admittance -1":    "not negative",
		"scatter ball.obj --wavenumber 1 --targets far.txt":  "--out",
		"scatter ball.obj --frequency 1 --unit furlong":      "furlong",
		"scatter ball.obj --wavenumber 1 --point-source 1,2": "three numbers",
	} {
		s.exits(cli.ExitUsage, line, words)
	}
}
