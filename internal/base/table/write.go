package table

import (
	"bufio"
	"compress/gzip"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/mat"

	"github.com/mosaic/mosaic/internal/base/atomicfile"
)

// Output is a table to be written, atomically. The extension of Path chooses
// the form: .npy, .csv, .tsv, or else text with blanks between the cells; a
// further .gz compresses it. Numbers read back exactly.
type Output struct {
	Path   string
	Header []string  // a name for each column, or nil; a .npy file has none
	Stdout io.Writer // written to for the path "-" and its other names; os.Stdout if nil
	Array  *Array    // unless nil, takes the table in place of a file
}

// An Array is a table of numbers in memory, by rows. A complex entry is its real part and then its imaginary part.
type Array struct {
	Data       []float64
	Rows, Cols int
	Complex    bool
	Header     []string // of real columns; may be nil
}

func (a *Array) set(g grid, header []string) error {
	*a = Array{Data: make([]float64, 0, g.rows*g.cols), Rows: g.rows, Cols: g.cols, Header: header}
	if g.complex {
		a.Cols, a.Complex, a.Header = g.cols/2, true, nil
	}
	for i := range g.rows {
		for j := range g.cols {
			cell := g.at(i, j)
			if cell.isText {
				return errors.New("an array cannot hold text; write a file")
			}
			a.Data = append(a.Data, cell.number)
		}
	}
	return nil
}

// Cell is a number or a text in a table of results.
type Cell struct {
	number float64
	text   string
	isText bool

	isSpelled bool // the text is a number, which needs no guard
}

// Number returns a cell that holds v.
func Number(v float64) Cell { return Cell{number: v} }

// Text returns a cell that holds s, which a spreadsheet will not take for a formula.
func Text(s string) Cell { return Cell{text: s, isText: true} }

// grid is the cells to write. If it is complex, its columns come in pairs.
type grid struct {
	rows, cols int
	complex    bool
	at         func(i, j int) Cell
}

// WriteReal writes m.
func (o Output) WriteReal(m mat.Matrix) error {
	rows, cols := m.Dims()
	return o.write(grid{rows: rows, cols: cols, at: func(i, j int) Cell { return Number(m.At(i, j)) }})
}

// WriteComplex writes m. In text, each column becomes two, and a header always
// says so: re and im, or re1, im1, re2 and so on, or name_re and name_im.
func (o Output) WriteComplex(m mat.CMatrix) error {
	rows, cols := m.Dims()
	var header []string
	switch {
	case len(o.Header) > 0:
		for _, name := range o.Header {
			header = append(header, name+"_re", name+"_im")
		}
	case cols == 1:
		header = []string{"re", "im"}
	default:
		for j := range cols {
			header = append(header, "re"+strconv.Itoa(j+1), "im"+strconv.Itoa(j+1))
		}
	}
	o.Header = header
	return o.write(grid{rows: rows, cols: 2 * cols, complex: true, at: func(i, j int) Cell {
		v := m.At(i, j/2)
		if j%2 == 0 {
			return Number(real(v))
		}
		return Number(imag(v))
	}})
}

// WriteCells writes a table of the given size, whose cells at supplies.
func (o Output) WriteCells(rows, cols int, at func(i, j int) Cell) error {
	return o.write(grid{rows: rows, cols: cols, at: at})
}

func (o Output) write(g grid) error {
	if len(o.Header) != 0 && len(o.Header) != g.cols {
		panic("table: the header does not match the columns")
	}
	if o.Array != nil {
		return o.Array.set(g, o.Header)
	}
	if o.Path != "-" && !atomicfile.IsStdout(o.Path) {
		return atomicfile.Write(o.Path, func(w io.Writer) error { return o.encode(w, g) })
	}
	if o.Stdout == nil {
		o.Stdout = os.Stdout
	}
	w := bufio.NewWriter(o.Stdout)
	if err := o.encode(w, g); err != nil {
		return err
	}
	return w.Flush()
}

func (o Output) encode(w io.Writer, g grid) error {
	switch ext := filepath.Ext(o.Path); strings.ToLower(ext) {
	case ".gz":
		zip := gzip.NewWriter(w)
		o.Path = strings.TrimSuffix(o.Path, ext)
		if err := o.encode(zip, g); err != nil {
			return err
		}
		return zip.Close()
	case ".npy":
		return writeNPY(w, g)
	case ".csv":
		return writeText(w, ',', o.Header, g)
	case ".tsv":
		return writeText(w, '\t', o.Header, g)
	}
	return writeText(w, blanks, o.Header, g)
}

func writeText(w io.Writer, delimiter byte, header []string, g grid) error {
	var line []byte
	if len(header) > 0 {
		// As a comment, the header is no obstacle to numpy.loadtxt or gnuplot.
		if delimiter == blanks {
			line = append(line, "# "...)
		}
		for _, name := range header {
			name = strings.NewReplacer("\r", " ", "\n", " ").Replace(name)
			line = append(appendText(line, name, delimiter), delimiter)
		}
		line[len(line)-1] = '\n'
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	for i := range g.rows {
		line = line[:0]
		for j := range g.cols {
			if j > 0 {
				line = append(line, delimiter)
			}
			switch cell := g.at(i, j); {
			case cell.isSpelled:
				line = append(line, cell.text...)
			case cell.isText:
				line = appendText(line, cell.text, delimiter)
			default:
				line = appendNumber(line, cell.number)
			}
		}
		line = append(line, '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// appendNumber appends the fewest digits that read back as v, without an
// exponent at everyday sizes.
func appendNumber(dst []byte, v float64) []byte {
	if size := math.Abs(v); 1e-4 <= size && size < 1e15 {
		return strconv.AppendFloat(dst, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'g', -1, 64)
}

// appendText appends s as one cell. An apostrophe keeps a spreadsheet from
// running it, and quotes keep it whole, whichever delimiter a reader assumes.
func appendText(dst []byte, s string, delimiter byte) []byte {
	if strings.IndexAny(strings.TrimLeftFunc(s, unicode.IsSpace), "=+-@") == 0 || strings.IndexAny(s, "\t\r") == 0 {
		s = "'" + s
	}
	plain := !strings.ContainsAny(s, "\",;|\t\r\n"+string(delimiter)) && s == strings.TrimSpace(s) && !isComment([]byte(s))
	if plain && (s != "" || delimiter != blanks) {
		return append(dst, s...)
	}
	return append(dst, `"`+strings.ReplaceAll(s, `"`, `""`)+`"`...)
}
