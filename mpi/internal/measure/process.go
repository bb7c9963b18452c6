//go:build mpi

package main

import (
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"syscall"
	"time"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi"
	"gonum.org/v1/gonum/mat"
)

// figures are those of a process. Work is its processor time for a product.
type figures struct{ Build, Product, Work, Bytes, Peak float64 }

// place returns points lo to hi-1. They are in no spatial order.
func place(lo, hi int) *mat.Dense {
	x := mat.NewDense(hi-lo, 3, nil)
	for i := lo; i < hi; i++ {
		random := rand.New(rand.NewPCG(1, uint64(i)))
		u, v, w := random.Float64(), random.Float64(), random.Float64()
		sin, cos := math.Sincos(2 * math.Pi * v)
		switch z := 2*u - 1; {
		case *shape == "cube":
			x.SetRow(i-lo, []float64{u, v, w})
		case *shape == "mixed" && i%2 == 0:
			x.SetRow(i-lo, []float64{2 + u/100, v / 100, w / 100})
		default:
			x.SetRow(i-lo, []float64{cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z})
		}
	}
	return x
}

func measureAlone(ctx context.Context) error {
	x := place(0, *points)
	return measure(func() (hmatrix.Linear[float64], int64, error) {
		src, err := kernel.New(kernel.Laplace(), x)
		if err != nil {
			return nil, 0, err
		}
		builder := map[string]hmatrix.Format[float64]{"h": new(hmatrix.Settings[float64]), "h2": new(h2matrix.Settings[float64])}
		a, err := builder[*format].Compress(ctx, src, 0)
		if err != nil {
			return nil, 0, err
		}
		return a, a.Stats().Bytes, nil
	})
}

func measureRank(ctx context.Context, w *mpi.World) error {
	lo, hi := *points*w.Rank()/w.Size(), *points*(w.Rank()+1)/w.Size()
	if *format == "h" {
		lo, hi = 0, *points
	}
	x := place(lo, hi)
	if _, err := w.Broadcast(nil); err != nil { // so that all start together
		return err
	}
	return measure(func() (hmatrix.Linear[float64], int64, error) {
		if *format == "h" {
			return buildShare(ctx, w, x)
		}
		laplace := func(rows, cols mpi.Subset) (kernel.Source[float64], error) {
			return kernel.Between(kernel.Laplace(), rows.Points, cols.Points)
		}
		a, err := mpi.BuildPart(ctx, mpi.Problem[float64]{Points: x, Source: laplace}, &mpi.H2Settings[float64]{World: w})
		if err != nil {
			return nil, 0, err
		}
		return a, a.LocalStats().Bytes, nil
	})
}

func buildShare(ctx context.Context, w *mpi.World, x *mat.Dense) (hmatrix.Linear[float64], int64, error) {
	src, err := kernel.New(kernel.Laplace(), x)
	if err != nil {
		return nil, 0, err
	}
	a, err := mpi.Build(ctx, src, &mpi.Settings[float64]{World: w})
	if err != nil {
		return nil, 0, err
	}
	return a, a.LocalStats().Bytes, nil
}

// measure builds a matrix, multiplies by it, and prints the figures.
func measure(build func() (a hmatrix.Linear[float64], bytes int64, err error)) error {
	start := time.Now()
	a, bytes, err := build()
	if err != nil {
		return err
	}
	f := figures{Build: time.Since(start).Seconds(), Product: math.Inf(1), Bytes: float64(bytes)}
	n, _ := a.Dims()
	x, y := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = math.Sin(float64(i))
	}
	const batches, batch = 3, 3
	before := usage()
	for range batches {
		start := time.Now()
		for range batch {
			a.Apply(y, x)
		}
		f.Product = min(f.Product, time.Since(start).Seconds()/batch)
	}
	after := usage()
	f.Work, f.Peak = float64(after.Utime.Nano()-before.Utime.Nano())/1e9/(batches*batch), 1024*float64(after.Maxrss)
	return json.NewEncoder(os.Stdout).Encode(f)
}

func usage() (u syscall.Rusage) {
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &u) // which cannot fail
	return u
}
