//go:build linux || darwin

package simd

import (
	"syscall"
	"testing"
	"unsafe"
)

// guarded returns n words that end at an unreadable page, so that a routine
// that strays past them crashes.
func guarded[W Word](t *testing.T, n int) []W {
	page, size := syscall.Getpagesize(), int(unsafe.Sizeof(W(0)))
	usable := (n*size/page + 1) * page
	memory, err := syscall.Mmap(-1, 0, usable+page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err == nil {
		err = syscall.Mprotect(memory[usable:], syscall.PROT_NONE)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = syscall.Munmap(memory) })
	return unsafe.Slice((*W)(unsafe.Pointer(&memory[usable-n*size])), n)
}
