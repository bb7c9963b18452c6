//go:build mpi

package mpi

/*
#cgo pkg-config: mpi
#define _GNU_SOURCE
#include <mpi.h>
#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// MPI's handles are macros of a type that depends on the library, so they stay
// on this side.

enum { status_size = 7 };

typedef struct {
	int rank, size, neighbours, same_affinity;
	int64_t status[status_size];
	MPI_Request request;
	MPI_Message message;
	int from, tag, count;
} state;

// count_neighbours counts the ranks on this machine, and those among them that
// are bound to the same processors as this one.
static void count_neighbours(state *s) {
	MPI_Comm machine;
	MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
	MPI_Comm_size(machine, &s->neighbours);
	uint64_t own[64] = {0}, (*all)[64] = calloc(s->neighbours, sizeof own);
#ifdef __linux__
	sched_getaffinity(0, sizeof own, (cpu_set_t *)own);
#endif
	MPI_Allgather(own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, machine);
	for (int i = 0; i < s->neighbours; i++) {
		s->same_affinity += memcmp(own, all[i], sizeof own) == 0;
	}
	free(all);
	MPI_Comm_free(&machine);
}

static int started(void) {
	int flag;
	MPI_Initialized(&flag);
	return flag;
}

// start reports whether MPI tolerates other threads. It keeps Go's signal
// handlers, which some network drivers replace as they load.
static int start(state *s) {
	const int signals[] = {SIGINT, SIGTERM, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
	enum { count = sizeof signals / sizeof *signals };
	struct sigaction handlers[count];
	for (int i = 0; i < count; i++) sigaction(signals[i], NULL, &handlers[i]);
	int granted;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &granted);
	for (int i = 0; i < count; i++) sigaction(signals[i], &handlers[i], NULL);
	MPI_Comm_rank(MPI_COMM_WORLD, &s->rank);
	MPI_Comm_size(MPI_COMM_WORLD, &s->size);
	count_neighbours(s);
	return granted >= MPI_THREAD_FUNNELED;
}

static void iallreduce(state *s) {
	MPI_Iallreduce(MPI_IN_PLACE, s->status, status_size, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD, &s->request);
}

static int test(state *s) {
	int flag;
	MPI_Test(&s->request, &flag, MPI_STATUS_IGNORE);
	return flag;
}

static void yield(int briefly) {
	if (briefly) sched_yield(); else usleep(100);
}

typedef struct { MPI_Request request; } transfer;

// start_send completes only once the receiver has the message, so none is ever under way unknown to both.
static transfer *start_send(double *data, int count, int to, int tag) {
	transfer *t = malloc(sizeof *t);
	MPI_Issend(data, count, MPI_DOUBLE, to, tag, MPI_COMM_WORLD, &t->request);
	return t;
}

// probe reports whether a message has come, and describes it for receive.
static int probe(state *s) {
	int flag;
	MPI_Status status;
	MPI_Improbe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &flag, &s->message, &status);
	if (flag) {
		s->from = status.MPI_SOURCE;
		s->tag = status.MPI_TAG;
		MPI_Get_count(&status, MPI_DOUBLE, &s->count);
	}
	return flag;
}

static transfer *receive(state *s, double *data) {
	transfer *t = malloc(sizeof *t);
	MPI_Imrecv(data, s->count, MPI_DOUBLE, &s->message, &t->request);
	return t;
}

// finish frees a transfer if it is complete.
static int finish(transfer *t) {
	int flag;
	MPI_Test(&t->request, &flag, MPI_STATUS_IGNORE);
	if (flag) free(t);
	return flag;
}

static void allreduce_sum(state *s, double *x, int *counts, int *offsets) {
	MPI_Reduce_scatter(MPI_IN_PLACE, x, counts, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
	memmove(x + offsets[s->rank], x, counts[s->rank] * sizeof *x);
	MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, x, counts, offsets, MPI_DOUBLE, MPI_COMM_WORLD);
}

static int64_t allreduce_min(int64_t v) {
	MPI_Allreduce(MPI_IN_PLACE, &v, 1, MPI_INT64_T, MPI_MIN, MPI_COMM_WORLD);
	return v;
}

static void broadcast(void *data, int bytes, int root) {
	MPI_Bcast(data, bytes, MPI_BYTE, root, MPI_COMM_WORLD);
}
*/
import "C"

import (
	"errors"
	"runtime"
	"slices"
	"time"
	"unsafe"
)

