// Package comm is message passing between the ranks of a job that all run the same code.
//
// Its collective operations are made of point-to-point messages. MPI's own cannot be
// cancelled, so a failure on one rank would hang the others in them, and they need not give
// every rank the same bits. So all that is built on this package runs, and is tested, without MPI.
package comm

import (
	"context"
	"errors"
	"fmt"
)

// ErrDisagree is exported by package mpi.
var ErrDisagree = errors.New("mpi: the ranks disagree")

// A Message is data from a rank, or for one.
type Message struct {
	Rank   int
	Data   []float64
	Pooled bool // whether the sender's transport may put the data in its Buffers, once it is done with them
}

// AnyRank receives from whichever rank sends first.
const AnyRank = -1

// Tags is the number of tags, which is the least that MPI guarantees.
const Tags = 1 << 15

// A Transport carries messages. Those with the same sender, receiver and tag keep their order.
type Transport interface {
	// Send does not wait for the receiver. The data are no longer the caller's.
	Send(m Message, tag int) error
	Receive(ctx context.Context, from, tag int) (Message, error)
}

// A Comm is one rank's end of a job. It is for one goroutine at a time.
//
// Products have no error to return, so no method does: a failure panics, and [Recover]
// makes an error of it again.
type Comm struct {
	Rank, Size int
	*link
	ctx context.Context
}

type link struct {
	Buffers   Pool
	transport Transport
	tag       int
	sent      Traffic
}

// Traffic counts what a rank has sent to others.
type Traffic struct{ Messages, Bytes, Reductions int64 }

// New returns a rank's end of a job.
func New(rank, size int, t Transport) *Comm {
	return &Comm{rank, size, &link{Buffers: Pool{byLength: map[int][][]float64{}}, transport: t}, context.Background()}
}

// Until returns the same end, which stops waiting once ctx is done.
func (c *Comm) Until(ctx context.Context) *Comm { return &Comm{c.Rank, c.Size, c.link, ctx} }

// Sent returns the traffic so far.
func (c *Comm) Sent() Traffic { return c.sent }

// NextTag returns the tag of a new operation. Every rank must call it, whether or not it takes part.
func (c *Comm) NextTag() int {
	c.tag = (c.tag + 1) % Tags
	return c.tag
}

// ResetTags brings ranks that gave up at different operations into step again.
func (c *Comm) ResetTags() { c.tag = 0 }

// Send is that of the Transport.
func (c *Comm) Send(to, tag int, data []float64) { c.send(Message{Rank: to, Data: data}, tag) }

func (c *Comm) send(m Message, tag int) {
	c.sent.Messages++
	c.sent.Bytes += 8 * int64(len(m.Data))
	check(c.transport.Send(m, tag))
}

// Receive waits for the next message from a rank with a tag.
func (c *Comm) Receive(from, tag int) []float64 { return c.receive(from, tag).Data }

// ReceiveLen is Receive for a message that must have n values.
func (c *Comm) ReceiveLen(from, tag, n int) []float64 {
	data := c.Receive(from, tag)
	checkLen(data, n)
	return data
}

func (c *Comm) receive(from, tag int) Message {
	m, err := c.transport.Receive(c.ctx, from, tag)
	check(err)
	return m
}

func checkLen(data []float64, n int) {
	if len(data) != n {
		check(fmt.Errorf("%w: one has %d values where another has %d", ErrDisagree, len(data), n))
	}
}

type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// Recover, when deferred, turns the failure of a Comm into an error.
func Recover(err *error) {
	switch value := recover().(type) {
	case nil:
	case failure:
		*err = value.error
	default:
		panic(value)
	}
}
