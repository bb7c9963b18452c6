// Package testkit holds the geometries, kernels and dense references that the
// tests of several packages share. Only tests import it.
package testkit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/floats"
)

// Must returns v, and panics if err is not nil.
func Must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// Rand returns a generator with a fixed seed.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// Vector returns n normal random numbers.
func Vector[T kernel.Scalar](rng *rand.Rand, n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = scalar.Join[T](rng.NormFloat64(), rng.NormFloat64())
	}
	return x
}

// Indices returns 0 to n-1.
func Indices(n int) []int { return memory.Indices(n) }

// Dense returns every entry of a source.
func Dense[T kernel.Scalar](src kernel.Source[T]) dense.Mat[T] {
	rows, cols := src.Points()
	a := dense.New[T](rows.Len(), cols.Len())
	src.Fill(a.Data, Indices(a.Rows), Indices(a.Cols))
	return a
}

// RelativeError returns the norm of got - want over that of want, or zero if both are.
func RelativeError[T kernel.Scalar](got, want []T) float64 {
	difference := make([]T, len(want))
	floats.SubTo(scalar.Reals(difference), scalar.Reals(got[:len(want)]), scalar.Reals(want))
	if norm := dense.Norm(difference); norm != 0 {
		return norm / dense.Norm(want)
	}
	return 0
}

// RealKernels returns each real built-in kernel, with parameters that suit
// points in the unit cube.
func RealKernels() map[string]kernel.Radial[float64] {
	parameters := map[string]float64{"cos": 5, "yukawa": 3, "multiquadric": 0.1, "matern12": 0.3, "matern32": 0.1}
	kernels := map[string]kernel.Radial[float64]{}
	for f := range radial.Families() {
		if !f.IsComplex() && f.Name != "rbf" {
			kernels[f.Name] = kernel.Radial[float64](f.With(cmp.Or(parameters[f.Name], 0.2)))
		}
	}
	return kernels
}

// DoubleLayer returns the double-layer kernel between points on the surface of
// the unit cube. It is zero between points of one face.
func DoubleLayer() kernel.Func[float64] {
	return func(x, y []float64) float64 {
		r := math.Sqrt((x[0]-y[0])*(x[0]-y[0]) + (x[1]-y[1])*(x[1]-y[1]) + (x[2]-y[2])*(x[2]-y[2]))
		for d, v := range y {
			if (v == 0 || v == 1) && r > 0 {
				return (2*v - 1) * (x[d] - v) / (r * r * r)
			}
		}
		return 0
	}
}

// Root returns the module's directory. A test starts somewhere below it.
func Root() string { return root }

var root = func() string {
	for dir := Must(os.Getwd()); ; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil || dir == filepath.Dir(dir) {
			return dir
		}
	}
}()

// Data returns the path of a file of public reference data, which is kept
// beside the repository. It skips the test if the file is not there.
func Data(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", "data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("no reference data: %s", name)
	}
	return path
}
