// Package parallel spreads work over goroutines: [For] long tasks that may fail,
// a [Team] short ones without allocating, and a [Pool] a fork-join recursion.
package parallel

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// ErrPanic wraps the value of a panic in code that a caller supplied.
var ErrPanic = errors.New("panic")

// Recover, when deferred, turns a panic into an error.
func Recover(err *error) {
	switch value := recover().(type) {
	case nil:
	case error:
		*err = fmt.Errorf("%w: %w", ErrPanic, value)
	default:
		*err = fmt.Errorf("%w: %v", ErrPanic, value)
	}
}

// Workers returns n, or GOMAXPROCS if n is not positive.
func Workers(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// A Task does task i.
type Task func(i int) error

// For runs tasks 0 to n-1, starting them in order. Each of at most workers
// goroutines calls start once, so that it can keep state for the tasks that it
// takes. The first error or panic cancels the context given to start, and is
// returned when all have stopped.
func For(ctx context.Context, workers, n int, start func(ctx context.Context) Task) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var next atomic.Int64
	work := func(ctx context.Context) (err error) {
		defer Recover(&err)
		task := start(ctx)
		for i := int(next.Add(1)); i <= n; i = int(next.Add(1)) {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := task(i - 1); err != nil {
				return err
			}
		}
		return nil
	}
	if min(workers, n) == 1 {
		return work(ctx) // waking a goroutine can take longer than a small task
	}
	group, ctx := errgroup.WithContext(ctx)
	for range min(workers, n) {
		group.Go(func() error { return work(ctx) })
	}
	return group.Wait()
}

// Stages is For in stages: every task of a stage is done before any of the next
// starts, and each goroutine's state lasts through them all. size gives the
// number of tasks in a stage.
func Stages(ctx context.Context, workers, stages int, size func(stage int) int,
	start func(ctx context.Context) func(stage, i int) error) error {
	tasks := make([]func(stage, i int) error, workers)
	for stage := range stages {
		var started atomic.Int64
		err := For(ctx, workers, size(stage), func(context.Context) Task {
			task := &tasks[started.Add(1)-1]
			if *task == nil {
				*task = start(ctx)
			}
			return func(i int) error { return (*task)(stage, i) }
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// A Meter reports progress from many goroutines, one call at a time.
type Meter struct {
	report func(done float64)
	total  int64
	done   atomic.Int64

	mu       sync.Mutex
	reported float64
}

// NewMeter returns a meter for total units of work. report may be nil.
func NewMeter(report func(done float64), total int64) *Meter {
	return &Meter{report: report, total: max(total, 1)}
}

// Add records finished work, and returns the fraction of the whole that is
// done. It does not wait for a report that is under way.
func (m *Meter) Add(work int64) float64 {
	done := min(1, float64(m.done.Add(work))/float64(m.total))
	if m.report != nil && done < 1 && m.mu.TryLock() {
		defer m.mu.Unlock()
		if done >= m.reported+0.001 { // at most a thousand reports
			m.reported = done
			m.report(done)
		}
	}
	return done
}

// Finish reports that all is done. No Add may be running.
func (m *Meter) Finish() {
	if m.report != nil {
		m.report(1)
	}
}
