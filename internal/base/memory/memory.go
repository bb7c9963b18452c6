// Package memory allocates the large arrays that hold matrices and build them.
package memory

import (
	"runtime"
	"slices"
	"sync"
	"unsafe"
)

const (
	hugePage = 2 << 20 // bytes, on amd64 and on arm64 with 4 KiB pages
	// minAdvised is the least size that is worth a system call. It is empirical, and
	// only speed rests on it.
	minAdvised = hugePage / 16
)

// Make returns n zeros. A large array is put on huge pages where the system has
// them, which makes touching it for the first time many times faster. The
// garbage collector owns it like any other.
func Make[V any](n int) []V {
	x := make([]V, n)
	if size := uintptr(n) * unsafe.Sizeof(x[0]); size >= minAdvised {
		adviseHugePages(uintptr(unsafe.Pointer(&x[0])), size)
	}
	return x
}

// Append is the built-in append for a list that may grow long. It doubles the
// list's capacity, and takes that from Make.
func Append[V any](list []V, v V) []V {
	if len(list) == cap(list) {
		list = append(Make[V](2*len(list) + 1)[:0], list...)
	}
	return append(list, v)
}

// Touched is Make with every page prefaulted. Page faults take longer than filling
// the pages from a file, so all cores share them.
func Touched(n int) []float64 {
	const page, huge = 4096 / 8, hugePage / 8
	x := Make[float64](n)
	var wait sync.WaitGroup
	for part := range slices.Chunk(x, (n/huge/runtime.GOMAXPROCS(0)+1)*huge) {
		wait.Go(func() {
			for i := 0; i < len(part); i += page {
				part[i] = 0
			}
		})
	}
	wait.Wait()
	return x
}

// Indices returns 0 to n-1, in memory from Make.
func Indices(n int) []int {
	indices := Make[int](n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}
