//go:build libmosaic

// Libmosaic is the C interface, which mosaic.h describes. It runs the commands of the mosaic program on
// arrays in memory. The Python package is built on it.
package main

// #include "bridge.h"
import "C"

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/program"
	"github.com/mosaic/mosaic/gp"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/solver"
)

func main() {}

// The handles. Unlike with a cgo.Handle, one that is stale is an error and not a panic.
var (
	tasks, objects sync.Map
	lastHandle     atomic.Uint64
)

func newHandle[V *task | *object](all *sync.Map, v V) C.mosaic_handle {
	handle := C.mosaic_handle(lastHandle.Add(1))
	all.Store(handle, v)
	return handle
}

// lookUp returns nil for a handle that is not of that kind.
func lookUp[V *task | *object](all *sync.Map, handle C.mosaic_handle) V {
	stored, _ := all.Load(handle)
	v, _ := stored.(V)
	return v
}

type task struct {
	ctx       context.Context
	cancel    context.CancelFunc
	host      *cli.Host
	progress  atomic.Pointer[cli.LatestProgress]
	hasKernel bool // from mosaic_put_kernel

	// Of the last function.
	result json.RawMessage
	err    error
	report *C.char
}

//export mosaic_task
func mosaic_task() C.mosaic_handle {
	t := &task{host: cli.NewHost()}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	t.progress.Store(t.host.Progress)
	return newHandle(&tasks, t)
}

// minReturned is the size of freed objects that is worth a collection, which takes milliseconds.
const minReturned = 16 << 20

var freedBytes atomic.Int64 // since the last one

//export mosaic_free
func mosaic_free(handle C.mosaic_handle) {
	if t := lookUp[*task](&tasks, handle); t != nil {
		tasks.Delete(handle)
		t.cancel()
		C.free(unsafe.Pointer(t.report))
		if status := t.status(); status == C.MOSAIC_CANCELLED || status == C.MOSAIC_NO_MEMORY {
			debug.FreeOSMemory()
		}
	}
	if o := lookUp[*object](&objects, handle); o != nil {
		objects.Delete(handle)
		if freedBytes.Add(o.bytes()) >= minReturned {
			freedBytes.Store(0)
			debug.FreeOSMemory()
		}
	}
}

// do does the work of a function on a task, and returns its status.
func do(handle C.mosaic_handle, work func(*task) error) C.int {
	t := lookUp[*task](&tasks, handle)
	if t == nil {
		return C.MOSAIC_USAGE
	}
	t.result, t.host.Notes = nil, nil
	t.err = func() (err error) {
		defer parallel.Recover(&err)
		return work(t)
	}()
	return t.status()
}

// unlocked does the work in a new goroutine. A call from C is locked to its thread, which the
// scheduler would have to wake after each parallel loop: that adds 10% to a product, and more to a fit.
func unlocked(work func() error) (err error) {
	var group sync.WaitGroup
	group.Go(func() {
		defer parallel.Recover(&err)
		err = work()
	})
	group.Wait()
	return err
}

func (t *task) status() C.int {
	switch err := t.err; {
	case err == nil:
		return C.MOSAIC_OK
	case errors.Is(err, context.Canceled):
		return C.MOSAIC_CANCELLED
	case errors.Is(err, parallel.ErrPanic):
		return C.MOSAIC_INTERNAL
	case cli.IsUsage(err):
		return C.MOSAIC_USAGE
	case errors.Is(err, solver.ErrNoConvergence) || t.result != nil && !errors.As(err, new(*fs.PathError)):
		return C.MOSAIC_UNCONVERGED
	case errors.As(err, new(*hmatrix.MemoryError)) || errors.Is(err, app.ErrNoRoom):
		return C.MOSAIC_NO_MEMORY
	case errors.As(err, new(*hmatrix.PivotError)) || errors.Is(err, gp.ErrIllConditioned):
		return C.MOSAIC_SINGULAR
	}
	return C.MOSAIC_FAILED
}

//export mosaic_run
func mosaic_run(handle C.mosaic_handle, count C.int, words C.strings) C.int {
	return do(handle, func(t *task) error {
		if count < 1 || words == nil {
			return cli.Usagef("there is no command")
		}
		t.progress.Store(t.host.Progress)
		run := func() (err error) {
			t.result, err = t.host.Run(t.ctx, program.New, goStrings(words, int(count)))
			return err
		}
		if t.hasKernel { // whose calls into Python are a fifth faster on the caller's thread
			return run()
		}
		return unlocked(run)
	})
}

func goStrings(words C.strings, n int) []string {
	all := make([]string, n)
	for i, word := range unsafe.Slice(words, n) {
		all[i] = C.GoString(word)
	}
	return all
}

//export mosaic_cancel
func mosaic_cancel(handle C.mosaic_handle) {
	if t := lookUp[*task](&tasks, handle); t != nil {
		t.cancel()
	}
}

//export mosaic_progress
func mosaic_progress(handle C.mosaic_handle, stage *C.char, size C.size_t) C.double {
	var name string
	var done float64
	if t := lookUp[*task](&tasks, handle); t != nil {
		name, done = t.progress.Load().Get()
	}
	if stage != nil && size > 0 {
		buffer := unsafe.Slice((*byte)(unsafe.Pointer(stage)), size)
		buffer[copy(buffer[:size-1], name)] = 0
	}
	return C.double(done)
}

//export mosaic_report
func mosaic_report(handle C.mosaic_handle) C.text {
	t := lookUp[*task](&tasks, handle)
	if t == nil {
		return nil
	}
	report := struct {
		Result  json.RawMessage     `json:"result"`
		Notes   []cli.Note          `json:"notes"`
		Error   string              `json:"error"`
		Errno   syscall.Errno       `json:"errno"`
		Columns map[string][]string `json:"columns"`
	}{Notes: t.host.Notes, Columns: map[string][]string{}}
	if json.Valid(t.result) {
		report.Result = t.result
	}
	if t.err != nil {
		report.Error = cli.Explain(t.err)
		errors.As(t.err, &report.Errno)
	}
	for name, a := range t.host.Arrays {
		if a.Header != nil {
			report.Columns[name] = a.Header
		}
	}
	text, _ := json.Marshal(report) // it holds nothing that could fail
	C.free(unsafe.Pointer(t.report))
	t.report = C.CString(string(text))
	return t.report
}
