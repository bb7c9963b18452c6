package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// wantNote checks that a table's one note holds some words, or for "" that it has none.
func wantNote(t *testing.T, table *Table, words string) {
	t.Helper()
	notes := table.Notes()
	if len(notes) != min(1, len(words)) || words != "" && !strings.Contains(notes[0].Text, words) {
		t.Errorf("under %q: got the notes %v, want %q", table.Names(), notes, words)
	}
}

func TestMissing(t *testing.T) {
	for _, c := range []struct{ content, missing string }{
		{"1,-999.00\n1,2\n-9.99E2,3\n", "-999"},
		{"x;y\n1;−999,9\n1;2,0\n1;-999.9\n", "-999.9"},
		{"x;y\n1;9.999\n1;2,0\n", "9999"},
		{"1 9.969209968386869e36\n1 2\n1 -999.98999\n1 1D20\n1 -Inf\n", "9.96921e36 -999.99 1e20 -inf"},
		{"M,M\nm,***\n1,2\n", "M ***"},
		{"x,y\n3,kein Wert\n1,2\n", "kein\u00a0Wert"},
		{npyFile[float32]("'<f4'", "False", "(3, 2)", binary.LittleEndian, 0, -999.99, 1, 2, 99999999, 0), "-999.99 99999999"},
	} {
		var opts Options
		for value := range strings.SplitSeq(c.missing, " ") {
			opts.Missing = append(opts.Missing, strings.ReplaceAll(value, "\u00a0", " "))
		}
		if s, err := selection(c.content, opts); err != nil || show(s.Data) != "1 2" || s.Skipped == 0 {
			t.Errorf("%q: got %+v, %v", c.content, s, err)
		}
		if _, err := points(c.content, opts); !errors.Is(err, errMissing) {
			t.Errorf("%q as points: error %v", c.content, err)
		}
	}
	if s, err := selection("date,y\n99999999,1\n19740101,2\n", Options{Missing: []string{"99999999"}}); err != nil || show(s.Data) != "1974 2" {
		t.Errorf("among dates: got %+v, %v", s, err)
	}
	if _, err := selection("x;y\n1;-999,9\n2;9\n", Options{Missing: []string{"-999", "9"}}); !errors.Is(err, ErrAmbiguous) {
		t.Errorf("a decimal comma in the flag: error %v", err)
	}
}

func TestFillValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	between := func(lo, hi float64) func(int) float64 {
		return func(int) float64 { return lo + (hi-lo)*random.Float64() }
	}
	for _, c := range []struct {
		rest        func(i int) float64
		value, want string
		times       int
	}{
		{between(15, 25), "-999.99", "-999.99", 2},
		{between(15, 25), "-999.98999", "-999.99", 1},
		{between(15, 25), "99.9", "99.9", 1},
		{between(0, 3000), "-999", "-999", 1},
		{between(0, 360), "999", "999", 3},
		{between(950, 1050), "9999.0", "9999", 200},
		{between(-8000, 4000), "-32768", "-32768", 1},
		{between(-8000, 0), "-999", "-999", 30},
		{between(0, 1), "1.00000002e20", "1e+20", 1},
		{between(0, 1), "9.969209968386869e36", "9.96921e+36", 1},
		{between(0, 1), "-3.40282e38", "-3.4028234663852886e+38", 1},
		{between(0, 1), "-3.4e38", "-3.4e+38", 1},
		{between(0, 30), "-888", "-888", 1},
		{between(0, 1), "-9.99e33", "-9.99e+33", 1},
		{between(0, 1), "-1.7976931348623157e308", "-1.7976931348623157e+308", 1},

		{between(-8000, 0), "-999", "", 2},
		{between(1005, 1030), "999.9", "", 1},
		{between(1e19, 9e19), "1e20", "", 1},
		{between(15, 25), "1234", "", 1},
		{func(i int) float64 { return float64(9899 + i) }, "9999", "", 1},
		{func(i int) float64 { return float64(-2000 + 500*(i%2)) }, "-999", "", 50},
		{func(i int) float64 { return math.Pow10(i % 20) }, "1e20", "", 5},
		{func(i int) float64 { return float64(int(1) << (i % 15)) }, "32768", "", 5},
		{func(int) float64 { return -999 }, "-999", "", 1},
	} {
		content := "v\n" + strings.Repeat(c.value+"\n", c.times)
		for i := range 100 {
			content += fmt.Sprintln(c.rest(i))
		}
		table, err := open(content, Options{})
		if err == nil {
			_, err = table.Points()
		}
		if err != nil {
			t.Fatal(err)
		}
		if c.want == "" {
			wantNote(t, table, "")
			continue
		}
		wantNote(t, table, "--missing "+c.want)
		if s, err := selection(content, Options{Missing: []string{c.want}}); err != nil || s.Skipped != c.times {
			t.Errorf("--missing %s does not match %s: %v", c.want, c.value, err)
		}
	}
}

