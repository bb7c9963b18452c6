//go:build mpi

// Measure prints the figures of docs/mpi.md. Run it from the repository's root:
//
//	env $(cat mpi/testdata/loopback.env) go run -tags mpi ./mpi/internal/measure
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/mpi"
)

var (
	points  = flag.Int("points", 3_000_000, "the number of points")
	shape   = flag.String("shape", "sphere", "where they lie: sphere, cube, or mixed, which has half on a sphere and half in a small cube")
	format  = flag.String("format", "h2", "h2, or h")
	ranks   = flag.String("ranks", "0,1,2,8", "the numbers of ranks; 0 is one process without MPI")
	repeats = flag.Int("repeats", 3, "the number of launches, of which the best counts")
	traffic = flag.Bool("traffic", false, "count the messages of a product instead, with so many points on each rank")
	role    = flag.String("role", "", "be a rank, or alone, and print figures as JSON")
)

func main() {
	flag.Parse()
	var err error
	switch ctx := context.Background(); *role {
	case "rank":
		err = mpi.Run(ctx, measureRank)
	case "alone":
		err = measureAlone(ctx)
	default:
		if *traffic {
			err = countTraffic(ctx)
		} else {
			err = tabulate()
		}
	}
	if err != nil {
		log.Fatal(err)
	}
}

// launch returns the figures of each process.
func launch(ranks int) ([]figures, error) {
	args := append([]string{os.Args[0], "-role", "alone"}, os.Args[1:]...)
	if ranks > 0 {
		args = append([]string{"mpirun", "-n", strconv.Itoa(ranks), os.Args[0], "-role", "rank"}, os.Args[1:]...)
	}
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOMAXPROCS=1"), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", args[0], err)
	}
	all, lines := make([]figures, max(ranks, 1)), json.NewDecoder(bytes.NewReader(out))
	for i := range all {
		if err := lines.Decode(&all[i]); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// best returns the largest figures of any rank in the best of some launches, and the ratio of the largest processor
// time of a rank's products to the mean.
func best(ranks, launches int) (job figures, imbalance float64, err error) {
	for attempt := range launches {
		all, err := launch(ranks)
		if err != nil {
			return job, 0, err
		}
		var worst figures
		var total float64
		for _, f := range all {
			worst = figures{max(worst.Build, f.Build), max(worst.Product, f.Product), max(worst.Work, f.Work), max(worst.Bytes, f.Bytes), max(worst.Peak, f.Peak)}
			total += f.Work
		}
		if attempt == 0 {
			job, imbalance = worst, worst.Work*float64(len(all))/total
		}
		job.Build, job.Product = min(job.Build, worst.Build), min(job.Product, worst.Product)
	}
	return job, imbalance, nil
}

// tabulate prints the table. Times are shown only for as many ranks as there are cores.
func tabulate() error {
	fmt.Println("| Ranks | Build | Speed-up | Product | Speed-up | Largest part | Largest peak | Of the first row's | Imbalance |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|")
	var first figures
	for field := range strings.SplitSeq(*ranks, ",") {
		size, err := strconv.Atoi(field)
		if err != nil {
			return err
		}
		launches := 1
		if size <= runtime.NumCPU() {
			launches = *repeats
		}
		f, imbalance, err := best(size, launches)
		if err != nil {
			return err
		}
		if first == (figures{}) {
			first = f
		}
		times := "| | |"
		if size <= runtime.NumCPU() {
			times = fmt.Sprintf("%.3g s | %.2f | %.3g ms | %.2f", f.Build, first.Build/f.Build, 1e3*f.Product, first.Product/f.Product)
		}
		fmt.Printf("| %d | %s | %.0f MB | %.0f MB | %.2f | %.2f |\n", size, times, f.Bytes/1e6, f.Peak/1e6, f.Peak/first.Peak, imbalance)
	}
	return nil
}
