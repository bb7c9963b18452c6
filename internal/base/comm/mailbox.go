package comm

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

// A Mailbox holds the messages that have come to a rank, for one goroutine to take.
type Mailbox struct {
	mu      sync.Mutex
	byTag   map[int][]Message
	arrived chan struct{}
	waiting bool
}

// NewMailbox returns an empty one.
func NewMailbox() *Mailbox {
	return &Mailbox{byTag: map[int][]Message{}, arrived: make(chan struct{}, 1)}
}

// Put adds a message.
func (b *Mailbox) Put(m Message, tag int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.byTag[tag], b.waiting = append(b.byTag[tag], m), false
	select {
	case b.arrived <- struct{}{}:
	default:
	}
}

// Take removes the first message from a rank with a tag. Each time that it must wait, it first calls
// onWait, unless that is nil.
func (b *Mailbox) Take(ctx context.Context, from, tag int, onWait func()) (Message, error) {
	for {
		if m, ok := b.take(from, tag); ok {
			return m, nil
		}
		if onWait != nil {
			onWait()
		}
		select {
		case <-b.arrived:
		case <-ctx.Done():
			b.mu.Lock()
			b.waiting = false
			b.mu.Unlock()
			return Message{}, ctx.Err()
		}
	}
}

func (b *Mailbox) take(from, tag int) (Message, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	queue := b.byTag[tag]
	i := slices.IndexFunc(queue, func(m Message) bool { return from == AnyRank || m.Rank == from })
	b.waiting = i < 0
	if b.waiting {
		return Message{}, false
	}
	m := queue[i]
	b.byTag[tag] = slices.Delete(queue, i, i+1)
	if len(queue) == 1 {
		delete(b.byTag, tag)
	}
	return m, true
}

// IsAwaited reports whether Take is waiting, and has seen all that has come.
func (b *Mailbox) IsAwaited() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.waiting
}

// Clear drops all messages.
func (b *Mailbox) Clear() {
	b.mu.Lock()
	defer b.mu.Unlock()
	clear(b.byTag)
}

// InProcess runs a job whose ranks are goroutines, and returns the first error of any.
func InProcess(ctx context.Context, size int, work func(ctx context.Context, c *Comm) error) error {
	boxes := make([]*Mailbox, size)
	for rank := range boxes {
		boxes[rank] = NewMailbox()
	}
	group, ctx := errgroup.WithContext(ctx)
	for rank := range size {
		group.Go(func() (err error) {
			defer Recover(&err)
			return work(ctx, New(rank, size, inProcess{rank, boxes}).Until(ctx))
		})
	}
	return group.Wait()
}

type inProcess struct {
	rank  int
	boxes []*Mailbox
}

func (t inProcess) Send(m Message, tag int) error {
	t.boxes[m.Rank].Put(Message{Rank: t.rank, Data: m.Data}, tag)
	return nil
}

func (t inProcess) Receive(ctx context.Context, from, tag int) (Message, error) {
	return t.boxes[t.rank].Take(ctx, from, tag, nil)
}
