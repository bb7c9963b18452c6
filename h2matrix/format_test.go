package h2matrix_test

import (
	"context"
	"testing"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/formattest"
	"github.com/mosaic/mosaic/kernel"
)

func builder[T kernel.Scalar](cacheBytes int64) formattest.Builder[T] {
	return func(ctx context.Context, src kernel.Source[T], o formattest.Options) (hmatrix.Compressed[T], error) {
		s := &h2matrix.Settings[T]{Condition: o.Condition, CacheBytes: cacheBytes, Workers: o.Workers, MaxBytes: o.MaxBytes, Progress: o.Progress}
		s.Exhaustive = o.Exhaustive
		s.RowTree, s.ColTree = formattest.Trees(src, o.LeafSize)
		return s.Compress(ctx, src, o.Tol)
	}
}

func caching(bytes int64) formattest.Suite {
	return formattest.Suite{Real: builder[float64](bytes), Complex: builder[complex128](bytes)}
}

var standard = caching(0)

// A build promises to read each entry no more often than this, on average.
const maxReads = 3

func TestTolerance(t *testing.T)           { standard.Tolerance(t, 1) }
func TestToleranceWhenStored(t *testing.T) { caching(1<<30).Tolerance(t, 7) }
func TestFixedOrderFailures(t *testing.T) {
	formattest.SkipUnlessLong(t)
	standard.FixedOrderFailures(t)
}
func TestProperty(t *testing.T)      { standard.Property(t) }
func TestRoughProperty(t *testing.T) { standard.RoughProperty(t, maxReads) }
func TestBlockProperty(t *testing.T) { standard.BlockProperty(t) }
func TestRoughKernels(t *testing.T) {
	formattest.SkipUnlessLong(t)
	standard.RoughKernels(t, maxReads)
}
func TestPatches(t *testing.T)           { standard.Patches(t, maxReads) }
func TestLargeRoughKernels(t *testing.T) { standard.LargeRoughKernels(t, maxReads) }
func TestHardPoints(t *testing.T)        { standard.HardPoints(t) }
func TestHardKernels(t *testing.T)       { standard.HardKernels(t) }
func TestFailures(t *testing.T)          { standard.Failures(t); caching(-1).Failures(t) }
func TestRepeatable(t *testing.T)        { standard.Repeatable(t); caching(3e6).Repeatable(t) }
func TestGonum(t *testing.T)             { standard.Gonum(t) }
func TestProgress(t *testing.T)          { standard.Progress(t) }

// The cache holds some of each matrix's blocks, and the rest are computed.
func TestProducts(t *testing.T) { caching(1e6).Products(t) }
