//go:build mpi && linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"gonum.org/v1/gonum/mat"
)

// A launcher is a shell that also runs the built command under mpirun.
type launcher struct {
	*shell
	program string
	env     []string
}

func TestUnderMPI(t *testing.T) {
	s, dir := &shell{T: t}, t.TempDir()
	env := append(os.Environ(), strings.Fields(s.text("../../mpi/testdata/loopback.env"))...)
	for name, tags := range map[string]string{"mosaic": "mpi", "plain": ""} {
		if out, err := exec.Command("go", "build", "-tags", tags, "-o", filepath.Join(dir, name)).CombinedOutput(); err != nil {
			t.Fatalf("go build: %v\n%s", err, out)
		}
	}
	for name, test := range map[string]func(*launcher){
		"answers": testRankAnswers, "streams": testRankStreams, "refusals": testRankRefusals,
		"failures": testRankFailures, "signals": testRankSignals, "slices": testRankSlices,
	} {
		t.Run(name, func(t *testing.T) { test(&launcher{newShell(t), filepath.Join(dir, "mosaic"), env}) })
	}
}

// start starts mpirun. In its arguments, "mosaic" stands for the program. wait
// returns the exit status.
func (l *launcher) start(args string) (mpirun *os.Process, wait func() int) {
	words := strings.Fields(args)
	for i, word := range words {
		if word == "mosaic" {
			words[i] = l.program
		}
	}
	ctx, cancel := context.WithTimeout(l.Context(), 3*time.Minute)
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "mpirun", words...)
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = l.env, strings.NewReader(l.stdin), &stdout, &stderr
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	l.check(cmd.Start())
	return cmd.Process, func() int {
		defer cancel()
		err := cmd.Wait()
		l.stdout, l.stderr = stdout.String(), stderr.String()
		if ctx.Err() != nil {
			l.Fatalf("mpirun %s hung: %v\n%s", args, err, l.stderr)
		}
		return cmd.ProcessState.ExitCode()
	}
}

// mpirun checks a job's status, and that a failure is told in just one message.
func (l *launcher) mpirun(want, ranks int, line string, words ...string) {
	l.Helper()
	_, wait := l.start(fmt.Sprintf("--quiet --mca odls_base_sigkill_timeout 0 -n %d mosaic %s", ranks, line))
	if got := wait(); got != want || want != cli.ExitDone && strings.Count(l.stderr, "mosaic: ") != 1 {
		l.Fatalf("%d ranks, %s: status %d, want %d\n%s%s", ranks, line, got, want, l.stdout, l.stderr)
	}
	l.holds(l.stderr, words...)
}

// files returns the names in the working directory.
func (l *launcher) files() []string {
	names, err := filepath.Glob("*")
	l.check(err)
	return names
}

func testRankAnswers(l *launcher) {
	l.points("x.csv", 900, 3)
	l.vectors("f.csv", 900, 2, 1)
	l.points("few.csv", 3, 2)
	l.vectors("three.csv", 3, 1, 0)
	const solve = " --tol 1e-10 --rhs f.csv"
	for line, sizes := range map[string][]int{
		"apply x.csv --kernel laplace --vector f.csv":                                                     {1, 2, 3, 4},
		"apply x.csv --kernel helmholtz --wavenumber 4 --targets x.csv --vector f.csv":                    {3},
		"solve x.csv --kernel helmholtz --wavenumber 4 --diagonal 1" + solve:                              {1, 2, 3, 4},
		"solve x.csv --kernel matern12 --method cg" + solve:                                               {3},
		"solve few.csv --kernel matern12 --rhs three.csv":                                                 {4},
		"apply x.csv --kernel laplace --gradient --targets x.csv --vector f.csv --format h2 --tol 1e-8":   {3},
		"solve x.csv --kernel helmholtz --wavenumber 4 --diagonal 1 --format h2" + solve:                  {2},
		"solve x.csv --kernel matern12 --method cg --format h2" + solve:                                   {8},
		"solve few.csv --kernel matern12 --rhs three.csv --format h2":                                     {4},
		"capacitance samples/two-spheres.obj --format h2 --tol 1e-8":                                      {3},
		"capacitance samples/cube.stl --format h2 --order 1 --tol 1e-8":                                   {2},
		"scatter samples/sphere.stl --wavenumber 2 --targets samples/probes.csv --tol 1e-7 --format h2":   {2},
		"capacitance samples/two-spheres.obj":                                                             {2},
		"potential samples/sphere.stl --value 1 --targets samples/probes.csv":                             {3},
		"scatter samples/sphere.stl --wavenumber 2 --targets samples/probes.csv --tol 1e-7":               {4},
		"radiate samples/cube.stl --velocity 1e-3 --wavenumber 2 --targets samples/probes.csv --tol 1e-7": {2},
	} {
		alone := l.json(line + " --out alone.csv")
		want, _ := l.read("alone.csv")
		for _, ranks := range sizes {
			l.mpirun(cli.ExitDone, ranks, line+" --out ranks.csv --json")
			got, _ := l.read("ranks.csv")
			l.near(fmt.Sprintf("%d ranks, %s", ranks, line), got, want, 1e-6)
			l.check(os.Remove("ranks.csv"))
			if printed := decode[object](l.shell, []byte(l.stdout)); len(printed) != len(alone) {
				l.Errorf("%d ranks, %s printed %s", ranks, line, l.stdout)
			} else if alone["cross_section"] != nil {
				l.about(printed, "cross_section", l.number(alone, "cross_section"), 1e-6)
			}
		}
	}
}

