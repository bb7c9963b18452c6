package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"
)

// npyFile builds a file from the header's fields and a slice of numbers.
func npyFile[T any](dtype, fortran, shape string, order binary.ByteOrder, data ...T) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", dtype, fortran, shape)
	file := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
	file, _ = binary.Append(append(file, header...), order, data)
	return string(file)
}

func TestReadNPY(t *testing.T) {
	var independent bytes.Buffer
	if err := npyio.Write(&independent, mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, -6})); err != nil {
		t.Fatal(err)
	}
	for _, content := range []string{
		independent.String(),
		zipped(independent.String()),
		npyFile[float32]("'>f4'", "True", "(2, 3)", binary.BigEndian, 1, 4, 2, 5, 3, -6),
		npyFile[int64]("'<i8'", "False", "(2L, 3L)", binary.LittleEndian, 1, 2, 3, 4, 5, -6),
	} {
		if m, err := points(content, Options{}); show(m) != "1 2 3; 4 5 -6" {
			t.Errorf("%q: got %s, %v", content, show(m), err)
		}
	}

	v, err := vectors(npyFile[complex64]("'<c8'", "False", "(2,)", binary.LittleEndian, 1+2i, 3))
	if err != nil || !mat.CEqual(v.Complex, mat.NewCDense(2, 1, []complex128{1 + 2i, 3})) {
		t.Errorf("complex: got %v, %v", v.Complex, err)
	}
	s, err := selection(npyFile("'<f8'", "False", "(3,)", binary.LittleEndian, 1, math.NaN(), 3), Options{})
	if err != nil || show(s.Data) != "1; 3" || s.Skipped != 1 {
		t.Errorf("with NaN: got %+v, %v", s, err)
	}
}

func TestNPYFaults(t *testing.T) {
	file := func(dtype, shape string) string {
		return npyFile(dtype, "False", shape, binary.LittleEndian, 1, math.Inf(1))
	}
	for content, want := range map[string]string{
		file("'<f8'", "(2,)"):                     "row 2, column 1: +Inf",
		file("'<f8'", "(3,)"):                     "cut short",
		file("'<f8'", "(2000000000, 2000000000)"): "cut short",
		file("'<f8'", "(1,)"):                     "followed by 8 bytes",
		file("'<f8'", "(-2,)"):                    "damaged",
		file("'<f8'", "(0, 3)"):                   "no data",
		file("'<f8'", "(1, 1, 2)"):                "3 dimensions",
		file("'<c16'", "(1,)"):                    "complex",
		file("'|O'", "(2,)"):                      "not supported",
		file("[('x', '<f8')]", "(2,)"):            "named fields",
		npyMagic + "\x02\x00\xff\xff\xff\xff":     "cut short",
	} {
		if _, err := points(content, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v; want %s", content, err, want)
		}
	}
}

func TestReadPart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x")
	for content, loaded := range map[string]string{
		npyFile[float32]("'>f4'", "True", "(4, 2)", binary.BigEndian, 1, 3, 5, 7, 2, 4, 6, 8):   "3 4; 5 6 from 1 of 4",
		npyFile[int16]("'<i2'", "False", "(4, 2)", binary.LittleEndian, 1, 2, 3, 4, 5, 6, 7, 8): "3 4; 5 6 from 1 of 4",
		npyFile[int16]("'<i2'", "False", "(1,)", binary.LittleEndian, 9):                        "9 from 0 of 1",
		npyFile("'<f8'", "False", "(4,)", binary.LittleEndian, math.NaN(), 2, math.Inf(1), 4):   "row 3, column 1: +Inf",
		npyFile("'<f8'", "False", "(4,)", binary.LittleEndian, 1.0, 2, 3):                       "cut short",
		"1 2\n3 4\n5 6\n7 8\n": "1 2; 3 4; 5 6; 7 8 from 0 of 4",
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		var x *mat.Dense
		table, err := ReadPart(path, Options{}, func(rows int) (lo, hi int) { return rows / 4, 3 * rows / 4 })
		if err == nil {
			x, err = table.Points()
		}
		got := fmt.Sprint(err)
		if err == nil {
			first, total := table.Loaded(x.RawMatrix().Rows)
			got = fmt.Sprintf("%s from %d of %d", show(x), first, total)
		}
		if !strings.Contains(got, loaded) {
			t.Errorf("got %q, want %q", got, loaded)
		}
	}
}
