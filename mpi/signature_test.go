//go:build mpi

package mpi

import (
	"testing"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

func TestExtentsIdentifyABuild(t *testing.T) {
	column := func(v ...float64) mat.Matrix { return mat.NewVecDense(len(v), v) }
	centres := column(0, 1, 2)
	with := func(lo, hi float64) checksum {
		panels := testkit.Must(cluster.NewPanels(centres, column(-1, lo, 2), column(0, hi, 3)))
		return buildSignature(testkit.Must(kernel.New(kernel.Log(), panels)), new(hmatrix.Settings[float64]))
	}
	if want := with(0.5, 1.5); with(0.5, 1.5) != want || with(0.6, 1.5) == want || with(0.5, 1.6) == want {
		t.Error("the checksum does not follow the extent of an inner point")
	}
}
