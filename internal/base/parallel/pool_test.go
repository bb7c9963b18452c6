package parallel

import (
	"errors"
	"slices"
	"sync/atomic"
	"testing"
)

type workspace struct {
	*Pool[workspace]
	busy atomic.Bool
}

func start(workers int) *workspace {
	return NewPool(workers, func(p *Pool[workspace]) *workspace { return &workspace{Pool: p} })
}

func TestForkRunsEachBranchOnceWithAWorkspaceOfItsOwn(t *testing.T) {
	for _, workers := range []int{1, 4} {
		var next atomic.Int64
		var visit func(w *workspace, turns []int64)
		visit = func(w *workspace, turns []int64) {
			if half := len(turns) / 2; half > 0 {
				w.Fork(w, true, func(w *workspace) { visit(w, turns[:half]) }, func(w *workspace) { visit(w, turns[half:]) })
				return
			}
			if w.busy.Swap(true) {
				t.Error("two goroutines have one workspace")
			}
			turns[0] = next.Add(1)
			w.busy.Store(false)
		}
		w, turns := start(workers), make([]int64, 3000)
		visit(w, turns)
		if next.Load() != 3000 || slices.Min(turns) != 1 || workers == 1 && !slices.IsSorted(turns) {
			t.Errorf("%d workers: %d branches ran, or not in order", workers, next.Load())
		}
		if idle := w.idle.Load(); idle != int64(workers-1) {
			t.Errorf("%d of %d workers are idle at the end", idle, workers)
		}
	}
}

func TestForkOverlapsItsBranchesAndPassesOnAPanic(t *testing.T) {
	w, cause, meet := start(2), errors.New("cause"), make(chan bool)
	err := func() (err error) {
		defer Recover(&err)
		w.Fork(w, true, func(*workspace) { <-meet; panic(cause) }, func(*workspace) { meet <- true })
		return nil
	}()
	if !errors.Is(err, cause) {
		t.Errorf("error %v", err)
	}
}
