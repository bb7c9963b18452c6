package cli

import (
	"bytes"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"runtime"
	"strconv"
	"syscall"

	"github.com/mosaic/mosaic/internal/app/sysmem"
)

// stderrVariable tells a supervised process which descriptor is the user's
// standard error. Its own is a pipe, for what the Go runtime prints as it dies.
const stderrVariable = "MOSAIC_SUPERVISED_STDERR"

// exhausted matches what the Go runtime prints when it is refused memory or a thread's stack.
var exhausted = regexp.MustCompile(`(?m)^(fatal error|runtime(/cgo)?): .*` +
	`(out of memory|cannot allocate memory|failed to create new OS thread|pthread_create failed)`)

// supervise runs the command line in a child process, and returns its exit status,
// if ulimit bounds the memory. An allocation beyond such a limit ends a Go program
// with a dump of its stacks, which only another process can turn into a message.
// It returns false if this process is to do the work.
func supervise() (status int, done bool) {
	if fd, err := strconv.Atoi(os.Getenv(stderrVariable)); err == nil {
		os.Stderr, runtimeStderr = os.NewFile(uintptr(fd), "/dev/stderr"), os.Stderr
		return 0, false
	}
	limit := sysmem.Current().Tightest(sysmem.Refused)
	if limit.Room == sysmem.Unlimited || isRank() {
		return 0, false
	}
	program, err := os.Executable()
	if err != nil {
		return 0, false
	}
	// The child inherits this, and any descriptors that the shell opened, under the same numbers.
	stderr, err := syscall.Dup(syscall.Stderr)
	if err != nil {
		return 0, false
	}
	var dump bytes.Buffer
	child := &exec.Cmd{
		Path: program, Args: os.Args, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: &dump,
		Env:         append(os.Environ(), stderrVariable+"="+strconv.Itoa(stderr)),
		SysProcAttr: &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL},
	}
	// In a build with cgo, glibc would reserve 64 MB for each thread.
	child.Env = append(child.Env, "MALLOC_ARENA_MAX=1")
	runtime.LockOSThread() // Pdeathsig follows the thread
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if child.Start() != nil {
		signal.Stop(signals)
		return 0, false
	}
	go func() {
		_ = child.Process.Signal(<-signals) // it may have ended
		second := <-signals
		signal.Stop(signals) // so that it ends this process, and Pdeathsig the child
		_ = syscall.Kill(os.Getpid(), second.(syscall.Signal))
	}()
	_ = child.Wait() // the state says it all
	return concludeChild(child.ProcessState, dump.Bytes(), limit), true
}

// runtimeStderr keeps the collector from closing descriptor 2.
var runtimeStderr *os.File

func isSupervised() bool { return runtimeStderr != nil }

func concludeChild(state *os.ProcessState, dump []byte, limit sysmem.Limit) int {
	if !state.Success() && exhausted.Match(dump) {
		return outOfMemory(limit)
	}
	_, _ = os.Stderr.Write(dump)
	if wait := state.Sys().(syscall.WaitStatus); wait.Signaled() {
		return 128 + int(wait.Signal()) // as a shell reports it
	}
	return state.ExitCode()
}
