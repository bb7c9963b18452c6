package formattest

import (
	"math"
	"math/rand/v2"
	"testing"

	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// blockKernels returns block-valued kernels for points whose spread is about 1.
func blockKernels(rng *rand.Rand) map[string]kernel.Block[float64] {
	small, level := logUniform(rng, 1e-5, 1), 0.2+rng.Float64()/2
	return map[string]kernel.Block[float64]{
		"stokeslet": kernel.Stokeslet(),
		"rpy":       kernel.RPY(logUniform(rng, 1e-3, 0.5)),
		"kelvin":    kernel.Kelvin(rng.Float64() / 2),
		"forces":    kernel.Laplace().Gradient(),
		"slopes":    kernel.Matern32(0.3).Gradient(),
		"uncoupled": kernel.BlockFunc(2, 2, func(dst, x, y []float64) {
			dst[0], dst[3] = math.Exp(-distance(x, y)), small*math.Cos(9*distance(x, y))
		}),
		"one of twelve": kernel.BlockFunc(3, 4, func(dst, x, y []float64) { dst[6] = 1 / (distance(x, y) + 0.01) }),
		"a step in one": kernel.BlockFunc(2, 1, func(dst, x, y []float64) {
			dst[0], dst[1] = math.Exp(-distance(x, y)), small*step(x[0]-y[0]+level)
		}),
	}
}

// BlockProperty is Property for block-valued kernels.
func (f Suite) BlockProperty(t *testing.T) {
	eachCase(t, *cases/2, func(t *testing.T, rng *rand.Rand) float64 {
		o := Options{Tol: logUniform(rng, 1e-11, 1e-2), Workers: 1 + rng.IntN(4), LeafSize: rng.IntN(2) * (2 + rng.IntN(100))}
		shape, geometry := pick(rng, kit.Geometries())
		inSpace := func() *mat.Dense {
			x := geometry(rng, int(logUniform(rng, 30, 700)))
			return kit.Points(x.RawMatrix().Rows, 3, func(i int, p []float64) { copy(p, x.RawRowView(i)) })
		}
		targets := inSpace()
		sources := targets
		if rng.IntN(4) == 0 {
			sources = inSpace()
		}
		name, k := pick(rng, blockKernels(rng))
		src := kit.Must(kernel.BlocksBetween(k, targets, sources))
		if rows, cols := src.Points(); rows == cols && rng.IntN(2) == 0 {
			weights := kit.Vector[float64](rng, rows.Len())
			src = kernel.AddDiagonal(kernel.Scale(weights, src, weights), 1)
		}
		ratio := f.Real.blocksWithin(t, src, o)
		if t.Failed() {
			t.Logf("%s on %d×%d of %s, %+v", name, targets.RawMatrix().Rows, sources.RawMatrix().Rows, shape, o)
		}
		return ratio
	})
	t.Run("complex", func(t *testing.T) {
		f.Complex.blocksWithin(t, kit.Must(kernel.NewBlocks(kernel.Helmholtz(5).Gradient(), kit.Sphere(kit.Rand(1), 700))), Options{Tol: 1e-5, LeafSize: 48})
	})
}

// blocksWithin checks every entry, and that fused products agree with them. It returns the error over the tolerance.
func (build Builder[T]) blocksWithin(t *testing.T, src kernel.Source[T], o Options) float64 {
	t.Helper()
	h, want := build.must(t, src, o), kit.Dense(src)
	got := Expand(h)
	err := kit.RelativeError(got.Data, want.Data)
	if !(err <= o.Tol) {
		t.Errorf("the error is %.3g times the tolerance %.3g", err/o.Tol, o.Tol)
	}
	for _, op := range []blas.Transpose{blas.NoTrans, blas.Trans} {
		x := kit.Vector[T](kit.Rand(1), got.Cols)
		y, sums := make([]T, got.Rows), make([]T, got.Rows)
		for i := range sums {
			for j, v := range got.Row(i) {
				sums[i] += v * x[j]
			}
		}
		if h.Mul(y, op, x, 1); !(kit.RelativeError(y, sums) <= o.Tol) {
			t.Errorf("one product (%c) differs from many by %.2g", op, kit.RelativeError(y, sums))
		}
		got = dense.New[T](got.Cols, got.Rows).CopyT(got)
	}
	return err / o.Tol
}