// A communicator is MPI_COMM_WORLD. Only the thread that opened it may use it. MPI's
// default handler ends the job if a call fails, so no call returns an error.
type communicator struct {
	state *C.state // in C's memory, since MPI holds on to it between calls

	rank, size   int
	neighbours   int // ranks on this machine, this one included
	sameAffinity int // those of them that run on the same processors
	chunk        int // the most elements in one call
}

// maxChunk is far below MPI's 32-bit counts, and so bounds its buffers too.
const maxChunk = 1 << 22

func open() (*communicator, error) {
	if C.started() != 0 {
		return nil, errors.New("mpi: a process can start MPI only once")
	}
	s := (*C.state)(C.calloc(1, C.sizeof_state))
	threaded := C.start(s) != 0
	comm := &communicator{s, int(s.rank), int(s.size), int(s.neighbours), int(s.same_affinity), maxChunk}
	if !comm.allTrue(threaded) {
		comm.close()
		return nil, errors.New("mpi: the MPI library does not grant MPI_THREAD_FUNNELED, which a Go program needs")
	}
	return comm, nil
}

func (comm *communicator) close() {
	C.MPI_Finalize()
	C.free(unsafe.Pointer(comm.state))
}

// A status is a rank's state, which an Iallreduce with MPI_MAX combines.
type status [C.status_size]int64

// iallreduce starts the reduction of a status, which test polls until it has its result.
func (comm *communicator) iallreduce(v status) {
	*comm.buffer() = v
	C.iallreduce(comm.state)
}

func (comm *communicator) test() bool { return C.test(comm.state) != 0 }

func (comm *communicator) result() status { return *comm.buffer() }

// yield gives up the core, for a thread that has waited so long. MPI_Wait would go on taking one
// from the ranks that it waits for.
func yield(waited time.Duration) {
	briefly := C.int(0)
	if waited < spinTime {
		briefly = 1
	}
	C.yield(briefly)
}

// A transfer is a message on its way out or in. MPI holds its data.
type transfer struct {
	rank, tag int
	data      []float64
	pooled    bool // as in a comm.Message
	request   *C.transfer
	pinner    runtime.Pinner
}

func (t *transfer) pin() *C.double {
	if len(t.data) == 0 {
		return nil
	}
	t.pinner.Pin(&t.data[0])
	return (*C.double)(&t.data[0])
}

func (t *transfer) send() {
	t.request = C.start_send(t.pin(), C.int(len(t.data)), C.int(t.rank), C.int(t.tag))
}

// receive starts to take a message, or returns nil if none has come.
func (comm *communicator) receive(buffer func(n int) []float64) *transfer {
	s := comm.state
	if C.probe(s) == 0 {
		return nil
	}
	t := &transfer{rank: int(s.from), tag: int(s.tag), data: buffer(int(s.count))}
	t.request = C.receive(s, t.pin())
	return t
}

// isComplete must not be called again once it is true.
func (t *transfer) isComplete() bool {
	if C.finish(t.request) == 0 {
		return false
	}
	t.pinner.Unpin()
	return true
}

func (comm *communicator) buffer() *status { return (*status)(unsafe.Pointer(&comm.state.status)) }

// allreduceSum replaces x by its sum over the ranks. It is a Reduce_scatter and an
// Allgatherv, since MPI_Allreduce need not give every rank the same bits.
func (comm *communicator) allreduceSum(x []float64) {
	counts, offsets := make([]C.int, comm.size), make([]C.int, comm.size)
	for part := range slices.Chunk(x, comm.chunk) {
		offset := func(rank int) C.int { return C.int(int64(rank) * int64(len(part)) / int64(comm.size)) }
		for rank := range comm.size {
			offsets[rank], counts[rank] = offset(rank), offset(rank+1)-offset(rank)
		}
		C.allreduce_sum(comm.state, (*C.double)(&part[0]), &counts[0], &offsets[0])
	}
}

// lowestRank returns the lowest rank on which a condition holds, or else the size.
func (comm *communicator) lowestRank(holds bool) int {
	rank := comm.size
	if holds {
		rank = comm.rank
	}
	return int(C.allreduce_min(C.int64_t(rank)))
}

func (comm *communicator) allTrue(holds bool) bool { return comm.lowestRank(!holds) == comm.size }

// broadcast returns the data of one rank.
func (comm *communicator) broadcast(data []byte, root int) []byte {
	length := int64(len(data))
	C.broadcast(unsafe.Pointer(&length), 8, C.int(root))
	if comm.rank != root {
		data = make([]byte, length)
	}
	for part := range slices.Chunk(data, comm.chunk) {
		C.broadcast(unsafe.Pointer(&part[0]), C.int(len(part)), C.int(root))
	}
	return data
}
