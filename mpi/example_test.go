//go:build mpi

package mpi_test

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/mat"
)

// This program prints the same under mpirun with any number of ranks.
func Example() {
	const n = 2000
	points := mat.NewDense(n, 2, nil)
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / n)
		points.SetRow(i, []float64{cos, sin})
	}
	err := mpi.Run(context.Background(), func(ctx context.Context, w *mpi.World) error {
		src, err := kernel.New(kernel.Gaussian(1), points)
		if err != nil {
			return err
		}
		a, err := mpi.Build(ctx, kernel.AddDiagonal(src, 1), &mpi.Settings[float64]{World: w})
		if err != nil {
			return err
		}
		u, err := solver.SolvePositive(ctx, a, slices.Repeat([]float64{1}, n), nil)
		if err == nil && w.Rank() == 0 {
			fmt.Printf("1/u = %.1f\n", 1/u.X[0]) // 1 + n·I₀(1)/e
		}
		return err
	})
	if err != nil {
		fmt.Println(err)
	}
	// Output: 1/u = 932.5
}

// Each rank has an arc of the circle, and its own rows of the vectors.
func ExampleBuildPart() {
	err := mpi.Run(context.Background(), func(ctx context.Context, w *mpi.World) error {
		const own = 100_000
		points := mat.NewDense(own, 2, nil)
		for i := range own {
			sin, cos := math.Sincos(2 * math.Pi * (float64(w.Rank()) + float64(i)/own) / float64(w.Size()))
			points.SetRow(i, []float64{cos, sin})
		}
		a, err := mpi.BuildPart(ctx, mpi.Problem[float64]{
			Points: points, Diagonal: []float64{1},
			Source: func(rows, cols mpi.Subset) (kernel.Source[float64], error) {
				return kernel.Between(kernel.Gaussian(1), rows.Points, cols.Points)
			},
		}, &mpi.H2Settings[float64]{World: w})
		if err != nil {
			return err
		}
		u, err := a.SolvePositive(ctx, slices.Repeat([]float64{1}, own), nil)
		if err == nil {
			fmt.Println(w.Rank(), u.X[0])
		}
		return err
	})
	if err != nil {
		fmt.Println(err)
	}
}
