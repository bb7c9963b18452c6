package testkit

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Geometry returns n random points of about unit extent.
type Geometry func(rng *rand.Rand, n int) *mat.Dense

// Geometries returns curves, surfaces, volumes and clumps in one to three
// dimensions.
func Geometries() map[string]Geometry {
	return map[string]Geometry{
		"line": Volume(1), "square": Volume(2), "cube": Volume(3),
		"curve2": Curve(2), "curve3": Curve(3), "sphere": Sphere, "box": CubeSurface,
		"clumps1": Clumps(1), "clumps2": Clumps(2), "clumps3": Clumps(3),
	}
}

// Points returns n points, each set by place.
func Points(n, dim int, place func(i int, x []float64)) *mat.Dense {
	points := mat.NewDense(n, dim, nil)
	for i := range n {
		place(i, points.RawRowView(i))
	}
	return points
}

// Volume fills the unit cube of a dimension.
func Volume(dim int) Geometry {
	return func(rng *rand.Rand, n int) *mat.Dense {
		return Points(n, dim, func(_ int, x []float64) {
			for d := range x {
				x[d] = rng.Float64()
			}
		})
	}
}

// Curve is a star in the plane, or a knot in space.
func Curve(dim int) Geometry {
	return func(rng *rand.Rand, n int) *mat.Dense {
		return Points(n, dim, func(_ int, x []float64) {
			t := 2 * math.Pi * rng.Float64()
			r, turn := 0.4+0.15*math.Cos(5*t), float64(dim-1)*t
			copy(x, []float64{r * math.Cos(turn), r * math.Sin(turn), 0.15 * math.Sin(5*t)})
		})
	}
}

// Sphere is a sphere of unit diameter.
func Sphere(rng *rand.Rand, n int) *mat.Dense {
	return Points(n, 3, func(_ int, x []float64) {
		copy(x, Vector[float64](rng, 3))
		floats.Scale(0.5/floats.Norm(x, 2), x)
	})
}

// CubeSurface is the surface of the unit cube.
func CubeSurface(rng *rand.Rand, n int) *mat.Dense {
	points := Volume(3)(rng, n)
	for i := range n {
		points.Set(i, rng.IntN(3), float64(rng.IntN(2)))
	}
	return points
}

// Clumps is a few normal clumps, whose widths span four decades.
func Clumps(dim int) Geometry {
	return func(rng *rand.Rand, n int) *mat.Dense {
		centres := Volume(dim)(rng, 5)
		return Points(n, dim, func(_ int, x []float64) {
			clump := rng.IntN(5)
			floats.AddScaledTo(x, centres.RawRowView(clump), 0.2*math.Pow(10, -float64(clump)), Vector[float64](rng, dim))
		})
	}
}

// Lattice returns an n × n grid on a square of side 2, both ends included.
func Lattice(n int, x0, y0 float64) *mat.Dense {
	return Points(n*n, 2, func(i int, x []float64) {
		x[0], x[1] = x0+2*float64(i%n)/float64(n-1), y0+2*float64(i/n)/float64(n-1)
	})
}

// Cloud returns n random points in a square of side 2.
func Cloud(rng *rand.Rand, n int, x0, y0 float64) *mat.Dense {
	return Points(n, 2, func(_ int, x []float64) { x[0], x[1] = x0+2*rng.Float64(), y0+2*rng.Float64() })
}

// Arc returns n random points between two radii and two angles.
func Arc(rng *rand.Rand, n int, inner, outer, from, to float64) *mat.Dense {
	return Points(n, 2, func(_ int, x []float64) {
		r, angle := math.Sqrt(inner*inner+(outer*outer-inner*inner)*rng.Float64()), from+(to-from)*rng.Float64()
		x[0], x[1] = r*math.Cos(angle), r*math.Sin(angle)
	})
}