func TestProseIsNoHeader(t *testing.T) {
	for _, c := range []struct{ top, names, note string }{
		{top: "# Means at a station.\n# Values are preliminary\n#\n"},
		{top: "Values are preliminary\n"},
		{top: "% Source: somebody else\n"},
		{top: "# handle with caution.\n"},
		{top: "# Monthly mean values\n", note: "remark"},
		{top: "# Mauna Loa Observatory\n# fetched on the third of March\n", note: "remark"},
		{top: "Preliminary tide readings\n", note: "remark"},
		{top: "# Taken at the summit by\n# our own volunteers\n", note: "remark"},
		{top: "# Kept since the winter of 1958\n# Mauna Loa Hawaii\n", note: "remark"},
		{top: "# Contact Jane Smith\n", note: "remark"},
		{top: "Tide gauge report\nAll of these are preliminary.\n\n", note: "remark"},
		{top: "x y z\nAll of these are preliminary.\n", names: "x y z"},
		{top: "Height of tide\n", note: "remark"},
		{top: "# x y z\n# These are final\n", names: "x y z"},
		{top: "x y z\nData were checked\n", names: "x y z"},
		{top: "# Some prose about it all.\n# Year Month Mean\n#\n", names: "Year Month Mean"},
		{top: "# Year month value\n", names: "Year month value"},
		{top: "# Columns: x y z\n", names: "x y z"},
		{top: "# from to value\n", names: "from to value"},
		{top: "# time Is temp.\n", names: "time Is temp."},
		{top: "day 2m_temperature 10m_wind\n", names: "day 2m_temperature 10m_wind"},
	} {
		table, err := open(c.top+"2001 1 370.5\n2001 2 371.5\n", Options{})
		if err != nil {
			t.Fatalf("%q: %v", c.top, err)
		}
		if got := strings.TrimSpace(strings.Join(table.Names(), " ")); got != c.names {
			t.Errorf("%q: the names are %q", c.top, got)
		}
		wantNote(t, table, c.note)
	}
	if m, err := points("Daily level data\nlevel t u\n1 2 3\n", Options{}, "level"); show(m) != "1" {
		t.Errorf("a title that shares a word with the header: got %s, %v", show(m), err)
	}
	if m, err := points("# Signal noise\n1 2\n", Options{}, "noise"); show(m) != "2" {
		t.Errorf("a remark that is asked for: got %s, %v", show(m), err)
	}
}

func TestDamagedFirstRow(t *testing.T) {
	for _, content := range []string{"1.5abc\n2\n3\n", "x\n1.5abc\n2\n", "A,-3xyz\nB,2\nC,3\n", "1.5abc,\n2,3\n4,5\n", "1.5 metres\n2\n3\n"} {
		if _, err := open(content, Options{}); !errors.Is(err, ErrAmbiguous) {
			t.Errorf("%q: error %v", content, err)
		}
	}
	for content, note := range map[string]string{
		"12abc\n2\n3\n": "damaged", "l.5\n2\n3\n": "damaged", "1.5abc,2.5abc\n2,3\n": "damaged", "S1,ERR\nS2,2\nS3,3\n": "damaged",
		"x,1.5abc\n2,3\n": "damaged", "x\nERR\n2\n": "units", "PM2.5\n2\n3\n": "", "x\n(m)\n2\n": "", "site,x\nS2,2\n": "",
	} {
		table, err := open(content, Options{})
		if err != nil {
			t.Fatalf("%q: %v", content, err)
		}
		wantNote(t, table, note)
	}
	if m, err := points("2.5um_dust\n2\n", Options{Header: "yes"}, "2.5um_dust"); show(m) != "2" {
		t.Errorf("with --header yes: got %s, %v", show(m), err)
	}
}
