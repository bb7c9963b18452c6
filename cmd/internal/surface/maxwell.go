package surface

import (
	"fmt"
	"math"
	"strings"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"gonum.org/v1/gonum/mat"
)

// A capacitanceResult holds the best values: extrapolated ones, if there are any.
type capacitanceResult struct {
	Conductors []string `json:"conductors"`
	realPart
	*imagPart
	Accurate *bool      `json:"accurate,omitempty"`
	Floating []floating `json:"floating,omitempty"`
	Order    float64    `json:"order,omitempty"`
	Levels   []level    `json:"levels,omitempty"`
	Contacts []contact  `json:"contacts,omitempty"`
	solveSummary
}

type level struct {
	Refinement int `json:"refinement"`
	Panels     int `json:"panels"`
	Iterations int `json:"iterations"`
	realPart
	*imagPart
}

// A realPart is a Maxwell matrix, or the real part of one.
type realPart struct {
	Matrix      [][]float64 `json:"matrix_farad"`
	Total       float64     `json:"total_farad"`
	MatrixError [][]float64 `json:"matrix_error_farad,omitempty"`
	TotalError  float64     `json:"total_error_farad,omitempty"`
}

// An imagPart is a realPart under other keys. It is nil without loss.
type imagPart struct {
	Matrix      [][]float64 `json:"matrix_imag_farad"`
	Total       float64     `json:"total_imag_farad"`
	MatrixError [][]float64 `json:"matrix_imag_error_farad,omitempty"`
	TotalError  float64     `json:"total_imag_error_farad,omitempty"`
}

// A floating conductor has a potential for each of the others at 1 V.
type floating struct {
	Name       string    `json:"name"`
	Potentials []float64 `json:"potentials"`
}

type contact struct {
	Conductors [2]string  `json:"conductors"`
	At         [3]float64 `json:"at"`
}

func newCapacitanceResult(found *bie.Capacitances, solve solveSummary) capacitanceResult {
	r := capacitanceResult{Conductors: found.Conductors, realPart: bestValues(found), solveSummary: solve}
	if found.Imag != nil {
		r.imagPart = new(imagPart(bestValues(found.Imag)))
	}
	for _, c := range found.Contacts {
		r.Contacts = append(r.Contacts, contact{[2]string{c.A, c.B}, [3]float64{c.At.X, c.At.Y, c.At.Z}})
	}
	for k, name := range found.Floating {
		r.Floating = append(r.Floating, floating{name, found.FloatingPotentials.RawRowView(k)})
	}
	if found.Limit != nil {
		r.Order, r.Levels = found.Limit.Order, levelsOf(found)
	}
	return r
}

func levelsOf(found *bie.Capacitances) (levels []level) {
	for k, l := range found.Levels {
		levels = append(levels, level{l.Refinement, l.Panels, l.Iterations, levelValues(l), nil})
		if found.Imag != nil {
			levels[k].imagPart = new(imagPart(levelValues(found.Imag.Levels[k])))
		}
	}
	return levels
}

func levelValues(l bie.Level) realPart {
	return realPart{rowsOf(l.Matrix), l.Total, rowsOf(l.MatrixError), l.TotalError}
}

func bestValues(found *bie.Capacitances) realPart {
	if l := found.Limit; l != nil && l.Supported {
		return realPart{rowsOf(l.Matrix), l.Total, rowsOf(l.MatrixError), l.TotalError}
	}
	return levelValues(found.Level)
}

func rowsOf(m *mat.Dense) (rows [][]float64) {
	if m == nil {
		return nil
	}
	for i := range m.RawMatrix().Rows {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

// complexMatrix returns the matrix of a lossy problem.
func (r capacitanceResult) complexMatrix() *mat.CDense {
	z := mat.NewCDense(len(r.Conductors), len(r.Conductors), nil)
	for i, row := range r.realPart.Matrix {
		for j, v := range row {
			z.Set(i, j, complex(v, r.imagPart.Matrix[i][j]))
		}
	}
	return z
}

// describeValues writes the levels, the matrix and its total.
func (r capacitanceResult) describeValues(s *report.Text) {
	unit, farads := faradUnit(r.realPart.Total)
	if r.Levels != nil {
		r.describeLevels(s, unit, farads)
	}
	value := func(v, uncertainty float64) string {
		if uncertainty == 0 {
			return fmt.Sprintf("%#.5g", v/farads)
		}
		if r.Levels == nil { // the digits of the mesh as given
			return fmt.Sprintf("%#.5g ± %.2g", v/farads, uncertainty/farads)
		}
		return plusMinus(v/farads, uncertainty/farads)
	}
	joined := ""
	if len(r.Conductors) > 1 {
		r.realPart.describeMatrix(s, "Maxwell matrix, "+unit, r.Conductors, value)
		if r.imagPart != nil {
			realPart(*r.imagPart).describeMatrix(s, "Imaginary part, "+unit, r.Conductors, value)
		}
		joined = ", with all conductors at one potential"
	}
	s.Line("Capacitance", "%s %s%s", value(r.realPart.Total, r.realPart.TotalError), unit, joined)
	if im := r.imagPart; im != nil {
		s.Line("Imaginary", "%s %s, a loss tangent of %.3g", value(im.Total, im.TotalError), unit, -im.Total/r.realPart.Total)
	}
	for _, f := range r.Floating {
		volts := strings.Trim(fmt.Sprintf("%.5g", f.Potentials), "[]")
		s.Line("Floating", "%s is at %s V, with each of the others in turn at 1 V", f.Name, strings.ReplaceAll(volts, " ", ", "))
	}
	s.Gap()
}

func (r capacitanceResult) describeLevels(s *report.Text, unit string, farads float64) {
	rows := [][]string{{"Refinement", "Panels", "Iterations", "Total, " + unit}}
	if r.Accurate != nil {
		rows[0][0] = "Round"
	}
	for _, l := range r.Levels {
		total := fmt.Sprintf("%#.6g", l.realPart.Total/farads)
		if l.imagPart != nil {
			total += fmt.Sprintf("%+#.6gj", l.imagPart.Total/farads)
		}
		rows = append(rows, []string{report.Grouped(l.Refinement), report.Grouped(l.Panels), report.Grouped(l.Iterations), total})
	}
	s.Table(rows)
	s.Gap()
}

func (p realPart) describeMatrix(s *report.Text, title string, names []string, value func(v, uncertainty float64) string) {
	rows := [][]string{append([]string{title}, names...)}
	for i, name := range names {
		row := []string{name}
		for j, v := range p.Matrix[i] {
			var uncertainty float64
			if p.MatrixError != nil {
				uncertainty = p.MatrixError[i][j]
			}
			row = append(row, value(v, uncertainty))
		}
		rows = append(rows, row)
	}
	s.Table(rows)
	s.Gap()
}

// faradUnit returns the unit in which a capacitance is from 1 to 1000.
func faradUnit(c float64) (name string, farads float64) {
	farads = 1
	for _, name = range []string{"F", "mF", "µF", "nF", "pF", "fF"} {
		if math.Abs(c) >= farads {
			return name, farads
		}
		farads /= 1000
	}
	return "aF", farads
}

// plusMinus writes an uncertainty to two digits, and a value to the same place.
func plusMinus(v, uncertainty float64) string {
	places := int(min(max(1-math.Floor(math.Log10(uncertainty)), 0), 15))
	return fmt.Sprintf("%.*f ± %.*f", places, v, places, uncertainty)
}
