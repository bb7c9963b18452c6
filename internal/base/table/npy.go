package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"regexp"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/internal/base/text"
)

// The format is that of numpy.lib.format. It is handled here because npyio
// panics on damaged headers and cannot write a complex matrix.

const npyMagic = "\x93NUMPY"

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)

	errNPYHeader = errors.New("the .npy header is damaged")
)

// npyReader holds the rows of a .npy file.
type npyReader struct {
	file       string
	data       []byte
	rows, cols int
	first      int // the index in the file of the first row that data has
	byColumn   bool
	size       int // of an element, in bytes
	complex    bool
	single     bool // the precision is float32
	missing    missingSet
	decode     func([]byte) float64 // a real element, or half a complex one
}

func (t *Table) openNPY(raw []byte) error {
	src := &npyReader{file: t.file, missing: t.missing}
	if err := src.parse(raw, len(raw)); err != nil {
		return &Error{File: t.file, Err: err}
	}
	t.rowReader, t.width = src, src.cols
	return nil
}

// parse takes the start of a file, and the size of all of it.
func (src *npyReader) parse(raw []byte, size int) error {
	header, data, err := splitNPY(raw)
	if err != nil {
		return err
	}
	dtype, order, shape := npyType.FindSubmatch(header), npyOrder.FindSubmatch(header), npyShape.FindSubmatch(header)
	if dtype == nil || order == nil || shape == nil {
		return errNPYHeader
	}
	src.data, src.byColumn = data, string(order[1]) == "True"
	if err := src.setType(string(dtype[1]), string(dtype[2])); err != nil {
		return err
	}
	if err := src.setShape(string(shape[1])); err != nil {
		return err
	}

	size -= len(raw) - len(data)
	// Dividing cannot overflow, whatever the header claims.
	if held := size / src.size; src.rows > held/src.cols {
		return fmt.Errorf("the file is cut short: its header promises %d × %d numbers, but it holds %d", src.rows, src.cols, held)
	}
	if extra := size - src.rows*src.cols*src.size; extra > 0 {
		return fmt.Errorf("the array is followed by %s; save one array a file", text.Count(extra, "byte"))
	}
	return nil
}

func splitNPY(raw []byte) (header, data []byte, err error) {
	rest := raw[len(npyMagic):]
	if len(rest) < 6 {
		return nil, nil, errNPYHeader
	}
	var size uint64
	switch major := rest[0]; major {
	case 1:
		size, rest = uint64(binary.LittleEndian.Uint16(rest[2:])), rest[4:]
	case 2, 3:
		size, rest = uint64(binary.LittleEndian.Uint32(rest[2:])), rest[6:]
	default:
		return nil, nil, fmt.Errorf(".npy version %d is not supported", major)
	}
	if size > uint64(len(rest)) {
		return nil, nil, errors.New("the file is cut short in its .npy header")
	}
	return rest[:size], rest[size:], nil
}

func (src *npyReader) setType(endian, code string) error {
	var order binary.ByteOrder = binary.LittleEndian
	if endian == ">" {
		order = binary.BigEndian
	}
	f8 := func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) }
	f4 := func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) }
	u1 := func(b []byte) float64 { return float64(b[0]) }
	src.decode = map[string]func([]byte) float64{
		"f8": f8, "c16": f8, "f4": f4, "c8": f4, "u1": u1, "b1": u1,
		"i8": func(b []byte) float64 { return float64(int64(order.Uint64(b))) },
		"i4": func(b []byte) float64 { return float64(int32(order.Uint32(b))) },
		"i2": func(b []byte) float64 { return float64(int16(order.Uint16(b))) },
		"i1": func(b []byte) float64 { return float64(int8(b[0])) },
		"u8": func(b []byte) float64 { return float64(order.Uint64(b)) },
		"u4": func(b []byte) float64 { return float64(order.Uint32(b)) },
		"u2": func(b []byte) float64 { return float64(order.Uint16(b)) },
	}[code]
	if code == "" {
		return errors.New("the array has named fields; save a plain array of numbers")
	}
	if src.decode == nil {
		return fmt.Errorf("arrays of type %s are not supported; convert with astype(float) before saving", quote(code))
	}
	src.single = code == "f4" || code == "c8"
	src.complex, src.size = code[0] == 'c', atoi([]byte(code[1:]))
	return nil
}

