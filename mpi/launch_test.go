//go:build mpi

package mpi

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// TestMain keeps MPI off the network.
func TestMain(m *testing.M) {
	settings, err := os.ReadFile("testdata/loopback.env")
	if err != nil {
		panic(err)
	}
	for _, setting := range strings.Fields(string(settings)) {
		name, value, _ := strings.Cut(setting, "=")
		os.Setenv(name, value)
	}
	m.Run()
}

func isRank() bool { return os.Getenv("OMPI_COMM_WORLD_SIZE") != "" }

// self is the command that runs only the present test.
func self(t *testing.T) []string {
	return []string{os.Args[0], "-test.timeout=9m", "-test.run=^" + strings.ReplaceAll(t.Name(), "/", "$/^") + "$"}
}

// mpirun launches ranks of the present test, and fails unless all of them pass.
func mpirun(t *testing.T, size int, args ...string) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "mpirun", args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	out, err := cmd.CombinedOutput()
	if err != nil || strings.Count(string(out), "PASS") != size || strings.Contains(string(out), "no tests to run") {
		t.Fatalf("mpirun: %v\n%s", err, out)
	}
}

// onRanks runs a subtest in each process of a job.
func onRanks(t *testing.T, name string, size int, test func(t *testing.T)) {
	t.Run(fmt.Sprintf("%s_on_%d", name, size), func(t *testing.T) {
		if isRank() {
			test(t)
			return
		}
		t.Parallel()
		mpirun(t, size, append([]string{"-n", fmt.Sprint(size)}, self(t)...)...)
	})
}

// inWorld is onRanks for work that must succeed.
func inWorld(t *testing.T, name string, size int, test func(t *testing.T, ctx context.Context, w *World)) {
	onRanks(t, name, size, func(t *testing.T) {
		if err := Run(t.Context(), func(ctx context.Context, w *World) error { test(t, ctx, w); return nil }); err != nil {
			t.Fatal(err)
		}
	})
}
