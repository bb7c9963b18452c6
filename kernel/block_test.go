package kernel_test

import (
	"bytes"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/internal/base/scalar"
	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// valueAt returns a kernel's value between r and the origin.
func valueAt[T kernel.Scalar](k kernel.Block[T], r ...float64) dense.Mat[T] {
	return kit.Dense(kit.Must(kernel.BlocksBetween(k, mat.NewDense(1, len(r), r), mat.NewDense(1, len(r), nil))))
}

func TestTensorsAlongAndAcross(t *testing.T) {
	const r, pi = 3.0, math.Pi // the length of (1, 2, 2)
	for name, c := range map[string]struct {
		k             kernel.Block[float64]
		along, across float64
	}{
		"stokeslet":   {kernel.Stokeslet(), 1 / (4 * pi * r), 1 / (8 * pi * r)},
		"kelvin":      {kernel.Kelvin(0.25), 1 / (4 * pi * r), 2 / (12 * pi * r)},
		"apart":       {kernel.RPY(1), (1.5/r - 1/(r*r*r)) / (6 * pi), (0.75/r + 0.5/(r*r*r)) / (6 * pi)},
		"overlapping": {kernel.RPY(2), (1 - 3*r/32) / (12 * pi), (1 - 9*r/64) / (12 * pi)},
	} {
		a := valueAt(c.k, 1, 2, 2)
		for _, e := range []struct {
			v     []float64
			value float64
		}{{[]float64{1, 2, 2}, c.along}, {[]float64{2, -1, 0}, c.across}, {[]float64{0, 1, -1}, c.across}} {
			for i := range 3 {
				if got := a.At(i, 0)*e.v[0] + a.At(i, 1)*e.v[1] + a.At(i, 2)*e.v[2]; math.Abs(got-e.value*e.v[i]) > 1e-16 {
					t.Errorf("%s: component %d of K·%v is %g, want %g", name, i, e.v, got, e.value*e.v[i])
				}
			}
		}
	}
	self := 1 / (12 * pi)
	if got := valueAt(kernel.RPY(2), 0, 0, 0); kit.RelativeError(got.Data, []float64{self, 0, 0, 0, self, 0, 0, 0, self}) > 1e-15 {
		t.Errorf("a sphere's own mobility is %v", got.Data)
	}
	if valueAt(kernel.Stokeslet(), 0, 0, 0).MaxAbs() != 0 {
		t.Error("the Stokeslet is not zero at r = 0")
	}
}

func checkGradient[T kernel.Scalar](t *testing.T, name string, k kernel.Radial[T]) {
	const h = 1e-5
	for _, x := range [][]float64{{0.3}, {0.1, -0.2}, {0.2, 0.1, -0.3}, {0.1, 0.2, 0.1, 0.05}} {
		origin, got := make([]float64, len(x)), valueAt(k.Gradient(), x...)
		for d := range x {
			after, before := slices.Clone(x), slices.Clone(x)
			after[d], before[d] = x[d]+h, x[d]-h
			want := (k.Eval(after, origin) - k.Eval(before, origin)) / (2 * h)
			if difference := complex(scalar.Split(got.At(d, 0) - want)); !(cmplx.Abs(difference) <= 1e-6*got.MaxAbs()) {
				t.Errorf("%s: component %d at %v is %v, want %v", name, d, x, got.At(d, 0), want)
			}
		}
		if valueAt(k.Gradient(), origin...).MaxAbs() != 0 {
			t.Errorf("%s: the gradient is not zero at r = 0", name)
		}
	}
}

func TestGradientsMatchDifferences(t *testing.T) {
	for name, k := range kit.RealKernels() {
		checkGradient(t, name, k)
	}
	checkGradient(t, "helmholtz", kernel.Helmholtz(7))
}

func TestBlocksAreReadInAnyOrder(t *testing.T) {
	rng := kit.Rand(1)
	x, y := kit.Volume(2)(rng, 7), kit.Volume(2)(rng, 5)
	entry := func(a, b int, x, y []float64) float64 { return float64(a+1)*x[0] + float64(b*b)*y[1] }
	src := kit.Must(kernel.BlocksBetween(kernel.BlockFunc(2, 3, func(dst, x, y []float64) {
		for k := range dst {
			dst[k] += entry(k/3, k%3, x, y)
		}
	}), x, y))
	rows, cols := append(rng.Perm(14), 0, 1, 1), append(rng.Perm(15), 3, 4, 5)
	got := make([]float64, len(rows)*len(cols))
	src.Fill(got, rows, cols)
	for k, v := range got {
		if i, j := rows[k/len(cols)], cols[k%len(cols)]; v != entry(i%2, j%3, x.RawRowView(i/2), y.RawRowView(j/3)) {
			t.Fatalf("entry (%d, %d) is %g", i, j, v)
		}
	}
}

func TestBlocksSaveAndLoad(t *testing.T) {
	x := kit.Sphere(kit.Rand(1), 9)
	for _, k := range []kernel.Block[float64]{kernel.Stokeslet(), kernel.RPY(0.3), kernel.Kelvin(0.1), kernel.Yukawa(2).Gradient()} {
		src := kernel.Scale(kit.Vector[float64](kit.Rand(2), 27), kit.Must(kernel.NewBlocks(k, x)), nil)
		var file bytes.Buffer
		if err := kernel.Save(&file, src); err != nil || file.Bytes()[12] != 2 {
			t.Fatalf("saving gave %v, or not version 2", err)
		}
		if got := kit.Dense(kit.Must(kernel.Load[float64](&file))); !slices.Equal(got.Data, kit.Dense(src).Data) {
			t.Error("the entries changed")
		}
	}
}

func TestBadBlocksAreRefused(t *testing.T) {
	for name, k := range map[string]kernel.Block[float64]{
		"zero": {}, "radius": kernel.RPY(0), "ratio": kernel.Kelvin(0.6), "size": kernel.BlockFunc(0, 1, func(_, _, _ []float64) {}),
		"nil": kernel.BlockFunc[float64](1, 1, nil), "length": kernel.Gaussian(-1).Gradient(),
	} {
		if _, err := kernel.NewBlocks(k, kit.Sphere(kit.Rand(1), 3)); !errors.Is(err, kernel.ErrParameter) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := kernel.NewBlocks(kernel.Stokeslet(), kit.Lattice(2, 0, 0)); !errors.Is(err, kernel.ErrParameter) {
		t.Errorf("a Stokeslet in the plane: %v", err)
	}
}
