package hmatrix_test

import (
	"context"
	"testing"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/formattest"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/lowrank"
)

func builder[T kernel.Scalar](s hmatrix.Settings[T]) formattest.Builder[T] {
	return func(ctx context.Context, src kernel.Source[T], o formattest.Options) (hmatrix.Compressed[T], error) {
		s := s
		s.Tol, s.Condition, s.Workers, s.MaxBytes, s.Progress = o.Tol, o.Condition, o.Workers, o.MaxBytes, o.Progress
		s.Exhaustive = o.Exhaustive
		s.RowTree, s.ColTree = formattest.Trees(src, o.LeafSize)
		return hmatrix.Build(ctx, src, &s)
	}
}

func with(onReal lowrank.Compressor[float64], onComplex lowrank.Compressor[complex128]) formattest.Suite {
	return formattest.Suite{
		Real:    builder(hmatrix.Settings[float64]{Compressor: onReal}),
		Complex: builder(hmatrix.Settings[complex128]{Compressor: onComplex}),
	}
}

var standard = with(nil, nil)

// eachFormat runs a test with each compressor, and on the default one's terms
// as it gives them.
func eachFormat(t *testing.T, test func(formattest.Suite, *testing.T)) {
	t.Run("LoCCA", func(t *testing.T) { test(standard, t) })
	if testing.Short() {
		return
	}
	for name, format := range map[string]formattest.Suite{
		"ACA":     with(lowrank.ACA[float64]{}, lowrank.ACA[complex128]{}),
		"SI":      with(lowrank.SI[float64]{}, lowrank.SI[complex128]{}),
		"LoCTSVD": with(lowrank.LoCTSVD[float64]{}, lowrank.LoCTSVD[complex128]{}),
		"raw": {
			Real:    builder(hmatrix.Settings[float64]{NoRecompression: true, FullPrecision: true}),
			Complex: builder(hmatrix.Settings[complex128]{NoRecompression: true, FullPrecision: true}),
		},
	} {
		t.Run(name, func(t *testing.T) { test(format, t) })
	}
}

// eachFormatIfLong is eachFormat for a costly test: without -long, the default one alone.
func eachFormatIfLong(t *testing.T, test func(formattest.Suite, *testing.T)) {
	if formattest.Long() {
		eachFormat(t, test)
	} else {
		t.Run("LoCCA", func(t *testing.T) { test(standard, t) })
	}
}

func TestTolerance(t *testing.T) { standard.Tolerance(t, 1) }
func TestToleranceOfEachCompressor(t *testing.T) {
	eachFormat(t, func(f formattest.Suite, t *testing.T) { f.Tolerance(t, 19) })
}
func TestFixedOrderFailures(t *testing.T) { eachFormatIfLong(t, formattest.Suite.FixedOrderFailures) }
func TestProperty(t *testing.T)           { eachFormatIfLong(t, formattest.Suite.Property) }
func TestHardPoints(t *testing.T)         { eachFormatIfLong(t, formattest.Suite.HardPoints) }
func TestHardKernels(t *testing.T)        { eachFormatIfLong(t, formattest.Suite.HardKernels) }
func TestFailures(t *testing.T)           { eachFormat(t, formattest.Suite.Failures) }
func TestProducts(t *testing.T)           { standard.Products(t) }
func TestRepeatable(t *testing.T)         { standard.Repeatable(t) }
func TestGonum(t *testing.T)              { standard.Gonum(t) }
func TestProgress(t *testing.T)           { standard.Progress(t) }

func TestRoughProperty(t *testing.T) {
	eachFormatIfLong(t, func(f formattest.Suite, t *testing.T) { f.RoughProperty(t, 0) })
}

func TestBlockProperty(t *testing.T) { eachFormatIfLong(t, formattest.Suite.BlockProperty) }

func TestRoughKernels(t *testing.T) {
	formattest.SkipUnlessLong(t)
	standard.RoughKernels(t, 0)
}
func TestRoughKernelsWithEachCompressor(t *testing.T) {
	if !formattest.Long() {
		t.Skip("needs -long")
	}
	eachFormat(t, func(f formattest.Suite, t *testing.T) { f.RoughKernels(t, 0, "slanted step") })
}
func TestPatches(t *testing.T)           { standard.Patches(t, 0) }
func TestLargeRoughKernels(t *testing.T) { standard.LargeRoughKernels(t, 0) }