func (src *npyReader) setShape(tuple string) error {
	dims := strings.Fields(strings.ReplaceAll(tuple, ",", " "))
	if len(dims) > 2 {
		return fmt.Errorf("the array has %d dimensions; reshape it to one row a point", len(dims))
	}
	shape := [2]int{1, 1}
	for i, dim := range dims {
		n, err := strconv.Atoi(strings.TrimSuffix(dim, "L")) // Python 2 wrote 3L
		if err != nil || n < 0 {
			return errNPYHeader
		}
		if n == 0 {
			return ErrEmpty
		}
		shape[i] = n
	}
	src.rows, src.cols = shape[0], shape[1]
	return nil
}

func (src *npyReader) maxRows() int { return src.rows }

func (src *npyReader) at(i, j int) complex128 {
	index := i*src.cols + j
	if src.byColumn {
		index = j*src.rows + i
	}
	element := src.data[index*src.size:]
	if src.complex {
		return complex(src.decode(element), src.decode(element[src.size/2:]))
	}
	return complex(src.decode(element), 0)
}

func (src *npyReader) read(req request, dst *rowBuffer) error {
	if src.complex && !req.complex {
		return &Error{File: src.file, Err: errors.New("the array is complex, where real numbers are needed")}
	}
	for i := range src.rows {
		complete := true
		for k, j := range req.columns {
			v := src.at(i, j)
			switch missing := src.missing.has(v) || src.single && src.missing.hasSingle(v); {
			case missing && req.skipMissing:
				complete = false
			case missing:
				return &Error{File: src.file, Row: src.first + i + 1, Column: j + 1, Err: fmt.Errorf("%g %w", real(v), errMissing)}
			case isFinite(v):
				dst.set(k, v, src.complex)
			case req.skipMissing && cmplx.IsNaN(v):
				complete = false
			default:
				bad := real(v)
				if isFinite(complex(bad, 0)) {
					bad = imag(v)
				}
				return &Error{File: src.file, Row: src.first + i + 1, Column: j + 1, Err: fmt.Errorf("%v is not a finite number", bad)}
			}
		}
		dst.endRow(complete)
	}
	return nil
}

// writeNPY writes g as float64 or complex128, and one column as a 1-D array.
func writeNPY(w io.Writer, g grid) error {
	dtype, cols := "<f8", g.cols
	if g.complex {
		dtype, cols = "<c16", g.cols/2
	}
	shape := fmt.Sprintf("(%d, %d)", g.rows, cols)
	if cols == 1 {
		shape = fmt.Sprintf("(%d,)", g.rows)
	}
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", dtype, shape)

	// The data starts at a multiple of 64 bytes.
	const start, alignment = npyMagic + "\x01\x00", 64
	header += strings.Repeat(" ", alignment-1-(len(start)+2+len(header))%alignment) + "\n"
	buf := binary.LittleEndian.AppendUint16([]byte(start), uint16(len(header)))
	if _, err := w.Write(append(buf, header...)); err != nil {
		return err
	}
	for i := range g.rows {
		buf = buf[:0]
		for j := range g.cols {
			cell := g.at(i, j)
			if cell.isText {
				return errors.New("a .npy file cannot hold text; use .csv")
			}
			buf = binary.LittleEndian.AppendUint64(buf, math.Float64bits(cell.number))
		}
		if _, err := w.Write(buf); err != nil {
			return err
		}
	}
	return nil
}
