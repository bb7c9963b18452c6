package mesh

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func packed[T int32 | int64 | float64](order binary.ByteOrder, values ...T) string {
	raw, _ := binary.Append(nil, order, values)
	return string(raw)
}

// house is a square and a triangle, with fields whose names need escaping.
func house() (*Mesh, []Field) {
	m := &Mesh{
		Vertices: []r3.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}, {X: 0.5, Y: 2, Z: 0.1}},
		Panels:   []Panel{{Corners: [4]int{0, 1, 2, 3}, Quad: true}, triangle(3, 2, 4, 0)},
	}
	return m, []Field{{"σ 5%\n<\"a\"&>", []float64{1.5, math.NaN()}}, {"metadata", []float64{-1, 1e-300}}}
}

var housePoints = []float64{0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0.5, 2, 0.1}

func TestWriteVTK(t *testing.T) {
	m, fields := house()
	var got strings.Builder
	if err := m.WriteVTK(&got, fields...); err != nil {
		t.Fatal(err)
	}
	big := binary.BigEndian
	want := "# vtk DataFile Version 3.0\nMosaic mesh\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS 5 double\n" + packed(big, housePoints...) +
		"\nCELLS 2 9\n" + packed[int32](big, 4, 0, 1, 2, 3, 3, 3, 2, 4) + "\nCELL_TYPES 2\n" + packed[int32](big, 9, 5) +
		"\nCELL_DATA 2\nSCALARS σ%205%25%0A<%22a%22&> double 1\nLOOKUP_TABLE default\n" + packed(big, fields[0].Values...) +
		"\nFIELD FieldData 1\n%6Detadata 1 2 double\n" + packed(big, fields[1].Values...) + "\n"
	if got.String() != want {
		t.Errorf("got  %q\nwant %q", got.String(), want)
	}
}

func TestWriteVTP(t *testing.T) {
	m, fields := house()
	var out strings.Builder
	var file struct {
		Points []dataArray `xml:"PolyData>Piece>Points>DataArray"`
		Polys  []dataArray `xml:"PolyData>Piece>Polys>DataArray"`
		Cells  []dataArray `xml:"PolyData>Piece>CellData>DataArray"`
	}
	if err := errors.Join(m.WriteVTP(&out, fields...), xml.Unmarshal([]byte(out.String()), &file)); err != nil {
		t.Fatal(err)
	}
	little := binary.LittleEndian
	want := map[string]string{
		"":             packed(little, housePoints...),
		"connectivity": packed[int64](little, 0, 1, 2, 3, 3, 2, 4),
		"offsets":      packed[int64](little, 4, 7),
		fields[0].Name: packed(little, fields[0].Values...),
		fields[1].Name: packed(little, fields[1].Values...),
	}
	for _, a := range append(append(file.Points, file.Polys...), file.Cells...) {
		raw, _ := base64.StdEncoding.DecodeString(a.Data)
		if data := want[a.Name]; string(raw) != packed(little, int64(len(data)))+data {
			t.Errorf("array %q is %q", a.Name, raw)
		}
		delete(want, a.Name)
	}
	if len(want) > 0 {
		t.Errorf("missing: %q", want)
	}
}

type dataArray struct {
	Name string `xml:",attr"`
	Data string `xml:",chardata"`
}

func TestWriteSTL(t *testing.T) {
	m := torus(6)
	back := read(t, STL, asBinarySTL(t, m))
	if err := back.CheckClosed(); err != nil || len(back.Panels) != 72 || !near(back.Volume(), m.Volume(), 1e-6) {
		t.Errorf("%d panels of volume %v, want %v; %v", len(back.Panels), back.Volume(), m.Volume(), err)
	}
	if err := placed(m, 1e50, 0, 0, 0).WriteSTL(io.Discard); !errors.Is(err, ErrInvalid) {
		t.Errorf("beyond single precision: %v", err)
	}
}

func TestWriteErrors(t *testing.T) {
	m, fields := house()
	_, broken := io.Pipe()
	broken.Close()
	for _, err := range []error{m.WriteSTL(broken), m.WriteVTK(broken), m.WriteVTP(broken), m.WriteVTU(broken)} {
		if !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("closed pipe: %v", err)
		}
	}
	for _, err := range []error{
		m.WriteVTK(io.Discard, Field{"short", []float64{1}}),
		m.WriteVTP(io.Discard, Field{"", []float64{1, 2}}),
		m.WriteVTP(io.Discard, fields[0], fields[0]),
		m.WriteVTK(io.Discard, Field{strings.Repeat("é", 200), []float64{1, 2}}, Field{strings.Repeat("é", 201), []float64{1, 2}}),
	} {
		if !errors.Is(err, ErrField) {
			t.Errorf("bad field: %v", err)
		}
	}
}
