package main

import (
	"context"
	"math"
	"os"
	"strconv"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

// phases names the parts of the guest's run that are counted, in order. A part that is not
// counted precedes each.
var phases = []string{"H build", "H product", "H² build", "H² product"}

// endPhase makes the system call at which the plugin prints its counts.
func endPhase() { os.Getppid() }

// guest runs the benchmarks' sphere workload, on the number of points in its argument.
func guest(args []string) error {
	n, err := strconv.Atoi(args[0])
	if err != nil {
		return err
	}
	points, x, y := mat.NewDense(n, 3, nil), make([]float64, n), make([]float64, n)
	for i := range n {
		height, longitude := 1-float64(2*i+1)/float64(n), float64(i)*math.Pi*(3-math.Sqrt(5))
		radius := math.Sqrt(1 - height*height)
		points.SetRow(i, []float64{radius * math.Cos(longitude), radius * math.Sin(longitude), height})
		x[i] = math.Sin(float64(i + 1))
	}
	src, err := kernel.New(kernel.Laplace(), points)
	if err != nil {
		return err
	}
	src = kernel.AddDiagonal(kernel.AsSymmetric(src), math.Sqrt(float64(n))/(4*math.Pi))
	for _, c := range []struct {
		format hmatrix.Format[float64]
		tol    float64
	}{{&hmatrix.Settings[float64]{}, 4e-6}, {&h2matrix.Settings[float64]{}, 8e-6}} {
		endPhase()
		h, err := c.format.Compress(context.Background(), src, c.tol)
		if err != nil {
			return err
		}
		endPhase()
		h.Apply(y, x) // the first product plans the others
		endPhase()
		h.Apply(y, x)
		endPhase()
	}
	return nil
}
