package main

import (
	"os"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
)

const (
	tinyApply = "apply t.csv --columns x --kernel rbf --vector t.csv --vector-columns y "
	tinyFit   = "gp fit t.csv --x x --y y --kernel rbf --variance 1 --length-scale 1 --noise 0.1 --fixed "
)

func newTinyShell(t *testing.T) *shell {
	s := newShell(t)
	s.write("t.csv", "x,y\n0,1\n1,3\n2,2\n")
	s.write("t.off", "OFF\n4 4 0\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n")
	return s
}

// The inputs are absent, so a refusal comes before any work.
func TestExtensionIsHonouredOrRefused(t *testing.T) {
	s := newTinyShell(t)
	for _, line := range []string{
		"apply p --out", "solve p --out", "build p --out", "compare p --out", "capacitance m --out", "capacitance m --vtk",
		"potential m --out", "potential m --panels", "scatter m --out", "scatter m --far-field", "gp fit t --out", "gp predict m t --out",
	} {
		for _, name := range []string{"a.tif", "a.NPZ", "a.xlsx", "a.h5.gz", "a.csv.zst", "a.png"} {
			s.exits(cli.ExitUsage, line+" "+name, name, "invalid argument")
		}
		refusal := "invalid argument"
		if strings.HasPrefix(line, "gp predict") {
			refusal = "needs a --grid"
		}
		s.exits(cli.ExitUsage, line+" a.nc.gz", "a.nc.gz", refusal)
	}
	s.exits(cli.ExitUsage, "apply p --out y.json", "cannot be written as .json")
	s.exits(cli.ExitUsage, "gp fit t --out m.csv", "cannot be written as .csv")
	s.exits(cli.ExitUsage, "compare p --out c.npy", "cannot be written as .npy")
	for _, name := range []string{"y", "y.txt", "y.dat", "y.out", "y.xyz", "y.0.5", "y.nc.csv", "y.tsv.gz"} {
		s.exits(cli.ExitDone, tinyApply+"--out "+name)
	}
	s.exits(cli.ExitDone, tinyFit+"--out m.json.gz")
	if !strings.HasPrefix(s.text("m.json.gz"), "\x1f\x8b") {
		t.Error("the model is not gzipped")
	}
	s.exits(cli.ExitDone, "gp predict m.json.gz t.csv --out p.csv")
}

func TestResultSurvivesAnOutput(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("there is no device that is always full")
	}
	s := newTinyShell(t)
	s.check(os.Symlink("/dev/full", "full.vtk"))
	s.exits(cli.ExitDone, tinyFit+"--out m.json")
	for line, word := range map[string]string{
		tinyApply + "--out /dev/full":                          "Product",
		tinyFit + "--out /dev/full --json":                     `"log_likelihood"`,
		"gp predict m.json t.csv --out /dev/full --plot p.svg": "Wrote           p.svg",
		"capacitance t.off --vtk full.vtk --out c.csv":         "Wrote           c.csv",
		"potential t.off --value 1 --panels /dev/full":         "Flux",
		"scatter t.off --wavenumber 0.1 --far-field /dev/full": "Cross-section",
		"solve t.csv --kernel rbf --rhs t.csv --out /dev/full": "Residual",
	} {
		s.exits(cli.ExitFailed, line, "cannot write", "no space")
		s.holds(s.stdout, word)
		if strings.Contains(s.stdout, "full") {
			t.Errorf("mosaic %s claims a file:\n%s", line, s.stdout)
		}
	}
}

func TestOtherNamesOfStandardOutput(t *testing.T) {
	if _, err := os.Stat("/dev/fd/1"); err != nil {
		t.Skip("descriptors have no names")
	}
	s := newTinyShell(t)
	for _, line := range []string{tinyApply, tinyFit} {
		s.exits(cli.ExitDone, line+"--out -")
		want := s.stdout
		for _, name := range []string{"/dev/stdout", "/dev/fd/1"} {
			s.exits(cli.ExitDone, line+"--out "+name)
			if s.stdout != want || s.stderr == "" {
				t.Errorf("%s got %q, want %q", name, s.stdout, want)
			}
			s.exits(cli.ExitUsage, line+"--json --out "+name, "standard output")
		}
	}
}
