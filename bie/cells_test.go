package bie_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func inversePower(alpha float64) kernel.Func[float64] {
	return func(x, y []float64) float64 { return math.Pow(floats.Distance(x, y, 2), -alpha) }
}

// With F = u + ∫ K·u in closed form, for u = y on (0, 1).
func TestNystromCellsWithStrongSingularities(t *testing.T) {
	const alpha, p = 0.9, 1 - 0.9
	left := func(x float64) float64 { return math.Pow(x, p+1) / (p * (p + 1)) }
	right := func(x float64) float64 { return x*math.Pow(1-x, p)/p + math.Pow(1-x, p+1)/(p+1) }
	abel := func(x, y []float64) float64 {
		if y[0] >= x[0] {
			return 0
		}
		return math.Pow(x[0]-y[0], -alpha)
	}
	for name, eq := range map[string]bie.Equation[float64]{
		"r^-0.9": {Kernel: inversePower(alpha), F: func(x []float64) float64 { return x[0] + left(x[0]) + right(x[0]) }},
		"Abel":   {Kernel: kernel.Func[float64](abel), F: func(x []float64) float64 { return x[0] + left(x[0]) }},
	} {
		u, err := bie.NystromCells(t.Context(), eq, bie.Box([]float64{0}, []float64{1}).Split(10), 8, &bie.Settings[float64]{Tol: 1e-10})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		between := []float64{0, 0.3, 0.55, 1}
		values, err := u.At(t.Context(), mat.NewVecDense(len(between), between))
		e := max(floats.Distance(u.Values, mat.Col(nil, 0, u.Nodes), math.Inf(1)), floats.Distance(values, between, math.Inf(1)))
		if err != nil || !(e <= 1e-6) {
			t.Errorf("%s: error %.2g, %v", name, e, err)
		}
	}
}

func TestNystromCellsNamesWhatIsWrong(t *testing.T) {
	origin, square := []float64{0, 0}, bie.Box([]float64{0, 0}, []float64{1, 1})
	for cause, domain := range map[string]bie.Domain{
		"r^-2, which is not integrable": square,
		"radius of a ball is -1":        bie.Ball(origin, -1).Split(2),
		"radius of a ball is 0":         bie.Ball(origin, 0),
		"radius of a ball is NaN":       {Dim: 2, Cells: append(square.Cells, bie.Ball(origin, math.NaN()).Cells...)},
		"centre of a ball is [+Inf 0]":  bie.Ball([]float64{math.Inf(1), 0}, 1),
		"from 0 to 0 along axis 1":      bie.Box(origin, []float64{1, 0}),
		"from 0 to NaN along axis 0":    bie.Box(origin, []float64{math.NaN(), 1}),
	} {
		_, err := bie.NystromCells(t.Context(), bie.Equation[float64]{Kernel: inversePower(2)}, domain, 2, nil)
		if !errors.Is(err, bie.ErrProblem) || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want %q", err, cause)
		}
	}
}
