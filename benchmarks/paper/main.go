// Command paper reruns the experiments of Singh, Dutta and Ambikasaran, "LoCCA:
// Localized Chebyshev Cross Approximation for Kernel Matrix Factorization via
// Nodal Perturbation Stability", and writes their tables and plots.
//
//	go run ./benchmarks/paper [-full] [-only NAME,…] [-out DIR]
//
// The sizes are small unless -full asks for the paper's. The results are
// discussed in docs/paper.md.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"
)

type experiment struct {
	name, about string
	run         func(*runner)
}

var experiments = []experiment{
	{"separated", "errors at equal rank between separated squares", separatedTable},
	{"random", "the same over random grids and clouds, with box plots", randomTrials},
	{"vertex", "errors at equal rank between squares that share a vertex", vertexTable},
	{"convergence", "error against rank and tolerance, beside the SVD", convergence},
	{"sensitivity", "error and rank against l, p and N", sensitivity},
	{"shapes", "crescent-and-core and ring-and-core", shapes},
	{"tsvd", "LoC-TSVD: errors, orthogonality and singular values", tsvdTables},
	{"tsvd-random", "LoC-TSVD over random grids and clouds, with box plots", tsvdTrials},
	{"runge", "perturbed Chebyshev interpolation and its Lebesgue constants", runge},
	{"time", "time against N, rank and tolerance", timings},
	{"vertex-time", "the times of the vertex-sharing table", vertexTimings},
}

func main() { os.Exit(run(os.Args[1:], os.Stderr)) }

// run returns the exit status: 0 done, 1 failed, 2 wrong usage.
func run(args []string, messages io.Writer) int {
	l, chosen, err := parse(args, messages)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	} else if err != nil {
		return 2
	}
	if err := os.MkdirAll(l.out, 0o777); err != nil {
		fmt.Fprintln(messages, "paper:", err)
		return 1
	}
	for _, e := range chosen {
		start := time.Now()
		e.run(l)
		if l.err != nil {
			fmt.Fprintf(messages, "paper: %s: %v\n", e.name, l.err)
			return 1
		}
		fmt.Fprintf(messages, "%-12s %6.1f s  %s\n", e.name, time.Since(start).Seconds(), e.about)
	}
	fmt.Fprintln(messages, "The tables and plots are in", l.out)
	return 0
}

// parse reads the command line, and explains any error in it to messages.
func parse(args []string, messages io.Writer) (*runner, []experiment, error) {
	flags := flag.NewFlagSet("paper", flag.ContinueOnError)
	flags.SetOutput(messages)
	var (
		full    = flags.Bool("full", false, "use the paper's sizes")
		out     = flags.String("out", "results/paper", "the `directory` for tables and plots")
		trials  = flags.Uint("trials", 0, "the `number` of random trials (default 12, or 500 with -full)")
		repeats = flags.Uint("repeats", 0, "the `number` of runs whose median time is taken (default 3, or 5 with -full)")
		chosen  []experiment
	)
	list := "the experiments to run, as `names` between commas (default all):"
	for _, e := range experiments {
		list += fmt.Sprintf("\n  %-12s %s", e.name, e.about)
	}
	flags.Func("only", list, func(names string) error {
		for name := range strings.SplitSeq(names, ",") {
			i := slices.IndexFunc(experiments, func(e experiment) bool { return e.name == name })
			if i < 0 {
				return fmt.Errorf("no experiment is named %q", name)
			}
			chosen = append(chosen, experiments[i])
		}
		return nil
	})
	if err := flags.Parse(args); err != nil {
		return nil, nil, err
	}
	if flags.NArg() > 0 || max(*trials, *repeats) > 1e6 {
		err := errors.New("-trials and -repeats may be at most 1000000")
		if flags.NArg() > 0 {
			err = fmt.Errorf("unexpected argument %q; choose experiments with -only", flags.Arg(0))
		}
		fmt.Fprintln(messages, "paper:", err)
		return nil, nil, err
	}
	l := &runner{sizes: quickSizes, out: *out}
	if *full {
		l.sizes = paperSizes
	}
	l.trials, l.repeats = cmp.Or(int(*trials), l.trials), cmp.Or(int(*repeats), l.repeats)
	if chosen == nil {
		chosen = experiments
	}
	return l, chosen, nil
}
