package mesh

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ErrField reports a field that cannot be written.
var ErrField = errors.New("bad field")

// Field is a named quantity with one value on each panel.
type Field struct {
	Name   string
	Values []float64
}

// WriteVTK writes m and its fields as an unstructured grid in VTK's legacy format,
// for a file with the extension .vtk, which ParaView, Gmsh and meshio open. The
// data are binary and in double precision, so every value is kept exactly, NaN
// included. The first field is the one that ParaView colours by. Names must be
// distinct; one that is too long for the format loses its middle. Curved panels are
// quadratic cells, whatever their order, since few programs read any higher in this format.
func (m *Mesh) WriteVTK(w io.Writer, fields ...Field) error {
	fields = slices.Clone(fields)
	for i, f := range fields {
		fields[i].Name = legacyName(f.Name)
	}
	if err := m.checkFields(fields); err != nil {
		return err
	}
	m = m.quadratic()
	var cells []uint32 // for each, its number of nodes and then the nodes
	for _, p := range m.Panels {
		nodes := vtkNodes(p)
		cells = append(cells, uint32(len(nodes)))
		for _, v := range nodes {
			cells = append(cells, uint32(v))
		}
	}
	out := bufio.NewWriter(w) // keeps its first error for Flush
	fmt.Fprintf(out, "# vtk DataFile Version 3.0\nMosaic mesh\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS %d double\n", len(m.Vertices))
	binary.Write(out, binary.BigEndian, m.flatVertices())
	fmt.Fprintf(out, "\nCELLS %d %d\n", len(m.Panels), len(cells))
	binary.Write(out, binary.BigEndian, cells)
	fmt.Fprintf(out, "\nCELL_TYPES %d\n", len(m.Panels))
	binary.Write(out, binary.BigEndian, cellTypes[int32](m))
	for i, f := range fields {
		// By default VTK reads only the first SCALARS, but every FIELD array.
		if i == 1 {
			fmt.Fprintf(out, "\nFIELD FieldData %d", len(fields)-1)
		}
		if i == 0 {
			fmt.Fprintf(out, "\nCELL_DATA %d\nSCALARS %s double 1\nLOOKUP_TABLE default\n", len(m.Panels), f.Name)
		} else {
			fmt.Fprintf(out, "\n%s 1 %d double\n", f.Name, len(m.Panels))
		}
		binary.Write(out, binary.BigEndian, f.Values)
	}
	out.WriteByte('\n')
	return out.Flush()
}

// cellTypes returns VTK's code for each panel's shape.
func cellTypes[T int32 | uint8](m *Mesh) []T {
	codes := [3][2]T{{5, 9}, {22, 28}, {69, 70}} // triangle and quadrilateral: linear, quadratic, Lagrange
	types := make([]T, len(m.Panels))
	for i, p := range m.Panels {
		types[i] = codes[min(p.reference().Degree, 3)-1][p.Len()-3]
	}
	return types
}

// vtkNodes returns the nodes of p in VTK's order. That differs from Gmsh's on a
// quadrilateral, whose sides and interior run along the axes.
func vtkNodes(p Panel) []int {
	nodes, e := p.nodes(), p.reference()
	if !p.Quad || e.Degree < 3 {
		return nodes
	}
	inner := e.Degree - 1
	slices.Reverse(nodes[4+2*inner:][:inner])
	slices.Reverse(nodes[4+3*inner:][:inner])
	for k := 4 * e.Degree; k < len(nodes); k++ {
		at := e.Lattice()[k]
		nodes[4*e.Degree+(at[1]-1)*inner+at[0]-1] = p.Curve.Nodes[k-4]
	}
	return nodes
}

