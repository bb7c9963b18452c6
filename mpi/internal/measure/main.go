//go:build mpi

// Measure prints the figures of docs/mpi.md. Run it from the repository's root:
//
//	env $(cat mpi/testdata/loopback.env) go run -tags mpi ./mpi/internal/measure
package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi"
	"gonum.org/v1/gonum/mat"
)

var (
	points   = flag.Int("points", 200_000, "the number of points")
	repeats  = flag.Int("repeats", 3, "the number of launches, of which the best counts")
	maxRanks = flag.Int("ranks", 4, "the largest number of ranks")
	isRank   = flag.Bool("rank", false, "be a rank, and print its figures as JSON")
)

// figures are those of a rank, or the largest of a job's.
type figures struct{ Build, Product, Share, Peak float64 }

func (f figures) combine(g figures, by func(a, b float64) float64) figures {
	return figures{by(f.Build, g.Build), by(f.Product, g.Product), by(f.Share, g.Share), by(f.Peak, g.Peak)}
}

func main() {
	flag.Parse()
	run := tabulate
	if *isRank {
		run = func() error { return mpi.Run(context.Background(), measure) }
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// sphere returns a Fibonacci lattice.
func sphere(n int) *mat.Dense {
	x := mat.NewDense(n, 3, nil)
	for i := range n {
		z := 1 - float64(2*i+1)/float64(n)
		sin, cos := math.Sincos(2 * math.Pi * math.Phi * float64(i))
		x.SetRow(i, []float64{cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z})
	}
	return x
}

func measure(ctx context.Context, w *mpi.World) error {
	src, err := kernel.New(kernel.Laplace(), sphere(*points))
	if err != nil {
		return err
	}
	if _, err := w.Broadcast(nil); err != nil { // so that all start together
		return err
	}
	start := time.Now()
	a, err := mpi.Build(ctx, src, &mpi.Settings[float64]{World: w, Local: hmatrix.Settings[float64]{Workers: 1}})
	if err != nil {
		return err
	}
	f := figures{Build: time.Since(start).Seconds(), Product: timeProduct(a), Share: float64(a.LocalStats().Bytes)}
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		return err
	}
	f.Peak = 1024 * float64(usage.Maxrss)
	return json.NewEncoder(os.Stdout).Encode(f)
}

func timeProduct(a hmatrix.Linear[float64]) float64 {
	x, y, best := make([]float64, *points), make([]float64, *points), math.Inf(1)
	for i := range x {
		x[i] = math.Sin(float64(i))
	}
	for range 3 {
		const batch = 5
		start := time.Now()
		for range batch {
			a.Apply(y, x)
		}
		best = min(best, time.Since(start).Seconds()/batch)
	}
	return best
}

func launch(ranks int) (job figures, err error) {
	cmd := exec.Command("mpirun", "-n", strconv.Itoa(ranks), os.Args[0], "-points", strconv.Itoa(*points), "-rank")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return job, fmt.Errorf("mpirun: %w", err)
	}
	lines := json.NewDecoder(bytes.NewReader(out))
	for range ranks {
		var f figures
		if err := lines.Decode(&f); err != nil {
			return job, err
		}
		job = job.combine(f, math.Max)
	}
	return job, nil
}

// tabulate prints the table. Times are shown only for as many ranks as there are cores.
func tabulate() error {
	fmt.Println("| Ranks | Build | Speed-up | Product | Speed-up | Largest share | Of the whole | Peak memory |")
	fmt.Println("|---|---|---|---|---|---|---|---|")
	var one figures
	for ranks := 1; ranks <= *maxRanks; ranks++ {
		f, err := launch(ranks)
		if err != nil {
			return err
		}
		times := "| | |"
		if ranks <= runtime.NumCPU() {
			for range *repeats - 1 {
				again, err := launch(ranks)
				if err != nil {
					return err
				}
				f = f.combine(again, math.Min)
			}
			one = cmp.Or(one, f)
			times = fmt.Sprintf("%.3g s | %.2f | %.3g ms | %.2f", f.Build, one.Build/f.Build, 1e3*f.Product, one.Product/f.Product)
		}
		balance := f.Share / one.Share * float64(ranks)
		fmt.Printf("| %d | %s | %.1f MB | %.3f/P | %.0f MB |\n", ranks, times, f.Share/1e6, balance, f.Peak/1e6)
	}
	return nil
}
