package mesh

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// ErrField reports a field that cannot be written.
var ErrField = errors.New("bad field")

// Field is a named quantity with one value on each panel.
type Field struct {
	Name   string
	Values []float64
}

// WriteVTK writes m and its fields in VTK's legacy format, for a file with the
// extension .vtk. The data are binary and in double precision, so every value
// is kept exactly, NaN included. The first field is the one that ParaView
// colours by. Names must be distinct, and may be any short text.
func (m *Mesh) WriteVTK(w io.Writer, fields ...Field) error {
	if err := m.checkFields(fields); err != nil {
		return err
	}
	for _, f := range fields {
		if len(escapeVTK(f.Name)) > 255 {
			return fmt.Errorf("mesh: %w: the name %q is too long for legacy VTK", ErrField, f.Name)
		}
	}
	out := bufio.NewWriter(w) // keeps its first error for Flush
	var polygons []uint32     // for each, its number of corners and then the corners
	for _, p := range m.Panels {
		polygons = append(polygons, uint32(p.Len()))
		for _, v := range p.Corners[:p.Len()] {
			polygons = append(polygons, uint32(v))
		}
	}
	fmt.Fprintf(out, "# vtk DataFile Version 3.0\nMosaic mesh\nBINARY\nDATASET POLYDATA\nPOINTS %d double\n", len(m.Vertices))
	binary.Write(out, binary.BigEndian, m.flatVertices())
	fmt.Fprintf(out, "\nPOLYGONS %d %d\n", len(m.Panels), len(polygons))
	binary.Write(out, binary.BigEndian, polygons)
	for i, f := range fields {
		// By default VTK reads only the first SCALARS, but every FIELD array.
		if i == 1 {
			fmt.Fprintf(out, "\nFIELD FieldData %d", len(fields)-1)
		}
		if i == 0 {
			fmt.Fprintf(out, "\nCELL_DATA %d\nSCALARS %s double 1\nLOOKUP_TABLE default\n", len(m.Panels), escapeVTK(f.Name))
		} else {
			fmt.Fprintf(out, "\n%s 1 %d double\n", escapeVTK(f.Name), len(m.Panels))
		}
		binary.Write(out, binary.BigEndian, f.Values)
	}
	out.WriteByte('\n')
	return out.Flush()
}

func (m *Mesh) flatVertices() []float64 {
	xyz := make([]float64, 0, 3*len(m.Vertices))
	for _, v := range m.Vertices {
		xyz = append(xyz, v.X, v.Y, v.Z)
	}
	return xyz
}

func (m *Mesh) checkFields(fields []Field) error {
	if err := m.Validate(); err != nil {
		return err
	}
	seen := make(map[string]bool)
	for _, f := range fields {
		switch {
		case f.Name == "":
			return fmt.Errorf("mesh: %w: it has no name", ErrField)
		case seen[f.Name]:
			return fmt.Errorf("mesh: %w: two are named %q", ErrField, f.Name)
		case len(f.Values) != len(m.Panels):
			return fmt.Errorf("mesh: %w: %q has %d values for %d panels", ErrField, f.Name, len(f.Values), len(m.Panels))
		}
		seen[f.Name] = true
	}
	return nil
}

// escapeVTK makes a name one word, with the %XX escapes that VTK's reader undoes.
func escapeVTK(name string) string {
	// The reader takes these for keywords where a name may stand.
	keyword := name == "NULL_ARRAY" || strings.HasPrefix(strings.ToLower(name), "metadata")
	var b strings.Builder
	for i, c := range []byte(name) {
		if c <= ' ' || c > '~' || c == '%' || c == '"' || keyword && i == 0 {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

// WriteVTP is [Mesh.WriteVTK] for VTK's XML PolyData format, whose files have
// the extension .vtp. A character that XML forbids in a name becomes U+FFFD.
func (m *Mesh) WriteVTP(w io.Writer, fields ...Field) error {
	if err := m.checkFields(fields); err != nil {
		return err
	}
	var connectivity, offsets []int64
	for _, p := range m.Panels {
		for _, v := range p.Corners[:p.Len()] {
			connectivity = append(connectivity, int64(v))
		}
		offsets = append(offsets, int64(len(connectivity)))
	}

	out := bufio.NewWriter(w) // keeps its first error for Flush
	out.WriteString(xml.Header)
	out.WriteString(`<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">` + "\n<PolyData>\n")
	fmt.Fprintf(out, "<Piece NumberOfPoints=\"%d\" NumberOfPolys=\"%d\">\n<Points>\n", len(m.Vertices), len(m.Panels))
	writeDataArray(out, `type="Float64" NumberOfComponents="3"`, m.flatVertices())
	out.WriteString("</Points>\n<Polys>\n")
	writeDataArray(out, `type="Int64" Name="connectivity"`, connectivity)
	writeDataArray(out, `type="Int64" Name="offsets"`, offsets)
	out.WriteString("</Polys>\n")
	if len(fields) > 0 {
		fmt.Fprintf(out, "<CellData Scalars=\"%s\">\n", escapeXML(fields[0].Name))
		for _, f := range fields {
			writeDataArray(out, `type="Float64" Name="`+escapeXML(f.Name)+`"`, f.Values)
		}
		out.WriteString("</CellData>\n")
	}
	out.WriteString("</Piece>\n</PolyData>\n</VTKFile>\n")
	return out.Flush()
}

// writeDataArray writes values, after their size in bytes, as base64.
func writeDataArray[T int64 | float64](out *bufio.Writer, attributes string, values []T) {
	fmt.Fprintf(out, `<DataArray %s format="binary">`, attributes)
	encoder := base64.NewEncoder(base64.StdEncoding, out)
	binary.Write(encoder, binary.LittleEndian, 8*uint64(len(values)))
	binary.Write(encoder, binary.LittleEndian, values)
	encoder.Close()
	out.WriteString("</DataArray>\n")
}

func escapeXML(name string) string {
	var b strings.Builder
	xml.EscapeText(&b, []byte(name))
	return b.String()
}