// outline returns the nodes around p, in order.
func outline(p Panel) (around []int) {
	nodes, e := p.nodes(), p.reference()
	for k := range p.Len() {
		for i := range e.Degree {
			around = append(around, nodes[e.SideNode(k, i)])
		}
	}
	return around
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

// legacyName makes a name one word of at most 255 bytes, with the %XX escapes that
// VTK's reader undoes. Other readers do not, so letters of any script stay as they are.
func legacyName(name string) string {
	const maxBytes, ellipsis = 255, "..."
	// The readers take these for keywords where a name may stand.
	keyword := name == "NULL_ARRAY" || strings.HasPrefix(strings.ToLower(name), "metadata")
	var letters []string
	for name != "" {
		r, size := utf8.DecodeRuneInString(name)
		letter := name[:size]
		if !unicode.IsPrint(r) || strings.ContainsRune(" %\"\uFFFD", r) || keyword && len(letters) == 0 {
			letter = ""
			for _, c := range []byte(name[:size]) {
				letter += fmt.Sprintf("%%%02X", c)
			}
		}
		letters, name = append(letters, letter), name[size:]
	}
	if word := strings.Join(letters, ""); len(word) <= maxBytes {
		return word
	}
	var head, tail string
	for i := 0; ; i++ {
		first, last := letters[i], letters[len(letters)-1-i]
		if len(head+first+ellipsis+last+tail) > maxBytes {
			return head + ellipsis + tail
		}
		head, tail = head+first, last+tail
	}
}

// WriteVTU is [Mesh.WriteVTK] for VTK's XML format, whose unstructured grids have
// the extension .vtu. ParaView and meshio open it. Names are kept whole, but a
// character that XML forbids becomes U+FFFD. Curved panels keep their order.
func (m *Mesh) WriteVTU(w io.Writer, fields ...Field) error {
	return m.writeXML(w, "UnstructuredGrid", "Cells", vtkNodes, fields)
}

// WriteVTP is [Mesh.WriteVTU] for XML PolyData, whose files have the extension
// .vtp. ParaView opens it, but meshio does not. A curved panel becomes the polygon of
// the nodes on its sides.
func (m *Mesh) WriteVTP(w io.Writer, fields ...Field) error {
	return m.writeXML(w, "PolyData", "Polys", outline, fields)
}

// writeXML writes a type of data set, which has the given name for its panels.
func (m *Mesh) writeXML(w io.Writer, dataSet, cells string, nodes func(Panel) []int, fields []Field) error {
	if err := m.checkFields(fields); err != nil {
		return err
	}
	var connectivity, offsets []int64
	for _, p := range m.Panels {
		for _, v := range nodes(p) {
			connectivity = append(connectivity, int64(v))
		}
		offsets = append(offsets, int64(len(connectivity)))
	}

	out := bufio.NewWriter(w) // keeps its first error for Flush
	out.WriteString(xml.Header)
	fmt.Fprintf(out, `<VTKFile type="%s" version="1.0" byte_order="LittleEndian" header_type="UInt64">`+"\n<%[1]s>\n", dataSet)
	fmt.Fprintf(out, "<Piece NumberOfPoints=\"%d\" NumberOf%s=\"%d\">\n<Points>\n", len(m.Vertices), cells, len(m.Panels))
	writeDataArray(out, `type="Float64" NumberOfComponents="3"`, m.flatVertices())
	fmt.Fprintf(out, "</Points>\n<%s>\n", cells)
	writeDataArray(out, `type="Int64" Name="connectivity"`, connectivity)
	writeDataArray(out, `type="Int64" Name="offsets"`, offsets)
	if cells == "Cells" {
		writeDataArray(out, `type="UInt8" Name="types"`, cellTypes[uint8](m))
	}
	fmt.Fprintf(out, "</%s>\n", cells)
	if len(fields) > 0 {
		fmt.Fprintf(out, "<CellData Scalars=\"%s\">\n", escapeXML(fields[0].Name))
		for _, f := range fields {
			writeDataArray(out, `type="Float64" Name="`+escapeXML(f.Name)+`"`, f.Values)
		}
		out.WriteString("</CellData>\n")
	}
	fmt.Fprintf(out, "</Piece>\n</%s>\n</VTKFile>\n", dataSet)
	return out.Flush()
}

// writeDataArray writes values, after their size in bytes, as base64.
func writeDataArray[T uint8 | int64 | float64](out *bufio.Writer, attributes string, values []T) {
	fmt.Fprintf(out, `<DataArray %s format="binary">`, attributes)
	encoder := base64.NewEncoder(base64.StdEncoding, out)
	binary.Write(encoder, binary.LittleEndian, uint64(binary.Size(values)))
	binary.Write(encoder, binary.LittleEndian, values)
	encoder.Close()
	out.WriteString("</DataArray>\n")
}

func escapeXML(name string) string {
	var b strings.Builder
	xml.EscapeText(&b, []byte(name))
	return b.String()
}
