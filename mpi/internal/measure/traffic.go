//go:build mpi

package main

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/hier/domain"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi/internal/distributed"
	"gonum.org/v1/gonum/mat"
)

// countTraffic prints the most that a rank sends. The ranks are goroutines, so that there can be many.
func countTraffic(ctx context.Context) error {
	fmt.Println("| Points on a rank | Ranks | Product: messages | kB | Bytes over the law | Build: messages | MB |")
	fmt.Println("|---|---|---|---|---|---|---|")
	law := math.Sqrt(float64(*points))
	if *shape == "cube" {
		law = math.Pow(float64(*points), 2.0/3)
	}
	for field := range strings.SplitSeq(*ranks, ",") {
		size, err := strconv.Atoi(field)
		if err != nil {
			return err
		}
		err = comm.InProcess(ctx, size, func(ctx context.Context, c *comm.Comm) error {
			x := place(*points*c.Rank, *points*(c.Rank+1))
			a, err := distributed.Build(ctx, c, distributed.Problem[float64]{Points: [2]mat.Matrix{nil, x}, Between: laplace}, h2matrix.Settings[float64]{Workers: 1})
			if err != nil {
				return err
			}
			n, _ := a.Spatial.Dims()
			build := c.Sent()
			a.Spatial.Apply(make([]float64, n), make([]float64, n))
			most := []float64{float64(c.Sent().Messages - build.Messages), float64(c.Sent().Bytes - build.Bytes), float64(build.Messages), float64(build.Bytes)}
			c.Max(most)
			if c.Rank == 0 {
				fmt.Printf("| %d | %d | %.0f | %.0f | %.0f | %.0f | %.1f |\n", *points, size, most[0], most[1]/1e3, most[1]/law, most[2], most[3]/1e6)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func laplace(sets [2]*domain.Set) (kernel.Source[float64], error) {
	rows, _ := sets[0].Points() // which place made, so they are valid
	cols, _ := sets[1].Points()
	return kernel.Between(kernel.Laplace(), rows, cols)
}
