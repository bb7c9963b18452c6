//go:build mpi

package mpi

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A World is the ranks of a job, as one of them sees it. It lasts as long as the
// function that [Run] gave it to.
type World struct {
	comm     *communicator
	requests chan *collective
	ended    chan struct{}

	// Messages from rank to rank.
	messages         *comm.Comm
	mailbox          *comm.Mailbox
	sends            chan *transfer
	posted, awaiting chan struct{} // a send has started; the work has begun to wait

	stopStep atomic.Pointer[context.CancelCauseFunc] // of the latest step
}

// Run starts MPI, calls work, and ends MPI once work has returned on every rank.
// A process can call it only once. It makes every MPI call itself, from its own
// thread, and work runs on another goroutine.
//
// Run returns nil on all ranks, or the same error on all. If work fails or
// panics on one, or ctx is cancelled there, its context is cancelled on all.
// Work that then takes over 0.3 seconds to return is abandoned.
func Run(ctx context.Context, work func(ctx context.Context, w *World) error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	mpi, err := open()
	if err != nil {
		return err
	}
	defer mpi.close()
	if err := checkProcessors(mpi); err != nil {
		return err
	}
	w := &World{
		comm: mpi, requests: make(chan *collective), ended: make(chan struct{}),
		mailbox: comm.NewMailbox(), sends: make(chan *transfer), posted: make(chan struct{}, 1), awaiting: make(chan struct{}, 1),
	}
	inner, stop := context.WithCancel(ctx)
	defer stop()
	w.messages = comm.New(w.Rank(), w.Size(), transport{w}).Until(inner)
	returned := make(chan error, 1)
	go func() {
		err := errors.New("mpi: the goroutine of Run's function exited")
		defer func() { returned <- err }()
		defer parallel.Recover(&err)
		defer comm.Recover(&err)
		err = work(inner, w)
	}()
	return (&progressThread{World: w, returned: returned}).loop(ctx, stop)
}

// checkProcessors refuses ranks that would round the solvers' sums differently.
func checkProcessors(comm *communicator) error {
	own := runtime.GOARCH + " " + simd.InstructionSet()
	first := string(comm.broadcast([]byte(own), 0))
	odd := comm.lowestRank(own != first)
	if odd == comm.size {
		return nil
	}
	return fmt.Errorf("%w: rank 0 computes with %s and rank %d with %s, which round differently; use like processors, "+
		"or give every rank GODEBUG=cpu.avx512f=off or cpu.avx2=off", ErrDisagree, first, odd, comm.broadcast([]byte(own), odd))
}

// Rank returns the number of this process, from 0 to Size()-1.
func (w *World) Rank() int { return w.comm.rank }

// Size returns the number of ranks.
func (w *World) Size() int { return w.comm.size }

// Neighbours returns the number of ranks that share this machine's memory, this
// one included.
func (w *World) Neighbours() int { return w.comm.neighbours }

// Workers returns this rank's part of the processors that it is allowed to run
// on, which is from 1 to GOMAXPROCS.
func (w *World) Workers() int {
	return max(1, min(runtime.GOMAXPROCS(0), runtime.NumCPU()/w.comm.sameAffinity))
}

// Broadcast returns the data that rank 0 passes. Every rank must call it.
func (w *World) Broadcast(data []byte) ([]byte, error) {
	err := w.call(&collective{name: "a broadcast", op: func() { data = w.comm.broadcast(data, 0) }})
	if err != nil {
		return nil, err
	}
	return data, nil
}

// allreduceSum replaces x by its sum over the ranks, whose checksums must agree.
func (w *World) allreduceSum(name string, check checksum, x []float64) error {
	return w.call(&collective{name: name, check: check.ints(len(x)), op: func() { w.comm.allreduceSum(x) }})
}

// allgather returns the values of each rank in turn.
func (w *World) allgather(name string, values ...float64) ([]float64, error) {
	all := make([]float64, w.Size()*len(values))
	copy(all[w.Rank()*len(values):], values)
	return all, w.allreduceSum(name, 0, all)
}

// step does work that may fail on any rank, and returns the same error on all.
// The world stays usable. If work calls collectives of its own, it must pass
// their errors through markGlobal.
func (w *World) step(ctx context.Context, name string, work func(context.Context) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	w.stopStep.Store(&stop)
	err := func() (err error) {
		defer parallel.Recover(&err)
		defer comm.Recover(&err)
		return work(ctx)
	}()
	if s, ok := errors.AsType[globalError](err); ok {
		return s.error
	}
	if errors.Is(context.Cause(ctx), errElsewhere) && (errors.Is(err, context.Canceled) || errors.Is(err, errElsewhere)) {
		err = nil // the rank that failed brings the true error
	}
	return w.call(&collective{name: name, failure: err})
}

// A globalError is one that every rank has already.
type globalError struct{ error }

// markGlobal marks the error of a collective, if there is one.
func markGlobal(err error) error {
	if err == nil {
		return nil
	}
	return globalError{err}
}
