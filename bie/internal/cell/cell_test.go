package cell

import (
	"math"
	"testing"

	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
)

// integral returns ∫ k(|x - y|)·f(y) dy over the box from the origin to sides, with f
// interpolated at the basis's nodes.
func integral(k func(r float64) float64, f func(y []float64) float64, sides, x []float64) (sum float64) {
	image := func(y, t []float64) float64 {
		floats.MulTo(y, t, sides)
		return floats.Prod(sides)
	}
	radial := kernel.Func[float64](func(x, y []float64) float64 { return k(floats.Distance(x, y, 2)) })
	basis := NewBasis(len(sides), 8)
	moments, t, y := make([]float64, basis.Len), make([]float64, basis.Dim), make([]float64, basis.Dim)
	if NewIntegrator(radial, basis).Integrate(moments, image, x, 0) != nil {
		return math.NaN()
	}
	for j, moment := range moments {
		basis.Node(t, j)
		image(y, t)
		sum += moment * f(y)
	}
	return sum
}

func one([]float64) float64     { return 1 }
func inverse(r float64) float64 { return 1 / r }

func expect(t *testing.T, name string, x []float64, got, want float64) {
	t.Helper()
	if e := math.Abs(got/want - 1); !(e <= 1e-7) {
		t.Errorf("%s from %v: got %v, want %v: error %.2g", name, x, got, want, e)
	}
}

func TestSingularKernelsOnAnInterval(t *testing.T) {
	logarithm := func(s float64) float64 { return s * (math.Log(max(math.Abs(s), 1e-300)) - 1) }
	root := func(s float64) float64 { return math.Copysign(2*math.Sqrt(math.Abs(s)), s) }
	for _, length := range []float64{1e-9, 1, 1e9} {
		for _, fraction := range []float64{0, 0.3, -1e-6, 1.05, 4} {
			sides, x := []float64{length}, []float64{fraction * length}
			expect(t, "ln r", x, integral(math.Log, one, sides, x), logarithm(length-x[0])-logarithm(-x[0]))
			got := integral(func(r float64) float64 { return 1 / math.Sqrt(r) }, one, sides, x)
			expect(t, "1/√r", x, got, root(length-x[0])-root(-x[0]))
		}
	}
}

func TestInverseDistanceOnRectangles(t *testing.T) {
	// corner is the integral over the rectangle between the target and (a, b), with its sign.
	corner := func(a, b float64) float64 {
		if a*b == 0 {
			return 0
		}
		return a*math.Asinh(b/math.Abs(a)) + b*math.Asinh(a/math.Abs(b))
	}
	for _, sides := range [][]float64{{1, 1}, {1e-7, 1e-10}, {3e6, 1e8}} {
		for _, fractions := range [][]float64{{0, 0}, {0.5, 1}, {0.31, 0.77}, {-1e-5, 0.4}, {1.2, 1.5}} {
			x := floats.MulTo(make([]float64, 2), fractions, sides)
			a, b := sides[0]-x[0], sides[1]-x[1]
			want := corner(a, b) + corner(a, x[1]) + corner(x[0], b) + corner(x[0], x[1])
			expect(t, "1/r", x, integral(inverse, one, sides, x), want)
		}
	}
}

func TestInverseDistanceInACube(t *testing.T) {
	fromCentre, sides := 3*math.Log(2+math.Sqrt(3))-math.Pi/2, []float64{1, 1, 1}
	centre, corner := []float64{0.5, 0.5, 0.5}, []float64{1, 0, 1}
	expect(t, "1/r", centre, integral(inverse, one, sides, centre), fromCentre)
	expect(t, "1/r", corner, integral(inverse, one, sides, corner), fromCentre/2)
}

// A different power on each axis shows the order of the polynomials.
func TestPolynomialsAreExact(t *testing.T) {
	f := func(y []float64) float64 { return y[0] * math.Pow(y[1], 2) * math.Pow(y[2], 7) }
	sides, x := []float64{1, 2, 3}, []float64{9, 9, 9}
	got := integral(func(r float64) float64 { return r * r }, f, sides, x)
	mean := func(side, p float64) float64 { return 81 - 18*side*(p+1)/(p+2) + side*side*(p+1)/(p+3) } // of (9 - y)²
	expect(t, "r²·f", x, got, 1./2*8/3*6561/8*(mean(1, 1)+mean(2, 2)+mean(3, 7)))
}
