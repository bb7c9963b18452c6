//go:build mpi

package mpi

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/mosaic/mosaic/internal/base/container"
)

// A blocking collective hangs unless every rank calls it. So each rank's progress
// thread repeats one nonblocking Allreduce of its status, until that shows that all
// have reached the same collective. Ranks that are still computing take part too,
// which is how they learn of a failure.

// A collective is an operation that needs every rank.
type collective struct {
	name    string
	check   checksum // of the arguments, which all must share
	failure error    // of this rank, in the work before
	op      func()   // the MPI calls, if any
	done    chan error
}

// call hands c to the progress thread, and returns the same error on every rank.
func (w *World) call(c *collective) error {
	c.done = make(chan error, 1)
	select {
	case w.requests <- c:
		return <-c.done
	case <-w.ended:
		return errEnded
	}
}

// The fields of a status. All but the last two are flags.
const (
	working      = iota // the rank has not reached a collective
	moving              // it is not just waiting for a message, or has carried one since its last status
	failed              // it has reached one with a failure
	finished            // its work has returned
	aborting            // its work has returned an error, or was cancelled
	maxSignature        // identifies its collective
	minSignature        // the same, negated
)

// All are empirical, and trade promptness for overhead or patience. No result rests on them.
const (
	pollInterval  = 25 * time.Millisecond  // between the reductions of a working rank
	abortTimeout  = 300 * time.Millisecond // for cancelled work to return
	carryInterval = 2 * time.Millisecond   // between looks at the messages of a rank that is computing
	spinTime      = 2 * time.Millisecond   // that a waiting thread spins before it sleeps

	stuckRounds = 40 // in which no rank moves, before that counts as a deadlock: one may be about to be cancelled
)

// A progressThread makes all of a world's MPI calls (MPI_THREAD_FUNNELED).
type progressThread struct {
	*World
	pending  *collective  // or nil
	returned <-chan error // gives the work's result, and is nil after that
	result   error
	transfers
}

// loop runs collectives until the work has ended everywhere, or failed anywhere.
func (p *progressThread) loop(ctx context.Context, stopWork func()) error {
	tick := time.NewTicker(pollInterval)
	defer tick.Stop()
	for stuck := 0; ; {
		p.poll(tick.C)
		cause := cmp.Or(p.result, ctx.Err())
		p.comm.iallreduce(p.localStatus(cause != nil))
		for p.isWorking() && !p.comm.test() {
			p.poll(tick.C)
		}
		p.carryUntil(p.comm.test)
		all := p.comm.result()
		stuck++
		if all[working] == 0 || all[moving] != 0 {
			stuck = 0
		}
		switch {
		case all[aborting] != 0:
			return p.abort(cause, stopWork)
		case stuck == stuckRounds:
			return p.abort(p.mismatch(), stopWork)
		case all[working] != 0:
			if stop := p.stopStep.Load(); stop != nil && all[failed] != 0 {
				(*stop)(errElsewhere)
			}
		case all[failed] != 0 && all[finished] == 0:
			p.flush()
			p.messages.ResetTags()
			p.complete(broadcastError(p.comm, p.pending.failure, p.pending.failure != nil))
		case all[maxSignature] != -all[minSignature]:
			return p.abort(p.mismatch(), stopWork)
		case all[finished] != 0:
			close(p.ended)
			p.flush()
			return nil
		default:
			if p.pending.op != nil {
				p.pending.op()
			}
			p.complete(nil)
		}
	}
}

func (p *progressThread) isWorking() bool { return p.pending == nil && p.returned != nil }

// poll waits for the work to reach a collective or return, until the next tick at most. It carries
// the work's messages meanwhile.
func (p *progressThread) poll(tick <-chan time.Time) {
	for p.isWorking() {
		again := p.carryAndPause()
		select {
		case t := <-p.sends:
			p.send(t)
		case <-p.awaiting:
			p.lastMoved = time.Now()
		case <-again:
		case p.pending = <-p.requests:
		case p.result = <-p.returned:
			p.returned = nil
		case <-tick:
			return
		}
	}
}

func (p *progressThread) localStatus(abort bool) (v status) {
	if p.hasMoved() || p.isWorking() && !p.mailbox.IsAwaited() {
		v[moving] = 1
	}
	switch c := p.pending; {
	case abort:
		v[aborting] = 1
	case c != nil:
		v[maxSignature] = 1 + int64(c.check.bytes([]byte(c.name)))
		v[minSignature] = -v[maxSignature]
		if c.failure != nil {
			v[failed] = 1
		}
	case p.isWorking():
		v[working] = 1
	default:
		v[finished] = 1
	}
	return v
}

func (p *progressThread) complete(err error) {
	p.pending.done <- err
	p.pending = nil
}

func (p *progressThread) mismatch() error {
	name := "its end"
	if p.pending != nil {
		name = p.pending.name
	} else if p.isWorking() {
		name = "an exchange of messages"
	}
	return fmt.Errorf("%w: this one has come to %s, and another has other data or is doing something else",
		ErrDisagree, name)
}

// abort ends the world after a failure, whose cause is nil if it is another
// rank's.
func (p *progressThread) abort(cause error, stopWork func()) error {
	stopWork()
	close(p.ended)
	if p.pending != nil {
		p.complete(errEnded)
	}
	if p.returned != nil {
		select {
		case p.result = <-p.returned:
		case <-time.After(abortTimeout):
		}
	}
	p.flush()
	if cause != nil {
		return broadcastError(p.comm, cause, true)
	}
	return broadcastError(p.comm, p.result, false)
}

// A checksum is a CRC-32. It is there to catch mistakes, at the speed of memory.
type checksum uint32

func (c checksum) bytes(data []byte) checksum {
	return checksum(crc32.Update(uint32(c), crc32.MakeTable(crc32.Castagnoli), data))
}

func (c checksum) floats(x ...float64) checksum { return c.bytes(container.Bytes(x)) }

func (c checksum) ints(values ...int) checksum { return c.bytes(fmt.Append(nil, values)) }
