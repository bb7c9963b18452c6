package table

import (
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestDateSpellings(t *testing.T) {
	days := []string{
		"2006-01-02", "2006/1/2", "2006.01.02", "02.01.2006", "2/1/2006", "02-01-2006",
		"2 Jan 2006", "02-Jan-2006", "02Jan2006", "January 2, 2006", "Mon, 02 Jan 2006", "2006-Jan-02",
	}
	clocks := []string{" 15:04:05", " 3:04:05 PM", " 15:04:05.000 -0700", " 15:04:05Z07:00"}
	rapid.Check(t, func(t *rapid.T) {
		seconds := rapid.Int64Range(-1e10, 1e10).Draw(t, "seconds")
		layout := rapid.SampledFrom(days).Draw(t, "day")
		zone := time.UTC
		if rapid.Bool().Draw(t, "with time") {
			layout += rapid.SampledFrom(clocks).Draw(t, "clock")
			if strings.Contains(layout, "07") {
				zone = time.FixedZone("", 1800*rapid.IntRange(-24, 24).Draw(t, "zone"))
			}
		} else {
			seconds -= seconds % 86400
		}
		when := time.Unix(seconds, 0).In(zone)
		got, err := ParseDate(when.Format(layout), Options{Dates: "dmy"})
		if want := 1970 + float64(seconds)/86400/365.25; err != nil || math.Abs(got-want) > 1e-12 {
			t.Fatalf("%s: got %v, %v; want %v", when.Format(layout), got, err, want)
		}
		if !Time(got).Equal(when) {
			t.Fatalf("%v came back as %v", when, Time(got))
		}
	})
}

func TestDateColumns(t *testing.T) {
	for _, c := range []struct{ content, order, want string }{
		{"01/02/2024,1\n13/02/2024,2\n", "", "2024-02-01 00:00:00"},
		{"01/02/2024,1\n01/13/2024,2\n", "", "2024-01-02 00:00:00"},
		{"01/02/2024,1\n", "mdy", "2024-01-02 00:00:00"},
		{"01.02.2024;1,5\n", "", "2024-02-01 00:00:00"},
		{"2024-02,1\n", "", "2024-02-01 00:00:00"},
		{"Date,y\n20240229,1\n", "", "2024-02-29 00:00:00"},
		{"t\n2024-02-01 12:30\n", "", "2024-02-01 12:30:00"},
		{"t y\n2024-02-01 12:30 AM 5\n", "", "2024-02-01 00:30:00"},
		{"2024-02-01T12:30:00+01:00 5\n", "", "2024-02-01 11:30:00"},
		{"\"March 3rd, 2024\",5\n", "", "2024-03-03 00:00:00"},
		{"20221031T1200,5\n", "", "2022-10-31 12:00:00"},
		{"20221031T120030+0100,5\n", "", "2022-10-31 11:00:30"},
		{"2022-10-31T12,5\n", "", "2022-10-31 12:00:00"},
		{"t,y\n20221031 12:30,5\n", "", "2022-10-31 12:30:00"},
		{"t,y\n20221031_1230,5\n", "", "2022-10-31 12:30:00"},
		{"MESS_DATUM;y\n2022103112;5\n", "", "2022-10-31 12:00:00"},
		{"obsDate,y\n20221031.0,5\n", "", "2022-10-31 00:00:00"},
		{"time,y\n20221031123005,5\n", "", "2022-10-31 12:30:05"},
		{"month,y\n202210,5\n", "", "2022-10-01 00:00:00"},
		{"fecha,y\n2024366,5\n", "", "2024-12-31 00:00:00"},
		{"date,y\n01022023,5\n01312023,6\n", "", "2023-01-02 00:00:00"},
		{"date,y\n01022023,5\n", "dmy", "2023-02-01 00:00:00"},
		{"Date,y\n44865.75,5\n", "", "2022-10-31 18:00:00"},

		{"01/01/2024,1\n01/02/2024,2\n", "", "line 2, column 1: ambiguous date"},
		{"13/01/2024,1\n01/13/2024,2\n", "", `another order than "13/01/2024" on line 1`},
		{"13/01/2024,1\n", "mdy", "not a date with --dates mdy"},
		{"2023-02-29,1\n", "", "not a day in the calendar"},
		{"date,y\n01022023,5\n", "", "--dates dmy"},
		{"Datum\n20221030\n20221031\n20221032\n", "", "20221032 in row 3"},
		{"3/30/58,1\n", "", "two-digit year"},
		{"2024-01-01,1\n2024.5,2\n", "", "line 2, column 1"},
		{"2024.5,1\n2024-01-01,2\n", "", "line 2, column 1"},
		{"2024-01-01 12:00 EST,1\n", "", "names a time zone"},
	} {
		s, err := selection(c.content, Options{Dates: c.order})
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q: error %v; want %s", c.content, err, c.want)
			}
		} else if got := Time(s.Data.At(0, 0)).Format(time.DateTime); got != c.want || !s.Dates[0] {
			t.Errorf("%q: got %s; want %s", c.content, got, c.want)
		}
	}
}

func TestNumbersThatStayNumbers(t *testing.T) {
	for content, warning := range map[string]string{
		"t\n20221030\n20221031\n20221101\n": "--date-columns 1",
		"202211\n202212\n202301\n":          "YYYYMM",
		"date\n221030\n221031\n":            "four-digit years",
		"date\n59883\n59884\n":              "day numbers",
		"date\n1958.2\n2020.7\n":            "",
		"week\n202251\n202252\n202301\n":    "YYYYWW",
		"date\n2022.1\n2022.12\n2023.01\n":  "YYYY.MM",
		"date\n2022.12\n2022.5\n2023.01\n":  "",
		"id\n202252\n202277\n202301\n":      "",
		"date\n1\n2\n3\n":                   "",
		"Julian date\n44865\n44866\n":       "",
		"validated\n44865\n44866\n":         "",
		"time\n44865\n44866\n":              "",
		"time\n1701011200\n1701011210\n":    "",
		"north\n200005\n200105\n200205\n":   "",
	} {
		table, err := open(content, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if s, err := table.Select(); err != nil || s.Dates[0] {
			t.Errorf("%q: got %+v, %v", content, s, err)
		}
		wantNote(t, table, warning)
	}
}
