package cli

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"strconv"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/app/sysmem"
)

// heedMemory keeps the collector within the limits, since it would let the heap
// reach twice what is in use, and ends the process before the kernel kills it.
// That is safe because every output is atomic.
func heedMemory(ctx context.Context) {
	if size := app.HeapLimit(); size > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(size)
	}
	go func() {
		if limit, short := sysmem.Watch(ctx); short {
			os.Exit(outOfMemory(limit))
		}
	}()
}

// outOfMemory reports a need that no estimate foresaw, and returns the exit status.
func outOfMemory(limit sysmem.Limit) int {
	c := NewConsole(nil, os.Stdout, os.Stderr)
	if c.terminal != nil {
		fmt.Fprint(c.stderr, "\r\x1b[K") // over any progress bar
	}
	if limit.Size > 0 {
		c.Notef("out of memory: this needs more than %v, which is %s", limit.Size, limit.Name)
	} else {
		c.Notef("out of memory: this needs more than the %v that is free in %s", limit.Room, limit.Name)
	}
	return ExitFailed
}

// Shortage gives the need and the budget of an error, and any limit that set the latter.
func Shortage(e *hmatrix.MemoryError) string {
	need, budget := twoDigits(sysmem.Size(e.Needed)), sysmem.Size(e.Budget)
	if need <= budget {
		need = sysmem.Size(e.Needed)
	}
	text := fmt.Sprintf("this needs at least about %v of memory and the budget is %v", need, budget)
	if limit := sysmem.Current().Tightest(); limit.Size > 0 && budget >= limit.Room/2 {
		text += fmt.Sprintf(" (%s is %v)", limit.Name, limit.Size)
	}
	return text
}

// twoDigits rounds an estimate, whose third digit may vary from run to run.
func twoDigits(s sysmem.Size) sysmem.Size {
	v, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", float64(s)), 64)
	return sysmem.Size(v)
}

// CollectEagerly keeps the heap near what is in use, until restore is called. It is for work that
// makes one large matrix after another; those cost the collector nothing.
func CollectEagerly() (restore func()) {
	const gcPercent = 20
	previous := debug.SetGCPercent(gcPercent)
	return func() { debug.SetGCPercent(previous) }
}
