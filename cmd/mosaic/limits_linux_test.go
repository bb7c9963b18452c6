//go:build !race

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mosaic/mosaic/cmd/internal/cli"
)

// The test's program is the command when this variable is set.
const asCommand = "MOSAIC_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	m.Run()
}

// command returns a process of its own for a line, which a shell prepares with setup.
func (s *shell) command(setup, line string) *exec.Cmd {
	program, err := os.Executable()
	s.check(err)
	if exec.Command(program, "-test.run=^$").Run() != nil || runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		s.Skip("the test's program cannot be started here")
	}
	cmd := exec.CommandContext(s.ctx, "sh", "-c", setup+`; exec "$0" `+line, program)
	cmd.Env = append(os.Environ(), asCommand+"=1", "GOMAXPROCS=2")
	return cmd
}

// process is exits for a command.
func (s *shell) process(want int, setup, line string, words ...string) {
	s.Helper()
	var stdout, stderr bytes.Buffer
	cmd := s.command(setup, line)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	_ = cmd.Run() // the status is checked
	s.stdout, s.stderr = stdout.String(), stderr.String()
	if got := cmd.ProcessState.ExitCode(); got != want || want != cli.ExitDone && strings.Count(s.stderr, "\n") != 1 {
		s.Fatalf("%s; mosaic %s: status %d, want %d\n%.2000s", setup, line, got, want, s.stderr)
	}
	s.holds(s.stderr, words...)
}

func TestUnderUlimit(t *testing.T) {
	s := newShell(t)
	var loose strings.Builder
	for i := range 12000 {
		fmt.Fprintf(&loose, "v %d 0 0\nv %[1]d 1 0\nv %[1]d 0 1\nf -3 -2 -1\n", i)
	}
	s.write("loose.obj", loose.String())
	const space, data = "ulimit -v 3000000", "ulimit -d 250000"
	s.process(cli.ExitFailed, space, "capacitance loose.obj", "12000 conductors need at least about 5.77 GB", "ulimit -v, 3.07 GB")
	s.process(cli.ExitFailed, space, "potential samples/cube.stl --value 1 --refine 7", "19660800 panels", "ulimit -v")
	s.process(cli.ExitFailed, data, "capacitance /dev/urandom", "more than 256 MB", "ulimit -d")

	// What fits runs, with the descriptors that it was given.
	s.process(cli.ExitDone, data, applySample+"--kernel log --vector /dev/fd/3 --out /dev/fd/4 3<samples/values.csv 4>y.csv")
	if got := len(s.column("y.csv", "1")); got != 4000 {
		t.Errorf("%d rows were written", got)
	}
	s.process(cli.ExitFailed, space, "capacitance absent.stl", "absent.stl")
}

// A terminal sends its interrupt to the work and to the process that watches it,
// which passes it on. The two must count as one, however far apart they arrive.
func TestInterruptUnderUlimit(t *testing.T) {
	s := newShell(t)
	var stderr bytes.Buffer
	cmd := s.command("ulimit -d 1000000", "capacitance -")
	cmd.Stderr = &stderr
	stdin, err := cmd.StdinPipe()
	s.check(err)
	s.check(cmd.Start())
	_, err = stdin.Write(make([]byte, 1<<20)) // more than a pipe holds, so the work has begun
	s.check(err)
	lists, err := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", cmd.Process.Pid))
	s.check(err)
	child := 0
	for _, list := range lists {
		_, _ = fmt.Sscan(s.text(list), &child) // most threads have none
	}
	if child == 0 {
		t.Skip("the kernel does not list children")
	}
	s.check(syscall.Kill(child, syscall.SIGINT))
	time.Sleep(50 * time.Millisecond)
	s.check(cmd.Process.Signal(os.Interrupt))
	_ = cmd.Wait() // the status is checked
	if got := cmd.ProcessState.ExitCode(); got != cli.ExitFailed || stderr.String() != "mosaic: interrupted\n" {
		t.Errorf("status %d, and %q", got, &stderr)
	}
}
