package text

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

func zipped(s string) []byte {
	var buf bytes.Buffer
	w := gzip.NewWriter(&buf)
	io.WriteString(w, s)
	w.Close()
	return buf.Bytes()
}

func TestReadAll(t *testing.T) {
	for _, want := range []string{"", "1", strings.Repeat("1 2 3\n", 5000)} {
		for _, raw := range [][]byte{[]byte(want), zipped(want)} {
			path := filepath.Join(t.TempDir(), "in")
			if err := os.WriteFile(path, raw, 0o600); err != nil {
				t.Fatal(err)
			}
			for _, limit := range []int64{MaxSize, int64(len(want)), 100} {
				f, err := os.Open(path)
				if err != nil {
					t.Fatal(err)
				}
				defer f.Close()
				for _, r := range []io.Reader{f, bytes.NewReader(raw)} {
					got, err := readAll(r, limit)
					if int64(len(want)) > limit {
						if !errors.Is(err, ErrTooLarge) {
							t.Errorf("%d bytes, limit %d: error %v", len(want), limit, err)
						}
					} else if err != nil || string(got) != want {
						t.Errorf("%d bytes, limit %d: got %d, %v", len(want), limit, len(got), err)
					}
				}
			}
		}
	}
	raw := zipped("1 2 3\n")
	if _, err := ReadAll(bytes.NewReader(raw[:len(raw)-3])); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("truncated gzip: error %v", err)
	}
}

func TestDecode(t *testing.T) {
	const want = "Höhe €\n\n1 2\n3 4\n"
	encodings := []encoding.Encoding{encoding.Nop, charmap.Windows1252}
	for _, w := range wideEncodings {
		encodings = append(encodings, w.Encoding)
	}
	for _, enc := range encodings {
		for _, mark := range []string{"", utf8Mark} {
			for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
				if enc == charmap.Windows1252 && mark != "" {
					continue
				}
				raw, err := enc.NewEncoder().String(mark + strings.ReplaceAll(want, "\n", end))
				if err != nil {
					t.Fatal(err)
				}
				if got, err := Decode([]byte(raw)); err != nil || string(got) != want {
					t.Errorf("Decode(%q) = %q, %v", raw, got, err)
				}
			}
		}
	}
	clean := []byte(want)
	if got, _ := Decode(clean); &got[0] != &clean[0] {
		t.Error("clean text was copied")
	}
	if got, _ := DecodeAs([]byte("\xe4\xe0"), charmap.Windows1251); string(got) != "да" {
		t.Errorf("Windows-1251 gave %q", got)
	}
	if got, _ := Decode([]byte("Höhe\nK\xf6ln\n")); string(got) != "Höhe\nKöln\n" {
		t.Errorf("mixed encodings gave %q", got)
	}
	for _, raw := range []string{"PK\x03\x04abc", "abc\x01\x02def", "\x00\x00\x00\x00", strings.Repeat("1\n", 5000) + "\x00"} {
		if _, err := Decode([]byte(raw)); !errors.Is(err, ErrBinary) {
			t.Errorf("Decode(%.20q): error %v", raw, err)
		}
	}
}

func TestParseFloat(t *testing.T) {
	for s, want := range map[string]float64{
		"1": 1, "-.5": -0.5, "+2.": 2, "1e3": 1e3, "1.5D+03": 1500, "1.5d-3": 0.0015, "2Q1": 20,
		"0.25-103": 0.25e-103, "1.0+100": 1e100, "-Inf": math.Inf(-1),
	} {
		if got, err := ParseFloat(s); err != nil || got != want {
			t.Errorf("ParseFloat(%q) = %v, %v", s, got, err)
		}
	}
	for _, s := range []string{"", ".", "-", "1e", "1e+", "e5", "0x10", "1_000", "1,5", "1-100", "1.5-2", "1 ", "1.2.3"} {
		if _, err := ParseFloat(s); err != ErrSyntax {
			t.Errorf("ParseFloat(%q): error %v", s, err)
		}
	}
	if _, err := ParseFloat("1d999"); err != ErrRange {
		t.Errorf("overflow: error %v", err)
	}
	for _, s := range []string{"-1.2345678901234567e-100", "1.5D3", "word"} {
		b := []byte(s)
		if n := testing.AllocsPerRun(10, func() { ParseFloat(b) }); n != 0 {
			t.Errorf("ParseFloat(%q) allocates %v times", s, n)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, s := range []string{"1 2\r\n", "\xff\xfe1\x00\n\x00", "\x00\x00\x001", "H\xf6he\r", string(zipped("1\n"))} {
		f.Add([]byte(s))
	}
	f.Fuzz(func(t *testing.T, in []byte) {
		raw, err := readAll(bytes.NewReader(in), 1<<20)
		if err != nil {
			return
		}
		before := bytes.Clone(raw)
		got, err := Decode(raw)
		if !bytes.Equal(raw, before) {
			t.Error("the input was changed")
		}
		if err == nil && (!utf8.Valid(got) || bytes.ContainsAny(got, "\r\x00"+utf8Mark)) {
			t.Errorf("result %q is not clean", got)
		}
	})
}

func FuzzParseFloat(f *testing.F) {
	for _, s := range []string{"1.5e3", "-.5D-2", "1.0+100", "nan"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		got, err := ParseFloat(s)
		want, wantErr := strconv.ParseFloat(s, 64)
		if wantErr != nil || strings.ContainsAny(s, "xX_") {
			if err == nil && !strings.ContainsAny(s, "dDqQ+-") {
				t.Errorf("accepted %q as %v", s, got)
			}
		} else if err != nil || math.Float64bits(got) != math.Float64bits(want) {
			t.Errorf("ParseFloat(%q) = %v, %v; want %v", s, got, err, want)
		}
	})
}
