//go:build mpi

package mpi

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/mosaic/mosaic/internal/base/comm"
)

// A transport passes the work's messages to the progress thread, and takes them from its mailbox.
type transport struct{ *World }

// Send waits until the thread has started the message, since it might not run again while the work computes.
func (w transport) Send(m comm.Message, tag int) error {
	if len(m.Data) > math.MaxInt32 {
		return fmt.Errorf("mpi: a message of %d numbers is more than MPI can count; use more ranks", len(m.Data))
	}
	select {
	case w.sends <- &transfer{rank: m.Rank, tag: tag, data: m.Data, pooled: m.Pooled}:
		<-w.posted
		return nil
	case <-w.ended:
		return errEnded
	}
}

func (w transport) Receive(ctx context.Context, from, tag int) (comm.Message, error) {
	return w.mailbox.Take(ctx, from, tag, func() {
		select {
		case w.awaiting <- struct{}{}:
		default:
		}
	})
}

// transfers are the messages that a progress thread has under way.
type transfers struct {
	outgoing, incoming []*transfer
	moved              bool      // since the last status
	lastMoved          time.Time // zero until there has been a message
	timer              *time.Timer
}

func (p *progressThread) send(t *transfer) {
	t.send()
	p.outgoing = append(p.outgoing, t)
	p.noteMove()
	p.posted <- struct{}{}
}

func (p *progressThread) noteMove() { p.moved, p.lastMoved = true, time.Now() }

// hasMoved reports whether any message has been under way since the last call.
func (p *progressThread) hasMoved() bool {
	moved := p.moved || len(p.outgoing)+len(p.incoming) > 0
	p.moved = false
	return moved
}

// carry takes whatever has been sent to this rank, and delivers each sender's messages in their order.
func (p *progressThread) carry() {
	buffers := &p.messages.Buffers
	for t := p.comm.receive(buffers.Get); t != nil; t = p.comm.receive(buffers.Get) {
		p.incoming = append(p.incoming, t)
	}
	under, blocked := len(p.outgoing)+len(p.incoming), []int(nil)
	p.outgoing = slices.DeleteFunc(p.outgoing, func(t *transfer) bool {
		complete := t.isComplete()
		if complete && t.pooled {
			buffers.Put(t.data)
		}
		return complete
	})
	p.incoming = slices.DeleteFunc(p.incoming, func(t *transfer) bool {
		if slices.Contains(blocked, t.rank) || !t.isComplete() {
			blocked = append(blocked, t.rank)
			return false
		}
		p.mailbox.Put(comm.Message{Rank: t.rank, Data: t.data}, t.tag)
		return true
	})
	if len(p.outgoing)+len(p.incoming) < under || len(p.incoming) > 0 {
		p.noteMove()
	}
}

// always is ready at once.
var always = func() <-chan time.Time {
	c := make(chan time.Time)
	close(c)
	return c
}()

// carryAndPause carries, and returns when to do so again: at once while the work waits for a message,
// now and then while it computes, and only at the ticks if it has never had one.
func (p *progressThread) carryAndPause() <-chan time.Time {
	p.carry()
	switch {
	case p.mailbox.IsAwaited():
		yield(time.Since(p.lastMoved))
		return always
	case p.lastMoved.IsZero():
		return nil
	case p.timer == nil:
		p.timer = time.NewTimer(carryInterval)
	}
	p.timer.Reset(carryInterval)
	return p.timer.C
}

// carryUntil carries until a condition holds.
func (p *progressThread) carryUntil(done func() bool) {
	for start := time.Now(); !done(); {
		p.carry()
		yield(min(time.Since(start), time.Since(p.lastMoved)))
	}
}

// flush completes the messages of all ranks, and drops them. It is the nonblocking consensus of Hoefler,
// Siebert and Lumsdaine, "Scalable communication protocols for dynamic sparse data exchange", 2010.
func (p *progressThread) flush() {
	p.carryUntil(func() bool { return len(p.outgoing) == 0 })
	p.comm.iallreduce(status{})
	p.carryUntil(p.comm.test)
	p.carryUntil(func() bool { return len(p.incoming) == 0 })
	p.mailbox.Clear()
}
