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

// build takes 2, 3, 8 or 16 ranks, as the size and the tolerance happen to choose.
func build[T kernel.Scalar](ctx context.Context, src kernel.Source[T], o formattest.Options) (hmatrix.Compressed[T], error) {
	s := h2matrix.Settings[T]{Tol: o.Tol, Workers: 1, MaxBytes: o.MaxBytes, Exhaustive: o.Exhaustive}
	if strong, ok := o.Condition.(admissibility.Strong); ok {
		s.Condition = strong
	}
	rows, _ := src.Points()
	return newJob(ctx, []int{2, 3, 8, 16}[(rows.Len()+int(-math.Log10(o.Tol+1e-13)))%4], src, o.LeafSize, s)
}

var suite = formattest.Suite{Real: build[float64], Complex: build[complex128]}

func TestHardPoints(t *testing.T) { suite.HardPoints(t) }

// Every rank may read what a single process would.
func TestFormat(t *testing.T) {
	needLong(t)
	anyReads := math.Inf(1)
	for name, test := range map[string]func(*testing.T){
		"Tolerance":          func(t *testing.T) { suite.Tolerance(t, 1) },
		"FixedOrderFailures": suite.FixedOrderFailures, "Property": suite.Property, "BlockProperty": suite.BlockProperty, "HardKernels": suite.HardKernels,
		"RoughProperty":     func(t *testing.T) { suite.RoughProperty(t, anyReads) },
		"RoughKernels":      func(t *testing.T) { suite.RoughKernels(t, anyReads) },
		"Patches":           func(t *testing.T) { suite.Patches(t, anyReads) },
		"LargeRoughKernels": func(t *testing.T) { suite.LargeRoughKernels(t, anyReads) },
	} {
		t.Run(name, test)
	}
}

func needLong(t *testing.T) {
	if !formattest.Long() {
		t.Skip("needs -long")
	}
}
