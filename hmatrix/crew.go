package hmatrix

import (
	"sync"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// A crew runs a recursive algorithm on a bounded number of goroutines. A branch
// goes to another goroutine only if a worker is idle when it is reached.
type crew struct {
	idle atomic.Int64

	mu    sync.Mutex
	spare []*hand
}

// A hand is the memory of one goroutine of a crew.
type hand struct {
	crew *crew
	temp dense.Scratch // for one step
	kept dense.Scratch // for what lasts while the recursion goes deeper
	quantised.Arena
}

// newCrew returns the hand of the calling goroutine.
func newCrew(workers int) *hand {
	c := new(crew)
	c.idle.Store(int64(workers - 1))
	return &hand{crew: c}
}

// both runs first and second, at the same time if worthwhile is set and a worker
// is idle, and else in that order. second runs with the caller's own hand.
func (h *hand) both(worthwhile bool, first, second func(*hand)) {
	c := h.crew
	if !worthwhile || !c.claim() {
		first(h)
		second(h)
		return
	}
	done := make(chan error, 1)
	go func() {
		err := c.lend(first)
		c.idle.Add(1)
		done <- err
	}()
	defer func() {
		c.idle.Add(1) // while this one waits, another may work
		err := <-done
		c.idle.Add(-1)
		if err != nil {
			panic(err)
		}
	}()
	second(h)
}

func (c *crew) claim() bool {
	idle := c.idle.Load()
	return idle > 0 && c.idle.CompareAndSwap(idle, idle-1)
}

// lend runs work with a spare hand.
func (c *crew) lend(work func(*hand)) (err error) {
	defer parallel.Recover(&err)
	var h *hand
	c.mu.Lock()
	if last := len(c.spare) - 1; last >= 0 {
		h, c.spare = c.spare[last], c.spare[:last]
	} else {
		h = &hand{crew: c}
	}
	c.mu.Unlock()
	work(h)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.spare = append(c.spare, h)
	return nil
}