// Each rank reads its own rows of a .npy file, so only one sees a fault.
func testRankSlices(l *launcher) {
	const n, line = 1000, "apply x.npy --kernel stokeslet --vector f.npy --format h2 --tol 1e-9 --out "
	x := testkit.Sphere(testkit.Rand(1), n)
	x.Set(900, 1, -9999)
	l.check(table.Output{Path: "x.npy"}.WriteReal(x))
	l.check(table.Output{Path: "f.npy"}.WriteComplex(mat.NewCDense(3*n, 2, testkit.Vector[complex128](testkit.Rand(2), 6*n))))
	l.exits(cli.ExitDone, line+"alone.npy")
	l.mpirun(cli.ExitDone, 7, line+"u.npy", "-9999", "fill value")
	got, _ := l.read("u.npy")
	want, _ := l.read("alone.npy")
	l.near("slices", got, want, 1e-8)

	old, before := l.text("u.npy"), l.files()
	x.Set(900, 1, math.NaN())
	l.check(table.Output{Path: "x.npy"}.WriteReal(x))
	l.mpirun(cli.ExitFailed, 3, line+"u.npy", "rank 2: x.npy, row 901, column 2")
	if l.text("u.npy") != old || !slices.Equal(l.files(), before) {
		l.Errorf("the output changed, or the files are %q", l.files())
	}
}

func testRankStreams(l *launcher) {
	const line = "apply - --kernel log --vector samples/values.csv --out "
	l.stdin = l.text("samples/points.csv")
	l.exits(cli.ExitDone, line+"alone.csv")
	l.mpirun(cli.ExitDone, 3, line+"-", "Product")
	l.write("ranks.csv", l.stdout)
	got, _ := l.read("ranks.csv")
	want, _ := l.read("alone.csv")
	l.near("through pipes", got, want, 1e-12)
	if strings.Count(l.stderr, "Product") != 1 {
		l.Errorf("the summary is repeated:\n%s", l.stderr)
	}
}

const solveOnRanks = "solve samples/points.csv --kernel matern32 --diagonal 0.01 --rhs samples/values.csv --out u.csv "

func testRankRefusals(l *launcher) {
	l.mpirun(cli.ExitUsage, 2, solveOnRanks+"--method direct", "--method direct cannot be distributed")
	l.mpirun(cli.ExitUsage, 2, "apply a.mosaic --vector x --out y", "a.mosaic cannot be distributed")
	l.mpirun(cli.ExitUsage, 2, "compare samples/cube.stl", "compare cannot be distributed")
	l.mpirun(cli.ExitUsage, 2, "gp predict model table --out y", "gp predict cannot be distributed")
	l.mpirun(cli.ExitUsage, 2, "capacitance /dev/stdin", "/dev/stdin", "- for standard input")
	l.mpirun(cli.ExitUsage, 3, solveOnRanks+"--nonsense", "--nonsense")
	l.mpirun(cli.ExitDone, 1, solveOnRanks+"--method direct")

	l.program = filepath.Join(filepath.Dir(l.program), "plain")
	l.mpirun(cli.ExitDone, 2, solveOnRanks, "-tags mpi")
}

