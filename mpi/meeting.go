//go:build mpi

package mpi

import (
	"context"
	"fmt"
	"hash/crc32"
	"time"
	"unsafe"
)

// A collective call hangs unless every rank makes it. So the ranks make one kind
// only, a vote, until a vote shows that all have come to the same meeting. Ranks
// that are still working vote too, which is how they hear of a failure.

// A meeting is an operation that needs every rank.
type meeting struct {
	topic    string
	check    checksum // of the arguments, which all must share
	failure  error    // of this rank, on its way here
	business func()   // the collective calls, if any
	done     chan error
}

// meet returns when the meeting is over, with the same error on every rank.
func (w *World) meet(m *meeting) error {
	m.done = make(chan error, 1)
	select {
	case w.meetings <- m:
		return <-m.done
	case <-w.ended:
		return errEnded
	}
}

// The places in a vote. All but the last two are flags.
const (
	working  = iota // has not come to a meeting
	failed          // has come with a failure
	finished        // its work has returned
	quitting        // with an error, or it was cancelled
	highest         // what identifies its meeting
	lowest          // the same, negated
)

const (
	heartbeat = 25 * time.Millisecond  // between the votes of a working rank
	grace     = 300 * time.Millisecond // for cancelled work to return
)

// A chair holds a world's meetings, on the thread that owns the link.
type chair struct {
	*World
	waiting  *meeting     // or nil
	returned <-chan error // gives the work's result, and is nil after that
	result   error
}

// preside holds meetings until the work has ended everywhere, or failed anywhere.
func (c *chair) preside(ctx context.Context, stopWork func()) error {
	tick := time.NewTicker(heartbeat)
	defer tick.Stop()
	for {
		c.listen(tick.C)
		cause := c.result
		if cause == nil {
			cause = ctx.Err()
		}
		c.link.post(c.vote(cause != nil))
		for c.isWorking() && !c.link.counted() {
			c.listen(tick.C)
		}
		switch all := c.link.outcome(); {
		case all[quitting] != 0:
			return c.adjourn(cause, stopWork)
		case all[working] != 0:
			if stop := c.stopStep.Load(); stop != nil && all[failed] != 0 {
				(*stop)(errElsewhere)
			}
		case all[failed] != 0 && all[finished] == 0:
			c.dismiss(shareError(c.link, c.waiting.failure, c.waiting.failure != nil))
		case all[highest] != -all[lowest]:
			return c.adjourn(c.disagreement(), stopWork)
		case all[finished] != 0:
			close(c.ended)
			return nil
		default:
			if c.waiting.business != nil {
				c.waiting.business()
			}
			c.dismiss(nil)
		}
	}
}

func (c *chair) isWorking() bool { return c.waiting == nil && c.returned != nil }

// listen waits for working to stop, until the next tick at most.
func (c *chair) listen(tick <-chan time.Time) {
	if !c.isWorking() {
		return
	}
	select {
	case c.waiting = <-c.meetings:
	case c.result = <-c.returned:
		c.returned = nil
	case <-tick:
	}
}

func (c *chair) vote(quit bool) (v vote) {
	switch m := c.waiting; {
	case quit:
		v[quitting] = 1
	case m != nil:
		v[highest] = 1 + int64(m.check.bytes([]byte(m.topic)))
		v[lowest] = -v[highest]
		if m.failure != nil {
			v[failed] = 1
		}
	case c.isWorking():
		v[working] = 1
	default:
		v[finished] = 1
	}
	return v
}

func (c *chair) dismiss(err error) {
	c.waiting.done <- err
	c.waiting = nil
}

func (c *chair) disagreement() error {
	topic := "its end"
	if c.waiting != nil {
		topic = c.waiting.topic
	}
	return fmt.Errorf("%w: this one has come to %s, and another has other data or is doing something else", ErrDisagree, topic)
}

// adjourn ends the world after a failure, whose cause is nil if it is another
// rank's.
func (c *chair) adjourn(cause error, stopWork func()) error {
	stopWork()
	close(c.ended)
	if c.waiting != nil {
		c.dismiss(errEnded)
	}
	if c.returned != nil {
		select {
		case c.result = <-c.returned:
		case <-time.After(grace):
		}
	}
	if cause != nil {
		return shareError(c.link, cause, true)
	}
	return shareError(c.link, c.result, false)
}

// A checksum is a CRC-32. It is there to catch mistakes, at the speed of memory.
type checksum uint32

func (c checksum) bytes(data []byte) checksum {
	return checksum(crc32.Update(uint32(c), crc32.MakeTable(crc32.Castagnoli), data))
}

func (c checksum) floats(x ...float64) checksum {
	return c.bytes(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x)))
}

func (c checksum) ints(values ...int) checksum { return c.bytes(fmt.Append(nil, values)) }
