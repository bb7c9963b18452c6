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

enum { vote_size = 6 };

typedef struct {
	int rank, size, neighbours, rivals;
	int64_t vote[vote_size];
	MPI_Request request;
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
		s->rivals += memcmp(own, all[i], sizeof own) == 0;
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

static void post(state *s) {
	MPI_Iallreduce(MPI_IN_PLACE, s->vote, vote_size, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD, &s->request);
}

static int counted(state *s) {
	int flag;
	MPI_Test(&s->request, &flag, MPI_STATUS_IGNORE);
	return flag;
}

// await spins only briefly. MPI_Wait would go on taking a core from the ranks
// that it waits for.
static void await(state *s) {
	for (double since = MPI_Wtime(); !counted(s);) {
		if (MPI_Wtime() - since < 2e-3) sched_yield(); else usleep(100);
	}
}

static void sum(state *s, double *x, int *counts, int *offsets) {
	MPI_Reduce_scatter(MPI_IN_PLACE, x, counts, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
	memmove(x + offsets[s->rank], x, counts[s->rank] * sizeof *x);
	MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, x, counts, offsets, MPI_DOUBLE, MPI_COMM_WORLD);
}

static int64_t least(int64_t v) {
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
	"slices"
	"unsafe"
)

// A link is the MPI library. Only the thread that opened it may use it. MPI's
// default handler ends the job if a call fails, so no call returns an error.
type link struct {
	state *C.state // in C's memory, since MPI holds on to it between calls

	rank, size int
	neighbours int // ranks on this machine, this one included
	rivals     int // those of them that run on the same processors
	chunk      int // the most elements in one call
}

// maxChunk is far below MPI's 32-bit counts, and so bounds its buffers too.
const maxChunk = 1 << 22

func open() (*link, error) {
	if C.started() != 0 {
		return nil, errors.New("mpi: a process can start MPI only once")
	}
	s := (*C.state)(C.calloc(1, C.sizeof_state))
	threaded := C.start(s) != 0
	l := &link{s, int(s.rank), int(s.size), int(s.neighbours), int(s.rivals), maxChunk}
	if !l.everywhere(threaded) {
		l.close()
		return nil, errors.New("mpi: the MPI library does not grant MPI_THREAD_FUNNELED, which a Go program needs")
	}
	return l, nil
}

func (l *link) close() {
	C.MPI_Finalize()
	C.free(unsafe.Pointer(l.state))
}

// A vote is a few numbers from each rank, of which all learn the largest.
type vote [C.vote_size]int64

// post starts a vote.
func (l *link) post(v vote) {
	*l.ballot() = v
	C.post(l.state)
}

// counted reports whether the vote is over.
func (l *link) counted() bool { return C.counted(l.state) != 0 }

// outcome waits for the vote to end.
func (l *link) outcome() vote {
	C.await(l.state)
	return *l.ballot()
}

func (l *link) ballot() *vote { return (*vote)(unsafe.Pointer(&l.state.vote)) }

// sum replaces x by its sum over the ranks. One rank adds up each entry and the
// rest copy it, so all get the same bits.
func (l *link) sum(x []float64) {
	counts, offsets := make([]C.int, l.size), make([]C.int, l.size)
	for part := range slices.Chunk(x, l.chunk) {
		offset := func(rank int) C.int { return C.int(int64(rank) * int64(len(part)) / int64(l.size)) }
		for rank := range l.size {
			offsets[rank], counts[rank] = offset(rank), offset(rank+1)-offset(rank)
		}
		C.sum(l.state, (*C.double)(&part[0]), &counts[0], &offsets[0])
	}
}

// first returns the lowest rank on which a condition holds, or else l.size.
func (l *link) first(holds bool) int {
	rank := l.size
	if holds {
		rank = l.rank
	}
	return int(C.least(C.int64_t(rank)))
}

func (l *link) everywhere(holds bool) bool { return l.first(!holds) == l.size }

// broadcast returns the data of one rank.
func (l *link) broadcast(data []byte, root int) []byte {
	length := int64(len(data))
	C.broadcast(unsafe.Pointer(&length), 8, C.int(root))
	if l.rank != root {
		data = make([]byte, length)
	}
	for part := range slices.Chunk(data, l.chunk) {
		C.broadcast(unsafe.Pointer(&part[0]), C.int(len(part)), C.int(root))
	}
	return data
}