func testRankFailures(l *launcher) {
	l.write("u.csv", "old")
	l.vectors("other.csv", 4000, 1, 0)
	before := l.files()
	l.mpirun(cli.ExitFailed, 3, "capacitance absent.stl", "mosaic: open absent.stl")
	l.mpirun(cli.ExitFailed, 3, solveOnRanks+"--out nowhere/u.csv", "nowhere")

	// A colon gives the next ranks another command line.
	oddOne := solveOnRanks + ": -n 1 mosaic " + solveOnRanks
	l.mpirun(cli.ExitFailed, 2, oddOne+"--rhs absent.csv", "rank 2: ", "absent.csv")
	l.mpirun(cli.ExitFailed, 2, oddOne+"--memory 1MB", "rank 2: ", "--memory")
	l.mpirun(cli.ExitFailed, 2, oddOne+"--rhs other.csv", "disagree")
	if l.text("u.csv") != "old" || !slices.Equal(l.files(), before) {
		l.Errorf("the files are %q, and u.csv holds %.20q", l.files(), l.text("u.csv"))
	}

	l.mpirun(cli.ExitFailed, 3, solveOnRanks+"--max-iterations 2", "mosaic: no convergence", "best iterate was written")
	if u, _ := l.read("u.csv"); len(u.RawCMatrix().Data) != 4000 {
		l.Errorf("the best iterate has %d entries", len(u.RawCMatrix().Data))
	}
}

// ranksOf waits for mpirun's children to be at work, and returns their ids.
func (l *launcher) ranksOf(mpirun *os.Process, count int) (ids []int) {
	for {
		ids = nil
		for _, child := range strings.Fields(l.text(fmt.Sprintf("/proc/%d/task/%[1]d/children", mpirun.Pid))) {
			id, _ := strconv.Atoi(child)
			if userTicks, _ := strconv.Atoi(strings.Fields(l.text("/proc/" + child + "/stat"))[13]); userTicks > 20 {
				ids = append(ids, id)
			}
		}
		if len(ids) == count {
			return ids
		}
		time.Sleep(20 * time.Millisecond)
	}
}

func testRankSignals(l *launcher) {
	// A wave too short for the points makes a solve that would take minutes.
	l.points("x.csv", 3000, 3)
	l.vectors("f.csv", 3000, 200, 0)
	l.write("u.csv", "old")
	before := l.files()
	for _, c := range []struct {
		signal syscall.Signal
		rank   int // or -1 for mpirun
		words  string
	}{
		{syscall.SIGINT, -1, "mosaic: interrupted"},
		{syscall.SIGTERM, 1, "mosaic: interrupted"},
		{syscall.SIGKILL, 2, "signal 9"},
	} {
		mpirun, wait := l.start("-n 3 mosaic solve x.csv --kernel cos --wavenumber 100 --rhs f.csv --out u.csv")
		ranks := l.ranksOf(mpirun, 3)
		l.check(syscall.Kill(append([]int{mpirun.Pid}, ranks...)[c.rank+1], c.signal))
		if status := wait(); status == cli.ExitDone || l.stdout != "" || strings.Count(l.stderr, "mosaic: ") > 1 {
			l.Errorf("%v to %d: status %d\n%s%s", c.signal, c.rank, status, l.stdout, l.stderr)
		}
		l.holds(l.stderr, c.words)
		for _, id := range ranks {
			for tries := 0; isAlive(id); tries++ {
				time.Sleep(20 * time.Millisecond)
				if tries > 250 {
					l.Fatalf("%v to %d: a rank outlived mpirun", c.signal, c.rank)
				}
			}
		}
		if l.text("u.csv") != "old" || !slices.Equal(l.files(), before) {
			l.Errorf("%v to %d: the files are %q, and u.csv holds %.20q", c.signal, c.rank, l.files(), l.text("u.csv"))
		}
	}
}

func isAlive(id int) bool {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", id))
	return err == nil && !bytes.Contains(stat, []byte(") Z "))
}
