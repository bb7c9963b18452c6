package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/mosaic/mosaic/cmd/internal/cli"
)

const fixedFit = " --x 1 --y 2 --kernel matern32 --variance 1 --length-scale 0.02 --noise 0.01 --fixed --out m.json"

// series writes 40 days from 2022-10-15, each spelled by a function.
func (s *shell) series(path, name string, spell func(time.Time) string) {
	text := name + ",level\n"
	for i := range 40 {
		text += fmt.Sprintf("%s,%.3f\n", spell(time.Date(2022, 10, 15+i, 0, 0, 0, 0, time.UTC)), math.Sin(float64(i)/5))
	}
	s.write(path, text)
}

func inLayout(layout string) func(time.Time) string {
	return func(t time.Time) string { return t.Format(layout) }
}

func TestDatesInAnySpellingGiveOneModel(t *testing.T) {
	s := newShell(t)
	serial := func(t time.Time) string {
		return fmt.Sprint(t.Sub(time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)).Hours() / 24)
	}
	var want string
	for _, c := range []struct {
		name, flags string
		spell       func(time.Time) string
	}{
		{"t", "", inLayout(time.DateOnly)},
		{"MESS_DATUM", "", inLayout("20060102")},
		{"t", "", inLayout("20060102T1504")},
		{"t", " --date-columns t", inLayout("2006010215")},
		{"t", "", inLayout("01.02.2006")},
		{"t", "", inLayout("02/01/2006")},
		{"Date", "", inLayout("01022006")},
		{"t", " --date-columns 1", serial},
	} {
		s.series("t.csv", c.name, c.spell)
		s.exits(cli.ExitDone, "gp fit t.csv"+fixedFit+c.flags)
		day := c.spell(time.Date(2022, 11, 2, 0, 0, 0, 0, time.UTC))
		s.write("at.txt", day+"\n")
		for _, where := range []string{"at.txt", "--grid " + day + ":" + day + ":1"} {
			s.exits(cli.ExitDone, "gp predict m.json --out - "+where)
			_, got, _ := strings.Cut(s.stdout, "\n")
			if want == "" {
				want = got
			}
			if got != want || !strings.HasPrefix(got, "2022-11-02 ") {
				t.Errorf("%s at %s: got %q, want %q", day, where, got, want)
			}
		}
	}
	s.series("t.csv", "Date", serial)
	s.exits(cli.ExitDone, "gp fit t.csv --x 1 --y 2 --kernel matern32 --out m.json", "44849 is 2022-10-15")
	s.exits(cli.ExitDone, "gp fit t.csv"+fixedFit, "warning", "--date-columns 1")
}

// The first release saved such columns as numbers, with no reading.
func TestModelOfPlainNumbersKeepsThem(t *testing.T) {
	s := newShell(t)
	s.series("t.csv", "MESS_DATUM", inLayout("20060102"))
	s.exits(cli.ExitDone, "gp fit t.csv --number-columns MESS_DATUM"+fixedFit)
	s.write("old.json", strings.NewReplacer(`,"reading":"plain"`, "", `"version":2`, `"version":1`).Replace(s.text("m.json")))
	for _, model := range []string{"m.json", "old.json"} {
		s.exits(cli.ExitDone, "gp predict "+model+" t.csv --out -")
		s.holds(s.stdout, "\n20221031 -0.05")
		s.exits(cli.ExitUsage, "gp predict "+model+" --grid 2022-10-15:2022-10-20:3 --out -", "plain number")
	}
}

func TestFillValueIsNamedAndSkipped(t *testing.T) {
	s := newShell(t)
	s.write("t.csv", "day,heat\n0,20.5\n1,-999.99\n2,21\n3,21.5\n")
	s.exits(cli.ExitDone, "gp fit t.csv"+fixedFit, "warning", `"heat"`, "--missing -999.99")
	s.about(s.json("gp fit t.csv --missing -999.99"+fixedFit), "rows", 3, 1e-9)
	const apply = "apply t.csv --columns day --kernel rbf --vector t.csv --vector-columns heat --out -"
	s.exits(cli.ExitDone, apply, "--missing -999.99")
	s.exits(cli.ExitFailed, apply+" --missing -999.99", "line 3", "empty cell")
}
