package distributed_test

import (
	"context"
	"math"
	"testing"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/formattest"
	"github.com/mosaic/mosaic/kernel"
)

// build takes 2, 3, 8 or 16 ranks, as the size of the matrix happens to choose.
func build[T kernel.Scalar](ctx context.Context, src kernel.Source[T], o formattest.Options) (hmatrix.Compressed[T], error) {
	s := h2matrix.Settings[T]{Tol: o.Tol, Workers: 1, MaxBytes: o.MaxBytes, Exhaustive: o.Exhaustive}
	if strong, ok := o.Condition.(admissibility.Strong); ok {
		s.Condition = strong
	}
	rows, _ := src.Points()
	return newJob(ctx, []int{2, 3, 8, 16}[(rows.Len()+int(-math.Log10(o.Tol+1e-13)))%4], src, o.LeafSize, s)
}

var suite = formattest.Suite{Real: build[float64], Complex: build[complex128]}

func TestTolerance(t *testing.T)          { suite.Tolerance(t, 1) }
func TestFixedOrderFailures(t *testing.T) { suite.FixedOrderFailures(t) }
func TestProperty(t *testing.T)           { suite.Property(t) }
func TestRoughProperty(t *testing.T)      { suite.RoughProperty(t, math.Inf(1)) }
func TestBlockProperty(t *testing.T)      { suite.BlockProperty(t) }
func TestRoughKernels(t *testing.T)       { suite.RoughKernels(t, math.Inf(1)) }
func TestPatches(t *testing.T)            { suite.Patches(t, math.Inf(1)) }
func TestLargeRoughKernels(t *testing.T)  { suite.LargeRoughKernels(t, math.Inf(1)) }
func TestHardPoints(t *testing.T)         { suite.HardPoints(t) }
func TestHardKernels(t *testing.T)        { suite.HardKernels(t) }
