package table

import (
	"encoding/binary"
	"errors"
	"math"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// checkReading holds any content to the reader's promises: an error that names
// the file, or finite numbers on which the three methods agree.
func checkReading(t *testing.T, content string, opts Options) {
	failed := func(err error) bool {
		if _, ok := errors.AsType[*Error](err); err != nil && !ok {
			t.Errorf("error %v is a %T", err, err)
		}
		return err != nil
	}
	table, err := open(content, opts)
	if failed(err) {
		return
	}
	_, err = table.Points(table.Names()[0], "1")
	failed(err)
	m, pointsErr := table.Points()
	v, vectorsErr := table.Vectors()
	s, selectErr := table.Select()
	failed(vectorsErr)
	if !failed(selectErr) && len(s.Kept) != s.Data.RawMatrix().Rows {
		t.Errorf("%d rows kept in %s", len(s.Kept), show(s.Data))
	}
	_, err = table.SelectWith([]Hint{{Dates: true, Reading: Serial}})
	failed(err)
	if failed(pointsErr) {
		return
	}
	for _, x := range m.RawMatrix().Data {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			t.Errorf("read %v", x)
		}
	}
	if vectorsErr != nil || v.Real != nil && !mat.Equal(v.Real, m) {
		t.Errorf("points %s, but vectors %s, %v", show(m), show(v.Real), vectorsErr)
	}
	// Only a column named as dates may be read otherwise.
	named := false
	for j := range table.width {
		named = named || table.namesDates(j) || table.dateEvidence(j) != namedOther
	}
	if !named && (selectErr != nil || !mat.Equal(s.Data, m)) {
		t.Errorf("points %s, but selection %+v, %v", show(m), s, selectErr)
	}
}

func FuzzText(f *testing.F) {
	for _, content := range append(everydayForms, "re,im\n1,2\n", "(1+2j)\n", "t y\n13/01/2020 1:30 PM NA\n", "a,1\nTotal,1\n",
		"Datum,y\n202210,-999\n202211,M\n", "date\n44865\n", "20221031T1200,1e20\n", "# It is so\n1.5abc\n2\n") {
		f.Add(content, uint8(0), "-999,M")
	}
	f.Fuzz(func(t *testing.T, content string, choice uint8, missing string) {
		checkReading(t, content, Options{
			Delimiter: []string{"", "comma", "tab", "blank"}[choice&3],
			Decimal:   []string{"", "", "point", "comma"}[choice>>2&3],
			Header:    []string{"", "", "yes", "no"}[choice>>4&3],
			Missing:   strings.Split(missing, ","),
			Skip:      int(choice >> 6),
		})
	})
}

func FuzzNPY(f *testing.F) {
	f.Add(npyFile[float64]("'<f8'", "True", "(2, 2)", binary.LittleEndian, 1, 2, 3, 4)[len(npyMagic):])
	f.Add(npyFile[complex64]("'>c8'", "False", "(1,)", binary.BigEndian, 1+2i)[len(npyMagic):])
	f.Fuzz(func(t *testing.T, content string) { checkReading(t, npyMagic+content, Options{}) })
}

func FuzzCell(f *testing.F) {
	for _, cell := range []string{"1.234,5", "(1e-3-2j)", "2020-01-31T12:00:00.5+01:00", "Mon, 2 Jan 2006 3:04 PM", "1/13/2020", "20200131T1200Z"} {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		got, _, err := parseComplex([]byte(cell), '.')
		want, wantErr := strconv.ParseComplex(cell, 128)
		if err == nil && wantErr == nil && isFinite(want) && got != want {
			t.Errorf("%q: got %v, want %v", cell, got, want)
		}
		if year, err := ParseDate(cell, Options{}); err == nil && (isNumber([]byte(cell)) || !(-1 < year && year < 10001)) {
			t.Errorf("%q is the date %v", cell, year)
		}
	})
}
