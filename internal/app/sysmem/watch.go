package sysmem

import (
	"context"
	"runtime/debug"
	"time"
)

// Watch waits until the process is about to be killed for its memory, and returns
// the limit at fault as it stood at the start. It returns false once ctx is done.
func Watch(ctx context.Context) (Limit, bool) {
	held := func() Size { return heapBytes("objects") + heapBytes("free") }
	return watch(ctx, held, func() Limit { return measure().Tightest(Killed) })
}

func watch(ctx context.Context, held func() Size, tightest func() Limit) (Limit, bool) {
	start := tightest()
	if start.Room == Unlimited {
		return start, false
	}
	margin := min(start.Room/marginRatio, maxMargin)
	// Reading the kernel's files is slow, so that waits until the heap is large. It
	// also spares a small process that is not the cause of the shortage.
	short := func() bool { return held() > start.Room/2 && tightest().Room <= margin }
	for tick := time.Tick(watchInterval); ; {
		select {
		case <-ctx.Done():
			return start, false
		case <-tick:
		}
		if short() {
			debug.FreeOSMemory()
			if short() {
				return start, true
			}
		}
	}
}
