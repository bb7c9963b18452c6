package parallel

import (
	"sync"
	"sync/atomic"
)

// A Team runs rounds of short tasks without allocating. It keeps no goroutine
// between rounds, so it needs no closing.
type Team struct {
	helpers []func()
	wait    sync.WaitGroup
	failure atomic.Pointer[error]

	task func(worker, i int)
	n    int
	next atomic.Int64
}

// NewTeam returns a team of the given size, the caller of Run included.
func NewTeam(workers int) *Team {
	t := new(Team)
	for worker := 1; worker < workers; worker++ {
		t.helpers = append(t.helpers, func() { t.work(worker) })
	}
	return t
}

// Run calls task for i from 0 to n-1. A panic in a task reaches the caller, as
// an error that wraps ErrPanic.
func (t *Team) Run(n int, task func(worker, i int)) {
	t.task, t.n = task, n
	t.next.Store(0)
	helpers := t.helpers[:max(0, min(n-1, len(t.helpers)))]
	t.wait.Add(len(helpers) + 1)
	for _, help := range helpers {
		go help()
	}
	t.work(0)
	t.wait.Wait()
	if failure := t.failure.Swap(nil); failure != nil {
		panic(*failure)
	}
}

func (t *Team) work(worker int) {
	defer t.wait.Done()
	if err := t.take(worker); err != nil {
		t.failure.CompareAndSwap(nil, new(err))
	}
}

func (t *Team) take(worker int) (err error) {
	defer Recover(&err)
	for i := int(t.next.Add(1)); i <= t.n; i = int(t.next.Add(1)) {
		t.task(worker, i-1)
	}
	return nil
}
